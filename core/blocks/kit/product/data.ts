import type { DataPort } from '../../../base/result.ts'
import type { Numerics } from '../../../numeric/arithmetic.ts'
import { LineCopier } from '../../../numeric/lines.ts'
import { arithmeticFor } from '../../../numeric/multiply-add.ts'
import { allocate, tensor, type Store, type Tensor } from '../../../numeric/tensor.ts'
import { dense, type Outcome, type Tensors } from '../../../workload/op.ts'
import { forEachPooled, resultShape, type ConvSpec } from '../../../workload/ops/conv2d-shape.ts'
import type { Product } from './product.ts'

/** A matrix by address tables, as an address generator would have it, so that no convolution is unrolled. */
export interface MatrixView {
  data: Store
  rows: Int32Array
  cols: Int32Array
  groupStride: number
}

export function addressOf(view: MatrixView, group: number, row: number, col: number): number {
  return group * view.groupStride + view.rows[row] + view.cols[col]
}

export function transposed(view: MatrixView): MatrixView {
  return { ...view, rows: view.cols, cols: view.rows }
}

/** A product's operands, and the sums that a machine writes through `c`. Plain data, so a machine may keep it. */
export interface ProductData {
  a: MatrixView
  b: MatrixView
  c: MatrixView
  sums: Tensor
}

type Addressing = Omit<MatrixView, 'data'>

/** A padded input's row, and its map. */
function planeOf({ rows, cols }: ConvSpec): { width: number; plane: number } {
  const width = cols.before + cols.size + cols.after
  return { width, plane: (rows.before + rows.size + rows.after) * width }
}

function addressingOf({ m, n, k, convolution }: Product): Record<DataPort, Addressing> {
  if (!convolution)
    return { a: strided([m, k], [k, 1]), b: strided([k, n], [n, 1]), c: strided([m, n], [n, 1]) }
  const { batch, channels, filters, groups, rows, cols } = convolution
  const { width, plane } = planeOf(convolution)
  const pixels = rows.outputs * cols.outputs
  return {
    a: {
      rows: table([batch, rows.outputs, cols.outputs], [channels * plane, rows.stride * width, cols.stride]),
      cols: table(
        [channels / groups, rows.kernel, cols.kernel],
        [plane, rows.dilation * width, cols.dilation],
      ),
      groupStride: (channels / groups) * plane,
    },
    b: strided([k, n], [1, k], n * k),
    c: {
      rows: table([batch, pixels], [filters * pixels, 1]),
      cols: table([n], [pixels]),
      groupStride: n * pixels,
    },
  }
}

/** The tiles of an op are a few small products, over and over. */
const recent = new Map<Product, Record<DataPort, Addressing>>()
const MOST_RECENT = 32
const MOST_KEPT_ADDRESSES = 2 ** 16

function remembered(product: Product): Record<DataPort, Addressing> {
  const addressing = recent.get(product) ?? addressingOf(product)
  if (recent.size === MOST_RECENT) recent.clear()
  if (product.m + product.n + product.k <= MOST_KEPT_ADDRESSES) recent.set(product, addressing)
  return addressing
}

export function productData(
  product: Product,
  operands: Tensors,
  numerics: Numerics,
  sums: Tensor = tensor(numerics.accumulator, product.sumsShape),
): ProductData {
  const { convolution } = product
  const { a, b, c } = remembered(product)
  const view = (data: Store, { rows, cols, groupStride }: Addressing): MatrixView => ({
    data,
    rows,
    cols,
    groupStride,
  })
  return {
    a: view(convolution ? padded(convolution, dense(operands, 'input')) : dense(operands, 'a').data, a),
    b: view(dense(operands, convolution ? 'weights' : 'b').data, b),
    c: view(sums.data, c),
    sums,
  }
}

/** The output stage behind port c: a convolution's bias, ReLU and pooling, applied to the finished sums. */
export function productOutcome(
  product: Product,
  operands: Tensors,
  numerics: Numerics,
  sums: Tensor,
): Outcome {
  const spec = product.convolution
  if (!spec) return { outputs: { result: sums } }
  if (!spec.bias && !spec.relu && spec.pool === 1) return { outputs: { result: sums }, evidence: { sums } }
  const { add, zero } = arithmeticFor(numerics)
  const bias = spec.bias ? dense(operands, 'bias').data : undefined
  const pixels = spec.rows.outputs * spec.cols.outputs
  const result = tensor(sums.format, resultShape(spec))
  const floor = spec.relu ? zero : -Infinity
  let greatest = floor
  const take = (at: number): void => {
    const value = bias ? add(sums.data[at], bias[Math.floor(at / pixels) % spec.filters]) : sums.data[at]
    if (value > greatest || Number.isNaN(value)) greatest = value
  }
  for (let index = 0, end = result.data.length; index < end; index++) {
    greatest = floor
    forEachPooled(spec, index, take)
    result.data[index] = greatest
  }
  return { outputs: { result }, evidence: { sums } }
}

function strided([height, width]: number[], [down, across]: number[], groupStride = 0): Addressing {
  return { rows: table([height], [down]), cols: table([width], [across]), groupStride }
}

/** The addresses that nested counters run through, outermost first. */
function table(sizes: number[], strides: number[]): Int32Array {
  let addresses = Int32Array.of(0)
  for (const [level, size] of sizes.entries()) {
    const next = new Int32Array(addresses.length * size)
    for (let outer = 0; outer < addresses.length; outer++) {
      for (let i = 0; i < size; i++) next[outer * size + i] = addresses[outer] + i * strides[level]
    }
    addresses = next
  }
  return addresses
}

function padded(spec: ConvSpec, input: Tensor): Store {
  const { batch, channels, rows, cols } = spec
  const { width, plane } = planeOf(spec)
  const source = input.data
  if (plane === rows.size * cols.size) return source
  const data = allocate(input.format, batch * channels * plane)
  const copier = new LineCopier(source, data)
  for (let map = 0; map < batch * channels; map++)
    copier.copy({
      count: rows.size,
      length: cols.size,
      from: map * rows.size * cols.size,
      fromStride: cols.size,
      to: map * plane + rows.before * width + cols.before,
      toStride: width,
    })
  return data
}
