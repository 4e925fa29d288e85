/*
 * One lane of PE j (Figure 3). With r lanes, each A meets each of the r held words of b in a MAC of its own.
 *
 *   a, by columns ──▶ A ───────────────┬──────▶ to PE j+1
 *   b, by rows ─────▶ BU ──┬───────────│──────▶ to PE j+1
 *                       BM or BL ───▶ MAC ◀──▶ local memory: column j of c
 */
import type { Arithmetic } from '../../../numeric/arithmetic.ts'
import type { Store } from '../../../numeric/tensor.ts'
import { inFours, type Space } from '../../kit/simd/space.ts'
import { DelayLine, EMPTY } from '../../kit/storage/delay-line.ts'
import type { LinearArray } from './schedule.ts'

export class Elements {
  readonly pes: number
  readonly lanes: number
  /** From one lane to the next inside the multipliers. */
  protected readonly pitch: number
  private readonly stages: number
  private readonly arithmetic: Arithmetic

  // By lane, then by element. What shifts along the line lies from `chain.entering` on.
  readonly chain: DelayLine
  readonly a: Store
  readonly bu: Store
  readonly bm: Store
  readonly bl: Store
  /** Which word of the local memories each element's A belongs to, and which phase. It travels with A. */
  readonly rowOfA: Int32Array
  readonly phaseOfA: Int32Array
  /** The element that each BU is for, and its phase. */
  readonly ownerOfB: Int32Array
  readonly phaseOfB: Int32Array

  /** The multipliers' stages. Their row and phase are those of the A that is as many elements further on. */
  protected readonly factors: DelayLine
  protected readonly factorsA: Store
  protected readonly factorsB: Store

  // By MAC (lane of a, then lane of b), then by element.
  readonly sums: Store
  protected readonly memories: Store

  constructor({ pes, lanes, mac }: LinearArray, space: Space) {
    const chain = new DelayLine(1, lanes * pes + mac.stages - 1, 'in order')
    this.pes = pes
    this.lanes = lanes
    this.pitch = inFours(pes)
    this.stages = mac.stages
    this.arithmetic = mac.arithmetic
    this.chain = chain
    this.a = chain.carry(space.factors(chain.length))
    this.bu = chain.carry(space.factors(chain.length))
    this.bm = space.factors(lanes * pes)
    this.bl = space.factors(lanes * pes)
    this.rowOfA = chain.carry(space.tags(chain.length), EMPTY)
    this.phaseOfA = chain.carry(space.tags(chain.length))
    this.ownerOfB = chain.carry(space.tags(chain.length), EMPTY)
    this.phaseOfB = chain.carry(space.tags(chain.length))
    this.factors = new DelayLine(lanes * this.pitch, mac.stages - 1)
    this.factorsA = this.factors.carry(space.factors(this.factors.length))
    this.factorsB = this.factors.carry(space.factors(this.factors.length))
    this.sums = space.sums(lanes ** 2 * pes)
    this.memories = space.sums(lanes ** 2 * pes * pes)
  }

  /** Where the row and the phase of the first element's last stage lie, until the chain shifts. */
  get summing(): number {
    return this.chain.stageAt(this.stages - 1)
  }

  /** One clock of the MACs, in a block of this size whose sums start in `firstPhase`. Gives those that work. */
  clock(rows: number, cols: number, firstPhase: number): number {
    this.factors.shift()
    return this.work(rows, cols, firstPhase)
  }

  protected work(rows: number, cols: number, firstPhase: number): number {
    const { pes, lanes } = this
    this.takeFactors()
    let macs = 0
    for (let x = 0; x < lanes; x++) {
      for (let y = 0; y < lanes; y++)
        macs += this.accumulate(x, y, rows - x * pes, cols - y * pes, firstPhase)
    }
    return macs
  }

  /** A meets the word of b that was copied for its phase, and BU is copied where it has come home (Figure 2). */
  private takeFactors(): void {
    const { pes, a, bu, bm, bl, factorsA, factorsB, phaseOfA, ownerOfB, phaseOfB } = this
    const link = this.chain.entering
    for (let lane = 0; lane < this.lanes; lane++) {
      const start = this.factors.entering + lane * this.pitch
      for (let pe = 0, at = lane * pes; pe < pes; pe++, at++) {
        factorsA[start + pe] = a[link + at]
        factorsB[start + pe] = phaseOfA[link + pe] & 1 ? bl[at] : bm[at]
        if (ownerOfB[link + pe] !== pe) continue
        if (phaseOfB[link + pe] & 1) bl[at] = bu[link + at]
        else bm[at] = bu[link + at]
      }
    }
  }

  /** The MACs that join lane x of a with lane y of b, which have so many words and columns left of the block. */
  private accumulate(x: number, y: number, words: number, cols: number, firstPhase: number): number {
    const { pes, lanes, factorsA, factorsB, rowOfA, phaseOfA, memories, sums, summing } = this
    const { multiplyAdd, zero } = this.arithmetic
    const fromA = this.factors.leaving + x * this.pitch
    const fromB = this.factors.leaving + y * this.pitch
    const firstMac = (x * lanes + y) * pes
    let macs = 0
    for (let pe = 0, end = Math.min(pes, cols); pe < end; pe++) {
      const word = rowOfA[summing + pe]
      if (word < 0 || word >= words) continue
      const at = (firstMac + pe) * pes + word
      const addend = phaseOfA[summing + pe] === firstPhase ? zero : memories[at]
      const sum = multiplyAdd(factorsA[fromA + pe], factorsB[fromB + pe], addend)
      memories[at] = sum
      sums[firstMac + pe] = sum
      macs++
    }
    return macs
  }
}
