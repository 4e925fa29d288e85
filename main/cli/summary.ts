import { areaText, count, engineering, percent, significant } from '../../core/base/display.ts'
import type { BlockResult, OpResult, Result, Stats } from '../../core/base/result.ts'
import { formatsOf, measureText, varyingParameters } from '../../core/explore/compare.ts'
import { caveatsOf, flagSentences, isOfOtherModel } from '../../core/explore/standing.ts'
import { figuresOf, extraFigures, type RunSummary } from '../../core/explore/summary.ts'
import { deviceFigures } from '../../core/views/device.ts'
import { networkFigures } from '../../core/views/network/figures.ts'
import { tokenFigures } from '../../core/views/tokens/figures.ts'
import { counted, table, tell } from './terminal.ts'
import { loopNestText } from '../../core/views/mapping/loop-nest.ts'

const MOST_PARAMETERS = 6

function checkText({ check, ops }: Result): string {
  if (!check) return 'none: an estimate computes no values'
  if (!check.passed) return 'FAILED'
  const methods = [...new Set(ops.map((op) => op.check?.method))]
  const how = methods.length <= 2 ? ` (${methods.join('; ')})` : ''
  return ops.length === 0
    ? 'nothing to check'
    : `passed, ${check.maxError === 0 ? 'exactly' : `error ${significant(check.maxError, 2)}`}${how}`
}

function statsText(stats: Stats): string {
  const text = (value: Stats[string]): string => {
    if (Array.isArray(value))
      return value.length === 0
        ? 'none'
        : `${significant(value[0])} … ${significant(value[value.length - 1])}`
    if (typeof value !== 'number') return String(value).includes('\n') ? '(--json lists it)' : String(value)
    return Number.isInteger(value) ? count(value) : significant(value)
  }
  return Object.entries(stats)
    .map(([name, value]) => `${name} ${text(value)}`)
    .join(', ')
}

/** On an FPGA a memory or a multiplier may take hard blocks, and no logic at all. */
function resourcesText(area: number | null, unit: string, blocks: BlockResult[]): string {
  const hard = Object.entries({ dspBlocks: 'DSP block', ramBlocks: 'RAM block' }).flatMap(([stat, noun]) => {
    const total = blocks.reduce((sum, { stats }) => sum + Number(stats[stat] ?? 0), 0)
    return total > 0 ? [counted(total, noun)] : []
  })
  return [...(area === 0 && hard.length > 0 ? [] : [areaText(area, unit)]), ...hard].join(', ')
}

function cellsText({ value, cells = value, unit }: Result['area']): string {
  return cells === value ? '' : ` placed (${areaText(cells, unit)} of cells)`
}

/** What limits the clock. A unit that serves an engine is one of that engine's parts. */
function clockRow({ blocks }: Result): string[][] {
  const timed = Object.entries(blocks).filter(([, { slowestPart, area }]) => slowestPart && area !== 0)
  const slowest = timed.sort(([, p], [, q]) => Number(p.maxClockHz) - Number(q.maxClockHz)).at(0)
  if (!slowest) return []
  const [id, { maxClockHz, slowestPart }] = slowest
  return [['fastest clock', `${engineering(maxClockHz, 'Hz')}, set by ${id} (its ${slowestPart})`]]
}

function sramText({ stats: { banks, wordBytes, timing } }: BlockResult): string {
  if (typeof banks !== 'number') return ''
  const shape = `${counted(banks, 'bank')}, words of ${String(wordBytes)} B`
  return timing ? `${shape}; ${String(timing)}` : shape
}

function opsTable(ops: OpResult[]): string {
  const rows = ops.map((op) => [
    op.repeat > 1 ? `${op.name} ×${op.repeat}` : op.name,
    `${op.op} on ${op.block}`,
    count(op.cycles),
    count(op.stallCycles),
    percent(op.utilization),
    engineering(op.latencySeconds, 's'),
    engineering(op.energyJoules, 'J'),
    op.bottleneck?.block ?? '',
  ])
  return table(
    [['op', '', 'cycles', 'stalls', 'utilisation', 'latency', 'energy', 'limited by'], ...rows],
    (column) => column >= 2 && column < 7,
  )
}

/** Each op's mapping as a nest of loops. */
export function mappingsText({ ops }: Result): string {
  return ops
    .map((op) => `${op.name}:\n${(loopNestText(op) || `by the folds of ${op.block}`).replace(/^/gm, '  ')}`)
    .join('\n\n')
}

/** One run, for reading. */
export function resultText(result: Result): string {
  const { run, area, ops } = result
  const marks = marksText(figuresOf(result))
  const totals = [
    ['cycles', `${count(result.cycles)} (${count(result.stallCycles)} stalled)`],
    ['latency', engineering(result.latencySeconds, 's')],
    ['area', resourcesText(area.value, area.unit, Object.values(result.blocks)) + cellsText(area)],
    ...deviceFigures(result).map(([label, value]) => [
      label.replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase()),
      value,
    ]),
    ...clockRow(result),
    [
      'energy',
      result.energyJoules === null
        ? '—'
        : `${engineering(result.energyJoules, 'J')} (${engineering(result.powerWatts, 'W')})`,
    ],
    [
      'throughput',
      `${engineering(result.opsPerSecond, 'op/s')}${result.opsPerJoule === null ? '' : ` (${engineering(result.opsPerJoule, 'op/J')})`}`,
    ],
    ['utilisation', percent(result.utilization)],
    ['check', checkText(result)],
    ...[...networkFigures(result), ...tokenFigures(result)].map(([label, value]) => [
      label.toLowerCase(),
      value,
    ]),
    ...(marks ? [['flags', marks]] : []),
  ]
  const blocks = Object.entries(result.blocks).map(([id, block]) => {
    const served = result.wires.find(({ from, to }) => from === id && to.endsWith('.pe'))?.to.slice(0, -3)
    if (served) return [id, block.type, `in ${served}`]
    const canBeBusy = block.load > 0 || block.bytesPerSecond !== undefined || !('bytesRead' in block.stats)
    const load = canBeBusy ? percent(block.load) : ''
    return [
      id,
      block.type,
      resourcesText(block.area, area.unit, [block]),
      engineering(block.energyJoules, 'J'),
      load,
      block.type === 'sram' ? sramText(block) : '',
    ]
  })
  const stats =
    ops.length > 4
      ? []
      : ops.filter((op) => Object.keys(op.stats).length > 0).map((op) => `${op.name}: ${statsText(op.stats)}`)
  const sections = [
    `${result.design}: ${result.workload}, ${result.mode}d in ${result.technology} at ${engineering(result.clockHz, 'Hz')}`,
    table(totals),
    ops.length > 0 ? opsTable(ops) : '',
    stats.join('\n'),
    table([['block', '', 'area', 'energy', 'busy', ''], ...blocks], (column) => column >= 2 && column <= 4),
    [result.bottleneck?.text, ...result.notes.map((note) => `note: ${note}`)].filter(Boolean).join('\n'),
    run === null ? '' : `Saved as run ${run}.`,
  ]
  return sections.filter(Boolean).join('\n\n')
}

/** A run's flags as `--json` names them, and its model where that is not the present one. */
export function marksText(run: Pick<RunSummary, 'flags' | 'model'>): string {
  return [...run.flags, ...(isOfOtherModel(run) ? [`model ${run.model}`] : [])].join(', ')
}

/** What the flags of some runs mean, and why the runs are not like for like. */
export function tellCautions(runs: RunSummary[]): void {
  for (const sentence of [...flagSentences(runs), ...caveatsOf(runs)]) tell(`warning: ${sentence}`)
}

/** Runs, one a line, with the parameters in which they differ. `varied` are shown even where these runs agree on them, as the points of a front may. */
export function runsTable(runs: RunSummary[], varied: string[] = []): string {
  const differing = varyingParameters(runs)
  const shared = differing.filter((path) => runs.every((run) => path in run.parameters))
  const asked = varied.filter((path) => runs.every((run) => path in run.parameters))
  const parameters = [...new Set([...asked, ...(shared.length > 0 ? shared : differing)])].slice(
    0,
    MOST_PARAMETERS,
  )
  const keys = [...parameters, 'area', 'latency', 'energy', 'utilization', ...extraFigures(runs)]
  const check = ({ passed }: RunSummary): string =>
    passed === null ? 'estimate' : passed ? 'passed' : 'FAILED'
  const hasFormats = new Set(runs.map(formatsOf)).size > 1
  const hasFlags = runs.some(marksText)
  const rows = runs.map((run) => [
    String(run.id),
    run.name || run.design,
    run.workload,
    ...(hasFormats ? [formatsOf(run)] : []),
    ...keys.map((key) => measureText(run, key)),
    check(run),
    ...(hasFlags ? [marksText(run)] : []),
  ])
  const heading = [
    'run',
    'design',
    'workload',
    ...(hasFormats ? ['format'] : []),
    ...parameters,
    'area',
    'latency',
    'energy',
    'utilisation',
    ...extraFigures(runs),
    'check',
    ...(hasFlags ? ['flags'] : []),
  ]
  return table(
    [heading, ...rows],
    (column) => column === 0 || (column > 2 && column < heading.lastIndexOf('check')),
  )
}
