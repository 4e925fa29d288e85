import type { Scalar } from '../numeric/format.ts'
import { numbers, type Store } from '../numeric/tensor.ts'

/** A buffer for one row or column of operands. */
export interface Line {
  [index: number]: Scalar
  readonly length: number
}

/** `groups` products of m×k by k×n, read straight from the op's definition, never through an engine's lowering. */
export interface ProductTerms {
  groups: number
  m: number
  n: number
  k: number
  row(group: number, i: number, into: Line): void
  column(group: number, j: number, into: Line, start: number): void
  /** The sum (i, j) lies at `sumIndex(group, i) + j·sumStride`. */
  sumIndex(group: number, i: number): number
  sumStride: number
}

/** Fewer values than these are copied one by one, since a view of them would take longer to make. */
const LONG_LINE = 64

/** Fills part of a line, from `start` on, with `count` values of a store that lie `stride` apart. */
export function gather(
  into: Line,
  start: number,
  count: number,
  from: Store,
  first: number,
  stride: number,
): void {
  if (stride === 1 && count >= LONG_LINE && into instanceof Float64Array && typeof from[first] === 'number')
    into.set(numbers(from.subarray(first, first + count)), start)
  else for (let at = 0; at < count; at++) into[start + at] = from[first + at * stride]
}
