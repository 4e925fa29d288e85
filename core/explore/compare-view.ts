// How to chart some runs before their user has chosen: by what differs among them.
import { enginesOf } from './compare.ts'
import { figureOf, isArea, isShare, NETWORK_FIGURES, type RunSummary } from './summary.ts'

export interface ChartAxes {
  x: string
  y: string
  logX: boolean
  logY: boolean
}

/** An error of this size shows in a result. */
const VISIBLE_ERROR = 1e-3
/** Smaller errors are a trade-off too, if they are this many times apart. */
const ERROR_SPREAD = 1e3
/** Words of more kinds than this cannot be told apart by colour. */
const MOST_COLOURS = 16

/** Pairs of axes along which the runs differ, the most telling first. There is always one. */
export function tellingAxes(runs: RunSummary[], varying: string[]): ChartAxes[] {
  const valuesOf = (key: string, among = runs): number[] =>
    among.map((run) => figureOf(run, key)).filter((value) => typeof value === 'number')
  const differs = (key: string, factor = 1.001): boolean => {
    if (isArea(key) && runs.some(({ areaUnit }) => areaUnit !== runs[0].areaUnit)) return false
    const [least, greatest] = rangeOf(valuesOf(key))
    return greatest > least * factor
  }
  const parameter = varying.find((path) => valuesOf(path).length === runs.length) ?? varying.at(0)
  // Latency and energy say little across workloads of different sizes.
  const merit = runs.some((run) => run.workloadKey !== runs[0].workloadKey) ? 'utilization' : 'latency'
  const sound = runs.filter(({ passed }) => passed)
  const [least, greatest] = rangeOf(valuesOf('error', sound))
  const tradesError =
    greatest > 2 * least && (greatest >= VISIBLE_ERROR || (least > 0 && greatest > least * ERROR_SPREAD))
  const errorPair = [['energy', 'latency'].find((cost) => differs(cost, 1.1)) ?? 'area', 'error']
  const pairs = [
    ...NETWORK_FIGURES.map((key) => [errorPair[0], key]),
    ['area', 'tokens.perSecond'],
    [parameter, 'tokens.perSecond'],
    tradesError ? errorPair : [],
    ['area', merit],
    [parameter, merit],
    [parameter, 'energy'],
    ['latency', 'energy'],
    tradesError ? [] : errorPair,
  ].flatMap(([x, y]) => (x && y && (x === parameter || differs(x)) && differs(y) ? [[x, y]] : []))
  return (pairs.length > 0 ? pairs : [['area', 'latency']]).map(([x, y]) => axesFor(runs, x, y))
}

/** An axis is logarithmic unless it is of a share, or has a value that is not above zero. */
export function axesFor(runs: RunSummary[], x: string, y: string): ChartAxes {
  const isPositive = (value: unknown): boolean => typeof value !== 'number' || value > 0
  const isLog = (key: string): boolean => !isShare(key) && runs.every((run) => isPositive(figureOf(run, key)))
  return { x, y, logX: isLog(x), logY: isLog(y) }
}

/** What tells the runs apart best: their design and engine, or else a parameter that is not on an axis, in words if any is. */
export function tellingColour(runs: RunSummary[], varying: string[], { x, y }: ChartAxes): string {
  const designs = [...Map.groupBy(runs, ({ design }) => design).values()]
  if (designs.length > 1)
    return designs.some((own) => new Set(own.map(enginesOf)).size > 1) ? 'architecture' : 'design'
  const fitsLegend = (path: string): boolean =>
    typeof runs[0].parameters[path] !== 'string' ||
    new Set(runs.map(({ parameters }) => parameters[path])).size <= MOST_COLOURS
  const free = varying.filter((path) => path !== x && path !== y && fitsLegend(path))
  return free.find((path) => typeof runs[0].parameters[path] === 'string') ?? free.at(0) ?? ''
}

function rangeOf(values: number[]): [least: number, greatest: number] {
  return [values.reduce((x, y) => Math.min(x, y), Infinity), values.reduce((x, y) => Math.max(x, y), 0)]
}
