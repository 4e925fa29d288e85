import type { Tiles } from '../../kit/product/product.ts'
import type { Functions } from '../../kit/simd/runtime.ts'
import { inFours, type KernelSpace } from '../../kit/simd/space.ts'
import { Elements } from './elements.ts'
import { instantiate } from './kernel.generated.ts'
import type { BlockArray } from './schedule.ts'

const BEYOND_ANY_ROW = 2 ** 30

export class KernelElements extends Elements {
  private readonly kernel: Functions<'fetch' | 'accumulate'>
  /** Each element's words of TC are rotated by its number, so that those which neighbours use in one cycle lie together. */
  private readonly skews: Int32Array
  private readonly sumWords: number

  constructor(array: BlockArray, block: Tiles, space: KernelSpace) {
    super(array, block, space)
    const { pes, fifoA, ownerOfA, placeOfA, tb, rowOfB, factorOfB, sumOfB, ta, tc } = this
    const { factorsA, factorsB, loadAddresses, sums, storeAddresses, operand, written } = this
    const skews = space.tags(inFours(pes))
    const numbers = space.tags(inFours(pes)).fill(BEYOND_ANY_ROW)
    for (let pe = 0; pe < pes; pe++) {
      numbers[pe] = pe
      skews[pe] = (pe % (2 * this.bankWords)) * pes + pe
    }
    this.skews = skews
    this.sumWords = tc.length
    this.kernel = space.link(instantiate, {
      ...{
        pes,
        wordBytes: sums.BYTES_PER_ELEMENT,
        places: space.tags(inFours(pes)),
        numbers,
        skews,
        sumWords: tc.length,
      },
      ...{ fifoA, ownerOfA, placeOfA, tb, rowOfB, factorOfB, sumOfB, ta, tc },
      ...{ factorsA, factorsB, loadAddresses, sums, storeAddresses, operand, written },
    })
  }

  override sumPlace(address: number, pe: number): number {
    return (address + this.skews[pe]) % this.sumWords
  }

  override fetch(rows: number): number {
    return this.kernel.fetch(this.chain.entering, this.multiplier.entering, rows)
  }

  override accumulate(): number {
    return this.kernel.accumulate(this.multiplier.leaving, this.adder.entering, this.adder.leaving)
  }
}
