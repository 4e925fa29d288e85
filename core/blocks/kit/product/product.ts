import type { DataPort } from '../../../base/result.ts'
import type { Numerics } from '../../../numeric/arithmetic.ts'
import { storedBits } from '../../../numeric/format.ts'
import { elementCount } from '../../../numeric/tensor.ts'
import { isOp, specOf, type Op, type OpDefinition } from '../../../workload/op.ts'
import { resultShape, sumsShape, type ConvSpec } from '../../../workload/ops/conv2d-shape.ts'
import { conv2d } from '../../../workload/ops/conv2d.ts'
import { gemm } from '../../../workload/ops/gemm.ts'
import { coverage } from '../../../workload/window.ts'
import { operandOn, outputIn, type Binding } from '../../binding.ts'
import type { Loop, Phase, Stream } from '../../schedule.ts'

/** What an engine declares when it multiplies matrices: a convolution comes to it as a product. */
export const PRODUCT_OPS: OpDefinition[] = [gemm, conv2d]

/**
 * `groups` independent products of m×k by k×n. For a convolution, m counts output pixels over the batch,
 * n a group's filters, and k the kernel's taps over a group's channels.
 */
export interface Product {
  groups: number
  m: number
  n: number
  k: number
  macs: number
  sumsShape: number[]
  /** Of the m×k words of a in all groups: how many are padding, and how many different words the rest are. */
  paddingWords: number
  distinctInputs: number
  convolution: ConvSpec | undefined
}

export type ProductLoop = 'm' | 'n' | 'k'

/** How an engine cuts a product up: the most of each dimension that it takes at once. */
export type Tiles = Record<ProductLoop, number>

export function productOf(op: Op): Product {
  return isOp(op, conv2d) ? lowerConvolution(op.spec) : plainProduct(specOf(op, gemm))
}

export function plainProduct({ m, n, k }: Record<ProductLoop, number>): Product {
  const macs = m * n * k
  return {
    groups: 1,
    m,
    n,
    k,
    macs,
    sumsShape: [m, n],
    paddingWords: 0,
    distinctInputs: m * k,
    convolution: undefined,
  }
}

function lowerConvolution(spec: ConvSpec): Product {
  const { batch, channels, filters, groups, rows, cols } = spec
  const m = batch * rows.outputs * cols.outputs
  const n = filters / groups
  const k = (channels / groups) * rows.kernel * cols.kernel
  const down = coverage(rows)
  const across = coverage(cols)
  return {
    groups,
    m,
    n,
    k,
    macs: groups * m * n * k,
    sumsShape: sumsShape(spec),
    paddingWords: groups * m * k - batch * channels * down.reads * across.reads,
    distinctInputs: batch * channels * down.touched * across.touched,
    convolution: spec,
  }
}

export function productTensors({ convolution }: Product, numerics: Numerics): Binding[] {
  if (convolution) return convolutionTensors(convolution, numerics)
  const { input, weight = input, accumulator } = numerics
  return [operandOn('a', 'a', input), operandOn('b', 'b', weight), outputIn(accumulator)]
}

export function convolutionTensors(
  spec: ConvSpec,
  { input, weight = input, accumulator }: Numerics,
  weights = weight,
): Binding[] {
  const tensors = [operandOn('a', 'input', input), operandOn('b', 'weights', weights)]
  if (spec.bias) tensors.push(operandOn('b', 'bias', accumulator))
  tensors.push(outputIn(accumulator))
  return tensors
}

/**
 * The phase of an engine that takes a product tile by tile, reading each tile's a and b and writing its sums.
 * `order` is the machine's own, outermost first; `streamed` lists the ports that move at an even pace.
 */
export function productPhase(
  product: Product,
  numerics: Numerics,
  how: { cycles: number; tiles: Tiles; order: ProductLoop[]; streamed: DataPort[] },
): Phase {
  const { cycles, tiles, order, streamed } = how
  const m: Loop = { name: 'm', extent: product.m, tile: tiles.m }
  const n: Loop = { name: 'n', extent: product.n, tile: tiles.n }
  const k: Loop = { name: 'k', extent: product.k, tile: tiles.k }
  const loops: Loop[] = [{ name: 'group', extent: product.groups, tile: 1 }]
  for (const name of order) loops.push(name === 'm' ? m : name === 'n' ? n : k)
  const streams = productStreams(product, numerics, tiles, streamed)
  return { cycles, loops, fixedLoops: 1, fold: tiles, streams }
}

/** The streams on a, b and c, in that order, then the bias if there is one. Their loops are group, m, n and k. */
function productStreams(
  product: Product,
  { input, weight = input, accumulator }: Numerics,
  tiles: Tiles,
  streamed: DataPort[],
): Stream[] {
  const { groups, m, n, k, convolution } = product
  const mTrips = Math.ceil(m / tiles.m)
  const nTrips = Math.ceil(n / tiles.n)
  const kTrips = Math.ceil(k / tiles.k)
  const results = convolution ? elementCount(resultShape(convolution)) : m * n
  const streams: Stream[] = [
    {
      tensor: convolution ? 'input' : 'a',
      port: 'a',
      access: 'read',
      bits: storedBits(input),
      words: groups * m * k * nTrips,
      paddingWords: product.paddingWords * nTrips,
      loops: ['group', 'm', 'k'],
      streamed: streamed.includes('a'),
      distinctWords: product.distinctInputs,
      windowWords: convolution && Math.min(product.distinctInputs, lineBufferWords(convolution, tiles.k)),
    },
    {
      tensor: convolution ? 'weights' : 'b',
      port: 'b',
      access: 'read',
      bits: storedBits(weight),
      words: groups * k * n * mTrips,
      loops: ['group', 'k', 'n'],
      streamed: streamed.includes('b'),
    },
    {
      tensor: 'result',
      port: 'c',
      access: 'accumulate',
      bits: accumulator.bits,
      words: groups * m * n * kTrips,
      loops: ['group', 'm', 'n'],
      streamed: streamed.includes('c'),
      distinctWords: results,
      // Pooling keeps one row of running maxima for each filter of the tile.
      windowWords:
        convolution &&
        Math.min(results, Math.floor(convolution.cols.outputs / convolution.pool) * Math.min(n, tiles.n)),
    },
  ]
  if (convolution?.bias) {
    const loops = ['group', 'm', 'n', 'k']
    streams.push({
      tensor: 'bias',
      port: 'b',
      access: 'read',
      bits: accumulator.bits,
      words: groups * n,
      loops,
      streamed: streamed.includes('b'),
      besidePort: true,
    })
  }
  return streams
}

/** The rows under the kernel, in the channels that one tile reads: enough that no window fetches a word again. */
function lineBufferWords({ channels, groups, rows, cols }: ConvSpec, tileDepth: number): number {
  const tileChannels = Math.min(channels / groups, Math.ceil(tileDepth / (rows.kernel * cols.kernel)))
  return tileChannels * Math.min(rows.size, (rows.kernel - 1) * rows.dilation + 1) * cols.size
}
