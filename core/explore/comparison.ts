// One description of a comparison. The screen, the pictures and the reports are all drawn from it.
import type { Mode } from '../base/result.ts'
import type { DesignSource } from '../design/design.ts'
import { runFilter } from './compare-filter.ts'
import { axesFor, tellingAxes, tellingColour, type ChartAxes } from './compare-view.ts'
import { chartGroups } from './compare.ts'
import type { Axis } from './space.ts'
import type { RunSummary } from './summary.ts'

/** How some runs are filtered, ranked and shown. What is absent follows from what differs among them. */
export interface ComparisonView {
  filter?: string
  onlyStarred?: boolean
  onlyFront?: boolean
  /** A run that breaks these stays in view, but off the front. */
  constraints?: string
  /** What the front is of. Default: the two axes. */
  objectives?: string[]
  /** Whether a run that is flagged as not working may be on the front. */
  ranksFlagged?: boolean
  plot?: 'Trade-off' | 'Parallel coordinates'
  axes?: ChartAxes
  /** A figure, a parameter or a trait; empty for none. */
  colour?: string
  size?: string
  baseline?: number
  sort?: { key: string; direction: 1 | -1 }
  /** The columns that the user has turned on or off. */
  columns?: Record<string, boolean>
  ticked?: number[]
  isSideBySide?: boolean
}

export interface SweepPlan {
  sources: DesignSource[]
  vary: Axis[]
  /** Each design's own axes, in place of `vary`. */
  varyEach?: Axis[][]
  mode: Mode
  seed: number
}

export interface SearchPlan {
  source: DesignSource
  vary: Axis[]
  minimize: string[]
  where: string[]
  budget: number
  confirm: boolean
  allowFlagged?: boolean
  seed: number
}

/** All that is needed to resume or extend a sweep or a search. */
export type Plan = { kind: 'sweep'; request: SweepPlan } | { kind: 'search'; request: SearchPlan }

/** How a plan ended. */
export interface Tally {
  points: number
  reused: number
  failed: number
  invalid: number
}

/** The runs that some sweeps made, and others by number. */
export interface Members {
  sweeps: number[]
  ids: number[]
}

export interface Comparison {
  /** That of a group of runs, where there are no `members`. */
  key: string
  name: string
  members?: Members
  plan?: Plan
  /** Absent while the plan has not been run to its end. */
  tally?: Tally
  view: ComparisonView
}

/** The key of the comparison that holds every run. */
export const EVERY_RUN = 'all'

/** The key of the comparison that a sweep or a search makes. */
export function keyOfSweep(sweep: number): string {
  return `sweep ${sweep}`
}

export function runsOf(
  { key, members }: Pick<Comparison, 'key' | 'members'>,
  all: RunSummary[],
): RunSummary[] {
  if (key === EVERY_RUN) return all
  if (!members) return chartGroups(all).find((group) => group.key === key)?.runs ?? []
  const ids = new Set(members.ids)
  return all.filter(({ id, sweep }) => ids.has(id) || (sweep !== null && members.sweeps.includes(sweep)))
}

/** Throws a Refusal for a filter that cannot be read. */
export function filteredRuns(
  runs: RunSummary[],
  { filter = '', onlyStarred }: Pick<ComparisonView, 'filter' | 'onlyStarred'>,
): RunSummary[] {
  const pool = onlyStarred ? runs.filter(({ starred }) => starred) : runs
  return filter.trim() === '' ? pool : pool.filter(runFilter(filter, runs))
}

/** The user's axes; or else the objectives; or else those along which the runs differ most tellingly. */
export function axesOfView(
  runs: RunSummary[],
  varying: string[],
  { axes, objectives = [] }: Pick<ComparisonView, 'axes' | 'objectives'>,
): ChartAxes {
  if (axes) return axes
  if (objectives.length === 0) return tellingAxes(runs, varying)[0]
  const [first, second = first === 'area' ? 'latency' : 'area'] = objectives
  return second === 'area' ? axesFor(runs, second, first) : axesFor(runs, first, second)
}

export type SettledView = ComparisonView & { axes: ChartAxes; colour: string }

/** A view with its axes and its colour chosen. */
export function settledView(runs: RunSummary[], varying: string[], view: ComparisonView): SettledView {
  const axes = axesOfView(runs, varying, view)
  return { ...view, axes, colour: view.colour ?? tellingColour(runs, varying, axes) }
}
