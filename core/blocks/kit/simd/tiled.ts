/**
 * An engine that takes a product tile by tile has one controller, and its elements twice: readable, and as a kernel on
 * the same banks. This gives its plan both ways of stepping, and shares its tiles among threads.
 */
import type { Numerics } from '../../../numeric/arithmetic.ts'
import type { Tensor } from '../../../numeric/tensor.ts'
import type { Tensors } from '../../../workload/op.ts'
import type { Plan, Share, TunedStepping } from '../../block.ts'
import type { Machine } from '../../machine.ts'
import type { Counts } from '../../schedule.ts'
import { productData, productOutcome, type ProductData } from '../product/data.ts'
import type { Product } from '../product/product.ts'
import { TileQueue, tilesOfASum } from '../product/tile-queue.ts'
import { tileCount, type Tiling } from '../product/tiling.ts'
import { inKernel, ownSpace, type KernelSpace, type Space } from './space.ts'
import { variantFor } from './variants.ts'

/** What one machine is to do. Where its tiles overlap in time with another share's, only one counts each cycle. */
export interface Portion {
  product: Product
  operands: Tensors
  data: ProductData
  tiles: TileQueue
}

export interface TiledEngine<Elements> extends Pick<TunedStepping, 'weight'> {
  numerics: Numerics
  product: Product
  tiling: Tiling
  readable(space: Space): Elements
  kernel(space: KernelSpace): Elements
  machine(elements: Elements, portion: Portion): Machine
}

const PROGRESS_CYCLES = 1024

/** Tells `progress` the cycles so far, now and then. */
export function runToEnd(machine: Machine, progress: (cycles: number) => void): Counts {
  while (!machine.done) {
    for (let left = PROGRESS_CYCLES; left > 0 && !machine.done; left--) machine.step()
    progress(machine.counts().cycles)
  }
  return machine.counts()
}

export function tiledStepping<Elements>(engine: TiledEngine<Elements>): Pick<Plan, 'machine' | 'tuned'> {
  const { numerics, product, tiling, weight } = engine

  function machineOf(isTuned: boolean, operands: Tensors, sums?: Tensor, share?: Share): Machine {
    const data = productData(product, operands, numerics, sums)
    const variant = isTuned ? variantFor(numerics, [data.a.data, data.b.data]) : undefined
    const elements = (variant && inKernel(variant, engine.kernel)) ?? engine.readable(ownSpace(numerics))
    return engine.machine(elements, { product, operands, data, tiles: new TileQueue(tiling, share) })
  }

  return {
    machine: (operands) => machineOf(false, operands),
    // Where the operands' values turn out to allow no kernel, the shares step the readable elements.
    tuned: variantFor(numerics, []) && {
      shares: tileCount(tiling) / tilesOfASum(tiling),
      sumsShape: product.sumsShape,
      weight,
      step: (operands, sums, share, progress) => runToEnd(machineOf(true, operands, sums, share), progress),
      outcome: (operands, sums) => productOutcome(product, operands, numerics, sums),
      machine: (operands) => machineOf(true, operands),
    },
  }
}
