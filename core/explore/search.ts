import { Random } from '../numeric/random.ts'
import { paretoFront } from './pareto.ts'

/** How a point turned out. Objectives are minimised; a violation above 0 means that a constraint fails. */
export interface Score {
  objectives: number[]
  violation: number
}

interface Tried extends Score {
  at: number[]
  /** How often it has been a parent. */
  children: number
}

/** Fixed, so that the search does not depend on the number of threads. */
const GENERATION = 24
const OPENING_SHARE = 0.1

/**
 * A seeded search for the Pareto front of a grid. After a random opening, it breeds from the front so far:
 * a step along one or two axes, a mix of two members, or the difference between two added to a third.
 * Members that stand alone and have had few children are bred first. No point is tried twice.
 */
export class Search {
  private readonly sizes: number[]
  private readonly budget: number
  private readonly random: Random
  private readonly seen = new Set<string>()
  /** The front of the feasible points; until there is one, those that come nearest to it. */
  private elite: Tried[] = []

  constructor(sizes: number[], budget: number, seed: number) {
    this.sizes = sizes
    this.budget = Math.min(
      budget,
      sizes.reduce((product, size) => product * size, 1),
    )
    this.random = new Random(seed, 'search')
  }

  get front(): number[][] {
    return this.elite.filter(({ violation }) => violation === 0).map(({ at }) => at)
  }

  /** The next points to try; none once the budget is spent. */
  propose(): number[][] {
    const isOpening = this.seen.size < this.budget * OPENING_SHARE || this.elite.length === 0
    const gaps = isOpening ? [] : this.gaps()
    const points: number[][] = []
    for (let misses = 0; points.length < GENERATION && this.seen.size < this.budget;) {
      const at = isOpening || misses > 40 ? this.anywhere(misses === 0) : this.child(gaps)
      const key = at.join()
      misses = this.seen.has(key) ? misses + 1 : 0
      if (misses > 0) continue
      this.seen.add(key)
      points.push(at)
    }
    return points
  }

  /** A point that could not run has no score. */
  learn(points: number[][], scores: (Score | undefined)[]): void {
    const all = [
      ...this.elite,
      ...points.flatMap((at, index) => (scores[index] ? [{ ...scores[index], at, children: 0 }] : [])),
    ]
    const feasible = all.filter(({ violation }) => violation === 0)
    this.elite =
      feasible.length > 0
        ? paretoFront(feasible, ({ objectives }) => objectives)
        : all.sort((x, y) => x.violation - y.violation).slice(0, 6)
  }

  private below(count: number): number {
    return this.random.integer(0, count - 1)
  }

  /** The best designs often lie at the end of a range, so the ends get more than their share. */
  private anywhere(favoursEnds: boolean): number[] {
    return this.sizes.map((size) =>
      favoursEnds && this.below(4) === 0 ? this.below(2) * (size - 1) : this.below(size),
    )
  }

  /** For each member, how far its neighbours on the front are, on logarithmic scales. */
  private gaps(): number[] {
    const { elite } = this
    const gaps = elite.map(() => 1e-6)
    for (const objective of elite[0].objectives.keys()) {
      const scaled = elite.map(({ objectives }) =>
        objectives[objective] > 0 ? Math.log(objectives[objective]) : objectives[objective],
      )
      const order = [...elite.keys()].sort((x, y) => scaled[x] - scaled[y])
      const span = scaled[order[order.length - 1]] - scaled[order[0]] || 1
      for (const [rank, member] of order.entries()) {
        const isEnd = rank === 0 || rank === order.length - 1
        gaps[member] += isEnd ? 0.5 : (scaled[order[rank + 1]] - scaled[order[rank - 1]]) / span
      }
    }
    return gaps
  }

  private child(gaps: number[]): number[] {
    const { elite, sizes } = this
    const merit = (member: number): number => Math.sqrt(gaps[member]) / (4 + elite[member].children)
    const entrants = [0, 1, 2].map(() => this.below(elite.length))
    const parent = elite[entrants.reduce((best, member) => (merit(member) > merit(best) ? member : best))]
    parent.children++
    const [other, third] = [0, 1].map(() => elite[this.below(elite.length)].at)
    const way = this.random.fraction()
    let at = [...parent.at]
    if (way < 0.2) at = at.map((position, axis) => (this.below(2) === 0 ? position : other[axis]))
    else if (way < 0.3)
      at = at.map((position, axis) => position + Math.round((other[axis] - third[axis]) / 2))
    else {
      for (let moves = way < 0.75 ? 1 : 2; moves > 0; moves--) {
        const axis = this.below(sizes.length)
        // Mostly to a neighbour, and now and then far.
        const stride = Math.floor(sizes[axis] ** (this.random.fraction() ** 2))
        at[axis] =
          sizes[axis] <= 4 ? this.below(sizes[axis]) : at[axis] + (this.below(2) === 0 ? stride : -stride)
      }
    }
    return at.map((position, axis) => Math.max(0, Math.min(sizes[axis] - 1, position)))
  }
}
