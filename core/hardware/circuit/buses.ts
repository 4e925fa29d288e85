/** The accelerator's ports. */
import { integerFormat } from '../../numeric/format.ts'
import type { CircuitBuilder } from '../../rtl/builder.ts'
import { bitsOf, counted, laneOf, type Logic, type Net } from '../../rtl/logic.ts'

/** AXI's burst type INCR. */
const INCREMENTING = 1

/** The signals of one bus, as the unit whose logic this is sees them. */
export class Bus {
  private readonly circuit: CircuitBuilder
  private readonly logic: Logic
  private readonly prefix: string

  constructor(circuit: CircuitBuilder, logic: Logic, prefix: string) {
    this.circuit = circuit
    this.logic = logic
    this.prefix = prefix
  }

  input(name: string, bits = 1): Net {
    return this.words(name, bits, 1)[0]
  }

  /** A wide signal, the lowest word first. */
  words(name: string, bits: number, count: number): Net[] {
    const port = this.circuit.input(this.prefix + name, integerFormat(bits, false), count, '')
    return counted(count, (lane) => [port, lane])
  }

  output(name: string, net: Net, bits = 1): void {
    this.outputWords(name, [this.logic.named(name, this.logic.sized(net, bits))])
  }

  outputWords(name: string, words: Net[]): void {
    const pins = words.map((word) => laneOf(word, 0))
    this.circuit.output(this.prefix + name, integerFormat(bitsOf(words[0]), false), pins, '')
  }

  /** An address channel, `ar` or `aw`. */
  request(
    channel: string,
    { address, length, size, valid }: Record<'address' | 'length' | 'size' | 'valid', Net>,
  ): void {
    this.output(`${channel}addr`, address, 32)
    this.output(`${channel}len`, length, 8)
    this.output(`${channel}size`, size, 3)
    this.output(`${channel}burst`, INCREMENTING, 2)
    this.output(`${channel}valid`, valid)
  }
}
