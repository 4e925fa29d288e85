import { integerFormat, loneFormat, type NumberFormat } from '../numeric/format.ts'
import {
  BIT,
  latchedBy,
  operandsOf,
  type ArithmeticUnit,
  type Billing,
  type Circuit,
  type Module,
  type Operator,
  type Pin,
  type Ram,
  type Register,
  type Signal,
  type Wire,
} from './circuit.ts'
import { weightOf } from '../numeric/arithmetic.ts'

/** Describes a circuit. A description that breaks a rule is a fault of the program, so it throws a TypeError. */
export class CircuitBuilder {
  readonly unit: ArithmeticUnit
  readonly signals: Signal[] = []
  readonly rams: Ram[] = []
  private readonly modules: Module[] = []
  private readonly outputs: Wire[] = []

  constructor(unit: ArithmeticUnit) {
    this.unit = unit
  }

  module(module: Module): ModuleBuilder {
    if (this.modules.some(({ name }) => name === module.name))
      throw new TypeError(`two ${module.name} modules`)
    this.modules.push(module)
    return new ModuleBuilder(this, module)
  }

  /** A port of `lanes` words. */
  input(name: string, format: NumberFormat, lanes: number, summary: string): Signal {
    return new ModuleBuilder(this, { name, summary, count: lanes }).input(name, format)
  }

  output(name: string, format: NumberFormat, pins: Pin[], summary: string): Wire {
    const port = new ModuleBuilder(this, { name, summary, count: pins.length })
    const wire = port.wire(name, format, (lane) => pins[lane])
    this.outputs.push(wire)
    return wire
  }

  /** Leaves out whatever no output depends on. */
  finish(): Circuit {
    const { unit, outputs } = this
    const inputs = this.signals.filter(({ kind }) => kind === 'input')
    const signals = coneOf([...inputs, ...outputs], (signal) => {
      if (signal.kind === 'read') return [signal.address, ...latchedBy(signal.ram)]
      if (signal.kind !== 'register') return operandsOf(signal)
      if (!signal.next) throw new TypeError(`nothing drives the register ${signal.name}`)
      return latchedBy(signal)
    })
    const registers = signals.filter((signal) => signal.kind === 'register')
    const rams = this.rams.filter((ram) => signals.some((one) => one.kind === 'read' && one.ram === ram))
    const computed = (roots: Signal[]): Signal[] =>
      coneOf(roots, operandsOf).filter(({ kind }) => kind !== 'register' && kind !== 'input')
    return Object.freeze({
      unit,
      modules: this.modules.filter((module) => signals.some((signal) => signal.module === module)),
      signals,
      registers,
      rams,
      inputs,
      outputs,
      beforeEdge: computed([...registers, ...rams].flatMap(latchedBy)),
      afterEdge: computed(outputs),
    })
  }
}

function coneOf(roots: Signal[], follows: (signal: Signal) => Signal[]): Signal[] {
  const found = new Set(roots)
  for (const signal of found) for (const other of follows(signal)) found.add(other)
  return [...found].sort((x, y) => x.id - y.id)
}

/** Adds signals to every copy of one module. */
export class ModuleBuilder {
  readonly module: Module
  private readonly circuit: CircuitBuilder
  private readonly names = new Set<string>()

  constructor(circuit: CircuitBuilder, module: Module) {
    this.circuit = circuit
    this.module = module
  }

  input(name: string, format: NumberFormat): Signal {
    return this.add({ ...this.named(name, format), kind: 'input' })
  }

  constant(format: NumberFormat, value: number): Signal {
    return this.add({ ...this.named(`constant_${this.names.size}`, format), kind: 'constant', value })
  }

  /** An input of the module: `pinOf` says what each copy's is joined to. */
  wire(name: string, format: NumberFormat, pinOf: (lane: number) => Pin): Wire {
    const pins = Array.from({ length: this.module.count }, (_, lane) => pinOf(lane))
    const sources = new Set<Signal>()
    for (const pin of pins) {
      if (typeof pin === 'number') continue
      if (!(pin[1] >= 0 && pin[1] < pin[0].module.count))
        throw new TypeError(`${pin[0].name} has no lane ${pin[1]}`)
      sources.add(pin[0])
    }
    for (const source of sources) expectFormat(source, format)
    return this.add({ ...this.named(name, format), kind: 'wire', pins, sources: [...sources] })
  }

  /** It is given its input later, by `drive`, so that it can feed itself. */
  register(name: string, format: NumberFormat, options: Billing & { isReset?: boolean } = {}): Register {
    const undriven = { next: undefined, enable: undefined, isReset: false, isInUnit: false }
    return this.add({ ...this.named(name, format), kind: 'register', ...undriven, ...options })
  }

  drive(register: Register, next: Signal, enable?: Signal): Register {
    this.own(register.format, register, next)
    if (enable) this.own(BIT, enable)
    return Object.assign(register, { next, enable })
  }

  /** `signal` a cycle later. */
  latch(
    name: string,
    signal: Signal,
    options: Billing & { enable?: Signal; isReset?: boolean } = {},
  ): Register {
    return this.drive(this.register(name, signal.format, options), signal, options.enable)
  }

  ram(name: string, format: NumberFormat, words: number, billing: Billing = {}): Ram {
    const { rams } = this.circuit
    const ram = { ...this.named(name, format), id: rams.length, words, write: undefined, ...billing }
    rams.push(ram)
    return ram
  }

  /** The word as it was before this cycle's write. */
  read(name: string, ram: Ram, address: Signal): Signal {
    this.own(address.format, address)
    return this.add({ ...this.named(name, ram.format), kind: 'read', ram, address })
  }

  write(ram: Ram, address: Signal, data: Signal, enable?: Signal): void {
    this.own(address.format, address)
    this.own(ram.format, data)
    if (enable) this.own(BIT, enable)
    ram.write = { address, data, enable }
  }

  select(name: string, condition: Signal, high: Signal, low: Signal, billing: Billing = {}): Signal {
    this.own(BIT, condition)
    this.own(high.format, high, low)
    return this.add({ ...this.named(name, high.format), kind: 'select', condition, high, low, ...billing })
  }

  operate(name: string, operator: Operator, x: Signal, y: Signal | number, billing: Billing = {}): Signal {
    const second = typeof y === 'number' ? this.constant(x.format, y) : y
    this.own(x.format, x, second)
    if (x.format.kind !== 'integer') throw new TypeError(`${name} needs integers`)
    const format = operator === 'equal' || operator === 'less' ? BIT : x.format
    return this.add({ ...this.named(name, format), kind: 'operation', operator, x, y: second, ...billing })
  }

  /** An integer, extended by its sign or cut to its low bits. */
  resize(name: string, x: Signal, format: NumberFormat): Signal {
    this.own(x.format, x)
    return this.add({ ...this.named(name, format), kind: 'resize', x })
  }

  slice(name: string, x: Signal, low: number, bits: number): Signal {
    this.own(x.format, x)
    if (low + bits > x.format.bits) throw new TypeError(`${x.name} has no bit ${low + bits - 1}`)
    return this.add({ ...this.named(name, integerFormat(bits, false)), kind: 'slice', x, low })
  }

  join(name: string, parts: Signal[]): Signal {
    for (const part of parts) this.own(part.format, part)
    const bits = parts.reduce((all, { format }) => all + format.bits, 0)
    return this.add({ ...this.named(name, integerFormat(bits, false)), kind: 'join', parts })
  }

  product(name: string, x: Signal, y: Signal): Signal {
    for (const factor of [x, y]) this.own(integerFormat(factor.format.bits), factor)
    const format = integerFormat(x.format.bits + y.format.bits)
    return this.add({ ...this.named(name, format), kind: 'product', x, y })
  }

  /** A name like this one that nothing in the module has yet. */
  freeName(wanted: string): string {
    let name = wanted
    for (let number = 2; this.names.has(name); number++) name = `${wanted}_${number}`
    return name
  }

  rename(signal: Signal, name: string): void {
    Object.assign(signal, { name: this.named(name, signal.format).name, isAnonymous: false })
  }

  /** a·b + sum, on the unit. The factors are those of `stages − 1` cycles before. */
  multiplyAdd(name: string, factors: [Signal, Signal], sum: Signal, billing: Billing = {}): Signal {
    const { numerics, stages } = this.circuit.unit
    this.own(loneFormat(numerics.input), factors[0])
    this.own(loneFormat(weightOf(numerics)), factors[1])
    this.own(numerics.accumulator, sum)
    const [a, b] = factors.map((factor, side) => {
      let held = factor
      for (let stage = 1; stage < stages; stage++)
        held = Object.assign(this.latch(`${name}_${'ab'[side]}${stage}`, held), { isInUnit: true })
      return held
    })
    return this.add({ ...this.named(name, sum.format), kind: 'multiplyAdd', factors, a, b, sum, ...billing })
  }

  /** x + y, rounded or saturated as the unit does it. */
  addSums(name: string, x: Signal, y: Signal, billing: Billing = {}): Signal {
    this.own(this.circuit.unit.numerics.accumulator, x, y)
    return this.add({ ...this.named(name, x.format), kind: 'addSums', x, y, ...billing })
  }

  private named(name: string, format: NumberFormat): Pick<Signal, 'id' | 'name' | 'module' | 'format'> {
    if (this.names.has(name) || !/^[a-z]\w*$/.test(name))
      throw new TypeError(`a signal cannot be called ${name}`)
    this.names.add(name)
    return { id: -1, name, module: this.module, format }
  }

  private add<Added extends Signal>(signal: Added): Added {
    signal.id = this.circuit.signals.length
    this.circuit.signals.push(signal)
    return signal
  }

  private own(format: NumberFormat, ...signals: Signal[]): void {
    for (const signal of signals) {
      if (signal.module !== this.module)
        throw new TypeError(`${signal.name} must reach ${this.module.name} by a wire`)
      expectFormat(signal, format)
    }
  }
}

function expectFormat({ name, format }: Signal, expected: NumberFormat): void {
  if (format.name !== expected.name) throw new TypeError(`${name} is ${format.name}, not ${expected.name}`)
}
