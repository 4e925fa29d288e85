import type { Arithmetic } from '../../../numeric/arithmetic.ts'
import type { Store } from '../../../numeric/tensor.ts'
import { zeroCounts, type Counts } from '../../schedule.ts'
import { transposed, type MatrixView, type ProductData } from '../../shared/product-data.ts'
import { MAPPINGS, type ArrayShape, type Folding } from './schedule.ts'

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
    let [leftWords, topWords, topMoves, macs] = [0, 0, 0, 0]
    for (const fold of this.foldsAt(cycle, length)) {
      const { group, firstRow, firstCol } = fold
      const start = fold.start - cycle
      for (let row = 0; row < fold.rows; row++) {
        const at = start + lead + row
        const [from, to] = [Math.max(0, -at), Math.min(time, length - at)]
        if (from >= to) continue
        copyRun(this.left, group, firstRow + row, from, to, leftFeed, (at + from) * rows + row, rows)
        leftWords += to - from
        macs += (to - from) * fold.cols
      }
      const isShifted = dataflow !== 'os' && !overlap
      const [first, words] = dataflow === 'os' ? [0, time] : [firstRow, fold.rows]
      for (let col = 0; col < fold.cols; col++) {
        // Words that are shifted in enter with the bottom row's first, in all columns at once.
        const at = isShifted ? start + rows - 1 : start + col
        const from = Math.max(0, isShifted ? at - length + 1 : -at)
        const to = Math.min(words, isShifted ? at + 1 : length - at)
        if (from >= to) continue
        const pace = isShifted ? -cols : cols
        copyRun(
          this.top,
          group,
          firstCol + col,
          first + from,
          first + to,
          topFeed,
          at * cols + from * pace + col,
          pace,
        )
        topWords += to - from
        topMoves += (to - from) * (isShifted ? (from + to + 1) / 2 : dataflow === 'os' ? rows : 1)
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
    const { data, rows: lanes, cols: places, groupStride } = this.out
    const { add } = this.arithmetic
    const { words, activity } = this.counts
    const isOutputStationary = dataflow === 'os'
    for (const fold of this.foldsAt(cycle, length)) {
      const [first, count] = isOutputStationary ? [fold.firstRow, fold.rows] : [0, time]
      const start = fold.start - cycle + lead + stages - 1 + (isOutputStationary ? time - 1 : rows - 1)
      const isAdded = !isOutputStationary && fold.firstRow > 0
      let taken = 0
      for (let col = 0; col < fold.cols; col++) {
        const [from, to] = [Math.max(0, -start - col), Math.min(count, length - start - col)]
        if (from >= to) continue
        const base = fold.group * groupStride + lanes[fold.firstCol + col]
        let at = ((start + col + from) * cols + col) | 0
        const end = (first + to) | 0
        for (let i = (first + from) | 0; i < end; i++, at += cols) {
          const address = base + places[i]
          data[address] = isAdded ? add(data[address], sums[at]) : sums[at]
        }
        taken += to - from
      }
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

function copyRun(
  view: MatrixView,
  group: number,
  lane: number,
  from: number,
  to: number,
  into: Store,
  start: number,
  pace: number,
): void {
  const { data, cols } = view
  const base = (group * view.groupStride + view.rows[lane]) | 0
  for (let i = from | 0, at = start | 0; i < to; i++, at += pace) into[at] = data[base + cols[i]]
}
