import type { FloatFormat } from '../numeric/format.ts'
import { assembly, cells, inSeries } from './assembly.ts'
import type { Component } from './component.ts'
import {
  carrySaveRow,
  digitRecurrence,
  gates,
  incrementer,
  integerAdder,
  integerComparator,
  integerMultiplier,
  leadingZeros,
  mux,
  shifter,
  xors,
} from './logic.ts'

export type Significand = 'whole' | 'split4'

/** Guard, round and sticky. */
const EXTRA_BITS = 3

function precision(format: FloatFormat): number {
  return format.mantissaBits + 1
}

/** Finds zeros, infinities and NaN among the operands, and forces the result that they call for. */
function specialCases(format: FloatFormat, operands: number): Component {
  return gates((operands + 2) * format.bits)
}

/** Rounds to nearest even, renormalises after a carry, and corrects the exponent. */
function rounding(format: FloatFormat): Component {
  const p = precision(format)
  return inSeries(
    [gates(8), incrementer(p), mux(format.bits, 2)],
    [cells('or2', p), incrementer(format.exponentBits)],
  )
}

function normalising(bits: number, exponentBits: number): Component {
  return inSeries([leadingZeros(bits), shifter(bits)], [integerAdder(exponentBits + 1)])
}

/** The exact product of the significands, and its exponent. `split4` joins four products of their halves. */
export function exactProduct(format: FloatFormat, significand: Significand): Component {
  const p = precision(format)
  const exponent = [integerAdder(format.exponentBits + 2), carrySaveRow(format.exponentBits + 2), xors(1)]
  if (significand === 'whole') return inSeries([integerMultiplier(p, false)], exponent)
  const half = Math.ceil(p / 2)
  const quarters = assembly([{ component: integerMultiplier(half, false), count: 4 }])
  return inSeries([quarters, carrySaveRow(2 * half), integerAdder(2 * p - half)], exponent)
}

export function floatMultiplier(
  input: FloatFormat,
  result: FloatFormat,
  subnormals: boolean,
  significand: Significand,
): Component {
  const p = precision(input)
  // A product of subnormals has leading zeros to lose, and a subnormal result must be shifted right.
  const scaling = subnormals
    ? [normalising(2 * p, result.exponentBits), shifter(precision(result) + EXTRA_BITS)]
    : [mux(2 * p, 2)]
  const fitsExactly = 2 * p <= precision(result)
  return inSeries(
    [exactProduct(input, significand), ...scaling, ...(fitsExactly ? [] : [rounding(result)])],
    [specialCases(input, 2)],
  )
}

/** Swap, align, add or subtract, normalise, round. A fused unit's adder is wider, to take the whole product. */
export function floatAdder(
  format: FloatFormat,
  subnormals: boolean,
  significandBits = precision(format),
): Component {
  const { exponentBits } = format
  const bits = significandBits + EXTRA_BITS
  const order = inSeries(
    [integerComparator(format.bits - 1), mux(2 * (significandBits + exponentBits), 2)],
    [integerAdder(exponentBits + 1)],
  )
  const align = inSeries([shifter(bits)], [cells('and-or', bits)])
  // Normalisation must stop at the least exponent.
  const limit = subnormals ? [integerComparator(exponentBits), mux(exponentBits, 2)] : []
  const path = [
    order,
    align,
    xors(bits),
    integerAdder(bits + 1),
    normalising(bits + 1, exponentBits),
    rounding(format),
  ]
  return inSeries(path, [specialCases(format, 2), ...limit])
}

/** The adder of a fused unit: the addend may lie wholly above the product, so it spans both. */
export function fusedAdder(input: FloatFormat, accumulator: FloatFormat, subnormals: boolean): Component {
  return floatAdder(accumulator, subnormals, 2 * precision(input) + precision(accumulator))
}

/** One row for each bit of the result. A square root's rows grow from nothing, so they average half the width. */
export function floatRecurrence(format: FloatFormat, operands: 1 | 2): Component {
  const bits = precision(format) + 2
  const array = digitRecurrence(bits, operands === 2 ? bits : Math.ceil(bits / 2) + 2)
  return inSeries(
    [array, mux(bits, 2), rounding(format)],
    [integerAdder(format.exponentBits + 2), specialCases(format, operands)],
  )
}
