/*
 * One unit (Figure 1). Its columns take turns, so a column's sum is back at the input just as its next turn comes.
 *
 *   registers P, Q ──▶ switch ──▶ 14a ─▶ block 1 ─▶ 14b ─▶ block 2 ─▶ 14c ─▶ block 3 ─▶ 14d ─┬─▶ next unit's P, Q
 *                                  ▲└─▶ address generators ─▶ rewriting ─▶ local memory ─────┤
 *                                  └───────────────────── self-loop ─────────────────────────┘
 */
import { eitherFactor, type Arithmetic, type Numerics } from '../../../numeric/arithmetic.ts'
import { INT32, type Scalar } from '../../../numeric/format.ts'
import type { Store } from '../../../numeric/tensor.ts'
import type { Mac } from '../../block.ts'
import { type Space } from '../../kit/simd/space.ts'
import { DelayLine, type Arrangement } from '../../kit/storage/delay-line.ts'
import type { RegisterBank } from '../../machine.ts'
import { instructionText, type Configuration, type Fabric, type Register } from './configuration.ts'
import { PIPELINE_STAGES } from './schedule.ts'

/** What the controller tells one column in one iteration. */
export interface Control {
  column: number
  /** How many stages have a multiply-add to do. */
  workers: number
  isFirstSum: boolean
  isFirstTerm: boolean
  isLastTerm: boolean
  /** 0 for P, 1 for Q. */
  group: number
}

// The same as a word: these flags, then four bits of the column, then the workers. Zero is a bubble.
const VALID = 1
const FIRST_SUM = 2
const FIRST_TERM = 4
const LAST_TERM = 8
const GROUP_Q = 16
const COLUMN_SHIFT = 5
const WORKERS_SHIFT = 9

const NONE = -1
/** Between the units' memories, which would otherwise all compete for one set of the processor's cache. */
const GAP_WORDS = 88

function slotOf(control: number, stage: number, stages: number): number {
  return (Math.imul((control >> COLUMN_SHIFT) & 15, stages) + stage) | 0
}

/** An instruction with its registers as places in a group, and the state of its address generators' self-loops. */
export interface Slot {
  /** Where it passes a word to, and its self-loop; −1 where it has no such field. */
  passTo: number
  self: number
  /** Where its space starts in the memories. */
  space: number
  loadBase: number
  loadStep: number
  loadOffset: number
  storeBase: number
  storeStep: number
  storeOffset: number
  pass: number
  x: number
  y: number
}

/** The registers, pipelines and memories of all the units. A slot is a column of a stage: column·stages + stage. */
export class Units {
  /** b is held in the input's format and the sums in the accumulator's, in one address space. */
  readonly weights: Store
  readonly sums: Store
  /** So far: multiply-adds, uses of the memories by the address generators, and turns of a unit. */
  macs = 0
  accesses = 0
  issues = 0
  private readonly fabric: Fabric
  private readonly configuration: Configuration
  private readonly numerics: Numerics
  private readonly arithmetic: Arithmetic
  protected readonly stages: number = 0
  protected readonly lag: number = 0
  protected readonly slots: Slot[]
  /** The `pass`, `x` and `y` of each slot, and then of a bubble. */
  private readonly switches: Int32Array
  /** For each physical column, the control words on their way down the line, newest first. */
  protected readonly controls: Int32Array[]
  protected readonly line: DelayLine
  /** Groups P and Q. Each has r0 and r1 by slot; then, for the switch alone, a zero by stage and each physical column's word at port a. */
  protected readonly between: Store
  protected readonly groupWords: number = 0
  /** By slot, and then a zero. */
  protected readonly selfLoops: Store

  // The holding registers 14a to 14d: by depth, then by physical pipeline.
  protected readonly x: Store
  protected readonly y: Store
  protected readonly passed: Store
  protected readonly addends: Store
  protected readonly holding: DelayLine
  protected readonly lanes: number = 0

  constructor(
    fabric: Fabric,
    configuration: Configuration,
    { numerics, arithmetic }: Mac,
    space: Space,
    arrangement: Arrangement = 'in order',
  ) {
    const physical = fabric.multiplexed ? 1 : fabric.columns
    this.fabric = fabric
    this.configuration = configuration
    this.numerics = numerics
    this.arithmetic = arithmetic
    this.stages = configuration.stages.length
    // A unit starts once the one before it has written its whole group of registers.
    this.lag = (fabric.multiplexed ? fabric.columns : 1) + PIPELINE_STAGES
    this.slots = Array.from({ length: this.stages * fabric.columns }, (_, index) => this.decode(index))
    const zero = 2 * this.slots.length
    const switches = this.slots.flatMap(({ passTo, pass, x, y }) => [passTo === NONE ? NONE : pass, x, y])
    this.switches = Int32Array.from([...switches, NONE, zero, zero])
    this.line = new DelayLine(1, (this.stages - 1) * this.lag + PIPELINE_STAGES, 'in order')
    this.controls = Array.from({ length: physical }, () => this.line.carry(space.tags(this.line.length), 0))
    this.weights = space.factors(fabric.units * (fabric.memoryWords + GAP_WORDS))
    this.sums = space.sums(fabric.units * (fabric.memoryWords + GAP_WORDS))
    this.groupWords = 2 * this.slots.length + this.stages + physical
    this.between = space.factors(2 * this.groupWords)
    this.selfLoops = space.sums(this.slots.length + 1)
    this.lanes = physical * this.stages
    this.holding = new DelayLine(this.lanes, PIPELINE_STAGES - 1, arrangement)
    const holding = (words: Store): Store => this.holding.carry(words, words[0])
    this.x = holding(space.factors(this.holding.length))
    this.y = holding(space.factors(this.holding.length))
    this.passed = holding(space.factors(this.holding.length))
    this.addends = holding(space.sums(this.holding.length))
  }

  private decode(index: number): Slot {
    const { stages } = this
    const { columns, multiplexed } = this.fabric
    const column = Math.floor(index / stages)
    const stage = index % stages
    const { pass, load, mac, store } = this.configuration.stages[stage][column]
    const zeros = 2 * columns * stages
    const placeOf = (register: Register | undefined): number =>
      ((register ? (register.index * columns + register.column) * stages : zeros) + stage) | 0
    return {
      passTo: pass ? index + 1 : NONE,
      self: mac ? index : NONE,
      space: this.addressOf(stage, column),
      loadBase: (load?.base ?? NONE) | 0,
      loadStep: load?.step ?? 0,
      loadOffset: 0,
      storeBase: (store?.base ?? NONE) | 0,
      storeStep: store?.step ?? 0,
      storeOffset: 0,
      pass: pass === 'port' ? (zeros + stages + (multiplexed ? 0 : column)) | 0 : placeOf(pass),
      x: placeOf(mac?.x),
      y: placeOf(mac?.y),
    }
  }

  /** A column's addresses start in its unit's memory and, where that is split, under its own top bits (Figure 4). */
  private addressOf(stage: number, column: number): number {
    const { units, memoryWords } = this.fabric
    const { mode, spaceWords } = this.configuration
    return ((stage % units) * (memoryWords + GAP_WORDS) + (mode === 'split' ? column * spaceWords : 0)) | 0
  }

  spaceOf(stage: number, column: number): number {
    return this.slots[column * this.stages + stage].space
  }

  /** Stage 5: what leaves the pipelines goes to the self-loops, the memories and the next units. */
  retire(): void {
    for (let physical = 0; physical < this.controls.length; physical++) this.retireIn(physical)
  }

  private retireIn(physical: number): void {
    const { x, y, passed, addends, slots, stages, lag, between, groupWords, weights, selfLoops } = this
    const { multiplyAdd } = this.arithmetic
    const chain = this.controls[physical]
    const lowBits = (this.configuration.spaceWords - 1) | 0
    const count = slots.length
    let loads = 0
    let macs = 0
    let link = this.line.stageAt(PIPELINE_STAGES - 1)
    let at = this.holding.leaving + physical * stages
    for (let stage = 0; stage < stages; stage++, at = (at + 1) | 0, link = (link + lag) | 0) {
      const control = chain[link]
      const word = passed[at]
      const factorX = x[at]
      const factorY = y[at]
      const addend = addends[at]
      const index = slotOf(control, stage, stages)
      const slot = slots[index]
      const offset = control & FIRST_TERM ? 0 : (slot.loadOffset + slot.loadStep) | 0
      const weight = weights[(slot.space + ((slot.loadBase + offset) & lowBits)) | 0]
      if (control === 0) continue
      const workers = control >> WORKERS_SHIFT
      const next = ((control & GROUP_Q ? groupWords : 0) + index + 1) | 0
      if (slot.passTo !== NONE) between[next] = word
      if (slot.loadBase !== NONE && stage < workers) {
        between[(next + count) | 0] = weight
        slot.loadOffset = offset
        loads = (loads + 1) | 0
      }
      if (slot.self === NONE || stage > workers) continue
      selfLoops[index] = multiplyAdd(factorX, factorY, addend)
      macs = (macs + 1) | 0
      if (control & LAST_TERM && slot.storeBase !== NONE) this.store(slot, control)
    }
    this.macs += macs
    this.accesses += loads
  }

  private store(slot: Slot, control: number): void {
    const lowBits = this.configuration.spaceWords - 1
    slot.storeOffset = control & FIRST_SUM ? 0 : slot.storeOffset + slot.storeStep
    this.sums[slot.space + ((slot.storeBase + slot.storeOffset) & lowBits)] = this.selfLoops[slot.self]
    this.accesses++
  }

  /** The clock edge, between `retire` and `issue`. */
  shift(): void {
    this.line.shift()
    this.holding.shift()
  }

  /** Gives the first unit a column to issue in this cycle, and the word at port a. */
  start({ column, workers, isFirstSum, isFirstTerm, isLastTerm, group }: Control, word: Scalar): void {
    const physical = this.fabric.multiplexed ? 0 : column
    const loop = (isFirstSum ? FIRST_SUM : 0) | (isFirstTerm ? FIRST_TERM : 0) | (isLastTerm ? LAST_TERM : 0)
    this.controls[physical][this.line.entering] =
      VALID | loop | (group * GROUP_Q) | (column << COLUMN_SHIFT) | (workers << WORKERS_SHIFT)
    this.between[group * this.groupWords + 2 * this.slots.length + this.stages + physical] = word
  }

  /** Stage 1: in each unit, the column whose turn it is reads its operands into 14a. */
  issue(): void {
    for (let physical = 0; physical < this.controls.length; physical++) this.issues += this.issueIn(physical)
  }

  private issueIn(physical: number): number {
    const { x, y, passed, addends, switches, stages, lag, between, groupWords, selfLoops } = this
    const count = this.slots.length
    const chain = this.controls[physical]
    const first = this.holding.entering + physical * stages
    const bubble = 3 * count
    let issues = 0
    let link = this.line.entering
    for (let stage = 0, at = first; stage < stages; stage++, at = (at + 1) | 0, link = (link + lag) | 0) {
      const control = chain[link]
      const index = slotOf(control, stage, stages)
      const own = control === 0 ? bubble : Math.imul(3, index)
      const group = control & GROUP_Q ? groupWords : 0
      issues = (issues + (control & VALID)) | 0
      const pass = switches[own]
      x[at] = between[(group + switches[(own + 1) | 0]) | 0]
      y[at] = between[(group + switches[(own + 2) | 0]) | 0]
      // A holding register that is given nothing takes a zero.
      if (pass !== NONE) passed[at] = between[(group + pass) | 0]
      addends[at] = selfLoops[(control & (VALID | FIRST_TERM)) === VALID ? index : count]
    }
    return issues
  }

  /** Whether the first unit still has its first column in the pipeline, so that the self-loop lacks its sum. */
  isFirstColumnInFlight(): boolean {
    for (let age = 1; age < PIPELINE_STAGES; age++) {
      const control = this.controls[0][this.line.stageAt(age)]
      if (control !== 0 && slotOf(control, 0, 1) === 0) return true
    }
    return false
  }

  isBusy(): boolean {
    const [chain] = this.controls
    const { entering, leaving } = this.line
    for (let link = leaving - 1; link >= entering; link--) if (chain[link] !== 0) return true
    return false
  }

  /** The control word beside a holding register. */
  private controlAt(element: number): number {
    const { lanes, stages, lag } = this
    const chain = this.controls[Math.floor((element % lanes) / stages)]
    return chain[this.line.entering + (element % stages) * lag + Math.floor(element / lanes)]
  }

  /** The slot that is in a holding register. */
  private issuedAt(element: number): number {
    const control = this.controlAt(element)
    return control === 0 ? NONE : slotOf(control, element % this.stages, this.stages)
  }

  isOccupied(element: number): boolean {
    return this.controlAt(element) !== 0
  }

  /** Whether a slot has a multiply-add on its way. */
  isComputing(index: number): boolean {
    const { lanes, stages } = this
    for (let element = index % lanes; element < PIPELINE_STAGES * lanes; element += lanes) {
      if (this.issuedAt(element) === index && index % stages <= this.controlAt(element) >> WORKERS_SHIFT)
        return this.slots[index].self !== NONE
    }
    return false
  }

  /** 14a to 14d of one kind. */
  protected held(words: Store): Store {
    return words.subarray(this.holding.entering, this.holding.stageAt(PIPELINE_STAGES))
  }

  banks(): RegisterBank[] {
    const { accumulator } = this.numerics
    const input = eitherFactor(this.numerics)
    const { slots, stages } = this
    const labels = slots.map((_, index) => {
      const column = Math.floor(index / stages)
      return `c${column}: ${instructionText(this.configuration.stages[index % stages][column])}`
    })
    const [passed, x, y, addends] = [this.passed, this.x, this.y, this.addends].map((words) =>
      this.held(words),
    )
    const issued = Int32Array.from({ length: x.length }, (_, element) => this.issuedAt(element))
    return [
      { name: 'passed on', group: 'pipelines', format: input, values: passed },
      { name: 'x', group: 'pipelines', format: input, values: x },
      { name: 'y', group: 'pipelines', format: input, values: y },
      { name: 'addend', group: 'pipelines', format: accumulator, values: addends },
      { name: 'instruction', group: 'pipelines', format: INT32, values: issued, labels, isView: true },
      {
        name: 'self',
        group: 'columns',
        format: accumulator,
        values: this.selfLoops.subarray(0, slots.length),
      },
      ...['P.r0', 'P.r1', 'Q.r0', 'Q.r1'].map((name, i) => {
        const start = (i >> 1) * this.groupWords + (i & 1) * slots.length
        return {
          name,
          group: 'columns',
          format: input,
          values: this.between.subarray(start, start + slots.length),
        }
      }),
    ]
  }
}
