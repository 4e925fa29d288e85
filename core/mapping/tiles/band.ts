/** Some neighbouring ways to cut one kind of loop, with figures that none of them betters. The search splits them. */
import type { Cut } from './cut.ts'
import type { Work } from './work.ts'
import { FIRST, RESULT, SUMS } from './tiling.ts'

/** A way to cut one kind of loop, with what that alone adds to the work of the uncut op. */
export interface Candidate extends Work {
  cut: Cut
  /** Among the candidates of its blocking. */
  id: number
  /** Of the engine's cycles: the most that the first or the last tiles take, and the least that the last take. */
  endShare: number
  lastShare: number
}

/** A band's figures lie in one array, since the bounds read little else. These are their places. */
export const CYCLES = 0
export const JOULES = 1
export const FIRST_BYTES = 2
export const SECOND_BYTES = 3
export const SPILLS = 4
export const TILES = 5
export const LAST_SHARE = 6
/** These three are the most of any member. All others are the least. */
export const END_SHARE = 7
export const MOST_RESULTS = 8
export const MOST_FIRSTS = 9

/** Then come the factors that it gives to each tensor's figures: the words in a tile, and in all the tiles. */
export const PIECE = 0
export const MOVED_WORDS = 1
/** And what holding the tensor across these loops does to its room, its words, their transfers and those waited for. */
export const GROWTH = 2
export const SAVING = 3
export const THINNING = 4
export const WAITING = 5

export function factorsAt(tensor: number): number {
  return MOST_FIRSTS + 1 + tensor * (WAITING + 1)
}

export class Band {
  readonly members: Candidate[]
  readonly figures = new Array<number>(factorsAt(SUMS + 1)).fill(Infinity)
  private split: Band[] | undefined

  constructor(members: Candidate[]) {
    const { figures } = this
    this.members = members
    figures[END_SHARE] = 0
    figures[MOST_RESULTS] = 0
    figures[MOST_FIRSTS] = 0
    for (const { cut, cycles, joules, firstBytes, secondBytes, spills, endShare, lastShare } of members) {
      figures[CYCLES] = Math.min(figures[CYCLES], cycles)
      figures[JOULES] = Math.min(figures[JOULES], joules)
      figures[FIRST_BYTES] = Math.min(figures[FIRST_BYTES], firstBytes)
      figures[SECOND_BYTES] = Math.min(figures[SECOND_BYTES], secondBytes)
      figures[SPILLS] = Math.min(figures[SPILLS], spills)
      figures[TILES] = Math.min(figures[TILES], cut.tiles)
      figures[LAST_SHARE] = Math.min(figures[LAST_SHARE], lastShare)
      figures[END_SHARE] = Math.max(figures[END_SHARE], endShare)
      figures[MOST_RESULTS] = Math.max(figures[MOST_RESULTS], cut.piece[RESULT])
      figures[MOST_FIRSTS] = Math.max(figures[MOST_FIRSTS], cut.piece[FIRST])
    }
    for (let tensor = FIRST; tensor <= SUMS; tensor++) this.takeFactors(tensor)
  }

  /** The least that any member adds to the uncut op. */
  get work(): Work {
    const [cycles, joules, firstBytes, secondBytes, spills] = this.figures
    return { cycles, joules, firstBytes, secondBytes, spills }
  }

  /** The best tiles tend to be among the larger, so their part is the smaller. */
  parts(): Band[] {
    const { members } = this
    const middle = Math.round(members.length / 3)
    return (this.split ??= [new Band(members.slice(0, middle)), new Band(members.slice(middle))])
  }

  private takeFactors(tensor: number): void {
    let piece = Infinity
    let whole = Infinity
    let moved = Infinity
    let distinct = Infinity
    let arrivals = Infinity
    let ends = Infinity
    for (const { cut } of this.members) {
      piece = Math.min(piece, cut.piece[tensor])
      whole = Math.min(whole, cut.whole[tensor])
      moved = Math.min(moved, cut.moved[tensor])
      distinct = Math.min(distinct, cut.distinct[tensor])
      arrivals = Math.min(arrivals, cut.arrivals[tensor])
      ends = Math.min(ends, (tensor === RESULT ? cut.last : cut.first)[tensor])
    }
    const { figures } = this
    const at = factorsAt(tensor)
    figures[at + PIECE] = piece
    figures[at + MOVED_WORDS] = moved
    figures[at + GROWTH] = whole / piece || 1
    figures[at + SAVING] = distinct / moved || 1
    figures[at + THINNING] = arrivals / figures[TILES]
    figures[at + WAITING] = ends / moved || 0
  }
}
