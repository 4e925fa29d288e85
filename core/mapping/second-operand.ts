/** Plans for products whose second operand is not in the format that port b takes, as keys and values may not be. */
import { Refusal } from '../base/problems.ts'
import type { Plan } from '../blocks/block.ts'
import { DigitMachine, digitsOf, joined, type Digits } from '../blocks/kit/product/digits.ts'
import { weightOf } from '../numeric/arithmetic.ts'
import { blockOf, storedBits, type NumberFormat } from '../numeric/format.ts'
import { isOp, type Op } from '../workload/op.ts'
import { gemm, type GemmSpec } from '../workload/ops/gemm.ts'
import { holds } from './vet.ts'

function fits(port: NumberFormat, stored: NumberFormat): boolean {
  if (blockOf(port)) return false
  if (port.kind === 'float') {
    const element = blockOf(stored)?.element ?? stored
    return (
      holds(port, element) && (element !== stored || stored.kind === 'float' || stored.fractionBits === 0)
    )
  }
  return stored.kind === 'integer' && stored.fractionBits === port.fractionBits && holds(port, stored)
}

/** `planOf` is the block's own. */
export function planWithSecond(op: Op, planOf: (op: Op) => Plan): Plan {
  const plan = planOf(op)
  const { input, accumulator, overflow } = plan.numerics
  const wanted = op.weight ?? (op.cached ? input : undefined)
  const port = weightOf(plan.numerics)
  if (!wanted || wanted.name === port.name || plan.schedule.macs === 0) return plan
  const name = op.definition.tiles?.nest(op.spec).second?.name
  if (!name) return plan
  const takesAny = !plan.operands && !plan.check
  if (takesAny && fits(port, wanted)) return storedAs(plan, name, { ...wanted, pattern: port.pattern })
  const areWhole =
    port.kind === 'integer' &&
    wanted.kind === 'integer' &&
    accumulator.kind === 'integer' &&
    port.fractionBits + wanted.fractionBits + accumulator.fractionBits === 0
  if (
    takesAny &&
    areWhole &&
    wanted.bits > port.bits &&
    wanted.bits <= 32 &&
    overflow !== 'saturate' &&
    !port.pattern &&
    isOp(op, gemm)
  )
    return inDigits(op, { whole: wanted, digit: port, count: Math.ceil(wanted.bits / port.bits) }, planOf)
  if (!op.weight) return plan
  const cause = `port b takes ${port.name}, which does not hold ${wanted.name}`
  throw new Refusal(`${cause}; give the unit on pe a "weight" that does`, 'weight')
}

function rebound(plan: Plan, name: string, format: NumberFormat): Pick<Plan, 'numerics' | 'tensors'> {
  return {
    numerics: { ...plan.numerics, weight: format },
    tensors: plan.tensors.map((one) =>
      one.tensor === name && one.role === 'operand' ? { ...one, format } : one,
    ),
  }
}

/** The values lie in memory narrower than the port, which widens them. */
function storedAs(plan: Plan, name: string, format: NumberFormat): Plan {
  const phases = plan.schedule.phases.map((phase) => ({
    ...phase,
    streams: phase.streams.map((stream) =>
      stream.tensor === name ? { ...stream, bits: storedBits(format) } : stream,
    ),
  }))
  return { ...plan, ...rebound(plan, name, format), schedule: { ...plan.schedule, phases } }
}

/** The values are wider than the port, so each column becomes a column for each of its digits. */
function inDigits(op: Op<GemmSpec>, digits: Digits, planOf: (op: Op) => Plan): Plan {
  const { m, n } = op.spec
  const plan = planOf({ ...op, spec: { ...op.spec, n: n * digits.count } })
  const { schedule, tuned } = plan
  const phases = schedule.phases.map((phase) => ({
    ...phase,
    fold: phase.fold && { ...phase.fold, n: Math.max(1, Math.floor(phase.fold.n / digits.count)) },
    streams: phase.streams.map((stream) =>
      stream.port === 'c' ? { ...stream, distinctWords: m * n } : stream,
    ),
  }))
  return {
    ...rebound(plan, 'b', digits.whole),
    schedule: { ...schedule, phases, macs: schedule.macs / digits.count },
    layout: plan.layout,
    machine: (operands) => new DigitMachine(plan.machine(digitsOf(operands, digits)), operands, digits),
    tuned: tuned && {
      ...tuned,
      machine: undefined,
      step(operands, ...rest) {
        const counts = tuned.step(digitsOf(operands, digits), ...rest)
        return { ...counts, macs: counts.macs / digits.count }
      },
      outcome: (operands, sums) => joined(tuned.outcome(digitsOf(operands, digits), sums), operands, digits),
    },
  }
}
