/*
 * One unit's circuit (Figures 2, 3 and 8). Every unit of a layer takes the same value from the bus in each clock.
 *
 *   bus ─▶ × ─▶ + ─▶ sum:  │      integer . fraction        │ low bits │
 *          ▲                                   ÷ T                │ the random number; in the first pass,
 *        weight                              sigmoid ─▶ P ─▶ ≥ ◀──┘ which cuts nothing off, the fraction is
 *                                                            ▼
 *                                                       fires or not
 */
import { integerFormat, type IntegerFormat } from '../../../numeric/format.ts'
import type { FixedPoint, Generators } from '../../../workload/ops/rbm-rule.ts'
import type { RegisterBank } from '../../machine.ts'

const BIT = integerFormat(1, false)

/** How often each value of the random numbers' top bits has come up. */
export class Histogram {
  private readonly bins: Float64Array
  private readonly shift: number

  constructor(bits: number) {
    this.shift = Math.max(0, bits - 8)
    this.bins = new Float64Array(2 ** (bits - this.shift))
  }

  add(random: number): void {
    this.bins[random >> this.shift]++
  }

  /** Their entropy, as a share of that of uniform numbers. */
  uniformity(): number {
    const total = this.bins.reduce((sum, count) => sum + count)
    const entropy = this.bins.reduce(
      (sum, count) => (count > 0 ? sum - (count / total) * Math.log2(count / total) : sum),
      0,
    )
    return entropy / Math.log2(this.bins.length)
  }
}

/** The registers of a layer's units, of which an op takes the first `used`. */
export class Layer {
  readonly used: number
  readonly sum: Float64Array
  readonly probability: Int32Array
  readonly random: Int32Array
  readonly state: Uint8Array
  /** What the unit was in the first pass: the sample's bit, or the state that the sample gave it. */
  readonly firstState: Uint8Array
  readonly bias: Int32Array
  private readonly fixed: FixedPoint
  /** The number of its first unit among the generators. */
  private readonly firstUnit: number

  constructor(units: number, used: number, firstUnit: number, fixed: FixedPoint) {
    this.used = used
    this.firstUnit = firstUnit
    this.fixed = fixed
    this.sum = new Float64Array(units)
    this.probability = new Int32Array(units)
    this.random = new Int32Array(units)
    this.state = new Uint8Array(units)
    this.firstState = new Uint8Array(units)
    this.bias = new Int32Array(units)
  }

  /** Each unit adds the bus times its own weight, which lies `stride` after the last unit's. */
  accumulate(bus: number, weights: Int32Array, first: number, stride: number, isOpening: boolean): void {
    const { sum, used } = this
    for (let unit = 0; isOpening && unit < used; unit++) sum[unit] = this.bias[unit] * this.fixed.one
    for (let unit = 0, at = first; unit < used; unit++, at += stride) sum[unit] += weights[at] * bus
  }

  /** Cuts each sum back to the format, and keeps what was cut off unless a generator gives the random number. */
  cut(isFirstPass: boolean, temperature: number, generators: Generators | undefined): void {
    const { sum, probability, random, fixed } = this
    const { one } = fixed
    for (let unit = 0; unit < this.used; unit++) {
      const kept = Math.floor(sum[unit] / one)
      probability[unit] = fixed.sigmoid(Math.floor(kept / temperature))
      random[unit] = generators
        ? generators.draw(this.firstUnit + unit)
        : (isFirstPass ? kept : sum[unit]) & (one - 1)
    }
  }

  /** Claim 4. */
  fire(seen: Histogram): void {
    const { random, probability, state } = this
    for (let unit = 0; unit < this.used; unit++) {
      state[unit] = Number(random[unit] <= probability[unit])
      seen.add(random[unit])
    }
  }

  updateBias(rate: number): void {
    const { bias, firstState, state, fixed } = this
    for (let unit = 0; unit < this.used; unit++)
      bias[unit] = fixed.saturated(bias[unit] + rate * (firstState[unit] - state[unit]))
  }

  registers(group: string, format: IntegerFormat, sumFormat: IntegerFormat): RegisterBank[] {
    return [
      { name: 'P', group, format, values: this.probability },
      { name: 'sum', group, format: sumFormat, values: this.sum },
      { name: 'random', group, format, values: this.random },
      { name: 'state', group, format: BIT, values: this.state },
      { name: 'first state', group, format: BIT, values: this.firstState },
      { name: 'bias', group, format, values: this.bias },
    ]
  }
}
