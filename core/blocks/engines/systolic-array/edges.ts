import { zeroCounts, type Counts } from '../../schedule.ts'
import type { Ports } from './ports.ts'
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
 * They work on a window of cycles at a time: one cycle for the readable machine,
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
  private readonly ports: Ports

  /** Serves the folds from `first` up to `end`, starting at cycle 0. */
  constructor(shape: ArrayShape, folding: Folding, ports: Ports, first = 0, end = folding.folds) {
    this.shape = shape
    this.folding = folding
    this.ports = ports
    this.firstFold = first
    this.folds = end - first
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

  /** Brings the operands of `length` cycles from `cycle` to the edges. */
  feed(cycle: number, length: number): void {
    const { ports } = this
    const { rows, cols, dataflow, overlap } = this.shape
    const { lead, time } = this.folding
    const isOutputStationary = dataflow === 'os'
    ports.clear(length)
    let [leftWords, topWords, topMoves, macs] = [0, 0, 0, 0]
    for (const fold of this.foldsAt(cycle, length)) {
      const { group, firstRow, firstCol } = fold
      const start = fold.start - cycle
      const left = {
        group,
        firstLane: firstRow,
        lanes: fold.rows,
        firstWord: 0,
        words: time,
        start: start + lead,
      }
      const streamed = ports.enter('left', left, length)
      leftWords += streamed
      macs += streamed * fold.cols
      const [firstWord, words] = isOutputStationary ? [0, time] : [firstRow, fold.rows]
      const top = { group, firstLane: firstCol, lanes: fold.cols, firstWord, words, start }
      if (isOutputStationary || overlap) {
        const entered = ports.enter('top', top, length)
        topWords += entered
        topMoves += entered * (isOutputStationary ? rows : 1)
        continue
      }
      // Words that are shifted in enter with the bottom row's first, in all columns at once.
      const last = start + rows - 1
      for (let row = Math.max(0, last - length + 1); row < Math.min(fold.rows, last + 1); row++) {
        ports.enterRow(top, row, last - row)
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
    activity['sum-register'] += isOutputStationary ? macs : 0
    activity.address += leftWords + topWords
  }

  /** Takes the sums that left the columns in those cycles. Those of later folds down are added to the first's. */
  collect(cycle: number, length: number): void {
    const { rows, dataflow, stages } = this.shape
    const { lead, time } = this.folding
    const { words, activity } = this.counts
    const isOutputStationary = dataflow === 'os'
    for (const fold of this.foldsAt(cycle, length)) {
      const isAdded = !isOutputStationary && fold.firstRow > 0
      const taken = this.ports.leave(
        {
          group: fold.group,
          firstLane: fold.firstCol,
          lanes: fold.cols,
          firstWord: isOutputStationary ? fold.firstRow : 0,
          words: isOutputStationary ? fold.rows : time,
          start: fold.start - cycle + lead + stages - 1 + (isOutputStationary ? time - 1 : rows - 1),
        },
        length,
        isAdded,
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
