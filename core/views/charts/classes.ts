// Runs sorted into the few classes that a colour or a size can tell apart.
import { memoise, memoiseByObject } from '../../base/memoise.ts'
import { measureOf, TRAITS } from '../../explore/compare.ts'
import { figureOf, type RunSummary } from '../../explore/summary.ts'

const MOST_NAMES = 32

export function valueOf(run: RunSummary, key: string): ReturnType<typeof figureOf> {
  return TRAITS[key]?.of(run) ?? figureOf(run, key)
}

export interface Classes {
  labels: string[]
  isOrdered: boolean
  of(run: RunSummary): number
}

const known = memoiseByObject((runs: RunSummary[]) =>
  memoise(
    (key: string, most: number) => sorted(runs, key, most),
    (key, most) => `${most} ${key}`,
  ),
)

/** Sorts runs by a key: a class for each value, or for numbers at most `most` classes of equal count. */
export function classesOf(runs: RunSummary[], key: string, most: number): Classes {
  return known(runs)(key, most)
}

function sorted(runs: RunSummary[], key: string, most: number): Classes {
  if (key === '') return { labels: ['Runs'], isOrdered: false, of: () => 0 }
  const values = [...new Set(runs.map((run) => valueOf(run, key)))]
  const numbers = Float64Array.from(values.filter((value) => typeof value === 'number')).sort()
  const { text } = measureOf(
    key,
    runs.find((run) => valueOf(run, key) !== null),
  )
  if (numbers.length === 0 || numbers.length < values.filter((value) => value !== null).length) {
    const names = values.sort().slice(0, MOST_NAMES)
    const labels = [...names.map(text), ...(values.length > names.length ? ['others'] : [])]
    const indexes = new Map(names.map((name, index) => [name, index]))
    return { labels, isOrdered: false, of: (run) => indexes.get(valueOf(run, key)) ?? names.length }
  }
  const classes = Math.min(most, numbers.length)
  const tops = Array.from(
    { length: classes },
    (_, at) => numbers[Math.ceil(((at + 1) * numbers.length) / classes) - 1],
  )
  const labels = tops.map((top) => (classes < numbers.length ? `≤ ${text(top)}` : text(top)))
  return {
    labels: values.includes(null) ? [...labels, 'none'] : labels,
    isOrdered: true,
    of(run) {
      const value = valueOf(run, key)
      return typeof value === 'number' ? tops.findIndex((top) => value <= top) : classes
    },
  }
}
