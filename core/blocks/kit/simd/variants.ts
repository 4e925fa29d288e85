import { eitherFactor, weightOf, type Numerics } from '../../../numeric/arithmetic.ts'
import {
  greatestFloat,
  leastNormal,
  type FloatFormat,
  type IntegerFormat,
  type NumberFormat,
} from '../../../numeric/format.ts'
import { productShift } from '../../../numeric/multiply-add.ts'
import { largestSize, numbers, type Store } from '../../../numeric/tensor.ts'

export interface Lanes<Words = Store> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Words
  readonly BYTES_PER_ELEMENT: number
}

/** The units of assembly/arithmetic.ts, each with the adder for its sums. */
export const ADDERS = {
  bytes: 'addWords',
  words: 'addWords',
  wrapping: 'addWrapping',
  saturating: 'addSaturating',
  saturatingWords: 'addSaturatingWords',
  wide: 'addWide',
  singles: 'addSingles',
  fusedSingles: 'addSingles',
  doubles: 'addDoubles',
  fusedDoubles: 'addDoubles',
  narrow: 'addNarrow',
  boundedNarrow: 'addNarrow',
  brain: 'addNarrow',
  fusedBrain: 'addNarrow',
  fusedShort: 'addNarrow',
  fusedNarrow: 'addNarrow',
} as const

/** A unit's arithmetic in a kernel, and how registers hold its numbers. */
export interface Variant {
  numerics: Numerics
  sweep: keyof typeof ADDERS
  factor: Lanes
  sum: Lanes
}

type Choice = Omit<Variant, 'numerics'>

const INTEGERS = { factor: Int32Array, sum: Int32Array }
const SINGLES = { factor: Float32Array, sum: Float32Array }
const DOUBLES = { factor: Float64Array, sum: Float64Array }

/** Between these, a product of two factors lies well within the range of fp32. */
const LEAST_FACTOR = 2 ** -50
const GREATEST_FACTOR = 2 ** 50
/**
 * By the accumulator's bits. From these on, the product of two factors' last places is a normal number. Every sum is a
 * multiple of such a product, so none is subnormal.
 */
const LEAST_UNFLUSHED: Partial<Record<number, number>> = { 32: 2 ** -39, 64: 2 ** -400 }
const GREATEST_DOUBLE_FACTOR = 2 ** 400

function precisionOf(format: NumberFormat): number {
  return format.kind === 'float' ? format.mantissaBits + 1 : format.bits
}

function productBits(numerics: Numerics): number {
  return precisionOf(numerics.input) + precisionOf(weightOf(numerics))
}

/** Whether the operands are known, and every one that is not zero has a size between these. */
function areWithin(operands: Store[] | undefined, least: number, greatest: number): boolean {
  for (const store of operands ?? []) {
    const values = numbers(store)
    for (let at = 0, end = values.length; at < end; at++) {
      const size = Math.abs(values[at])
      if (size > greatest || (size < least && size !== 0)) return false
    }
  }
  return operands !== undefined
}

/** Whether fp32 holds every product exactly. With fp32's own exponent, that depends on the operands. */
function hasExactProducts(numerics: Numerics, operands: Store[] | undefined): boolean {
  const factors = [numerics.input, weightOf(numerics)]
  if (productBits(numerics) > 24) return false
  return (
    factors.every((format) => format.kind === 'integer' || format.exponentBits <= 5) ||
    areWithin(operands, LEAST_FACTOR, GREATEST_FACTOR)
  )
}

function keepsClearOfSubnormals({ input, accumulator }: Numerics, operands: Store[] | undefined): boolean {
  const least = LEAST_UNFLUSHED[accumulator.bits]
  if (least === undefined || input.kind !== 'float') return false
  return areWithin(operands, Math.max(least, leastNormal(input)), GREATEST_DOUBLE_FACTOR)
}

function floatChoice(numerics: Numerics, accumulator: FloatFormat, operands?: Store[]): Choice | undefined {
  const { input, fused = false, subnormals = true, roundoff } = numerics
  if (roundoff !== undefined || accumulator.lacksNaN) return undefined
  const isFusedFp64 = fused && input.bits === 64
  if ((!subnormals || isFusedFp64) && !keepsClearOfSubnormals(numerics, operands)) return undefined
  if (accumulator.bits === 64) return { sweep: isFusedFp64 ? 'fusedDoubles' : 'doubles', ...DOUBLES }
  if (accumulator.bits === 32)
    return { sweep: fused && !hasExactProducts(numerics, operands) ? 'fusedSingles' : 'singles', ...SINGLES }
  if (!hasExactProducts(numerics, operands)) return undefined
  return { sweep: narrowSweep(numerics, accumulator), ...SINGLES }
}

function narrowSweep(numerics: Numerics, accumulator: FloatFormat): Variant['sweep'] {
  if (accumulator.exponentBits === 8) return numerics.fused ? 'fusedBrain' : 'brain'
  if (!numerics.fused) return 'narrow'
  // A product that loses bits in fp32 is then less than a quarter of the sum's last place.
  const isShort = productBits(numerics) + precisionOf(accumulator) <= 21
  return isShort ? 'fusedShort' : 'fusedNarrow'
}

function integerChoice(
  numerics: Numerics,
  factor: IntegerFormat,
  accumulator: IntegerFormat,
): Choice | undefined {
  const shift = productShift(numerics)
  const saturates = numerics.overflow === 'saturate'
  if (saturates || shift !== 0) {
    const bits = factor.bits + Number(!factor.signed)
    if (shift < 0 || bits > 16 || accumulator.bits + Number(!accumulator.signed) > 32) return undefined
    if (saturates) return { sweep: accumulator.bits <= 30 ? 'saturating' : 'saturatingWords', ...INTEGERS }
  }
  if (accumulator.bits <= 32) {
    const sweep = accumulator.bits === 32 && shift === 0 ? 'words' : 'wrapping'
    return { sweep, factor: Int32Array, sum: accumulator.signed ? Int32Array : Uint32Array }
  }
  return accumulator.signed && accumulator.bits <= 51 && factor.bits <= 25
    ? { sweep: 'wide', ...DOUBLES }
    : undefined
}

/**
 * Undefined where no sweep is bit-exact. Without `operands` it holds for any; their values may allow one, or a faster
 * one. Factors and sums have lanes of one width.
 */
export function variantFor(numerics: Numerics, operands?: Store[]): Variant | undefined {
  const { accumulator } = numerics
  const factor = eitherFactor(numerics)
  const choice =
    accumulator.kind === 'float'
      ? floatChoice(numerics, accumulator, operands)
      : factor.kind === 'integer'
        ? integerChoice(numerics, factor, accumulator)
        : undefined
  return choice && { numerics, ...choice }
}

/** For a kernel that can hold factors in lanes of half the width: the faster variant, where there is one. */
export function inHalfLanes(variant: Variant): Variant {
  const { numerics, sweep } = variant
  const factor = eitherFactor(numerics)
  const areBytes = factor.kind === 'integer' && factor.bits + Number(!factor.signed) <= 8
  return areBytes && sweep === 'words' ? { ...variant, sweep: 'bytes', factor: Int16Array } : variant
}

/** For a kernel whose sums start at zero and take at most so many products: the faster variant, where there is one. */
export function forShortSums(variant: Variant, terms: number, operands: Store[]): Variant {
  const { accumulator } = variant.numerics
  if (variant.sweep !== 'narrow' || accumulator.kind !== 'float') return variant
  // Rounding at most doubles a product, and at most doubles what that adds to a sum.
  const greatestProduct = greatestFloat(accumulator) / (4 * terms)
  const isBounded = largestSize(operands[0]) * largestSize(operands[1]) <= greatestProduct
  return isBounded ? { ...variant, sweep: 'boundedNarrow' } : variant
}
