/** A window that slides along the rows or the columns of an image. */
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

/** From a kernel's first tap to its last, in pixels. */
export function spanOf({ kernel, dilation }: Axis): number {
  return (kernel - 1) * dilation + 1
}

/** Along one axis: how many (output, tap) pairs fall on the input and not on padding, and on how many places. */
export function coverage({ size, kernel, stride, dilation, before, outputs }: Axis): {
  reads: number
  touched: number
} {
  let reads = 0
  let touched = 0
  // Taps whose offsets leave the same remainder land on the same lattice, each a little further along it.
  const furthest: number[] = []
  for (let tap = 0; tap < kernel; tap++) {
    const offset = tap * dilation - before
    const first = offset >= 0 ? 0 : Math.ceil(-offset / stride)
    const last = Math.min(outputs - 1, Math.floor((size - 1 - offset) / stride))
    if (last < first) continue
    reads += last - first + 1
    const start = first * stride + offset
    const end = last * stride + offset
    const lattice = start % stride
    const fresh = Math.max(start, (furthest[lattice] ?? -stride) + stride)
    touched += Math.max(0, (end - fresh) / stride + 1)
    furthest[lattice] = end
  }
  return { reads, touched }
}

/** The window of the outputs from `start` up to `end` alone, and the first input under it. */
export function partOfAxis(axis: Axis, start: number, end: number): { axis: Axis; first: number } {
  if (start === 0 && end === axis.outputs) return { axis, first: 0 }
  const from = start * axis.stride - axis.before
  const to = (end - 1) * axis.stride - axis.before + spanOf(axis)
  const first = Math.max(0, from)
  const last = Math.min(axis.size, to)
  const { kernel, stride, dilation } = axis
  const part = {
    size: last - first,
    kernel,
    stride,
    dilation,
    before: first - from,
    after: to - last,
    outputs: end - start,
  }
  return { axis: part, first }
}
