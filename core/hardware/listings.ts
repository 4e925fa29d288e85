/** The files of hexadecimal numbers that go with an exported system, and all that its other files are written from. */
import type { Circuit, Signal } from '../rtl/circuit.ts'
import type { Accelerator } from './accelerator.ts'
import { CLOCKING } from './circuit/index.ts'
import type { Format } from './descriptors.ts'
import type { Compiled } from './program/compile.ts'
import { forEachWord, writeWords } from './program/image.ts'

/** `samples` has, for each sample, the beats of the image that change; `expected` has the results of each in turn. */
export type Listings = Record<'program' | 'memory' | 'samples' | 'expected', string[]>

export interface Whole {
  top: string
  accelerator: Accelerator
  format: Format
  circuit: Circuit
  compiled: Compiled
  listings: Listings
  notes: string[]
}

/** Widths by name. */
export function portsOf({ inputs, outputs }: Circuit): Record<'inputs' | 'outputs', Record<string, number>> {
  const widths = (ports: Signal[]): Record<string, number> =>
    Object.fromEntries(ports.map(({ name, format, module }) => [name, format.bits * module.count]))
  return { inputs: { [CLOCKING.clock]: 1, [CLOCKING.reset]: 1, ...widths(inputs) }, outputs: widths(outputs) }
}

function hex(value: number | bigint, digits: number): string {
  return value.toString(16).padStart(digits, '0')
}

export function listingsOf({ descriptors, image, samples }: Compiled, busBytes: number): Listings {
  const bytes = image.bytes()
  const beatAt = (beat: number): string =>
    bytes.subarray(beat * busBytes, (beat + 1) * busBytes).reduce((line, byte) => hex(byte, 2) + line, '')
  const memory = Array.from({ length: bytes.length / busBytes }, (_, beat) => beatAt(beat))
  const listings: Listings = { program: descriptors, memory, samples: [], expected: [] }
  const changing = image.tensors.filter((tensor) => tensor.role === 'operand' && tensor.samples)
  const beats = new Set<number>()
  for (const tensor of changing) {
    forEachWord(tensor, (address) => {
      for (let byte = 0; byte < tensor.wordBytes; byte++) beats.add(Math.floor((address + byte) / busBytes))
    })
  }
  for (let sample = 0; sample < samples; sample++) {
    for (const tensor of changing) writeWords(bytes, tensor, tensor.samples?.[sample] ?? tensor.data)
    for (const beat of beats) listings.samples.push(beatAt(beat) + hex(beat * busBytes, 8))
    for (const tensor of image.tensors.filter(({ role }) => role === 'result')) {
      const { wordBytes } = tensor
      const data = tensor.samples?.[sample] ?? tensor.data
      const lines = new Array<string>(data.length)
      forEachWord(tensor, (address, index) => {
        lines[index] =
          `${hex(BigInt.asUintN(8 * wordBytes, BigInt(data[index])), 1)}${wordBytes}${hex(address, 8)}`
      })
      for (const line of lines) listings.expected.push(line)
    }
  }
  return listings
}
