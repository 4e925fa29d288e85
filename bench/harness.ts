import { spawnSync } from 'node:child_process'

/** One measured figure, and the bound that it should meet. */
export interface Measurement {
  label: string
  value: number
  unit: string
  atMost?: number
  atLeast?: number
  /** What else was seen: the two rates behind a ratio, say. */
  detail?: string
}

/** Each file in this folder that is a benchmark exports one of these as `benchmark`, and is found by that. */
export type Benchmark = () => Iterable<Measurement> | AsyncIterable<Measurement>

/** The least time of several tries, in seconds: noise only ever adds time. */
export function bestSeconds(work: () => unknown, tries = 5): number {
  let best = Infinity
  for (let i = 0; i < tries; i++) {
    const start = performance.now()
    work()
    best = Math.min(best, (performance.now() - start) / 1000)
  }
  return best
}

/** The same, for brief work: a few tries could all fall in one spell of noise. */
export function bestSecondsWithin(seconds: number, work: () => unknown): number {
  const end = performance.now() + 1000 * seconds
  let best = Infinity
  while (performance.now() < end) best = Math.min(best, bestSeconds(work, 1))
  return best
}

const TURNS_SECONDS = 2

/** The processor's time, which other processes do not lengthen as they do the clock's. */
export function processorSeconds(work: () => void): number {
  const before = process.cpuUsage()
  work()
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1e6
}

/** The median, over pairs of turns, of the first's time over the second's. The first half warms the compiler up. */
export function gainOf(earlier: () => void, later: () => void): number {
  const ratios: number[] = []
  const end = performance.now() + 1000 * TURNS_SECONDS
  while (performance.now() < end || ratios.length < 6)
    ratios.push(processorSeconds(earlier) / processorSeconds(later))
  const warm = ratios.slice(ratios.length >> 1).sort((x, y) => x - y)
  return warm[warm.length >> 1]
}

/** What a benchmark's file prints as JSON when it is run by itself with this argument, in a new process. */
export function measureApart<Found>(file: string, argument: string): Found {
  const { stdout, stderr, status } = spawnSync(process.execPath, ['--expose-gc', file, argument], {
    encoding: 'utf8',
  })
  if (status !== 0) throw new Error(stderr)
  return JSON.parse(stdout)
}
