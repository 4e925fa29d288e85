// AssemblyScript. The units of passes.ts whose sums are narrower than fp32. They work in fp32, which has more than twice
// their bits, and in which their products are exact.
import { roundedToOddSingles } from './rounding'

let isBf16 = false
// As vectors, which are quicker to load than to make.
let signs = i32x4.splat(0)
let exponents = i32x4.splat(0)
let leastNormal = i32x4.splat(0)
let greatest = i32x4.splat(0)
let lastBinade = i32x4.splat(0)
let overflow = i32x4.splat(0)
/** Among the bits of fp32: the format's last place, half of it, and all from the last place up. */
let lastPlace = i32x4.splat(0)
let half = i32x4.splat(0)
let kept = i32x4.splat(0)
let anchorLift = i32x4.splat(0)
let splitter = i32x4.splat(0)
/** For the marks of FusedNarrow. */
let markedBits = i32x4.splat(0)
let upperOne = i32x4.splat(0)
let leastMark = i32x4.splat(0)
let greatestMark = i32x4.splat(0)

export function setNarrowFormat(mantissaBits: i32, least: f32, most: f32, beyond: f32): void {
  const spareBits = 23 - mantissaBits
  isBf16 = spareBits === 16
  signs = i32x4.splat(i32.MIN_VALUE)
  exponents = i32x4.splat(0x7f800000)
  leastNormal = f32x4.splat(least)
  greatest = f32x4.splat(most)
  overflow = v128.andnot(f32x4.splat(beyond), signs)
  lastBinade = v128.and(greatest, exponents)
  lastPlace = i32x4.splat(1 << spareBits)
  half = i32x4.splat(1 << (spareBits - 1))
  kept = i32x4.splat(-1 << spareBits)
  anchorLift = i32x4.splat((spareBits << 23) + (1 << 22))
  splitter = f32x4.splat(f32((1 << spareBits) + 1))
  markedBits = v128.or(i32x4.splat(0x7fff0000), v128.not(kept))
  upperOne = i32x4.splat(0x10000)
  leastMark = i32x4.add(leastNormal, i32x4.splat(1))
  greatestMark = i32x4.sub(lastBinade, upperOne)
}

/** The power of two at which the values' last place is that of the format. */
function binadeOf(values: v128): v128 {
  return i32x4.max_s(v128.and(values, exponents), leastNormal)
}

/** Beside a number whose last place is the format's, an addition rounds to nearest even. It knows no overflow. */
function anchored(values: v128): v128 {
  const anchor = i32x4.add(binadeOf(values), anchorLift)
  return f32x4.sub(f32x4.add(values, anchor), anchor)
}

/** The same, but a zero keeps the sign of its value. */
function nearest(values: v128): v128 {
  return v128.or(anchored(values), v128.and(values, signs))
}

/** For the total of two of the format's values. Veltkamp's splitting knows no subnormals, but such a total is exact. */
function split(totals: v128): v128 {
  const scaled = f32x4.mul(totals, splitter)
  return f32x4.sub(scaled, f32x4.sub(scaled, totals))
}

/** bf16 is the upper half of fp32. */
function upperHalf(values: v128): v128 {
  const isEven = i32x4.eq(v128.and(values, lastPlace), i32x4.splat(0))
  return v128.and(i32x4.add(i32x4.add(values, half), isEven), kept)
}

/** To the nearest value of the format, whichever it is. */
function narrowed(values: v128): v128 {
  if (isBf16) return upperHalf(values)
  const sizes = v128.andnot(anchored(values), signs)
  return v128.or(i32x4.max_u(sizes, v128.and(i32x4.gt_s(sizes, greatest), overflow)), v128.and(values, signs))
}

export class Brain {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return upperHalf(f32x4.add(sums, upperHalf(f32x4.mul(x, y))))
  }
}

/** Whether any of these sizes is in the format's last binade or beyond, where rounding may overflow. */
function isNearOverflow(first: v128, second: v128, third: v128, fourth: v128): bool {
  const largest = i32x4.max_u(i32x4.max_u(first, second), i32x4.max_u(third, fourth))
  return v128.any_true(i32x4.eq(i32x4.max_u(largest, lastBinade), largest))
}

/** fp16 and fp8, not fused. Only overflow needs care. */
export class Narrow {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, narrowed(f32x4.mul(x, y)))
  }

  add(sums: v128, terms: v128): v128 {
    return narrowed(f32x4.add(sums, terms))
  }

  total(x: v128, y: v128, sums: v128): v128 {
    return f32x4.add(sums, nearest(f32x4.mul(x, y)))
  }

  mark(x: v128, y: v128, sums: v128, totals: v128): v128 {
    return i32x4.max_u(binadeOf(f32x4.mul(x, y)), v128.and(totals, exponents))
  }

  doubts(first: v128, second: v128, third: v128, fourth: v128): bool {
    return isNearOverflow(first, second, third, fourth)
  }

  round(totals: v128): v128 {
    return split(totals)
  }
}

/** The same, where the operands let nothing overflow. Its sums start at +0, so none is −0 and a zero's sign is of no account. */
export class BoundedNarrow {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return split(f32x4.add(sums, anchored(f32x4.mul(x, y))))
  }
}

/** Totals of bf16 often lie halfway, but seldom because fp32 has rounded them there. */
export class FusedBrain {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return upperHalf(roundedToOddSingles(f32x4.mul(x, y), sums))
  }

  total(x: v128, y: v128, sums: v128): v128 {
    return f32x4.add(sums, f32x4.mul(x, y))
  }

  mark(x: v128, y: v128, sums: v128, totals: v128): v128 {
    const products = f32x4.mul(x, y)
    const isInexact = v128.or(
      f32x4.ne(f32x4.sub(totals, products), sums),
      f32x4.ne(f32x4.sub(totals, sums), products),
    )
    return v128.and(isInexact, i16x8.eq(totals, half))
  }

  doubts(first: v128, second: v128, third: v128, fourth: v128): bool {
    return v128.any_true(v128.or(v128.or(first, second), v128.or(third, fourth)))
  }

  round(totals: v128): v128 {
    return upperHalf(totals)
  }
}

/** A total is rounded by adding half a place to its bits and cutting them, unless it lies halfway or is not normal. */
export class FusedNarrow {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return narrowed(roundedToOddSingles(f32x4.mul(x, y), sums))
  }

  total(x: v128, y: v128, sums: v128): v128 {
    return i32x4.add(f32x4.add(sums, f32x4.mul(x, y)), half)
  }

  /** The upper 16 bits have the size less one, so that zero's is the greatest. The lower are zero if it lies halfway. */
  mark(x: v128, y: v128, sums: v128, totals: v128): v128 {
    return i32x4.sub(v128.and(totals, markedBits), upperOne)
  }

  doubts(first: v128, second: v128, third: v128, fourth: v128): bool {
    const smallest = i16x8.min_u(i16x8.min_u(first, second), i16x8.min_u(third, fourth))
    const largest = i32x4.max_s(i32x4.max_s(first, second), i32x4.max_s(third, fourth))
    return v128.any_true(v128.or(i16x8.sub_sat_u(leastMark, smallest), i32x4.gt_s(largest, greatestMark)))
  }

  round(totals: v128): v128 {
    return v128.and(totals, kept)
  }
}

/**
 * Products of few bits often put a total halfway, but they lose bits in fp32 only where they are too small to change
 * the sum. Rounding twice then goes wrong only where the sum loses bits.
 */
export class FusedShort {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return changetype<FusedNarrow>(0).multiplyAdd(x, y, sums)
  }

  total(x: v128, y: v128, sums: v128): v128 {
    return f32x4.add(sums, f32x4.mul(x, y))
  }

  mark(x: v128, y: v128, sums: v128, totals: v128): v128 {
    return v128.or(f32x4.ne(f32x4.sub(totals, f32x4.mul(x, y)), sums), binadeOf(totals))
  }

  doubts(first: v128, second: v128, third: v128, fourth: v128): bool {
    return isNearOverflow(first, second, third, fourth)
  }

  round(totals: v128): v128 {
    return nearest(totals)
  }
}
