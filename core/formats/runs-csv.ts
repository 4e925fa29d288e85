import type { OpResult, Result } from '../base/result.ts'
import { RESOURCE_NAMES } from '../cost/resources.ts'
import { formatsOf } from '../explore/compare.ts'
import { figureOf, NETWORK_FIGURES, TOKEN_FIGURES, type RunSummary } from '../explore/summary.ts'

type Cell = string | number | boolean | null | undefined
type Column<Row> = [header: string, cell: (row: Row) => Cell]

/** What a run takes of an FPGA's area is in the column of its unit. */
const DEVICE_COLUMNS: Column<RunSummary>[] = [
  ['device', (run) => run.device?.name],
  ['area on the device', (run) => run.device?.capacity.area],
  ...(['flipFlops', 'dspBlocks', 'ramBlocks'] as const).flatMap((resource): Column<RunSummary>[] => [
    [RESOURCE_NAMES[resource], (run) => run.device?.used[resource]],
    [`${RESOURCE_NAMES[resource]} on the device`, (run) => run.device?.capacity[resource]],
  ]),
]

/**
 * A row for each run: its figures in base units, every parameter that any of the runs has, and its flags.
 * With `front`, the last column says whether the run is on it.
 */
export function runsCsv(runs: RunSummary[], front?: ReadonlySet<number>): string {
  const areaUnits = [...new Set(runs.map((run) => run.areaUnit))]
  const paths = new Set<string>()
  for (const run of runs) for (const path in run.parameters) paths.add(path)
  // These have columns of their own.
  paths.delete('device')
  paths.delete('clock')
  paths.delete('technology')
  return table(runs, [
    ['run', (run) => run.id],
    ['name', (run) => run.name],
    ['design', (run) => run.design],
    ['workload', (run) => run.workload],
    ['technology', (run) => run.technology],
    ['mode', (run) => run.mode],
    ['clock (Hz)', (run) => run.clockHz],
    ['cycles', (run) => run.cycles],
    ['stall cycles', (run) => run.stallCycles],
    ['latency (s)', (run) => run.latencySeconds],
    // Areas in different units never share a column.
    ...areaUnits.map((unit): Column<RunSummary> => [
      `area (${unit})`,
      (run) => (run.areaUnit === unit ? run.area : null),
    ]),
    ['energy (J)', (run) => run.energyJoules],
    ['power (W)', (run) => run.powerWatts],
    ['throughput (op/s)', (run) => run.opsPerSecond],
    ['efficiency (op/J)', (run) => run.opsPerJoule],
    ['utilization', (run) => run.utilization],
    ['check passed', (run) => run.passed],
    ['max error', (run) => run.maxError],
    ['tags', (run) => run.tags.join(' ')],
    ['starred', (run) => run.starred],
    ['created (UTC)', (run) => run.createdAt],
    ...[...paths].map((path): Column<RunSummary> => [path, (run) => run.parameters[path]]),
    ...areaUnits.map((unit): Column<RunSummary> => [
      `cell area (${unit})`,
      (run) => (run.areaUnit === unit ? figureOf(run, 'area.cells') : null),
    ]),
    ['format', formatsOf],
    ['model', (run) => run.model],
    ['flags', (run) => run.flags.join(' ')],
    ...[...NETWORK_FIGURES, ...TOKEN_FIGURES]
      .filter((key) => runs.some((run) => figureOf(run, key) !== null))
      .map((key): Column<RunSummary> => [key, (run) => figureOf(run, key)]),
    ...(runs.some((run) => run.device) ? DEVICE_COLUMNS : []),
    ...(front ? [['on the front', (run) => front.has(run.id)] satisfies Column<RunSummary>] : []),
  ])
}

/** A row for each op of each result. */
export function opsCsv(results: Result[]): string {
  const rows = results.flatMap((result) => result.ops.map((op) => ({ result, op })))
  const field = (header: string, cell: (op: OpResult) => Cell): Column<(typeof rows)[number]> => [
    header,
    ({ op }) => cell(op),
  ]
  return table(rows, [
    ['run', ({ result }) => result.run],
    ['design', ({ result }) => result.design],
    field('name', (op) => op.name),
    field('op', (op) => op.op),
    field('block', (op) => op.block),
    field('repeat', (op) => op.repeat),
    field('start cycle', (op) => op.startCycle),
    field('cycles', (op) => op.cycles),
    field('stall cycles', (op) => op.stallCycles),
    field('multiply-adds', (op) => op.macs),
    field('utilization', (op) => op.utilization),
    field('latency (s)', (op) => op.latencySeconds),
    field('energy (J)', (op) => op.energyJoules),
    field('port a (words)', (op) => op.words.a),
    field('port b (words)', (op) => op.words.b),
    field('port c (words)', (op) => op.words.c),
    field('outer traffic (B)', (op) => op.outerBytes),
    field('check passed', (op) => op.check?.passed),
    field('max error', (op) => op.check?.maxError),
    ['flags of the run', ({ result }) => result.flags.join(' ')],
  ])
}

/** RFC 4180, with the byte order mark without which Excel does not take the text for UTF-8. */
function table<Row>(rows: Row[], columns: Column<Row>[]): string {
  const lines = rows.map((row) => columns.map(([, cell]) => written(cell(row))).join(','))
  return `\ufeff${[columns.map(([header]) => written(header)).join(','), ...lines].join('\r\n')}\r\n`
}

function written(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell ?? '')
  // A spreadsheet would run text that starts like a formula.
  const text = /^(\s*[=+\-@]|[\t\r])/.test(cell) ? `'${cell}` : cell
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}
