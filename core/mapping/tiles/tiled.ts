/** Tiles in an order on one engine. The variants of a sweep meet the same few, so what follows from them is kept. */
import { addScaled, countsOf, zeroCounts, type Counts, type Schedule } from '../../blocks/schedule.ts'
import type { Cut } from './cut.ts'
import type { EngineCosts } from './engine-costs.ts'
import { optionsOf, type HoldOption, type Tiles } from './holds.ts'
import type { Site } from './site.ts'
import { ALL_KINDS, type Tiling } from './tiling.ts'
import { trafficOf, type Traffic } from './traffic.ts'
import type { Total } from './work.ts'

const REMEMBERED_TRAFFICS = 24
const HOLD_CODES = 2 * (ALL_KINDS + 1) + 1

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
  private readonly traffics: { key: number | string; timing: string; traffic: Traffic }[] = []
  private sizes: number[] | undefined
  private counted: Counted | undefined

  constructor(costs: EngineCosts, cuts: Cut[], order: number[], wordBytes: number[]) {
    this.costs = costs
    this.cuts = cuts
    this.order = order
    this.wordBytes = wordBytes
    this.total = costs.total(cuts)
    this.holdsSums = this.total.spills > 0
  }

  /** For each loop: the most that the engine is handed at once. */
  get tile(): number[] {
    if (this.sizes) return this.sizes
    const sizes: number[] = []
    for (const [kind, loops] of this.costs.geometry.loopsOf.entries())
      for (const [at, loop] of loops.entries()) sizes[loop] = this.cuts[kind].tile[at]
    return (this.sizes = sizes)
  }

  /** What a buffer may hold of a tensor, best first. The last is undefined, which stands for streaming. */
  choices(tensor: number, isNearest: boolean): (HoldOption | undefined)[] {
    return (this.options[2 * tensor + Number(isNearest)] ??= [
      ...optionsOf(this, tensor, isNearest),
      undefined,
    ])
  }

  trafficAt(site: Site, holds: Tiling['holds']): Traffic {
    // A digit for each hold, as far as a double has room.
    let key: number | string = 0
    for (const path of holds)
      for (const hold of path) key = key * HOLD_CODES + (hold ? 1 + 2 * hold.across + Number(hold.spare) : 0)
    if (!Number.isSafeInteger(key)) key = JSON.stringify(holds)
    let known = this.traffics.find((one) => one.key === key && one.timing === site.timing)
    if (!known) {
      if (this.traffics.length >= REMEMBERED_TRAFFICS) this.traffics.shift()
      this.traffics.push((known = { key, timing: site.timing, traffic: trafficOf(site, this, holds) }))
    }
    return known.traffic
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
