import { Wave } from '../../kit/product/wave.ts'
import { zeroCounts, type Counts } from '../../schedule.ts'
import type { Ports } from './ports.ts'
import { MAPPINGS, registerUses, type ArrayShape, type Folding } from './schedule.ts'

/** Where one fold lies in the product, how much of the array it fills, and how far it has come. */
interface Fold {
  index: number
  /** The cycle in which it was launched. */
  start: number
  group: number
  firstRow: number
  firstCol: number
  rows: number
  cols: number
  /** Its streamed words, at the MACs' last stages. */
  wave: Wave
}

/**
 * Cycles in which a fold loads its stationary operand, before it streams the other. With overlap a column's bus writes
 * each word just ahead of the wavefront; without, the words are shifted in.
 */
export function leadOf({ rows, dataflow, overlap }: ArrayShape): number {
  return dataflow === 'os' ? 0 : overlap ? 1 : rows
}

/**
 * The controller, and the address generators round the array. Each lane of an edge (a row on the left, a column at the
 * top or the bottom) carries one run of words for each fold, a cycle later than the lane before it.
 *
 * The controller does not depend on the data, so it steps ahead of the elements by a window of cycles: one cycle for
 * the readable machine, some hundreds for the SIMD kernel. A fold ends when its last word has left the far corner.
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
  /** The folds that have something in the array during the window, oldest first. */
  readonly live: Fold[] = []
  readonly lead: number
  cycle = 0
  launched = 0
  lastLaunch = 0
  /** Cycles between the last two launches. */
  spacing = Number.MAX_SAFE_INTEGER
  /** The cycle in which one more fold than it serves could have been launched. */
  handover = Infinity
  private readonly shape: ArrayShape
  private readonly folding: Folding
  private readonly firstFold: number
  private readonly folds: number
  private readonly ports: Ports
  private windowStart = 0
  /** How many of `live` have left during the window. */
  private ended = 0

  /** Serves the folds from `first` up to `end`, starting at cycle 0. */
  constructor(shape: ArrayShape, folding: Folding, ports: Ports, first = 0, end = folding.folds) {
    this.shape = shape
    this.folding = folding
    this.ports = ports
    this.firstFold = first
    this.folds = end - first
    this.lead = leadOf(shape)
  }

  get done(): boolean {
    return this.launched === this.folds && this.ended === this.live.length
  }

  /** Steps the controller through the next window, of up to `most` cycles, and says how many; 0 once it is done. */
  advance(most: number): number {
    const { live, counts } = this
    const { rows, cols, overlap, dataflow } = this.shape
    const { time } = this.folding
    // With overlap a fold follows once the edge has taken every word, and a column's bus has served every row.
    const busy = overlap ? Math.max(time, rows) : Infinity
    const farCorner = rows + cols - 2
    for (; this.ended > 0; this.ended--) live.shift()
    this.windowStart = this.cycle
    const end = this.cycle + most
    let macs = 0
    while (this.cycle < end && !this.done) {
      if (this.ended === live.length || this.cycle === this.lastLaunch + busy) this.launch()
      const free = this.lastLaunch + busy
      const stretch = (free > this.cycle ? Math.min(end, free) : end) - this.cycle
      let clocks = 0
      for (let at = this.ended; at < live.length; at++) {
        const { wave } = live[at]
        const before = wave.work
        clocks = wave.advance(stretch, farCorner)
        macs += wave.work - before
        if (wave.back === farCorner) this.ended++
      }
      this.cycle += clocks
    }
    counts.macs += macs
    counts.activity.mac += macs
    counts.activity['sum-register'] += dataflow === 'os' ? macs : 0
    return this.cycle - this.windowStart
  }

  private launch(): void {
    if (this.launched === this.folds) {
      this.handover = Math.min(this.handover, this.cycle)
      return
    }
    const { shape, cycle } = this
    const { down, across, depth, downFolds, acrossFolds, time } = this.folding
    const index = this.firstFold + this.launched
    const column = Math.floor(index / downFolds)
    const firstRow = (index % downFolds) * depth
    const firstCol = (column % acrossFolds) * shape.cols
    const rows = Math.min(depth, down - firstRow)
    const cols = Math.min(shape.cols, across - firstCol)
    const wave = new Wave(rows, cols, time, this.lead + shape.stages - 1)
    const group = Math.floor(column / acrossFolds)
    this.live.push({ index, start: cycle, group, firstRow, firstCol, rows, cols, wave })
    if (this.launched > 0) this.spacing = cycle - this.lastLaunch
    this.lastLaunch = cycle
    this.launched++
  }

  /** Brings the window's operands to the edges. */
  feed(): void {
    const { ports, lead, windowStart: cycle } = this
    const { rows, cols, dataflow, overlap } = this.shape
    const { time } = this.folding
    const length = this.cycle - cycle
    const isOutputStationary = dataflow === 'os'
    ports.clear()
    let leftWords = 0
    let topWords = 0
    let topMoves = 0
    for (const fold of this.live) {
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
      leftWords += ports.enter('left', left, length)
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
    const uses = registerUses(this.shape, leftWords * cols, topMoves)
    for (const part in uses) activity[part] = (activity[part] ?? 0) + uses[part]
    activity.address += leftWords + topWords
  }

  /** Takes the sums that left the columns in the window. Those of later folds down are added to the first's. */
  collect(): void {
    const { lead, windowStart: cycle } = this
    const length = this.cycle - cycle
    const { rows, dataflow, stages } = this.shape
    const { time } = this.folding
    const { words, activity } = this.counts
    const isOutputStationary = dataflow === 'os'
    for (const fold of this.live) {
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
}
