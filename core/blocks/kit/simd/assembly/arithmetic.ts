// AssemblyScript. What units compute, over whole banks of registers; variants.ts chooses among them.
//
// A sweep adds the products of x and y to the sums at `from`, and puts them at `to`. It goes by whole vectors and from
// the end, so `to` may be `from` or lie after it. An adder adds the sums at `from` to those at `to`.
import { narrowed, roundedToOddDoubles, roundedToOddSingles, sumError, widened } from './parts/rounding'

export { setNarrowFormat } from './parts/rounding'
export { fusedHalves } from './parts/halves'

let accumulatorBits = 0
/** The low bits that an integer product loses. */
let shift = 0
let leastSum = 0
let greatestSum = 0

export function setIntegerFormat(bits: i32, dropped: i32, least: i32, greatest: i32): void {
  accumulatorBits = bits
  shift = dropped
  leastSum = least
  greatestSum = greatest
}

/** Factors of 8 bits in lanes of 16, where their product fits too. `count` is a multiple of 32. */
export function bytes(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 2; at > 0;) {
    at -= 64
    const a = x + at
    const b = y + at
    const source = from + at * 2
    const target = to + at * 2
    let products = i16x8.mul(v128.load(a, 48), v128.load(b, 48))
    v128.store(target, i32x4.add(v128.load(source, 112), i32x4.extend_high_i16x8_s(products)), 112)
    v128.store(target, i32x4.add(v128.load(source, 96), i32x4.extend_low_i16x8_s(products)), 96)
    products = i16x8.mul(v128.load(a, 32), v128.load(b, 32))
    v128.store(target, i32x4.add(v128.load(source, 80), i32x4.extend_high_i16x8_s(products)), 80)
    v128.store(target, i32x4.add(v128.load(source, 64), i32x4.extend_low_i16x8_s(products)), 64)
    products = i16x8.mul(v128.load(a, 16), v128.load(b, 16))
    v128.store(target, i32x4.add(v128.load(source, 48), i32x4.extend_high_i16x8_s(products)), 48)
    v128.store(target, i32x4.add(v128.load(source, 32), i32x4.extend_low_i16x8_s(products)), 32)
    products = i16x8.mul(v128.load(a, 0), v128.load(b, 0))
    v128.store(target, i32x4.add(v128.load(source, 16), i32x4.extend_high_i16x8_s(products)), 16)
    v128.store(target, i32x4.add(v128.load(source, 0), i32x4.extend_low_i16x8_s(products)), 0)
  }
}

/** A sum is wrapped by lifting it into the unsigned range, and back. */
export function wrapping(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  const least = i32x4.splat(leastSum)
  const mask = i32x4.splat(-1 >>> (32 - accumulatorBits))
  const dropped = shift
  for (let at = count * 4; at > 0;) {
    at -= 16
    const product = i32x4.shr_s(i32x4.mul(v128.load(x + at), v128.load(y + at)), dropped)
    const total = i32x4.add(v128.load(from + at), product)
    v128.store(to + at, i32x4.add(v128.and(i32x4.sub(total, least), mask), least))
  }
}

export function addWrapping(to: usize, from: usize, count: usize): void {
  const least = i32x4.splat(leastSum)
  const mask = i32x4.splat(-1 >>> (32 - accumulatorBits))
  for (let at: usize = 0; at < count * 4; at += 16) {
    const total = i32x4.add(v128.load(to + at), v128.load(from + at))
    v128.store(to + at, i32x4.add(v128.and(i32x4.sub(total, least), mask), least))
  }
}

/** The addend is clamped to the room that the term leaves, so that their sum stays within 32 bits. */
function clampedSum(addend: v128, term: v128, least: v128, greatest: v128): v128 {
  const below = i32x4.sub(least, i32x4.min_s(term, i32x4.splat(0)))
  const above = i32x4.sub(greatest, i32x4.max_s(term, i32x4.splat(0)))
  const total = i32x4.add(i32x4.max_s(below, i32x4.min_s(above, addend)), term)
  return i32x4.max_s(least, i32x4.min_s(greatest, total))
}

export function saturating(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  const least = i32x4.splat(leastSum)
  const greatest = i32x4.splat(greatestSum)
  const dropped = shift
  const hasRoom = accumulatorBits <= 30
  for (let at = count * 4; at > 0;) {
    at -= 16
    const product = i32x4.shr_s(i32x4.mul(v128.load(x + at), v128.load(y + at)), dropped)
    const addend = v128.load(from + at)
    if (hasRoom) v128.store(to + at, i32x4.max_s(least, i32x4.min_s(greatest, i32x4.add(addend, product))))
    else v128.store(to + at, clampedSum(addend, product, least, greatest))
  }
}

export function addSaturating(to: usize, from: usize, count: usize): void {
  const least = i32x4.splat(leastSum)
  const greatest = i32x4.splat(greatestSum)
  for (let at: usize = 0; at < count * 4; at += 16)
    v128.store(to + at, clampedSum(v128.load(to + at), v128.load(from + at), least, greatest))
}

function wrappedDoubles(totals: v128, modulus: v128, inverse: v128): v128 {
  const turns = f64x2.floor(f64x2.add(f64x2.mul(totals, inverse), f64x2.splat(0.5)))
  return f64x2.sub(totals, f64x2.mul(turns, modulus))
}

/** Integers in doubles. */
export function wide(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  const modulus = f64x2.splat(f64(i64(1) << accumulatorBits))
  const inverse = f64x2.div(f64x2.splat(1), modulus)
  for (let at = count * 8; at > 0;) {
    at -= 16
    const total = f64x2.add(f64x2.mul(v128.load(x + at), v128.load(y + at)), v128.load(from + at))
    v128.store(to + at, wrappedDoubles(total, modulus, inverse))
  }
}

export function addWide(to: usize, from: usize, count: usize): void {
  const modulus = f64x2.splat(f64(i64(1) << accumulatorBits))
  const inverse = f64x2.div(f64x2.splat(1), modulus)
  for (let at: usize = 0; at < count * 8; at += 16)
    v128.store(to + at, wrappedDoubles(f64x2.add(v128.load(to + at), v128.load(from + at)), modulus, inverse))
}

export function singles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 4; at > 0;) {
    at -= 16
    v128.store(to + at, f32x4.add(f32x4.mul(v128.load(x + at), v128.load(y + at)), v128.load(from + at)))
  }
}

export function addSingles(to: usize, from: usize, count: usize): void {
  for (let at: usize = 0; at < count * 4; at += 16)
    v128.store(to + at, f32x4.add(v128.load(to + at), v128.load(from + at)))
}

/**
 * The product is exact in a double. Rounding the sum to a double and then to fp32 goes wrong only where the double
 * lies halfway between two of fp32, or is subnormal there; those few are rounded to odd first.
 */
export function fusedSingles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  const lostBits = i32x4.splat(0x1fffffff)
  const halfway = i32x4.splat(0x10000000)
  const unsigned = i32x4.splat(0x7fffffff)
  const normal = i32x4.splat(0x38100000)
  const zero = i32x4.splat(0)
  for (let at = count * 4; at > 0;) {
    at -= 16
    let low = f64x2.add(f64x2.mul(widened(x + at), widened(y + at)), widened(from + at))
    let high = f64x2.add(f64x2.mul(widened(x + at + 8), widened(y + at + 8)), widened(from + at + 8))
    const isHalfway = i32x4.eq(v128.and(v128.shuffle<i32>(low, high, 0, 2, 4, 6), lostBits), halfway)
    const sizes = v128.and(v128.shuffle<i32>(low, high, 1, 3, 5, 7), unsigned)
    const isSubnormal = v128.and(i32x4.gt_s(sizes, zero), i32x4.gt_s(normal, sizes))
    if (v128.any_true(v128.or(isHalfway, isSubnormal))) {
      low = roundedToOddDoubles(f64x2.mul(widened(x + at), widened(y + at)), widened(from + at))
      high = roundedToOddDoubles(f64x2.mul(widened(x + at + 8), widened(y + at + 8)), widened(from + at + 8))
    }
    v128.store(to + at, v128.shuffle<i64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2))
  }
}

/** The products are exact in fp32, which has more than twice the accumulator's bits. */
export function narrow(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 4; at > 0;) {
    at -= 16
    const product = narrowed(f32x4.mul(v128.load(x + at), v128.load(y + at)))
    v128.store(to + at, narrowed(f32x4.add(product, v128.load(from + at))))
  }
}

export function fusedNarrow(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 4; at > 0;) {
    at -= 16
    const product = f32x4.mul(v128.load(x + at), v128.load(y + at))
    v128.store(to + at, narrowed(roundedToOddSingles(product, v128.load(from + at))))
  }
}

export function addNarrow(to: usize, from: usize, count: usize): void {
  for (let at: usize = 0; at < count * 4; at += 16)
    v128.store(to + at, narrowed(f32x4.add(v128.load(to + at), v128.load(from + at))))
}

export function doubles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 8; at > 0;) {
    at -= 16
    v128.store(to + at, f64x2.add(f64x2.mul(v128.load(x + at), v128.load(y + at)), v128.load(from + at)))
  }
}

export function addDoubles(to: usize, from: usize, count: usize): void {
  for (let at: usize = 0; at < count * 8; at += 16)
    v128.store(to + at, f64x2.add(v128.load(to + at), v128.load(from + at)))
}

/** The upper 26 bits of each (Veltkamp). */
function upperHalves(values: v128): v128 {
  const scaled = f64x2.mul(values, f64x2.splat(134217729))
  return f64x2.sub(scaled, f64x2.sub(scaled, values))
}

/** As numeric/fused-fp64.ts, for factors whose exact product neither overflows nor underflows. */
export function fusedDoubles(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 8; at > 0;) {
    at -= 16
    const a = v128.load(x + at)
    const b = v128.load(y + at)
    const addend = v128.load(from + at)
    const aHigh = upperHalves(a)
    const bHigh = upperHalves(b)
    const aLow = f64x2.sub(a, aHigh)
    const bLow = f64x2.sub(b, bHigh)
    const product = f64x2.mul(a, b)
    let productError = f64x2.add(f64x2.sub(f64x2.mul(aHigh, bHigh), product), f64x2.mul(aHigh, bLow))
    productError = f64x2.add(f64x2.add(productError, f64x2.mul(aLow, bHigh)), f64x2.mul(aLow, bLow))
    const total = f64x2.add(addend, product)
    const tail = roundedToOddDoubles(sumError(addend, product, total), productError)
    // Taking away +0, unlike adding it, keeps the sign of a zero.
    v128.store(to + at, f64x2.sub(total, f64x2.sub(f64x2.splat(0), tail)))
  }
}
