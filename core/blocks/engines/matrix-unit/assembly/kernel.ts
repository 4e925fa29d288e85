// AssemblyScript. The accumulators of cells.ts. They go from the last cell back, so that each reads the sum above it
// before that changes. A row of zeros precedes the sums.
import { sweep } from '../../../kit/simd/assembly/parts/unit'

export let size = 0
export let right: usize = 0

export function accumulateFloats(left: usize, sums: usize): void {
  sweep(left, right, sums - 4 * size, sums, (size * size + 3) & ~3)
}

function lowNibbles(bytes: v128): v128 {
  return i16x8.shr_s(i16x8.shl(bytes, 12), 12)
}

function wrapped(sums: v128): v128 {
  return i32x4.shr_s(i32x4.shl(sums, 8), 8)
}

export function accumulateIntegers(left: usize, sums: usize, isSplit: bool): void {
  const held = right
  const above = sums - <usize>(size << 2)
  for (let cell = (size * size - 1) & ~7; cell >= 0; cell -= 8) {
    const x = v128.load8x8_s(left + cell)
    const y = v128.load8x8_s(held + cell)
    const products = isSplit
      ? i16x8.add(i16x8.mul(lowNibbles(x), lowNibbles(y)), i16x8.mul(i16x8.shr_s(x, 4), i16x8.shr_s(y, 4)))
      : i16x8.mul(x, y)
    const at = <usize>(cell << 2)
    const first = i32x4.add(v128.load(above + at), i32x4.extend_low_i16x8_s(products))
    const second = i32x4.add(v128.load(above + at, 16), i32x4.extend_high_i16x8_s(products))
    v128.store(sums + at, wrapped(first))
    v128.store(sums + at, wrapped(second), 16)
  }
}
