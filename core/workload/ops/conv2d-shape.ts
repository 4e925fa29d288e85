import type { Axis } from '../window.ts'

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

/** The sums before pooling. */
export function sumsShape({ batched, batch, filters, rows, cols }: ConvSpec): number[] {
  return [...(batched ? [batch] : []), filters, rows.outputs, cols.outputs]
}

export function resultShape(spec: ConvSpec): number[] {
  const shape = sumsShape(spec)
  return shape.map((size, index) => (index < shape.length - 2 ? size : Math.floor(size / spec.pool)))
}

/** Calls `visit` with the index of each sum under the pooling window of one element of the result. */
export function forEachPooled(
  { rows, cols, pool }: ConvSpec,
  resultIndex: number,
  visit: (sumIndex: number) => void,
): void {
  if (pool === 1) return visit(resultIndex)
  const height = Math.floor(rows.outputs / pool)
  const width = Math.floor(cols.outputs / pool)
  const plane = Math.floor(resultIndex / (height * width))
  const row = Math.floor(resultIndex / width) % height
  const col = resultIndex % width
  const corner = (plane * rows.outputs + row * pool) * cols.outputs + col * pool
  for (let down = 0; down < pool; down++) {
    for (let across = 0; across < pool; across++) visit(corner + down * cols.outputs + across)
  }
}
