import { fieldAt, flipField, type Code } from './code.ts'
import { Field } from './field.ts'

/** Bytes would not do as symbols: a word has at most 255 of them. */
export const SYMBOL_BITS = 10
/** x¹⁰ + x³ + 1 */
const PRIMITIVE = 0x409

/** A shortened Reed-Solomon code that corrects `strength` symbols, however many of their bits are wrong. */
export function reedSolomon(messageBytes: number, strength: number): Code {
  const field = new Field(SYMBOL_BITS, PRIMITIVE)
  const messageSymbols = (8 * messageBytes) / SYMBOL_BITS
  if (!Number.isInteger(messageSymbols)) throw new TypeError(`${messageBytes} bytes are not whole symbols`)
  const exponents = Array.from({ length: 2 * strength }, (_, at) => at + 1)
  const wordSymbols = messageSymbols + exponents.length
  const taps = field.withRoots(exponents).toReversed().slice(1)

  /** The word modulo the generator, highest term first: zero for a word of the code. */
  const remainderOf = (word: Uint8Array): number[] => {
    const register = new Array<number>(taps.length + 1).fill(0)
    for (let index = 0; index < messageSymbols; index++) {
      const feedback = register[0] ^ fieldAt(word, index * SYMBOL_BITS, SYMBOL_BITS)
      for (let at = 0; at < taps.length; at++)
        register[at] = register[at + 1] ^ field.times(feedback, taps[at])
    }
    return taps.map((_, at) => register[at] ^ fieldAt(word, (messageSymbols + at) * SYMBOL_BITS, SYMBOL_BITS))
  }
  const add = (word: Uint8Array, index: number, symbol: number): number =>
    flipField(word, index * SYMBOL_BITS, SYMBOL_BITS, symbol)

  return {
    parityBits: SYMBOL_BITS * taps.length,
    encode: (word) => remainderOf(word).forEach((symbol, at) => add(word, messageSymbols + at, symbol)),
    decode(word) {
      const remainder = remainderOf(word).toReversed()
      const syndromes = exponents.map((exponent) => field.valueAt(remainder, field.power(exponent)))
      const locator = field.locator(syndromes)
      // Forney: an error's value is Ω ÷ Λ′ at its root, where Ω = S·Λ mod x^2t.
      const evaluator = syndromes.map((_, degree) =>
        locator.reduce(
          (sum, coefficient, at) => sum ^ field.times(coefficient, syndromes[degree - at] ?? 0),
          0,
        ),
      )
      const derivative = locator.slice(1).map((coefficient, at) => (at % 2 === 0 ? coefficient : 0))
      return field.errorDegrees(locator, wordSymbols, strength)?.reduce((flipped, degree) => {
        const root = field.power(-degree)
        const error = field.over(field.valueAt(evaluator, root), field.valueAt(derivative, root))
        return flipped + add(word, wordSymbols - 1 - degree, error)
      }, 0)
    },
  }
}
