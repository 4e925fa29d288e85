import type { Netlist } from '../netlist/netlist.ts'
import type { Technology } from './technology.ts'

export interface Member {
  component: Component
  count: number
  /** How often it works when the assembly does. Default: 1. */
  activity?: number
}

/** How an SRAM is built. */
export interface RamShape {
  bytes: number
  banks: number
  /** What one bank moves at once. */
  wordBytes: number
  /** How many banks take turns on the same lanes. It divides `banks`. */
  ways: number
}

export type FabricPiece =
  /** `count` functions of so many inputs each. */
  | { kind: 'functions'; inputs: number; count: number }
  /** Words with one port that writes and one that reads. Only a read into a register can be a block RAM's. */
  | { kind: 'memory'; words: number; bits: number; isBlock: boolean }
  /** Registers in a row, with no reset and no taps. */
  | { kind: 'shift'; bits: number; depth: number }

/** Something that a technology can price. Build them with the functions of catalogue.ts. */
export type Component =
  /** One entry of the technology's table: a gate, a flip-flop, a byte over the DRAM interface. */
  | { kind: 'cell'; cell: string }
  /** An SRAM macro. One use reads or writes one byte. */
  | ({ kind: 'ram' } & RamShape)
  /** What another chip spends, which the process of this one does not change. */
  | { kind: 'off-chip'; energyFj: number; leakageNw: number }
  /** Gates and their pipeline registers, built for the technology's delays when first priced. */
  | { kind: 'netlist'; netlist(technology: Technology): Netlist }
  /** A product of two signed factors of `bits`: DSP blocks on an FPGA, and `logic` elsewhere. */
  | { kind: 'product'; bits: number; secondBits?: number; logic: Component }
  /** What an FPGA's look-up tables and RAM blocks make of a piece of a circuit. Any other technology prices `logic`. */
  | { kind: 'fabric'; piece: FabricPiece; logic: Component }
  | {
      kind: 'assembly'
      /** A technology that has an entry of this name prices the whole by it, as a paper's slice count does. */
      macro?: string
      /** How many of that entry the assembly takes, side by side. Default: 1. */
      copies?: number
      members: Member[]
      /** The members that lie in series between two registers. Default: the slowest member. */
      path?: Component[]
      /** Registers cut the path into this many equal stages. */
      stages?: number
    }

/** A line of a block's bill. Schedules and machines count its uses by `name`. */
export interface Part {
  name: string
  component: Component
  count: number
}
