/*
 * One element (Figure 5). Its rows of the block are those that leave its number as their remainder by P.
 *
 *   a ──▶ FIFOA ──┬─────────────────────▶ next          TA0 and TA1 take turns by rounds,
 *              TA0, TA1 ──▶ multiplier ──▶ adder        TC0 and TC1 by blocks.
 *   b ──▶ TB ──┬──────────────▲             ▲ ▼
 *              └─▶ next                   TC0, TC1 ◀──▶ c
 */
import type { Arithmetic } from '../../../numeric/arithmetic.ts'
import type { Store } from '../../../numeric/tensor.ts'
import type { Tiles } from '../../kit/product/product.ts'
import { inFours, type Space } from '../../kit/simd/space.ts'
import { DelayLine, EMPTY } from '../../kit/storage/delay-line.ts'
import type { BlockArray } from './schedule.ts'

/** In place of an address: the master has sent a bubble. */
export const WAITING = -2

export class Elements {
  /** An element's words in one TA file, and in one TC bank. */
  readonly fileWords: number
  readonly bankWords: number
  protected readonly pes: number
  private readonly arithmetic: Arithmetic

  // Each word travels with its number, which the elements compare with their own.
  readonly chain: DelayLine
  readonly fifoA: Store
  readonly ownerOfA: Int32Array
  readonly placeOfA: Int32Array
  readonly tb: Store
  readonly rowOfB: Int32Array
  readonly factorOfB: Int32Array
  readonly sumOfB: Int32Array
  protected readonly ta: Store
  readonly tc: Store

  readonly multiplier: DelayLine
  protected readonly factorsA: Store
  protected readonly factorsB: Store
  readonly loadAddresses: Int32Array
  protected readonly adder: DelayLine
  protected readonly sums: Store
  protected readonly storeAddresses: Int32Array
  // The MAC's input and output registers.
  readonly operand: Store
  readonly written: Store

  constructor({ pes, adderStages, mac }: BlockArray, block: Tiles, space: Space) {
    const chain = new DelayLine(1, pes - 1, 'in order')
    const multiplier = new DelayLine(inFours(pes), mac.stages - 1 - adderStages)
    const adder = new DelayLine(inFours(pes), adderStages)
    this.pes = pes
    this.arithmetic = mac.arithmetic
    this.fileWords = Math.ceil(block.m / pes)
    this.bankWords = this.fileWords * block.n
    this.chain = chain
    this.fifoA = chain.carry(space.factors(chain.length))
    this.ownerOfA = chain.carry(space.tags(chain.length), EMPTY)
    this.placeOfA = chain.carry(space.tags(chain.length))
    this.tb = chain.carry(space.factors(chain.length))
    this.rowOfB = chain.carry(space.tags(chain.length), EMPTY)
    this.factorOfB = chain.carry(space.tags(chain.length), 0)
    this.sumOfB = chain.carry(space.tags(chain.length))
    this.ta = space.factors(2 * this.fileWords * pes)
    this.tc = space.sums(2 * this.bankWords * pes)
    this.multiplier = multiplier
    this.factorsA = multiplier.carry(space.factors(multiplier.length))
    this.factorsB = multiplier.carry(space.factors(multiplier.length))
    this.loadAddresses = multiplier.carry(space.tags(multiplier.length).fill(EMPTY))
    this.adder = adder
    this.sums = adder.carry(space.sums(adder.length))
    this.storeAddresses = adder.carry(space.tags(adder.length).fill(EMPTY))
    this.operand = space.factors(pes)
    this.written = space.sums(pes)
  }

  /** Where in TC an element has the word that the first element has at `address`. */
  sumPlace(address: number, pe: number): number {
    return address + pe
  }

  /** The clock edge inside the MACs, after which they `fetch` and `accumulate`. */
  shiftMacs(): void {
    this.multiplier.shift()
    this.adder.shift()
  }

  /** The first element keeps its words until the master sends others. */
  shiftChain(): void {
    const { chain, fifoA, tb } = this
    const a = fifoA[chain.entering]
    const b = tb[chain.entering]
    chain.shift()
    fifoA[chain.entering] = a
    tb[chain.entering] = b
  }

  /**
   * The first stage, in a block of so many rows: TB meets a word of TA, and an element takes the words of FIFOA that
   * bear its number. Gives the uses of the TA files.
   */
  fetch(rows: number): number {
    const { pes, ta, tb, operand, factorsB, loadAddresses, rowOfB, sumOfB, factorOfB, ownerOfA } = this
    const { entering } = this.multiplier
    let uses = 0
    for (let pe = 0, link = this.chain.entering, stage = entering; pe < pes; pe++, link++, stage++) {
      const row = rowOfB[link]
      const hasRow = row >= 0 && row + pe < rows
      const sum = sumOfB[link] + pe
      const factor = ta[factorOfB[link] + pe]
      const held = operand[pe]
      loadAddresses[stage] = hasRow ? sum : row === WAITING ? WAITING : EMPTY
      operand[pe] = hasRow ? factor : held
      factorsB[stage] = tb[link]
      if (hasRow) uses++
      if (ownerOfA[link] !== pe) continue
      ta[this.placeOfA[link] + pe] = this.fifoA[link]
      uses++
    }
    this.factorsA.set(operand, entering)
    return uses
  }

  /** Sums are read from TC before any is written, so a round that came too soon would read a stale one. Gives the MACs that work. */
  accumulate(): number {
    const { pes, tc, factorsA, factorsB, loadAddresses, sums, storeAddresses, written } = this
    const { multiplyAdd } = this.arithmetic
    const { entering, leaving } = this.adder
    let macs = 0
    for (let pe = 0, product = this.multiplier.leaving; pe < pes; pe++, product++) {
      const load = loadAddresses[product]
      storeAddresses[entering + pe] = load
      const a = factorsA[product]
      const b = factorsB[product]
      const addend = tc[load < 0 ? 0 : load]
      sums[entering + pe] = load < 0 ? addend : multiplyAdd(a, b, addend)
      if (load >= 0) macs++
    }
    for (let pe = 0; pe < pes; pe++) {
      const store = storeAddresses[leaving + pe]
      const sum = sums[leaving + pe]
      if (store < 0) continue
      tc[store] = sum
      written[pe] = sum
    }
    return macs
  }
}
