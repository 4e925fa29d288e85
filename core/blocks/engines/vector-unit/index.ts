import { integer } from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import type { Numerics } from '../../../numeric/arithmetic.ts'
import { format as formatParam } from '../../../numeric/format-param.ts'
import { FP32, greatestFloat, INT32, unitRoundoff, type NumberFormat } from '../../../numeric/format.ts'
import type { Op } from '../../../workload/op.ts'
import { isVectorOp, VECTOR_OPS } from '../../../workload/ops/vector/index.ts'
import { factorFormat, type VectorSpec } from '../../../workload/ops/vector/spec.ts'
import { operandOn, outputIn, type Binding } from '../../binding.ts'
import { defineEngine, enginePorts, type EngineDefinition } from '../../block.ts'
import { layoutOf, VectorMachine } from './machine.ts'
import { partsOf } from './parts.ts'
import { passesOf, workingFormat, type Pass, type VectorUnit } from './program.ts'
import { scheduleOf } from './schedule.ts'
import { tableError } from './tables.ts'

export const vectorUnit: EngineDefinition = defineEngine({
  type: 'vector-unit',
  title: 'Vector unit',
  summary: 'Lanes for the work between products: requantisation, activations, pooling, softmax and norms.',
  description: `Each lane has two multiply-adds with a table between them, and ends in a rounder that saturates. A tree joins the lanes. With one of these in the design, a network's other layers become ops; without one they cost nothing, and the run is flagged \`unpriced\`.

The lanes take one value each in a cycle. \`elementwise\` and \`requantise\` make one pass, and read each word of b once. \`pool\` gives each lane a window, and takes a cycle for each tap. \`reduce\` makes one pass over each row; \`softmax\` and a layer \`norm\` make three, and an RMS \`norm\` two, each of which reads the row through port \`a\` again. Sixteen rows go through a pass together, and the next pass waits until the last of them has left the tree. A value is in the lanes for 1 + 3 × \`stages\` cycles, and in the tree for (⌈log₂ lanes⌉ + 1) × \`stages\`.

Exponentials, logarithms, roots, reciprocals and the smooth activations are interpolated linearly in a table of \`tableEntries\`, whose error shows in the outputs. Loading a table is not counted.

\`format\` is that of the lanes. Float lanes round after each unit, in fp16 at least, and keep sums in fp32 at least. Integer lanes are priced with multipliers of 16 bits at least and registers of twice that, and are modelled as rounding only once, at the result. In a network the ports carry the activations' format where the lanes can hold it, so fp32 lanes beside an int8 array read and write int8; otherwise they carry the lanes' own. An op's \`format\` chooses likewise.

The unit follows no one paper, and its structure is ours.

Stats: \`values\` counts what the lanes took, over all passes.`,
  glyph: 'line',
  params: {
    lanes: integer({ help: 'Values taken in a cycle.', min: 1, max: 4096, default: 16 }),
    format: formatParam({ help: 'What the lanes compute in.', default: 'fp32' }),
    tableEntries: integer({ help: "Intervals in each lane's table.", min: 16, max: 2 ** 16, default: 512 }),
    stages: integer({ help: 'Pipeline stages of each arithmetic unit.', min: 1, max: 16, default: 4 }),
  },
  keyParams: ['lanes', 'format'],
  ports: enginePorts({
    a: 'The values, or the sums of another engine.',
    b: 'A second operand: a residual, biases or gains.',
    c: 'Results.',
  }),
  ops: VECTOR_OPS,
  counters: ['values'],

  build(unit) {
    if (unit.format.kind === 'integer' && unit.format.bits > 32)
      throw new Refusal(`integer lanes have at most 32 bits, and ${unit.format.name} has more`, 'format')
    const layout = layoutOf(unit)
    return {
      parts: partsOf(unit),
      peakMacsPerCycle: unit.lanes,
      lanes: {
        count: unit.lanes,
        format: unit.format,
        latency: 1 + 3 * unit.stages,
        functionOf(spec) {
          const [{ lane }] = passesOf(unit, spec)
          return (a, b, offset) => lane(a, b, offset, 0, 0)
        },
      },
      plan(op) {
        if (!isVectorOp(op)) throw new TypeError(`${op.name} is not a vector op`)
        const { spec } = op
        const passes = passesOf(unit, spec)
        const numerics = numericsOf(unit, op, passes)
        const tensors = tensorsOf(spec, numerics)
        const resultShape = op.definition.outputShapes(spec).result
        return {
          numerics,
          tensors,
          schedule: scheduleOf(unit, spec, passes, tensors),
          layout,
          machine: (operands) =>
            new VectorMachine({ unit, spec, passes, resultFormat: numerics.input, resultShape }, operands),
        }
      },
    }
  },
})

/** Whether lanes can take the words of a format. Integers come with their scale, so only their bits count. */
function takes(lanes: NumberFormat, words: NumberFormat): boolean {
  if (lanes.kind === 'integer') return words.kind === 'integer' && words.bits <= lanes.bits
  if (words.kind === 'integer') return words.bits <= lanes.mantissaBits + 1
  return words.mantissaBits <= lanes.mantissaBits && greatestFloat(words) <= greatestFloat(lanes)
}

/** The accumulator's format is that of the sums which `requantise` takes. */
function numericsOf({ format, tableEntries }: VectorUnit, op: Op, passes: Pass[]): Numerics {
  const asked = op.format ?? op.beside?.input
  const input = asked && takes(format, asked) ? asked : format
  const accumulator =
    op.beside?.accumulator ?? (input.kind === 'integer' ? INT32 : input.bits > 32 ? input : FP32)
  const working = workingFormat(format)
  const looksUp = passes.length > 1 || passes[0].uses.table > 0
  const roundoff =
    (working.kind === 'float' ? unitRoundoff(working) : 0) + (looksUp ? tableError(tableEntries) : 0)
  return { input, accumulator, roundoff }
}

function tensorsOf(spec: VectorSpec, { input, accumulator }: Numerics): Binding[] {
  if (spec.kind === 'map' && spec.combine === 'scale')
    return [operandOn('a', 'a', accumulator), operandOn('b', 'b', factorFormat(accumulator)), outputIn(input)]
  const hasSecond = spec.kind === 'map' ? spec.combine !== undefined : spec.kind === 'row' && spec.weights > 0
  return [operandOn('a', 'a', input), ...(hasSecond ? [operandOn('b', 'b', input)] : []), outputIn(input)]
}
