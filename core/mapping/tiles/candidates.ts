/** The ways to cut each kind of loop, with their figures laid out for the bounds of assembly/boxes.ts. */
import type { Cut } from './cut.ts'
import { FIRST, K, RESULT, SECOND, SUMS } from './tiling.ts'
import { FIGURES, type Total, type Work } from './work.ts'

/** A way to cut one kind of loop, with the work of the op when that alone is cut. */
export interface Candidate {
  cut: Cut
  total: Total
}

/** Some candidates that follow one another. */
export interface Span {
  start: number
  length: number
}

/** As many as a `Band` has, with its `Factors`. */
const FIGURE_COUNT = 10 + 6 * (SUMS + 1)
/** A saving this small is rounding. */
const DUST = 1e-13

export class Candidates {
  readonly cuts: Cut[] = []
  /** By kind: those that leave it whole, then those that cut it, the fewest tiles first. */
  readonly spans: [uncut: Span, cut: Span][] = []
  readonly figures: Float64Array
  /** Summed over the kinds: the most that a cut of that kind saves the engine. */
  readonly saved: Work = { cycles: 0, joules: 0, firstBytes: 0, secondBytes: 0, spills: 0 }
  readonly savesWork: boolean

  /** Those that the engine refuses are left out. */
  constructor(byKind: Candidate[][], uncut: Work) {
    const taken = byKind.map((all) =>
      all.filter(({ total }) => total.cycles < Infinity).sort((x, y) => x.cut.tiles - y.cut.tiles),
    )
    this.figures = new Float64Array(FIGURE_COUNT * taken.reduce((all, { length }) => all + length, 0))
    let savesWork = false
    for (const [kind, members] of taken.entries()) {
      const whole = members.filter(({ cut }) => !cut.isCut)
      const cut = members.filter(({ cut }) => cut.isCut)
      this.spans.push([this.add(kind, whole, uncut), this.add(kind, cut, uncut)])
      for (const name of FIGURES) {
        let saved = 0
        for (const { total } of cut) saved = Math.max(saved, uncut[name] - total[name])
        this.saved[name] += saved
        savesWork ||= saved > DUST * uncut[name]
      }
    }
    this.savesWork = savesWork
  }

  private add(kind: number, members: Candidate[], uncut: Work): Span {
    const start = this.cuts.length
    for (const member of members) {
      this.write(FIGURE_COUNT * this.cuts.length, kind, member, uncut)
      this.cuts.push(member.cut)
    }
    return { start, length: members.length }
  }

  /** In the order of the fields of a `Band`. It takes the least of each, so those that it wants the most of are negated. */
  private write(start: number, kind: number, { cut, total }: Candidate, uncut: Work): void {
    const { figures } = this
    // A tile's share of the time lies between its share of the words and the share that it has with no other cut.
    const indexed = kind === K ? SECOND : RESULT
    const words = cut.moved[indexed]
    const lastShare = total.lastCycles / total.cycles
    const endShare = Math.max(cut.first[indexed] / words, total.firstCycles / total.cycles, lastShare)
    let at = start
    figures[at++] = total.cycles - uncut.cycles
    figures[at++] = total.joules - uncut.joules
    figures[at++] = total.firstBytes - uncut.firstBytes
    figures[at++] = total.secondBytes - uncut.secondBytes
    figures[at++] = total.spills - uncut.spills
    figures[at++] = cut.tiles
    figures[at++] = Math.min(cut.last[indexed] / words, lastShare) || 0
    figures[at++] = -(endShare || 1)
    figures[at++] = -cut.piece[RESULT]
    figures[at++] = -cut.piece[FIRST]
    for (let tensor = FIRST; tensor <= SUMS; tensor++) {
      figures[at++] = cut.piece[tensor]
      figures[at++] = cut.moved[tensor]
      figures[at++] = cut.whole[tensor]
      figures[at++] = cut.distinct[tensor]
      figures[at++] = cut.arrivals[tensor]
      figures[at++] = (tensor === RESULT ? cut.last : cut.first)[tensor]
    }
  }
}
