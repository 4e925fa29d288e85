// AssemblyScript. The registers of machine.ts, stepped with WebAssembly SIMD over a window of cycles.
// kernel.ts lays out the memory, and edges.ts says which words `enter` the feeds and `leave` them.

import { STRIP_ROW, STRIP_SUMS } from '../../../kit/simd/assembly/parts/strip'
import { add, cascade, setStrips, sweep } from '../../../kit/simd/assembly/parts/unit'
import { record, tapeBytes, tapeOrigin } from './parts/tapes'
import { transpose } from './parts/transpose'

export { setTapes } from './parts/tapes'

/** Of an operand in a register. Sums have 4 bytes, or 8 where operands do. */
let operandWidth = 0
let rows = 0
let cols = 0
let pairs = 0
let isOutputStationary = false
let overlap = false
let time: i64 = 0
let period: i64 = 0
let folds: i64 = 0

let sum: usize = 0
let left: usize = 0
let top: usize = 0
/** Bytes from one bank of operands to the same bank of the next pipeline stage. */
let bank: usize = 0
let topFeed: usize = 0
let leaving: usize = 0
let strip: usize = 0

export function setArray(r: i32, c: i32, stages: i32, os: bool, overlapped: bool, width: i32): void {
  operandWidth = width
  rows = r
  cols = c
  pairs = stages - 1
  isOutputStationary = os
  overlap = overlapped
}

export function setFolds(t: f64, p: f64, f: f64): void {
  time = i64(t)
  period = i64(p)
  folds = i64(f)
}

export function setMemory(s: usize, l: usize, t: usize, b: usize, tf: usize, out: usize, copy: usize): void {
  sum = s
  left = l
  top = t
  bank = b
  topFeed = tf
  leaving = out
  strip = copy
}

export function run(first: f64, length: i32): void {
  if (operandWidth === 2) steps<i16, i32>(i64(first), length)
  else if (operandWidth === 4) steps<i32, i32>(i64(first), length)
  else steps<i64, i64>(i64(first), length)
}

/**
 * Operand and Sum only give the widths of the registers, which are moved as bits. An operand bank shifts by moving
 * its start back into the room before it, as a shift register in a RAM does, and is put back after the last cycle.
 */
function steps<Operand, Sum>(first: i64, length: i32): void {
  const operandRow = usize(cols) * sizeof<Operand>()
  const sumRow = usize(cols) * sizeof<Sum>()
  const operandBytes = usize(rows) * operandRow
  let lefts = left
  let tops = top
  let phase = first % period
  for (let i = 0; i < length; i++, phase = phase + 1 < period ? phase + 1 : 0) {
    const clocks = restingClocks(phase, length - i) & ~3
    if (clocks > 0) {
      stream<Operand, Sum>(lefts, tops, i, clocks)
      i += clocks - 1
      phase += clocks - 1
      continue
    }
    const cycle = first + i
    const fromTop = topFeed + usize(i) * operandRow
    const out = leaving + usize(i) * sumRow
    // Each row's new operand takes the place of the one that falls off the row above, and all move on by one.
    lefts -= sizeof<Operand>()
    const tapeRow = tapeBytes
    let fromLeft = tapeOrigin - usize(i) * sizeof<Operand>()
    for (let at = lefts, end = lefts + operandBytes; at < end; at += operandRow, fromLeft += tapeRow)
      store<Operand>(at, load<Operand>(fromLeft))
    if (isOutputStationary || (!overlap && phase < rows)) {
      tops -= operandRow
      copyRow(tops, fromTop, operandRow)
    }
    const x = pairs === 0 ? lefts : left + usize(pairs) * bank
    const y = pairs === 0 ? tops : top + usize(pairs) * bank
    if (isOutputStationary) {
      // In the midst of a long fold no sum starts or ends.
      const isNearEdge = phase < rows + cols + pairs || phase >= time - 1
      // The row before the sums is always zero.
      if (isNearEdge) onWavefront<Sum>(cycle - pairs, sum, sum - sumRow, true)
      multiplyAdd(x, y, 0)
      if (isNearEdge) onWavefront<Sum>(cycle - pairs - (time - 1), sum, out, false)
    } else {
      multiplyAdd(x, y, sumRow)
      copyRow(out, sum + usize(rows - 1) * sumRow, sumRow)
    }
    if (pairs > 0) {
      advancePipeline(left, lefts)
      advancePipeline(top, tops)
    }
    if (!isOutputStationary && overlap) onWavefront<Operand>(cycle, tops, fromTop, true)
  }
  memory.copy(left, lefts, operandBytes)
  memory.copy(top, tops, operandBytes)
}

/** For how many of the next cycles, up to `most`, the top operands rest and the sums go straight down. */
function restingClocks(phase: i64, most: i32): i32 {
  const loading = overlap ? rows + cols - 1 : rows
  return isOutputStationary || pairs > 0 || phase < loading ? 0 : i32(min(period - phase, most))
}

/**
 * For so many resting clocks from cycle `first` of the window, the left operands shift along their tapes, and no column
 * depends on another. The strips go from right to left, since what leaves the last may overhang the next cycle's.
 */
function stream<Operand, Sum>(lefts: usize, tops: usize, first: i32, clocks: i32): void {
  const word = sizeof<Operand>()
  const operandRow = usize(cols) * word
  const sumRow = usize(cols) * sizeof<Sum>()
  const tape = tapeOrigin - usize(first) * word
  const lanes = i32(16 / word)
  copyColumns(tape + word, tapeBytes, lefts, operandRow, operandRow)
  setStrips(rows, tapeBytes, sumRow)
  for (let col = (cols - 1) & -lanes; col >= 0; col -= lanes) {
    const count = min(lanes, cols - col)
    const sums = sum + col * sizeof<Sum>()
    if (count < lanes) memory.fill(strip, 0, rows * STRIP_ROW)
    copyColumns(strip, STRIP_ROW, tops + col * word, operandRow, count * word)
    copyColumns(strip + STRIP_SUMS, STRIP_ROW, sums, sumRow, count * sizeof<Sum>())
    cascade(strip, tape + col * word, leaving + first * sumRow + col * sizeof<Sum>(), clocks)
    copyColumns(sums, sumRow, strip + STRIP_SUMS, STRIP_ROW, count * sizeof<Sum>())
  }
  copyColumns(lefts, operandRow, tape - (clocks - 1) * word, tapeBytes, operandRow)
}

/** So many bytes of each of the array's rows. */
function copyColumns(to: usize, toRow: usize, from: usize, fromRow: usize, bytes: usize): void {
  const end = from + rows * fromRow
  const inVectors = bytes & ~15
  for (let at: usize = 0; at < inVectors; at += 16)
    for (let source = from + at, target = to + at; source < end; source += fromRow, target += toRow)
      v128.store(target, v128.load(source))
  for (let at = inVectors; at < bytes; at += 2)
    for (let source = from + at, target = to + at; source < end; source += fromRow, target += toRow)
      store<i16>(target, load<i16>(source))
}

function advancePipeline(banks: usize, youngest: usize): void {
  memory.copy(banks + 2 * bank, banks + bank, usize(pairs - 1) * bank)
  memory.copy(banks + bank, youngest, bank)
}

/** A call of memory.copy takes longer than a short row does. */
function copyRow(to: usize, from: usize, bytes: usize): void {
  if (bytes % 32 !== 0) memory.copy(to, from, bytes)
  else
    for (let at: usize = 0; at < bytes; at += 32) {
      v128.store(to + at, v128.load(from + at))
      v128.store(to + at, v128.load(from + at, 16), 16)
    }
}

/** Moves a word between each column's bus and its element that a fold's start has just reached. */
function onWavefront<Word>(elapsed: i64, registers: usize, bus: usize, isWrite: bool): void {
  if (elapsed < 0) return
  for (let fold = min(folds - 1, elapsed / period); fold >= 0; fold--) {
    if (elapsed - fold * period > rows + cols - 2) break
    const diagonal = i32(elapsed - fold * period)
    for (let row = max(0, diagonal - cols + 1); row <= min(rows - 1, diagonal); row++) {
      const element = registers + usize(row * cols + diagonal - row) * sizeof<Word>()
      const lane = bus + usize(diagonal - row) * sizeof<Word>()
      store<Word>(isWrite ? element : lane, load<Word>(isWrite ? lane : element))
    }
  }
}

/** Every element adds its product to the sum `above` bytes before it, by whole vectors and from the end. */
function multiplyAdd(x: usize, y: usize, above: usize): void {
  sweep(x, y, sum - above, sum, usize((rows * cols + 31) & ~31))
}

export function transposeOperand(to: usize, from: usize, height: i32, width: i32, pitch: i32): void {
  if (operandWidth === 2) transpose<i8>(to, from, height, width, pitch)
  else if (operandWidth === 4) transpose<i32>(to, from, height, width, pitch)
  else transpose<i64>(to, from, height, width, pitch)
}

/**
 * Word w of lane l, which lies at laneTable[l] + wordTable[w], goes to the feed for cycle start + l + w.
 * Gives the number of words that fell in the window, as does `enterTop`.
 */
export function enterLeft(
  data: usize,
  laneTable: usize,
  wordTable: usize,
  lanes: i32,
  words: i32,
  start: i32,
  length: i32,
): i32 {
  if (operandWidth === 2) record<i8, i16>(data, laneTable, wordTable, lanes, words, start, length)
  else if (operandWidth === 4) record<i32, i32>(data, laneTable, wordTable, lanes, words, start, length)
  else record<i64, i64>(data, laneTable, wordTable, lanes, words, start, length)
  return wordsInWindow(lanes, words, start, length)
}

function wordsInWindow(lanes: i32, words: i32, start: i32, length: i32): i32 {
  let moved = 0
  for (let own = start; own < start + lanes; own++) moved += max(0, min(length, own + words) - max(0, own))
  return moved
}

export function enterTop(
  data: usize,
  laneTable: usize,
  wordTable: usize,
  lanes: i32,
  words: i32,
  start: i32,
  length: i32,
): i32 {
  // The inner loop follows the order of the matrix in memory.
  const alongLanes = lanes > 1 && (words === 1 || strideOf(laneTable) < strideOf(wordTable))
  const inner = alongLanes ? laneTable : wordTable
  const innerCount = alongLanes ? lanes : words
  const pace = alongLanes ? cols + 1 : cols
  const end = min(alongLanes ? words : lanes, length - start)
  let moved = 0
  for (let line = max(0, 1 - innerCount - start); line < end; line++) {
    const from = max(0, -start - line)
    const count = min(innerCount, length - start - line) - from
    const base = load<i32>((alongLanes ? wordTable : laneTable) + 4 * line)
    const at = (start + line + from) * cols + (alongLanes ? from : line)
    gather(at, pace, data, base, inner + 4 * from, count)
    moved += count
  }
  return moved
}

export function enterRow(data: usize, laneTable: usize, word: usize, lanes: i32, cycle: i32): void {
  gather(cycle * cols, 1, data, load<i32>(word), laneTable, lanes)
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
export function leave(
  block: usize,
  width: i32,
  lanes: i32,
  words: i32,
  start: i32,
  length: i32,
  isAdded: bool,
): i32 {
  const bytes = max(4, operandWidth)
  const firstLine = max(0, -start)
  const endLine = min(words + lanes - 1, length - start)
  let from = leaving + (start + firstLine) * cols * bytes
  let to = block + firstLine * width * bytes
  if (isAdded && width === cols && firstLine < endLine) add(to, from, (endLine - firstLine) * width)
  if (!isAdded || width !== cols) {
    for (let line = firstLine; line < endLine; line++, from += cols * bytes, to += width * bytes) {
      const first = max(0, line - words + 1)
      if (isAdded) add(to, from, width)
      else copyRow(to + first * bytes, from + first * bytes, (min(lanes, line + 1) - first) * bytes)
    }
  }
  return wordsInWindow(lanes, words, start, length)
}
