// AssemblyScript. The fused sweep for fp16 and bf16, in which sums that need care are rare.
import { greatestFloat, leastNormal, narrowed, roundedToOddSingles, spareBits } from './rounding'

/**
 * A sum in fp32 is rounded by adding half a place to its bits and cutting them. That is wrong only where it lies
 * halfway, or is subnormal or too large in the accumulator; a vector with such a sum is worked out again.
 */
export function fusedHalves(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  let at = count * 4
  while (at > 0) {
    at = whileUsual(x, y, from, to, at)
    if (at === 0) return
    at -= 16
    const product = f32x4.mul(v128.load(x + at), v128.load(y + at))
    v128.store(to + at, narrowed(roundedToOddSingles(product, v128.load(from + at))))
  }
}

/** Sweeps back from `end`, and gives the end of the first vector that needs care, or 0. */
function whileUsual(x: usize, y: usize, from: usize, to: usize, end: usize): usize {
  const half = i32x4.splat(1 << (spareBits - 1))
  const kept = i32x4.splat(-1 << spareBits)
  // Doubled, the bits have no sign. They are then moved so that the least normal number is the least integer.
  const moved = i32.MIN_VALUE - 2 * reinterpret<i32>(leastNormal)
  const offset = i32x4.splat(moved)
  const greatest = i32x4.splat(2 * reinterpret<i32>(greatestFloat) + moved)
  for (; end > 0; end -= 16) {
    const at = end - 16
    const total = f32x4.add(f32x4.mul(v128.load(x + at), v128.load(y + at)), v128.load(from + at))
    const lifted = i32x4.add(total, half)
    const rounded = v128.and(lifted, kept)
    const size = i32x4.add(i32x4.add(total, total), offset)
    const isOutside = v128.andnot(i32x4.gt_s(size, greatest), i32x4.eq(size, offset))
    if (v128.any_true(v128.or(isOutside, i32x4.eq(lifted, rounded)))) break
    v128.store(to + at, rounded)
  }
  return end
}
