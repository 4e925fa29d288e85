import { finite } from '../../kit/factorisation/breakdown.ts'
import type { FloatUnits } from '../../kit/factorisation/float-units.ts'
import type { Counts } from '../../schedule.ts'

/** The memory bank behind both arrays: the matrix, bordered with the identity, and overwritten by l and u. */
export class Bank {
  readonly n: number
  readonly order: number
  readonly values: Float64Array
  private readonly units: FloatUnits
  private readonly words: Counts['words']

  constructor(a: ArrayLike<number>, n: number, order: number, units: FloatUnits, words: Counts['words']) {
    this.n = n
    this.order = order
    this.units = units
    this.words = words
    this.values = new Float64Array(order * order)
    for (let row = 0; row < n; row++) {
      for (let col = 0; col < n; col++) this.values[row * order + col] = units.round(a[row * n + col])
    }
    for (let row = n; row < order; row++) this.values[row * order + row] = 1
  }

  at(row: number, col: number): number {
    return this.values[row * this.order + col]
  }

  /** A word that has never been written comes by port a. */
  read(row: number, col: number, isFresh: boolean): number {
    if (isFresh) this.words.a++
    else this.words.c++
    return this.values[row * this.order + col]
  }

  write(row: number, col: number, value: number): void {
    this.words.c++
    this.values[row * this.order + col] = finite(value, row, this.units.format)
  }
}
