// AssemblyScript. The registers of machine.ts, stepped with WebAssembly SIMD over a window of cycles.
// kernel.ts lays out the memory, and edges.ts says which words `enter` the feeds and `leave` them.

import { STRIP_ROW, STRIP_SUMS } from '../../../kit/simd/assembly/parts/strip'
import { cascade, setStrips, sweep } from '../../../kit/simd/assembly/parts/unit'
import {
  bank,
  cols,
  copyRow,
  folds,
  isOutputStationary,
  leaving,
  left,
  operandWidth,
  overlap,
  pairs,
  period,
  rows,
  strip,
  sum,
  time,
  top,
  topFeed,
} from './parts/array'
import { tapeBytes, tapeOrigin } from './parts/tapes'

export { setArray, setFolds, setMemory } from './parts/array'
export { setPassage } from './parts/passage'
export { enterLeft, enterRow, enterTop, leave, transposeOperand } from './parts/ports'
export { setTapes } from './parts/tapes'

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
