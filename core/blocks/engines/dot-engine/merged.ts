import { FP64, INT32, leastNormal } from '../../../numeric/format.ts'
import { SelfCopying, type RegisterBank } from '../../machine.ts'
import type { Datapath } from './datapath.ts'
import { instantiate } from './merged.generated.ts'

/** assembly/merged.ts names the arguments. */
type Exports = { memory: WebAssembly.Memory } & Record<'multiply' | 'add', (...args: number[]) => void>

// Where the 32-bit words of its Value lie, least significant first.
const SUM = [0, 1, 4]
const CARRY = [2, 3, 5]
const [HEAD, E1, E2, SPECIAL, VALUE_WORDS] = [6, 7, 8, 10, 12]

const LEAST_NORMAL = leastNormal(FP64)
const PAGE_BYTES = 65536

/** Values in carry-save form, in WebAssembly memory: those of the nodes, then the factors. */
export class MergedDatapath extends SelfCopying implements Datapath {
  readonly bytes: number
  private readonly nodes: number
  private readonly exports = instantiate<Exports>()
  private readonly words: Int32Array
  private readonly doubles: Float64Array
  private readonly firstFactor: number

  constructor(nodes: number) {
    super()
    const { memory } = this.exports
    this.nodes = nodes
    this.firstFactor = (nodes * VALUE_WORDS) / 2
    memory.grow(Math.ceil((8 * (this.firstFactor + 2 * nodes)) / PAGE_BYTES))
    this.words = new Int32Array(memory.buffer)
    this.doubles = new Float64Array(memory.buffer)
    this.bytes = memory.buffer.byteLength
  }

  copied(): MergedDatapath {
    const twin = new MergedDatapath(this.nodes)
    twin.words.set(this.words)
    return twin
  }

  multiply(a: Float64Array, b: Float64Array): void {
    const { firstFactor } = this
    this.doubles.set(a, firstFactor)
    this.doubles.set(b, firstFactor + a.length)
    this.exports.multiply(8 * firstFactor, 8 * (firstFactor + a.length), a.length)
  }

  add(first: number, count: number, from: number): void {
    this.exports.add(first, count, from)
  }

  copy(node: number, from: number): void {
    this.words.copyWithin(node * VALUE_WORDS, from * VALUE_WORDS, (from + 1) * VALUE_WORDS)
  }

  /** The one carry-propagate addition, and the one rounding. */
  finish(node: number): number {
    const { words } = this
    const at = node * VALUE_WORDS
    const special = this.doubles[(at + SPECIAL) / 2]
    if (special !== 0) return special
    const word = (index: number): number => (words[at + SUM[index]] >>> 0) + (words[at + CARRY[index]] >>> 0)
    const mantissa = Number(
      (BigInt(words[at + HEAD] * 2 ** 32 + word(2)) << 64n) + (BigInt(word(1)) << 32n) + BigInt(word(0)),
    )
    // In two steps, because the scale alone may lie outside a double's range.
    const exponent = words[at + E1] + words[at + E2] - 104
    const value = mantissa * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1))
    return Math.abs(value) < LEAST_NORMAL ? value * 0 : value
  }

  banks(group: string, first: number, end: number): RegisterBank[] {
    const vector = (name: string, places: number[]): [string, number][] =>
      [2, 1, 0].map((index) => [`${name} ${32 * index + 31}:${32 * index}`, places[index]])
    const shown: [string, number][] = [
      ['head', HEAD],
      ...vector('sum', SUM),
      ...vector('carry', CARRY),
      ['e1', E1],
      ['e2', E2],
    ]
    return shown.map(([name, word]) => ({
      name,
      group,
      format: INT32,
      values: Int32Array.from(
        { length: end - first },
        (_, i) => this.words[(first + i) * VALUE_WORDS + word],
      ),
    }))
  }
}
