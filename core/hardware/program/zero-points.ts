/**
 * A product whose activations have the zero point z. Σ(a − z)·b = Σa·b − z·Σb if the padding is z too. So the array
 * pads with z, and the `requantise` behind it takes off the second term, which is a constant for each filter.
 */
import { Refusal } from '../../base/problems.ts'
import { elementCount, type Tensor } from '../../numeric/tensor.ts'
import { channelFinder } from '../../sim/inference/weights.ts'
import { decoded } from '../../sim/inference/words.ts'
import type { Data, Node } from '../../workload/model/graph.ts'
import { channelsOf } from '../../workload/model/stages.ts'
import { wordRange } from '../../workload/ops/vector/coding.ts'

export class ZeroPoint {
  /** For each filter or column: what the hardware's sums have more than Systole's. */
  readonly surpluses: number[]
  /** For each sum: what Systole's engine gives too much, since it pads with 0. */
  private readonly excesses: Data
  private readonly inner: number

  constructor(node: Node, zero: number, weights: Tensor) {
    const { channels, inner } = channelsOf(node)
    const words = decoded(weights)
    const channelOf = channelFinder(node)
    if (!node.inputs[1].constant)
      throw new Refusal('an exported system takes off a zero point only where the weights are constants')
    this.inner = inner
    this.surpluses = new Array<number>(channels).fill(0)
    for (const [at, word] of words.entries()) this.surpluses[channelOf(at)] += zero * word
    this.excesses = node.evaluate(new Float64Array(elementCount(node.inputs[0].shape)).fill(zero), words)
  }

  /** Whether a `requantise` takes the engine's sums less just those terms, and the hardware's fit their format. */
  explains(madeAt: (at: number) => number, { data, format }: Tensor): boolean {
    const { surpluses, excesses, inner } = this
    const [least, greatest] = wordRange(format)
    return excesses.every((excess, at) => {
      const sum = Number(data[at])
      const padded = sum + surpluses[Math.floor(at / inner) % surpluses.length]
      return sum === madeAt(at) - excess && padded >= least && padded <= greatest
    })
  }
}
