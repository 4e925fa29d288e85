// What a report says.
import { parseDesign } from '../../design/parse.ts'
import { utcText } from '../../explore/columns.ts'
import { runTitle } from '../../explore/compare.ts'
import type { ComparedRuns } from '../../explore/ranking.ts'
import { breakdownChart, historyChart, rooflineChart } from '../charts/run-charts.ts'
import { timelineBars, timelineChart, timelineHeight } from '../charts/timeline.ts'
import { errorsChart } from '../network/charts.ts'
import { schematicSvg } from '../schematic/schematic.ts'
import { LIGHT } from '../theme.ts'
import { contextChart, layerKindsChart } from '../tokens/charts.ts'
import { comparisonSections } from './comparison.ts'
import { SIDE_BY_SIDE } from './limits.ts'
import { mappingSections } from './mapping.ts'
import { figure, heading, titled, type ReportRun, type Section } from './parts.ts'
import * as tables from './tables.ts'

export function sectionsOf(runs: ReportRun[], context?: ComparedRuns): Section[] {
  if (runs.length === 0) return [heading(1, 'No runs')]
  const distinct = [...new Set(runs.map(({ technology }) => technology))]
  const technologies = new Map(distinct.map((technology) => [JSON.stringify(technology), technology]))
  return [
    ...(runs.length > 1 ? comparisonSections(runs, context) : []),
    ...(runs.length > SIDE_BY_SIDE ? [] : runs.flatMap((run) => single(run, runs.length > 1 ? 2 : 1))),
    heading(2, 'Method'),
    { kind: 'list', items: tables.METHOD },
    ...[...technologies.values()].flatMap((technology) =>
      titled(
        3,
        `Figures of ${technology.name}`,
        tables.provenanceTable(
          technology,
          runs.map(({ summary }) => summary),
        ),
      ),
    ),
  ]
}

function single({ summary, result, designText }: ReportRun, level: 1 | 2): Section[] {
  const below = level === 1 ? 2 : 3
  const own = [{ title: '', result }]
  const bars = timelineBars(result)
  const remarks = [...result.warnings.map((warning) => `Warning: ${warning}`), ...result.notes]
  const about = [
    result.workload,
    result.technology,
    result.mode,
    `seed ${result.seed}`,
    utcText(summary.createdAt),
    ...summary.tags,
  ]
  return [
    heading(level, runTitle(summary)),
    { kind: 'text', text: about.join(' · ') },
    { kind: 'cautions', items: tables.flagTexts(summary) },
    { kind: 'totals', items: tables.totals(result) },
    {
      kind: 'list',
      items: [tables.checkText(result), ...(result.bottleneck ? [result.bottleneck.text] : []), ...remarks],
    },
    { kind: 'figure', caption: 'Schematic', svg: () => schematicSvg(parseDesign(designText), LIGHT) },
    ...figure('Error by layer', result.network && errorsChart(result.network, LIGHT), 220),
    ...figure('Timeline', timelineChart(bars, LIGHT), timelineHeight(bars)),
    ...figure('Area by block', breakdownChart(own, 'area', LIGHT), 100),
    ...figure('Energy by block', breakdownChart(own, 'energyJoules', LIGHT), 100),
    ...figure('Roofline', rooflineChart(result, LIGHT), 260),
    ...result.ops.flatMap(({ name, stats }) =>
      Object.entries(stats).flatMap(([key, values]) =>
        Array.isArray(values) && values.length > 1
          ? figure(`${name}: ${tables.spaced(key)}`, historyChart(key, values, LIGHT), 200)
          : [],
      ),
    ),
    { kind: 'pictures', pictures: result.ops.flatMap((op) => op.pictures ?? []).slice(0, 12) },
    ...figure('Time and energy by kind of layer', layerKindsChart(result, LIGHT), 220),
    ...figure('Tokens a second against context', contextChart(result, LIGHT), 220),
    ...mappingSections(result, below),
    ...titled(below, 'Ops', tables.opsTable(result)),
    ...titled(below, 'Blocks', tables.blocksTable(result)),
    ...titled(
      below,
      'Counters of ops',
      tables.statsTable(result.ops.map(({ name, stats }) => [name, stats])),
    ),
    ...titled(below, 'Configuration', tables.parametersTable(summary)),
    { kind: 'code', text: designText },
  ]
}
