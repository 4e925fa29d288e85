/** A convolution along its rows or its columns. */
export interface Axis {
  size: number
  kernel: number
  stride: number
  dilation: number
  /** Padding. */
  before: number
  after: number
  /** Before pooling. */
  outputs: number
}

/** Its operands are `input` [batch][C][H][W], `weights` [F][C/groups][R][S] and perhaps `bias` [F]. */
export interface ConvSpec {
  batch: number
  channels: number
  filters: number
  groups: number
  rows: Axis
  cols: Axis
  bias: boolean
  relu: boolean
  /** 1 for none. */
  pool: number
  /** Is subtracted from a given input as it takes the block's format. */
  zeroPoint: number
  /** Whether the result has a leading dimension for the batch. */
  batched: boolean
  /** Whether the input is the user's own image, and so worth showing. */
  pictured: boolean
}

/** From a kernel's first tap to its last, in pixels. */
export function spanOf({ kernel, dilation }: Axis): number {
  return (kernel - 1) * dilation + 1
}

/** The sums before pooling. */
export function sumsShape({ batched, batch, filters, rows, cols }: ConvSpec): number[] {
  return [...(batched ? [batch] : []), filters, rows.outputs, cols.outputs]
}

export function resultShape(spec: ConvSpec): number[] {
  const shape = sumsShape(spec)
  return shape.map((size, index) => (index < shape.length - 2 ? size : Math.floor(size / spec.pool)))
}

/** Along one axis: how many (output, tap) pairs fall on the input and not on padding, and on how many places. */
export function coverage({ size, kernel, stride, dilation, before, outputs }: Axis): {
  reads: number
  touched: number
} {
  let reads = 0
  let touched = 0
  // Taps whose offsets leave the same remainder land on the same lattice, each a little further along it.
  const furthest = new Map<number, number>()
  for (let tap = 0; tap < kernel; tap++) {
    const offset = tap * dilation - before
    const first = Math.max(0, Math.ceil(-offset / stride))
    const last = Math.min(outputs - 1, Math.floor((size - 1 - offset) / stride))
    if (last < first) continue
    reads += last - first + 1
    const [start, end] = [first * stride + offset, last * stride + offset]
    const fresh = Math.max(start, (furthest.get(start % stride) ?? -Infinity) + stride)
    touched += Math.max(0, (end - fresh) / stride + 1)
    furthest.set(start % stride, end)
  }
  return { reads, touched }
}

/** Calls `visit` with the index of each sum under the pooling window of one element of the result. */
export function forEachPooled(
  { rows, cols, pool }: ConvSpec,
  resultIndex: number,
  visit: (sumIndex: number) => void,
): void {
  if (pool === 1) return visit(resultIndex)
  const [height, width] = [Math.floor(rows.outputs / pool), Math.floor(cols.outputs / pool)]
  const plane = Math.floor(resultIndex / (height * width))
  const [row, col] = [Math.floor(resultIndex / width) % height, resultIndex % width]
  const corner = (plane * rows.outputs + row * pool) * cols.outputs + col * pool
  for (let down = 0; down < pool; down++) {
    for (let across = 0; across < pool; across++) visit(corner + down * cols.outputs + across)
  }
}
