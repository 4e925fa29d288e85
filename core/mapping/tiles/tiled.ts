/** Tiles in an order on one engine. The variants of a sweep meet the same few, so what follows from them is kept. */
import { addScaled, countsOf, zeroCounts, type Counts, type Schedule } from '../../blocks/schedule.ts'
import type { Cut } from './cut.ts'
import { durationOf, type Duration } from './duration.ts'
import type { EngineCosts } from './engine-costs.ts'
import { optionsOf, type HoldOption, type Tiles } from './holds.ts'
import type { Site } from './site.ts'
import type { Tiling } from './tiling.ts'
import type { Total } from './work.ts'

const REMEMBERED_DURATIONS = 64

/** What the engine counts over all the tiles. */
export interface Counted {
  counts: Counts
  /** That of one tile, and the sums of the stats that are counts. */
  sample: Schedule | undefined
  sums: Record<string, number>
}

export class Tiled implements Tiles {
  readonly costs: EngineCosts
  readonly cuts: Cut[]
  readonly order: number[]
  readonly wordBytes: number[]
  readonly total: Total
  readonly holdsSums: boolean
  private readonly options: ((HoldOption | undefined)[] | undefined)[] = []
  private durations: Map<string, Duration> | undefined
  private counted: Counted | undefined

  constructor(costs: EngineCosts, cuts: Cut[], order: number[], wordBytes: number[]) {
    this.costs = costs
    this.cuts = cuts
    this.order = order
    this.wordBytes = wordBytes
    this.total = costs.total(cuts)
    this.holdsSums = this.total.spills > 0
  }

  /** What a buffer may hold of a tensor, best first. The last is undefined, which stands for streaming. */
  choices(tensor: number, isNearest: boolean): (HoldOption | undefined)[] {
    return (this.options[2 * tensor + Number(isNearest)] ??= [
      ...optionsOf(this, tensor, isNearest),
      undefined,
    ])
  }

  durationAt(site: Site, holds: Tiling['holds'], preloadedBytes: number): Duration {
    let key = site.timing
    for (const path of holds)
      for (const hold of path) key += hold ? (hold.spare ? '+' : ' ') + hold.across : '-'
    this.durations ??= new Map()
    let duration = this.durations.get(key)
    if (!duration) {
      if (this.durations.size >= REMEMBERED_DURATIONS) this.durations.clear()
      duration = durationOf(site, this.costs, this.cuts, { order: this.order, holds }, preloadedBytes)
      this.durations.set(key, duration)
    }
    return duration
  }

  /** `counters` are the names of the engine's stats that are counts. */
  count(counters: readonly string[]): Counted {
    if (this.counted) return this.counted
    const counted: Counted = { counts: zeroCounts(), sample: undefined, sums: {} }
    const { counts, sums } = counted
    this.costs.forEachCall(this.cuts, ({ schedule, pack }, times) => {
      // The products with the zeros of a block-diagonal operand are no useful work.
      addScaled(counts, { ...countsOf(schedule), macs: schedule.macs / pack }, times)
      counted.sample ??= schedule
      for (const name of counters)
        sums[name] = (sums[name] ?? 0) + times * Number(schedule.stats?.[name] ?? 0)
    })
    return (this.counted = counted)
  }
}
