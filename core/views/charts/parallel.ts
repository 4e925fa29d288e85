import { measureOf } from '../../explore/compare.ts'
import { figureOf, type RunSummary } from '../../explore/summary.ts'

export interface ParallelAxis {
  key: string
  label: string
  /** From 0 to 1; NaN for a run that lacks the value. */
  place(run: RunSummary): number
  ticks: [position: number, text: string][]
}

const MOST_STEPS = 9

/** An axis for each key that some run has. A few values stand evenly; a wide range is logarithmic. */
export function parallelAxes(runs: RunSummary[], keys: string[]): ParallelAxis[] {
  return keys.flatMap((key): ParallelAxis[] => {
    const values = [...new Set(runs.map((run) => figureOf(run, key)))].filter((value) => value !== null)
    if (values.length === 0) return []
    const { label, text } = measureOf(
      key,
      runs.find((run) => figureOf(run, key) !== null),
    )
    const numbers = values.filter((value) => typeof value === 'number')
    if (
      numbers.length < values.length ||
      values.length === 1 ||
      (key.includes('.') && values.length <= MOST_STEPS)
    ) {
      values.sort((x, y) => (x < y ? -1 : 1))
      const places = new Map(
        values.map((value, index) => [value, values.length === 1 ? 0.5 : index / (values.length - 1)]),
      )
      const ticks = [...places].map(([value, position]): [number, string] => [position, text(value)])
      return [{ key, label, ticks, place: (run) => places.get(figureOf(run, key) ?? NaN) ?? NaN }]
    }
    const [least, greatest] = [Math.min, Math.max].map((end) => numbers.reduce((x, y) => end(x, y)))
    const isLog = least > 0 && greatest > 20 * least
    const [warp, unwarp] = isLog ? [Math.log, Math.exp] : [Number, Number]
    const low = warp(least)
    const span = warp(greatest) - warp(least)
    return [
      {
        key,
        label: isLog ? `${label} (log)` : label,
        ticks: [0, 0.25, 0.5, 0.75, 1].map((position) => [
          position,
          text(Number(unwarp(low + position * span).toPrecision(3))),
        ]),
        place: (run) => (warp(Number(figureOf(run, key) ?? NaN)) - low) / span,
      },
    ]
  })
}
