// AssemblyScript. The fused sweep for fp16 and bf16, in which sums that need care are rare.
import { greatestFloat, leastNormal, narrowed, roundedToOddSingles, spareBits } from './rounding'

/** Four vectors are judged together. */
const STRIDE: usize = 64

/**
 * A sum in fp32 is rounded by adding half a place to its bits and cutting them. That is wrong only where it lies
 * halfway, or is subnormal or too large in the accumulator; vectors with such a sum are worked out again.
 */
export function fusedHalves(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = whileUsual(x, y, from, to, count * 4); at > 0; at = whileUsual(x, y, from, to, at)) {
    for (let left = min<usize>(at, STRIDE); left > 0; left -= 16) {
      at -= 16
      const product = f32x4.mul(v128.load(x + at), v128.load(y + at))
      v128.store(to + at, narrowed(roundedToOddSingles(product, v128.load(from + at))))
    }
  }
}

/** Sweeps back from `end`, and gives where it met vectors that need care, or too few. */
function whileUsual(x: usize, y: usize, from: usize, to: usize, end: usize): usize {
  const half = i32x4.splat(1 << (spareBits - 1))
  const kept = i32x4.splat(-1 << spareBits)
  // Doubled, the bits have no sign; and less one, a zero is the greatest of all.
  const least = i32x4.splat(2 * reinterpret<i32>(leastNormal) - 1)
  const greatest = i32x4.splat(2 * reinterpret<i32>(greatestFloat))
  const one = i32x4.splat(1)
  for (; end >= STRIDE; end -= STRIDE) {
    const a = x + end - STRIDE
    const b = y + end - STRIDE
    const addends = from + end - STRIDE
    const total0 = f32x4.add(f32x4.mul(v128.load(a, 0), v128.load(b, 0)), v128.load(addends, 0))
    const total1 = f32x4.add(f32x4.mul(v128.load(a, 16), v128.load(b, 16)), v128.load(addends, 16))
    const total2 = f32x4.add(f32x4.mul(v128.load(a, 32), v128.load(b, 32)), v128.load(addends, 32))
    const total3 = f32x4.add(f32x4.mul(v128.load(a, 48), v128.load(b, 48)), v128.load(addends, 48))
    const size0 = i32x4.add(total0, total0)
    const size1 = i32x4.add(total1, total1)
    const size2 = i32x4.add(total2, total2)
    const size3 = i32x4.add(total3, total3)
    const smallest = i32x4.min_u(
      i32x4.min_u(i32x4.sub(size0, one), i32x4.sub(size1, one)),
      i32x4.min_u(i32x4.sub(size2, one), i32x4.sub(size3, one)),
    )
    const largest = i32x4.max_u(i32x4.max_u(size0, size1), i32x4.max_u(size2, size3))
    const outside = v128.or(
      v128.xor(i32x4.min_u(smallest, least), least),
      v128.xor(i32x4.max_u(largest, greatest), greatest),
    )
    const lifted0 = i32x4.add(total0, half)
    const lifted1 = i32x4.add(total1, half)
    const lifted2 = i32x4.add(total2, half)
    const lifted3 = i32x4.add(total3, half)
    const fewestCut = i32x4.min_u(
      i32x4.min_u(v128.andnot(lifted0, kept), v128.andnot(lifted1, kept)),
      i32x4.min_u(v128.andnot(lifted2, kept), v128.andnot(lifted3, kept)),
    )
    if (v128.any_true(v128.or(outside, i32x4.gt_s(one, fewestCut)))) break
    const sums = to + end - STRIDE
    v128.store(sums, v128.and(lifted0, kept), 0)
    v128.store(sums, v128.and(lifted1, kept), 16)
    v128.store(sums, v128.and(lifted2, kept), 32)
    v128.store(sums, v128.and(lifted3, kept), 48)
  }
  return end
}
