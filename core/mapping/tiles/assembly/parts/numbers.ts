// The kinds of loop and the tensors, numbered as in tiling.ts.
export const K = 3
export const FIRST = 0
export const SECOND = 1
export const RESULT = 2
export const SUMS = 3

/** Rounding must not lift a bound above what it bounds, nor keep out what just fits. */
export const HAIR: f64 = 1e-12

// WebAssembly's own min and max look for NaN, which is slow and never met here.
export function lesser(x: f64, y: f64): f64 {
  return select(x, y, x < y)
}

export function greater(x: f64, y: f64): f64 {
  return select(x, y, x > y)
}

/** Memory for a `Value` and `extraBytes`, all zero. It lasts until the next search. */
export function blank<Value>(extraBytes: usize = 0): Value {
  const bytes = offsetof<Value>() + extraBytes
  const at = heap.alloc(bytes)
  memory.fill(at, 0, bytes)
  return changetype<Value>(at)
}
