/** What decides the outcome of training, bit for bit: the number format, the sigmoid and the random numbers. */
import { integerRange, type IntegerFormat } from '../../numeric/format.ts'
import { Random } from '../../numeric/random.ts'

export const RANDOM_SOURCES = ['truncated', 'lfsr', 'software'] as const
export type RandomSource = (typeof RANDOM_SOURCES)[number]

export const LFSR_BITS = 32
/** x³² + x²² + x² + x + 1, which is primitive. */
const LFSR_TAPS = 0x80200003

/** The sigmoid's table covers ±8, in steps of 1/2. */
const SIGMOID_REACH = 8
export const SIGMOID_KNOTS = 4 * SIGMOID_REACH + 1

/** What a block adds to an op's own settings. */
export interface Rule {
  random: RandomSource
  /** A hidden unit's sum is divided by this before the sigmoid. */
  temperature: number
}

/**
 * A hidden unit sums this many times as many terms as a visible one, to the nearest power of two. With many terms
 * and a temperature of 1, the first updates drive it to 0 or 1 for every sample alike, and it may never learn to tell
 * them apart. With few, a temperature only slows it.
 */
export function defaultTemperature(visible: number, hidden: number): number {
  return visible <= 64 ? 1 : 2 ** Math.max(0, Math.round(Math.log2(visible / hidden)))
}

/** Values are raw: the real value times 2^fractionBits. */
export class FixedPoint {
  readonly one: number
  private readonly least: number
  private readonly greatest: number
  private readonly knots: Float64Array

  constructor(format: IntegerFormat) {
    const [least, greatest] = integerRange(format)
    this.one = 2 ** format.fractionBits
    this.least = Number(least)
    this.greatest = Number(greatest)
    this.knots = Float64Array.from({ length: SIGMOID_KNOTS + 1 }, (_, knot) =>
      Math.floor(this.one / (1 + Math.exp(SIGMOID_REACH - knot / 2))),
    )
  }

  /** Towards zero, so a rate below the last place is no rate at all. */
  truncated(real: number): number {
    return Math.trunc(real * this.one)
  }

  saturated(raw: number): number {
    return raw < this.least ? this.least : raw > this.greatest ? this.greatest : raw
  }

  /** A firing probability, from 0 to one last place short of 1, by straight lines between the table's knots. */
  sigmoid(raw: number): number {
    const { one, knots } = this
    const position = 2 * Math.max(0, Math.min(2 * SIGMOID_REACH, raw / one + SIGMOID_REACH))
    const knot = Math.floor(position)
    return knots[knot] + Math.floor((knots[knot + 1] - knots[knot]) * (position - knot))
  }
}

/** The generators that `truncated` does without: a shift register for each unit, or one generator on the host. */
export class Generators {
  private readonly bits: number
  private readonly host: Random
  private readonly registers: Uint32Array | undefined

  constructor(source: RandomSource, seed: number, units: number, bits: number) {
    const host = new Random(seed, 'firing')
    this.bits = bits
    this.host = host
    this.registers =
      source === 'lfsr' ? Uint32Array.from({ length: units }, () => host.bits() || 1) : undefined
  }

  draw(unit: number): number {
    const { registers, bits } = this
    if (!registers) return this.host.bits() >>> (32 - bits)
    let state = registers[unit]
    let drawn = 0
    for (let bit = 0; bit < bits; bit++) {
      drawn = (drawn << 1) | (state & 1)
      state = (state >>> 1) ^ (-(state & 1) & LFSR_TAPS)
    }
    registers[unit] = state
    return drawn
  }
}
