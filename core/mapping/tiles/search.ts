/** The best tiling of one op at one site. Tilings are tried in the order of their bounds, until none can win. */
import type { Blocking } from './blocking.ts'
import { Bound, HAIR } from './bound.ts'
import { boxesAt, type Boxes } from './boxes.ts'
import type { Candidates } from './candidates.ts'
import type { Cut } from './cut.ts'
import type { HoldOption } from './holds.ts'
import { ALL_NESTINGS, nestingsOf, ORDERS, type Nestings } from './orders.ts'
import { predict, type Prediction } from './predict.ts'
import { Sharings, type Restriction, type Sharing } from './share.ts'
import type { Site } from './site.ts'
import { Tiled } from './tiled.ts'
import { KINDS, type Tiling } from './tiling.ts'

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
  /** Ends it after so many tilings, which come in the order of their bounds. */
  mostTilings?: number
}

/** Scores that differ by this share differ by rounding alone. */
const DUST = 1e-14
const HASH_MASK = 2 ** 24 - 1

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
  private readonly nestings: Nestings

  constructor(site: Site, cutoff: number, limits: Limits = {}) {
    this.site = site
    this.score = cutoff
    this.dust = site.goal.objective === 'latency' ? 0 : DUST
    this.limits = limits
    this.sharings = new Sharings(site, limits.holds)
    this.nestings = limits.order ? nestingsOf(limits.order) : ALL_NESTINGS
  }

  /** Looks through the tilings of one pack and one cut into blocks. */
  explore(blocking: Blocking): void {
    const { tiles } = this.limits
    if (!this.sharings.isBuffered && !tiles) {
      const tiled = new Tiled(blocking.costs, blocking.whole, ORDERS[0], this.site.wordBytes)
      if (tiled.total.cycles < Infinity)
        this.sharings.forEach(tiled, (one) => this.weigh(blocking, tiled, one))
      return
    }
    const bound = new Bound(this.site, blocking)
    const least = tiles ? 0 : bound.leastScore()
    if (least > this.score) return
    const boxes = boxesAt(bound, this.limits.holds !== undefined)
    if (!tiles && !blocking.isPriced) {
      // Where one tile to a block is as good as any can be, the engine need not be asked about others.
      const ideal = (least / (1 - HAIR)) * (1 + this.dust)
      this.tryAll(blocking, blocking.uncutCandidates, boxes, ideal)
      if (this.best && this.score <= ideal && this.bestTiles <= blocking.count) return
    }
    this.tryAll(blocking, blocking.candidates(tiles), boxes, Infinity)
  }

  private get mostScore(): number {
    return this.score * (1 + this.dust)
  }

  private tryAll(blocking: Blocking, candidates: Candidates, boxes: Boxes, ceiling: number): void {
    const setBar = (): void =>
      boxes.setBar(Math.min(ceiling, this.mostScore), this.score * (1 - this.dust), this.bestTiles)
    setBar()
    boxes.open(candidates, this.nestings)
    const { anyWillDo, mostTilings = Infinity } = this.limits
    for (let tried = 0; tried < mostTilings && !(this.best && anyWillDo) && boxes.advance(); tried++) {
      const tiled = this.tilingInHand(blocking, candidates, boxes)
      if (tiled.total.cycles === Infinity || !boxes.mayWin(tiled)) continue
      this.sharings.forEach(tiled, (sharing) => {
        if (boxes.mayWinWith(sharing) && this.weigh(blocking, tiled, sharing)) setBar()
      })
    }
  }

  private tilingInHand(blocking: Blocking, candidates: Candidates, boxes: Boxes): Tiled {
    const { order } = boxes
    const cuts: Cut[] = []
    let hash = order
    for (let kind = 0; kind < KINDS.length; kind++) {
      const candidate = boxes.candidate(kind)
      cuts.push(candidates.cuts[candidate])
      hash = (61 * hash + candidate) & HASH_MASK
    }
    return blocking.tiled(cuts, ORDERS[order], this.site.wordBytes, hash)
  }

  /** Gives whether it is the best so far. */
  private weigh({ blocks }: Blocking, tiled: Tiled, sharing: Sharing): boolean {
    const prediction = predict(this.site, tiled, sharing.holds)
    if (prediction.score > this.mostScore) return false
    const { costs, tile, order, holdsSums } = tiled
    const holds = sharing.holds.map((path) => path.slice())
    const tiling = { pack: costs.pack, blocks, tile, order, holds, holdsSums, sumsAtHome: sharing.sumsAtHome }
    const solution = { tiling, holds, tiled, prediction, usedBytes: sharing.usedBytes.slice() }
    const isEqual = prediction.score >= this.score * (1 - this.dust)
    if (isEqual && !(this.best && isSimpler(solution, this.best))) return false
    this.best = solution
    this.score = prediction.score
    this.bestTiles = tilesIn(solution)
    return true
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
