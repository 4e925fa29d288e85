// AssemblyScript. The units of passes.ts whose sums are fp32 or fp64.
import { roundedToOddDoubles, sumError } from './rounding'

export class Singles {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, f32x4.mul(x, y))
  }

  add(sums: v128, terms: v128): v128 {
    return f32x4.add(sums, terms)
  }
}

export class Doubles {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, f64x2.mul(x, y))
  }

  add(sums: v128, terms: v128): v128 {
    return f64x2.add(sums, terms)
  }
}

function lowerTwo(singles: v128): v128 {
  return f64x2.promote_low_f32x4(singles)
}

function upperTwo(singles: v128): v128 {
  return lowerTwo(v128.shuffle<i64>(singles, singles, 1, 1))
}

/**
 * The product is exact in a double. Rounding the sum to a double and then to fp32 goes wrong only where the double
 * lies halfway between two of fp32, or is subnormal there; those few are rounded to odd first.
 */
export class FusedSingles {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    const lowProducts = f64x2.mul(lowerTwo(x), lowerTwo(y))
    const highProducts = f64x2.mul(upperTwo(x), upperTwo(y))
    let low = f64x2.add(lowProducts, lowerTwo(sums))
    let high = f64x2.add(highProducts, upperTwo(sums))
    const lostBits = v128.and(v128.shuffle<i32>(low, high, 0, 2, 4, 6), i32x4.splat(0x1fffffff))
    const isHalfway = i32x4.eq(lostBits, i32x4.splat(0x10000000))
    const sizes = v128.and(v128.shuffle<i32>(low, high, 1, 3, 5, 7), i32x4.splat(0x7fffffff))
    const isSubnormal = v128.and(
      i32x4.gt_s(sizes, i32x4.splat(0)),
      i32x4.lt_s(sizes, i32x4.splat(0x38100000)),
    )
    if (v128.any_true(v128.or(isHalfway, isSubnormal))) {
      low = roundedToOddDoubles(lowProducts, lowerTwo(sums))
      high = roundedToOddDoubles(highProducts, upperTwo(sums))
    }
    return v128.shuffle<i64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2)
  }
}

/** The upper 26 bits of each (Veltkamp). */
function upperHalves(values: v128): v128 {
  const scaled = f64x2.mul(values, f64x2.splat(134217729))
  return f64x2.sub(scaled, f64x2.sub(scaled, values))
}

/** As numeric/fused-fp64.ts, for factors whose exact product neither overflows nor underflows. */
export class FusedDoubles {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    const xHigh = upperHalves(x)
    const yHigh = upperHalves(y)
    const xLow = f64x2.sub(x, xHigh)
    const yLow = f64x2.sub(y, yHigh)
    const product = f64x2.mul(x, y)
    let productError = f64x2.add(f64x2.sub(f64x2.mul(xHigh, yHigh), product), f64x2.mul(xHigh, yLow))
    productError = f64x2.add(f64x2.add(productError, f64x2.mul(xLow, yHigh)), f64x2.mul(xLow, yLow))
    const total = f64x2.add(sums, product)
    const tail = roundedToOddDoubles(sumError(sums, product, total), productError)
    // Taking away +0, unlike adding it, keeps the sign of a zero.
    return f64x2.sub(total, f64x2.sub(f64x2.splat(0), tail))
  }
}
