/** What an engine tells the exported system round it: which word each lane takes or gives in each cycle of a pass. */
import type { IntegerFormat, NumberFormat } from '../numeric/format.ts'
import type { CircuitBuilder } from '../rtl/builder.ts'
import type { ArithmeticUnit } from '../rtl/circuit.ts'
import type { Net } from '../rtl/logic.ts'
import type { UnitModules } from '../rtl/verilog.ts'
import type { MapSpec } from '../workload/ops/vector/spec.ts'
import type { Product } from './kit/product/product.ts'

/** The loops of a convolution. A product's m, n and k are batch, filter and channel. */
export type GridLoop = 'group' | 'filter' | 'batch' | 'row' | 'col' | 'channel' | 'tapRow' | 'tapCol'

/** Loops that are counted through as one, the slowest first. */
export interface Dimension {
  loops: GridLoop[]
  /** How many of its values a pass takes. The stream has none: a pass takes them all, one in each step. */
  size: number | undefined
  /** Whether a window slides along it, so that a word of a is reckoned from any pixel and tap that meet there. */
  slides?: boolean
}

/** So many cycles after each step of the stream, or after each that is, or is not, the first or the last. */
export interface Moment {
  cycle: number
  isFirst?: boolean
  isLast?: boolean
}

/** A word at a port. `at` has its place in the pass along each dimension. */
export interface Crossing extends Moment {
  at: number[]
}

/** By lane. Lanes without a word carry zeros. */
export interface GridInputs {
  a: Net[]
  b: Net[]
  controls: Net[]
}

export interface Grid {
  mac: ArithmeticUnit & UnitModules & Record<'input' | 'weight' | 'accumulator', IntegerFormat>
  /** For the page: "a systolic array of 4 × 4". */
  title: string
  /** In the order of the passes, the outermost first. Those that a sum runs over come last. */
  dimensions: Dimension[]
  /** Cycles from one step of the stream to the next. */
  period: number
  /** Cycles from a pass's last step until the next pass may begin, and until the last pass of a run is over. */
  after: { pass: number; run: number }
  /** No pass takes fewer. */
  leastCycles: number
  /** By lane. */
  a: Crossing[][]
  b: Crossing[][]
  controls: Moment[][]
  /** Where the lanes of b always take neighbouring words at once: along which dimension. */
  weightsAlong?: number
  /** Sums leave in rows that lie along one dimension, each `delay` cycles after its moment. */
  rows: { along: number; moments: Crossing[]; delay: number }
  /** Adds the elements, and gives the lanes of a row of sums. */
  build(circuit: CircuitBuilder, inputs: GridInputs): Net[]
  /** The loop that counts a product's m; and the loops that are dealt into phases, or run backwards. */
  lower(product: Product): {
    rowLoop: GridLoop
    phases: Partial<Record<GridLoop, number>>
    backwards?: GridLoop
  }
}

/** A vector unit, likewise. */
export interface Lanes {
  count: number
  format: NumberFormat
  /** Cycles that an op takes beyond one for each beat. */
  latency: number
  /** What a lane makes of real operands, before that is rounded to a word. */
  functionOf(spec: MapSpec): (a: number, b: number, offset: number) => number
}
