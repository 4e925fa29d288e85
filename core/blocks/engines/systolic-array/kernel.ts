import type { Numerics } from '../../../numeric/arithmetic.ts'
import type { Store } from '../../../numeric/tensor.ts'
import type { MatrixView, ProductData } from '../../kit/product/data.ts'
import { takeRuntime, type Functions } from '../../kit/simd/runtime.ts'
import { inFours } from '../../kit/simd/space.ts'
import { forShortSums, inHalfLanes, variantFor, type Lanes, type Variant } from '../../kit/simd/variants.ts'
import { Edges } from './edges.ts'
import { instantiate } from './kernel.generated.ts'
import { viewsOf, type Passage, type Ports, type Side } from './ports.ts'
import type { ArrayShape, Folding } from './schedule.ts'

type Exports = Functions<
  | 'setArray'
  | 'setFolds'
  | 'setMemory'
  | 'setTapes'
  | 'setPassage'
  | 'run'
  | 'transposeOperand'
  | 'enterLeft'
  | 'enterTop'
  | 'enterRow'
  | 'leave'
>

/** Where a matrix and its address tables lie in the kernel's memory. */
interface Placed {
  data: number
  groupBytes: number
  lanes: number
  words: number
}

/** Words in a feed: small enough that the feeds stay in the processor's cache, beside the registers. */
const FEED_WORDS = 2 ** 14
/** Sums are gathered in the kernel for this many at a time, or for one column of folds. */
const BLOCK_WORDS = 2 ** 18
/** Of kit/simd/assembly/parts/strip.ts: the most columns, and the bytes of a row. */
const STRIP_LANES = 8
const STRIP_ROW_BYTES = 64
/** A matrix is transposed this many rows at a time. */
const STAGED_ROWS = 64

/** How the kernel's copy of the operands holds them. */
export function storedLanes({ sweep, factor }: Variant): Lanes {
  return sweep === 'bytes' ? Int8Array : factor
}

/** The fastest that these operands allow, or undefined where they allow none. */
export function variantOn(
  { rows, dataflow }: ArrayShape,
  numerics: Numerics,
  { a, b }: ProductData,
): Variant | undefined {
  const operands = [a.data, b.data]
  const variant = variantFor(numerics, operands)
  return variant && forShortSums(inHalfLanes(variant), dataflow === 'os' ? a.cols.length : rows, operands)
}

/** The sums of a column of folds, as the kernel keeps them. */
export function blockShape(
  { cols, dataflow }: ArrayShape,
  folding: Folding,
): { lines: number; width: number } {
  const lanes = Math.min(cols, folding.across)
  return { lines: (dataflow === 'os' ? folding.down : folding.time) + lanes - 1, width: inFours(lanes) }
}

/** Whether it is a whole matrix with a row for each word, which enters more than once and is tall enough to gain. */
function isWorthTurning({ data, rows, cols }: MatrixView, { acrossFolds }: Folding): boolean {
  if (acrossFolds === 1 || cols.length < STAGED_ROWS || data.length !== rows.length * cols.length)
    return false
  return (
    rows.every((address, lane) => address === lane) &&
    cols.every((address, word) => address === word * rows.length)
  )
}

/**
 * The array's registers in WebAssembly memory, with a copy of the operands. The words move there too: JavaScript
 * that has met several kinds of typed array moves them several times more slowly. A thread has that
 * memory once, so only its newest Kernel may be used.
 */
export class Kernel implements Ports {
  readonly sum: Store
  readonly left: Store
  readonly top: Store
  /** How many columns of folds one `start` may cover. */
  readonly mostColumns: number
  private readonly shape: ArrayShape
  private readonly folding: Folding
  private readonly exports: Exports
  private readonly window: number
  private readonly feeds: Record<Side, Store>
  private readonly placed: Record<Side, Placed>
  private readonly out: MatrixView
  /** The sums so far, as [column of folds][word + lane][lane]. */
  private readonly block: Store
  private readonly blockWidth: number
  private readonly columnWords: number
  private readonly registerBytes: Uint8Array
  /** How much of the top feed may hold words. While the top operands rest, none does. */
  private topCycles: number
  private firstColumn = 0
  private endColumn = 0

  constructor(shape: ArrayShape, folding: Folding, data: ProductData, variant: Variant) {
    const { rows, cols, stages, dataflow, overlap } = shape
    const { factor: operand, sum } = variant
    const stored = storedLanes(variant)
    const { lines, width } = blockShape(shape, folding)
    const columnWords = lines * width
    const views = viewsOf(dataflow, data)
    this.shape = shape
    this.folding = folding
    this.out = views.out
    this.window = Math.max(16, Math.floor(FEED_WORDS / Math.max(rows, cols)))
    this.topCycles = this.window
    this.blockWidth = width
    this.columnWords = columnWords
    this.mostColumns = Math.max(1, Math.floor(BLOCK_WORDS / columnWords))

    let end = 0
    const reserve = (lanes: Lanes, length: number): number => {
      const start = end
      end += Math.ceil((length * lanes.BYTES_PER_ELEMENT) / 64) * 64
      return start
    }
    // The sweeps run over whole vectors, and read one row of zeros before the sums. The operands shift into room before them.
    const padded = Math.ceil((rows * cols) / 32) * 32
    reserve(sum, cols)
    const sums = reserve(sum, padded)
    reserve(operand, this.window)
    const lefts = reserve(operand, stages * padded)
    reserve(operand, this.window * cols)
    const tops = reserve(operand, stages * padded)
    const registerBytes = end
    const tapeWords = this.window + cols + STRIP_LANES
    const tapes = reserve(operand, rows * tapeWords)
    const topFeed = reserve(operand, this.window * cols)
    const leaving = reserve(sum, this.window * cols + STRIP_LANES)
    const strip = reserve(Int8Array, rows * STRIP_ROW_BYTES)
    const block = reserve(sum, this.mostColumns * columnWords)
    const place = (view: MatrixView): Placed => ({
      data: reserve(stored, view.data.length),
      groupBytes: view.groupStride * stored.BYTES_PER_ELEMENT,
      lanes: reserve(Int32Array, view.rows.length),
      words: reserve(Int32Array, view.cols.length),
    })
    this.placed = { left: place(views.left), top: place(views.top) }

    const isTurned = isWorthTurning(views.left, folding)
    const staging = reserve(stored, isTurned ? STAGED_ROWS * views.left.rows.length : 0)

    const runtime = takeRuntime(end)
    this.exports = runtime.link(instantiate, variant)
    this.exports.setArray(rows, cols, stages, dataflow === 'os', overlap, operand.BYTES_PER_ELEMENT)
    this.exports.setMemory(sums, lefts, tops, padded * operand.BYTES_PER_ELEMENT, topFeed, leaving, strip)
    const origin = tapes + (this.window - 1) * operand.BYTES_PER_ELEMENT
    this.exports.setTapes(origin, tapeWords * operand.BYTES_PER_ELEMENT)
    const { buffer } = runtime.memory
    this.registerBytes = new Uint8Array(buffer, 0, registerBytes)
    this.sum = new sum(buffer, sums, rows * cols)
    this.left = new operand(buffer, lefts, rows * cols)
    this.top = new operand(buffer, tops, rows * cols)
    this.block = new sum(buffer, block, this.mostColumns * columnWords)
    this.feeds = {
      left: new operand(buffer, tapes, rows * tapeWords),
      top: new operand(buffer, topFeed, this.window * cols),
    }
    const copy = (view: MatrixView, at: Placed): void => {
      new stored(buffer, at.data, view.data.length).set(view.data)
      new Int32Array(buffer, at.lanes).set(view.rows)
      new Int32Array(buffer, at.words).set(view.cols)
    }
    copy(views.top, this.placed.top)
    if (isTurned)
      this.copyTurned(views.left, new stored(buffer, staging, STAGED_ROWS * views.left.rows.length))
    else copy(views.left, this.placed.left)
  }

  /** The left operand, with each lane's words together. */
  private copyTurned({ data, rows, cols }: MatrixView, staging: Store): void {
    const at = this.placed.left
    const lanes = rows.length
    const words = cols.length
    for (let word = 0; word < words; word += STAGED_ROWS) {
      const count = Math.min(STAGED_ROWS, words - word)
      staging.set(data.subarray(word * lanes, (word + count) * lanes))
      const to = at.data + word * staging.BYTES_PER_ELEMENT
      this.exports.transposeOperand(to, staging.byteOffset, count, lanes, words)
    }
    const laneTable = new Int32Array(staging.buffer, at.lanes, lanes)
    const wordTable = new Int32Array(staging.buffer, at.words, words)
    for (let lane = 0; lane < lanes; lane++) laneTable[lane] = lane * words
    for (let word = 0; word < words; word++) wordTable[word] = word
  }

  /** Resets the registers, for the columns of folds from `first` up to `end`. */
  start(first: number, end: number): Edges {
    const { downFolds } = this.folding
    const edges = new Edges(this.shape, this.folding, this, first * downFolds, end * downFolds)
    this.registerBytes.fill(0)
    this.firstColumn = first
    this.endColumn = end
    return edges
  }

  /** Steps up to `most` cycles, and says how many; 0 once it is done. */
  advance(edges: Edges, most = Infinity): number {
    const { cycle } = edges
    const length = edges.advance(Math.min(most, this.window))
    if (length === 0) return 0
    edges.feed()
    this.exports.setFolds(this.folding.time, edges.spacing, edges.launched)
    this.exports.run(cycle, length)
    edges.collect()
    return length
  }

  /** Hands the finished sums to the product. */
  unload(): void {
    const { block, blockWidth } = this
    const { data, rows: lanes, cols: words, groupStride } = this.out
    const { acrossFolds } = this.folding
    for (let column = this.firstColumn; column < this.endColumn; column++) {
      const firstLane = (column % acrossFolds) * this.shape.cols
      const own = lanes.subarray(firstLane, firstLane + this.shape.cols)
      const groupStart = Math.floor(column / acrossFolds) * groupStride
      let at = (column - this.firstColumn) * this.columnWords
      for (let word = 0, end = words.length; word < end; word++, at += blockWidth)
        scatter(data, groupStart + words[word], own, block, at, blockWidth + 1)
    }
  }

  clear(): void {
    this.feeds.left.fill(0)
    this.feeds.top.fill(0, 0, this.topCycles * this.shape.cols)
    this.topCycles = 0
  }

  enter(side: Side, { group, firstLane, lanes, firstWord, words, start }: Passage, length: number): number {
    const at = this.placed[side]
    const laneTable = at.lanes + 4 * firstLane
    const wordTable = at.words + 4 * firstWord
    if (side === 'top') this.topCycles = Math.max(this.topCycles, Math.min(length, start + lanes + words))
    const moved = this.exports.setPassage(lanes, words, start, length)
    this.exports[side === 'left' ? 'enterLeft' : 'enterTop'](
      at.data + group * at.groupBytes,
      laneTable,
      wordTable,
    )
    return moved
  }

  enterRow({ group, firstLane, lanes, firstWord }: Passage, word: number, cycle: number): void {
    const at = this.placed.top
    this.topCycles = Math.max(this.topCycles, cycle + 1)
    this.exports.enterRow(
      at.data + group * at.groupBytes,
      at.lanes + 4 * firstLane,
      at.words + 4 * (firstWord + word),
      lanes,
      cycle,
    )
  }

  leave(
    { group, firstLane, lanes, firstWord, words, start }: Passage,
    length: number,
    isAdded: boolean,
  ): number {
    const { block, blockWidth } = this
    const column = group * this.folding.acrossFolds + firstLane / this.shape.cols - this.firstColumn
    const at =
      block.byteOffset + (column * this.columnWords + firstWord * blockWidth) * block.BYTES_PER_ELEMENT
    const moved = this.exports.setPassage(lanes, words, start, length)
    this.exports.leave(at, blockWidth, isAdded)
    return moved
  }
}

function scatter(
  to: Store,
  base: number,
  addresses: Int32Array,
  from: Store,
  at: number,
  pace: number,
): void {
  for (let lane = 0, end = addresses.length; lane < end; lane++, at += pace)
    to[base + addresses[lane]] = from[at]
}
