// The part of a report that compares runs: what was compared and how, the front, every warning, and what differs.
import { count, times } from '../../base/display.ts'
import { listOf } from '../../base/names.ts'
import { columnOf, FIXED_COLUMNS, FLAGS_COLUMN, offeredColumns, utcText } from '../../explore/columns.ts'
import {
  axesTitle,
  compareRuns,
  measureOf,
  measureText,
  measureWord,
  ratioOf,
  runTitle,
  varyingParameters,
  workloadsText,
} from '../../explore/compare.ts'
import type { ComparisonView, Plan } from '../../explore/comparison.ts'
import { rankedGroups, type ComparedRuns, type Ranked } from '../../explore/ranking.ts'
import { caveatsOf, flagSentences, runsText } from '../../explore/standing.ts'
import { figureOf, FIGURES, isMaximised, type RunSummary } from '../../explore/summary.ts'
import { breakdownChart } from '../charts/run-charts.ts'
import { tradeoff } from '../charts/tradeoff.ts'
import { LIGHT } from '../theme.ts'
import { differenceSections } from './differences.ts'
import { SIDE_BY_SIDE } from './limits.ts'
import { figure, heading, titled, type ReportRun, type Section } from './parts.ts'
import type { Table } from './tables.ts'

export function comparisonSections(reported: ReportRun[], context: ComparedRuns | undefined): Section[] {
  const listed = reported.map(({ summary }) => summary)
  const ids = new Set(listed.map(({ id }) => id))
  const groups = rankedGroups(context ?? { name: '', view: {}, runs: listed }).filter(({ runs }) =>
    runs.some(({ id }) => ids.has(id)),
  )
  const isFew = listed.length <= SIDE_BY_SIDE
  const baseline = groups.find((group) => group.baseline)?.baseline
  const cautions = [...flagSentences(listed), ...caveatsOf(listed)]
  return [
    heading(1, context?.name || `Comparison of ${count(listed.length)} runs`),
    { kind: 'text', text: overview(listed) },
    { kind: 'list', items: groups.flatMap((group) => findings(group, groups.length > 1)) },
    { kind: 'cautions', items: cautions },
    ...groups.flatMap((group) => chartOf(group, listed)),
    heading(2, 'What was compared, and how'),
    { kind: 'list', items: method(listed, context, groups, baseline) },
    ...titled(2, 'Runs', runsTable(listed, groups, baseline, context?.view ?? {})),
    ...(isFew ? sideBySide(reported, baseline) : []),
    ...differenceSections(listed),
    ...titled(2, 'Warnings', remarksTable(reported, 'warnings')),
    ...titled(2, 'What the figures leave out', remarksTable(reported, 'notes')),
  ]
}

function overview(runs: RunSummary[]): string {
  const distinct = (of: (run: RunSummary) => string): string[] => [...new Set(runs.map(of))]
  const dates = distinct(({ createdAt }) => utcText(createdAt)).sort()
  const when = dates.length > 1 ? `from ${dates[0]} to ${dates.at(-1)}` : `on ${dates[0]}`
  const designs = listOf(distinct(({ design }) => design))
  const technologies = listOf(distinct(({ technology }) => technology))
  return `${count(runs.length)} runs of ${designs}, on ${workloadsText(runs)}, in ${technologies}. They were made ${when}.`
}

/** The size of the front, and its best run by each objective. */
function findings({ runs, standing: { objectives, front } }: Ranked, isOneOfSeveral: boolean): string[] {
  if (objectives.length === 0 || runs.length < 2) return []
  const where = isOneOfSeveral ? ` on ${workloadsText(runs)}` : ''
  const aims = listOf(objectives.map(measureWord))
  if (front.size === 0)
    return [`No run${where} is on the front of ${aims}: each is flagged or breaks a constraint.`]
  const members = runs.filter(({ id }) => front.has(id))
  const varying = varyingParameters(runs).slice(0, 6)
  const bests = objectives.map((key) => {
    const merit = (run: RunSummary): number => (isMaximised(key) ? -1 : 1) * Number(figureOf(run, key))
    const best = members.reduce((x, y) => (merit(y) < merit(x) ? y : x))
    const own = varying.filter((path) => path in best.parameters)
    const point = own.map((path) => `${path} ${measureText(best, path)}`).join(', ')
    const which = `${runTitle(best)}${point && ` (${point})`}`
    return `${isMaximised(key) ? 'Greatest' : 'Least'} ${measureWord(key)}: ${measureText(best, key)}, by ${which}.`
  })
  const size = `${count(front.size)} of ${count(runs.length)} runs${where} ${front.size === 1 ? 'is' : 'are'}`
  return [`${size} on the Pareto front of ${aims}, where no other run is better in every respect.`, ...bests]
}

function chartOf({ runs, unfiltered, view, baseline, standing }: Ranked, listed: RunSummary[]): Section[] {
  if (runs.length < 2) return []
  const highlighted = new Set(listed.map(({ id }) => id))
  const { axes, colour, size = '' } = view
  const { chart } = tradeoff(
    runs,
    { ...axes, colour, size, baseline, highlighted, standing, unfiltered },
    LIGHT,
  )
  return figure(`${axesTitle(axes)}, on ${workloadsText(runs)}`, chart, 340)
}

function method(
  listed: RunSummary[],
  context: ComparedRuns | undefined,
  groups: Ranked[],
  baseline: RunSummary | undefined,
): string[] {
  const { filter, onlyStarred, constraints, ranksFlagged, sort } = context?.view ?? {}
  const simulated = listed.filter(({ mode }) => mode === 'simulate').length
  const modes = [
    simulated > 0 && `${count(simulated)} simulated on real values and checked`,
    simulated < listed.length && `${count(listed.length - simulated)} estimated without values`,
  ]
  const infeasible = groups.reduce((sum, { standing }) => sum + standing.infeasible.size, 0)
  const whole = context?.runs.length ?? listed.length
  return [
    context?.plan && planText(context.plan),
    `Mode of the runs: ${listOf(modes.filter((text) => text !== false))}.`,
    whole > listed.length &&
      `This report lists ${count(listed.length)} of the comparison's ${count(whole)} runs.`,
    filter && `Filter: ${filter}.`,
    onlyStarred && 'Only starred runs are included.',
    constraints &&
      `Constraints: ${constraints}. Runs that break them (${count(infeasible)}) are kept off the front.`,
    ranksFlagged
      ? 'Flagged runs may be on the front, as was asked.'
      : 'A failed check, an overflow, a clock that cannot be met or a lack of capacity keeps a run off the front.',
    baseline && `Ratios are to the baseline, ${runTitle(baseline)}.`,
    sort &&
      `Sorted by ${columnOf(sort.key, listed).label}, ${sort.direction === 1 ? 'least' : 'greatest'} first.`,
  ].flatMap((line) => line || [])
}

function planText({ kind, request }: Plan): string {
  const space = listOf(request.vary.map(({ path, values }) => `${path} over ${values}`))
  const of = space ? ` of ${space}` : ''
  return kind === 'sweep'
    ? `A sweep${of}, with seed ${request.seed}.`
    : `A search${of}, within a budget of ${count(request.budget)} points, with seed ${request.seed}.`
}

/** The figures that the screen shows. The parameters have tables of their own. */
function runsTable(
  runs: RunSummary[],
  groups: Ranked[],
  baseline: RunSummary | undefined,
  view: ComparisonView,
): Table {
  const isFigure = (key: string): boolean => key === 'throughput' || FIGURES.some((one) => one.key === key)
  const shown = offeredColumns(runs, [], view).flatMap(({ column, isShown }) => (isShown ? column : []))
  const words = shown.filter(({ key }) => ['format', 'check', 'workload', 'tags', 'date'].includes(key))
  if (runs.some(FLAGS_COLUMN.text)) words.unshift(FLAGS_COLUMN)
  const figures = [
    columnOf('clock', runs),
    ...shown.filter(({ key, value }) => isFigure(key) && runs.some((run) => value(run) !== null)),
  ]
  const standingText = ({ id }: RunSummary): string => {
    if (groups.some(({ standing }) => standing.front.has(id))) return '● front'
    return groups.some(({ standing }) => standing.infeasible.has(id)) ? 'breaks a constraint' : ''
  }
  const withRatio = (run: RunSummary, key: string, text: string): string => {
    const ratio = baseline && run.id !== baseline.id && isFigure(key) ? ratioOf(run, baseline, key) : null
    return ratio === null ? text : `${text} (${times(ratio)})`
  }
  return {
    headers: [
      ...FIXED_COLUMNS.map(({ label }) => label),
      'Standing',
      ...[...words, ...figures].map(({ key, label }) => (key === 'clock' ? 'Clock' : label)),
    ],
    wordColumns: FIXED_COLUMNS.length + 1 + words.length,
    rows: runs.map((run) => [
      ...FIXED_COLUMNS.map(({ text }) => text(run)),
      [standingText(run), run.id === baseline?.id ? 'baseline' : ''].filter(Boolean).join(', '),
      ...words.map(({ text }) => text(run)),
      ...figures.map(({ key, text }) => withRatio(run, key, text(run))),
    ]),
  }
}

function sideBySide(reported: ReportRun[], baseline: RunSummary | undefined): Section[] {
  const runs = reported.map(({ summary }) => summary)
  const at = Math.max(
    0,
    runs.findIndex(({ id }) => id === baseline?.id),
  )
  const figures = compareRuns(runs, at).figures.filter(({ key }) =>
    runs.some((run) => figureOf(run, key) !== null),
  )
  const rows = figures.map(({ key, texts, ratios }) => [
    measureOf(key, runs[at]).label,
    ...texts.map((text, index) => {
      const ratio = ratios[index]
      return index !== at && ratio !== null ? `${text} (${times(ratio)})` : text
    }),
  ])
  const table = { headers: ['', ...runs.map(runTitle)], wordColumns: 1, rows }
  const titledRuns = reported.map(({ summary, result }) => ({ title: runTitle(summary), result }))
  const height = 70 + 34 * runs.length
  return [
    ...titled(2, `Side by side, with ratios to #${runs[at].id}`, table),
    ...figure('Area by block', breakdownChart(titledRuns, 'area', LIGHT), height),
    ...figure('Energy by block', breakdownChart(titledRuns, 'energyJoules', LIGHT), height),
  ]
}

/** Each remark once, with the runs that have it. */
function remarksTable(reported: ReportRun[], kind: 'warnings' | 'notes'): Table {
  const remarks = reported.flatMap(({ summary, result }) => {
    const failures = kind === 'warnings' && summary.passed === false ? result.ops : []
    const failed = failures
      .filter(({ check }) => check?.passed === false)
      .map(({ name, check }) => `${name}: the check failed: ${check?.failure ?? check?.method}`)
    return [...failed, ...result[kind]].map((text) => ({ text, id: summary.id }))
  })
  const rows = [...Map.groupBy(remarks, ({ text }) => text)].map(([text, own]) => {
    const ids = [...new Set(own.map(({ id }) => id))]
    return [ids.length === reported.length ? 'every run' : runsText(ids), text]
  })
  return { headers: ['In', kind === 'warnings' ? 'Warning' : 'Note'], wordColumns: 2, rows }
}
