import { describe, expect, it } from 'vitest'
import { decodeBits, encodeBits } from '../../../core/numeric/float.ts'
import { FLOAT_FORMATS, type FloatFormat } from '../../../core/numeric/format.ts'
import { arithmeticFor } from '../../../core/numeric/multiply-add.ts'
import { Random } from '../../../core/numeric/random.ts'

/** The reference works on bit patterns and whole numbers alone: ± magnitude · 2^scale. */
type Exact =
  { kind: 'nan' } | { kind: 'infinite' | 'finite'; negative: boolean; magnitude: bigint; scale: number }

const ones = (bits: number) => (1n << BigInt(bits)) - 1n
const leastScale = (format: FloatFormat) => 2 - 2 ** (format.exponentBits - 1) - format.mantissaBits

function unpack(format: FloatFormat, bits: bigint, subnormals: boolean): Exact {
  const fraction = bits & ones(format.mantissaBits)
  const exponent = (bits >> BigInt(format.mantissaBits)) & ones(format.exponentBits)
  const negative = bits >> BigInt(format.bits - 1) === 1n
  if (
    exponent === ones(format.exponentBits) &&
    (format.hasInfinity || fraction === ones(format.mantissaBits))
  ) {
    return fraction === 0n ? { kind: 'infinite', negative, magnitude: 1n, scale: 0 } : { kind: 'nan' }
  }
  const magnitude =
    exponent > 0n ? fraction + (1n << BigInt(format.mantissaBits)) : subnormals ? fraction : 0n
  return {
    kind: 'finite',
    negative,
    magnitude,
    scale: leastScale(format) + Math.max(0, Number(exponent) - 1),
  }
}

function pack(format: FloatFormat, value: Exact, subnormals: boolean): bigint {
  const infinity = ones(format.exponentBits) << BigInt(format.mantissaBits)
  const nan =
    infinity | (format.hasInfinity ? 1n << BigInt(format.mantissaBits - 1) : ones(format.mantissaBits))
  if (value.kind === 'nan') return nan
  const sign = value.negative ? 1n << BigInt(format.bits - 1) : 0n
  if (value.magnitude === 0n) return sign
  const scale = Math.max(
    leastScale(format),
    value.scale + value.magnitude.toString(2).length - 1 - format.mantissaBits,
  )
  const dropped = BigInt(scale - value.scale)
  let kept = value.magnitude >> dropped
  const twiceRest = dropped > 0n ? 2n * (value.magnitude - (kept << dropped)) - (1n << dropped) : -1n
  if (twiceRest > 0n || (twiceRest === 0n && kept % 2n === 1n)) kept++
  const bits = (BigInt(scale - leastScale(format)) << BigInt(format.mantissaBits)) + kept
  if (value.kind === 'infinite' || bits >= (format.hasInfinity ? infinity : nan))
    return format.hasInfinity ? sign | infinity : nan
  return !subnormals && bits <= ones(format.mantissaBits) ? sign : sign | bits
}

function times(x: Exact, y: Exact): Exact {
  if (x.kind === 'nan' || y.kind === 'nan') return { kind: 'nan' }
  const kind = x.kind === 'infinite' ? x.kind : y.kind
  const magnitude = x.magnitude * y.magnitude
  return kind === 'infinite' && magnitude === 0n
    ? { kind: 'nan' }
    : { kind, negative: x.negative !== y.negative, magnitude, scale: x.scale + y.scale }
}

function plus(x: Exact, y: Exact): Exact {
  if (x.kind === 'nan' || y.kind === 'nan') return { kind: 'nan' }
  if (x.kind === 'infinite') return y.kind === 'infinite' && x.negative !== y.negative ? { kind: 'nan' } : x
  if (y.kind === 'infinite') return y
  const scale = Math.min(x.scale, y.scale)
  const [first, second] = [x, y].map(
    (term) => (term.negative ? -term.magnitude : term.magnitude) << BigInt(term.scale - scale),
  )
  const sum = first + second
  return {
    kind: 'finite',
    negative: sum === 0n ? x.negative && y.negative : sum < 0n,
    magnitude: sum < 0n ? -sum : sum,
    scale,
  }
}

/** Exponents and fractions at their ends, near the middle, or anywhere. Sparse fractions make ties. */
function pattern(format: FloatFormat, random: Random): bigint {
  const pick = <Value>(...values: Value[]) => values[random.integer(0, values.length - 1)]
  const top = 2 ** format.exponentBits - 1
  const middle = (top >> 1) + random.integer(-3, 3)
  const exponent = pick(
    0,
    1,
    top - 1,
    top,
    top >> 2,
    middle,
    middle,
    middle,
    random.integer(0, top),
    random.integer(0, top),
  )
  const anyBits = ((BigInt(random.bits()) << 32n) | BigInt(random.bits())) & ones(format.mantissaBits)
  const oneBit = 1n << BigInt(random.integer(0, format.mantissaBits - 1))
  const fraction = pick(0n, 1n, ones(format.mantissaBits), oneBit, oneBit, anyBits, anyBits, anyBits)
  return (BigInt(random.integer(0, 1) * (top + 1) + exponent) << BigInt(format.mantissaBits)) | fraction
}

const PAIRS = FLOAT_FORMATS.flatMap((input) =>
  FLOAT_FORMATS.filter(
    (sum) => sum.exponentBits >= input.exponentBits && sum.mantissaBits >= input.mantissaBits,
  ).map((accumulator) => [input.name, accumulator.name, input, accumulator] as const),
)

describe.each(PAIRS)('%s into %s', (name, _, input, accumulator) => {
  it('equals exact arithmetic rounded to nearest even, fused or not, with subnormals or without', () => {
    const random = new Random(7, name)
    for (const [fused, subnormals] of [
      [true, true],
      [true, false],
      [false, true],
      [false, false],
    ]) {
      const { multiplyAdd, add } = arithmeticFor({ input, accumulator, fused, subnormals })
      const asSum = (bits: bigint) => unpack(accumulator, bits, subnormals)
      const wrong: string[] = []
      for (let trial = 0; trial < (input === accumulator ? 4000 : 1000); trial++) {
        const [a, b] = [pattern(input, random), pattern(input, random)]
        const product = times(unpack(input, a, subnormals), unpack(input, b, subnormals))
        const rounded = pack(accumulator, product, subnormals)
        // Every third addend all but cancels the product.
        const c =
          trial % 3
            ? pattern(accumulator, random)
            : rounded ^ (1n << BigInt(accumulator.bits - 1)) ^ BigInt(trial % 2)
        const found = multiplyAdd(decodeBits(input, a), decodeBits(input, b), decodeBits(accumulator, c))
        const expected = pack(accumulator, plus(fused ? product : asSum(rounded), asSum(c)), subnormals)
        if (encodeBits(accumulator, found) !== expected) wrong.push(`${a} * ${b} + ${c}`)
        const sum = add(decodeBits(accumulator, rounded), decodeBits(accumulator, c))
        if (encodeBits(accumulator, sum) !== pack(accumulator, plus(asSum(rounded), asSum(c)), subnormals))
          wrong.push(`${rounded} + ${c}`)
      }
      expect(wrong.slice(0, 3), JSON.stringify({ fused, subnormals })).toEqual([])
    }
  })
})
