import type { ScatterSeriesOption } from 'echarts'
import { times } from '../../base/display.ts'
import { FAULT_FLAGS, FLAG_TEXTS, FLAGS, type Flag } from '../../base/flags.ts'
import { measureOf, measureText, runTitle, varyingParameters } from '../../explore/compare.ts'
import { isOfOtherModel, marksOf, standingOf, type Standing } from '../../explore/standing.ts'
import { figureOf, isArea, isMaximised, type RunSummary } from '../../explore/summary.ts'
import { RAMP, type Theme } from '../theme.ts'
import { frame, linearAxis, logAxis, nameAxis, numberAxis, tip, tipByIndex, type Chart } from './chart.ts'
import { classesOf, valueOf } from './classes.ts'

export interface TradeoffView {
  x: string
  y: string
  /** A figure, a parameter or a trait; empty for none. */
  colour: string
  size: string
  logX: boolean
  logY: boolean
  /** Figures are divided by this run's. */
  baseline?: RunSummary
  /** The other runs fade. */
  highlighted?: ReadonlySet<number>
  /** Default: the front of the two axes, without constraints. */
  standing?: Standing
  /** The runs before they were filtered. Colours and sizes are shared out among those, so a filter changes none. */
  unfiltered?: RunSummary[]
}

export interface Point {
  run: RunSummary
  x: number
  y: number
}

export interface Tradeoff {
  chart: Chart
  /** The runs that have a place on both axes. */
  points: Point[]
  front: Point[]
}

const FRONT = 'Pareto front'
const SIZES = [6, 9, 13, 17, 22]
const SYMBOLS = ['circle', 'rect', 'triangle', 'diamond']
const CROSS = 'path://M1 0L6 5L11 0L12 1L7 6L12 11L11 12L6 7L1 12L0 11L5 6L0 1Z'
const FRAME = 'path://M0 0H14V14H0ZM1 1V13H13V1Z'
/** Up to this many points have their run's number beside them. */
const FEW = 12
/** Past this many points, a series is drawn as one shape. */
const MANY = 1500

export function tradeoff(runs: RunSummary[], view: TradeoffView, theme: Theme): Tradeoff {
  const xScale = scaleOf(runs, view.x, view.logX, view)
  const yScale = scaleOf(runs, view.y, view.logY, view)
  const points = runs
    .map((run) => ({ run, x: xScale.place(run), y: yScale.place(run) }))
    .filter(({ x, y }) => Number.isFinite(x) && Number.isFinite(y))
  const standing = view.standing ?? standingOf(runs, { axes: view })
  const front = points.filter(({ run }) => standing.front.has(run.id)).sort((p, q) => p.x - q.x)
  // Seen along other axes than its own, a front is no staircase.
  const isStaircase = String(standing.objectives.toSorted()) === String([view.x, view.y].sort())
  const colours = classesOf(view.unfiltered ?? runs, view.colour, RAMP.length)
  const sizes = classesOf(view.unfiltered ?? runs, view.size, SIZES.length)
  const isCrowded = points.length > MANY
  const groups = [
    ...Map.groupBy(points, ({ run }) => {
      const isFaded = view.highlighted?.has(run.id) === false || standing.infeasible.has(run.id)
      return (colours.of(run) * 64 + sizes.of(run)) * 2 + Number(isFaded)
    }),
  ].sort(([x], [y]) => x - y)
  const shown = varyingParameters(runs.length > MANY ? runs.slice(-MANY) : runs).slice(0, 6)
  const tips = (own: Point[]): object =>
    tipByIndex((index) => {
      const { run } = own[index]
      const keys = [...new Set([view.x, view.y, ...shown])]
      return tip(
        runTitle(run),
        ...keys.map((key) => `${measureOf(key, run).label}: ${measureText(run, key)}`),
        ...marksOf(run).map((mark) => `Flag: ${mark}`),
        ...(standing.infeasible.has(run.id) ? ['It breaks a constraint.'] : []),
      )
    })
  const clouds = groups.map(([key, own]): ScatterSeriesOption => {
    const colour = colours.of(own[0].run)
    const size = sizes.of(own[0].run)
    // The shapes shift with each round of the colours, so that no two classes look alike.
    const shape = cycle(SYMBOLS, colour + Math.floor(colour / theme.series.length))
    return {
      type: 'scatter',
      name: colours.labels[colour],
      color: colours.isOrdered ? spread(RAMP, colour, colours.labels.length) : cycle(theme.series, colour),
      symbol: colours.isOrdered || isCrowded ? 'circle' : shape,
      symbolSize: view.size
        ? spread(SIZES, size, sizes.labels.length) / (isCrowded ? 2 : 1)
        : isCrowded
          ? 3.5
          : 9,
      itemStyle: { opacity: key % 2 === 1 ? 0.15 : 0.85 },
      label: {
        show: points.length <= FEW,
        position: 'right',
        distance: 6,
        color: theme.muted,
        fontSize: 11,
        formatter: ({ dataIndex }) => `#${own[dataIndex].run.id}`,
      },
      ...(points.length <= FEW && { labelLayout: { hideOverlap: true, dy: -9 } }),
      large: isCrowded,
      largeThreshold: 1,
      progressive: 0,
      data: isCrowded ? packed(own) : own.map(({ x, y }) => [x, y]),
      dimensions: ['x', 'y'],
      tooltip: tips(own),
    }
  })
  const marks = markSeries(points, theme, isCrowded, tips)
  // A legend has no title of its own, so an empty series lends it one.
  const colourTitle = view.colour ? [`${measureOf(view.colour, undefined).label}:`] : []
  const legend = [
    ...colourTitle.map((name) => ({ name, icon: 'none', textStyle: { color: theme.text } })),
    ...(view.colour ? colours.labels.filter((label) => clouds.some(({ name }) => name === label)) : []),
    ...(front.length > 0 ? [FRONT] : []),
    ...marks.map(({ name }) => String(name)),
  ]
  const chart: Chart = {
    ...frame(theme, legend),
    xAxis: xScale.axis(theme),
    yAxis: yScale.axis(theme),
    series: [
      ...clouds,
      ...marks,
      ...colourTitle.map((name): ScatterSeriesOption => ({ type: 'scatter', name, data: [] })),
      {
        type: 'line',
        name: FRONT,
        step: isMaximised(view.x) ? 'start' : 'end',
        color: theme.text,
        symbol: 'circle',
        symbolSize: isCrowded ? 8 : 16,
        showAllSymbol: true,
        itemStyle: { color: 'rgba(0,0,0,0)', borderColor: theme.text, borderWidth: 1.2 },
        lineStyle: { color: theme.text, width: 1, type: 'dashed', opacity: isStaircase ? 0.6 : 0 },
        data: front.map(({ x, y }) => [x, y]),
        tooltip: tips(front),
      },
    ],
  }
  return { chart, points, front }
}

/** A cross over each run that does not work, and a frame round each whose figures are in doubt. */
function markSeries(
  points: Point[],
  theme: Theme,
  isCrowded: boolean,
  tips: (own: Point[]) => object,
): ScatterSeriesOption[] {
  const marked = points.filter(({ run }) => run.flags.length > 0 || isOfOtherModel(run))
  const flagged = (flags: readonly Flag[]): { name: string; own: Point[] } => {
    const raised = flags.filter((flag) => marked.some(({ run }) => run.flags.includes(flag)))
    return {
      name: `Flag: ${raised.map((flag) => FLAG_TEXTS[flag].label.toLowerCase()).join(', ')}`,
      own: marked.filter(({ run }) => run.flags.some((flag) => raised.includes(flag))),
    }
  }
  // A remark that holds for every run tells none apart, and the caution above the chart has it.
  const remarks = FLAGS.filter(
    (flag) => !FAULT_FLAGS.includes(flag) && !points.every(({ run }) => run.flags.includes(flag)),
  )
  const kinds = [
    { ...flagged(FAULT_FLAGS), symbol: CROSS, size: 13, color: theme.danger },
    {
      ...flagged(remarks),
      symbol: FRAME,
      size: 20,
      color: theme.stall,
    },
    {
      name: 'Another model',
      own: marked.filter(({ run }) => isOfOtherModel(run)),
      symbol: FRAME,
      size: 25,
      color: theme.wire,
    },
  ]
  return kinds
    .filter(({ own }) => own.length > 0)
    .map(({ name, own, symbol, size, color }) => ({
      type: 'scatter',
      name,
      symbol,
      symbolSize: isCrowded ? size / 2 : size,
      color,
      itemStyle: { opacity: 1 },
      z: 4,
      large: own.length > MANY,
      largeThreshold: 1,
      progressive: 0,
      data: own.map(({ x, y }) => [x, y]),
      tooltip: tips(own),
    }))
}

interface Scale {
  /** For an axis of words. */
  names?: string[]
  /** NaN for a run that has no place on it. */
  place(run: RunSummary): number
  axis(theme: Theme): object
}

function scaleOf(runs: RunSummary[], key: string, isLog: boolean, { baseline }: TradeoffView): Scale {
  const sample = runs.find((run) => valueOf(run, key) !== null)
  const { label, text } = measureOf(key, sample)
  if (sample && typeof valueOf(sample, key) !== 'number') {
    const names = [...new Set(runs.flatMap((run) => valueOf(run, key)?.toString() ?? []))].sort()
    return {
      names,
      place: (run) => (valueOf(run, key) === null ? NaN : names.indexOf(String(valueOf(run, key)))),
      axis: (theme) => ({ ...numberAxis(theme, label, String), ...nameAxis(theme, names) }),
    }
  }
  const base = baseline && figureOf(baseline, key)
  const divisor = typeof base === 'number' && base > 0 ? base : undefined
  const place = (run: RunSummary): number => {
    const value = isArea(key) && run.areaUnit !== sample?.areaUnit ? null : figureOf(run, key)
    return typeof value === 'number' && (value > 0 || !isLog) ? value / (divisor ?? 1) : NaN
  }
  const name = divisor ? `${label}, relative to #${baseline?.id}` : label
  const write = divisor ? (value: number): string => times(value) : text
  return {
    place,
    axis: (theme) => (isLog ? logAxis : linearAxis)(theme, name, write, runs.map(place)),
  }
}

function packed(points: Point[]): Float64Array {
  const data = new Float64Array(2 * points.length)
  points.forEach(({ x, y }, index) => {
    data[2 * index] = x
    data[2 * index + 1] = y
  })
  return data
}

function spread<Item>(items: Item[], index: number, count: number): Item {
  return items[count < 2 ? 1 : Math.round((index * (items.length - 1)) / (count - 1))]
}

function cycle<Item>(items: Item[], index: number): Item {
  return items[index % items.length]
}
