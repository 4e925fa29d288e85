/*
 * One cell (Figures 2A, 2B and 11). A fold's first vector takes the new right-hand word with it as it passes.
 *
 *            holding ──widen──▶ right-hand      sums from above
 *                                   │                 │
 *   one float, or two integers ──▶ float accumulator, or two integer ones ──▶ to the next column
 *                                                     ▼
 */
import type { Arithmetic } from '../../../numeric/arithmetic.ts'
import { arithmeticFor } from '../../../numeric/multiply-add.ts'
import { allocate, type Store } from '../../../numeric/tensor.ts'
import { addressOf, transposed, type MatrixView } from '../../kit/product/data.ts'
import { ProductMachine } from '../../kit/product/machine.ts'
import type { TileQueue } from '../../kit/product/tile-queue.ts'
import { tileCount, type Tile } from '../../kit/product/tiling.ts'
import { Wave } from '../../kit/product/wave.ts'
import type { Portion } from '../../kit/simd/tiled.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { cellFormat, type Cells } from './cells.ts'
import type { MatrixUnit } from './schedule.ts'

const PARTS = [
  ...['float-accumulator', 'integer-accumulator', 'int4-datapath', 'float-output', 'integer-output'],
  ...['staging-register', 'left-register', 'sum-register', 'matrix-register', 'clock'],
]

export function layoutOf({ size, transpose }: MatrixUnit): Layout {
  const group = 'cells'
  const [left, right] = transpose ? ['bᵀ', 'aᵀ'] : ['a', 'b']
  return {
    groups: [{ name: group, label: 'Cells', rows: size, cols: size, x: 0, y: 0 }],
    links: [
      { kind: 'port', label: left, group, side: 'left', direction: 'in' },
      { kind: 'port', label: right, group, side: 'top', direction: 'in' },
      { kind: 'port', label: 'c', group, side: 'bottom', direction: 'out' },
      { kind: 'neighbour', label: 'left-hand vectors', group, step: [0, 1] },
      { kind: 'neighbour', label: 'sums', group, step: [1, 0] },
    ],
  }
}

interface Crossing {
  fold: Tile
  /** Cycles since its first vector entered. */
  time: number
  /** For each vector of a pass: its way over the cells' accumulators, and over their second datapaths in int4. */
  first: Wave[]
  second: Wave[]
}

/** How many of a fold's lines one of the vectors takes. */
function passesOf({ rows }: Tile, vector: number, vectors: number): number {
  return Math.ceil((rows - vector) / vectors)
}

export class MatrixUnitMachine extends ProductMachine implements Machine {
  private readonly unit: MatrixUnit
  private readonly folds: TileQueue
  /** Cycles in which a fold's left-hand vectors enter. */
  private readonly passes: number
  /** Rows that the holding register takes before a fold's first vector enters. */
  private readonly lead: number
  private readonly arithmetic: Arithmetic
  private readonly cells: Cells
  private readonly holding: Store
  /** The matrices as they leave the staging registers. Both operands have the terms along their columns. */
  private readonly left: MatrixView
  private readonly right: MatrixView
  private readonly result: MatrixView
  /** The folds that are loading or crossing the array. */
  private readonly live: Crossing[] = []
  /** Whether the first row of the holding register has a word that no vector has taken yet. */
  private isHolding = false
  private next: Tile | undefined

  constructor(unit: MatrixUnit, cells: Cells, { product, operands, data, tiles }: Portion) {
    super(product, unit.numerics, operands, PARTS, data)
    const { a, b, c } = this.data
    this.unit = unit
    this.folds = tiles
    this.passes = Math.ceil(tiles.tiling.product.m / unit.vectors)
    this.lead = unit.stationary ? unit.size : 1
    this.arithmetic = arithmeticFor(unit.numerics)
    this.cells = cells
    this.holding = allocate(cellFormat(unit), unit.size ** 2)
    this.left = unit.transpose ? transposed(b) : a
    this.right = unit.transpose ? a : transposed(b)
    this.result = unit.transpose ? transposed(c) : c
    this.next = tiles.next()
    this.done = !this.next
  }

  step(): void {
    const { live, tally, cells, lead } = this
    const { size } = this.unit
    for (const left of cells.left) {
      left.copyWithin(1, 0)
      for (let row = 0; row < size; row++) left[row * size] = 0
    }
    for (const entry of live) {
      this.feed(entry.fold, ++entry.time)
      this.transfer(entry.time)
    }
    // The next fold needs the holding register now, and the left edge once it has loaded.
    const newest = live.at(-1)
    const isFree = !this.isHolding && (!newest || newest.time + lead >= this.passes)
    // From here on, a share's last cycles are also the first of another's fold.
    if (!isFree || this.next || this.folds.hasLast) {
      tally.cycles++
      tally.activity.clock += size * size
    }
    if (isFree && this.next) this.launch(this.next)
    this.accumulate()
    for (const { fold, time } of live) {
      this.hold(fold, time + lead)
      this.collect(fold, time - (size - 1))
    }
    // A fold ends when its last vector leaves the far corner.
    if (live[0].first[0].back === 2 * (size - 1)) live.shift()
    this.done = live.length === 0 && !this.next
  }

  private launch(fold: Tile): void {
    const { size, vectors } = this.unit
    const wavesOver = (rows: number): Wave[] =>
      Array.from(
        { length: rows > 0 ? vectors : 0 },
        (_, vector) => new Wave(rows, fold.cols, passesOf(fold, vector, vectors), this.lead),
      )
    const first = wavesOver(Math.min(size, fold.depth))
    this.live.push({ fold, time: -this.lead, first, second: wavesOver(fold.depth - size) })
    this.next = this.folds.next()
  }

  private accumulate(): void {
    const { tally } = this
    this.cells.accumulate()
    let lows = 0
    let highs = 0
    for (const { first, second } of this.live) {
      for (const wave of first) lows += wave.step()
      for (const wave of second) highs += wave.step()
    }
    tally.macs += lows + highs
    tally.activity[this.numerics.input.kind === 'float' ? 'float-accumulator' : 'integer-accumulator'] += lows
    tally.activity['int4-datapath'] += highs
  }

  /** The word for row `row` of the array; in int4, with the term M further on in its high nibble. */
  private word(view: MatrixView, fold: Tile, line: number, row: number): number {
    const { size, datapaths } = this.unit
    const low = Number(view.data[addressOf(view, fold.group, line, fold.term + row)])
    if (datapaths === 1) return low
    const high =
      row + size < fold.depth
        ? Number(view.data[addressOf(view, fold.group, line, fold.term + row + size)])
        : 0
    return (high << 4) | (low & 15)
  }

  /** Each row gets its vectors one cycle after the row above. */
  private feed(fold: Tile, time: number): void {
    const { size, vectors, transpose, datapaths } = this.unit
    const lastRow = Math.min(time, size - 1, fold.depth - 1)
    let words = 0
    let highs = 0
    const { data, rows: lines, cols: terms, groupStride } = this.left
    const { group, term } = fold
    for (let vector = 0; vector < vectors; vector++) {
      const bank = this.cells.left[vector]
      const firstRow = Math.max(0, time - passesOf(fold, vector, vectors) + 1)
      for (let row = firstRow, line = (time - row) * vectors + vector; row <= lastRow; row++, line -= vectors)
        bank[row * size] =
          datapaths === 1
            ? data[group * groupStride + lines[line] + terms[term + row]]
            : this.word(this.left, fold, line, row)
      words += Math.max(0, lastRow + 1 - firstRow)
      highs += Math.max(0, Math.min(lastRow + 1, fold.depth - size) - firstRow)
    }
    const { tally } = this
    tally.words[transpose ? 'b' : 'a'] += words + highs
    tally.activity['staging-register'] += words
    tally.activity['left-register'] += (words * size * 2) / vectors
  }

  /** From the holding register to the right-hand one, along the diagonal that the fold's first vector has reached. */
  private transfer(time: number): void {
    const { size } = this.unit
    const { right } = this.cells
    for (let row = Math.max(0, time - size + 1); row <= time && row < size; row++) {
      const cell = row * size + time - row
      right[cell] = this.holding[cell]
    }
    if (time === size - 1) this.isHolding = false
  }

  private hold(fold: Tile, row: number): void {
    const { size, transpose } = this.unit
    if (row >= size) return
    if (row === 0) this.isHolding = true
    this.holding.fill(0, row * size, (row + 1) * size)
    if (row >= fold.depth) return
    for (let col = 0; col < fold.cols; col++)
      this.holding[row * size + col] = this.word(this.right, fold, fold.col + col, row)
    this.tally.words[transpose ? 'a' : 'b'] += fold.cols * (row + size < fold.depth ? 2 : 1)
    this.tally.activity['matrix-register'] += fold.cols
  }

  /** Adders under the columns join the sums of successive folds. */
  private collect(fold: Tile, time: number): void {
    const { size, vectors, numerics } = this.unit
    const { tally } = this
    const { add } = this.arithmetic
    let words = 0
    const { data, rows: lines, cols, groupStride } = this.result
    const { group, term, col: first } = fold
    const lastCol = Math.min(time, fold.cols - 1)
    for (let vector = 0; vector < vectors; vector++) {
      const sums = this.cells.sums[vector]
      const firstCol = Math.max(0, time - passesOf(fold, vector, vectors) + 1)
      for (
        let col = firstCol, line = (time - col) * vectors + vector;
        col <= lastCol;
        col++, line -= vectors
      ) {
        const address = group * groupStride + lines[line] + cols[first + col]
        const sum = sums[(size - 1) * size + col]
        data[address] = term === 0 ? sum : add(data[address], sum)
      }
      words += Math.max(0, lastCol + 1 - firstCol)
    }
    tally.words.c += words
    tally.activity['sum-register'] += (words * size * 2) / vectors
    if (fold.term > 0)
      tally.activity[numerics.input.kind === 'float' ? 'float-output' : 'integer-output'] += words
  }

  registers(): RegisterBank[] {
    const { input, accumulator } = this.numerics
    const group = 'cells'
    const format = cellFormat(this.unit)
    const { sums, left, right } = this.cells
    const numbered = (name: string, vector: number): string => (sums.length > 1 ? `${name} ${vector}` : name)
    return [
      ...sums.map((values, vector) => ({
        name: numbered('sum', vector),
        group,
        format: accumulator,
        values,
      })),
      ...left.map((values, vector) => ({ name: numbered('left-hand', vector), group, format, values })),
      { name: 'right-hand', group, format, values: right },
      { name: 'holding', group, format: input.kind === 'float' ? input : format, values: this.holding },
    ]
  }

  stateOf(_group: string, element: number): ElementState {
    const row = Math.floor(element / this.unit.size)
    const col = element % this.unit.size
    const isWorking = this.live.some(({ fold, time }) => {
      const pass = time - row - col
      return row < fold.depth && col < fold.cols && pass >= 0 && pass < this.passes
    })
    return isWorking ? ACTIVE : IDLE
  }

  status(): string {
    const { passes, folds } = this
    const doing = ({ fold, time }: { fold: Tile; time: number }): string =>
      `fold ${fold.index + 1} of ${tileCount(folds.tiling)} ${time < 0 ? 'loads' : time < passes ? 'streams' : 'drains'}`
    return this.done
      ? 'done'
      : `${this.numerics.input.name}: ${this.live.map(doing).join(', ') || 'at reset'}`
  }
}
