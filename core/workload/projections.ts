/** Random projections of a product, which find its wrong rows in far fewer steps than working it out. */
import { greatestFloat, integerRange, isWide, leastNormal, type FloatFormat } from '../numeric/format.ts'
import type { Random } from '../numeric/random.ts'
import type { SumReference } from '../numeric/sum-reference.ts'
import { largestSize, numbers, type Store, type Tensor } from '../numeric/tensor.ts'
import { gather, type ProductTerms } from './product-terms.ts'

/** Float sums are added up in runs of this many columns, so that the bound is this much looser and no more. */
export const FLOAT_RUN = 32
/** Norms are taken in doubles. */
const GREATEST_TO_SQUARE = 2 ** 480

type Projection =
  /** Exact in doubles, with weights from 1 to `greatestWeight`. */
  | { kind: 'exact'; rounds: number; greatestWeight: number }
  /** Modulo 2^bits, for sums that may wrap. */
  | { kind: 'modular'; rounds: number; bits: number }
  /** Floating point: each run of columns, with random signs, against the sum of their bounds. */
  | { kind: 'runs'; rounds: number }

export function projectionFor(
  { n, k }: ProductTerms,
  operands: Store[],
  reference: SumReference,
): Projection | undefined {
  const { input, weight = input, accumulator, overflow, subnormals = true } = reference.numerics
  if (isWide(input) || n < 8) return undefined
  if (accumulator.kind === 'float') {
    const largest = operands.map(largestSize)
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

function hasSubnormals(data: Store, format: FloatFormat): boolean {
  const values = numbers(data)
  const least = leastNormal(format)
  for (let i = 0, end = values.length; i < end; i++)
    if (values[i] !== 0 && Math.abs(values[i]) < least) return true
  return false
}

/** The rows i for which (a·b)·w and a·(b·w) disagree, for random weights w. */
export function suspectRows(
  terms: ProductTerms,
  group: number,
  sums: Tensor,
  projection: Projection,
  reference: SumReference,
  random: Random,
): number[] {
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
  const mixColumn = (j: number): void => {
    terms.column(group, j, line, 0)
    for (const span of kind === 'runs' ? [spans[Math.floor(j / FLOAT_RUN)]] : spans) {
      mix(span.mixed, line, span.weights[j - span.first])
      if (kind === 'runs') span.norms += Math.sqrt(plainDot(line, line, 0))
    }
  }
  for (let j = 0; j < n; j++) mixColumn(j)
  // The projection's own sums round too, which matters where the machine's are doubles.
  const relativeBound = reference.relativeBound(k + 1) + (k + 2 * FLOAT_RUN) * 2 ** -53
  const absoluteBound = FLOAT_RUN * reference.absoluteBound(k)
  const found = new Float64Array(n)
  const isSuspect = (i: number): boolean => {
    terms.row(group, i, line)
    gatherSums(found, sums.data, terms.sumIndex(group, i), sumStride)
    // By Cauchy and Schwarz, Σ|a·b| is at most ‖a‖·‖b‖.
    const rowBound = kind === 'runs' ? relativeBound * Math.sqrt(plainDot(line, line, 0)) : 0
    for (const { first, weights, mixed, norms } of spans) {
      let difference = dot(weights, found, first) - dot(mixed, line, 0)
      if (projection.kind === 'modular') difference <<= 32 - projection.bits
      if (!(Math.abs(difference) <= rowBound * norms + absoluteBound)) return true
    }
    return false
  }
  const suspects: number[] = []
  for (let i = 0; i < m; i++) if (isSuspect(i)) suspects.push(i)
  return suspects
}

function gatherSums(into: Float64Array, data: Store, first: number, stride: number): void {
  if (typeof data[first] === 'number') gather(into, 0, into.length, data, first, stride)
  else for (let j = 0; j < into.length; j++) into[j] = Number(data[first + j * stride])
}

// These take each array's length once, since Node's middle tier of compiler makes a call of every look at it.
function plainMix(mixed: Float64Array, line: Float64Array, weight: number): void {
  for (let p = line.length - 1; p >= 0; p--) mixed[p] += weight * line[p]
}

function modularMix(mixed: Float64Array, line: Float64Array, weight: number): void {
  for (let p = line.length - 1; p >= 0; p--) mixed[p] = (mixed[p] + Math.imul(weight, line[p])) | 0
}

function plainDot(x: Float64Array, y: Float64Array, yStart: number): number {
  const { length } = x
  // Several sums, so that each addition need not wait for the one before it.
  let first = 0
  let second = 0
  let third = 0
  let fourth = 0
  let i = 0
  for (let j = yStart; i + 3 < length; i += 4, j += 4) {
    first += x[i] * y[j]
    second += x[i + 1] * y[j + 1]
    third += x[i + 2] * y[j + 2]
    fourth += x[i + 3] * y[j + 3]
  }
  for (; i < length; i++) first += x[i] * y[yStart + i]
  return first + second + third + fourth
}

function modularDot(x: Float64Array, y: Float64Array, yStart: number): number {
  let sum = 0
  for (let i = x.length - 1; i >= 0; i--) sum = (sum + Math.imul(x[i], y[yStart + i])) | 0
  return sum
}
