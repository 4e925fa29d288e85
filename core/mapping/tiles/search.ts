/**
 * The best tiling of one op at one site, by branch and bound. A box has a band of cuts for each kind of loop, and an
 * order. The box with the least bound is split, until it is one tiling.
 */
import FlatQueue from 'flatqueue'
import { TILES, type Band } from './band.ts'
import type { Blocking } from './blocking.ts'
import { Bounds } from './bound.ts'
import type { HoldOption } from './holds.ts'
import { predict, type Prediction } from './predict.ts'
import { Sharings, type Restriction } from './share.ts'
import type { Site } from './site.ts'
import { ALL_KINDS, K, KINDS, M, N, SHARED, type Tiling } from './tiling.ts'
import { Tiled } from './tiled.ts'
import { HAIR } from './passage.ts'

export interface Solution {
  tiling: Tiling
  holds: (HoldOption | undefined)[][]
  tiled: Tiled
  prediction: Prediction
  /** By level. */
  usedBytes: number[]
}

/** What narrows a search, as a pinned mapping does. */
export interface Limits {
  tiles?(kind: number, free: number[][]): number[][]
  /** Kinds that must stand in this order. */
  order?: number[]
  holds?: Restriction
  /** Ends the search at the first tiling that meets the cutoff. */
  anyWillDo?: boolean
}

const ORDERS = [
  [M, N, K],
  [N, M, K],
  [M, K, N],
  [N, K, M],
  [K, M, N],
  [K, N, M],
].map((inner) => [SHARED, ...inner])

/** An order of the loops, with those of its kinds that are cut, innermost first. */
interface Nesting {
  order: number[]
  cutKinds: number[]
}

/** For each set of kinds that are cut: the orders that differ in those. */
function nestingsOf(orders: number[][]): Nesting[][] {
  return Array.from({ length: ALL_KINDS + 1 }, (_, cut) => {
    const all = orders.map((order) => ({
      order,
      cutKinds: order.filter((kind) => cut & (1 << kind)).reverse(),
    }))
    return [...Map.groupBy(all, ({ cutKinds }) => cutKinds.join()).values()].map(([first]) => first)
  })
}

const NESTINGS = nestingsOf(ORDERS)

interface Box {
  bands: Band[]
  nesting: Nesting
  bound: number
  /** The fewest of any tiling in it. */
  tiles: number
}

/** Scores that differ by this share differ by rounding alone. */
const DUST = 1e-14

/** No search starts within another, so all share this. */
const boxes = new FlatQueue<Box>()

export class Search {
  best: Solution | undefined
  /** What a solution must beat. */
  private score: number
  private bestTiles = Infinity
  /** None where scores are cycles, beside which the rounding of energies is lost. */
  private readonly dust: number
  private readonly site: Site
  private readonly limits: Limits
  private readonly sharings: Sharings
  private readonly nestings: Nesting[][]

  constructor(site: Site, cutoff: number, limits: Limits = {}) {
    const pinned = limits.order
    this.site = site
    this.score = cutoff
    this.dust = site.goal.objective === 'latency' ? 0 : DUST
    this.limits = limits
    this.sharings = new Sharings(site, limits.holds)
    this.nestings = pinned
      ? nestingsOf(
          ORDERS.filter((order) => order.filter((kind) => pinned.includes(kind)).join() === pinned.join()),
        )
      : NESTINGS
  }

  /** Looks through the tilings of one pack and one cut into blocks. */
  explore(blocking: Blocking): void {
    const { tiles } = this.limits
    if (!this.sharings.isBuffered && !tiles) {
      if (blocking.uncut.cycles < Infinity)
        this.tryTiles(blocking, new Tiled(blocking.costs, blocking.whole, ORDERS[0], this.site.wordBytes))
      return
    }
    const bounds = new Bounds(this.site, blocking, this.limits.holds !== undefined)
    if (!tiles && this.isSettledUncut(blocking, bounds)) return

    boxes.clear()
    const roots = blocking.roots(tiles)
    for (let cut = 0; cut <= ALL_KINDS; cut++) {
      const shared = roots[SHARED][(cut >> SHARED) & 1]
      const m = roots[M][(cut >> M) & 1]
      const n = roots[N][(cut >> N) & 1]
      const k = roots[K][(cut >> K) & 1]
      if (shared && m && n && k)
        for (const nesting of this.nestings[cut]) this.consider([shared, m, n, k], nesting, bounds)
    }
    for (let box = boxes.pop(); box && box.bound * (1 - HAIR) <= this.score; box = boxes.pop()) {
      if (this.best && this.limits.anyWillDo) return
      if (!this.mayWin(box.bound, box.tiles)) continue
      const kind = kindToSplit(box)
      if (kind === undefined) this.tryBox(blocking, box, bounds)
      else this.split(box, kind, bounds)
    }
  }

  /** The box is used up. */
  private split({ bands, nesting }: Box, kind: number, bounds: Bounds): void {
    const parts = bands[kind].parts()
    const others = [bands[SHARED], bands[M], bands[N], bands[K]]
    others[kind] = parts[0]
    this.consider(others, nesting, bounds)
    bands[kind] = parts[1]
    this.consider(bands, nesting, bounds)
  }

  private consider(bands: Band[], nesting: Nesting, bounds: Bounds): void {
    const bound = bounds.ofBands(bands, nesting.cutKinds, this.mostScore)
    let tiles = 1
    for (let kind = 0; kind < bands.length; kind++) tiles *= bands[kind].figures[TILES]
    if (!this.mayWin(bound, tiles)) return
    // Of boxes with equal bounds, one with few tiles comes first, and rules the others out.
    const doublings = 32 - Math.clz32(Math.min(tiles, 2 ** 31))
    boxes.push({ bands, nesting, bound, tiles }, bound * (1 + DUST * doublings))
  }

  /** Whether there is no need to cut: no tiling can win, or one tile to a block is as good as any can be. */
  private isSettledUncut(blocking: Blocking, bounds: Bounds): boolean {
    const least = bounds.ofAny()
    if (least > this.score) return true
    const bands = blocking.uncutBands
    if (!bands) return false
    const [nesting] = this.nestings[0]
    const mostScore = (least / (1 - HAIR)) * (1 + this.dust)
    const bound = bounds.ofBands(bands, nesting.cutKinds, mostScore)
    if (bound > mostScore) return false
    this.tryBox(blocking, { bands, nesting, bound, tiles: blocking.count }, bounds)
    return this.best !== undefined && this.score <= mostScore && this.bestTiles <= blocking.count
  }

  private get mostScore(): number {
    return this.score * (1 + this.dust)
  }

  /** Whether a tiling with such a score and so many tiles could be better than the best, or as good and simpler. */
  private mayWin(score: number, tiles: number): boolean {
    if (score === Infinity || score > this.mostScore) return false
    return tiles <= this.bestTiles || score < this.score * (1 - this.dust)
  }

  private tryBox(blocking: Blocking, { bands, nesting, tiles }: Box, bounds: Bounds): void {
    const tiled = blocking.tiled(bands, nesting.order, this.site.wordBytes)
    if (tiled.total.cycles === Infinity) return
    if (this.mayWin(bounds.ofBands(bands, nesting.cutKinds, this.mostScore, tiled.total), tiles))
      this.tryTiles(blocking, tiled, bounds)
  }

  private tryTiles({ blocks }: Blocking, tiled: Tiled, bounds?: Bounds): void {
    const { site } = this
    this.sharings.forEach(tiled, (sharing) => {
      if (bounds && bounds.ofSharing(sharing) > this.mostScore) return
      const prediction = predict(site, tiled, sharing.holds)
      if (prediction.score > this.mostScore) return
      const { costs, cuts, order, holdsSums } = tiled
      const holds = sharing.holds.map((path) => path.slice())
      const tile: number[] = []
      for (const kind of KINDS)
        for (const [at, loop] of costs.geometry.loopsOf[kind].entries()) tile[loop] = cuts[kind].tile[at]
      const { sumsAtHome, usedBytes } = sharing
      const tiling = { pack: costs.pack, blocks, tile, order, holds, holdsSums, sumsAtHome }
      const solution = { tiling, holds, tiled, prediction, usedBytes: usedBytes.slice() }
      const isEqual = prediction.score >= this.score * (1 - this.dust)
      if (isEqual && !(this.best && isSimpler(solution, this.best))) return
      this.best = solution
      this.score = prediction.score
      this.bestTiles = tilesIn(solution)
    })
  }
}

function tilesIn({ tiled }: Solution): number {
  return tiled.cuts.reduce((all, { tiles }) => all * tiles, 1)
}

/** Decides between equals whatever the order in which they were found: fewer tiles, then less room. */
function isSimpler(x: Solution, y: Solution): boolean {
  const figuresOf = (solution: Solution): number[] => {
    const { pack, tile, order } = solution.tiling
    return [tilesIn(solution), ...solution.usedBytes, pack, ...tile, ...order]
  }
  const ours = figuresOf(x)
  const theirs = figuresOf(y)
  const at = ours.findIndex((figure, index) => figure !== theirs[index])
  return at >= 0 && ours[at] < theirs[at]
}

/** The one with the widest band. An outer loop counts for more, since it decides more of the traffic. */
function kindToSplit({ bands, nesting: { cutKinds } }: Box): number | undefined {
  let widest: number | undefined
  let most = 0
  for (let at = 0; at < cutKinds.length; at++) {
    const { length } = bands[cutKinds[at]].members
    if (length > 1 && length << at > most) {
      widest = cutKinds[at]
      most = length << at
    }
  }
  return widest
}
