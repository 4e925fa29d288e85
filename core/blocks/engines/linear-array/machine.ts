/** The controller of the line, which feeds its first element block by block. elements.ts has the registers. */
import { eitherFactor } from '../../../numeric/arithmetic.ts'
import type { Scalar } from '../../../numeric/format.ts'
import { allocate, type Store } from '../../../numeric/tensor.ts'
import { addressOf } from '../../kit/product/data.ts'
import { ProductMachine } from '../../kit/product/machine.ts'
import type { TileQueue } from '../../kit/product/tile-queue.ts'
import { tileCount, type Tile } from '../../kit/product/tiling.ts'
import type { Portion } from '../../kit/simd/tiled.ts'
import { EMPTY } from '../../kit/storage/delay-line.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import type { Elements } from './elements.ts'
import type { LinearArray } from './schedule.ts'

export function layoutOf({ pes, lanes }: LinearArray): Layout {
  return {
    groups: [
      { name: 'lanes', label: 'Operand registers', rows: lanes, cols: pes, x: 0, y: 0 },
      {
        name: 'macs',
        label: 'MACs',
        rows: lanes ** 2,
        cols: pes,
        x: 0,
        y: lanes + 1,
      },
    ],
    links: [
      { kind: 'port', label: 'a, b', group: 'lanes', side: 'left', direction: 'in' },
      { kind: 'neighbour', label: 'A, BU', group: 'lanes', step: [0, 1] },
      ...Array.from({ length: pes }, (_, pe): Layout['links'][number] => ({
        kind: 'wire',
        label: 'factors',
        from: ['lanes', (lanes - 1) * pes + pe],
        to: ['macs', pe],
      })),
      { kind: 'port', label: 'c', group: 'macs', side: 'bottom', direction: 'out' },
    ],
  }
}

export class LinearArrayMachine extends ProductMachine implements Machine {
  private readonly elements: Elements
  private readonly idleWord: Scalar
  private readonly blocks: TileQueue
  private block: Tile | undefined
  /** The next word to enter: its phase of the block product, and its place in that. */
  private phase = 0
  private index = 0

  constructor({ mac }: LinearArray, elements: Elements, { product, operands, data, tiles }: Portion) {
    super(product, mac.numerics, operands, ['mac', 'local-memory', 'registers'], data)
    this.elements = elements
    this.idleWord = allocate(eitherFactor(mac.numerics), 1)[0]
    this.blocks = tiles
    this.block = tiles.next()
    this.done = !this.block
  }

  step(): void {
    const { block, elements, tally } = this
    if (!block) return
    const { pes, rowOfA, phaseOfA, summing: first } = elements
    const macs = elements.clock(block.rows, block.cols, 0 - block.term)
    tally.cycles++
    tally.macs += macs
    tally.activity.mac += macs
    tally.activity['local-memory'] += 2 * macs
    tally.activity.registers += pes * elements.lanes
    const last = first + pes - 1
    const lastPhase = this.product.k - 1 - block.term
    // No element is ahead of the first.
    if (phaseOfA[first] >= lastPhase) this.release(block, lastPhase)
    const isFinished = rowOfA[last] === pes - 1 && phaseOfA[last] === block.depth - 1
    this.shift(block)
    this.index = this.index + 1 < pes ? this.index + 1 : 0
    if (this.index === 0) this.phase++
    if (!isFinished) return
    this.block = this.blocks.next()
    this.done = !this.block
    this.phase = this.index = 0
  }

  /** The sums that have just had their last term go out. */
  private release(block: Tile, lastPhase: number): void {
    const { pes, lanes, rowOfA, phaseOfA, sums, summing } = this.elements
    const { c } = this.data
    let words = 0
    for (let pe = 0; pe < pes; pe++) {
      const word = rowOfA[summing + pe]
      if (word < 0 || phaseOfA[summing + pe] !== lastPhase) continue
      for (let x = 0, row = word; row < block.rows; x++, row += pes) {
        for (let y = 0, col = pe; col < block.cols; y++, col += pes, words++)
          c.data[addressOf(c, block.group, block.row + row, block.col + col)] =
            sums[(x * lanes + y) * pes + pe]
      }
    }
    this.tally.words.c += words
  }

  /** b enters by rows, and a by columns, p cycles behind it. */
  private shift(block: Tile): void {
    const { elements, data, tally, phase, index, idleWord } = this
    const { pes, lanes, chain, a, bu, rowOfA, phaseOfA, ownerOfB, phaseOfB } = elements
    chain.shift()
    const link = chain.entering
    const hasA = phase >= 1 && phase <= block.depth
    const hasB = phase < block.depth
    rowOfA[link] = hasA ? index : EMPTY
    phaseOfA[link] = phase - 1
    ownerOfB[link] = hasB ? index : EMPTY
    phaseOfB[link] = phase
    const term = block.term + phase
    for (let head = 0; head < lanes * pes; head += pes) {
      const at = head + index
      const readsA = hasA && at < block.rows
      const readsB = hasB && at < block.cols
      a[link + head] = readsA
        ? data.a.data[addressOf(data.a, block.group, block.row + at, term - 1)]
        : idleWord
      bu[link + head] = readsB ? data.b.data[addressOf(data.b, block.group, term, block.col + at)] : idleWord
      if (readsA) tally.words.a++
      if (readsB) tally.words.b++
    }
  }

  registers(): RegisterBank[] {
    const { accumulator } = this.numerics
    const input = eitherFactor(this.numerics)
    const { pes, lanes, chain, a, bu, bm, bl, sums } = this.elements
    const inChain = (words: Store): Store => words.subarray(chain.entering, chain.stageAt(lanes * pes))
    const held = { A: inChain(a), BU: inChain(bu), BM: bm, BL: bl }
    return [
      ...Object.entries(held).map(([name, values]) => ({ name, group: 'lanes', format: input, values })),
      { name: 'sum', group: 'macs', format: accumulator, values: sums, isView: true },
    ]
  }

  stateOf(group: string, element: number): ElementState {
    const { block } = this
    const { pes, lanes, chain, rowOfA, ownerOfB, summing } = this.elements
    const lane = Math.floor(element / pes)
    const pe = element % pes
    const link = chain.entering + pe
    if (group === 'lanes') return rowOfA[link] === EMPTY && ownerOfB[link] === EMPTY ? IDLE : ACTIVE
    const word = rowOfA[summing + 1 + pe]
    if (!block || word === EMPTY) return IDLE
    return Math.floor(lane / lanes) * pes + word < block.rows && (lane % lanes) * pes + pe < block.cols
      ? ACTIVE
      : IDLE
  }

  status(): string {
    if (!this.block) return 'done'
    const { index, depth } = this.block
    const phase = Math.max(0, this.index > 0 ? this.phase : this.phase - 1)
    const doing =
      phase === 0 ? 'the first row of b enters' : phase <= depth ? `phase ${phase} of ${depth}` : 'draining'
    return `block product ${index + 1} of ${tileCount(this.blocks.tiling)}: ${doing}`
  }
}
