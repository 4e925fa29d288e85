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

/** A product of two significands is below 2^106, so its head has ten bits. */
const HEAD_LIMIT = 1024
const ZERO_EXPONENT = -4096
const LEAST_NORMAL = leastNormal(FP64)
/** The multiplier works in digits of 24 bits, whose products a double holds exactly. */
const DIGIT = 0xffffff

const factors = new DataView(new ArrayBuffer(16))

/** A word, moved right by fewer than 32 bits, with bits of the one above it coming in. */
const funnel = (word: number, above: number, bits: number): number =>
  (word >>> bits) | ((above << 1) << (31 - bits))
const majority = (x: number, y: number, z: number): number => (x & y) | (z & (x | y))
const overflowOf = (column: number): number => Math.floor(column / 2 ** 24) | 0

/** Each vector is three words, least significant first. They are written out, because loops over them are slow. */
export class MergedDatapath implements Datapath {
  private readonly heads: Int32Array
  private readonly sum: Int32Array[]
  private readonly carry: Int32Array[]
  private readonly e1: Int32Array
  private readonly e2: Int32Array
  /** Zero, or the infinity or NaN that a value has met. */
  private readonly special: Float64Array

  constructor(nodes: number) {
    this.heads = new Int32Array(nodes)
    this.sum = [0, 1, 2].map(() => new Int32Array(nodes))
    this.carry = [0, 1, 2].map(() => new Int32Array(nodes))
    this.e1 = new Int32Array(nodes)
    this.e2 = new Int32Array(nodes)
    this.special = new Float64Array(nodes)
  }

  /** The partial products are reduced to two vectors: what a column overflows by is not added to the next. */
  multiply(a: Float64Array, b: Float64Array): void {
    const { heads, e1, special } = this
    const [sum0, sum1, sum2] = this.sum
    const [carry0, carry1, carry2] = this.carry
    for (let node = 0; node < a.length; node++) {
      factors.setFloat64(0, a[node], true)
      factors.setFloat64(8, b[node], true)
      const aLow = factors.getInt32(0, true)
      const aHigh = factors.getInt32(4, true)
      const bLow = factors.getInt32(8, true)
      const bHigh = factors.getInt32(12, true)
      const aField = (aHigh >> 20) & 2047
      const bField = (bHigh >> 20) & 2047
      const sign = aField === 0 || bField === 0 ? 0 : ((aHigh ^ bHigh) >> 31) | 1
      const a0 = Math.imul(sign, aLow & DIGIT)
      const a1 = Math.imul(sign, (aLow >>> 24) | ((aHigh & 0xffff) << 8))
      const a2 = Math.imul(sign, ((aHigh >> 16) & 15) | 16)
      const b0 = bLow & DIGIT
      const b1 = (bLow >>> 24) | ((bHigh & 0xffff) << 8)
      const b2 = ((bHigh >> 16) & 15) | 16
      const over0 = overflowOf(a0 * b0)
      const over1 = overflowOf(a0 * b1 + a1 * b0)
      const rest2 = (Math.imul(a0, b2) + Math.imul(a2, b0) + (over0 >> 24)) | 0
      const over2 = overflowOf(a1 * b1 + rest2)
      const digit1 = (Math.imul(a0, b1) + Math.imul(a1, b0)) & DIGIT
      const digit2 = (Math.imul(a1, b1) + rest2) & DIGIT
      const column3 = (Math.imul(a1, b2) + Math.imul(a2, b1) + (over1 >> 24)) | 0
      sum0[node] = (Math.imul(a0, b0) & DIGIT) | (digit1 << 24)
      sum1[node] = (digit1 >> 8) | (digit2 << 16)
      sum2[node] = (digit2 >> 16) | (column3 << 8)
      carry0[node] = over0 << 24
      carry1[node] = ((over0 & DIGIT) >> 8) | (over1 << 16)
      carry2[node] = ((over1 & DIGIT) >> 16) | (over2 << 8)
      heads[node] = Math.imul(a2, b2) + (over2 >> 24) + (column3 >> 24)
      e1[node] = sign === 0 ? ZERO_EXPONENT : aField + bField - 2046
      special[node] = aField === 2047 || bField === 2047 ? sign * Math.abs(a[node] * b[node]) : 0
    }
  }

  add(first: number, count: number, from: number): void {
    const { heads, e1, e2, special } = this
    const [sum0, sum1, sum2] = this.sum
    const [carry0, carry1, carry2] = this.carry
    for (let node = first, x = from; node < first + count; node++, x += 2) {
      const exponent = (e1[x] + e2[x]) | 0
      const difference = (exponent - e1[x + 1] - e2[x + 1]) | 0
      const isSecondGreater = difference >> 31
      const greater = (x - isSecondGreater) | 0
      const lesser = (x + 1 + isSecondGreater) | 0

      // The lesser value moves right, by whole words and then by bits. What falls off is lost.
      let head = heads[lesser]
      let s0 = sum0[lesser]
      let s1 = sum1[lesser]
      let s2 = sum2[lesser]
      let c0 = carry0[lesser]
      let c1 = carry1[lesser]
      let c2 = carry2[lesser]
      let bits = Math.min(((difference ^ isSecondGreater) - isSecondGreater) | 0, 128)
      for (; bits >= 32; bits -= 32) {
        s0 = s1
        s1 = s2
        s2 = head
        head >>= 31
        c0 = c1
        c1 = c2
        c2 = 0
      }
      s0 = funnel(s0, s1, bits)
      s1 = funnel(s1, s2, bits)
      s2 = funnel(s2, head, bits)
      c0 = funnel(c0, c1, bits)
      c1 = funnel(c1, c2, bits)
      c2 = funnel(c2, 0, bits)

      // Two rows of full adders, each of which takes in one vector of the greater value.
      const k0 = majority(s0, c0, sum0[greater])
      const k1 = majority(s1, c1, sum1[greater])
      const k2 = majority(s2, c2, sum2[greater])
      s0 ^= c0 ^ sum0[greater]
      s1 ^= c1 ^ sum1[greater]
      s2 ^= c2 ^ sum2[greater]
      c0 = k0 << 1
      c1 = (k1 << 1) | (k0 >>> 31)
      c2 = (k2 << 1) | (k1 >>> 31)
      const m0 = majority(s0, c0, carry0[greater])
      const m1 = majority(s1, c1, carry1[greater])
      const m2 = majority(s2, c2, carry2[greater])
      s0 ^= c0 ^ carry0[greater]
      s1 ^= c1 ^ carry1[greater]
      s2 ^= c2 ^ carry2[greater]
      head = ((head >> bits) + heads[greater] + (k2 >>> 31) + (m2 >>> 31)) | 0

      // The second row's carries stand one place to the left, unless an overflow moves everything right.
      const overflows = head >= HEAD_LIMIT || head < -HEAD_LIMIT
      sum0[node] = overflows ? funnel(s0, s1, 1) : s0
      sum1[node] = overflows ? funnel(s1, s2, 1) : s1
      sum2[node] = overflows ? funnel(s2, head, 1) : s2
      carry0[node] = overflows ? m0 : m0 << 1
      carry1[node] = overflows ? m1 : (m1 << 1) | (m0 >>> 31)
      carry2[node] = overflows ? m2 & 0x7fffffff : (m2 << 1) | (m1 >>> 31)
      heads[node] = overflows ? head >> 1 : head
      e1[node] = exponent - (difference & isSecondGreater)
      e2[node] = overflows ? 1 : 0
      special[node] = special[x] + special[x + 1]
    }
  }

  copy(node: number, from: number): void {
    for (const field of [...this.sum, ...this.carry, this.heads, this.e1, this.e2]) field[node] = field[from]
    this.special[node] = this.special[from]
  }

  /** The one carry-propagate addition, and the one rounding. */
  finish(node: number): number {
    if (this.special[node] !== 0) return this.special[node]
    const word = (index: number): number => (this.sum[index][node] >>> 0) + (this.carry[index][node] >>> 0)
    const mantissa = Number(
      (BigInt(this.heads[node] * 2 ** 32 + word(2)) << 64n) + (BigInt(word(1)) << 32n) + BigInt(word(0)),
    )
    // In two steps, because the scale alone may lie outside a double's range.
    const exponent = this.e1[node] + this.e2[node] - 104
    const value = mantissa * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1))
    return Math.abs(value) < LEAST_NORMAL ? value * 0 : value
  }

  banks(group: string, first: number, end: number): RegisterBank[] {
    const words = (name: string, vector: Int32Array[]): [string, Int32Array][] =>
      [2, 1, 0].map((index) => [`${name} ${32 * index + 31}:${32 * index}`, vector[index]])
    const shown: [string, Int32Array][] = [
      ['head', this.heads],
      ...words('sum', this.sum),
      ...words('carry', this.carry),
      ['e1', this.e1],
      ['e2', this.e2],
    ]
    return shown.map(([name, values]) => ({
      name,
      group,
      format: INT32,
      values: values.subarray(first, end),
    }))
  }
}
