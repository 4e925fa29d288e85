import type { Store } from '../../../numeric/tensor.ts'
import type { Functions } from '../../kit/simd/runtime.ts'
import type { KernelSpace } from '../../kit/simd/space.ts'
import type { Cells } from './cells.ts'
import { instantiate } from './kernel.generated.ts'
import type { MatrixUnit } from './schedule.ts'

export class KernelCells implements Cells {
  readonly left: Store[]
  readonly right: Store
  readonly sums: Store[]
  private readonly unit: MatrixUnit
  private readonly kernel: Functions<'accumulateFloats' | 'accumulateIntegers'>

  constructor(unit: MatrixUnit, space: KernelSpace) {
    const { size, vectors, numerics } = unit
    const factors = (): Store =>
      numerics.input.kind === 'float' ? space.factors(size * size) : space.bank(Int8Array, size * size)
    this.unit = unit
    this.left = Array.from({ length: vectors }, factors)
    this.right = factors()
    this.sums = Array.from({ length: vectors }, () => space.sums(size + size * size).subarray(size))
    this.kernel = space.link(instantiate, { size, right: this.right })
  }

  accumulate(): void {
    const { left, sums, kernel } = this
    const { numerics, datapaths } = this.unit
    for (let vector = 0; vector < sums.length; vector++) {
      if (numerics.input.kind === 'float')
        kernel.accumulateFloats(left[vector].byteOffset, sums[vector].byteOffset)
      else kernel.accumulateIntegers(left[vector].byteOffset, sums[vector].byteOffset, datapaths === 2)
    }
  }
}
