/*
 * One unit (Figure 1). Its columns take turns, so a column's sum is back at the input just as its next turn comes.
 *
 *   registers P, Q ──▶ switch ──▶ 14a ─▶ block 1 ─▶ 14b ─▶ block 2 ─▶ 14c ─▶ block 3 ─▶ 14d ─┬─▶ next unit's P, Q
 *                                  ▲└─▶ address generators ─▶ rewriting ─▶ local memory ─────┤
 *                                  └───────────────────── self-loop ─────────────────────────┘
 */
import type { Arithmetic, Numerics } from '../../../numeric/arithmetic.ts'
import { INT32, type Scalar } from '../../../numeric/format.ts'
import { allocate, type Store } from '../../../numeric/tensor.ts'
import type { RegisterBank } from '../../machine.ts'
import { EMPTY } from '../../shared/pipeline-ring.ts'
import { instructionText, type Configuration, type Fabric } from './configuration.ts'
import { PIPELINE_STAGES } from './schedule.ts'

/** What the loop control tells a column in one iteration. */
export const [FIRST_SUM, FIRST_TERM, LAST_TERM, LOADS, COMPUTES, SECOND_GROUP] = [1, 2, 4, 8, 16, 32]

/** The registers, pipelines and memories of all the units. A slot is a column of a stage: column·stages + stage. */
export class Units {
  /** By unit. b is held in the input's format and the sums in the accumulator's, in one address space. */
  readonly weights: Store
  readonly sums: Store
  private readonly fabric: Fabric
  private readonly configuration: Configuration
  private readonly numerics: Numerics
  private readonly arithmetic: Arithmetic
  private readonly stages: number
  private readonly slots: number
  /** Physical pipelines. */
  private readonly lanes: number

  // By slot. `between` holds P.r0, P.r1, Q.r0 and Q.r1.
  private readonly between: Store
  private readonly selfLoops: Store
  private readonly loadOffsets: Int32Array
  private readonly storeOffsets: Int32Array

  // The holding registers 14a to 14d, by field, then by depth, then by lane.
  private readonly words: Store
  private readonly addends: Store
  private readonly controls: Int32Array
  private readonly field: number

  constructor(fabric: Fabric, configuration: Configuration, numerics: Numerics, arithmetic: Arithmetic) {
    const { input, accumulator } = numerics
    this.fabric = fabric
    this.configuration = configuration
    this.numerics = numerics
    this.arithmetic = arithmetic
    this.stages = configuration.stages.length
    this.slots = this.stages * fabric.columns
    this.lanes = fabric.multiplexed ? this.stages : this.slots
    this.field = PIPELINE_STAGES * this.lanes
    this.weights = allocate(input, fabric.units * fabric.memoryWords)
    this.sums = allocate(accumulator, fabric.units * fabric.memoryWords)
    this.between = allocate(input, 4 * this.slots)
    this.selfLoops = allocate(accumulator, this.slots)
    this.loadOffsets = new Int32Array(this.slots)
    this.storeOffsets = new Int32Array(this.slots)
    this.words = allocate(input, 3 * this.field)
    this.addends = allocate(accumulator, this.field)
    this.controls = new Int32Array(5 * this.field).fill(EMPTY)
  }

  /** Where a column's address lies. In a split memory its top bits are replaced by the column's number. */
  locate(stage: number, column: number, address: number): number {
    const { mode, spaceWords } = this.configuration
    const rewritten = mode === 'split' ? column * spaceWords + (address & (spaceWords - 1)) : address
    return (stage === this.fabric.units ? 0 : stage) * this.fabric.memoryWords + rewritten
  }

  /** Stage 5: what has left the pipelines goes to the self-loops, the memories and the next units. Then all move on. */
  advance(): void {
    const { words, controls, field, lanes, slots, between } = this
    const { multiplyAdd } = this.arithmetic
    for (let at = field - lanes; at < field; at++) {
      const slot = controls[at]
      if (slot === EMPTY) continue
      const control = controls[at + field]
      const load = controls[at + 2 * field]
      const store = controls[at + 3 * field]
      const next = (control & SECOND_GROUP ? 2 * slots : 0) + slot + 1
      if (controls[at + 4 * field]) between[next] = words[at + 2 * field]
      if (load !== EMPTY) between[next + slots] = this.weights[load]
      if (control & COMPUTES)
        this.selfLoops[slot] = multiplyAdd(words[at], words[at + field], this.addends[at])
      if (store !== EMPTY) this.sums[store] = this.selfLoops[slot]
    }
    words.copyWithin(lanes, 0)
    this.addends.copyWithin(lanes, 0)
    controls.copyWithin(lanes, 0)
    controls.fill(EMPTY, 0, lanes)
  }

  /** Stage 1: a column reads its operands, as its instruction says, into 14a. `incoming` is the word at port a. */
  issue(stage: number, column: number, control: number, incoming: Scalar): void {
    const { words, controls, field, slots, stages, between, loadOffsets, storeOffsets } = this
    const { pass, load, mac, store } = this.configuration.stages[stage][column]
    const slot = column * stages + stage
    const lane = this.fabric.multiplexed ? stage : slot
    const group = (control & SECOND_GROUP ? 2 * slots : 0) + stage
    controls[lane] = slot
    controls[lane + field] = mac ? control : control & ~COMPUTES
    controls[lane + 2 * field] = controls[lane + 3 * field] = EMPTY
    controls[lane + 4 * field] = pass ? 1 : 0
    if (pass)
      words[lane + 2 * field] =
        pass === 'port' ? incoming : between[group + pass.index * slots + pass.column * stages]
    if (load && control & LOADS) {
      loadOffsets[slot] = control & FIRST_TERM ? 0 : loadOffsets[slot] + load.step
      controls[lane + 2 * field] = this.locate(stage, column, load.base + loadOffsets[slot])
    }
    if (!(control & COMPUTES)) return
    if (mac) {
      words[lane] = between[group + mac.x.index * slots + mac.x.column * stages]
      words[lane + field] = between[group + mac.y.index * slots + mac.y.column * stages]
      this.addends[lane] = control & FIRST_TERM ? this.arithmetic.zero : this.selfLoops[slot]
    }
    if (store && control & LAST_TERM) {
      storeOffsets[slot] = control & FIRST_SUM ? 0 : storeOffsets[slot] + store.step
      controls[lane + 3 * field] = this.locate(stage, column, store.base + storeOffsets[slot])
    }
  }

  /** Whether a holding register has a column in it. */
  isOccupied(element: number): boolean {
    return this.controls[element] !== EMPTY
  }

  /** Whether a slot has a multiply-add on its way. */
  isComputing(slot: number): boolean {
    const { controls, field, lanes } = this
    for (let at = slot % lanes; at < field; at += lanes)
      if (controls[at] === slot && controls[at + field] & COMPUTES) return true
    return false
  }

  banks(): RegisterBank[] {
    const { input, accumulator } = this.numerics
    const { slots, stages, field } = this
    const labels = Array.from({ length: slots }, (_, slot) => {
      const column = Math.floor(slot / stages)
      return `c${column}: ${instructionText(this.configuration.stages[slot % stages][column])}`
    })
    const piece = (store: Store, index: number, length: number): Store =>
      store.subarray(index * length, (index + 1) * length)
    return [
      { name: 'passed on', group: 'pipelines', format: input, values: piece(this.words, 2, field) },
      { name: 'x', group: 'pipelines', format: input, values: piece(this.words, 0, field) },
      { name: 'y', group: 'pipelines', format: input, values: piece(this.words, 1, field) },
      { name: 'addend', group: 'pipelines', format: accumulator, values: this.addends },
      {
        name: 'instruction',
        group: 'pipelines',
        format: INT32,
        values: piece(this.controls, 0, field),
        labels,
      },
      { name: 'load address', group: 'pipelines', format: INT32, values: piece(this.controls, 2, field) },
      { name: 'store address', group: 'pipelines', format: INT32, values: piece(this.controls, 3, field) },
      { name: 'self', group: 'columns', format: accumulator, values: this.selfLoops },
      ...['P.r0', 'P.r1', 'Q.r0', 'Q.r1'].map((name, index) => ({
        name,
        group: 'columns',
        format: input,
        values: piece(this.between, index, slots),
      })),
    ]
  }
}
