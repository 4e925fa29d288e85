/** The operands of factorisations: their sizes, their structure, and random ones that have it. */
import { significant } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import { rounder } from '../../numeric/float.ts'
import { unitRoundoff, type FloatFormat, type NumberFormat } from '../../numeric/format.ts'
import { numbers, type Tensor } from '../../numeric/tensor.ts'
import type { Given } from '../data.ts'
import type { OperandSource } from '../operand-source.ts'
import { indexText, shapeOf } from '../sizes.ts'

export type Structure = 'general' | 'symmetric' | 'lower'

export function floatFormat(format: NumberFormat): FloatFormat {
  if (format.kind !== 'float') throw new TypeError(`${format.name} is not a floating-point format`)
  return format
}

/** The order of a square operand, if it is given. */
export function orderOf(given: Partial<Record<string, Given>>, operand: string): number | undefined {
  const [rows, cols] = shapeOf(given, operand, [2], 'a square matrix')
  if (rows === cols) return rows
  const cause = `${operand} is not square: it has ${rows} rows and ${cols} columns`
  throw new Refusal(`${cause}; expected an n×n matrix`, operand)
}

/** Messages count rows from 1, as Matrix Market does, and give the element as an operand indexes it. */
function entryText(name: string, row: number, col: number, value: number): string {
  return `${name}[${row}][${col}] is ${significant(value, 9)}`
}

export function notFinite(name: string, row: number, index: string, value: number): Refusal {
  return new Refusal(`row ${row + 1} is not finite: ${name}${index} is ${value}; expected a number`, name)
}

export function finiteOperand(
  source: OperandSource,
  name: string,
  shape: number[],
  format: NumberFormat,
): Tensor {
  const operand = source.dense(name, shape, format)
  const values = numbers(operand.data)
  for (let at = 0; at < values.length; at++) {
    if (Number.isFinite(values[at])) continue
    throw notFinite(name, Math.floor(at / (shape[1] ?? 1)), indexText(shape, at), values[at])
  }
  return operand
}

/**
 * A square operand. Where it is not given it is random, of this structure, and dominated by a positive
 * diagonal: so it needs no pivoting, and is positive definite where it is symmetric.
 */
export function squareOperand(
  source: OperandSource,
  name: string,
  n: number,
  format: NumberFormat,
  structure: Structure,
): Tensor {
  const operand = finiteOperand(source, name, [n, n], format)
  if (source.has(name)) return operand
  const round = rounder(floatFormat(format))
  const values = numbers(operand.data)
  const margin = largestOf(values)
  for (let row = 0; row < n; row++) {
    let sum = margin
    for (let col = 0; col < n; col++) {
      if (col > row && structure !== 'general')
        values[row * n + col] = structure === 'lower' ? 0 : values[col * n + row]
      if (col !== row) sum += Math.abs(values[row * n + col])
    }
    values[row * n + row] = round(sum)
    if (!Number.isFinite(values[row * n + row])) throw noRoomForDiagonal(format)
  }
  return operand
}

export function noRoomForDiagonal(format: NumberFormat): Refusal {
  const cause = `${format.name} cannot hold the diagonal of a dominant random matrix of this size`
  return new Refusal(`${cause}; give a smaller "range", or use a wider format`)
}

export function largestOf(values: ArrayLike<number>): number {
  let largest = 0
  for (let at = 0; at < values.length; at++) largest = Math.max(largest, Math.abs(values[at]))
  return largest
}

/** A matrix that was computed elsewhere may differ from its transpose in its last bits. */
export function refuseAsymmetry(
  format: NumberFormat,
  valueAt: (row: number, col: number) => number,
  row: number,
  col: number,
  advice: string,
): void {
  const own = valueAt(row, col)
  const mirrored = valueAt(col, row)
  if (own === mirrored) return
  const scale = Math.sqrt(Math.abs(valueAt(row, row))) * Math.sqrt(Math.abs(valueAt(col, col)))
  const slack = 16 * Math.min(2 ** -24, unitRoundoff(floatFormat(format)))
  if (Math.abs(own - mirrored) <= slack * Math.max(scale, Math.abs(own))) return
  const cause = `in row ${row + 1}, ${entryText('a', row, col, own)} and ${entryText('a', col, row, mirrored)}`
  throw new Refusal(`a is not symmetric: ${cause}; ${advice}`, 'a')
}

export function symmetricOperand(
  source: OperandSource,
  n: number,
  format: NumberFormat,
  advice: string,
): Tensor {
  const a = squareOperand(source, 'a', n, format, 'symmetric')
  const values = numbers(a.data)
  const valueAt = (row: number, col: number): number => values[row * n + col]
  for (let row = 0; row < n; row++) {
    for (let col = row + 1; col < n; col++) refuseAsymmetry(format, valueAt, row, col, advice)
  }
  return a
}

/** The first nonzero on one side of the diagonal, in words. */
export function firstNonzero(name: string, matrix: Tensor, side: 'above' | 'below'): string | undefined {
  const [rows, cols] = matrix.shape
  const values = numbers(matrix.data)
  for (let row = 0; row < rows; row++) {
    const [first, end] = side === 'above' ? [row + 1, cols] : [0, row]
    for (let col = first; col < end; col++) {
      const value = values[row * cols + col]
      if (value !== 0) return `in row ${row + 1}, ${entryText(name, row, col, value)}`
    }
  }
  return undefined
}
