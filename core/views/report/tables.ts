// A run's figures as text, for the results page and the reports alike.
import { areaText, byteSize, count, engineering, percent } from '../../base/display.ts'
import { FLAG_TEXTS } from '../../base/flags.ts'
import { MODEL_VERSION, type Result, type Stats } from '../../base/result.ts'
import { dramProvenanceOf, provenanceOf } from '../../cost/technologies.ts'
import type { Technology } from '../../cost/technology.ts'
import { measureText, plainNumber } from '../../explore/compare.ts'
import type { RunSummary } from '../../explore/summary.ts'
import { deviceFigures } from '../device.ts'
import { networkFigures } from '../network/figures.ts'
import { tokenFigures } from '../tokens/figures.ts'

export interface Table {
  headers: string[]
  /** How many columns, from the left, hold words. The rest hold figures. */
  wordColumns: number
  rows: string[][]
}

export const METHOD = [
  'Engines are exact to the cycle. An estimate walks the schedule of an engine; a simulation steps its registers on real values and checks the outputs against an independent reference.',
  'Memories are modelled per transfer, with double buffering and shared bandwidth. A port without a wire has an ideal memory, with no stalls and no cost.',
  'Area and energy are counts of parts and of their uses, times the prices of the technology. Area is as placed. They are estimates, not sign-off.',
]

export function totals(result: Result): [label: string, value: string][] {
  return [
    ['Latency', engineering(result.latencySeconds, 's')],
    ['Area', areaText(result.area.value, result.area.unit)],
    ...cellArea(result),
    ['Energy', engineering(result.energyJoules, 'J')],
    ['Power', engineering(result.powerWatts, 'W')],
    ['Utilisation', percent(result.utilization)],
    ['Clock', engineering(result.clockHz, 'Hz')],
    ['Cycles', count(result.cycles)],
    ['Stalled', percent(result.stallCycles / (result.cycles || 1))],
    ['Throughput', engineering(result.opsPerSecond || null, 'op/s')],
    ['Efficiency', engineering(result.opsPerJoule || null, 'op/J')],
    ...deviceFigures(result),
    ...networkFigures(result),
    ...tokenFigures(result),
  ]
}

function cellArea({ area: { value, cells = value, unit } }: Result): [string, string][] {
  return cells === value ? [] : [['Cell area', areaText(cells, unit)]]
}

/** A sentence for each of a run's flags, and one if another model gave its figures. */
export function flagTexts({ flags, model }: Pick<RunSummary, 'flags' | 'model'>): string[] {
  const texts = flags.map((flag) => `${FLAG_TEXTS[flag].label}: ${FLAG_TEXTS[flag].meaning}.`)
  const other = `Model ${model} gave these figures, and the present one is model ${MODEL_VERSION}.`
  return model === MODEL_VERSION ? texts : [...texts, other]
}

export function checkText({ check, ops }: Result): string {
  if (!check) return 'Estimated from the schedule. No values were computed, so there is no check.'
  const failed = ops.find((op) => op.check?.passed === false)
  if (failed) return `The check failed in ${failed.name}: ${failed.check?.failure ?? failed.check?.method}`
  const methods = [...new Set(ops.flatMap((op) => op.check?.method ?? []))].slice(0, 3).join('; ')
  return `The check passed, with a largest error of ${plainNumber(check.maxError)} (${methods}).`
}

export function opsTable({ ops, check }: Result): Table {
  const headers = [
    'Name',
    'Op',
    'On',
    'Cycles',
    'Stalls',
    'Multiply-adds',
    'Utilisation',
    'Latency',
    'Energy',
  ]
  return {
    headers: [...headers, 'Outer traffic', 'Limited by', ...(check ? ['Error'] : [])],
    wordColumns: 3,
    rows: ops.map((op) => [
      op.repeat > 1 ? `${op.name} ×${op.repeat}` : op.name,
      op.op,
      op.block,
      ...[op.cycles, op.stallCycles, op.macs].map(count),
      percent(op.utilization),
      engineering(op.latencySeconds, 's'),
      engineering(op.energyJoules, 'J'),
      byteSize(op.outerBytes),
      op.bottleneck?.block ?? '—',
      ...(check ? [op.check ? plainNumber(op.check.maxError) : '—'] : []),
    ]),
  }
}

export function blocksTable({ blocks, area }: Result): Table {
  return {
    headers: ['Block', 'Type', 'Area', 'Energy', 'Of which leakage', 'Busy', 'Fastest clock'],
    wordColumns: 2,
    rows: Object.entries(blocks).map(([id, block]) => [
      id,
      block.type,
      areaText(block.area, area.unit),
      engineering(block.energyJoules, 'J'),
      engineering(block.leakageJoules, 'J'),
      percent(block.load),
      engineering(block.maxClockHz, 'Hz') + (block.slowestPart ? ` (${block.slowestPart})` : ''),
    ]),
  }
}

export function parametersTable(run: RunSummary, paths = Object.keys(run.parameters)): Table {
  const owners = Map.groupBy(paths, (path) => path.split('.').slice(0, -1).join('.'))
  return {
    headers: ['Of', 'Parameters'],
    wordColumns: 2,
    rows: [...owners].map(([owner, own]) => [
      owner || 'design',
      own.map((path) => `${path.split('.').at(-1)} ${measureText(run, path)}`).join(' · '),
    ]),
  }
}

/** The counters of blocks and ops, but not their histories. */
export function statsTable(owners: [name: string, stats: Stats][]): Table {
  const rows = owners.map(([name, stats]) => [
    name,
    Object.entries(stats)
      .filter(([, value]) => !Array.isArray(value) && value !== null)
      .map(([key, value]) =>
        typeof value === 'number' && key.endsWith('Seconds')
          ? `${spaced(key.replace(/Seconds$/, ''))} ${engineering(value, 's')}`
          : `${spaced(key)} ${typeof value === 'number' ? plainNumber(value) : value}`,
      )
      .join(' · '),
  ])
  return { headers: ['Of', 'Counters'], wordColumns: 2, rows: rows.filter(([, text]) => text !== '') }
}

/** `bytesRead` as "bytes read". */
export function spaced(name: string): string {
  return name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
}

/** Each source of a technology's figures and of the runs' DRAM standards, with the entries that rest on it. */
export function provenanceTable(technology: Technology, runs: Pick<Result, 'parameters'>[]): Table {
  const order = ['published', 'derived', 'assumed']
  const values = runs.flatMap(({ parameters }) => Object.values(parameters))
  const rows = [...provenanceOf(technology), ...dramProvenanceOf(values)].map(({ kind, note, figures }) => {
    const more = figures.length > 3 ? ` and ${figures.length - 3} more` : ''
    return [kind, figures.slice(0, 3).join(', ') + more, note]
  })
  const missing = Object.entries(technology.missing).map(([figure, reason]) => ['absent', figure, reason])
  return {
    headers: ['Kind', 'Figures', 'Source'],
    wordColumns: 3,
    rows: [...rows.sort(([x], [y]) => order.indexOf(x) - order.indexOf(y)), ...missing],
  }
}
