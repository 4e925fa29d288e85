import type { DesignSource } from '../core/design/design.ts'
import type { Mode, Result } from '../core/sim/result.ts'
import type { OpEntry } from '../core/workload/data.ts'

/** A row of the table of runs. */
export interface RunSummary {
  id: number
  /** ISO 8601, in UTC. */
  createdAt: string
  /** The user's own name, tags and star. */
  name: string
  tags: string[]
  starred: boolean
  sweep: number | null
  design: string
  workload: string
  /** Equal for runs of the same ops, whatever they are called. Only those can be compared. */
  workloadKey: string
  technology: string
  mode: Mode
  clockHz: number
  cycles: number
  stallCycles: number
  latencySeconds: number
  area: number | null
  areaUnit: string
  energyJoules: number | null
  powerWatts: number | null
  opsPerSecond: number
  opsPerJoule: number | null
  utilization: number
  /** Null in estimate mode. */
  passed: boolean | null
  maxError: number | null
  parameters: Result['parameters']
}

/** A file that a run read. */
export interface UsedFile {
  path: string
  sha256: string
  /** A run keeps its own copy of what a workload or technology file said, but not of operands. */
  role: 'operand' | 'workload' | 'technology'
}

/** All that is needed to repeat a run. */
export interface Recipe {
  source: DesignSource
  /** The ops, where they came from a built-in network or a file. */
  ops: OpEntry[] | null
  /** The technology's figures, as JSON data. */
  technology: unknown
  files: UsedFile[]
  /** The program's version. */
  version: string
}

export interface SavedRun {
  summary: RunSummary
  result: Result
  recipe: Recipe
}

/** A named version of a design. */
export interface Variant {
  id: number
  createdAt: string
  name: string
  parent: number | null
  text: string
  file: string | null
}

/** A point of a sweep that could not run. */
export interface InvalidPoint {
  point: string
  reason: string
}
