/*
 * Figure 8. A value is (head·2^96 + sum + carry) × 2^(e1 + e2 − 104), in two's complement.
 *
 *   e1 + e2 of both ──▶ comparison ──▶ parallel shifters ──▶ 4:2 carry-save ──▶ shift by 1 or 0
 *                           └──▶ e1                                                  └──▶ e2
 *
 * The top bits are added at once, into `head`. Two vectors that each had a sign could grow apart while their sum stayed
 * small, and every false overflow would cost a bit.
 */
import { FP64, INT32, leastNormal } from '../../../numeric/format.ts'
import type { RegisterBank } from '../../machine.ts'
import type { Datapath } from './datapath.ts'

const LIMB_BITS = 24
const LIMBS = 4
const BASE = 2 ** LIMB_BITS
const MASK = BASE - 1
/** A product of two significands is below 2^106. */
const HEAD_LIMIT = 2 ** (106 - LIMBS * LIMB_BITS)
const ZERO_EXPONENT = -4096
const LEAST_NORMAL = leastNormal(FP64)

const factors = new DataView(new ArrayBuffer(16))
const columns = new Float64Array(LIMBS + 2)
const shiftedSum = new Int32Array(LIMBS)
const shiftedCarry = new Int32Array(LIMBS)

export class MergedDatapath implements Datapath {
  private readonly nodes: number
  private readonly head: Int32Array
  // Limb by limb, least significant first.
  private readonly sum: Int32Array
  private readonly carry: Int32Array
  private readonly e1: Int32Array
  private readonly e2: Int32Array
  /** Zero, or the infinity or NaN that a value has met. */
  private readonly special: Float64Array

  constructor(nodes: number) {
    this.nodes = nodes
    this.head = new Int32Array(nodes)
    this.sum = new Int32Array(LIMBS * nodes)
    this.carry = new Int32Array(LIMBS * nodes)
    this.e1 = new Int32Array(nodes)
    this.e2 = new Int32Array(nodes)
    this.special = new Float64Array(nodes)
  }

  /** The partial products are reduced to two vectors, and no carry runs further than the next limb. */
  multiply(node: number, a: number, b: number): void {
    factors.setFloat64(0, a, true)
    factors.setFloat64(8, b, true)
    const aLow = factors.getInt32(0, true)
    const aHigh = factors.getInt32(4, true)
    const bLow = factors.getInt32(8, true)
    const bHigh = factors.getInt32(12, true)
    const aField = (aHigh >>> 20) & 2047
    const bField = (bHigh >>> 20) & 2047
    const sign = aField === 0 || bField === 0 ? 0 : (aHigh ^ bHigh) < 0 ? -1 : 1
    const a0 = sign * (aLow & MASK)
    const a1 = sign * ((aLow >>> 24) | ((aHigh & 0xffff) << 8))
    const a2 = sign * (((aHigh >>> 16) & 15) | 16)
    const b0 = bLow & MASK
    const b1 = (bLow >>> 24) | ((bHigh & 0xffff) << 8)
    const b2 = ((bHigh >>> 16) & 15) | 16
    columns[0] = a0 * b0
    columns[1] = a0 * b1 + a1 * b0
    columns[2] = a0 * b2 + a1 * b1 + a2 * b0
    columns[3] = a1 * b2 + a2 * b1
    columns[4] = a2 * b2
    let carry = 0
    for (let limb = 0, at = node; limb < LIMBS; limb++, at += this.nodes) {
      const above = Math.floor(columns[limb] / BASE) | 0
      this.sum[at] = columns[limb] - above * BASE
      this.carry[at] = carry
      carry = limb < LIMBS - 1 ? above & MASK : above
      if (limb < LIMBS - 1) columns[limb + 2] += above >> LIMB_BITS
    }
    this.head[node] = columns[LIMBS] + carry
    this.e1[node] = sign === 0 ? ZERO_EXPONENT : aField + bField - 2046
    this.e2[node] = 0
    this.special[node] = aField === 2047 || bField === 2047 ? (sign === 0 ? NaN : a * b) : 0
  }

  add(node: number, x: number, y: number): void {
    const { head, sum, carry, e1, e2, nodes } = this
    const difference = e1[x] + e2[x] - e1[y] - e2[y]
    const greater = difference >= 0 ? x : y
    let top = this.shiftRight(difference >= 0 ? y : x, Math.abs(difference)) + head[greater]
    let [first, second] = [0, 0]
    for (let limb = 0, offset = 0; limb < LIMBS; limb++, offset += nodes) {
      const p = sum[greater + offset]
      const q = carry[greater + offset]
      const r = shiftedSum[limb]
      const s = shiftedCarry[limb]
      const t = p ^ q ^ r
      first |= ((p & q) | (r & (p | q))) << 1
      const u = first & MASK
      second |= ((t & u) | (s & (t | u))) << 1
      sum[node + offset] = t ^ u ^ s
      carry[node + offset] = second & MASK
      first >>= LIMB_BITS
      second >>= LIMB_BITS
    }
    top += first + second
    const overflows = top >= HEAD_LIMIT || top < -HEAD_LIMIT
    this.special[node] = this.special[x] + this.special[y]
    e1[node] = e1[greater] + e2[greater]
    e2[node] = overflows ? 1 : 0
    head[node] = top
    if (!overflows) return
    head[node] = this.shiftRight(node, 1)
    for (let limb = 0; limb < LIMBS; limb++) {
      sum[node + limb * nodes] = shiftedSum[limb]
      carry[node + limb * nodes] = shiftedCarry[limb]
    }
  }

  /** Both vectors, into `shiftedSum` and `shiftedCarry`; returns the head. The bits that fall off are lost. */
  private shiftRight(node: number, places: number): number {
    const { sum, carry, nodes } = this
    const head = this.head[node]
    const skipped = (places / LIMB_BITS) | 0
    const bits = places - skipped * LIMB_BITS
    let higherSum = skipped === 0 ? head : head >> 31
    let higherCarry = 0
    for (let limb = LIMBS - 1; limb >= 0; limb--) {
      const from = limb + skipped
      const s = from < LIMBS ? sum[node + from * nodes] : (from === LIMBS ? head : head >> 31) & MASK
      const c = from < LIMBS ? carry[node + from * nodes] : 0
      shiftedSum[limb] = ((s >> bits) | (higherSum << (LIMB_BITS - bits))) & MASK
      shiftedCarry[limb] = ((c >> bits) | (higherCarry << (LIMB_BITS - bits))) & MASK
      higherSum = s
      higherCarry = c
    }
    return head >> Math.min(places, 31)
  }

  copy(node: number, from: number): void {
    for (let offset = 0; offset < this.sum.length; offset += this.nodes) {
      this.sum[node + offset] = this.sum[from + offset]
      this.carry[node + offset] = this.carry[from + offset]
    }
    this.head[node] = this.head[from]
    this.e1[node] = this.e1[from]
    this.e2[node] = this.e2[from]
    this.special[node] = this.special[from]
  }

  /** The one carry-propagate addition, and the one rounding. */
  finish(node: number): number {
    if (this.special[node] !== 0) return this.special[node]
    const limb = (index: number): number =>
      this.sum[node + index * this.nodes] + this.carry[node + index * this.nodes]
    const [high, low] = [limb(3) * BASE + limb(2), limb(1) * BASE + limb(0)]
    const mantissa = Number((BigInt(this.head[node]) << 96n) + (BigInt(high) << 48n) + BigInt(low))
    // In two steps, because the scale alone may lie outside a double's range.
    const exponent = this.e1[node] + this.e2[node] - 104
    const value = mantissa * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1))
    return Math.abs(value) < LEAST_NORMAL ? value * 0 : value
  }

  banks(group: string, first: number, end: number): RegisterBank[] {
    const top = (LIMBS - 1) * this.nodes
    const shown = {
      head: this.head,
      'sum, bits 95 to 72': this.sum.subarray(top),
      'carry, bits 95 to 72': this.carry.subarray(top),
      e1: this.e1,
      e2: this.e2,
    }
    return Object.entries(shown).map(([name, values]) => ({
      name,
      group,
      format: INT32,
      values: values.subarray(first, end),
    }))
  }
}
