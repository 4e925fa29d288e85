import { greatestFloat, type NumberFormat } from '../numeric/format.ts'
import { Refusal } from '../problems.ts'
import { OperandSource } from '../workload/operand-source.ts'
import type { Step } from './job.ts'

/** Given operands of up to this many values are held to their format at once; larger ones when they are used. */
const VETTED_ELEMENTS = 2 ** 16

/** Whether every value of one format is a value of another. */
function holds(wide: NumberFormat, narrow: NumberFormat): boolean {
  if (wide.kind === 'float') {
    if (narrow.kind === 'integer') return narrow.bits <= wide.mantissaBits + 1
    return narrow.mantissaBits <= wide.mantissaBits && greatestFloat(narrow) <= greatestFloat(wide)
  }
  if (narrow.kind === 'float' || (narrow.signed && !wide.signed)) return false
  const [wideWhole, narrowWhole] = [wide, narrow].map(
    ({ bits, fractionBits, signed }) => bits - fractionBits - Number(signed),
  )
  return narrowWhole <= wideWhole && narrow.fractionBits <= wide.fractionBits
}

/** Refuses, before the run, operands that do not suit the formats of the block. */
export function vetOperands({ op, block, plan }: Step, earlier: Map<string, Step>): void {
  const { definition, spec, given } = op
  let isChained = false
  for (const name in given) {
    const operand = given[name]
    if (operand?.kind !== 'output') continue
    isChained = true
    const made = earlier.get(operand.op)?.plan.numerics.accumulator
    const taken = definition.addends?.includes(name) ? plan.numerics.accumulator : plan.numerics.input
    if (!made || op.rescale !== undefined || holds(taken, made)) continue
    const cause = `${operand.op}.${operand.output} is ${made.name}, and ${block.id} takes ${name} as ${taken.name}`
    throw new Refusal(
      `${cause}; add "rescale: N" to divide it by 2^N, round and clamp, or use a wider format`,
      name,
    )
  }
  if (isChained || Object.keys(given).length === 0 || definition.operandElements(spec) > VETTED_ELEMENTS)
    return
  const noOutputs = (): never => {
    throw new TypeError('no op has run yet')
  }
  const source = new OperandSource(op, 1, noOutputs)
  if (plan.operands) plan.operands(source)
  else definition.makeOperands(spec, source, plan.numerics)
}
