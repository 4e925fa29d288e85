import { count } from '../../../base/display.ts'
import { choice, integer, optional } from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import { price } from '../../../cost/price.ts'
import { specOf } from '../../../workload/op.ts'
import { checkLu, lu } from '../../../workload/ops/factorisations.ts'
import { operandOn, outputIn } from '../../binding.ts'
import { defineEngine, enginePorts, type EngineDefinition } from '../../block.ts'
import { floatFormatParam, floatUnits } from '../../kit/factorisation/float-units.ts'
import { refuseSteps } from '../../kit/factorisation/in-place.ts'
import { tunedStepping } from './kernel.ts'
import { layoutOf, LuMachine } from './machine.ts'
import { published } from './published.ts'
import { scheduleOf } from './schedule.ts'
import type { LuArray } from './units.ts'
import { depthsOf, partsOf, PIPELINES, RECIPROCATOR_ERROR, RECIPROCATOR_STAGES } from './units.ts'

const depth = { min: 1, max: 64 }

export const luArray: EngineDefinition = defineEngine({
  type: 'lu-array',
  title: 'Block LU array',
  summary: 'LU factorisation by blocks, on a ring of deep pipelines that stacked blocks keep full.',
  description: `Each step factors a b×b diagonal block (opLU), solves the blocks below it and beside it (opL and opU), and updates the rest (opMMS). The first three run on a circular array of b elements, of which only the first divides. A word depends on the one before it, so s blocks are stacked and pass word by word in turn, which takes s·b² cycles. Zero blocks fill a short stack: s − 1 of them in every opLU. A second array of b elements and a subtractor does opMMS at b² cycles a block, with no stacking.

The arrays work side by side, as far as the dependences allow: opMMS takes the next diagonal block and its panels first. The paper's formula, 3sb² + sb²⌈m(m − 1)(2m − 1)/6s⌉ + sb − s for m = n/b, hides every later opLU behind an opMMS. Once fewer than about √(2s) blocks are left along a side there is too little to hide behind, so small matrices take well over the formula.

| \`pipeline\` | fp32 and narrower: multiplier, subtractor, divider | fp64 |
| --- | --- | --- |
| shallow | 4, 6, 8 | 7, 11, 32 |
| medium | 7, 12, 14 | 9, 15, 32 |
| deep | 10, 16, 26 | 12, 19, 32 |

The fp32 multipliers and subtractors, the deep fp64 units and the reciprocator are the paper's. The reciprocator is a table of 2¹³ entries and a multiplier: it is small, and its quotients are off by up to 2⁻¹⁴ however wide the format.

These details are ours: the depths of the units that the paper does not list; the order of opMMS, and its array, which the paper only cites; and the identity that pads a matrix to whole blocks. There is no pivoting. Inside, an element that works on a zero block is shown as stalled.

Stats: \`stack\` and the units' combined \`latency\`. For an op: \`zeroBlocks\`, with the \`wastedMacs\` and \`wastedEnergyJoules\` that they cost; \`formulaCycles\`; \`residual\`, ‖a − l·u‖ ÷ ‖a‖; \`growthFactor\`, the largest term of l·u over the largest element of a.`,
  source: 'Efficient Floating-point based Block LU Decomposition on FPGAs',
  glyph: 'ring',
  params: {
    block: integer({
      help: 'The side of a block, and the elements in each array, b.',
      min: 2,
      max: 256,
      default: 10,
    }),
    stack: optional(
      integer({
        help: "Blocks that pass in turn, s. It must exceed the units' combined latency.",
        min: 1,
        max: 1024,
      }),
      'one more than that latency',
    ),
    format: floatFormatParam('fp64'),
    pipeline: choice({
      help: 'The depths of all the units at once.',
      options: PIPELINES,
      default: 'shallow',
    }),
    multiplierStages: optional(integer({ help: 'Stages of a multiplier.', ...depth }), 'from pipeline'),
    subtractorStages: optional(
      integer({ help: 'Stages of a subtractor or an adder.', ...depth }),
      'from pipeline',
    ),
    dividerStages: optional(
      integer({ help: 'Stages of the divider or the reciprocator.', ...depth }),
      `from pipeline, or ${RECIPROCATOR_STAGES} for the reciprocator`,
    ),
    division: choice({
      help: 'A divider that rounds correctly, or a multiplication by a reciprocal from a table.',
      options: ['divider', 'reciprocator'],
      default: 'divider',
    }),
  },
  keyParams: ['block', 'stack', 'format', 'pipeline'],
  ports: enginePorts({
    a: 'The matrix, and the zero blocks.',
    c: 'Blocks as they are updated and read back; in the end l and u, in one square.',
    pe: "A float-mac in place of each element's multiplier and subtractor.",
  }),
  ops: [lu],
  published,

  build(params, { technology, unit }) {
    const units = floatUnits(params.format, unit)
    const hasReciprocator = params.division === 'reciprocator'
    const usual = depthsOf(units.format, params.pipeline)
    const depths = {
      multiplier: params.multiplierStages ?? usual.multiplier,
      subtractor: params.subtractorStages ?? usual.subtractor,
      divider: params.dividerStages ?? (hasReciprocator ? RECIPROCATOR_STAGES : usual.divider),
    }
    const macStages = units.wired?.stages ?? depths.multiplier + depths.subtractor
    const latency = macStages + depths.divider
    const { block, stack = latency + 1 } = params
    if (stack <= latency) {
      const cause = `a stack of ${stack} does not exceed the units' combined latency of ${latency}`
      const parts = `${macStages} to multiply and subtract, ${depths.divider} to divide`
      throw new Refusal(
        `${cause} (${parts}); give at least ${count(latency + 1)}, or shallower units`,
        'stack',
      )
    }
    // The reciprocator's multiplier is no deeper than a PE, which is what keeps l ahead of the words that need it.
    const quotientStages = depths.divider + (hasReciprocator ? Math.min(macStages, depths.multiplier) : 0)
    const array: LuArray = { block, stack, units, depths, hasReciprocator, macStages, quotientStages }
    const parts = partsOf(array)
    const energyOf = (activity: Record<string, number>): number | null =>
      parts.reduce<number | null>((sum, { name, component }) => {
        const { energyJoules } = price(component, technology)
        return sum === null || energyJoules === null ? null : sum + energyJoules * (activity[name] ?? 0)
      }, 0)
    return {
      parts,
      stats: { stack, latency },
      peakMacsPerCycle: 2 * block - 1,
      plan(op, clockHz) {
        const { n } = specOf(op, lu)
        refuseSteps(n, block)
        return {
          numerics: units.numerics,
          tensors: [
            operandOn('a', 'a', units.numerics.input),
            outputIn(units.format, 'l'),
            outputIn(units.format, 'u'),
          ],
          schedule: scheduleOf(array, n, clockHz, energyOf),
          layout: layoutOf(array),
          machine: (operands) => new LuMachine(array, n, operands),
          tuned: tunedStepping(array, n),
          check: (operands, { outputs }) =>
            checkLu(operands, outputs, units.numerics, hasReciprocator ? RECIPROCATOR_ERROR : 0),
        }
      },
    }
  },
})
