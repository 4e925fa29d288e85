/** The words that each op takes and gives in Systole's simulation, and where each operand's come from. */
import { flagsRaisedBy } from '../../base/flags.ts'
import { InputError, Refusal } from '../../base/problems.ts'
import { wholeDown, wholeUp } from '../../base/rounding.ts'
import { bindingOf } from '../../blocks/binding.ts'
import type { Job } from '../../mapping/job.ts'
import type { Step } from '../../mapping/step.ts'
import { integerFormat, type IntegerFormat, type NumberFormat } from '../../numeric/format.ts'
import type { Store, Tensor } from '../../numeric/tensor.ts'
import { narrowOutputs } from '../../sim/outputs.ts'
import { Simulation } from '../../sim/simulation.ts'
import { stepPlan } from '../../sim/stepping.ts'
import { dense, type Tensors } from '../../workload/op.ts'

export interface Words extends Tensor {
  /** Where they change from one sample to the next: the words of each. */
  samples?: Store[]
}

export interface OperandWords extends Words {
  /** For words that earlier ops made: the number of each among all the workload's results. */
  origins?: Int32Array
}

export interface OpTrace {
  step: Step
  operands: Record<string, OperandWords>
  /** As it is stored, and the number of its first word. */
  result: Words & { format: IntegerFormat }
  firstWord: number
  /** The low bits of a sum that it has lost. */
  droppedBits: number
  /** For a product: the word of its padding, where that is not 0. */
  padding?: number
  /** For the `requantise` behind such a one, by channel: what the hardware's words of a have more than these. */
  surpluses?: number[]
  /** Whether the testbench compares it, if it reaches the memory. */
  isChecked: boolean
}

export interface Trace {
  ops: OpTrace[]
  /** Inferences, or else 1; and the cycles of each, and its bytes to and from the DRAM. */
  samples: number
  cycles: number
  bytes: number
}

/** Simulates an op on these operands, and enters what it took. */
export function simulated(simulation: Simulation, trace: Trace, step: Step, operands: Tensors): Tensor {
  const { op, plan, mapped, hierarchy } = step
  const {
    tensors = {},
    movement,
    warnings,
  } = simulation.runWith(trace.ops.length, operands, (part, words) => stepPlan(part, words, {}))
  const dram = hierarchy.levels.findIndex(({ block }) => block.hardware.capacityBytes === Infinity)
  trace.cycles += op.repeat * wholeUp(movement.cycles)
  trace.bytes += op.repeat * (wholeDown(movement.bytesRead[dram]) + wholeDown(movement.bytesWritten[dram]))
  // The hardware joins the passes of successive tiles in one chain.
  const isCut = mapped?.solution.tiling.holdsSums === true
  if (
    plan.numerics.overflow === 'saturate' &&
    isCut &&
    !op.output &&
    flagsRaisedBy(warnings).includes('overflow')
  )
    throw new Refusal(
      'its sums saturate, and an exported system joins tiles in another order; widen the accumulator',
    )
  return dense(tensors, 'result')
}

export function blaming<Value>({ op }: Step, work: () => Value): Value {
  try {
    return work()
  } catch (error) {
    throw error instanceof Refusal
      ? new InputError(`${op.name}: ${error.message}`, op.placeOf(error.field))
      : error
  }
}

export function areEqual(x: Store, y: Store): boolean {
  for (let at = 0; x !== y && at < x.length; at++) if (x[at] !== y[at]) return false
  return true
}

export function wordsBefore(ops: OpTrace[]): number {
  const last = ops.at(-1)
  return last ? last.firstWord + last.result.data.length : 0
}

export function storedFormatOf({ storedAs }: Step, { format }: Tensor): IntegerFormat {
  const stored = storedAs ?? format
  if (stored.kind === 'integer' && format.kind === 'integer') return stored
  throw new Refusal(
    `an exported system computes in integers, and cannot make ${stored.name}; give the op an integer "format" or "output"`,
  )
}

/** The op whose result an operand is. A simulation draws new words for one that it only `reads`, unless that is kept. */
function makerOf({ op, task, mapped }: Step, name: string): string | undefined {
  const given = op.given[name]
  if (given) return given.kind === 'output' ? given.op : undefined
  const tensor = [task?.tiler.nest.first.name, task?.tiler.nest.second?.name].indexOf(name)
  const isKept = mapped?.homes[tensor] && !(tensor === 1 && mapped.fusion?.isPreloaded)
  return isKept ? op.reads[name] : undefined
}

/** As it is stored. An op that reads it with `rescale` finds it so much smaller. */
function resultOf({ steps }: Job, step: Step, made: Tensor): Pick<OpTrace, 'result' | 'droppedBits'> {
  const format = storedFormatOf(step, made)
  const reads = ({ op }: Step): boolean =>
    Object.values(op.given).some((one) => one?.kind === 'output' && one.op === step.op.name)
  const rescale = steps.find(reads)?.op.rescale ?? 0
  const fractionOf = (one: NumberFormat): number => (one.kind === 'integer' ? one.fractionBits : 0)
  const scaled = { ...made, format: integerFormat(64, true, fractionOf(made.format) + rescale) }
  const { data } = dense(narrowOutputs({ result: scaled }, format).outputs, 'result')
  const sums = bindingOf(step.plan.tensors, 'output', 'result').format
  const isUnchanged = rescale === 0 && made.format.name === format.name
  return {
    result: { ...made, format, data: isUnchanged ? made.data : data },
    droppedBits: fractionOf(sums) + rescale - format.fractionBits,
  }
}

export function traceOps(job: Job, seed: number): Trace {
  const simulation = new Simulation(job, { seed, tensors: true })
  const trace: Trace = { ops: [], samples: 1, cycles: 0, bytes: 0 }
  const { ops } = trace
  for (const [index, step] of job.steps.entries()) {
    const drawn = simulation.operands(index)
    blaming(step, () => {
      const operands: OpTrace['operands'] = {}
      for (const name of Object.keys(drawn)) {
        const own = dense(drawn, name)
        const maker = ops.find((other) => other.step.op.name === makerOf(step, name))
        operands[name] = maker ? taken(maker, step, name, own) : own
      }
      const made = resultOf(job, step, simulated(simulation, trace, step, operands))
      ops.push({ step, operands, ...made, firstWord: wordsBefore(ops), isChecked: true })
    })
  }
  return trace
}

function taken({ step, result, firstWord }: OpTrace, { op }: Step, name: string, own: Tensor): OperandWords {
  const maker = step.op.name
  if (result.data.length !== own.data.length) {
    const cause = `it reads ${maker} on the chip, but by way of work that no block does`
    throw new Refusal(`${cause}; add a vector-unit, or set "mapping: { keep: false, fuse: false }"`)
  }
  const isGiven = op.given[name] !== undefined
  if (result.format.name !== own.format.name || (isGiven && !areEqual(own.data, result.data))) {
    const cause = `${name} is not the result of ${maker} as that is stored, and an exported system converts nothing that it reads`
    throw new Refusal(`${cause}; give ${maker} "output: ${own.format.name}"`, name)
  }
  return {
    ...own,
    data: result.data,
    origins: new Int32Array(own.data.length).map((_, at) => firstWord + at),
  }
}
