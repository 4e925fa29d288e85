// AssemblyScript. Sums that can be rounded a second time without harm.

/** What rounding took from the `total` of two doubles (Knuth). */
export function sumError(x: v128, y: v128, total: v128): v128 {
  const shifted = f64x2.sub(total, x)
  return f64x2.add(f64x2.sub(x, f64x2.sub(total, shifted)), f64x2.sub(y, shifted))
}

/** x + y, with the last bit set where it is inexact, so that rounding it again rounds only once. */
export function roundedToOddDoubles(x: v128, y: v128): v128 {
  const total = f64x2.add(x, y)
  const error = sumError(x, y, total)
  const isInexact = i64x2.shr_u(f64x2.gt(f64x2.abs(error), f64x2.splat(0)), 63)
  const isTooLarge = v128.and(i64x2.shr_u(v128.xor(error, total), 63), isInexact)
  return v128.or(i64x2.sub(total, isTooLarge), isInexact)
}

export function roundedToOddSingles(x: v128, y: v128): v128 {
  const total = f32x4.add(x, y)
  const shifted = f32x4.sub(total, x)
  const error = f32x4.add(f32x4.sub(x, f32x4.sub(total, shifted)), f32x4.sub(y, shifted))
  const isInexact = i32x4.shr_u(f32x4.gt(f32x4.abs(error), f32x4.splat(0)), 31)
  const isTooLarge = v128.and(i32x4.shr_u(v128.xor(error, total), 31), isInexact)
  return v128.or(i32x4.sub(total, isTooLarge), isInexact)
}
