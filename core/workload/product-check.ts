import type { Numerics } from '../numeric/arithmetic.ts'
import {
  greatestFloat,
  integerRange,
  isWide,
  leastNormal,
  type FloatFormat,
  type Scalar,
} from '../numeric/format.ts'
import { Random } from '../numeric/random.ts'
import { SumReference } from '../numeric/sum-reference.ts'
import { numbers, type Store, type Tensor } from '../numeric/tensor.ts'
import { Comparison, sumMethod, sumWarnings } from './checks.ts'
import type { Check } from './op.ts'

/** A buffer for one row or column of operands. */
export interface Line {
  [index: number]: Scalar
  readonly length: number
}

/** `groups` products of m×k by k×n, read straight from the op's definition, never through an engine's lowering. */
export interface ProductTerms {
  groups: number
  m: number
  n: number
  k: number
  row(group: number, i: number, into: Line): void
  column(group: number, j: number, into: Line, start: number): void
  /** The sum (i, j) lies at `sumIndex(group, i) + j·sumStride`. */
  sumIndex(group: number, i: number): number
  sumStride: number
}

/** Up to this many multiply-adds, every sum is worked out. */
const EXHAUSTIVE_MACS = 2 ** 22
const SAMPLED_SUMS = 256
/** Float sums are added up in runs of this many columns, so that the bound is this much looser and no more. */
const FLOAT_RUN = 32
/** Norms are taken in doubles. */
const GREATEST_TO_SQUARE = 2 ** 480

/** Address tables, and the check's lines and projections. They outgrow the operands of a long, thin product. */
export function productWorkingBytes(m: number, n: number, k: number): number {
  return 32 * (m + n + k) + (n > 16 ? 128 * (n + k) : 0)
}

function lineFor({ input }: Numerics, length: number): Line {
  return isWide(input) ? new Array<Scalar>(length).fill(0n) : new Float64Array(length)
}

/** Calls `visit` with the index of each sum, while `reference` holds what it should be. */
export function forEachSum(
  terms: ProductTerms,
  reference: SumReference,
  visit: (index: number) => void,
  addendOf: (group: number, j: number) => Scalar = () => 0,
): void {
  const { groups, m, n, k } = terms
  const width = Math.max(1, Math.min(n, Math.floor(2 ** 20 / k)))
  const row = lineFor(reference.numerics, k)
  const columns = lineFor(reference.numerics, k * width)
  for (let group = 0; group < groups; group++) {
    for (let first = 0; first < n; first += width) {
      const end = Math.min(n, first + width)
      for (let j = first; j < end; j++) terms.column(group, j, columns, (j - first) * k)
      for (let i = 0; i < m; i++) {
        terms.row(group, i, row)
        const start = terms.sumIndex(group, i)
        for (let j = first; j < end; j++) {
          reference.sum(row, 0, columns, (j - first) * k, k, addendOf(group, j))
          visit(start + j * terms.sumStride)
        }
      }
    }
  }
}

/** Checks a product's sums: one by one, or on a large product by random projections and a sample. */
export function checkSums(
  name: string,
  terms: ProductTerms,
  sums: Tensor,
  operands: Store[],
  numerics: Numerics,
): Check {
  const { groups, m, n, k } = terms
  const reference = new SumReference(numerics)
  const comparison = new Comparison(name, sums)
  const projection =
    groups * m * n * k > EXHAUSTIVE_MACS ? projectionFor(terms, operands, reference) : undefined
  if (!projection) {
    forEachSum(terms, reference, (index) => comparison.add(index, reference))
    return { ...comparison.verdict(sumMethod(reference, k)), warnings: sumWarnings(reference, k) }
  }
  const random = new Random(groups * m * n * k, 'check')
  const row = lineFor(numerics, k)
  const column = lineFor(numerics, k)
  const compareOne = (group: number, i: number, j: number): void => {
    terms.row(group, i, row)
    terms.column(group, j, column, 0)
    reference.sum(row, 0, column, 0, k)
    comparison.add(terms.sumIndex(group, i) + j * terms.sumStride, reference)
  }
  for (let sample = 0; sample < Math.min(SAMPLED_SUMS, (m * n) / 64); sample++) {
    compareOne(random.integer(0, groups - 1), random.integer(0, m - 1), random.integer(0, n - 1))
  }
  // A row that the projections suspect is worked out in full, which names the wrong value.
  let suspects = 0
  for (let group = 0; group < groups; group++) {
    for (const i of suspectRows(terms, group, sums, projection, reference, random)) {
      for (let j = 0; j < n; j++) compareOne(group, i, j)
      if (++suspects >= 4 && !comparison.verdict('').passed) break
    }
  }
  const method =
    projection.kind === 'runs' ? `${sumMethod(reference, k)}, in runs of ${FLOAT_RUN}` : "Freivalds' test"
  return { ...comparison.verdict(method), warnings: sumWarnings(reference, k) }
}

type Projection =
  /** Exact in doubles, with weights from 1 to `greatestWeight`. */
  | { kind: 'exact'; rounds: number; greatestWeight: number }
  /** Modulo 2^bits, for sums that may wrap. */
  | { kind: 'modular'; rounds: number; bits: number }
  /** Floating point: each run of columns, with random signs, against the sum of their bounds. */
  | { kind: 'runs'; rounds: number }

function projectionFor(
  { n, k }: ProductTerms,
  operands: Store[],
  reference: SumReference,
): Projection | undefined {
  const { input, weight = input, accumulator, overflow, subnormals = true } = reference.numerics
  if (isWide(input) || n < 8) return undefined
  if (accumulator.kind === 'float') {
    const largest = operands.map(largestMagnitude)
    const isSafe =
      largest.every((magnitude) => magnitude < GREATEST_TO_SQUARE) &&
      2 * largest.reduce((product, magnitude) => product * magnitude, k) < greatestFloat(accumulator) &&
      (subnormals || input.kind !== 'float' || !operands.some((data) => hasSubnormals(data, input)))
    return isSafe && reference.relativeBound(k) < 0.01
      ? { kind: 'runs', rounds: Math.ceil(n / FLOAT_RUN) }
      : undefined
  }
  if (input.kind === 'float' || weight.kind === 'float') return undefined
  if (accumulator.fractionBits !== input.fractionBits + weight.fractionBits) return undefined
  const largestSum = k * 2 ** (input.bits - Number(input.signed) + weight.bits - Number(weight.signed))
  const greatestWeight = Math.floor(2 ** 52 / (largestSum * n))
  const fits =
    largestSum <= integerRange(accumulator)[1] && (accumulator.signed || !(input.signed || weight.signed))
  if (fits && greatestWeight >= 16) {
    // A wrong row passes one round with a chance of at most 1 in greatestWeight.
    return { kind: 'exact', rounds: Math.ceil(28 / Math.log2(greatestWeight)), greatestWeight }
  }
  const wraps = overflow !== 'saturate' && accumulator.bits <= 32 && n > 16
  return wraps ? { kind: 'modular', rounds: 16, bits: accumulator.bits } : undefined
}

function largestMagnitude(data: Store): number {
  const values = numbers(data)
  let largest = 0
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]))
  return largest
}

function hasSubnormals(data: Store, format: FloatFormat): boolean {
  const values = numbers(data)
  const least = leastNormal(format)
  for (let i = 0; i < values.length; i++) if (values[i] !== 0 && Math.abs(values[i]) < least) return true
  return false
}

/** The rows i for which (a·b)·w and a·(b·w) disagree, for random weights w. */
function* suspectRows(
  terms: ProductTerms,
  group: number,
  sums: Tensor,
  projection: Projection,
  reference: SumReference,
  random: Random,
): Generator<number> {
  const { m, n, k, sumStride } = terms
  const { kind, rounds } = projection
  const dot = kind === 'modular' ? modularDot : plainDot
  const mix = kind === 'modular' ? modularMix : plainMix
  const draw = (round: number): number => {
    if (projection.kind === 'exact') return random.integer(1, projection.greatestWeight)
    // Odd weights in the first round, so that no single wrong value can hide.
    return kind === 'modular' ? random.bits() | (round === 0 ? 1 : 0) : random.bits() & 1 ? 1 : -1
  }
  const spans = Array.from({ length: rounds }, (_, round) => {
    const [first, end] = kind === 'runs' ? [round * FLOAT_RUN, Math.min(n, (round + 1) * FLOAT_RUN)] : [0, n]
    const weights = Float64Array.from({ length: end - first }, () => draw(round))
    return { first, weights, mixed: new Float64Array(k), norms: 0 }
  })
  const line = new Float64Array(k)
  for (let j = 0; j < n; j++) {
    terms.column(group, j, line, 0)
    for (const span of kind === 'runs' ? [spans[Math.floor(j / FLOAT_RUN)]] : spans) {
      mix(span.mixed, line, span.weights[j - span.first])
      if (kind === 'runs') span.norms += Math.sqrt(plainDot(line, line, 0))
    }
  }
  // The projection's own sums round too, which matters where the machine's are doubles.
  const relativeBound = reference.relativeBound(k + 1) + (k + 2 * FLOAT_RUN) * 2 ** -53
  const found = new Float64Array(n)
  for (let i = 0; i < m; i++) {
    terms.row(group, i, line)
    gather(found, sums.data, terms.sumIndex(group, i), sumStride)
    // By Cauchy and Schwarz, Σ|a·b| is at most ‖a‖·‖b‖.
    const rowBound = kind === 'runs' ? relativeBound * Math.sqrt(plainDot(line, line, 0)) : 0
    for (const { first, weights, mixed, norms } of spans) {
      let difference = dot(weights, found, first) - dot(mixed, line, 0)
      if (projection.kind === 'modular') difference <<= 32 - projection.bits
      if (Math.abs(difference) <= rowBound * norms + FLOAT_RUN * reference.absoluteBound(k)) continue
      yield i
      break
    }
  }
}

function gather(into: Float64Array, data: Store, first: number, stride: number): void {
  for (let j = 0; j < into.length; j++) into[j] = Number(data[first + j * stride])
}

function plainMix(mixed: Float64Array, line: Float64Array, weight: number): void {
  for (let p = 0; p < line.length; p++) mixed[p] += weight * line[p]
}

function modularMix(mixed: Float64Array, line: Float64Array, weight: number): void {
  for (let p = 0; p < line.length; p++) mixed[p] = (mixed[p] + Math.imul(weight, line[p])) | 0
}

function plainDot(x: Float64Array, y: Float64Array, yStart: number): number {
  // Two sums, so that each addition need not wait for the one before it.
  let even = 0
  let odd = 0
  let i = 0
  for (; i + 1 < x.length; i += 2) {
    even += x[i] * y[yStart + i]
    odd += x[i + 1] * y[yStart + i + 1]
  }
  return even + odd + (i < x.length ? x[i] * y[yStart + i] : 0)
}

function modularDot(x: Float64Array, y: Float64Array, yStart: number): number {
  let sum = 0
  for (let i = 0; i < x.length; i++) sum = (sum + Math.imul(x[i], y[yStart + i])) | 0
  return sum
}
