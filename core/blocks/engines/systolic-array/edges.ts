import type { Arithmetic } from '../../../numeric/arithmetic.ts'
import type { Store } from '../../../numeric/tensor.ts'
import { zeroCounts, type Counts } from '../../schedule.ts'
import { addressOf, transposed, type MatrixView, type ProductData } from '../../shared/product-data.ts'
import { MAPPINGS, type ArrayShape, type Folding } from './schedule.ts'
import { moveSkewed } from './skew.ts'

/** Where one fold lies in the product, and how much of the array it fills. */
interface Fold {
  start: number
  group: number
  firstRow: number
  firstCol: number
  rows: number
  cols: number
}

/**
 * The address generators round the array. Each lane of an edge (a row on the left, a column at the top or the
 * bottom) carries one run of words for each fold, a cycle later than the lane before it.
 *
 * They work on a window of cycles at a time, in buffers of [cycle][lane]: one cycle for the readable machine,
 * some hundreds for the SIMD kernel. They count what passes, and know when the last sum has left.
 */
export class Edges {
  readonly counts: Counts = zeroCounts(
    'mac',
    'operand-register',
    'sum-register',
    'output',
    'address',
    'clock',
  )
  readonly folds: number
  private readonly shape: ArrayShape
  private readonly folding: Folding
  private readonly firstFold: number
  private readonly arithmetic: Arithmetic
  /** A view's rows are the lanes of its edge, and its columns the words of a run. */
  private readonly left: MatrixView
  private readonly top: MatrixView
  private readonly out: MatrixView

  /** Serves the folds from `first` up to `end`, starting at cycle 0. */
  constructor(
    shape: ArrayShape,
    folding: Folding,
    data: ProductData,
    arithmetic: Arithmetic,
    first = 0,
    end = folding.folds,
  ) {
    this.shape = shape
    this.folding = folding
    this.arithmetic = arithmetic
    this.firstFold = first
    this.folds = end - first
    const { a, b, c } = data
    this.left = { os: a, ws: transposed(a), is: b }[shape.dataflow]
    this.top = shape.dataflow === 'is' ? a : transposed(b)
    this.out = shape.dataflow === 'is' ? c : transposed(c)
  }

  fold(index: number): Fold {
    const { down, across, downFolds, acrossFolds, period } = this.folding
    const column = Math.floor((this.firstFold + index) / downFolds)
    const firstRow = ((this.firstFold + index) % downFolds) * this.shape.rows
    const firstCol = (column % acrossFolds) * this.shape.cols
    return {
      start: index * period,
      group: Math.floor(column / acrossFolds),
      firstRow,
      firstCol,
      rows: Math.min(this.shape.rows, down - firstRow),
      cols: Math.min(this.shape.cols, across - firstCol),
    }
  }

  /** Cycles until the last fold's last operand has reached the far corner and its sum is done. */
  cyclesLeft(cycle: number): number {
    const { rows, cols, stages } = this.shape
    const { lead, period, time } = this.folding
    const lastEntry = (this.folds - 1) * period + lead + time - 1
    return lastEntry + (rows - 1) + (cols - 1) + stages - cycle
  }

  /** Puts the operands of `length` cycles from `cycle` into the buffers, and zeros where there are none. */
  feed(cycle: number, length: number, leftFeed: Store, topFeed: Store, zero: number | bigint): void {
    const { rows, cols, dataflow, overlap } = this.shape
    const { lead, time } = this.folding
    leftFeed.fill(zero, 0, length * rows)
    topFeed.fill(zero, 0, length * cols)
    const onLeft = { buffer: leftFeed, width: rows, length }
    const onTop = { buffer: topFeed, width: cols, length }
    let [leftWords, topWords, topMoves, macs] = [0, 0, 0, 0]
    for (const fold of this.foldsAt(cycle, length)) {
      const { group, firstRow, firstCol } = fold
      const start = fold.start - cycle
      const streamed = moveSkewed(
        {
          view: this.left,
          group,
          firstLane: firstRow,
          lanes: fold.rows,
          firstWord: 0,
          words: time,
          start: start + lead,
        },
        onLeft,
        'read',
      )
      leftWords += streamed
      macs += streamed * fold.cols
      if (dataflow === 'os' || overlap) {
        const firstWord = dataflow === 'os' ? 0 : firstRow
        const words = dataflow === 'os' ? time : fold.rows
        const moved = moveSkewed(
          { view: this.top, group, firstLane: firstCol, lanes: fold.cols, firstWord, words, start },
          onTop,
          'read',
        )
        topWords += moved
        topMoves += moved * (dataflow === 'os' ? rows : 1)
        continue
      }
      // Words that are shifted in enter with the bottom row's first, in all columns at once.
      const last = start + rows - 1
      for (let row = Math.max(0, last - length + 1); row < Math.min(fold.rows, last + 1); row++) {
        for (let col = 0; col < fold.cols; col++)
          topFeed[(last - row) * cols + col] =
            this.top.data[addressOf(this.top, group, firstCol + col, firstRow + row)]
        topWords += fold.cols
        topMoves += fold.cols * (row + 1)
      }
    }
    const { words, activity } = this.counts
    words[MAPPINGS[dataflow].left] += leftWords
    words[MAPPINGS[dataflow].top] += topWords
    this.counts.macs += macs
    activity.mac += macs
    activity['operand-register'] += leftWords * cols + topMoves
    activity['sum-register'] += dataflow === 'os' ? macs : 0
    activity.address += leftWords + topWords
  }

  /** Takes the sums that left the columns in those cycles. Those of later folds down are added to the first's. */
  collect(cycle: number, length: number, sums: Store): void {
    const { rows, cols, dataflow, stages } = this.shape
    const { lead, time } = this.folding
    const { words, activity } = this.counts
    const isOutputStationary = dataflow === 'os'
    for (const fold of this.foldsAt(cycle, length)) {
      const isAdded = !isOutputStationary && fold.firstRow > 0
      const taken = moveSkewed(
        {
          view: this.out,
          group: fold.group,
          firstLane: fold.firstCol,
          lanes: fold.cols,
          firstWord: isOutputStationary ? fold.firstRow : 0,
          words: isOutputStationary ? fold.rows : time,
          start: fold.start - cycle + lead + stages - 1 + (isOutputStationary ? time - 1 : rows - 1),
        },
        { buffer: sums, width: cols, length },
        isAdded ? this.arithmetic.add : 'write',
      )
      words.c += taken
      activity.address += taken
      activity.output += isAdded || isOutputStationary ? taken : 0
      activity['sum-register'] += isOutputStationary ? 0 : taken * rows
    }
  }

  /** Counts clocks. */
  tick(cycles: number): void {
    this.counts.cycles += cycles
    this.counts.activity.clock += cycles * this.shape.rows * this.shape.cols
  }

  /** The folds that have something in the array during a window of cycles. */
  private foldsAt(cycle: number, length: number): Fold[] {
    const { period } = this.folding
    const life = this.cyclesLeft((this.folds - 1) * period)
    const found: Fold[] = []
    const last = Math.min(this.folds - 1, Math.floor((cycle + length - 1) / period))
    for (let index = Math.max(0, Math.floor((cycle - life) / period) + 1); index <= last; index++)
      found.push(this.fold(index))
    return found
  }
}
