/**
 * Control logic, written as expressions. Words are unsigned, and the narrower of two is filled up with zeros.
 * Constants are folded and equal expressions shared, and a net of another module is wired in where it is used.
 */
import { integerFormat, type NumberFormat } from '../numeric/format.ts'
import type { CircuitBuilder, ModuleBuilder } from './builder.ts'
import type { Module, Operator, Pin, Register, Signal } from './circuit.ts'

/** A signal, one lane of a signal, or a constant. */
export type Net = Signal | Pin

export function bitsFor(greatest: number): number {
  return greatest.toString(2).length
}

export function counted<Item>(length: number, itemAt: (at: number) => Item): Item[] {
  return Array.from({ length }, (_, at) => itemAt(at))
}

function formatOf(net: Exclude<Net, number>): NumberFormat {
  return ('kind' in net ? net : net[0]).format
}

export function bitsOf(net: Net): number {
  return typeof net === 'number' ? bitsFor(net) : formatOf(net).bits
}

/** One copy's value of a net of a module that has several. */
export function laneOf(net: Net, lane: number): Pin {
  if (typeof net === 'number' || !('kind' in net)) return net
  if (net.kind === 'constant') return net.value
  return net.kind === 'wire' ? net.pins[lane] : [net, lane]
}

function unsigned(bits: number): NumberFormat {
  return integerFormat(bits, false)
}

function lowBits(value: number, bits: number): number {
  return Number(BigInt.asUintN(bits, BigInt(value)))
}

export interface Latching {
  enable?: Net
  isReset?: boolean
}

/** Its methods are bound, so that they can be taken out of it. */
export class Logic {
  readonly builder: ModuleBuilder
  private readonly known = new Map<string, Signal>()
  private readonly lines = new Map<Signal, Signal[]>()

  constructor(circuit: CircuitBuilder, name: string, summary: string, copies: Partial<Module> = {}) {
    this.builder = circuit.module({ name, summary, count: 1, ...copies })
  }

  /** An input whose copies each have a net of their own. */
  each = (name: string, format: NumberFormat | number, netOf: (lane: number) => Net): Signal =>
    this.builder.wire(
      this.builder.freeName(name),
      typeof format === 'number' ? unsigned(format) : format,
      (lane) => laneOf(netOf(lane), 0),
    )

  /** The net as a signal of this module, in this format. A signed one is extended by its sign. */
  cast = (net: Net, format: NumberFormat): Signal => {
    if (typeof net === 'number') {
      const value = format.kind === 'integer' && format.signed ? net : lowBits(net, format.bits)
      return this.shared(`${value} ${format.name}`, () => this.builder.constant(format, value))
    }
    const own = this.own(net)
    // A negative number, read as unsigned, may have more bits than a constant holds.
    if (own.kind === 'constant' && own.value >= 0) return this.cast(own.value, format)
    if (own.format.name === format.name) return own
    return this.made(`${own.id} as ${format.name}`, (name) => this.builder.resize(name, own, format))
  }

  sized = (net: Net, bits: number): Signal => this.cast(net, unsigned(bits))

  /** The same bits, read as a signed number. */
  signed = (net: Net, bits = bitsOf(net)): Signal => this.cast(net, integerFormat(bits))

  named = (name: string, net: Net): Net => {
    if (typeof net === 'object' && 'kind' in net && net.isAnonymous && net.module === this.builder.module)
      this.builder.rename(net, this.builder.freeName(name))
    return net
  }

  register = (name: string, bits: number, isReset = false): Register =>
    this.builder.register(this.builder.freeName(name), unsigned(bits), { isReset })

  drive = (register: Register, next: Net, enable: Net = 1): Register =>
    this.builder.drive(
      register,
      this.cast(next, register.format),
      enable === 1 ? undefined : this.sized(enable, 1),
    )

  /** The net a cycle later. A constant stays one, unless it is reset. */
  latch = (name: string, net: Net, { enable = 1, isReset = false }: Latching = {}): Net => {
    if (typeof net === 'number' && (net === 0 || !isReset)) return net
    const { format } = typeof net === 'number' ? this.sized(net, bitsOf(net)) : this.own(net)
    return this.drive(this.builder.register(this.builder.freeName(name), format, { isReset }), net, enable)
  }

  /** Delays of one net share their registers, which are as the first to ask for them said. */
  delay = (name: string, net: Net, cycles: number, latching: Latching = {}): Net => {
    if (typeof net === 'number' || cycles === 0) return net
    const first = this.own(net)
    const line = this.lines.get(first) ?? [first]
    this.lines.set(first, line)
    while (line.length <= cycles)
      line.push(
        this.cast(this.latch(`${name}_${line.length}`, line[line.length - 1], latching), first.format),
      )
    return line[cycles]
  }

  mux = (condition: Net, high: Net, low: Net): Net => {
    if (typeof condition === 'number') return condition ? high : low
    if (high === low) return high
    const bits = Math.max(bitsOf(high), bitsOf(low))
    if (bits === 1 && low === 0) return this.and(condition, high)
    if (bits === 1 && high === 1) return this.or(condition, low)
    const choice = this.sized(condition, 1)
    const formats = [high, low].flatMap((net) => (typeof net === 'number' ? [] : formatOf(net)))
    const isAlike =
      formats.length > 0 && formats.every((one) => one.name === formats[0].name && one.bits === bits)
    const [x, y] = [high, low].map((net) => this.cast(net, isAlike ? formats[0] : unsigned(bits)))
    return this.made(`${choice.id} ? ${x.id} ${y.id}`, (name) => this.builder.select(name, choice, x, y))
  }

  /** The option whose number `index` is. */
  pick = (index: Net, options: Net[]): Net => {
    if (options.length === 1) return options[0]
    const top = bitsFor(options.length - 1) - 1
    const [low, high] = [options.slice(0, 2 ** top), options.slice(2 ** top)]
    return this.mux(this.bit(index, top), this.pick(index, high), this.pick(index, low))
  }

  /** Of single bits. */
  and = (...terms: Net[]): Net => {
    const open = [...new Set(terms)].filter((term) => term !== 1)
    if (open.includes(0)) return 0
    return open.length === 0 ? 1 : open.reduce((x, y) => this.operate('and', x, y))
  }

  /** Of words too. */
  or = (...terms: Net[]): Net => {
    const open = [...new Set(terms)].filter((term) => term !== 0)
    if (open.includes(1) && open.every((term) => bitsOf(term) === 1)) return 1
    if (open.length < 2) return open[0] ?? 0
    const half = open.length >> 1
    return this.operate('or', this.or(...open.slice(0, half)), this.or(...open.slice(half)))
  }

  not = (net: Net): Net => (typeof net === 'number' ? Number(!net) : this.operate('xor', net, 1))

  add = (...terms: Net[]): Net => {
    const open = terms.filter((term) => term !== 0)
    return open.length === 0 ? 0 : open.reduce((x, y) => this.operate('add', x, y))
  }

  subtract = (x: Net, y: Net): Net => (y === 0 ? x : this.operate('subtract', x, y))

  equal = (x: Net, y: Net): Net =>
    typeof x === 'number' && typeof y === 'number' ? Number(x === y) : this.operate('equal', x, y)

  less = (x: Net, y: Net): Net => {
    if (typeof x === 'number' && typeof y === 'number') return Number(x < y)
    if (y === 0 || (typeof x === 'number' && x >= 2 ** bitsOf(y) - 1)) return 0
    return typeof y === 'number' && y >= 2 ** bitsOf(x) ? 1 : this.operate('less', x, y)
  }

  /** In the wider of the two widths, and as signed numbers only where that is asked for. */
  operate = (operator: Operator, first: Net, second: Net, isSigned = false): Net => {
    const format = integerFormat(Math.max(bitsOf(first), bitsOf(second)), isSigned)
    const [x, y] = [first, second].map((net) => this.cast(net, format))
    return this.made(`${x.id} ${operator} ${y.id}`, (name) => this.builder.operate(name, operator, x, y))
  }

  /** Of two signed numbers. */
  product = (first: Net, second: Net): Net => {
    const [x, y] = [first, second].map((net) => this.signed(net))
    return this.made(`${x.id} times ${y.id}`, (name) => this.builder.product(name, x, y))
  }

  /** Bits beyond the net's own are zeros. */
  slice = (net: Net, low: number, bits = bitsOf(net) - low): Net => {
    if (typeof net === 'number') return lowBits(Math.floor(net / 2 ** low), Math.max(0, bits))
    const kept = Math.min(bits, bitsOf(net) - low)
    if (kept <= 0) return 0
    if (kept === bitsOf(net)) return this.sized(net, bits)
    const x = this.own(net)
    const cut = this.made(`${x.id} ${low} +: ${kept}`, (name) => this.builder.slice(name, x, low, kept))
    return this.sized(cut, bits)
  }

  bit = (net: Net, at: number): Net => this.slice(net, at, 1)

  /** The first is lowest, and each takes `bits`, or else its own width. */
  join = (nets: Net[], bits?: number): Net => {
    const parts = nets.map((net) => this.sized(net, bits ?? bitsOf(net)))
    if (parts.length === 1) return parts[0]
    return this.made(parts.map(({ id }) => id).join(), (name) => this.builder.join(name, parts))
  }

  /** A field of a bus that comes as words of one width. */
  field = (words: Net[], start: number, bits: number): Net => {
    const width = bitsOf(words[0])
    const parts: Net[] = []
    for (let at = start; at < start + bits;) {
      const taken = Math.min(start + bits - at, width - (at % width))
      parts.push(this.slice(words[Math.floor(at / width)], at % width, taken))
      at += taken
    }
    return this.join(parts)
  }

  private own(net: Exclude<Net, number>): Signal {
    if ('kind' in net && net.module === this.builder.module) return net
    if ('kind' in net && net.module.count > 1) throw new TypeError(`${net.name} has several lanes`)
    const format = formatOf(net)
    const pin = laneOf(net, 0)
    if (typeof pin === 'number') return this.cast(pin, format)
    const [source, lane] = pin
    if (source.module === this.builder.module && source.module.count === 1) return source
    const name = source.isAnonymous ? `${source.module.name}_${source.name}` : source.name
    return this.shared(`${source.id}[${lane}]`, () =>
      this.each(source.module.count > 1 ? `${name}_${lane}` : name, format, () => pin),
    )
  }

  private shared(key: string, make: () => Signal): Signal {
    const signal = this.known.get(key) ?? make()
    this.known.set(key, signal)
    return signal
  }

  private made(key: string, make: (name: string) => Signal): Signal {
    return this.shared(key, () => Object.assign(make(`n${this.known.size}`), { isAnonymous: true }))
  }
}
