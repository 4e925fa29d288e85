import type { Params, ValuesOf } from '../base/params.ts'
import { Refusal } from '../base/problems.ts'
import type { DataPort, Stats } from '../base/result.ts'
import type { Component, Part } from '../cost/component.ts'
import type { Technology } from '../cost/technology.ts'
import type { Netlist } from '../netlist/netlist.ts'
import type { VerilogExport } from '../netlist/verilog.ts'
import { factorsText, type Arithmetic, type Numerics } from '../numeric/arithmetic.ts'
import { blockOf } from '../numeric/format.ts'
import type { Tensor } from '../numeric/tensor.ts'
import type { Check, Op, OpDefinition, Outcome, Tensors } from '../workload/op.ts'
import type { OperandSource } from '../workload/operand-source.ts'
import type { Binding } from './binding.ts'
import type { Grid, Lanes } from './grid.ts'
import type { Layout, Machine } from './machine.ts'
import type { PublishedFigure } from './published.ts'
import type { Counts, Schedule } from './schedule.ts'
import type { UnitStructure } from './structure.ts'
import type { Addressed, Service } from './addressed.ts'

export type BlockKind = 'engine' | 'unit' | 'memory' | 'stage'

export interface Port {
  name: string
  direction: 'in' | 'out'
  carries: 'data' | 'unit'
  help: string
}

/** The picture on a block in the schematic. */
export type Glyph =
  'grid' | 'line' | 'ring' | 'tree' | 'cube' | 'window' | 'arithmetic' | 'ram' | 'chip' | 'lock'

/**
 * What a block declares, once. The validator, palette, inspector, completions, JSON Schema, reference pages
 * and conformance tests all derive from it.
 */
export interface Declaration<P extends Params = Params> {
  type: string
  title: string
  /** One line. */
  summary: string
  /** Markdown for its reference page: how it works, its timing, its stats, and which parts are ours. */
  description: string
  /** The public title of the paper or patent that it follows. */
  source?: string
  glyph: Glyph
  /** For a memory that is a chip of its own. */
  isOffChip?: boolean
  params: P
  /** The parameters shown on the schematic. */
  keyParams: (keyof P & string)[]
  ports: Port[]
  /** The ops that it can run. */
  ops: OpDefinition[]
  /** Those stats of its schedules that count work, and so add up over the tiles of an op. */
  counters?: string[]
  /** Published figures, and the designs that reproduce them. */
  published?: () => PublishedFigure[]
}

export interface BuildContext {
  technology: Technology
  /** The unit on the `pe` port, if one is wired. */
  unit: Unit | undefined
}

/** How a block will run one op. */
export interface Plan {
  numerics: Numerics
  /** One for each operand and each output of the op. */
  tensors: Binding[]
  schedule: Schedule
  layout: Layout
  /** For a block whose operands have formats or sizes of its own: they are made here, in place of the op's. */
  operands?(source: OperandSource): Tensors
  /** A machine at reset, with the operands waiting at its ports. It must not change them. */
  machine(operands: Tensors): Machine
  /** A faster way to step the same registers. */
  tuned?: TunedStepping
  /** Where the work depends on the data: the schedule for what the machine found (iterations to converge). */
  reschedule?(outcome: Outcome): Schedule
  /** For such work: the cycles after which the machine gives up. */
  mostCycles?: number
  /** For a block that is lossy by design: the check that it is held to, in place of the op's own. */
  check?(operands: Tensors, outcome: Outcome): Check
}

/** Steps an op's tiles in shares that can run on different threads. The counts of the shares add up. */
export interface TunedStepping {
  /** The most shares that the op can be cut into. */
  shares: number
  /** The shape of the sums, in the accumulator's format, of which each share writes its own. */
  sumsShape: number[]
  /** Calls `progress` now and then with the cycles stepped so far; `progress` throws to cancel. */
  step(operands: Tensors, sums: Tensor, share: Share, progress: (cycles: number) => void): Counts
  outcome(operands: Tensors, sums: Tensor): Outcome
  /** What a step costs against one of the readable machine, where that is more than usual. */
  weight?: number
  /** Where it is a machine with faster elements: that, for holding it to the readable one. It ends the thread's last. */
  machine?(operands: Tensors): Machine
}

/** One of `count` shares. Each takes the op's next piece when it is free, so that a slow core holds up no other. */
export interface Share {
  count: number
  /** One counter, in shared memory, of how much they have taken. */
  taken: Int32Array
}

export function onlyShare(): Share {
  return { count: 1, taken: new Int32Array(1) }
}

/** A block with its parameters settled. */
export interface Hardware {
  /** The bill of parts. The slowest one limits the clock. */
  parts: Part[]
  /** Figures that describe the structure. */
  stats?: Stats
  /** For utilisation and the roofline. */
  peakMacsPerCycle?: number
  /** Present when the declaration lists ops. Throws a Refusal, with the reason, for an op that it cannot take. */
  plan?(op: Op, clockHz: number): Plan
  /** The block as Verilog, with a testbench that runs these ops. Throws a Refusal where it has none. */
  verilog?(name: string, vectors: { op: Op; operands: Tensors }[]): VerilogExport
}

export interface Engine extends Hardware {
  /** For an engine round which a whole system can be exported. Throws a Refusal where this one cannot be. */
  grid?(): Grid
  /** For one that such a system has beside its array. */
  lanes?: Lanes
  /** What each port moves in a busy cycle, for which its buffer is built. Default: as a square grid of its MACs. */
  portBytes?: Record<DataPort, number>
  peakMacsPerCycle: number
  plan(op: Op, clockHz: number): Plan
}

/** What an engine needs of the unit on its `pe` port. */
export interface Mac {
  numerics: Numerics
  arithmetic: Arithmetic
  /** Cycles from operands to sum. The addend enters the last stage, so a running sum takes a product a cycle. */
  stages: number
  /** One unit, with the registers between its stages but not the one that holds the sum. */
  component: Component
  /** The gates of an integer unit, for an engine's Verilog. */
  netlist?(): Netlist
}

/** For an engine whose two factors are alike, each a number by itself. */
export function plainMac(unit: Unit | undefined): Mac | undefined {
  const numerics = unit?.mac?.numerics
  if (numerics && (numerics.weight || blockOf(numerics.input))) {
    const cause = `its factors are of one format, without blocks, and the unit on pe takes ${factorsText(numerics)}`
    throw new Refusal(`${cause}; change the unit, or use an engine such as systolic-array`)
  }
  return unit?.mac
}

export interface Unit extends Hardware {
  /** Present when the unit can serve an engine. */
  mac?: Mac
  /** For the view inside the unit. */
  structure?(): UnitStructure
}

/** How data passes through a memory or a stage, in the design's cycles. */
export interface Channel {
  /** Shared by all reads and writes; Infinity when it never limits. */
  bytesPerCycle: number
  latencyCycles: number
  /** A shorter transfer costs this many bytes. */
  burstBytes?: number
  /** For a memory whose time depends on the addresses. `bytesPerCycle` is then the most that it sustains. */
  addressed?: Addressed
  /** Uses of the block's parts when it reads and writes this much. A stage sees each byte once. */
  activity(bytesRead: number, bytesWritten: number, service?: Service): Record<string, number>
  /** The block's own lanes of the timeline while it serves an op. */
  spans?(bytesRead: number): NonNullable<Schedule['spans']>
}

/** What a memory has to keep up with. */
export interface Demand {
  clockHz: number
  bytesPerCycle: number
}

/** A memory or a stage. */
export interface Carrier extends Hardware {
  /** 0 for a stage; Infinity for a memory that holds any workload. */
  capacityBytes: number
  /** Why results cannot be written to it, where they cannot. */
  readOnly?: string
  /** The change of its parameters that would give it more bandwidth, for the sentence on the bottleneck. */
  faster?: string
  /** Likewise for a faster clock, where it limits that. */
  quicker?: string
  /** For a memory that is built to suit its place in the design: itself, so built. */
  fitted?(demand: Demand): Carrier
  /** What is amiss with parameters that it accepts. */
  warning?: Refusal
  channel(clockHz: number): Channel
  /** Figures that follow from the uses of its parts over a run. */
  statsOf?(activity: Record<string, number>): Stats
  /** In `simulate`, for a block that does more to data than hold it. */
  codec?: Codec
}

/** The way of an operand's bytes through a block: `store` prepares them as they lie at rest, `load` reads them. */
export interface Codec {
  store(bytes: Uint8Array): Uint8Array
  /** Gives back at least the bytes that were stored. Throws a RunFailure for data that it cannot recover. */
  load(stored: Uint8Array, seed: number): { bytes: Uint8Array; stats?: Record<string, number> }
}

interface Defined<Kind extends BlockKind, Built, P extends Params> extends Declaration<P> {
  kind: Kind
  /** Throws a Refusal, naming the parameter, for values that do not go together. */
  build(params: ValuesOf<P>, context: BuildContext): Built
}

export type EngineDefinition<P extends Params = Params> = Defined<'engine', Engine, P>
export type UnitDefinition<P extends Params = Params> = Defined<'unit', Unit, P>
export type CarrierDefinition<P extends Params = Params> = Defined<'memory' | 'stage', Carrier, P>
export type BlockDefinition = EngineDefinition | UnitDefinition | CarrierDefinition

/** Ties `build` to the declared parameters, then forgets their types for the registry. */
export function defineEngine<P extends Params>(block: Omit<EngineDefinition<P>, 'kind'>): EngineDefinition {
  return { ...block, kind: 'engine' }
}

export function defineUnit<P extends Params>(
  block: Omit<UnitDefinition<P>, 'kind' | 'ports'>,
): UnitDefinition {
  const help = 'Wire it to the pe port of an engine.'
  return { ...block, kind: 'unit', ports: [{ name: 'out', direction: 'out', carries: 'unit', help }] }
}

export function defineCarrier<P extends Params>(
  block: Omit<CarrierDefinition<P>, 'ports'>,
): CarrierDefinition {
  const ports: Port[] = [
    {
      name: 'in',
      direction: 'in',
      carries: 'data',
      help: 'From a memory, a stage or the results of an engine.',
    },
    { name: 'out', direction: 'out', carries: 'data', help: 'To a memory, a stage or an engine.' },
  ]
  return { ...block, ports }
}

/** An engine's ports, from a line of help for each one that it has. */
export function enginePorts(help: { a: string; b?: string; c: string; pe?: string }): Port[] {
  return Object.entries(help).map(([name, text]) => ({
    name,
    direction: name === 'c' ? 'out' : 'in',
    carries: name === 'pe' ? 'unit' : 'data',
    help: text,
  }))
}
