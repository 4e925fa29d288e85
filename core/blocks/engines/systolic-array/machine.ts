/*
 *             os                               ws and is
 *            top                           sum        top (held)
 *             │                             │          │
 *   left ──▶ [×]─▶[+]─▶ sum ─┐     left ──▶ │ ◀──[×]◀──┘
 *      │      │    ▲─────────┤        │    [+]
 *      ▼      ▼              ▼        ▼     ▼
 *    right  below     result bus    right  below
 *
 * An element multiplies the operands that it latches in this cycle. A deeper MAC holds each pair for
 * `stages − 1` cycles more, and the sum joins in its last stage.
 */
import type { Arithmetic, Numerics } from '../../../numeric/arithmetic.ts'
import { allocate, type Store, type Tensor } from '../../../numeric/tensor.ts'
import type { Outcome, Tensors } from '../../../workload/op.ts'
import type { Mac } from '../../block.ts'
import { productData, productOutcome, type ProductData } from '../../kit/product/data.ts'
import type { Product } from '../../kit/product/product.ts'
import { ACTIVE, IDLE, type ElementState, type Machine, type RegisterBank } from '../../machine.ts'
import type { Counts } from '../../schedule.ts'
import { Edges } from './edges.ts'
import { CyclePorts, wordFormats } from './ports.ts'
import { foldingOf, MAPPINGS, type ArrayShape, type Folding } from './schedule.ts'

/** Each side has a bank for each of the words that move together: one, but for sparse weights. */
interface Pair {
  left: Store[]
  top: Store[]
}

function shiftRight(bank: Store, feed: Store, cols: number): void {
  bank.copyWithin(1, 0)
  for (let row = 0; row < feed.length; row++) bank[row * cols] = feed[row]
}

/** Every element adds its product to the sum `above` places before it. From the end, so that one is still old. */
function accumulate(sum: Store, x: Store, y: Store, above: number, { multiplyAdd, zero }: Arithmetic): void {
  for (let at = sum.length - 1; at >= above; at--) sum[at] = multiplyAdd(x[at], y[at], sum[at - above])
  for (let at = 0; at < above; at++) sum[at] = multiplyAdd(x[at], y[at], zero)
}

export class SystolicMachine implements Machine {
  private readonly shape: ArrayShape
  private readonly product: Product
  private readonly operands: Tensors
  private readonly numerics: Numerics
  private readonly arithmetic: Arithmetic
  private readonly folding: Folding
  private readonly data: ProductData
  private readonly edges: Edges
  private readonly sum: Store
  private readonly left: Store[]
  private readonly top: Store[]
  /** The pairs inside a pipelined MAC, youngest first. */
  private readonly pairs: Pair[]
  private readonly ports: CyclePorts

  constructor(
    shape: ArrayShape,
    product: Product,
    operands: Tensors,
    { numerics, arithmetic }: Mac,
    sums?: Tensor,
  ) {
    const { rows, cols, stages } = shape
    const { left, top } = MAPPINGS[shape.dataflow]
    const banksOf = (port: 'a' | 'b'): Store[] =>
      wordFormats(shape, numerics)[port].map((format) => allocate(format, rows * cols))
    this.shape = shape
    this.product = product
    this.operands = operands
    this.numerics = numerics
    this.arithmetic = arithmetic
    this.folding = foldingOf(shape, product)
    this.data = productData(product, operands, numerics, sums)
    this.ports = new CyclePorts(shape, this.data, { numerics, arithmetic })
    this.edges = new Edges(shape, this.folding, this.ports)
    this.sum = allocate(numerics.accumulator, rows * cols)
    this.left = banksOf(left)
    this.top = banksOf(top)
    this.pairs = Array.from({ length: stages - 1 }, () => ({ left: banksOf(left), top: banksOf(top) }))
  }

  get done(): boolean {
    return this.edges.done
  }

  step(): void {
    const { shape, folding, edges, sum, left, top } = this
    const { left: leftFeed, top: topFeed, leaving } = this.ports
    const { rows, cols, dataflow, overlap, stages } = shape
    const { cycle } = edges
    if (edges.advance(1) === 0) return
    edges.feed()
    for (let word = 0; word < left.length; word++) shiftRight(left[word], leftFeed[word], cols)
    if (dataflow === 'os' || (!overlap && cycle - edges.live[0].start < rows)) {
      top.forEach((bank, word) => {
        bank.copyWithin(cols, 0)
        bank.set(topFeed[word])
      })
    }
    if (dataflow === 'os') {
      this.onWavefront(cycle - (stages - 1), (at) => (sum[at] = this.arithmetic.zero))
      this.multiplyAdd(0)
      this.onWavefront(cycle - (stages - 1) - (folding.time - 1), (at, col) => (leaving[col] = sum[at]))
    } else {
      this.multiplyAdd(cols)
      leaving.set(sum.subarray((rows - 1) * cols))
    }
    for (let stage = this.pairs.length - 1; stage >= 0; stage--) {
      const before = stage > 0 ? this.pairs[stage - 1] : { left, top }
      this.pairs[stage].left.forEach((bank, word) => bank.set(before.left[word]))
      this.pairs[stage].top.forEach((bank, word) => bank.set(before.top[word]))
    }
    if (dataflow !== 'os' && overlap)
      top.forEach((bank, word) => this.onWavefront(cycle, (at, col) => (bank[at] = topFeed[word][col])))
    edges.collect()
    edges.tick(1)
  }

  private multiplyAdd(above: number): void {
    const { left, top } = this.pairs.at(-1) ?? { left: this.left, top: this.top }
    const isInputStationary = this.shape.dataflow === 'is'
    const activations = isInputStationary ? top : left
    const weights = (isInputStationary ? left : top)[0]
    const indices = (isInputStationary ? left : top).at(1)
    const factors = indices ? this.picked(activations, indices) : activations[0]
    accumulate(this.sum, factors, weights, above, this.arithmetic)
  }

  /** What the elements' multiplexers give. */
  private picked(activations: Store[], indices: Store): Store {
    const words = allocate(this.numerics.input, indices.length)
    for (let at = 0; at < words.length; at++) words[at] = activations[Number(indices[at])][at]
    return words
  }

  /** Visits the elements that a fold's start has just reached, as of `cycle`. */
  private onWavefront(cycle: number, visit: (element: number, col: number) => void): void {
    const { rows, cols } = this.shape
    for (const { start } of this.edges.live) {
      const diagonal = cycle - start
      for (let row = Math.max(0, diagonal - cols + 1); row <= Math.min(rows - 1, diagonal); row++) {
        visit(row * cols + diagonal - row, diagonal - row)
      }
    }
  }

  counts(): Counts {
    const { counts } = this.edges
    if (!this.shape.pattern) return counts
    const { left, top } = MAPPINGS[this.shape.dataflow]
    const { fetched } = this.ports
    return { ...counts, words: { ...counts.words, [left]: fetched.left, [top]: fetched.top } }
  }

  registers(): RegisterBank[] {
    const { accumulator } = this.numerics
    const formats = wordFormats(this.shape, this.numerics)
    const nameOf = (port: 'a' | 'b', word: number): string =>
      !this.shape.pattern ? port : port === 'a' ? `a${word}` : ['b', 'index'][word]
    const operands = [{ left: this.left, top: this.top }, ...this.pairs].flatMap((pair, stage) =>
      (['left', 'top'] as const).flatMap((side) => {
        const port = MAPPINGS[this.shape.dataflow][side]
        const suffix = stage === 0 ? '' : `_stage${stage}`
        return pair[side].map((values, word) => ({
          name: nameOf(port, word) + suffix,
          group: 'pe',
          format: formats[port][word],
          values,
        }))
      }),
    )
    return [{ name: 'sum', group: 'pe', format: accumulator, values: this.sum }, ...operands]
  }

  stateOf(_: string, element: number): ElementState {
    const row = Math.floor(element / this.shape.cols)
    const col = element % this.shape.cols
    const isWorking = this.edges.live.some(
      ({ rows, cols, wave }) => row < rows && col < cols && row + col <= wave.front && row + col >= wave.back,
    )
    return isWorking ? ACTIVE : IDLE
  }

  status(): string {
    const { cycle, lead, live } = this.edges
    const fold = live.at(-1)
    if (!fold) return 'reset'
    const { time, folds } = this.folding
    const elapsed = cycle - 1 - fold.start
    const { left, top } = MAPPINGS[this.shape.dataflow]
    const doing = elapsed < lead ? `loading ${top}` : elapsed < lead + time ? `streaming ${left}` : 'draining'
    return `fold ${fold.index + 1} of ${folds}: ${this.done ? 'done' : doing}`
  }

  outcome(): Outcome {
    return productOutcome(this.product, this.operands, this.numerics, this.data.sums)
  }
}
