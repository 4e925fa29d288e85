// Which runs of a comparison may be ranked, and which of those are on the Pareto front.
import { count } from '../base/display.ts'
import { FAULT_FLAGS, FLAG_TEXTS, FLAGS, type Flag } from '../base/flags.ts'
import { listOf } from '../base/names.ts'
import { MODEL_VERSION } from '../base/result.ts'
import { changesValues, formatsOf, varyingParameters } from './compare.ts'
import type { SettledView } from './comparison.ts'
import { parseConstraint } from './constraint.ts'
import { paretoFront } from './pareto.ts'
import {
  figureOf,
  isArea,
  isMaximised,
  NETWORK_FIGURES,
  type RunFigures,
  type RunSummary,
} from './summary.ts'

export interface Standing {
  /** Empty where the runs cannot be ranked along the axes. */
  objectives: string[]
  front: Set<number>
  /** The runs that break a constraint. */
  infeasible: Set<number>
}

/** The flags that keep a run off a front, given the objectives and the axes. An overflow shows as lost accuracy. */
export function faultsOf({ flags }: RunFigures, judged: readonly string[]): Flag[] {
  const isOverflowJudged = judged.some((key) => NETWORK_FIGURES.includes(key))
  return flags.filter((flag) => FAULT_FLAGS.includes(flag) && !(flag === 'overflow' && isOverflowJudged))
}

/** Equal for the runs of one design at one point, in either mode and under any model. */
export function pointOf({ design, workloadKey, parameters }: RunSummary): string {
  return JSON.stringify([design, workloadKey, parameters])
}

/** Throws a Refusal for constraints that cannot be read. */
export function standingOf(
  runs: RunSummary[],
  view: Pick<SettledView, 'axes' | 'objectives' | 'constraints' | 'ranksFlagged'>,
): Standing {
  const { axes, constraints = '' } = view
  const wanted = view.objectives?.length ? view.objectives : [axes.x, axes.y]
  const limit = constraints.trim() === '' ? undefined : parseConstraint(constraints)
  const infeasible = new Set(limit && runs.filter((run) => !limit.holds(run)).map(({ id }) => id))
  const objectives = wanted.every((key) => canRank(runs, key)) ? wanted : []
  if (objectives.length === 0) return { objectives, infeasible, front: new Set() }
  const sound = view.ranksFlagged ? runs : working(runs, [...objectives, axes.x, axes.y])
  const signs = objectives.map((key) => (isMaximised(key) ? -1 : 1))
  const front = paretoFront(
    sound.filter(({ id }) => !infeasible.has(id)),
    (run) => objectives.map((key, at) => signs[at] * Number(figureOf(run, key) ?? NaN)),
  )
  return { objectives, infeasible, front: new Set(front.map(({ id }) => id)) }
}

/** Words have no order, a smaller workload is no better than a larger one, and slices are not mm². */
function canRank(runs: RunSummary[], key: string): boolean {
  if (isArea(key)) return runs.every(({ areaUnit }) => areaUnit === runs[0].areaUnit)
  return !key.startsWith('workload.') && runs.some((run) => typeof figureOf(run, key) === 'number')
}

/** What a simulation has found wrong with a point holds for its estimate too. */
function working(runs: RunSummary[], judged: string[]): RunSummary[] {
  const isFaulty = (run: RunSummary): boolean => run.flags.length > 0 && faultsOf(run, judged).length > 0
  const refuted = new Set(runs.filter((run) => run.mode === 'simulate' && isFaulty(run)).map(pointOf))
  return runs.filter(
    (run) => !isFaulty(run) && !(refuted.size > 0 && run.mode === 'estimate' && refuted.has(pointOf(run))),
  )
}

export function isOfOtherModel({ model }: Pick<RunFigures, 'model'>): boolean {
  return model !== MODEL_VERSION
}

/** A run's flags in words, and whether another model gave its figures. */
export function marksOf(run: Pick<RunFigures, 'flags' | 'model'>): string[] {
  const flags = run.flags.map((flag) => FLAG_TEXTS[flag].label)
  return isOfOtherModel(run) ? [...flags, `Model ${run.model}`] : flags
}

/** A sentence for each flag that some of the runs have. */
export function flagSentences(runs: RunSummary[]): string[] {
  const flagged = runs.filter(({ flags }) => flags.length > 0)
  return FLAGS.flatMap((flag) => {
    const ids = flagged.filter(({ flags }) => flags.includes(flag)).map(({ id }) => id)
    const { label, meaning } = FLAG_TEXTS[flag]
    return ids.length === 0 ? [] : `${label}: in ${runsText(ids, 6)}, ${meaning}.`
  })
}

/** Why these runs are not like for like, or what their figures leave untried. */
export function caveatsOf(runs: RunSummary[]): string[] {
  const distinct = (of: (run: RunSummary) => string): string[] => [...new Set(runs.map(of))]
  const caveats: string[] = []
  const works = distinct((run) => run.workloadKey).length
  if (works > 1) {
    const names = distinct((run) => run.workload)
    const which = names.length > 1 ? listOf(names) : `${count(works)} forms of ${names[0]}`
    caveats.push(`These runs did different work (${which}), so latency and energy are not like for like.`)
  }
  const units = distinct((run) => run.areaUnit)
  if (units.length > 1) caveats.push(`Areas are in ${listOf(units)}, and cannot be compared.`)
  const formats = distinct(formatsOf).filter(Boolean)
  // Where a network's accuracy has been measured, the formats are what is being traded.
  const isJudged = runs.every(({ agreement }) => agreement !== undefined)
  if (formats.length > 1 && !isJudged)
    caveats.push(`These runs compute in different formats: ${listOf(formats)}.`)
  const isAllEstimated = runs.every(({ mode }) => mode === 'estimate')
  if (isAllEstimated && varyingParameters(runs).some(changesValues))
    caveats.push('Estimates compute no values, so only a simulation would show an overflow or an error.')
  const others = runs.filter(isOfOtherModel).map(({ id }) => id)
  if (others.length > 0)
    caveats.push(`Another version of the model gave the figures of ${runsText(others, 6)}.`)
  return caveats
}

/** "runs #1 to #4 and #9"; past `most` such pieces, only their number. */
export function runsText(ids: number[], most = Infinity): string {
  const spans: [first: number, last: number][] = []
  for (const id of ids.toSorted((x, y) => x - y)) {
    const last = spans.at(-1)
    if (last?.[1] === id - 1) last[1] = id
    else spans.push([id, id])
  }
  const pieces = spans.flatMap(([first, last]) =>
    last - first > 1 ? `#${first} to #${last}` : [...new Set([`#${first}`, `#${last}`])],
  )
  if (pieces.length > most) return `${count(ids.length)} runs`
  const list = pieces.length > 1 ? `${pieces.slice(0, -1).join(', ')} and ${pieces.at(-1)}` : pieces.join('')
  return `${ids.length === 1 ? 'run' : 'runs'} ${list}`
}
