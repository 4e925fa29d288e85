/** A circuit as Verilog-2001: each module once, and a top that lists the copies and their wires. */
import { literal, moduleText } from '../netlist/verilog.ts'
import type { NumberFormat } from '../numeric/format.ts'
import type { Circuit, Module, Pin, Signal } from './circuit.ts'
import { declared, ModuleText } from './module-text.ts'

/** The unit's two modules, under the names given: one with ports a, b, c and y, and an adder with x, y and z. */
export interface UnitModules {
  multiplyAdd(name: string): string[]
  addSums(name: string): string[]
}

/** What the clock and the synchronous reset are called. */
export interface Clocking {
  clock: string
  reset: string
  isResetLow: boolean
}

/** Of the connections of an instance. */
const MOST_IN_A_LINE = 16
const USUAL_CLOCKING: Clocking = { clock: 'clk', reset: 'reset', isResetLow: false }

/** The clock and the reset, where the module or the whole circuit needs them. */
export function clockPortsOf(
  { registers, rams }: Circuit,
  module?: Module,
  { clock, reset } = USUAL_CLOCKING,
): string[] {
  const isOwn = (state: { module: Module }): boolean => !module || state.module === module
  return [
    ...(registers.some(isOwn) || rams.some(isOwn) ? [clock] : []),
    ...(registers.some((one) => isOwn(one) && one.isReset) ? [reset] : []),
  ]
}

class Writer {
  private readonly circuit: Circuit
  private readonly top: string
  private readonly clocking: Clocking
  private readonly byModule: Map<Module, Signal[]>
  /** The lanes that some wire takes, of the signals that leave their module. */
  private readonly taken = new Map<Signal, Set<number>>()

  constructor(circuit: Circuit, top: string, clocking: Clocking) {
    const isHidden = (one: Signal): boolean =>
      one.kind === 'constant' || (one.kind === 'register' && one.isInUnit)
    this.circuit = circuit
    this.top = top
    this.clocking = clocking
    this.byModule = Map.groupBy(
      circuit.signals.filter((signal) => !isHidden(signal)),
      ({ module }) => module,
    )
    for (const signal of circuit.signals) {
      for (const pin of signal.kind === 'wire' ? signal.pins : []) {
        if (typeof pin !== 'number')
          this.taken.set(pin[0], (this.taken.get(pin[0]) ?? new Set<number>()).add(pin[1]))
      }
    }
  }

  moduleLines(module: Module): string[] {
    const { circuit, top, taken, clocking } = this
    const own = this.signalsOf(module)
    const rams = circuit.rams.filter((ram) => ram.module === module)
    const typeOf = ({ kind }: Signal): string => (kind === 'register' ? 'reg ' : 'wire')
    const ports = [
      ...clockPortsOf(circuit, module, clocking).map((name) => `input  wire ${name}`),
      ...own
        .filter(({ kind }) => kind === 'wire')
        .map(({ format, name }) => declared('input  wire', format.bits, name)),
      ...this.outputsOf(module).map((one) => declared(`output ${typeOf(one)}`, one.format.bits, one.name)),
    ]
    const body = new ModuleText({
      top,
      signals: own,
      rams,
      isPipelined: circuit.unit.stages > 1,
      isOutput: (signal) => signal.kind !== 'wire' && taken.has(signal),
      clock: clocking.clock,
      reset: `${clocking.isResetLow ? '!' : ''}${clocking.reset}`,
    }).lines()
    return [`// ${module.summary}`, ...moduleText(`${top}_${module.name}`, ports, body), '']
  }

  topLines(): string[] {
    const { circuit, top, taken, clocking } = this
    const port = (direction: string, { name, format, module }: Signal): string =>
      declared(`${direction} wire`, format.bits * module.count, name)
    const ports = [
      ...clockPortsOf(circuit, undefined, clocking).map((name) => `input  wire ${name}`),
      ...circuit.inputs.map((input) => port('input ', input)),
      ...circuit.outputs.map((output) => port('output', output)),
    ]
    const lanes = ({ count }: Module): number[] => Array.from({ length: count }, (_, lane) => lane)
    const nets = circuit.modules.flatMap((module) =>
      this.outputsOf(module).flatMap((signal) =>
        lanes(module).map((lane) => `${declared('wire', signal.format.bits, this.net(signal, lane))};`),
      ),
    )
    const spare = circuit.inputs.filter((input) => (taken.get(input)?.size ?? 0) < input.module.count)
    const body = [
      ...nets,
      ...spare.map(({ name }) => `wire unused_${name} = &${name};`),
      ...circuit.modules.flatMap((module) => ['', ...this.instanceLines(module)]),
      '',
      ...circuit.outputs.flatMap((output) =>
        output.pins.map((pin, lane) => `assign ${slice(output, lane)} = ${this.pin(pin, output.format)};`),
      ),
    ]
    const notes = [...circuit.inputs, ...circuit.outputs]
      .filter(({ module }) => module.summary)
      .map(({ name, format, module }) => `// ${name}, ${module.count} x ${format.name}: ${module.summary}`)
    return [...notes, ...moduleText(top, ports, body)]
  }

  private instanceLines(module: Module): string[] {
    const clocks = clockPortsOf(this.circuit, module, this.clocking).map((name) => `.${name}(${name})`)
    const wires = this.signalsOf(module).filter((signal) => signal.kind === 'wire')
    const outputs = this.outputsOf(module)
    return Array.from({ length: module.count }, (_, lane) => {
      const connections = [
        ...clocks,
        ...wires.map(({ name, pins, format }) => `.${name}(${this.pin(pins[lane], format)})`),
        ...outputs.map((signal) => `.${signal.name}(${this.net(signal, lane)})`),
      ]
      const list =
        connections.length > MOST_IN_A_LINE
          ? `\n    ${connections.join(',\n    ')}\n  `
          : connections.join(', ')
      return `${this.top}_${module.name} ${instanceName(module, lane)} (${list});`
    })
  }

  private signalsOf(module: Module): Signal[] {
    return this.byModule.get(module) ?? []
  }

  private outputsOf(module: Module): Signal[] {
    return this.signalsOf(module).filter((signal) => signal.kind !== 'wire' && this.taken.has(signal))
  }

  private net(signal: Signal, lane: number): string {
    return `${this.taken.get(signal)?.has(lane) ? '' : 'unused_'}${instanceName(signal.module, lane)}_${signal.name}`
  }

  private pin(pin: Pin, format: NumberFormat): string {
    if (typeof pin === 'number') return literal(format.bits, pin)
    const [signal, lane] = pin
    if (signal.kind === 'wire') return this.pin(signal.pins[lane], format)
    if (signal.kind === 'constant') return literal(format.bits, signal.value)
    return signal.kind === 'input' ? slice(signal, lane) : this.net(signal, lane)
  }
}

function instanceName({ name, nameOf }: Module, lane: number): string {
  return `${name}_${nameOf?.(lane) ?? lane}`
}

function slice({ name, format: { bits }, module }: Signal, lane: number): string {
  if (module.count === 1) return name
  return bits === 1 ? `${name}[${lane}]` : `${name}[${lane * bits} +: ${bits}]`
}

/** The circuit's formats must be integers. A port's lane 0 is in its lowest bits. */
export function circuitLines(
  top: string,
  circuit: Circuit,
  unit: UnitModules,
  clocking = USUAL_CLOCKING,
): string[] {
  const writer = new Writer(circuit, top, clocking)
  const has = (kind: Signal['kind']): boolean => circuit.signals.some((signal) => signal.kind === kind)
  return [
    ...(has('multiplyAdd') ? [...unit.multiplyAdd(`${top}_mac`), ''] : []),
    ...(has('addSums') ? [...unit.addSums(`${top}_add`), ''] : []),
    ...circuit.modules.flatMap((module) => writer.moduleLines(module)),
    ...writer.topLines(),
  ]
}
