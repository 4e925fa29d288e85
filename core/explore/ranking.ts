// A comparison worked out from its description, as the window shows it, for exports and the command line.
import { sortedRuns } from './columns.ts'
import { groupOf, varyingParameters } from './compare.ts'
import { filteredRuns, settledView, type Comparison, type SettledView } from './comparison.ts'
import { standingOf, type Standing } from './standing.ts'
import type { RunSummary } from './summary.ts'

export interface ComparedRuns extends Pick<Comparison, 'name' | 'view' | 'plan'> {
  /** All its runs, before the filter. */
  runs: RunSummary[]
}

/** The runs that share a chart and a front. */
export interface Ranked {
  runs: RunSummary[]
  /** With those that the filter leaves out. */
  unfiltered: RunSummary[]
  view: SettledView
  baseline: RunSummary | undefined
  standing: Standing
}

/** Runs share a front if they did the same work, or if one sweep or search asked for them all. */
export function rankedGroups({ runs: all, view: wanted, plan }: ComparedRuns): Ranked[] {
  const kept = new Set(filteredRuns(all, wanted))
  const groups = [...Map.groupBy(all, (run) => (plan ? '' : groupOf(run))).values()]
  return groups.flatMap((group) => {
    const view = settledView(group, varyingParameters(group), wanted)
    const runs = group.filter((run) => kept.has(run))
    const baseline = group.find(({ id }) => id === view.baseline)
    return runs.length === 0
      ? []
      : { runs, unfiltered: group, view, baseline, standing: standingOf(runs, view) }
  })
}

export function frontOfComparison(compared: ComparedRuns): Set<number> {
  return new Set(rankedGroups(compared).flatMap(({ standing }) => [...standing.front]))
}

/** The rows of its table. */
export function listedRuns(compared: ComparedRuns): RunSummary[] {
  const { runs, view } = compared
  const front = view.onlyFront ? frontOfComparison(compared) : undefined
  const listed = filteredRuns(runs, view).filter(({ id }) => front?.has(id) ?? true)
  return view.sort ? sortedRuns(listed, view.sort) : listed
}
