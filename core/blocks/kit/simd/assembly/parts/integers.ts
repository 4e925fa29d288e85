// AssemblyScript. The units of passes.ts for integers and fixed point.

/** The low bits that a product loses. */
let shift = 0
// The accumulator's format, as vectors, which are quicker to load than to make.
let least = i32x4.splat(0)
let greatest = i32x4.splat(0)
let mask = i32x4.splat(0)
let modulus = f64x2.splat(0)
let inverse = f64x2.splat(0)

export function setIntegerFormat(bits: i32, dropped: i32, leastSum: i32, greatestSum: i32): void {
  shift = dropped
  least = i32x4.splat(leastSum)
  greatest = i32x4.splat(greatestSum)
  mask = i32x4.splat(-1 >>> (32 - bits))
  modulus = f64x2.splat(f64(i64(1) << bits))
  inverse = f64x2.div(f64x2.splat(1), modulus)
}

function productOf(x: v128, y: v128): v128 {
  return i32x4.shr_s(i32x4.mul(x, y), shift)
}

function clamped(totals: v128): v128 {
  return i32x4.max_s(least, i32x4.min_s(greatest, totals))
}

/** Whole products into sums of 32 bits. */
export class Words {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, i32x4.mul(x, y))
  }

  add(sums: v128, terms: v128): v128 {
    return i32x4.add(sums, terms)
  }
}

export class Wrapping {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, productOf(x, y))
  }

  /** A sum is wrapped by lifting it into the unsigned range, and back. */
  add(sums: v128, terms: v128): v128 {
    return i32x4.add(v128.and(i32x4.sub(i32x4.add(sums, terms), least), mask), least)
  }
}

/** For sums of up to 30 bits, which no term takes beyond a lane. */
export class Saturating {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, productOf(x, y))
  }

  add(sums: v128, terms: v128): v128 {
    return clamped(i32x4.add(sums, terms))
  }
}

export class SaturatingWords {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, productOf(x, y))
  }

  /** The sum is clamped to the room that the term leaves, so that their total stays within a lane. */
  add(sums: v128, terms: v128): v128 {
    const below = i32x4.sub(least, i32x4.min_s(terms, i32x4.splat(0)))
    const above = i32x4.sub(greatest, i32x4.max_s(terms, i32x4.splat(0)))
    return clamped(i32x4.add(i32x4.max_s(below, i32x4.min_s(above, sums)), terms))
  }
}

/** Integers in doubles, which seldom wrap. */
export class Wide {
  multiplyAdd(x: v128, y: v128, sums: v128): v128 {
    return this.add(sums, f64x2.mul(x, y))
  }

  add(sums: v128, terms: v128): v128 {
    const totals = f64x2.add(sums, terms)
    const turns = f64x2.floor(f64x2.add(f64x2.mul(totals, inverse), f64x2.splat(0.5)))
    return f64x2.sub(totals, f64x2.mul(turns, modulus))
  }

  total(x: v128, y: v128, sums: v128): v128 {
    return f64x2.add(sums, f64x2.mul(x, y))
  }

  mark(x: v128, y: v128, sums: v128, totals: v128): v128 {
    return f64x2.abs(totals)
  }

  doubts(first: v128, second: v128, third: v128, fourth: v128): bool {
    const largest = f64x2.pmax(f64x2.pmax(first, second), f64x2.pmax(third, fourth))
    return v128.any_true(f64x2.ge(f64x2.add(largest, largest), modulus))
  }

  round(totals: v128): v128 {
    return totals
  }
}
