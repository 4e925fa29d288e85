import type { Mac, TunedStepping } from '../../block.ts'
import { productData, productOutcome } from '../../kit/product/data.ts'
import type { Product } from '../../kit/product/product.ts'
import { runToEnd } from '../../kit/simd/tiled.ts'
import { inHalfLanes, variantFor } from '../../kit/simd/variants.ts'
import { addCounts, zeroCounts } from '../../schedule.ts'
import { blockShape, Kernel, storedLanes, variantOn } from './kernel.ts'
import { SystolicMachine } from './machine.ts'
import { foldingOf, type ArrayShape } from './schedule.ts'

/** WebAssembly has 4 GiB of addresses, and the registers of the largest array take some of them. */
const MOST_KERNEL_BYTES = 3 * 2 ** 30
const PIECES_A_SHARE = 32

/** The values that the kernel copies: both operands, with a convolution's padding. */
function operandValues({ m, n, k, groups, convolution }: Product): number {
  if (!convolution) return k * (m + n)
  const { batch, channels, rows, cols } = convolution
  const plane = (rows.before + rows.size + rows.after) * (cols.before + cols.size + cols.after)
  return batch * channels * plane + groups * n * k
}

/** A piece is a run of whole columns of folds, so no two shares add to the same sum. */
export function tunedStepping(shape: ArrayShape, product: Product, mac: Mac): TunedStepping | undefined {
  const { numerics } = mac
  const variant = variantFor(numerics, [])
  if (!variant || shape.pattern) return undefined
  const folding = foldingOf(shape, product)
  const { lines, width } = blockShape(shape, folding)
  const kernelBytes =
    operandValues(product) * storedLanes(inHalfLanes(variant)).BYTES_PER_ELEMENT +
    lines * width * variant.sum.BYTES_PER_ELEMENT +
    4 * (product.m + product.n + 2 * product.k)
  if (kernelBytes > MOST_KERNEL_BYTES) return undefined
  const columns = folding.folds / folding.downFolds
  return {
    shares: columns,
    sumsShape: product.sumsShape,
    step(operands, sums, { count, taken }, progress) {
      const data = productData(product, operands, numerics, sums)
      const fastest = variantOn(shape, numerics, data)
      if (!fastest) {
        // These operands need the readable machine, on which one share takes the whole op.
        if (Atomics.add(taken, 0, columns) > 0) return zeroCounts()
        return runToEnd(new SystolicMachine(shape, product, operands, mac, sums), progress)
      }
      const kernel = new Kernel(shape, folding, data, fastest)
      let counts = zeroCounts()
      const piece = Math.min(
        kernel.mostColumns,
        count === 1 ? columns : Math.ceil(columns / (PIECES_A_SHARE * count)),
      )
      const next = (): number => Atomics.add(taken, 0, piece)
      for (let column = next(); column < columns; column = next()) {
        const end = Math.min(columns, column + piece)
        const edges = kernel.start(column, end)
        // With overlap, the cycles in which these columns drain are also the first of the next, which count them.
        const ownCycles = (): number => (end < columns ? Math.min(edges.cycle, edges.handover) : edges.cycle)
        while (kernel.advance(edges) > 0) progress(counts.cycles + ownCycles())
        kernel.unload()
        edges.tick(ownCycles())
        counts = addCounts(counts, edges.counts)
      }
      return counts
    },
    outcome: (operands, sums) => productOutcome(product, operands, numerics, sums),
  }
}
