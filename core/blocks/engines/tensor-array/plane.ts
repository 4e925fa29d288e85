import type { Arithmetic, Numerics } from '../../../numeric/arithmetic.ts'
import type { Scalar } from '../../../numeric/format.ts'
import { allocate, type Store } from '../../../numeric/tensor.ts'
import type { Cell } from './path.ts'

/** The registers of one plane's elements, row by row, and what its torus does to the sums. */
export class Plane {
  input: Store
  sum: Store
  readonly upward: Store
  result: Store
  /** What its filter memory broadcasts. */
  readonly weight: Store
  isActive = false

  private readonly width: number
  private readonly height: number
  private readonly blank: Scalar

  constructor(height: number, width: number, { input, accumulator }: Numerics) {
    this.height = height
    this.width = width
    this.input = allocate(input, height * width)
    this.sum = allocate(accumulator, height * width)
    this.upward = allocate(accumulator, height * width)
    this.result = allocate(accumulator, height * width)
    this.weight = allocate(input, 1)
    this.blank = this.weight[0]
  }

  /** Each element adds its input times the weight to the sum that is passing. One that is not enabled adds zero. */
  multiplyAdd({ multiplyAdd }: Arithmetic, enabledRows: Uint8Array, enabledCols: Uint8Array): void {
    const { input, sum, width, height, blank } = this
    const weight = this.weight[0]
    for (let row = 0, at = 0; row < height; row++) {
      const isEnabled = enabledRows[row]
      for (let col = 0; col < width; col++, at++)
        sum[at] = multiplyAdd(isEnabled & enabledCols[col] ? input[at] : blank, weight, sum[at])
    }
  }

  /** Equation 3. */
  maximum(): void {
    const { sum, result } = this
    for (let at = 0; at < sum.length; at++)
      if (result[at] > sum[at] || Number.isNaN(result[at])) sum[at] = result[at]
  }

  /** Adds the plane's own sums to those from beneath, for the plane above. */
  addTo({ add }: Arithmetic, beneath: Store): void {
    const { sum, upward } = this
    for (let at = 0; at < sum.length; at++) upward[at] = add(beneath[at], sum[at])
  }

  /** Every sum goes to a neighbour on the torus. They land in `spare`, and the storage that they left is returned. */
  shift([down, across]: Cell, spare: Store): Store {
    const { sum, width } = this
    const offset = down * width + across
    if (offset === 0) return spare
    const split = (sum.length - offset) % sum.length
    spare.set(sum.subarray(split))
    spare.set(sum.subarray(0, split), sum.length - split)
    // Along a row, the sum that leaves one end comes back at the other end of the same row.
    for (let first = 0; across !== 0 && first < sum.length; first += width) {
      if (across > 0) spare[first] = sum[first + width - 1]
      else spare[first + width - 1] = sum[first]
    }
    this.sum = spare
    return sum
  }
}
