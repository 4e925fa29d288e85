import { addRoundingToOdd, decodeBits, encodeBits } from './float.ts'
import { FP64 } from './format.ts'

const SPLITTER = 2 ** 27 + 1
const FOUR_BIT_SPLITTER = 2 ** 49 + 1
// Between these, no step of the error-free product overflows or loses bits to underflow.
const SAFE_LEAST = 2 ** -450
const SAFE_GREATEST = 2 ** 450
const SAFE_ADDEND = 2 ** 1000

/** a·b + c, rounded once: Boldo and Melquiond's emulation, on Dekker's exact product. */
export function fusedFp64(a: number, b: number, c: number): number {
  const x = Math.abs(a)
  const y = Math.abs(b)
  if (!(
    x > SAFE_LEAST &&
    x < SAFE_GREATEST &&
    y > SAFE_LEAST &&
    y < SAFE_GREATEST &&
    Math.abs(c) < SAFE_ADDEND
  )) {
    return fusedAtExtremes(a, b, c)
  }
  const aScaled = a * SPLITTER
  const aHigh = aScaled - (aScaled - a)
  const aLow = a - aHigh
  const bScaled = b * SPLITTER
  const bHigh = bScaled - (bScaled - b)
  const bLow = b - bHigh
  const product = a * b
  const productError = aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow
  const sum = c + product
  const shifted = sum - c
  const sumError = c - (sum - shifted) + (product - shifted)
  // A tail of more than four significant bits cannot make a tie, so it needs no rounding to odd.
  const tail = sumError + productError
  const tailScaled = tail * FOUR_BIT_SPLITTER
  if (tailScaled - (tailScaled - tail) !== tail) return sum + tail
  return sum + addRoundingToOdd(sumError, productError)
}

function fusedAtExtremes(a: number, b: number, c: number): number {
  if (a === 0 || b === 0 || !Number.isFinite(a) || !Number.isFinite(b)) return a * b + c
  if (!Number.isFinite(c)) return c
  // In units of 2^-2148, the square of the least subnormal, every term is an integer.
  const exact = inLeastUnits(a) * inLeastUnits(b) + (inLeastUnits(c) << 1074n)
  const magnitude = exact < 0n ? -exact : exact
  const dropped = BigInt(Math.max(1074, magnitude.toString(2).length - 53))
  const kept = magnitude >> dropped
  const rest = magnitude - (kept << dropped)
  const half = 1n << (dropped - 1n)
  const rounded = rest > half || (rest === half && kept & 1n) ? kept + 1n : kept
  const bits = ((dropped - 1074n) << 52n) + rounded
  const result = bits >= 0x7ffn << 52n ? Infinity : Number(decodeBits(FP64, bits))
  return exact < 0n ? -result : result
}

function inLeastUnits(x: number): bigint {
  const bits = encodeBits(FP64, Math.abs(x))
  const field = bits >> 52n
  const magnitude = field === 0n ? bits : (BigInt.asUintN(52, bits) | (1n << 52n)) << (field - 1n)
  return x < 0 ? -magnitude : magnitude
}
