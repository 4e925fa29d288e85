/** What a residual does not show: growth behind a tiny pivot, and columns that are no longer orthogonal. */
import { significant } from '../../base/display.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { unitRoundoff } from '../../numeric/format.ts'
import { floatFormat } from './dense-matrix.ts'
import { Norm, normOf, reportable, roughly, roundoffOf } from './residual.ts'

/** Three digits lost. */
const WORRYING_GROWTH = 1000
/** In roundings of the largest element: a pivot below this may be nothing but error. */
const TINY_PIVOT = 16

export interface Elimination {
  n: number
  /** The largest magnitude in the matrix. */
  largest: number
  pivot: (k: number) => number
  lower: (row: number, k: number) => number
  upper: (k: number, col: number) => number
}

/** The growth factor is the largest term of l·u, or element of a, over the largest element of a. */
export function judgePivots(
  { n, largest, pivot, lower, upper }: Elimination,
  numerics: Numerics,
): { growthFactor: number; warnings: string[] } {
  const format = floatFormat(numerics.accumulator)
  let growth = 0
  let steepest = 0
  let smallest = 0
  for (let k = 0; k < n; k++) {
    let inColumn = 0
    let inRow = 0
    for (let at = k; at < n; at++) {
      inColumn = Math.max(inColumn, Math.abs(lower(at, k)))
      inRow = Math.max(inRow, Math.abs(upper(k, at)))
    }
    // A later pivot is as large as the term that made it, and is not the one to blame.
    const term = (inColumn * inRow) / largest
    if (term > 2 * growth) steepest = k
    growth = Math.max(growth, term)
    if (Math.abs(pivot(k)) < Math.abs(pivot(smallest))) smallest = k
  }
  const growthFactor = reportable(Math.max(1, growth))
  const warning = (k: number, effect: string): string[] => [
    `tiny pivot in row ${k + 1} (${roughly(pivot(k))}, where a reaches ${roughly(largest)}): the growth factor is ${roughly(growthFactor)}, ${effect}`,
  ]
  const roundoff = unitRoundoff(format)
  if (growth > Math.min(WORRYING_GROWTH, roundoff ** -0.5)) {
    const effect = 'and errors grow with it; the engine does not pivot, so reorder the rows'
    return { growthFactor, warnings: warning(steepest, effect) }
  }
  const isTiny = Math.abs(pivot(smallest)) < TINY_PIVOT * Math.min(roundoff, 2 ** -12) * largest
  const effect = `but a is badly scaled, or singular as far as ${format.name} can tell`
  return { growthFactor, warnings: isTiny ? warning(smallest, effect) : [] }
}

/**
 * Modified Gram-Schmidt loses orthogonality in proportion to the condition number (Björck, 1967), here that of
 * r with its columns scaled to length 1. Both factors are given by columns.
 */
export function judgeOrthogonality(
  q: Float64Array,
  r: Float64Array,
  n: number,
  numerics: Numerics,
): { orthogonality: number; failure?: string; warnings: string[] } {
  const m = q.length / n
  const unit = 4 * (m + 10) * roundoffOf(numerics)
  const allowed = unit * reportable(scaledInverseNorm(r, n))
  let orthogonality = 0
  let worst = ''
  let failure: string | undefined
  for (let j = 0; j < n; j++) {
    for (let i = 0; i <= j; i++) {
      let sum = 0
      for (let at = 0; at < m; at++) sum += q[i * m + at] * q[j * m + at]
      const error = reportable(Math.abs(sum - Number(i === j)))
      if (error > orthogonality) [orthogonality, worst] = [error, `columns ${i + 1} and ${j + 1} of q`]
      if (error > (i === j ? unit : allowed))
        failure ??= `q is not orthonormal: columns ${i + 1} and ${j + 1} have the product ${significant(sum)}`
    }
  }
  const cause = `the columns of a are nearly dependent in ${numerics.accumulator.name}`
  const warnings =
    orthogonality > Math.sqrt(roundoffOf(numerics))
      ? [`${worst} are ${roughly(orthogonality)} from orthogonal: ${cause}`]
      : []
  return { orthogonality, failure, warnings }
}

function scaledInverseNorm(r: Float64Array, n: number): number {
  const lengths = Float64Array.from({ length: n }, (_, j) => normOf(r.subarray(j * n, (j + 1) * n)))
  const norm = new Norm()
  const x = new Float64Array(n)
  for (let j = 0; j < n; j++) {
    x.fill(0)
    x[j] = 1
    for (let k = j; k >= 0; k--) {
      const solved = x[k] / r[k * n + k]
      norm.add(solved * lengths[k])
      for (let i = 0; i < k; i++) x[i] -= solved * r[k * n + i]
    }
  }
  return norm.value
}
