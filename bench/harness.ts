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
