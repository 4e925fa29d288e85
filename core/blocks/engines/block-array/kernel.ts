import type { Tiles } from '../../kit/product/product.ts'
import type { Functions } from '../../kit/simd/runtime.ts'
import { inFours, type KernelSpace } from '../../kit/simd/space.ts'
import { Elements } from './elements.ts'
import { instantiate } from './kernel.generated.ts'
import type { BlockArray } from './schedule.ts'

export class KernelElements extends Elements {
  private readonly kernel: Functions<'fetch' | 'accumulate'>

  constructor(array: BlockArray, block: Tiles, space: KernelSpace) {
    super(array, block, space)
    const { pes, fifoA, ownerOfA, placeOfA, tb, rowOfB, factorOfB, sumOfB, ta, tc } = this
    const { factorsA, factorsB, loadAddresses, sums, storeAddresses, operand, written } = this
    this.kernel = space.link(instantiate, {
      ...{ pes, wordBytes: sums.BYTES_PER_ELEMENT, places: space.tags(inFours(pes)) },
      ...{ fifoA, ownerOfA, placeOfA, tb, rowOfB, factorOfB, sumOfB, ta, tc },
      ...{ factorsA, factorsB, loadAddresses, sums, storeAddresses, operand, written },
    })
  }

  override fetch(rows: number): number {
    return this.kernel.fetch(this.chain.entering, this.multiplier.entering, rows)
  }

  override accumulate(): number {
    return this.kernel.accumulate(this.multiplier.leaving, this.adder.entering, this.adder.leaving)
  }
}
