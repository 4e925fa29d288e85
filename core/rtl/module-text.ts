/** The body of one module as Verilog-2001. */
import { indented, literal, range } from '../netlist/verilog.ts'
import type { NumberFormat } from '../numeric/format.ts'
import { latchedBy, operandsOf, type Operator, type Ram, type Register, type Signal } from './circuit.ts'

const SYMBOLS: Record<Operator, string> = {
  add: '+',
  subtract: '-',
  multiply: '*',
  and: '&',
  or: '|',
  xor: '^',
  equal: '==',
  less: '<',
  shiftLeft: '<<',
  shiftRight: '>>>',
}
/** A longer expression is given a wire. */
const MOST_LETTERS = 90

export interface ModuleParts {
  top: string
  /** Without its constants, and the registers that lie in the unit. */
  signals: Signal[]
  rams: Ram[]
  /** Whether the unit has a clock. */
  isPipelined: boolean
  isOutput(signal: Signal): boolean
  /** The expression that holds the registers at zero. */
  reset: string
  clock: string
}

export function declared(type: string, bits: number, name: string): string {
  return bits === 1 ? `${type} ${name}` : `${type} ${range(bits)} ${name}`
}

function isSigned(format: NumberFormat): boolean {
  return format.kind === 'integer' && format.signed
}

/** The operand of which a signal takes single bits, which Verilog can do only by name. */
function indexedBy(signal: Signal): Signal | undefined {
  if (signal.kind === 'slice') return signal.x
  if (signal.kind !== 'resize') return undefined
  const gained = signal.format.bits - signal.x.format.bits
  return gained < 0 || (gained > 0 && isSigned(signal.x.format)) ? signal.x : undefined
}

export class ModuleText {
  private readonly parts: ModuleParts
  /** The expressions that stand where they are used. */
  private readonly inlined = new Map<Signal, string>()
  /** Of the signals that are used by their bits: which are. */
  private readonly usedBits = new Map<Signal, Set<number>>()
  private readonly uses = new Map<Signal, number>()

  constructor(parts: ModuleParts) {
    this.parts = parts
    const used = (signal: Signal): void => void this.uses.set(signal, (this.uses.get(signal) ?? 0) + 1)
    for (const ram of parts.rams) latchedBy(ram).forEach(used)
    for (const signal of parts.signals) {
      const indexed = indexedBy(signal)
      if (indexed) {
        const bits = this.usedBits.get(indexed) ?? new Set<number>()
        const low = signal.kind === 'slice' ? signal.low : 0
        for (let bit = 0; bit < Math.min(signal.format.bits, indexed.format.bits); bit++) bits.add(low + bit)
        this.usedBits.set(indexed, bits)
      } else if (signal.kind === 'register') latchedBy(signal).forEach(used)
      else if (signal.kind === 'multiplyAdd') [...signal.factors, signal.sum].forEach(used)
      else if (signal.kind !== 'wire') operandsOf(signal).forEach(used)
    }
  }

  lines(): string[] {
    const { signals, rams, isOutput, clock } = this.parts
    const logic = signals.flatMap((signal) => this.logicLines(signal))
    const registers = signals.filter((signal) => signal.kind === 'register')
    const clocked = [
      ...registers.map((register) => this.registerLine(register)),
      ...rams.flatMap(({ name, write }) =>
        write ? this.enabled(write.enable, `${name}[${this.bare(write.address)}]`, write.data) : [],
      ),
    ]
    const spare = [...this.usedBits].filter(
      ([signal, bits]) => bits.size < signal.format.bits && !this.uses.has(signal) && !isOutput(signal),
    )
    return [
      ...registers
        .filter((one) => !isOutput(one))
        .map((one) => `${declared('reg', one.format.bits, one.name)};`),
      ...rams.flatMap((ram) => this.ramLines(ram)),
      ...logic,
      ...spare.map(([{ name }]) => `wire unused_${name} = &{1'b0, ${name}};`),
      ...(clocked.length > 0 ? [`always @(posedge ${clock}) begin`, ...indented(clocked), 'end'] : []),
      ...this.clearingLines(),
    ]
  }

  private ramLines({ name, format, words, isBlock }: Ram): string[] {
    const style = isBlock === undefined ? '' : `(* no_rw_check${isBlock ? ', ram_style = "block"' : ''} *) `
    return [`${style}${declared('reg', format.bits, name)} [0:${words - 1}];`]
  }

  /** A word that was never written may be multiplied by zero, which a simulator does not take for zero. */
  private clearingLines(): string[] {
    const loops = this.parts.rams.map(
      ({ name, words }) => `for (word = 0; word < ${words}; word = word + 1) ${name}[word] = 0;`,
    )
    if (loops.length === 0) return []
    return [
      '`ifndef SYNTHESIS',
      'initial begin : clear',
      ...indented(['integer word;', ...loops]),
      'end',
      '`endif',
    ]
  }

  private registerLine(register: Register): string {
    const { name, format, next = register, enable, isReset } = register
    const reset = isReset ? `if (${this.parts.reset}) ${name} <= ${literal(format.bits, 0)}; else ` : ''
    return reset + this.enabled(enable, name, next)
  }

  private enabled(enable: Signal | undefined, target: string, value: Signal): string {
    return `${enable ? `if (${this.bare(enable)}) ` : ''}${target} <= ${this.bare(value)};`
  }

  private logicLines(signal: Signal): string[] {
    const { top, isPipelined, isOutput, clock } = this.parts
    const { name, format } = signal
    if (signal.kind === 'multiplyAdd' || signal.kind === 'addSums') {
      const ports =
        signal.kind === 'addSums'
          ? { x: signal.x, y: signal.y, z: signal }
          : { a: signal.factors[0], b: signal.factors[1], c: signal.sum, y: signal }
      const wires = Object.entries(ports).map(([port, net]) => `.${port}(${this.bare(net)})`)
      if (signal.kind === 'multiplyAdd' && isPipelined) wires.unshift(`.clk(${clock})`)
      return [
        ...(isOutput(signal) ? [] : [`${declared('wire', format.bits, name)};`]),
        `${top}_${signal.kind === 'addSums' ? 'add' : 'mac'} ${name}_unit (${wires.join(', ')});`,
      ]
    }
    const expression = this.expressionOf(signal)
    if (expression === undefined) return []
    if (isOutput(signal)) return [`assign ${name} = ${expression};`]
    const isFree = signal.kind === 'slice' || signal.kind === 'resize'
    const isShort = (isFree || this.uses.get(signal) === 1) && expression.length <= MOST_LETTERS
    if (!signal.isAnonymous || !isShort || this.usedBits.has(signal) || signal.kind === 'product')
      return [`${declared('wire', format.bits, name)} = ${expression};`]
    this.inlined.set(signal, expression)
    return []
  }

  private expressionOf(signal: Signal): string | undefined {
    const { bits } = signal.format
    switch (signal.kind) {
      case 'read':
        return `${signal.ram.name}[${this.bare(signal.address)}]`
      case 'select':
        return `${this.term(signal.condition)} ? ${this.term(signal.high)} : ${this.term(signal.low)}`
      case 'operation':
        return this.operation(signal.operator, signal.x, signal.y)
      case 'product':
        return `$signed(${this.bare(signal.x)}) * $signed(${this.bare(signal.y)})`
      case 'slice':
        return `${signal.x.name}[${bits > 1 ? `${signal.low + bits - 1}:` : ''}${signal.low}]`
      case 'join':
        return `{${signal.parts
          .toReversed()
          .map((part) => this.bare(part))
          .join(', ')}}`
      case 'resize':
        return this.resized(signal.x, bits)
      default:
        return undefined
    }
  }

  private operation(operator: Operator, x: Signal, y: Signal): string {
    if (operator === 'xor' && y.kind === 'constant' && y.value === 2 ** y.format.bits - 1)
      return `~${this.term(x)}`
    if (!isSigned(x.format) || (operator !== 'less' && operator !== 'shiftRight'))
      return `${this.term(x)} ${SYMBOLS[operator]} ${this.term(y)}`
    // The braces keep an unsigned neighbour from making the whole unsigned.
    return `{$signed(${this.bare(x)}) ${SYMBOLS[operator]} $signed(${this.bare(y)})}`
  }

  private resized(x: Signal, bits: number): string {
    const from = x.format.bits
    if (bits <= from) return bits === from ? this.term(x) : `${x.name}${range(bits)}`
    const sign = from === 1 ? x.name : `${x.name}[${from - 1}]`
    return `{${isSigned(x.format) ? `{${bits - from}{${sign}}}` : literal(bits - from, 0)}, ${this.bare(x)}}`
  }

  private bare(signal: Signal): string {
    if (signal.kind === 'constant') return literal(signal.format.bits, signal.value)
    return this.inlined.get(signal) ?? signal.name
  }

  private term(signal: Signal): string {
    const isOpen = this.inlined.has(signal) && (signal.kind === 'select' || signal.kind === 'operation')
    return isOpen ? `(${this.bare(signal)})` : this.bare(signal)
  }
}
