/** The RAMs that the DMA engine fills or drains. Each is a ring, in which a new piece follows the last. */
import { byteSize } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import type { Target } from '../rams.ts'
import type { Layout } from './layouts.ts'
import type { Program } from './program.ts'

/** In place of a count, for bytes whose use has yet to be compiled. */
export const IN_USE = 2 ** 31 - 1

export class Ring {
  readonly bytes: number
  /** For each byte: how many runs, or stores, there were up to the last that used it. */
  private readonly uses: Int32Array
  private readonly name: string
  private end = 0

  constructor(name: string, bytes: number) {
    this.name = name
    this.bytes = bytes
    this.uses = new Int32Array(bytes)
  }

  take(bytes: number): number {
    if (bytes > this.bytes) this.refuse()
    const base = this.end
    this.end = (base + bytes) % this.bytes
    return base
  }

  use(base: number, bytes: number, count: number): void {
    for (let byte = base; byte < base + bytes; byte++) this.uses[byte % this.bytes] = count
  }

  lastUse(base: number, bytes: number): number {
    let last = 0
    for (let byte = base; byte < base + bytes; byte++) last = Math.max(last, this.uses[byte % this.bytes])
    return last
  }

  refuse(): never {
    const cause = `its tiles need more than the ${byteSize(this.bytes)} of the RAM ${this.name}`
    throw new Refusal(`${cause}; pin smaller ones in its mapping`)
  }
}

/** Where an operand's words lie in memory. */
export interface Home {
  wordBytes: number
  /** Whether one word follows another there, or can be made to. */
  follows(index: number, before: number): boolean
  /** Of words that follow one another: the first's address, and the stores that must have been answered. */
  locate(indices: number[]): { address: number; stores: number }
}

/** Room in a ring for what some tiles share. */
export interface Piece {
  id: number
  base: number
}

export class Supply {
  private readonly target: Target
  private readonly ring: Ring
  private readonly program: Program
  /** For each byte: the piece that it belongs to. */
  private readonly owners: Int32Array
  private pieces = 0

  constructor(target: Target, bytes: number, program: Program) {
    this.target = target
    this.ring = new Ring(target, bytes)
    this.program = program
    this.owners = new Int32Array(bytes)
  }

  newPiece({ bytes }: Layout): Piece {
    return { id: ++this.pieces, base: this.ring.take(bytes) }
  }

  /** Loads the words that the RAM lacks. */
  fetch({ id, base }: Piece, { indices, offsets }: Layout, home: Home): void {
    const { ring, owners } = this
    const { wordBytes } = home
    const owns = (byte: number): boolean => owners[(base + byte) % ring.bytes] === id
    const isLacking = (at: number): boolean => !owns(offsets[at]) || !owns(offsets[at] + wordBytes - 1)
    const follows = (at: number): boolean =>
      offsets[at] === offsets[at - 1] + wordBytes && home.follows(indices[at], indices[at - 1])
    for (let first = 0; first < indices.length; first++) {
      if (!isLacking(first)) continue
      let end = first + 1
      while (end < indices.length && isLacking(end) && follows(end)) end++
      const place = (base + offsets[first]) % ring.bytes
      const bytes = (end - first) * wordBytes
      for (let byte = place; byte < place + bytes; byte++) owners[byte % ring.bytes] = id
      const { address, stores } = home.locate(indices.slice(first, end))
      this.program.load(this.target, { address, place, bytes }, { runs: ring.lastUse(place, bytes), stores })
      first = end - 1
    }
  }

  /** Notes that the runs up to so many read these words. */
  read({ base }: Piece, { offsets }: Layout, wordBytes: number, runs: number): void {
    for (const offset of offsets) this.ring.use(base + offset, wordBytes, runs)
  }
}
