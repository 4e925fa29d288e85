/**
 * The shortest path through stages of states, where a move's length is costly to find and cheap to bound. A state is
 * worked out only if its bound leaves it a chance, and a move is told what it has to beat.
 */

export interface Move<Choice> {
  from: State<Choice>
  /** No choice for it is shorter. */
  least: number
  /** Whether its bound is loose and its choice costly, so that the other moves should first give it a length to beat. */
  isDear?: boolean
  /** Its best choice, if that is shorter than `budget`. */
  choose(budget: number): { choice: Choice; length: number } | undefined
}

export class State<Choice> {
  /** No path to it is shorter. Once it is settled, one is this long. */
  least: number
  isSettled: boolean
  private moves: Move<Choice>[] = []
  private best: { from: State<Choice>; choice: Choice } | undefined

  constructor(isStart = false) {
    this.least = isStart ? 0 : Infinity
    this.isSettled = isStart
  }

  add(move: Move<Choice>): void {
    this.moves.push(move)
    this.least = Math.min(this.least, move.from.least + move.least)
  }

  /** Finds the shortest path to it, or that none is shorter than `limit`. */
  settle(limit: number): void {
    if (this.isSettled || this.least >= limit) return
    let bar = limit
    for (const move of this.moves.toSorted(byPromise)) {
      const { from } = move
      from.settle(bar - move.least)
      if (!from.isSettled || from.least + move.least >= bar) continue
      const chosen = move.choose(bar - from.least)
      if (!chosen) continue
      bar = from.least + chosen.length
      this.best = { from, choice: chosen.choice }
    }
    this.least = bar
    this.isSettled = this.best !== undefined
    if (this.isSettled) this.moves = []
  }

  /** The choices along the path to a settled state. */
  path(): Choice[] {
    const choices: Choice[] = []
    for (let step = this.best; step; step = step.from.best) choices.push(step.choice)
    return choices.reverse()
  }
}

function byPromise<Choice>(x: Move<Choice>, y: Move<Choice>): number {
  return (
    Number(x.isDear ?? false) - Number(y.isDear ?? false) || x.from.least + x.least - (y.from.least + y.least)
  )
}

/** Settles the nearest of some states, if any can be reached. */
export function nearestOf<Choice>(states: State<Choice>[]): State<Choice> | undefined {
  let nearest: State<Choice> | undefined
  for (const state of states.toSorted((x, y) => x.least - y.least)) {
    const limit = nearest?.least ?? Infinity
    state.settle(limit)
    if (state.isSettled && state.least < limit) nearest = state
  }
  return nearest
}
