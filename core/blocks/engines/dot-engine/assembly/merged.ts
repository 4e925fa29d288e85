/*
 * AssemblyScript, for its 64-bit integers. merged.ts lays out the memory.
 *
 * Figure 8. A value is (head·2^96 + sum + carry) × 2^(e1 + e2 − 104), in two's complement.
 *
 *   e1 + e2 of both ──▶ comparison ──▶ parallel shifters ──▶ 4:2 carry-save ──▶ shift by 1 or 0
 *                           └──▶ e1                                                  └──▶ e2
 *
 * The top bits are added at once, into `head`. Two vectors that each had a sign could grow apart while their sum stayed
 * small, and every false overflow would cost a bit.
 */

/** The register of a multiplier or an adder. Each vector has 96 bits. */
@unmanaged
class Value {
  sumLow!: u64
  carryLow!: u64
  sumHigh!: u32
  carryHigh!: u32
  head!: i32
  e1!: i32
  e2!: i32
  /** Zero, or the infinity or NaN that it has met. */
  special!: f64
}

/** A product of two significands is below 2^106, so its head has ten bits. */
const HEAD_LIMIT = 1024
const ZERO_EXPONENT = -4096

function valueAt(node: i32): Value {
  return changetype<Value>(node * offsetof<Value>())
}

/** The low word, moved right by fewer than 64 bits, with bits of the one above it coming in. */
function funnel(low: u64, above: u64, bits: u64): u64 {
  return (low >> bits) | ((above << 1) << (63 - bits))
}

function majority<Word>(x: Word, y: Word, z: Word): Word {
  return (x & y) | (z & (x | y))
}

function significandOf(bits: i64): i64 {
  return (bits & ((i64(1) << 52) - 1)) | (i64(1) << 52)
}

/** Four partial products of 32-bit digits: the outer two make one vector, and the middle two the other. */
export function multiply(factorsA: usize, factorsB: usize, count: i32): void {
  for (let node = 0; node < count; node++) {
    const a = load<i64>(factorsA + 8 * node)
    const b = load<i64>(factorsB + 8 * node)
    const aField = i32(a >> 52) & 2047
    const bField = i32(b >> 52) & 2047
    const sign: i64 = aField === 0 || bField === 0 ? 0 : ((a ^ b) >> 63) | 1
    const x = sign * significandOf(a)
    const y = significandOf(b)
    const middle = (x >> 32) * i64(u32(y)) + i64(u32(x)) * (y >> 32)
    const top = (x >> 32) * (y >> 32)
    const product = valueAt(node)
    product.sumLow = u64(u32(x)) * u64(u32(y))
    product.sumHigh = u32(top)
    product.carryLow = middle << 32
    product.carryHigh = u32(middle >> 32)
    product.head = i32((top >> 32) + (middle >> 63))
    product.e1 = sign === 0 ? ZERO_EXPONENT : aField + bField - 2046
    product.special =
      max(aField, bField) < 2047 ? 0 : f64(sign) * abs(reinterpret<f64>(a) * reinterpret<f64>(b))
  }
}

export function add(first: i32, count: i32, from: i32): void {
  for (let i = 0; i < count; i++)
    addPair(valueAt(first + i), valueAt(from + 2 * i), valueAt(from + 2 * i + 1))
}

function addPair(total: Value, x: Value, y: Value): void {
  const difference = x.e1 + x.e2 - y.e1 - y.e2
  const greater = select<Value>(y, x, difference < 0)
  const lesser = select<Value>(x, y, difference < 0)

  // The lesser value moves right. What falls off is lost.
  let bits = u64(min(abs(difference), 127))
  let sumLow = lesser.sumLow
  let carryLow = lesser.carryLow
  let sumTop = (i64(lesser.head) << 32) | i64(lesser.sumHigh)
  let carryTop = u64(lesser.carryHigh)
  if (bits >= 64) {
    sumLow = sumTop
    sumTop >>= 63
    carryLow = carryTop
    carryTop = 0
    bits -= 64
  }
  sumLow = funnel(sumLow, sumTop, bits)
  carryLow = funnel(carryLow, carryTop, bits)
  sumTop >>= bits
  let sumHigh = u32(sumTop)
  let carryHigh = u32(carryTop >> bits)

  // Two rows of full adders, each of which takes in one vector of the greater value.
  const firstLow = majority<u64>(sumLow, carryLow, greater.sumLow)
  const firstHigh = majority<u32>(sumHigh, carryHigh, greater.sumHigh)
  sumLow ^= carryLow ^ greater.sumLow
  sumHigh ^= carryHigh ^ greater.sumHigh
  carryLow = firstLow << 1
  carryHigh = (firstHigh << 1) | u32(firstLow >> 63)
  const secondLow = majority<u64>(sumLow, carryLow, greater.carryLow)
  const secondHigh = majority<u32>(sumHigh, carryHigh, greater.carryHigh)
  sumLow ^= carryLow ^ greater.carryLow
  sumHigh ^= carryHigh ^ greater.carryHigh
  carryLow = secondLow << 1
  carryHigh = (secondHigh << 1) | u32(secondLow >> 63)
  const head = i32(sumTop >> 32) + greater.head + i32(firstHigh >> 31) + i32(secondHigh >> 31)

  const overflow = u32(u32(head + HEAD_LIMIT) >= u32(2 * HEAD_LIMIT))
  sumTop = (i64(head) << 32) | i64(sumHigh)
  total.sumLow = funnel(sumLow, sumTop, overflow)
  total.sumHigh = u32(sumTop >> overflow)
  total.carryLow = funnel(carryLow, carryHigh, overflow)
  total.carryHigh = carryHigh >> overflow
  total.head = head >> overflow
  total.e1 = greater.e1 + greater.e2
  total.e2 = overflow
  total.special = x.special + y.special
}
