// Figure 4 laid out in space: a stage for each round, and a new block in every cycle.
//
//     L ─────────────────────────────▶ ⊕ ─▶ [R]
//     R ─┬─▶ E ─▶ ⊕ ─▶ S-boxes ─▶ P ───┘
//        │        ▲ round key
//        └────────────────────────────────▶ [L]
import { BLOCK_BYTES, E, FP, IP, P, PC1, PC2, ROUNDS } from '../../../numeric/des-tables.ts'
import type { Cipher, Direction } from '../../../numeric/des.ts'
import { integerFormat } from '../../../numeric/format.ts'
import { tensor } from '../../../numeric/tensor.ts'
import type { Outcome } from '../../../workload/op.ts'
import { BYTE } from '../../../workload/ops/bytes.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { zeroCounts, type Counts } from '../../schedule.ts'
import {
  firstLookup,
  HALVES_BYTES,
  permute,
  ROTATE_WIRINGS,
  ROUND_KEY_BYTES,
  sBoxInput,
  substituteAll,
} from './modules.ts'
import type { Circuit } from './schedule.ts'

const [HALF, ROUND_KEY] = [32, 48].map((bits) => integerFormat(bits, false))
const ROW = ROUNDS / 2

/** Two rows, so that each stage has room to show its registers. */
export const PIPELINE_LAYOUT: Layout = {
  groups: [
    { name: 'early', label: 'Rounds 1 to 8', rows: 1, cols: ROW, x: 0, y: 0 },
    { name: 'late', label: 'Rounds 9 to 16', rows: 1, cols: ROW, x: 0, y: 3 },
  ],
  links: [
    { kind: 'port', label: 'IP', group: 'early', side: 'left', direction: 'in' },
    { kind: 'neighbour', label: 'L, R', group: 'early', step: [0, 1] },
    { kind: 'wire', label: 'L, R', from: ['early', ROW - 1], to: ['late', 0] },
    { kind: 'neighbour', label: 'L, R', group: 'late', step: [0, 1] },
    { kind: 'port', label: 'FP', group: 'late', side: 'right', direction: 'out' },
  ],
}

export class PipelineMachine implements Machine {
  done = false
  private readonly isStepwise: boolean
  private readonly direction: Direction
  private readonly cipher: Cipher
  private readonly data: Uint8Array
  private readonly result: Uint8Array
  private readonly tally = zeroCounts('key', 'round-keys', 'rounds')
  private readonly halves = new Uint8Array(HALVES_BYTES)
  private readonly roundKeys = new Float64Array(ROUNDS)
  private keysMade = 0
  private readonly left = new Uint32Array(ROUNDS)
  private readonly right = new Uint32Array(ROUNDS)
  /** A bit for each stage that holds a block. */
  private valid = 0
  /** The wires between the modules of a stage. */
  private readonly wires = [0, 1].map(() => new Uint8Array(BLOCK_BYTES))
  private first: Outcome['stats']

  constructor({ keySchedule }: Circuit, direction: Direction, cipher: Cipher, data: Uint8Array) {
    this.isStepwise = keySchedule === 'stepwise'
    this.direction = direction
    this.cipher = cipher
    this.data = data
    this.result = new Uint8Array(data.length)
  }

  step(): void {
    const { words, activity } = this.tally
    if (this.tally.cycles++ === 0) {
      permute(PC1, this.cipher.key, 0, this.halves, 0)
      words.b += BLOCK_BYTES
      activity.key++
      // In parallel, each round key is only wires from the key register.
      while (!this.isStepwise && this.keysMade < ROUNDS) this.makeKey()
    } else if (this.keysMade < ROUNDS) {
      this.makeKey()
      activity['round-keys']++
    } else this.advance()
  }

  private makeKey(): void {
    const [rotated, key] = this.wires
    const round = this.keysMade++
    permute(ROTATE_WIRINGS[round], this.halves, 0, rotated, 0)
    permute(PC2, rotated, 0, key, 0)
    this.roundKeys[this.direction === 'encrypt' ? round : ROUNDS - 1 - round] = numberAt(
      key,
      0,
      ROUND_KEY_BYTES,
    )
  }

  /** From the far end, so that each stage takes what the one before it held at the clock's edge. */
  private advance(): void {
    const { left, right, data } = this
    const { words } = this.tally
    const [block] = this.wires
    if (this.valid >> (ROUNDS - 1)) {
      putWord(block, 0, right[ROUNDS - 1])
      putWord(block, 4, left[ROUNDS - 1])
      permute(FP, block, 0, this.result, words.c)
      words.c += BLOCK_BYTES
      this.done = words.c === data.length
    }
    this.valid = ((this.valid << 1) | Number(words.a < data.length)) & (2 ** ROUNDS - 1)
    for (let stage = ROUNDS - 1; stage > 0; stage--)
      if ((this.valid >> stage) & 1) this.round(stage, left[stage - 1], right[stage - 1])
    if (words.a === data.length) return
    permute(IP, data, words.a, block, 0)
    words.a += BLOCK_BYTES
    this.round(0, numberAt(block, 0, 4), numberAt(block, 4, 4))
  }

  private round(stage: number, left: number, right: number): void {
    const [narrow, wide] = this.wires
    putWord(narrow, 0, right)
    permute(E, narrow, 0, wide, 0)
    for (let at = ROUND_KEY_BYTES - 1, key = this.roundKeys[stage]; at >= 0; at--, key /= 256) wide[at] ^= key
    substituteAll(wide, this.cipher.swapSelect, narrow)
    this.first ??= firstLookup(sBoxInput(0, wide, 0), narrow[0] >> 4)
    permute(P, narrow, 0, wide, 0)
    this.left[stage] = right
    this.right[stage] = left ^ numberAt(wide, 0, 4)
    this.tally.activity.rounds++
  }

  counts(): Counts {
    return this.tally
  }

  registers(): RegisterBank[] {
    return PIPELINE_LAYOUT.groups.flatMap(({ name: group }, row) => [
      { name: 'R', group, format: HALF, values: this.right.subarray(row * ROW, (row + 1) * ROW) },
      { name: 'L', group, format: HALF, values: this.left.subarray(row * ROW, (row + 1) * ROW) },
      { name: 'K', group, format: ROUND_KEY, values: this.roundKeys.subarray(row * ROW, (row + 1) * ROW) },
    ])
  }

  stateOf(group: string, element: number): ElementState {
    return (this.valid >> (element + (group === 'late' ? ROW : 0))) & 1 ? ACTIVE : IDLE
  }

  status(): string {
    const { a, c } = this.tally.words
    if (a > 0)
      return `${a / BLOCK_BYTES} of ${this.data.length / BLOCK_BYTES} blocks have entered, and ${c / BLOCK_BYTES} have left`
    return this.tally.cycles === 0
      ? 'at reset'
      : `the key is loaded, and ${this.keysMade} of ${ROUNDS} round keys are made`
  }

  outcome(): Outcome {
    return { outputs: { result: tensor(BYTE, [this.result.length], this.result) }, stats: this.first }
  }
}

function numberAt(bytes: Uint8Array, first: number, length: number): number {
  let value = 0
  for (let at = first; at < first + length; at++) value = 256 * value + bytes[at]
  return value
}

function putWord(bytes: Uint8Array, first: number, word: number): void {
  for (let at = 0; at < 4; at++) bytes[first + at] = word >>> (24 - 8 * at)
}
