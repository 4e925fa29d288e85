import type { DataPort } from '../../../base/result.ts'
import type { Numerics } from '../../../numeric/arithmetic.ts'
import type { Pattern } from '../../../numeric/format.ts'
import { keptTerms } from '../../../numeric/sparsity.ts'
import { productPhase, type Product, type ProductLoop } from '../../kit/product/product.ts'
import type { Schedule } from '../../schedule.ts'

export type Dataflow = 'os' | 'ws' | 'is'

export interface ArrayShape {
  rows: number
  cols: number
  dataflow: Dataflow
  overlap: boolean
  /** Of the MAC. */
  stages: number
  /** What its multiplexers are built for, and the pattern at which it runs the op in hand. */
  sparsity?: Pattern
  pattern?: Pattern
  /** Whether the registers of b are another part than those of a. */
  hasWeightRegisters?: boolean
}

interface Mapping {
  /** The dimensions of the product that lie along the rows, along the columns, and in time. */
  down: ProductLoop
  across: ProductLoop
  time: ProductLoop
  /** The ports on the left and the top edge. */
  left: 'a' | 'b'
  top: 'a' | 'b'
}

export const MAPPINGS: Record<Dataflow, Mapping> = {
  os: { down: 'm', across: 'n', time: 'k', left: 'a', top: 'b' },
  ws: { down: 'k', across: 'n', time: 'm', left: 'a', top: 'b' },
  is: { down: 'k', across: 'm', time: 'n', left: 'b', top: 'a' },
}

/** How a product is folded onto the array. Folds run by group, then across, then down. */
export interface Folding {
  /** The extents along the rows, the columns and time. */
  down: number
  across: number
  time: number
  /** The rows that a fold fills: all, or as many as hold whole groups of sparse weights. */
  depth: number
  downFolds: number
  acrossFolds: number
  folds: number
}

/** What the schedule predicts of the folds, and the machine finds by stepping. */
interface Pace {
  /** Cycles from a fold's start to its first streamed operand: the loading of the stationary one. */
  lead: number
  /** Cycles from one fold's start to the next one's. */
  period: number
}

/** Cycles from the first streamed operand of a fold to its last sum. */
function spanOf({ rows, cols, stages }: ArrayShape, time: number): number {
  return time + rows + cols - 2 + (stages - 1)
}

export function foldingOf({ rows, cols, dataflow, pattern }: ArrayShape, product: Product): Folding {
  const mapping = MAPPINGS[dataflow]
  const extentOf = (loop: ProductLoop): number =>
    loop === 'k' ? keptTerms(product.k, pattern) : loop === 'm' ? product.m : product.n
  const down = extentOf(mapping.down)
  const across = extentOf(mapping.across)
  const depth = pattern && mapping.down === 'k' ? rows - (rows % pattern.kept) : rows
  const downFolds = Math.ceil(down / depth)
  const acrossFolds = Math.ceil(across / cols)
  const folds = product.groups * downFolds * acrossFolds
  return { down, across, time: extentOf(mapping.time), depth, downFolds, acrossFolds, folds }
}

/** The uses of the operands' registers when words move so often across and down the array. */
export function registerUses(shape: ArrayShape, leftMoves: number, topMoves: number): Record<string, number> {
  if (!shape.hasWeightRegisters) return { 'operand-register': leftMoves + topMoves }
  const isLeft = MAPPINGS[shape.dataflow].left === 'a'
  return {
    'operand-register': (isLeft ? leftMoves : topMoves) * (shape.pattern?.of ?? 1),
    'weight-register': isLeft ? topMoves : leftMoves,
  }
}

function paceOf(shape: ArrayShape, time: number): Pace {
  const { rows, dataflow, overlap } = shape
  const lead = dataflow === 'os' ? 0 : overlap ? 1 : rows
  // A column's bus serves one element a cycle, so overlapped folds are at least `rows` cycles apart.
  return { lead, period: overlap ? Math.max(time, rows) : lead + spanOf(shape, time) }
}

export function scheduleOf(shape: ArrayShape, product: Product, numerics: Numerics): Schedule {
  const { rows, cols, dataflow, overlap, pattern } = shape
  const mapping = MAPPINGS[dataflow]
  const { down, across, time, depth, downFolds, acrossFolds, folds } = foldingOf(shape, product)
  const { lead, period } = paceOf(shape, time)
  const { groups } = product
  const macs = groups * down * across * time
  const cycles = lead + (folds - 1) * period + spanOf(shape, time)
  const isOutputStationary = dataflow === 'os'

  const leftWords = groups * down * time * acrossFolds
  const topWords = groups * across * (isOutputStationary ? time * downFolds : down)
  const results = groups * product.m * product.n
  const outWords = isOutputStationary ? results : results * downFolds
  // A stationary word that is shifted in passes every register above its own.
  const triangle = (n: number): number => (n * (n + 1)) / 2
  const shifts = groups * across * (Math.floor(down / depth) * triangle(depth) + triangle(down % depth))
  const topMoves = isOutputStationary ? topWords * rows : overlap ? topWords : shifts

  const reach = pattern && !isOutputStationary ? (depth / pattern.kept) * pattern.of : rows
  const tileOf = (loop: ProductLoop, extent: number): number =>
    loop === mapping.down ? reach : loop === mapping.across ? cols : extent
  const tiles = { m: tileOf('m', product.m), n: tileOf('n', product.n), k: tileOf('k', product.k) }
  const order = [mapping.across, mapping.down, mapping.time]
  const streamed: DataPort[] = [mapping.left, isOutputStationary ? mapping.top : 'c']
  const activity = registerUses(shape, leftWords * cols, topMoves)
  activity.mac = macs
  activity['sum-register'] = isOutputStationary ? macs : outWords * rows
  activity.output = isOutputStationary ? results : outWords - results
  activity.address = leftWords + topWords + outWords
  activity.clock = cycles * rows * cols
  return {
    phases: [productPhase(product, numerics, { cycles, tiles, order, streamed })],
    macs,
    loadingCycles: dataflow !== 'ws' ? 0 : overlap ? lead + (folds - 1) * (period - time) : folds * lead,
    activity,
    stats: { folds, mappingEfficiency: (groups * down * across) / (folds * rows * cols) },
  }
}
