/** A network as a graph of its ops, and its error layer by layer. */
import { count, engineering, percent, significant } from '../../base/display.ts'
import type { NetworkResult, OpResult, Result } from '../../base/result.ts'
import { frame, nameAxis, numberAxis, tip, tipByIndex, type Chart } from '../charts/chart.ts'
import type { Table } from '../report/tables.ts'
import { RAMP, shorten, type Theme } from '../theme.ts'

export type Shading = 'latencySeconds' | 'energyJoules'

/** Ops that are in sight at first. */
const COLUMNS = 28
const LONGEST_NAME = 16
const LANE_HEIGHT = 26
/** More lanes than this are squeezed. */
const MOST_LANES = 8

interface Layout {
  places: [column: number, lane: number][]
  /** Polylines, with a gap after each. */
  edges: (number[] | null)[]
}

/** Each op stands one column after the last that it reads. An edge that passes columns takes a free lane for them. */
export function layoutOf(ops: Pick<OpResult, 'name' | 'sources'>[]): Layout {
  const taken: Set<number>[] = []
  const freeLane = (from: number, to: number): number => {
    const columns = Array.from({ length: to - from + 1 }, (_, at) => (taken[from + at] ??= new Set()))
    let lane = 0
    while (columns.some((lanes) => lanes.has(lane))) lane++
    for (const lanes of columns) lanes.add(lane)
    return lane
  }
  const byName = new Map<string, [number, number]>()
  const sourcesOf = ({ sources = [] }: Pick<OpResult, 'sources'>): [number, number][] =>
    sources.map((name) => byName.get(name)).filter((place) => place !== undefined)
  const places = ops.map((op): [number, number] => {
    const column = sourcesOf(op).reduce((last, [before]) => Math.max(last, before + 1), 0)
    const place: [number, number] = [column, freeLane(column, column)]
    byName.set(op.name, place)
    return place
  })
  const edges = ops.flatMap((op, at) =>
    sourcesOf(op).flatMap((from) => {
      const first = from[0] + 1
      const last = places[at][0] - 1
      const lane = first <= last ? freeLane(first, last) : undefined
      return [
        from,
        ...(lane === undefined
          ? []
          : [
              [first, lane],
              [last, lane],
            ]),
        places[at],
        null,
      ]
    }),
  )
  return { places, edges }
}

/** It opens on the part round one column. */
function zoomOf(theme: Theme, columns: number, middle: number): Pick<Chart, 'dataZoom'> {
  const slider = {
    type: 'slider',
    height: 14,
    bottom: 4,
    showDetail: false,
    showDataShadow: false,
    brushSelect: false,
  } as const
  if (columns <= COLUMNS) return {}
  const first = Math.max(0, Math.min(middle - COLUMNS / 2, columns - COLUMNS))
  const range = { start: (100 * first) / columns, end: (100 * (first + COLUMNS)) / columns }
  return { dataZoom: [{ ...slider, ...range, filterMode: 'none', borderColor: theme.line }] }
}

function extentOf({ edges }: Layout, axis: 0 | 1): number {
  return edges.reduce((most, point) => Math.max(most, (point?.[axis] ?? 0) + 1), 1)
}

/** Enough for the ops of one column to stand apart. */
export function graphHeight({ ops }: Result): number {
  return 156 + LANE_HEIGHT * Math.min(extentOf(layoutOf(ops), 1), MOST_LANES)
}

/** Products are squares, and other ops circles. Undefined where no op reads another. */
export function graphChart({ ops }: Result, shading: Shading, theme: Theme): Chart | undefined {
  if (!ops.some(({ sources }) => sources)) return undefined
  const layout = layoutOf(ops)
  const { places, edges } = layout
  const costs = ops.map((op) => op[shading] ?? 0)
  const total = costs.reduce((sum, cost) => sum + cost, 0) || 1
  const greatest = costs.reduce((most, cost) => Math.max(most, cost), 0) || 1
  const columns = extentOf(layout, 0)
  const lanes = extentOf(layout, 1)
  const [costliestColumn] = places[Math.max(0, costs.indexOf(greatest))]
  // A column's lowest and highest ops are named. The names of those between would lie on them.
  const topLanes = new Map(places)
  const labelOf = ([column, lane]: [number, number]): object =>
    lane === 0 ? {} : { position: 'top' as const, rotate: 35, show: lane === topLanes.get(column) }
  const unit = shading === 'latencySeconds' ? 's' : 'J'
  const bands = RAMP.map((color, band) => ({
    color,
    name: `to ${percent(((band + 1) * greatest) / RAMP.length / total)}`,
    members: [...ops.keys()].filter(
      (at) => Math.max(0, Math.ceil((RAMP.length * costs[at]) / greatest - 1e-9) - 1) === band,
    ),
  }))
  const framed = frame(
    theme,
    bands.map(({ name }) => ({ name, icon: 'roundRect' })),
  )
  return {
    ...framed,
    ...zoomOf(theme, columns, costliestColumn),
    grid: { left: 16, right: 48, top: lanes > 1 ? 76 : 36, bottom: 78, outerBoundsMode: 'none' },
    xAxis: { type: 'value', show: false, min: -0.5, max: columns - 0.5 },
    yAxis: { type: 'value', show: false, min: -0.5, max: lanes - 0.5 },
    series: [
      {
        type: 'line',
        data: edges.map((point) => point ?? [null, null]),
        symbol: 'none',
        silent: true,
        lineStyle: { color: theme.wire, width: 1 },
      },
      ...bands.map(({ name, color, members }) => ({
        type: 'scatter' as const,
        name,
        color,
        z: 3,
        itemStyle: { opacity: 1 },
        label: {
          show: true,
          position: 'bottom' as const,
          rotate: -35,
          align: 'left' as const,
          distance: 8,
          fontSize: 10,
          color: theme.text,
          formatter: ({ dataIndex }: { dataIndex: number }) => tailOf(ops[members[dataIndex]].name),
        },
        data: members.map((at) => ({
          value: places[at],
          label: labelOf(places[at]),
          symbol: ops[at].macs > 0 ? 'roundRect' : 'circle',
          symbolSize: ops[at].macs > 0 ? 20 : 14,
        })),
        tooltip: tipByIndex((index) => {
          const at = members[index]
          return tip(
            ops[at].name,
            `${ops[at].op} on ${ops[at].block}`,
            `${engineering(costs[at], unit)}, ${percent(costs[at] / total)} of the run`,
          )
        }),
      })),
    ],
  }
}

/** Exporters put what tells layers apart at the end of their names. */
function tailOf(name: string): string {
  const parts = name
    .replace(/\/requantise$/, '')
    .split('/')
    .filter(Boolean)
  const lastTwo = parts.slice(-2).join('/')
  const tail = lastTwo.length <= LONGEST_NAME ? lastTwo : (parts.at(-1) ?? '')
  return shorten(tail, LONGEST_NAME) + (name.endsWith('/requantise') ? ' ↓' : '')
}

export function errorsChart({ layers }: NetworkResult, theme: Theme): Chart {
  const series = [
    ['Largest error ÷ largest value', 'error'],
    ['RMS error ÷ RMS value', 'rmsError'],
  ] as const
  const names = nameAxis(
    theme,
    layers.map(({ op }) => tailOf(op)),
  )
  const framed = frame(
    theme,
    series.map(([name]) => name),
  )
  return {
    ...framed,
    xAxis: { ...names, axisLabel: { color: theme.text, fontSize: 10, rotate: 30, hideOverlap: true } },
    yAxis: numberAxis(theme, '', (share) => `${significant(100 * share, 2)} %`),
    series: series.map(([name, key]) => ({
      type: 'line',
      name,
      symbolSize: 6,
      data: layers.map((layer) => layer[key]),
      tooltip: tipByIndex((at) => tip(layers[at].op, `${name}: ${significant(100 * layers[at][key])} %`)),
    })),
  }
}

export function changedTable({ changed, accuracy }: NetworkResult): Table {
  const hasLabels = accuracy !== undefined
  return {
    headers: ['Sample', 'In full precision', 'On this design', ...(hasLabels ? ['Label', 'Effect'] : [])],
    wordColumns: 5,
    rows: changed.map(({ sample, class: given, reference, label }) => [
      count(sample),
      String(reference),
      String(given),
      ...(hasLabels
        ? [String(label), given === label ? 'now right' : reference === label ? 'now wrong' : 'wrong in both']
        : []),
    ]),
  }
}
