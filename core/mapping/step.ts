import type { DataPort } from '../base/result.ts'
import type { Level } from '../design/system.ts'
import type { NumberFormat } from '../numeric/format.ts'
import type { Assignment } from './assignment.ts'
import type { Hierarchy } from './folds/flows.ts'
import type { Solution } from './tiles/search.ts'
import type { Goal, Site } from './tiles/site.ts'
import type { Pin } from './pin.ts'
import type { Tiler } from './tiler.ts'
import type { Station } from './station.ts'
import type { Turns } from './tiles/tiling.ts'

/** An op that the mapper can tile. */
export interface Task extends Assignment {
  tiler: Tiler
  station: Station
  /** For each tensor that moves: its port, and the levels behind it. */
  ports: (DataPort | undefined)[]
  routes: number[][]
  wordBytes: number[]
  goal: Goal
  pin: Pin | undefined
}

/** What lies in a buffer while an op runs, besides the tiles that pass through. */
export interface Resident {
  level: Level
  /** The op whose result it is, or whose weights wait for the strips of a fused chain. */
  owner: string
  tensor: string
  bytes: number
}

/** Where an op's tensors lie, as far as other ops have a say in it. */
export interface Placing {
  /** For each tensor that moves: the buffer in which it is kept, in place of its outermost memory. */
  homes: (Level | undefined)[]
  residents: Resident[]
  /** For a member of a fused chain. */
  fusion?: Fusion
}

export const UNPLACED: Placing = { homes: [undefined, undefined, undefined], residents: [] }

export interface Fusion extends Turns {
  /** The op that takes its strips, unless it is the last. */
  into: string | undefined
  /** Unless it is the first: the rows that each turn makes of its input, and how many the buffer holds. */
  input: { strips: number[]; rows: number } | undefined
  /** Whether its second operand is fetched once, to its home, before the first turn. */
  isPreloaded: boolean
}

/** The mapper's choice for one op, with what the estimate makes of it. */
export interface Mapped extends Placing {
  site: Site
  solution: Solution
}

export interface Step extends Assignment {
  hierarchy: Hierarchy
  /** The format of its result in memory, where that is not the one in which the block gives it. */
  storedAs: NumberFormat | undefined
  /** Both are undefined for an op that runs by the block's own folds. */
  task: Task | undefined
  mapped: Mapped | undefined
}
