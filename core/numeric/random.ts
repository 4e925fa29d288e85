/** A seeded generator (Doty-Humphrey's SFC32). Saved runs are repeated from their seed, so its sequence is fixed. */
export class Random {
  private a: number
  private b: number
  private c = 0x6a09e667
  private counter = 1

  /** Generators with different labels are independent, so one operand's values do not depend on another's. */
  constructor(seed: number, label = '') {
    let hash = 0x811c9dc5
    for (let i = 0; i < label.length; i++) hash = Math.imul(hash ^ label.charCodeAt(i), 0x01000193)
    this.a = seed | 0
    this.b = hash ^ Math.floor(seed / 2 ** 32)
    for (let i = 0; i < 15; i++) this.bits()
  }

  /** 32 random bits, as an unsigned integer. */
  bits(): number {
    const result = (((this.a + this.b) | 0) + this.counter) | 0
    this.counter = (this.counter + 1) | 0
    this.a = this.b ^ (this.b >>> 9)
    this.b = (this.c + (this.c << 3)) | 0
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0
    return result >>> 0
  }

  /** The next draws of `bits`, with the state in local variables, which is several times as fast. */
  fill(words: Int32Array): void {
    let { a, b, c, counter } = this
    for (let at = 0, end = words.length; at < end; at++) {
      const result = (((a + b) | 0) + counter) | 0
      counter = (counter + 1) | 0
      a = b ^ (b >>> 9)
      b = (c + (c << 3)) | 0
      c = (((c << 21) | (c >>> 11)) + result) | 0
      words[at] = result
    }
    Object.assign(this, { a, b, c, counter })
  }

  /** Uniform in [0, 1), with 53 random bits. */
  fraction(): number {
    return ((this.bits() >>> 5) * 2 ** 26 + (this.bits() >>> 6)) / 2 ** 53
  }

  /** Uniform among the integers from `least` to `greatest`, both included. */
  integer(least: number, greatest: number): number {
    return least + Math.floor(this.fraction() * (greatest - least + 1))
  }
}

export const DEFAULT_SEED = 1
