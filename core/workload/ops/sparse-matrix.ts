/** Sparse operands: what an estimate knows of them, and random ones. Nothing here makes one dense. */
import type { Picture } from '../../base/result.ts'
import { rounder } from '../../numeric/float.ts'
import { FP64, type NumberFormat } from '../../numeric/format.ts'
import type { Random } from '../../numeric/random.ts'
import { numbers, type SparseMatrix } from '../../numeric/tensor.ts'
import type { Given } from '../data.ts'
import type { Tensors } from '../op.ts'
import type { OperandSource } from '../operand-source.ts'
import { picture } from '../picture.ts'
import { floatFormat, noRoomForDiagonal, notFinite, refuseAsymmetry } from './dense-matrix.ts'

/** All that the time of a product depends on. */
export interface SparseShape {
  rows: number
  cols: number
  nonzeros: number
  /** How many rows there are of each length. */
  rowLengths: [length: number, rows: number][]
}

const PATTERN_SIDE = 256

export function sparse(tensors: Tensors, name: string): SparseMatrix {
  const found = tensors[name]
  if (found?.kind !== 'sparse') throw new TypeError(`${name} is not a sparse matrix`)
  return found
}

/** Rows whose lengths differ by one at most, as those of the random matrices do. */
export function evenShape(rows: number, cols: number, nonzeros: number): SparseShape {
  const length = Math.floor(nonzeros / rows)
  const longer = nonzeros % rows
  return {
    rows,
    cols,
    nonzeros,
    rowLengths: [
      [length, rows - longer],
      [length + 1, longer],
    ],
  }
}

/** An earlier op's output is taken to be full until it is there. */
export function sparseShapeOf(a: Given | SparseMatrix): SparseShape {
  const [rows, cols] = a.shape
  if (a.kind === 'output') return evenShape(rows, cols, rows * cols)
  const counts = new Map<number, number>()
  let nonzeros = 0
  for (let row = 0; row < rows; row++) {
    let length = 0
    if (a.kind === 'sparse') length = a.rowStarts[row + 1] - a.rowStarts[row]
    else for (let col = 0; col < cols; col++) length += Number(Number(a.values[row * cols + col]) !== 0)
    counts.set(length, (counts.get(length) ?? 0) + 1)
    nonzeros += length
  }
  return { rows, cols, nonzeros, rowLengths: [...counts] }
}

/** A diagonal that wraps round: row i has a value at column i + offset, if `slotOf(i)` is not negative. */
interface Diagonal {
  offset: number
  slotOf: (row: number) => number
}

/** `count` different numbers from `least` up to `end`, by Floyd's sampling. */
function distinct(random: Random, count: number, least: number, end: number): number[] {
  const chosen = new Set<number>()
  for (let top = end - count; top < end; top++) {
    const drawn = random.integer(least, top)
    chosen.add(chosen.has(drawn) ? top : drawn)
  }
  return [...chosen]
}

function generalDiagonals(n: number, nonzeros: number, random: Random): Diagonal[] {
  return distinct(random, Math.ceil(nonzeros / n), 0, n).map((offset, index) => ({
    offset,
    slotOf: (row) => (index * n + row < nonzeros ? index * n + row : -1),
  }))
}

/** The main diagonal, whole pairs of diagonals, and a part of one pair that is spread evenly over the rows. */
function symmetricDiagonals(n: number, nonzeros: number, random: Random): Diagonal[] {
  const pairs = (nonzeros - n) / 2
  const whole = Math.floor(pairs / n)
  const rest = pairs % n
  const end = Math.ceil(n / 2)
  const mirrored = ({ offset, slotOf }: Diagonal): Diagonal[] => [
    { offset, slotOf },
    { offset: n - offset, slotOf: (row) => slotOf((row + n - offset) % n) },
  ]
  const isFull = whole === end - 1
  const part = (place: number): number => (place < rest ? (whole + 1) * n + place : -1)
  const partial: Diagonal[] = isFull
    ? [{ offset: Math.floor(n / 2), slotOf: (row) => part(row % end) }]
    : mirrored({ offset: 1, slotOf: (row) => part(row % 2 === 0 ? row / 2 : end + (row - 1) / 2) })
  return [
    { offset: 0, slotOf: (row) => row },
    ...distinct(random, whole, isFull ? 1 : 2, end).flatMap((offset, index) =>
      mirrored({ offset, slotOf: (row) => (index + 1) * n + row }),
    ),
    ...(rest > 0 ? partial : []),
  ]
}

/** Random values on random diagonals. A symmetric one is diagonally dominant, and so positive definite. */
function randomMatrix(
  source: OperandSource,
  { rows: n, nonzeros }: SparseShape,
  format: NumberFormat,
  isSymmetric: boolean,
): SparseMatrix {
  const round = rounder(floatFormat(format))
  const diagonals = (isSymmetric ? symmetricDiagonals : generalDiagonals)(
    n,
    nonzeros,
    source.random('pattern'),
  )
  diagonals.sort((x, y) => x.offset - y.offset)
  const drawn = numbers(source.dense('a', [isSymmetric ? (nonzeros + n) / 2 : nonzeros], FP64).data)
  const rowStarts = new Int32Array(n + 1)
  const columns = new Int32Array(nonzeros)
  const values = new Float64Array(nonzeros)
  let at = 0
  let wrapping = diagonals.length
  for (let row = 0; row < n; row++) {
    while (wrapping > 0 && diagonals[wrapping - 1].offset + row >= n) wrapping--
    let sum = 0
    let onDiagonal = 0
    for (let turn = 0; turn < diagonals.length; turn++) {
      const { offset, slotOf } = diagonals[(wrapping + turn) % diagonals.length]
      const slot = slotOf(row)
      if (slot < 0) continue
      if (offset === 0) onDiagonal = at
      columns[at] = (row + offset) % n
      values[at] = round(drawn[slot])
      sum += Math.abs(values[at++])
    }
    if (isSymmetric) values[onDiagonal] = round(1.25 * sum)
    if (!Number.isFinite(values[onDiagonal])) throw noRoomForDiagonal(format)
    rowStarts[row + 1] = at
  }
  return { kind: 'sparse', format, shape: [n, n], rowStarts, columns, values }
}

export function sparseOperand(
  source: OperandSource,
  shape: SparseShape,
  format: NumberFormat,
  isSymmetric: boolean,
): SparseMatrix {
  const a = source.sparse('a', format)
  if (!a) return randomMatrix(source, shape, format, isSymmetric)
  const at = a.values.findIndex((value) => !Number.isFinite(value))
  if (at < 0) return a
  const row = a.rowStarts.findIndex((start) => start > at) - 1
  throw notFinite('a', row, `[${row}][${a.columns[at]}]`, a.values[at])
}

export function entryAt({ rowStarts, columns, values }: SparseMatrix, row: number, col: number): number {
  let low = rowStarts[row]
  let high = rowStarts[row + 1]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (columns[middle] === col) return values[middle]
    if (columns[middle] < col) low = middle + 1
    else high = middle
  }
  return 0
}

export function refuseSparseAsymmetry(a: SparseMatrix, advice: string): void {
  const valueAt = (row: number, col: number): number => entryAt(a, row, col)
  for (let row = 0; row < a.shape[0]; row++) {
    for (let at = a.rowStarts[row]; at < a.rowStarts[row + 1]; at++)
      refuseAsymmetry(a.format, valueAt, row, a.columns[at], advice)
  }
}

export function sparsityPattern({ shape: [rows, cols], rowStarts, columns }: SparseMatrix): Picture {
  const step = Math.ceil(Math.max(rows, cols) / PATTERN_SIDE)
  const height = Math.ceil(rows / step)
  const width = Math.ceil(cols / step)
  const marks = new Uint8Array(height * width)
  for (let row = 0; row < rows; row++) {
    const start = Math.floor(row / step) * width
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++)
      marks[start + Math.floor(columns[at] / step)] = 1
  }
  return picture('Nonzeros of a', height, width, (row, col) => marks[row * width + col])
}
