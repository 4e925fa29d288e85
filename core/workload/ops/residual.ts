/** A factorisation is checked by multiplying it out again, in twice the precision of a double. */
import { significant } from '../../base/display.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { unitRoundoff } from '../../numeric/format.ts'
import { SumReference } from '../../numeric/sum-reference.ts'
import { numbers, type Tensor } from '../../numeric/tensor.ts'
import type { Check } from '../op.ts'
import { floatFormat, largestOf } from './dense-matrix.ts'

/** Roundings beside those of the sum itself: roots, reciprocals and quotients. */
const OTHER_ROUNDINGS = 10

/** The claim that left·right is the target. */
export interface Claim {
  /** "l·u" and "a". */
  names: [product: string, target: string]
  /** By rows. */
  left: Float64Array
  /** By columns. */
  right: Float64Array
  depth: number
  target: (row: number, col: number) => number
  /** How many terms of a sum can be other than zero, from the first. */
  terms: (row: number, col: number) => number
  /** Whether only the lower triangle need be compared. */
  isSymmetric?: boolean
  /** The relative error of a quotient, where the divider does not round correctly. */
  divisionError?: number
}

export function rowsOf({ data }: Tensor): Float64Array {
  return Float64Array.from(numbers(data))
}

export function columnsOf({ data, shape: [rows, cols = 1] }: Tensor): Float64Array {
  const values = numbers(data)
  const columns = new Float64Array(data.length)
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) columns[col * rows + row] = values[row * cols + col]
  }
  return columns
}

export function roundoffOf({ accumulator, roundoff }: Numerics): number {
  return roundoff ?? unitRoundoff(floatFormat(accumulator))
}

/** A Euclidean norm whose squares neither overflow nor underflow. */
export class Norm {
  private scale = 0
  private squares = 0

  add(value: number): void {
    const size = Math.abs(value)
    if (size > this.scale) {
      this.squares = 1 + this.squares * (this.scale / size) ** 2
      this.scale = size
    } else if (size !== 0) this.squares += (size / this.scale) ** 2
  }

  get value(): number {
    return this.scale * Math.sqrt(this.squares)
  }
}

export function normOf(values: ArrayLike<number>): number {
  const norm = new Norm()
  for (let at = 0; at < values.length; at++) norm.add(values[at])
  return norm.value
}

/** Two digits of a residual or a bound, which are worth no more. */
export function roughly(value: number): string {
  return value !== 0 && (Math.abs(value) >= 1e4 || Math.abs(value) < 1e-3)
    ? value.toExponential(1)
    : significant(value, 2)
}

/** For a result, which has no place for NaN. */
export function reportable(error: number): number {
  return Number.isFinite(error) ? error : Number.MAX_VALUE
}

/**
 * Holds each element to the backward error of elimination in any order of summing (Higham, Accuracy and
 * Stability of Numerical Algorithms, Lemma 8.4). The error reported is the residual in the Frobenius norm.
 */
export function checkClaim(claim: Claim, numerics: Numerics): Check {
  const { left, right, depth, names, divisionError = 0 } = claim
  const reference = new SumReference({ ...numerics, roundoff: roundoffOf(numerics), subnormals: true })
  // A quotient that underflows is wrong by the least number, times the pivot that multiplies it again.
  const underflow = new SumReference(numerics).absoluteBound(1) * (depth + largestOf(left) + largestOf(right))
  const factor = (terms: number): number => (terms + OTHER_ROUNDINGS) * roundoffOf(numerics) + divisionError
  const residual = new Norm()
  const size = new Norm()
  let failure: string | undefined
  for (let row = 0; row * depth < left.length; row++) {
    const cols = claim.isSymmetric ? row + 1 : right.length / depth
    for (let col = 0; col < cols; col++) {
      const target = claim.target(row, col)
      const terms = claim.terms(row, col)
      reference.sum(left, row * depth, right, col * depth, terms, -target)
      const error = Math.abs(Number(reference.value))
      const allowed = (reference.tolerance * factor(terms)) / reference.relativeBound(terms) + underflow
      const weight = claim.isSymmetric && col < row ? Math.SQRT2 : 1
      residual.add(weight * error)
      size.add(weight * target)
      if (failure !== undefined || (Number.isFinite(error) && error <= allowed)) continue
      const miss = `(${names[0]})[${row}][${col}] misses ${names[1]} by ${significant(error)}`
      failure = `in row ${row + 1}, ${miss}, and rounding explains only ${significant(allowed)}`
    }
  }
  const maxError = reportable(residual.value / (size.value || 1))
  const method = `|${names[1]} − ${names[0]}| within ${roughly(factor(depth))} × Σ|terms|`
  return { passed: failure === undefined, maxError, method, failure, stats: { residual: maxError } }
}

/** The check, failed for the first of these faults that there is. */
export function failing(check: Check, ...faults: (string | undefined)[]): Check {
  const failure = [...faults, check.failure].find((fault) => fault !== undefined)
  return failure === undefined ? check : { ...check, passed: false, failure }
}

/** For each element of an operand: the doubles that a machine works on, and the check's rows and columns. */
export const COPIES_BYTES = 32
