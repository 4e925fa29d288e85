// AssemblyScript. What moves words between the matrices and the feeds, as ports.ts does for the readable machine.
import { add } from '../../../../kit/simd/assembly/parts/unit'
import { cols, copyRow, leaving, operandWidth, topFeed } from './array'
import { length, lanes, start, words } from './passage'
import { record } from './tapes'
import { transpose } from './transpose'

export function transposeOperand(to: usize, from: usize, height: i32, width: i32, pitch: i32): void {
  if (operandWidth === 2) transpose<i8>(to, from, height, width, pitch)
  else if (operandWidth === 4) transpose<i32>(to, from, height, width, pitch)
  else transpose<i64>(to, from, height, width, pitch)
}

/** Word w of lane l, which lies at laneTable[l] + wordTable[w], goes to the feed for cycle start + l + w. */
export function enterLeft(data: usize, laneTable: usize, wordTable: usize): void {
  if (operandWidth === 2) record<i8, i16>(data, laneTable, wordTable)
  else if (operandWidth === 4) record<i32, i32>(data, laneTable, wordTable)
  else record<i64, i64>(data, laneTable, wordTable)
}

export function enterTop(data: usize, laneTable: usize, wordTable: usize): void {
  // The inner loop follows the order of the matrix in memory.
  const alongLanes = lanes > 1 && (words === 1 || strideOf(laneTable) < strideOf(wordTable))
  const inner = alongLanes ? laneTable : wordTable
  const innerCount = alongLanes ? lanes : words
  const pace = alongLanes ? cols + 1 : cols
  const end = min(alongLanes ? words : lanes, length - start)
  for (let line = max(0, 1 - innerCount - start); line < end; line++) {
    const from = max(0, -start - line)
    const count = min(innerCount, length - start - line) - from
    const base = load<i32>((alongLanes ? wordTable : laneTable) + 4 * line)
    const at = (start + line + from) * cols + (alongLanes ? from : line)
    gather(at, pace, data, base, inner + 4 * from, count)
  }
}

export function enterRow(data: usize, laneTable: usize, word: usize, count: i32, cycle: i32): void {
  gather(cycle * cols, 1, data, load<i32>(word), laneTable, count)
}

function strideOf(table: usize): i32 {
  return abs(load<i32>(table, 4) - load<i32>(table))
}

function gather(at: i32, pace: i32, data: usize, base: i32, table: usize, count: i32): void {
  if (operandWidth === 2) copyWords<i8, i16>(topFeed + 2 * at, 2 * pace, data + base, table, count)
  else if (operandWidth === 4) copyWords<i32, i32>(topFeed + 4 * at, 4 * pace, data + 4 * base, table, count)
  else copyWords<i64, i64>(topFeed + 8 * at, 8 * pace, data + 8 * base, table, count)
}

function copyWords<Stored, Operand>(to: usize, pace: usize, from: usize, table: usize, count: i32): void {
  for (const end = table + 4 * (count & ~3); table < end; table += 16, to += 4 * pace) {
    store<Operand>(to, load<Stored>(from + load<usize>(table) * sizeof<Stored>()))
    store<Operand>(to + pace, load<Stored>(from + load<usize>(table, 4) * sizeof<Stored>()))
    store<Operand>(to + 2 * pace, load<Stored>(from + load<usize>(table, 8) * sizeof<Stored>()))
    store<Operand>(to + 3 * pace, load<Stored>(from + load<usize>(table, 12) * sizeof<Stored>()))
  }
  for (const end = table + 4 * (count & 3); table < end; table += 4, to += pace)
    store<Operand>(to, load<Stored>(from + load<usize>(table) * sizeof<Stored>()))
}

/**
 * The sums that left in the window are written, or added, to a block that is `width` wide. Word w of lane l lies in its
 * line w + l, so those of one cycle lie together. The adders take whole lines, whose other places hold no sum.
 */
export function leave(block: usize, width: i32, isAdded: bool): void {
  const bytes = max(4, operandWidth)
  const firstLine = max(0, -start)
  const endLine = min(words + lanes - 1, length - start)
  let from = leaving + (start + firstLine) * cols * bytes
  let to = block + firstLine * width * bytes
  if (isAdded && width === cols) {
    add(to, from, max(0, endLine - firstLine) * width)
    return
  }
  for (let line = firstLine; line < endLine; line++, from += cols * bytes, to += width * bytes) {
    const first = max(0, line - words + 1)
    if (isAdded) add(to, from, width)
    else copyRow(to + first * bytes, from + first * bytes, (min(lanes, line + 1) - first) * bytes)
  }
}
