/** Hands the tiles of an op to its engine, which steps each as an op of its own. */
import type { Warning } from '../../base/flags.ts'
import type { DataPort, Stats } from '../../base/result.ts'
import type { Plan } from '../../blocks/block.ts'
import { addScaled, zeroCounts, type Counts } from '../../blocks/schedule.ts'
import { planOn } from '../../mapping/assign.ts'
import type { Task } from '../../mapping/step.ts'
import { partOf } from '../../mapping/tiles/engine-costs.ts'
import { callsOf, FIRST, RESULT, SECOND, SHARED, type Call } from '../../mapping/tiles/tiling.ts'
import { tensor, type Tensor } from '../../numeric/tensor.ts'
import { boxOf, type NestTensor, type Range } from '../../workload/nest.ts'
import { dense, type Outcome, type Tensors } from '../../workload/op.ts'
import { copyWords, emptyBox, placesIn, volumeOf, type Boxed } from './boxes.ts'

export type Stepper = (plan: Plan, operands: Tensors) => { counts: Counts; outcome: Outcome }

/** What the engine did with one tile. */
export interface Worked {
  cycles: number
  /** Through the ports of the two operands. */
  operandBytes: number[]
  /** Sums that left by port c unfinished, and came back. */
  spills: number
  made: Boxed
}

/** The plan for the calls of one shape, and what its schedule says of the words that the machine counts. */
interface Part {
  plan: Plan
  /** For each operand that passes a port. The machine counts padding among its words. */
  operands: { operand: number; port: DataPort; paddingWords: number; wordBytes: number }[]
  sumsRead: number
}

export class TileEngine {
  readonly counts: Counts = zeroCounts()
  readonly stats: Stats = {}
  readonly warnings: Warning[] = []
  private readonly task: Task
  private readonly given: NestTensor
  private readonly pack: number
  private readonly clockHz: number
  private readonly step: Stepper
  /** The loops along which tiles of one size differ, by their padding. */
  private readonly isWindowed: boolean[]
  private readonly plans = new Map<string, Plan>()
  private readonly parts = new Map<string, Part>()

  constructor(task: Task, given: NestTensor, pack: number, clockHz: number, step: Stepper) {
    this.task = task
    this.given = given
    this.pack = pack
    this.clockHz = clockHz
    this.step = step
    const { loops, first } = task.tiler.nest
    this.isWindowed = loops.map((_, at) => first.axes.some(({ loop, window }) => loop === at && window))
  }

  run(ranges: Range[], operandsOf: (ranges: Range[]) => Tensors): Worked {
    const { tiler, plan: whole } = this.task
    const { second, sums, result } = tiler.nest
    const calls = callsOf(ranges, tiler.geometry.loopsOf[SHARED][0], this.pack)
    const box = boxOf(this.given, ranges)
    const joined = calls.length > 1 ? emptyBox(whole.numerics.accumulator, box) : undefined
    const worked = { cycles: 0, operandBytes: [0, 0], spills: 0 }
    const outputs = calls.map((call): Boxed => {
      const part = this.partFor(call)
      const operands = operandsOf(call.ranges)
      if (second && call.pack > 1)
        operands[second.name] = blockDiagonal(dense(operands, second.name), call.pack)
      const { counts, outcome } = this.step(part.plan, operands)
      this.note({ ...counts, macs: counts.macs / call.pack }, outcome)
      const leavingCycles = this.task.routes[RESULT].length > 0 ? (part.plan.schedule.sumRows ?? 0) : 0
      worked.cycles += Math.max(counts.cycles, leavingCycles)
      for (const { operand, port, paddingWords, wordBytes } of part.operands)
        worked.operandBytes[operand] +=
          ((counts.words[port] - paddingWords) * wordBytes) / (operand === SECOND ? call.pack : 1)
      const written = counts.words.c - part.sumsRead
      const ownSums = volumeOf(boxOf(sums, call.ranges))
      worked.spills += (Math.ceil(written / ownSums) - 1) * ownSums
      const made = { box: boxOf(this.given, call.ranges), data: dense(outcome.outputs, result.name).data }
      if (joined) copyWords(placesIn(this.given, call.ranges), made, joined)
      return made
    })
    return { ...worked, made: joined ?? outputs[0] }
  }

  private partFor(call: Call): Part {
    const key = call.ranges.reduce(
      (text, { start, end }, loop) => `${text} ${this.isWindowed[loop] ? start : 0} ${end - start}`,
      `${call.pack}`,
    )
    const part = this.parts.get(key) ?? describe(this.planOf(call), this.task.ports)
    this.parts.set(key, part)
    return part
  }

  private planOf(call: Call): Plan {
    const { op, plan, block } = this.task
    const part = partOf(op, plan, call)
    const key = JSON.stringify(part.spec)
    const known = this.plans.get(key) ?? planOn(block, part, this.clockHz)
    this.plans.set(key, known)
    return known
  }

  /** A machine's own stats are counts, so those of the tiles add up. */
  private note(counts: Counts, { stats = {}, warnings = [] }: Outcome): void {
    addScaled(this.counts, counts, 1)
    for (const [name, value] of Object.entries(stats)) {
      const before = this.stats[name]
      this.stats[name] = typeof before === 'number' && typeof value === 'number' ? before + value : value
    }
    if (this.warnings.length === 0) this.warnings.push(...warnings)
  }
}

function describe(plan: Plan, ports: Task['ports']): Part {
  const streams = plan.schedule.phases
    .flatMap((phase) => phase.streams)
    .filter(({ besidePort }) => !besidePort)
  const operands = [FIRST, SECOND].flatMap((operand) => {
    const port = ports[operand]
    const own = streams.filter((stream) => stream.port === port)
    if (!port || own.length === 0) return []
    const paddingWords = own.reduce((all, stream) => all + (stream.paddingWords ?? 0), 0)
    return { operand, port, paddingWords, wordBytes: own[0].bits / 8 }
  })
  const reads = streams.filter(({ port, access }) => port === 'c' && access === 'read')
  return { plan, operands, sumsRead: reads.reduce((all, { words }) => all + words, 0) }
}

/** Weights of [group][filter][…] in packs of groups: each filter has zeros for the other groups of its pack. */
function blockDiagonal({ format, shape, data }: Tensor, pack: number): Tensor {
  const [groups, filters] = shape
  const terms = data.length / (groups * filters)
  const packed = tensor(format, [groups * filters, pack * terms])
  for (let filter = 0; filter < groups * filters; filter++) {
    const place = Math.floor(filter / filters) % pack
    packed.data.set(data.subarray(filter * terms, (filter + 1) * terms), (filter * pack + place) * terms)
  }
  return packed
}
