import { bitAt, fieldAt, flipBit, flipField, type Code } from './code.ts'

/** Hamming's code with an overall parity bit: it corrects one error and detects two. */
export function hamming(messageBytes: number): Code {
  const messageBits = 8 * messageBytes
  // Each bit has a column of its own: the check bits take the powers of two, and the overall parity takes 0.
  const columns: number[] = []
  for (let column = 3; columns.length < messageBits; column++) if (column & (column - 1)) columns.push(column)
  const checkBits = 32 - Math.clz32(columns[messageBits - 1])
  for (let bit = checkBits - 1; bit >= 0; bit--) columns.push(1 << bit)
  columns.push(0)

  /** The syndrome of the first bits of a word, and below it their parity. */
  const sumOf = (word: Uint8Array, bits: number): number => {
    let sum = 0
    for (let index = 0; index < bits; index++) sum ^= bitAt(word, index) * ((columns[index] << 1) | 1)
    return sum
  }
  return {
    parityBits: checkBits + 1,
    encode(word) {
      const checks = sumOf(word, messageBits) >> 1
      flipField(word, messageBits, checkBits, checks ^ fieldAt(word, messageBits, checkBits))
      if (sumOf(word, columns.length) !== 0) flipBit(word, columns.length - 1)
    },
    decode(word) {
      const sum = sumOf(word, columns.length)
      if (sum === 0) return 0
      const wrong = sum & 1 ? columns.indexOf(sum >> 1) : -1
      if (wrong < 0) return undefined
      flipBit(word, wrong)
      return 1
    },
  }
}
