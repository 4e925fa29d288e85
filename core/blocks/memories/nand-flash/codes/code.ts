/** A systematic code. A word is its message and then its parity, most significant bit first. */
export interface Code {
  parityBits: number
  /** Fills in the parity. */
  encode(word: Uint8Array): void
  /** Mends the word in place, and gives the bits that it changed; undefined where it finds too many errors. */
  decode(word: Uint8Array): number | undefined
}

export function bitAt(word: Uint8Array, index: number): number {
  return (word[index >> 3] >> (7 - (index & 7))) & 1
}

export function flipBit(word: Uint8Array, index: number): void {
  word[index >> 3] ^= 0x80 >> (index & 7)
}

/** The number in `width` bits from `first` on. */
export function fieldAt(word: Uint8Array, first: number, width: number): number {
  let value = 0
  for (let index = first; index < first + width; index++) value = (value << 1) | bitAt(word, index)
  return value
}

/** Flips those of `width` bits from `first` on that are set in `mask`, and gives their number. */
export function flipField(word: Uint8Array, first: number, width: number, mask: number): number {
  let flipped = 0
  for (let bit = 0; bit < width; bit++) {
    if (((mask >> (width - 1 - bit)) & 1) === 0) continue
    flipBit(word, first + bit)
    flipped++
  }
  return flipped
}
