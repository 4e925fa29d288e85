/**
 *     a, b ─▶ multiplier ─▶ [input] ─▶ partial adder ─▶ [intermediate]… ─▶ partial adder ─▶ [output] ─┬─▶ normaliser ─▶ c
 *                                            ▲                                                        │
 *                                            └───────── at once, or from the thread's [parked] ◀──────┘
 */
import { FP32, integerFormat, type NumberFormat } from '../../../numeric/format.ts'
import { allocate, tensor, type Store, type Tensor } from '../../../numeric/tensor.ts'
import { dense, type Outcome, type Tensors } from '../../../workload/op.ts'
import { DelayLine, EMPTY } from '../../kit/storage/delay-line.ts'
import type { Task } from '../../kit/units/task.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { copyCounts, zeroCounts, type Counts } from '../../schedule.ts'
import {
  beginSum,
  convertedProduct,
  endSum,
  EXPONENT_BITS,
  MANTISSA_BITS,
  postNormalise,
  toBase32,
  ZERO,
  type Base32,
  type Path,
} from './arithmetic.ts'
import type { Shape } from './schedule.ts'

const TRACED_CYCLES = 32

/** Registers of several formats that move along together, each stage tagged with the index of its pair of operands. */
class Stages {
  readonly last: number
  pair: Float64Array = new Float64Array()
  registers: Store[] = []
  private readonly line: DelayLine
  private readonly pairs: Float64Array
  private readonly words: Store[]

  constructor(stages: number, formats: NumberFormat[]) {
    const line = new DelayLine(1, stages - 1, 'in order')
    this.last = stages - 1
    this.line = line
    this.pairs = line.carry(new Float64Array(line.length), EMPTY)
    this.words = formats
      .map((format) => allocate(format, line.length))
      .map((words) => line.carry(words, words[0]))
    this.advance(EMPTY)
  }

  advance(pair: number): void {
    this.line.shift()
    const { entering, leaving } = this.line
    this.pair = this.pairs.subarray(entering, leaving + 1)
    this.registers = this.words.map((words) => words.subarray(entering, leaving + 1))
    this.pair[0] = pair
  }
}

class Base32Stages extends Stages {
  constructor(stages: number) {
    const vector = integerFormat(64, false)
    super(stages, [FP32, vector, vector, integerFormat(8, false), FP32])
  }

  read(at: number): Base32 {
    const [, sum, carry, exponent, special] = this.registers.map((register) => register[at])
    return { sum: BigInt(sum), carry: BigInt(carry), exponent: Number(exponent), special: Number(special) }
  }

  /** The first register is there for the user to read: the number that the others stand for. */
  write(at: number, value: Base32): void {
    const fields = [postNormalise(value), value.sum, value.carry, value.exponent, value.special]
    this.registers.forEach((register, field) => (register[at] = fields[field]))
  }

  banks(group: string): RegisterBank[] {
    const mantissa = integerFormat(MANTISSA_BITS, false)
    const formats: Record<string, NumberFormat> = {
      value: FP32,
      sum: mantissa,
      carry: mantissa,
      exponent: integerFormat(EXPONENT_BITS, false),
    }
    return Object.entries(formats).map(([name, format], field) => ({
      name: `${group} ${name}`,
      group,
      format,
      values: this.registers[field],
      isView: name === 'value',
    }))
  }
}

export function layoutOf({ multiplierStages, stages, normaliserStages }: Shape): Layout {
  return {
    groups: [
      { name: 'multiplier', label: 'Multiplier', rows: 1, cols: multiplierStages, x: 0, y: 0 },
      {
        name: 'loop',
        label: 'Input, intermediate and output registers',
        rows: 1,
        cols: stages + 1,
        x: 0,
        y: 2,
      },
      { name: 'normaliser', label: 'Post-normalisation', rows: 1, cols: normaliserStages, x: 0, y: 4 },
    ],
    links: [
      { kind: 'port', label: 'a, b', group: 'multiplier', side: 'left', direction: 'in' },
      ...['multiplier', 'loop', 'normaliser'].map((group) => ({
        kind: 'neighbour' as const,
        label: group,
        group,
        step: [0, 1] as [number, number],
      })),
      { kind: 'wire', label: 'product', from: ['multiplier', multiplierStages - 1], to: ['loop', 0] },
      { kind: 'wire', label: 'feedback', from: ['loop', stages], to: ['loop', 1] },
      { kind: 'wire', label: 'sum', from: ['loop', stages], to: ['normaliser', 0] },
      { kind: 'port', label: 'c', group: 'normaliser', side: 'right', direction: 'out' },
    ],
  }
}

export class ThreadedMachine implements Machine {
  private readonly shape: Shape
  private readonly task: Task
  private readonly operands: Tensors
  private readonly multiplier: Stages
  private readonly loop: Base32Stages
  private readonly normaliser: Stages
  /** Sums that left the output register before their thread's turn came. */
  private readonly parked: Base32[]
  /** The cycle in which each thread may issue again. */
  private readonly freeAt: number[]
  private readonly result: Tensor
  private readonly tally = zeroCounts('multiplier', 'accumulator', 'normaliser')
  private readonly paths: Record<Path, number> = { adder: 0, bypass: 0, 'partial normalisation': 0 }
  private readonly trace: number[][] = [[0], [0], [0]]
  private readonly next = { batch: 0, term: 0, thread: 0 }
  private lastPath: Path | undefined
  private finished = 0

  constructor(shape: Shape, task: Task, operands: Tensors) {
    this.shape = shape
    this.task = task
    this.operands = operands
    this.multiplier = new Stages(shape.multiplierStages, [FP32, FP32])
    this.loop = new Base32Stages(shape.stages + 1)
    this.normaliser = new Stages(shape.normaliserStages, [FP32])
    this.parked = new Array<Base32>(shape.threads).fill(ZERO)
    this.freeAt = new Array<number>(shape.threads).fill(0)
    this.result = tensor(FP32, task.shape)
    this.issue()
  }

  get done(): boolean {
    return this.finished === this.task.results
  }

  step(): void {
    this.normalise()
    this.accumulate()
    this.tally.cycles++
    this.issue()
    if (this.tally.cycles >= TRACED_CYCLES) return
    const { last, registers } = this.loop
    for (const [column, at] of [0, 1, last].entries()) this.trace[column].push(Number(registers[0][at]))
  }

  private threadOf(pair: number): number {
    return Math.floor(pair / this.task.terms) % this.shape.threads
  }

  private normalise(): void {
    const { loop, normaliser, task, tally } = this
    const pair = loop.pair[loop.last]
    const isWhole = pair !== EMPTY && (pair + 1) % task.terms === 0
    normaliser.advance(isWhole ? pair : EMPTY)
    const [values] = normaliser.registers
    if (isWhole) values[0] = postNormalise(loop.read(loop.last))
    if (normaliser.pair[normaliser.last] === EMPTY) return
    this.result.data[Math.floor(normaliser.pair[normaliser.last] / task.terms)] = values[normaliser.last]
    this.finished++
    tally.words.c++
    tally.activity.normaliser++
  }

  private accumulate(): void {
    const { loop, multiplier, tally } = this
    if (loop.pair[loop.last] !== EMPTY)
      this.parked[this.threadOf(loop.pair[loop.last])] = loop.read(loop.last)
    const begun = loop.pair[0] === EMPTY ? undefined : beginSum(this.feedback(loop.pair[0]), loop.read(0))
    const pair = multiplier.pair[multiplier.last]
    const [a, b] = multiplier.registers.map((register) => Number(register[multiplier.last]))
    loop.advance(pair)
    loop.write(0, pair === EMPTY ? ZERO : convertedProduct(a, b))
    if (pair !== EMPTY) tally.activity.multiplier++
    this.lastPath = begun?.path
    if (begun) {
      loop.write(1, begun.partial)
      this.paths[begun.path]++
      tally.activity.accumulator++
      tally.macs++
    }
    loop.write(loop.last, endSum(loop.read(loop.last)))
  }

  private feedback(pair: number): Base32 {
    if (pair % this.task.terms > 0) return this.parked[this.threadOf(pair)]
    if (this.task.kind !== 'multiply-add') return ZERO
    this.tally.words.c++
    return toBase32(Number(dense(this.operands, 'c').data[pair]))
  }

  /** Takes the threads in turn, and sends a bubble while the next one's sum is still in the loop. */
  private issue(): void {
    const { multiplier, next, shape, task, tally } = this
    const mustWait = next.term > 0 && tally.cycles < this.freeAt[next.thread]
    if (mustWait || next.batch >= task.results) return multiplier.advance(EMPTY)
    const pair = (next.batch + next.thread) * task.terms + next.term
    multiplier.advance(pair)
    for (const [field, port] of (['a', 'b'] as const).entries()) {
      multiplier.registers[field][0] = dense(this.operands, port).data[pair]
      tally.words[port]++
    }
    this.freeAt[next.thread] = tally.cycles + shape.stages
    if (++next.thread < Math.min(shape.threads, task.results - next.batch)) return
    next.thread = 0
    if (++next.term < task.terms) return
    next.term = 0
    next.batch += shape.threads
  }

  counts(): Counts {
    return copyCounts(this.tally)
  }

  registers(): RegisterBank[] {
    const [a, b] = this.multiplier.registers
    return [
      { name: 'a', group: 'multiplier', format: FP32, values: a },
      { name: 'b', group: 'multiplier', format: FP32, values: b },
      ...this.loop.banks('loop'),
      { name: 'result', group: 'normaliser', format: FP32, values: this.normaliser.registers[0] },
    ]
  }

  stateOf(group: string, element: number): ElementState {
    const line = group === 'multiplier' ? this.multiplier : group === 'loop' ? this.loop : this.normaliser
    return line.pair[element] === EMPTY ? IDLE : ACTIVE
  }

  status(): string {
    return this.lastPath
      ? `thread ${this.threadOf(this.loop.pair[1]) + 1}: ${this.lastPath} path`
      : 'no product enters the loop'
  }

  outcome(): Outcome {
    const [inputRegister, intermediateRegister, outputRegister] = this.trace
    const { adder, bypass, 'partial normalisation': partial } = this.paths
    const stats = { adderPath: adder, bypassPath: bypass, partialNormalisations: partial }
    return {
      outputs: { result: this.result },
      stats: { ...stats, inputRegister, intermediateRegister, outputRegister },
    }
  }
}
