/**
 * A circuit's parts as a synthesis tool leaves them on an FPGA: gates that feed only one another merge into one
 * function, a clear joins its flip-flop, and a row of registers becomes a shift register.
 */
import { inSeries } from '../cost/assembly.ts'
import { assembly, gates, ram, register, registerFile } from '../cost/catalogue.ts'
import type { Component, FabricPiece, Member, Part } from '../cost/component.ts'
import { integerMultiplier } from '../cost/logic.ts'
import { weightOf } from '../numeric/arithmetic.ts'
import { latchedBy, operandsOf, type Circuit, type Module, type Register, type Signal } from './circuit.ts'

/** Of a comparison: the bits of its two sides that one look-up table takes. */
const COMPARED_BITS = 3

function fabric(piece: FabricPiece, logic: Component): Component {
  return { kind: 'fabric', piece, logic }
}

function functions(inputs: number, count: number): Component {
  return fabric({ kind: 'functions', inputs, count }, gates(Math.ceil(count * Math.max(0, inputs - 1))))
}

/** Its carries run on the chain, so each bit takes one function, or none beside a constant. */
function chain(bits: number): Component {
  return functions(2, bits)
}

function product(bits: number, secondBits: number): Component {
  return integerMultiplier(bits, true, secondBits)
}

function isGate(signal: Signal): boolean {
  return (
    signal.kind === 'select' ||
    (signal.kind === 'operation' && ['and', 'or', 'xor'].includes(signal.operator))
  )
}

/** What a signal is, behind any change of its format. */
function sourceOf(signal: Signal): Signal {
  return signal.kind === 'resize' && signal.x.format.bits === signal.format.bits ? sourceOf(signal.x) : signal
}

/** Its bits that are not just zeros. */
function bitsOf(signal: Signal): number {
  if (signal.kind === 'constant') return 0
  const isPadded = signal.kind === 'resize' && signal.x.format.kind === 'integer' && !signal.x.format.signed
  return isPadded ? Math.min(signal.format.bits, bitsOf(signal.x)) : signal.format.bits
}

class Survey {
  private readonly circuit: Circuit
  /** For each signal: what takes it. A RAM, or another module, is undefined. */
  private readonly takers = new Map<Signal, (Signal | undefined)[]>()

  constructor(circuit: Circuit) {
    this.circuit = circuit
    const note = (taker: Signal | undefined, taken: Signal[]): void => {
      for (const signal of taken.map(sourceOf))
        if (!this.takers.get(signal)?.push(taker)) this.takers.set(signal, [taker])
    }
    for (const one of circuit.rams) note(undefined, latchedBy(one))
    for (const signal of circuit.signals) {
      if (sourceOf(signal) === signal)
        note(
          signal.kind === 'wire' ? undefined : signal,
          signal.kind === 'register' ? latchedBy(signal) : operandsOf(signal),
        )
    }
  }

  componentOf(signal: Signal): Component | undefined {
    const { bits } = signal.format
    if (isGate(signal)) return this.isMerged(signal) ? undefined : this.cone(signal)
    switch (signal.kind) {
      case 'register':
        return this.registers(signal)
      case 'operation':
        return this.arithmetic(signal)
      case 'product':
        return product(signal.x.format.bits, signal.y.format.bits)
      case 'addSums':
        return this.sum(bits)
      case 'multiplyAdd':
        return this.multiplyAdd()
      default:
        return undefined
    }
  }

  private onlyTaker(signal: Signal): Signal | undefined {
    const takers = this.takers.get(signal) ?? []
    return takers.length === 1 ? takers[0] : undefined
  }

  private isMerged(gate: Signal): boolean {
    const taker = this.onlyTaker(gate)
    return taker !== undefined && isGate(taker) && taker.format.bits === gate.format.bits
  }

  private cone(root: Signal): Component {
    const inputs = new Set<Signal>()
    const gather = (signal: Signal): void => {
      if (signal === root || (isGate(signal) && this.isMerged(signal)))
        operandsOf(signal).map(sourceOf).forEach(gather)
      else if (signal.kind !== 'constant') inputs.add(signal)
    }
    gather(root)
    const isChoice = root.kind === 'select'
    const isClear =
      isChoice &&
      [root.high, root.low].some(({ kind }) => kind === 'constant') &&
      this.onlyTaker(root)?.kind === 'register'
    // Two stages of a rotator fit one look-up table.
    const takers = this.takers.get(root) ?? []
    const isStage =
      isChoice &&
      inputs.size === 3 &&
      takers.length === 2 &&
      takers.every((taker) => taker?.kind === 'select')
    return functions(inputs.size - Number(isClear), root.format.bits * (isStage ? 0.5 : 1))
  }

  private arithmetic({ operator, x, y }: Signal & { kind: 'operation' }): Component {
    const [narrow, wide] = [bitsOf(x), bitsOf(y)].sort((one, other) => one - other)
    const { bits } = x.format
    if (operator === 'equal') return functions(narrow + wide, 1)
    if (operator === 'less') return functions(2 * COMPARED_BITS, Math.ceil((narrow + wide) / COMPARED_BITS))
    if (operator === 'multiply') return product(bits, bits)
    if (!operator.startsWith('shift')) return chain(narrow)
    const stages = Math.min(bitsOf(y), Math.ceil(Math.log2(bits)))
    return x.kind === 'constant' || sourceOf(x).kind === 'constant'
      ? functions(stages, bits)
      : functions(6, (bits * stages) / 2)
  }

  private registers(last: Register): Component | undefined {
    const follows = (signal: Signal | undefined, before: Signal): signal is Register =>
      signal?.kind === 'register' &&
      before.kind === 'register' &&
      signal.next === before &&
      signal.enable === before.enable &&
      ![signal, before].some(({ isReset, isInUnit }) => isReset || isInUnit)
    const { next, format } = last
    if (last.isInUnit || (next?.kind === 'read' && next.ram.isBlock) || follows(this.onlyTaker(last), last))
      return undefined
    let depth = 1
    for (
      let at = last;
      at.next?.kind === 'register' && this.onlyTaker(at.next) === at && follows(at, at.next);
      at = at.next
    )
      depth++
    return fabric({ kind: 'shift', bits: format.bits, depth }, register(format.bits * depth))
  }

  private sum(bits: number): Component {
    return chain(this.circuit.unit.numerics.overflow === 'saturate' ? 2 * bits : bits)
  }

  private multiplyAdd(): Component {
    const { numerics, stages } = this.circuit.unit
    const [a, b] = [numerics.input, weightOf(numerics)].map(
      (format) => format.bits + Number(format.kind === 'integer' && !format.signed),
    )
    const logic = inSeries(
      [product(a, b), this.sum(numerics.accumulator.bits)],
      [register((stages - 1) * (a + b))],
    )
    // A DSP block has an adder that wraps, and registers before it.
    return numerics.overflow === 'saturate' ? logic : { kind: 'product', bits: a, secondBits: b, logic }
  }
}

/** A part for each module. */
export function fabricBillOf(circuit: Circuit): Part[] {
  const survey = new Survey(circuit)
  const members = new Map<Module, Member[]>(circuit.modules.map((module) => [module, []]))
  for (const signal of circuit.signals) {
    const component = survey.componentOf(signal)
    if (component) members.get(signal.module)?.push({ component, count: 1 })
  }
  for (const { module, words, format, isBlock = false } of circuit.rams) {
    const { bits } = format
    const logic = isBlock ? ram((words * bits) / 8) : registerFile(words, bits)
    members
      .get(module)
      ?.push({ component: fabric({ kind: 'memory', words, bits, isBlock }, logic), count: 1 })
  }
  return [...members].map(([{ name, count }, own]) => ({ name, count, component: assembly(own) }))
}
