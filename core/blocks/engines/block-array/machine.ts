/** The master, which sends words along the line and swaps blocks of the result. elements.ts has the registers. */
import { eitherFactor } from '../../../numeric/arithmetic.ts'
import type { Scalar } from '../../../numeric/format.ts'
import { addressOf } from '../../kit/product/data.ts'
import { ProductMachine } from '../../kit/product/machine.ts'
import type { TileQueue } from '../../kit/product/tile-queue.ts'
import { tileCount, type Tile } from '../../kit/product/tiling.ts'
import type { Portion } from '../../kit/simd/tiled.ts'
import { EMPTY, TagLine } from '../../kit/storage/delay-line.ts'
import {
  ACTIVE,
  IDLE,
  STALLED,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { WAITING, type Elements } from './elements.ts'
import type { BlockArray } from './schedule.ts'

export function layoutOf({ pes }: BlockArray): Layout {
  return {
    groups: [{ name: 'pes', label: 'Processing elements', rows: 1, cols: pes, x: 0, y: 0 }],
    links: [
      { kind: 'port', label: 'a, b', group: 'pes', side: 'left', direction: 'in' },
      { kind: 'neighbour', label: 'FIFOA, FIFOB', group: 'pes', step: [0, 1] },
      { kind: 'port', label: 'c', group: 'pes', side: 'bottom', direction: 'out' },
    ],
  }
}

export class BlockArrayMachine extends ProductMachine implements Machine {
  private readonly shape: { pes: number; adderStages: number }
  private readonly zero: Scalar
  private readonly elements: Elements
  private readonly blocks: TileQueue

  // The block that the elements work on, its neighbours in the other bank, and the cycles spent on it.
  private blockIndex = -1
  private previous: Tile | undefined
  private block: Tile | undefined
  private next: Tile | undefined
  private time = 0
  /** The column of a and the row of b that it sends, and the cycles since each began. */
  private column = 0
  private columnTurn = 0
  private round = -1
  private roundTurn = 0
  /** Marks the block's last turn, on its way along the elements and through the last one's MAC. */
  private readonly closings: TagLine<boolean>
  private readonly lastStage: number
  private isBlockSummed = true

  constructor({ pes, adderStages, mac }: BlockArray, elements: Elements, portion: Portion) {
    const { product, operands, data, tiles } = portion
    super(product, mac.numerics, operands, ['mac', 'ta-file', 'tc-bank', 'fifos'], data)
    this.shape = { pes, adderStages }
    this.zero = mac.arithmetic.zero
    this.elements = elements
    this.blocks = tiles
    this.next = tiles.next()
    this.done = !this.next
    this.lastStage = pes + mac.stages - 1
    this.closings = new TagLine(this.lastStage)
  }

  step(): void {
    const { block, next, elements, tally } = this
    // A share's first and last exchange lie beside blocks of other shares, unless they are the product's own.
    if (block || (next ? next.index === 0 : this.blocks.hasLast)) tally.cycles++
    elements.shiftMacs()
    tally.activity['ta-file'] += elements.fetch(block?.rows ?? 0)
    const macs = elements.accumulate()
    tally.macs += macs
    tally.activity.mac += macs
    tally.activity['tc-bank'] += 2 * macs
    elements.shiftChain()
    this.closings.push(block && this.sendRow(block))
    if (block) this.sendColumn(block)
    if (this.closings.at(this.lastStage)) this.isBlockSummed = true
    const isExchanging = this.exchange()
    this.time++
    if (!this.isBlockSummed || isExchanging) return
    this.done = !block && !next
    this.blockIndex++
    this.previous = block
    this.block = next
    this.next = next && this.blocks.next()
    this.isBlockSummed = !next
    this.time = this.column = this.columnTurn = 0
    this.round = -1
  }

  /** An element's rows of the block, each of which meets every word of a row of b in a turn of its own. */
  private shareOf(block: Tile): number {
    return Math.ceil(block.rows / this.shape.pes)
  }

  /** Step 1 of the master: a column of a. Its round begins once it is in. */
  private sendColumn(block: Tile): void {
    const { column, elements, tally } = this
    const { a } = this.data
    const { pes, adderStages } = this.shape
    if (column === block.depth) return
    const row = this.columnTurn++
    if (row < block.rows) {
      elements.fifoA[elements.chain.entering] = a.data[addressOf(a, block.group, block.row + row, column)]
      elements.ownerOfA[elements.chain.entering] = row % pes
      elements.placeOfA[elements.chain.entering] = (column & 1) * elements.fileWords * pes + row - (row % pes)
      tally.words.a++
      tally.activity.fifos += pes
    }
    if (row === block.rows - 1) {
      this.round = column
      this.roundTurn = 0
    }
    // The next round must find port b free, and the first sum of this one out of the adder.
    const { columnTurn: turns } = this
    if (turns < block.rows || turns < this.shareOf(block) * block.cols || turns <= adderStages) return
    this.column++
    this.columnTurn = 0
  }

  /** Step 2: a row of b, a turn at a time. True for the block's last turn. */
  private sendRow(block: Tile): boolean {
    const { round, elements, tally } = this
    const { b } = this.data
    const { pes } = this.shape
    if (round < 0) return false
    const share = this.shareOf(block)
    const col = Math.floor(this.roundTurn / share)
    const local = this.roundTurn++ % share
    const isLastRound = round === block.depth - 1
    if (col >= block.cols) {
      if (!isLastRound) elements.rowOfB[elements.chain.entering] = WAITING
      return false
    }
    if (local === 0) {
      elements.tb[elements.chain.entering] = b.data[addressOf(b, block.group, round, block.col + col)]
      tally.words.b++
      tally.activity.fifos += pes
    }
    elements.rowOfB[elements.chain.entering] = local * pes
    elements.factorOfB[elements.chain.entering] = ((round & 1) * elements.fileWords + local) * pes
    elements.sumOfB[elements.chain.entering] = this.sumAddress(this.blockIndex, local * pes, col)
    return isLastRound && col === block.cols - 1 && local === share - 1
  }

  /** Step 4, on the idle bank: a word of the last block goes out, and a zero for the next comes in. */
  private exchange(): boolean {
    const { previous, next, time, elements, tally } = this
    const { m: rows, n: cols } = this.blocks.tiling.tiles
    const row = Math.floor(time / cols)
    const col = time % cols
    if (row >= rows) return false
    const pe = row % this.shape.pes
    const address = elements.sumPlace(this.sumAddress(this.blockIndex + 1, row - pe, col), pe)
    let words = 0
    if (previous && row < previous.rows && col < previous.cols) {
      const { c } = this.data
      c.data[addressOf(c, previous.group, previous.row + row, previous.col + col)] = elements.tc[address]
      words++
    }
    if (next && row < next.rows && col < next.cols) {
      elements.tc[address] = this.zero
      words++
    }
    tally.words.c += words
    tally.activity['tc-bank'] += words
    return time + 1 < rows * cols
  }

  private sumAddress(blockIndex: number, row: number, col: number): number {
    const { bankWords, fileWords } = this.elements
    return ((blockIndex & 1) * bankWords + col * fileWords) * this.shape.pes + row
  }

  registers(): RegisterBank[] {
    const { accumulator } = this.numerics
    const input = eitherFactor(this.numerics)
    const { elements } = this
    const { entering, leaving } = elements.chain
    return [
      { name: 'TB', group: 'pes', format: input, values: elements.tb.subarray(entering, leaving + 1) },
      { name: 'FIFOA', group: 'pes', format: input, values: elements.fifoA.subarray(entering, leaving + 1) },
      { name: 'read from TA', group: 'pes', format: input, values: elements.operand, isView: true },
      { name: 'written to TC', group: 'pes', format: accumulator, values: elements.written, isView: true },
    ]
  }

  stateOf(_group: string, element: number): ElementState {
    const { loadAddresses, multiplier } = this.elements
    const address = loadAddresses[multiplier.entering + element]
    return address === WAITING ? STALLED : address === EMPTY ? IDLE : ACTIVE
  }

  status(): string {
    const { block, round, elements } = this
    if (this.done) return 'done'
    if (!block) return this.next ? 'clearing TC0' : 'unloading the last block'
    const doing =
      round < 0
        ? 'the first column of a enters'
        : round < block.depth - 1 ||
            elements.rowOfB[elements.chain.entering] !== EMPTY ||
            this.roundTurn === 0
          ? `round ${round + 1} of ${block.depth}`
          : 'draining'
    return `block ${block.index + 1} of ${tileCount(this.blocks.tiling)} in TC${block.index & 1}: ${doing}`
  }
}
