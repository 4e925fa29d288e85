import type { Flag } from '../base/flags.ts'
import type { Place } from '../base/problems.ts'
import type { DataPort } from '../base/result.ts'
import type { Result } from '../base/result.ts'
import type {
  Carrier,
  CarrierDefinition,
  Channel,
  Engine,
  EngineDefinition,
  Unit,
  UnitDefinition,
} from '../blocks/block.ts'
import type { Part } from '../cost/component.ts'
import type { Technology } from '../cost/technology.ts'
import type { WireEntry } from './design.ts'
import type { MappingOptions } from './mapping-options.ts'

interface Placed {
  id: string
  /** Its parameters, as its declaration reads them. */
  values: Record<string, unknown>
  placeOf(parameter?: string): Place
}

export type EngineBlock = Placed & { kind: 'engine'; definition: EngineDefinition; hardware: Engine }
export type UnitBlock = Placed & { kind: 'unit'; definition: UnitDefinition; hardware: Unit }
export type CarrierBlock = Placed & { kind: 'carrier'; definition: CarrierDefinition; hardware: Carrier }
export type SystemBlock = EngineBlock | UnitBlock | CarrierBlock

/** A memory or a stage at the design's clock. */
export interface Level {
  block: CarrierBlock
  channel: Channel
}

/** The levels behind each of an engine's ports, nearest first. None stands for an ideal memory. */
export type Routes = Record<DataPort, Level[]>

export const DATA_PORTS: readonly DataPort[] = ['a', 'b', 'c']

/** A design whose blocks are built and whose wires are followed. */
export interface System {
  name: string
  technology: Technology
  clockHz: number
  /** Whether ops on different blocks may run at once. */
  parallel: boolean
  mapping: MappingOptions
  blocks: Map<string, SystemBlock>
  wires: WireEntry[]
  /** By the name of the block; only engines and stages have any. */
  routes: Map<string, Routes>
  /** Units on a `pe` port. Their engine's bill counts them. */
  servingUnits: Set<string>
  /** For blocks that are larger once they are built: the parts whose area counts in place of their own. */
  built?: Map<string, Part[]>
  /** For engines behind a DRAM: the parts that leak beside their own. */
  leaking?: Map<string, Part[]>
  parameters: Result['parameters']
  notes: string[]
  /** What every run of it is flagged with. */
  flags: Flag[]
}
