/**
 * Two's complement or unsigned integers, and fixed point. A fixed-point value is held as its raw integer,
 * the real value times 2^fractionBits, so `qI.F` behaves as an integer of I + F bits (I counts the sign).
 */
export interface IntegerFormat {
  kind: 'integer'
  name: string
  bits: number
  signed: boolean
  fractionBits: number
}

/** A floating-point value is held as the double that equals it. */
export interface FloatFormat {
  kind: 'float'
  name: string
  bits: number
  exponentBits: number
  /** Stored bits of the significand, without the hidden one. */
  mantissaBits: number
  /** False for fp8-e4m3, which spends the top exponent on numbers, keeps one NaN and overflows to it. */
  hasInfinity: boolean
}

export type NumberFormat = IntegerFormat | FloatFormat

/** A value in some format: a bigint exactly when the format is an integer of more than 53 bits. */
export type Scalar = number | bigint

function float(name: string, exponentBits: number, mantissaBits: number, hasInfinity = true): FloatFormat {
  const bits = 1 + exponentBits + mantissaBits
  return Object.freeze({ kind: 'float', name, bits, exponentBits, mantissaBits, hasInfinity })
}

export const FP8_E4M3 = float('fp8-e4m3', 4, 3, false)
export const FP8_E5M2 = float('fp8-e5m2', 5, 2)
export const BF16 = float('bf16', 8, 7)
export const FP16 = float('fp16', 5, 10)
export const FP32 = float('fp32', 8, 23)
export const FP64 = float('fp64', 11, 52)
export const FLOAT_FORMATS: readonly FloatFormat[] = [FP8_E4M3, FP8_E5M2, BF16, FP16, FP32, FP64]

export function integerFormat(bits: number, signed = true, fractionBits = 0): IntegerFormat {
  const name = fractionBits > 0 ? `q${bits - fractionBits}.${fractionBits}` : `${signed ? '' : 'u'}int${bits}`
  return Object.freeze({ kind: 'integer', name, bits, signed, fractionBits })
}

export const INT8 = integerFormat(8)
export const INT16 = integerFormat(16)
export const INT32 = integerFormat(32)

/** The format that a name stands for, in any letter case. */
export function parseFormat(text: string): NumberFormat | undefined {
  const name = text.trim().toLowerCase().replace('_', '-')
  const integer = /^(u?)int(\d{1,2})$/.exec(name)
  const fixed = /^q(\d{1,2})\.(\d{1,2})$/.exec(name)
  let format: IntegerFormat
  if (integer) format = integerFormat(Number(integer[2]), integer[1] === '')
  else if (fixed && Number(fixed[1]) > 0) {
    format = integerFormat(Number(fixed[1]) + Number(fixed[2]), true, Number(fixed[2]))
  } else return FLOAT_FORMATS.find((candidate) => candidate.name === name)
  return format.bits >= 2 && format.bits <= 64 ? format : undefined
}

/** Whether the format's values are bigints. */
export function isWide(format: NumberFormat): boolean {
  return format.kind === 'integer' && format.bits > 53
}

/** The least and greatest raw values. */
export function integerRange({ bits, signed }: IntegerFormat): [least: bigint, greatest: bigint] {
  return signed ? [-(1n << BigInt(bits - 1)), (1n << BigInt(bits - 1)) - 1n] : [0n, (1n << BigInt(bits)) - 1n]
}

/** An exact integer as a value of the format, wrapped into its range. */
export function wrapInteger(format: IntegerFormat, value: bigint): Scalar {
  const wrapped = format.signed ? BigInt.asIntN(format.bits, value) : BigInt.asUintN(format.bits, value)
  return isWide(format) ? wrapped : Number(wrapped)
}

/** The number that a held value stands for. Integers beyond 2^53 lose their last digits. */
export function toReal(format: NumberFormat, value: Scalar): number {
  return format.kind === 'integer' ? Number(value) / 2 ** format.fractionBits : Number(value)
}

/** Half the gap between 1 and the next float: the most that one rounding changes a value, relatively. */
export function unitRoundoff(format: FloatFormat): number {
  return 2 ** -(format.mantissaBits + 1)
}

export function leastNormal(format: FloatFormat): number {
  return 2 ** (2 - 2 ** (format.exponentBits - 1))
}

export function greatestFloat({ exponentBits, mantissaBits, hasInfinity }: FloatFormat): number {
  const bias = 2 ** (exponentBits - 1) - 1
  return hasInfinity ? (2 - 2 ** -mantissaBits) * 2 ** bias : (2 - 2 ** (1 - mantissaBits)) * 2 ** (bias + 1)
}
