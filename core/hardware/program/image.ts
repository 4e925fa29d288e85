/** The memory as the accelerator finds it. A tensor lies tile by tile, in the order in which its words move. */
import { byteSize } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import type { Store } from '../../numeric/tensor.ts'

const MOST_BYTES = 2 ** 26
/** What stands wherever no operand does. */
const FILLER = 0xa5

/** Words that follow one another in memory, and lie `stride` apart in their tensor. */
export interface Stretch {
  address: number
  index: number
  count: number
  stride: number
}

export interface Placed {
  op: string
  name: string
  /** A result that only later ops read is passing. */
  role: 'operand' | 'result' | 'passing'
  format: string
  shape: number[]
  wordBytes: number
  data: Store
  /** For a tensor that changes from one sample to the next: its words in each. */
  samples?: Store[]
  stretches: Stretch[]
}

export class Image {
  readonly tensors: Placed[] = []
  size = 0
  private readonly busBytes: number

  constructor(busBytes: number) {
    this.busBytes = busBytes
  }

  /** Room that ends with a beat: AXI can start a burst within one, but cannot end a read there. */
  reserve(bytes: number): number {
    this.size += Math.ceil(bytes / this.busBytes) * this.busBytes
    if (this.size > MOST_BYTES)
      throw new Refusal(`the memory image would exceed ${byteSize(MOST_BYTES)}; export a smaller workload`)
    return this.size - bytes
  }

  /** Lays these words of a tensor one after another, and gives the address of the first. */
  lay({ wordBytes, stretches }: Placed, indices: number[]): number {
    const address = this.reserve(indices.length * wordBytes)
    for (let at = 0; at < indices.length;) {
      const stride = at + 1 < indices.length ? indices[at + 1] - indices[at] : 1
      let count = 1
      while (indices[at + count] === indices[at] + count * stride) count++
      stretches.push({ address: address + at * wordBytes, index: indices[at], count, stride })
      at += count
    }
    return address
  }

  bytes(): Uint8Array {
    const bytes = new Uint8Array(this.size).fill(FILLER)
    for (const tensor of this.tensors) if (tensor.role === 'operand') writeWords(bytes, tensor, tensor.data)
    return bytes
  }
}

export function writeWords(bytes: Uint8Array, tensor: Placed, data: Store): void {
  forEachWord(tensor, (address, index) => {
    let value = BigInt(data[index])
    for (let byte = 0; byte < tensor.wordBytes; byte++, value >>= 8n)
      bytes[address + byte] = Number(value & 255n)
  })
}

export function forEachWord(
  { stretches, wordBytes }: Placed,
  visit: (address: number, index: number) => void,
): void {
  for (const { address, index, count, stride } of stretches)
    for (let word = 0; word < count; word++) visit(address + word * wordBytes, index + word * stride)
}
