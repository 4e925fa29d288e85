import type { Functions } from '../../kit/simd/runtime.ts'
import type { KernelSpace } from '../../kit/simd/space.ts'
import { Elements } from './elements.ts'
import { instantiate } from './kernel.generated.ts'
import type { LinearArray } from './schedule.ts'

export class KernelElements extends Elements {
  private readonly kernel: Functions<'work'>

  constructor(array: LinearArray, space: KernelSpace) {
    super(array, space)
    const { pes, lanes, pitch, a, bu, bm, bl, rowOfA, phaseOfA, ownerOfB, phaseOfB } = this
    const { factorsA, factorsB, sums, memories } = this
    this.kernel = space.link(instantiate, {
      ...{ pes, lanes, pitch, wordBytes: sums.BYTES_PER_ELEMENT },
      ...{ a, bu, bm, bl, rowOfA, phaseOfA, ownerOfB, phaseOfB },
      ...{ factorsA, factorsB, sums, memories },
      ...{ working: space.tags(pitch), results: space.sums(pitch) },
    })
  }

  protected override work(rows: number, cols: number, firstPhase: number): number {
    const { chain, summing, factors } = this
    return this.kernel.work(
      chain.entering,
      summing,
      factors.entering,
      factors.leaving,
      rows,
      cols,
      firstPhase,
    )
  }
}
