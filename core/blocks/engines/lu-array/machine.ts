/*
 * Figure 1(c): both arrays on one bank (see ring.ts and update.ts for their elements). Each has a controller that
 * starts its next piece of work once the other has written what that needs.
 *
 *   circular array:  opLU k ─▶ opL, opU k ─┐      ┌─▶ opLU k + 1 ─▶ opL, opU k + 1
 *                                          ▼      │                 ▲
 *   second array:                 opMMS k: diagonal block, its panels, the rest ……
 */
import { numbers } from '../../../numeric/tensor.ts'
import { dense, type Outcome, type Tensors } from '../../../workload/op.ts'
import { matrixOf, type FloatUnits } from '../../kit/factorisation/float-units.ts'
import {
  ACTIVE,
  IDLE,
  STALLED,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { copyCounts, zeroCounts, type Counts } from '../../schedule.ts'
import { Bank } from './bank.ts'
import { Ring, type Word } from './ring.ts'
import type { LuArray } from './units.ts'
import { UpdateArray, type Sum } from './update.ts'

export function layoutOf({ block }: LuArray): Layout {
  return {
    groups: [
      { name: 'ring', label: 'Circular array', rows: 1, cols: block - 1, x: 1.5, y: 0 },
      { name: 'divider', label: 'PE 1: divider', rows: 1, cols: 1, x: 0, y: 0 },
      { name: 'mms', label: 'opMMS array', rows: 1, cols: block, x: 0, y: 2.5 },
      { name: 'subtractor', label: 'Subtractor', rows: 1, cols: 1, x: block + 0.5, y: 2.5 },
    ],
    links: [
      { kind: 'port', label: 'a', group: 'divider', side: 'left', direction: 'in' },
      { kind: 'port', label: 'l, u', group: 'divider', side: 'left', direction: 'out' },
      ...['a', 'l'].flatMap((label): Layout['links'] => [
        { kind: 'wire', label, from: ['divider', 0], to: ['ring', 0] },
        { kind: 'neighbour', label, group: 'ring', step: [0, 1] },
      ]),
      { kind: 'wire', label: 'a', from: ['ring', block - 2], to: ['divider', 0] },
      { kind: 'port', label: 'l, u', group: 'mms', side: 'bottom', direction: 'in' },
      { kind: 'neighbour', label: 'sums', group: 'mms', step: [0, 1] },
      { kind: 'wire', label: 'sums', from: ['mms', block - 1], to: ['subtractor', 0] },
      { kind: 'port', label: 'a − l·u', group: 'subtractor', side: 'right', direction: 'out' },
    ],
  }
}

/** From the bank, where they lie in one square. */
export function factorsOf(units: FloatUnits, n: number, at: (row: number, col: number) => number): Outcome {
  return {
    outputs: {
      l: matrixOf(units, n, n, (row, col) => (col < row ? at(row, col) : Number(col === row))),
      u: matrixOf(units, n, n, (row, col) => (col < row ? 0 : at(row, col))),
    },
  }
}

export class LuMachine implements Machine {
  done = false
  private readonly array: LuArray
  private readonly tally = zeroCounts(
    'divider',
    'lu-mac',
    'lu-store',
    'lu-link',
    'mms-mac',
    'mms-store',
    'subtractor',
  )
  readonly bank: Bank
  private readonly ring: Ring
  private readonly update: UpdateArray
  /** Blocks along a side. */
  private readonly m: number

  // The circular array's controller: its step, the half of that, and the words sent in this half.
  private ringStep = 0
  private isOnPanels = false
  private sent = 0
  // The second array's: its step, and the block and the word that are next.
  private updateStep = 0
  private blocksSent = 0
  private shell = 0
  private place = 0
  private word = 0
  /** What it has written. */
  private written = { step: -1, finished: 0 }

  constructor(array: LuArray, n: number, operands: Tensors) {
    this.array = array
    this.m = Math.ceil(n / array.block)
    const a = numbers(dense(operands, 'a').data)
    this.bank = new Bank(a, n, this.m * array.block, array.units, this.tally.words)
    this.ring = new Ring(array, this.bank, this.tally)
    this.update = new UpdateArray(array, this.bank, this.tally)
  }

  step(): void {
    this.tally.cycles++
    const word = this.nextWord()
    const sum = this.nextSum()
    const left = this.ring.step(word)
    this.written = this.update.step(sum) ?? this.written
    if (!left?.isLast) return
    this.done = this.ringStep === this.m - 1
    if (this.isOnPanels) this.ringStep++
    this.isOnPanels = !this.isOnPanels
    this.sent = 0
  }

  /** The blocks of opL and opU take turns, and zero blocks fill what is left of the last stack. */
  private nextWord(): Word | undefined {
    const { ringStep: step, isOnPanels, sent, written } = this
    const { block, stack } = this.array
    const blocks = isOnPanels ? 2 * (this.m - 1 - step) : 1
    const needed = isOnPanels ? blocks + 1 : 1
    if (step > 0 && (written.step < step - 1 || written.finished < needed)) return undefined
    const passWords = stack * block * block
    const total = Math.ceil(blocks / stack) * passWords
    if (sent === total) return undefined
    this.sent++

    const slot = sent % stack
    const at = Math.floor((sent % passWords) / stack)
    const index = Math.floor(sent / passWords) * stack + slot
    const kind = !isOnPanels ? 'opLU' : index % 2 === 0 ? 'opL' : 'opU'
    const x = at % block
    const y = Math.floor(at / block)
    const away = 1 + (index >> 1)
    const row = index < blocks ? (step + (kind === 'opL' ? away : 0)) * block + x : -1
    const col = index < blocks ? (step + (kind === 'opU' ? away : 0)) * block + y : -1
    return { kind, slot, x, y, row, col, isFresh: step === 0, isLast: sent + 1 === total }
  }

  /** Shell by shell: a diagonal block, then those below it and beside it in turn, which is the order of need. */
  private nextSum(): Sum | undefined {
    const { updateStep: step, shell, place, word } = this
    if (step >= this.ringStep) return undefined
    const { block } = this.array
    const corner = step + 1 + shell
    const away = (place + 1) >> 1
    const x = word % block
    const y = (word - x) / block
    const row = (corner + (place & 1 ? away : 0)) * block + x
    const col = (corner + (place & 1 ? 0 : away)) * block + y
    this.word = word + 1 === block * block ? 0 : word + 1
    if (this.word > 0) return { step, finished: this.blocksSent, x, y, row, col }

    const finished = ++this.blocksSent
    this.place = place === 2 * (this.m - 1 - corner) ? 0 : place + 1
    if (this.place === 0) this.shell++
    if (corner === this.m - 1) {
      this.updateStep++
      this.shell = this.blocksSent = 0
    }
    return { step, finished, x, y, row, col }
  }

  counts(): Counts {
    return copyCounts(this.tally)
  }

  registers(): RegisterBank[] {
    const { ring, update } = this
    const { format } = this.array.units
    return [
      { name: 'value', group: 'ring', format, values: ring.macs.head },
      { name: 'l', group: 'ring', format, values: ring.l, isView: true },
      { name: 'u', group: 'ring', format, values: ring.u, isView: true },
      { name: 'value', group: 'divider', format, values: ring.quotient.head },
      { name: 'value', group: 'mms', format, values: update.macs.head },
      { name: 'l', group: 'mms', format, values: update.l, isView: true },
      { name: 'u', group: 'mms', format, values: update.u },
      { name: 'value', group: 'subtractor', format, values: update.subtractor.head },
    ]
  }

  /** An element that spends its cycle on a zero block is shown as stalled. */
  stateOf(group: string, element: number): ElementState {
    const { block, macStages } = this.array
    const { ring, update } = this
    if (group === 'mms' || group === 'subtractor')
      return update.sums.at((group === 'mms' ? element : block) * macStages) ? ACTIVE : IDLE
    const word = ring.words.at((group === 'ring' ? element : block - 1) * macStages)
    return !word ? IDLE : word.row < 0 ? STALLED : ACTIVE
  }

  status(): string {
    if (this.done) return 'done'
    const word = this.ring.words.at(0)
    const sum = this.update.sums.at(0)
    const what = word && (word.row < 0 ? 'a zero block' : `a[${word.row}][${word.col}]`)
    const waiting = this.sent > 0 ? 'draining' : this.ringStep > 0 ? 'waiting for opMMS' : 'ready'
    const ring = word ? `${word.kind} takes ${what} in slot ${word.slot + 1}` : waiting
    const update = sum ? `opMMS of step ${sum.step + 1} starts a[${sum.row}][${sum.col}]` : 'opMMS waits'
    return `step ${this.ringStep + 1} of ${this.m}: ${ring}; ${update}`
  }

  outcome(): Outcome {
    return factorsOf(this.array.units, this.bank.n, (row, col) => this.bank.at(row, col))
  }
}
