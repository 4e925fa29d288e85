import type { Numerics } from '../../../numeric/arithmetic.ts'
import { productShift } from '../../../numeric/multiply-add.ts'
import type { Store } from '../../../numeric/tensor.ts'
import type { Mac, TunedStepping } from '../../block.ts'
import { productData, productOutcome } from '../../shared/product-data.ts'
import type { Product } from '../../shared/product.ts'
import { Edges } from './edges.ts'
import { instantiate } from './kernel.generated.ts'
import { foldingOf, type ArrayShape, type Folding } from './schedule.ts'

interface Exports {
  memory: WebAssembly.Memory
  setArray(
    rows: number,
    cols: number,
    stages: number,
    os: boolean,
    overlap: boolean,
    kind: number,
    bits: number,
  ): void
  setFolds(time: number, period: number, folds: number): void
  setMemory(...addresses: number[]): void
  run(firstCycle: number, length: number): void
}

interface Lanes {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): Store
  readonly BYTES_PER_ELEMENT: number
}

/** An arithmetic of assembly/kernel.ts, and how its registers are held. */
export interface Variant {
  kind: number
  operand: Lanes
  sum: Lanes
}

/** Undefined where the kernel has no bit-exact arithmetic, and the readable machine must serve. */
export function variantFor({
  input,
  accumulator,
  overflow,
  fused,
  subnormals = true,
  roundoff,
}: Numerics): Variant | undefined {
  if (input.kind === 'float' && accumulator.kind === 'float') {
    if (!subnormals || roundoff !== undefined) return undefined
    if (accumulator.bits === 32) return { kind: fused ? 4 : 3, operand: Float32Array, sum: Float32Array }
    const isOneRounding = !fused || input.bits < 64
    return accumulator.bits === 64 && isOneRounding
      ? { kind: 5, operand: Float64Array, sum: Float64Array }
      : undefined
  }
  if (input.kind === 'float' || accumulator.kind === 'float') return undefined
  if (overflow === 'saturate' || productShift(input, accumulator) !== 0) return undefined
  if (accumulator.name === 'int32' && input.bits <= (input.signed ? 8 : 7))
    return { kind: 0, operand: Int16Array, sum: Int32Array }
  if (accumulator.bits <= 32) {
    return {
      kind: accumulator.signed ? 1 : 2,
      operand: Int32Array,
      sum: accumulator.signed ? Int32Array : Uint32Array,
    }
  }
  const isExact = accumulator.signed && accumulator.bits <= 51 && input.bits <= 25
  return isExact ? { kind: 6, operand: Float64Array, sum: Float64Array } : undefined
}

/** Words in a feed: small enough that the feeds stay in the processor's cache, beside the registers. */
const FEED_WORDS = 8192
const PAGE_BYTES = 65536

/** The array's registers in WebAssembly memory. */
export class Kernel {
  readonly sum: Store
  readonly left: Store
  readonly top: Store
  cycle = 0
  private readonly exports: Exports
  private readonly edges: Edges
  private readonly window: number
  private readonly leftFeed: Store
  private readonly topFeed: Store
  private readonly leaving: Store

  constructor(shape: ArrayShape, folding: Folding, edges: Edges, variant: Variant, accumulatorBits: number) {
    const { rows, cols, stages, dataflow, overlap } = shape
    const { operand, sum, kind } = variant
    this.edges = edges
    this.window = Math.max(16, Math.floor(FEED_WORDS / Math.max(rows, cols)))
    // The sweeps run over whole vectors, and read one row of zeros before the sums.
    const padded = Math.ceil((rows * cols) / 32) * 32
    let end = 0
    const reserve = (lanes: Lanes, length: number): number => {
      const start = end
      end += Math.ceil((length * lanes.BYTES_PER_ELEMENT) / 64) * 64
      return start
    }
    reserve(sum, cols)
    const [sums, lefts, tops] = [
      reserve(sum, padded),
      reserve(operand, stages * padded),
      reserve(operand, stages * padded),
    ]
    const feeds = [
      reserve(operand, this.window * rows),
      reserve(operand, this.window * cols),
      reserve(sum, this.window * cols),
    ]

    this.exports = instantiate<Exports>()
    this.exports.memory.grow(Math.ceil(end / PAGE_BYTES))
    this.exports.setArray(rows, cols, stages, dataflow === 'os', overlap, kind, accumulatorBits)
    this.exports.setFolds(folding.time, folding.period, edges.folds)
    this.exports.setMemory(sums, lefts, tops, padded * operand.BYTES_PER_ELEMENT, ...feeds)
    const { buffer } = this.exports.memory
    this.sum = new sum(buffer, sums, rows * cols)
    this.left = new operand(buffer, lefts, rows * cols)
    this.top = new operand(buffer, tops, rows * cols)
    this.leftFeed = new operand(buffer, feeds[0], this.window * rows)
    this.topFeed = new operand(buffer, feeds[1], this.window * cols)
    this.leaving = new sum(buffer, feeds[2], this.window * cols)
  }

  /** Steps up to `most` cycles, and says how many; 0 once it is done. */
  advance(most = Infinity): number {
    const length = Math.min(most, this.window, this.edges.cyclesLeft(this.cycle))
    if (length <= 0) return 0
    this.edges.feed(this.cycle, length, this.leftFeed, this.topFeed, 0)
    this.exports.run(this.cycle, length)
    this.edges.collect(this.cycle, length, this.leaving)
    this.cycle += length
    return length
  }
}

/** A share is a run of whole columns of folds, so no two shares add to the same sum. */
export function tunedStepping(
  shape: ArrayShape,
  product: Product,
  { numerics, arithmetic }: Mac,
): TunedStepping | undefined {
  const variant = variantFor(numerics)
  if (!variant) return undefined
  const folding = foldingOf(shape, product)
  const shares = folding.folds / folding.downFolds
  return {
    shares,
    sumsShape: product.sumsShape,
    step(operands, sums, { index, count }, progress) {
      const [first, end] = [index, index + 1].map(
        (edge) => Math.floor((edge * shares) / count) * folding.downFolds,
      )
      const edges = new Edges(
        shape,
        folding,
        productData(product, operands, numerics, sums),
        arithmetic,
        first,
        end,
      )
      const kernel = new Kernel(shape, folding, edges, variant, numerics.accumulator.bits)
      while (kernel.advance() > 0) progress(kernel.cycle)
      // With overlap, the cycles in which a share drains are also the first of the next, which counts them.
      const hasNext = end < folding.folds
      edges.tick(hasNext ? Math.min(kernel.cycle, edges.folds * folding.period) : kernel.cycle)
      return edges.counts
    },
    outcome: (operands, sums) => productOutcome(product, operands, numerics, sums),
  }
}
