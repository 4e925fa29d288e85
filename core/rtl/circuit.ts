/**
 * A synchronous circuit, word by word, with one clock. It is a list of modules, each of which stands in `count`
 * copies, so a signal has one lane for each copy. Only a wire joins lanes or modules. In a cycle every register and
 * RAM is read, and then all are written; the outputs are what shows after that edge.
 */
import type { Component } from '../cost/component.ts'
import type { Arithmetic, Numerics } from '../numeric/arithmetic.ts'
import { integerFormat, type NumberFormat } from '../numeric/format.ts'

export const BIT = integerFormat(1, false)

/** The multiply-accumulator that the circuit's arithmetic comes from. */
export interface ArithmeticUnit {
  numerics: Numerics
  arithmetic: Arithmetic
  stages: number
  component: Component
}

export interface Module {
  name: string
  /** One sentence, for the Verilog. */
  summary: string
  count: number
  /** Tells a copy from the others: "2_3". Default: its number. */
  nameOf?(lane: number): string
}

/** Where something stands in the bill of parts. */
export interface Billing {
  /** Default: the module's name. */
  part?: string
  /** How often it works when its part does. Default: 1. */
  activity?: number
}

interface Common extends Billing {
  /** Its place in the circuit. Apart from a register's inputs, a signal depends only on earlier ones. */
  id: number
  name: string
  module: Module
  format: NumberFormat
  /** Its name was made up, so Verilog may have its expression in the one place where it is used. */
  isAnonymous?: boolean
}

/** One lane of a signal, or a constant. */
export type Pin = readonly [signal: Signal, lane: number] | number

/** On integers of one format. A result wraps into that format, and a comparison gives a bit. */
export type Operator =
  'add' | 'subtract' | 'multiply' | 'and' | 'or' | 'xor' | 'equal' | 'less' | 'shiftLeft' | 'shiftRight'

export interface Register extends Common {
  kind: 'register'
  next: Signal | undefined
  enable: Signal | undefined
  /** Every register starts at zero when it is stepped. In Verilog, only these do. */
  isReset: boolean
  /** A stage inside the unit, whose price and Verilog include it. */
  isInUnit: boolean
}

export interface Wire extends Common {
  kind: 'wire'
  pins: Pin[]
  /** The different signals among its pins. */
  sources: Signal[]
}

/** A read that goes straight into a register is what tools infer as a block RAM. */
export interface Ram extends Billing {
  id: number
  name: string
  module: Module
  format: NumberFormat
  words: number
  /** For a buffer, of which no word is used that is read as it is written: whether it must be a block RAM. */
  isBlock?: boolean
  write: { address: Signal; data: Signal; enable: Signal | undefined } | undefined
}

export type Signal =
  | Register
  | Wire
  | (Common & { kind: 'input' })
  | (Common & { kind: 'constant'; value: number })
  | (Common & { kind: 'read'; ram: Ram; address: Signal })
  | (Common & { kind: 'select'; condition: Signal; high: Signal; low: Signal })
  | (Common & { kind: 'operation'; operator: Operator; x: Signal; y: Signal })
  | (Common & { kind: 'resize'; x: Signal })
  /** The bits of x from `low` up. */
  | (Common & { kind: 'slice'; x: Signal; low: number })
  /** The bits of its parts side by side, the first lowest. */
  | (Common & { kind: 'join'; parts: Signal[] })
  /** The whole product of two signed numbers. */
  | (Common & { kind: 'product'; x: Signal; y: Signal })
  /** `a` and `b` are the `factors` after the unit's pipeline. */
  | (Common & { kind: 'multiplyAdd'; factors: Signal[]; a: Signal; b: Signal; sum: Signal })
  | (Common & { kind: 'addSums'; x: Signal; y: Signal })

export interface Circuit {
  unit: ArithmeticUnit
  modules: Module[]
  /** Those that an output depends on, and every input. */
  signals: Signal[]
  registers: Register[]
  rams: Ram[]
  inputs: Signal[]
  outputs: Wire[]
  /** In order, what must be computed before the clock's edge, and after it. */
  beforeEdge: Signal[]
  afterEdge: Signal[]
}

/** The signals that one follows within a cycle. */
export function operandsOf(signal: Signal): Signal[] {
  switch (signal.kind) {
    case 'wire':
      return signal.sources
    case 'read':
      return [signal.address]
    case 'select':
      return [signal.condition, signal.high, signal.low]
    case 'operation':
    case 'addSums':
    case 'product':
      return [signal.x, signal.y]
    case 'resize':
    case 'slice':
      return [signal.x]
    case 'join':
      return signal.parts
    case 'multiplyAdd':
      return [signal.a, signal.b, signal.sum]
    default:
      return []
  }
}

/** The signals that a register or a RAM takes at the edge. */
export function latchedBy(state: Register | Ram): Signal[] {
  const taken = 'words' in state ? Object.values(state.write ?? {}) : [state.next, state.enable]
  return taken.filter((signal) => signal !== undefined)
}

/** The value of a lane that is tied to a constant. */
export function constantAt(signal: Signal, lane: number): number | undefined {
  if (signal.kind === 'constant') return signal.value
  const pin = signal.kind === 'wire' ? signal.pins[lane] : undefined
  return typeof pin === 'number' ? pin : undefined
}
