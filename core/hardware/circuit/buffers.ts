/** Joins each RAM to the one unit that writes it. */
import type { CircuitBuilder } from '../../rtl/builder.ts'
import { counted, Logic, type Net } from '../../rtl/logic.ts'
import { ramOf, READERS, TARGETS, type RamName, type Rams, type Reader } from '../rams.ts'
import { RamCircuit, type Reading, type Ring, type Writing } from './ram.ts'

/** A beat on its way into a RAM. */
export interface Fill extends Writing {
  target: Net
}

/** A row of results, as bytes. */
export interface Outflow extends Required<Writing> {
  isKept: Net
  readers: Net
}

/** A descriptor's fields. One that is not built is 0. */
export type Fields = (name: string) => Net

export function ringOf(field: Fields, name: string): Ring {
  return { end: field(`${name}_ring_end`), span: field(`${name}_ring_span`) }
}

export class Buffers {
  private readonly circuit: CircuitBuilder
  private readonly rams: Rams
  private readonly made = new Map<RamName, RamCircuit>()

  constructor(circuit: CircuitBuilder, rams: Rams) {
    this.circuit = circuit
    this.rams = rams
  }

  read(name: RamName, reading: Reading): Net[][] {
    const ram = new RamCircuit(this.circuit, name, ramOf(this.rams, name), reading)
    this.made.set(name, ram)
    return ram.units
  }

  /** An operand, which the DMA engine has brought or an earlier op has kept. Gives some bits of what a copy read. */
  readOperand(
    logic: Logic,
    reader: Reader,
    { ring, ...reading }: Required<Reading>,
    isKept: Net,
  ): (copy: number, start: number, bits: number) => Net {
    const { field, mux, latch } = logic
    const brought = this.read(reader, reading)
    if (!this.rams.built.has(`kept_${reader}`))
      return (copy, start, bits) => field(brought[copy], start, bits)
    const kept = this.read(`kept_${reader}`, { ...reading, ring })
    const wasKept = latch(`${reader}_was_kept`, isKept)
    return (copy, start, bits) =>
      mux(wasKept, field(kept[copy], start, bits), field(brought[copy], start, bits))
  }

  write(name: RamName, writing: Writing): void {
    this.made.get(name)?.write(writing)
  }

  /** The array and the vector unit never give results in one cycle. */
  connect(fill: Fill, [array, vector]: Outflow[]): void {
    const { mux, and, or, not, equal, bit, sized } = new Logic(
      this.circuit,
      'switch',
      'Says which RAM a write is for.',
    )
    const only = (writing: Writing, isMeant: Net): Writing => ({
      ...writing,
      mask: writing.mask.map((isWritten) => and(isWritten, isMeant)),
    })
    for (const [number, target] of TARGETS.entries())
      this.write(target, only(fill, equal(fill.target, number)))
    const either = (of: (flow: Outflow) => Net): Net =>
      vector ? mux(vector.mask[0], of(vector), of(array)) : of(array)
    const length = Math.max(array.words.length, vector?.words.length ?? 0)
    const results = {
      address: either(({ address }) => address),
      words: counted(length, (at) =>
        sized(
          either(({ words }) => words[at] ?? array.words[at] ?? vector.words[at]),
          8,
        ),
      ),
      mask: counted(length, (at) => or(array.mask[at] ?? 0, vector?.mask[at] ?? 0)),
    }
    const ring = { end: either((flow) => flow.ring.end), span: either((flow) => flow.ring.span) }
    const readers = either((flow) => flow.readers)
    this.write('results', only(results, not(either(({ isKept }) => isKept))))
    for (const [at, reader] of READERS.entries())
      this.write(`kept_${reader}`, only({ ...results, ring }, bit(readers, at)))
  }
}
