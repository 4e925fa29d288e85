// AssemblyScript. Rounding, a vector at a time.

// Of an accumulator narrower than fp32.
export let spareBits = 0
export let leastNormal: f32 = 0
export let greatestFloat: f32 = 0
// As vectors, which are quicker to load than to make.
let signs = i32x4.splat(0)
let exponents = i32x4.splat(0)
let leastNormals = i32x4.splat(0)
let greatestFloats = i32x4.splat(0)
let overflows = i32x4.splat(0)
let anchorLifts = i32x4.splat(0)

export function setNarrowFormat(mantissaBits: i32, least: f32, greatest: f32, beyond: f32): void {
  spareBits = 23 - mantissaBits
  leastNormal = least
  greatestFloat = greatest
  signs = i32x4.splat(i32.MIN_VALUE)
  exponents = i32x4.splat(0x7f800000)
  leastNormals = f32x4.splat(least)
  greatestFloats = f32x4.splat(greatest)
  overflows = v128.andnot(f32x4.splat(beyond), signs)
  anchorLifts = i32x4.splat(spareBits << 23)
}

/** Rounds to the nearest value of the accumulator, ties to even. */
export function narrowed(values: v128): v128 {
  if (spareBits === 16) {
    // bf16 is the upper half of fp32.
    const lift = i32x4.add(i32x4.splat(0x7fff), v128.and(i32x4.shr_u(values, 16), i32x4.splat(1)))
    return v128.and(i32x4.add(values, lift), i32x4.splat(0xffff0000))
  }
  const sizes = v128.andnot(values, signs)
  // Beside a power of two whose last place is the format's, the addition does the rounding.
  const anchor = i32x4.add(i32x4.max_s(v128.and(sizes, exponents), leastNormals), anchorLifts)
  const rounded = f32x4.sub(f32x4.add(sizes, anchor), anchor)
  const kept = i32x4.max_u(rounded, v128.and(f32x4.gt(rounded, greatestFloats), overflows))
  return v128.or(kept, v128.and(values, signs))
}

/** Two of fp32, as doubles. */
export function widened(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at))
}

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
