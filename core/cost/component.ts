import type { Netlist } from '../netlist/netlist.ts'
import type { MacroFigures, Provenance, Technology } from './technology.ts'

/**
 * Published prices for a whole assembly, which a block declares in its own folder:
 *
 *     const ELEMENT: Macro = {
 *       name: 'block-array-element',
 *       prices: {
 *         virtex2pro: { area: 1419, clockMhz: 200, dspBlocks: 9, provenance: { kind: 'published', note: '…, Table 1' } },
 *       },
 *     }
 *     assembly(members, { macro: ELEMENT })
 *
 * The figures are in the units of that technology's file, and hold in technologies that extend it. Any figure
 * left out, and any other technology, is priced from the members. An entry of the same name under `macros` in
 * a user's technology file takes precedence.
 */
export interface Macro {
  name: string
  /** By the technology's name. */
  prices: Record<string, MacroFigures & { provenance: Provenance }>
}

export interface Member {
  component: Component
  count: number
  /** How often it works when the assembly does. Default: 1. */
  activity?: number
}

/** Something that a technology can price. Build them with the functions of catalogue.ts. */
export type Component =
  /** One entry of the technology's table: a gate, a flip-flop, a byte over the DRAM interface. */
  | { kind: 'cell'; cell: string }
  /** An SRAM macro. One use reads or writes one byte. */
  | { kind: 'ram'; bytes: number; banks: number }
  /** Gates and their pipeline registers, built for the technology's delays when first priced. */
  | { kind: 'netlist'; netlist(technology: Technology): Netlist }
  /** A product of two signed factors of `bits`: DSP blocks on an FPGA, and `logic` elsewhere. */
  | { kind: 'product'; bits: number; logic: Component }
  | {
      kind: 'assembly'
      /** A technology that has an entry of this name prices the whole by it, as a paper's slice count does. */
      macro?: string | Macro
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
