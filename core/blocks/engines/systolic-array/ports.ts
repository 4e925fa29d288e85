import { weightOf, type Arithmetic, type Numerics } from '../../../numeric/arithmetic.ts'
import { isWide, loneFormat, type NumberFormat } from '../../../numeric/format.ts'
import { allocate, type Store } from '../../../numeric/tensor.ts'
import { addressOf, transposed, type MatrixView, type ProductData } from '../../kit/product/data.ts'
import { MAPPINGS, type ArrayShape, type Dataflow } from './schedule.ts'
import { indexFormat, sparseWords, wordsAt } from './sparse.ts'

export type Side = 'left' | 'top'

/** A rectangle of words on an edge. Word w of lane l passes at cycle `start` + l + w of the window. */
export interface Passage {
  group: number
  firstLane: number
  lanes: number
  firstWord: number
  words: number
  start: number
}

/** What carries words between the matrices and the array's edges, during a window of `length` cycles. */
export interface Ports {
  /** Zeros enter wherever no word does. */
  clear(): void
  /** Gives the number of words that fell in the window, as does `leave`. */
  enter(side: Side, passage: Passage, length: number): number
  /** One word of each lane enters at the top, all in the same cycle. */
  enterRow(passage: Passage, word: number, cycle: number): void
  leave(passage: Passage, length: number, isAdded: boolean): number
}

/** The matrices as the edges see them: a view's rows are the lanes of its edge, and its columns their words. */
export function viewsOf(dataflow: Dataflow, { a, b, c }: ProductData): Record<Side | 'out', MatrixView> {
  return {
    left: { os: a, ws: transposed(a), is: b }[dataflow],
    top: dataflow === 'is' ? a : transposed(b),
    out: dataflow === 'is' ? c : transposed(c),
  }
}

/** The formats of the words that move together on port a and on port b. */
export function wordFormats({ pattern }: ArrayShape, numerics: Numerics): Record<'a' | 'b', NumberFormat[]> {
  const a = loneFormat(numerics.input)
  const b = loneFormat(weightOf(numerics))
  return pattern
    ? { a: new Array<NumberFormat>(pattern.of).fill(a), b: [b, indexFormat(pattern)] }
    : { a: [a], b: [b] }
}

/** The ports of the readable machine, whose window is one cycle: each lane has one of each of its words. */
export class CyclePorts implements Ports {
  readonly left: Store[]
  readonly top: Store[]
  readonly leaving: Store
  /** With sparsity: the words that each edge has fetched. */
  readonly fetched = { left: 0, top: 0 }
  private readonly shape: ArrayShape
  private readonly terms: number
  private readonly views: Record<Side, MatrixView[]> & { out: MatrixView }
  private readonly arithmetic: Arithmetic
  private readonly zero: number | bigint

  constructor(shape: ArrayShape, data: ProductData, mac: { numerics: Numerics; arithmetic: Arithmetic }) {
    const { dataflow, pattern } = shape
    const { left, top } = MAPPINGS[dataflow]
    const formats = wordFormats(shape, mac.numerics)
    const words = pattern
      ? sparseWords(data, pattern, (length) => allocate(formats.b[0], length))
      : { a: [data.a], b: [data.b] }
    const seenFrom = (side: Side, port: 'a' | 'b'): MatrixView[] =>
      words[port].map((view) => viewsOf(dataflow, { ...data, [port]: view })[side])
    this.left = formats[left].map((format) => allocate(format, shape.rows))
    this.top = formats[top].map((format) => allocate(format, shape.cols))
    this.leaving = allocate(mac.numerics.accumulator, shape.cols)
    this.shape = shape
    this.terms = data.a.cols.length
    this.views = { left: seenFrom('left', left), top: seenFrom('top', top), out: viewsOf(dataflow, data).out }
    this.arithmetic = mac.arithmetic
    this.zero = isWide(mac.numerics.input) ? 0n : 0
  }

  clear(): void {
    for (const feed of this.left) feed.fill(this.zero)
    for (const feed of this.top) feed.fill(this.zero)
  }

  enter(side: Side, passage: Passage): number {
    const { lanes, firstWord, words, start } = passage
    const first = Math.max(0, 1 - start - words)
    const end = Math.min(lanes, 1 - start)
    this.fetch(side, passage, first, end, firstWord - start, 1)
    return Math.max(0, end - first)
  }

  enterRow(passage: Passage, word: number): void {
    this.fetch('top', passage, 0, passage.lanes, passage.firstWord + word, 0)
  }

  /** For the lanes from `first` up to `end`. Lane 0 is at `word`, and each is `skew` words behind the one before. */
  private fetch(side: Side, passage: Passage, first: number, end: number, word: number, skew: number): void {
    const { group, firstLane } = passage
    const views = side === 'left' ? this.views.left : this.views.top
    const feeds = side === 'left' ? this.left : this.top
    for (let plane = 0; plane < views.length; plane++) {
      const view = views[plane]
      const feed = feeds[plane]
      for (let lane = first; lane < end; lane++)
        feed[lane] = view.data[addressOf(view, group, firstLane + lane, word - skew * lane)]
    }
    const { pattern, dataflow } = this.shape
    for (let lane = first; pattern && lane < end; lane++) {
      const term = side === 'left' && dataflow !== 'os' ? firstLane + lane : word - skew * lane
      this.fetched[side] += wordsAt(term, pattern, this.terms)
    }
  }

  leave({ group, firstLane, lanes, firstWord, words, start }: Passage, _: number, isAdded: boolean): number {
    const { out } = this.views
    const first = Math.max(0, 1 - start - words)
    const end = Math.min(lanes, 1 - start)
    for (let lane = first; lane < end; lane++) {
      const address = addressOf(out, group, firstLane + lane, firstWord - start - lane)
      out.data[address] = isAdded
        ? this.arithmetic.add(out.data[address], this.leaving[lane])
        : this.leaving[lane]
    }
    return Math.max(0, end - first)
  }
}
