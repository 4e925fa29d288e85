import { memoise, memoiseByObject } from '../../../base/memoise.ts'
import type { Component } from '../../../cost/component.ts'
import { INT32, INT8 } from '../../../numeric/format.ts'
import { canCompile } from '../../../rtl/compile.ts'
import { defineEngine, enginePorts, type Engine, type EngineDefinition, type Mac } from '../../block.ts'
import { PRODUCT_OPS, productOf, productTensors } from '../../kit/product/product.ts'
import { defaultMac } from '../../units/default-mac.ts'
import { circuitOf } from './array/circuit.ts'
import { arrayOf } from './array/flows.ts'
import { statsOf } from './describe.ts'
import { gridOf } from './grid.ts'
import { layoutOf } from './layout.ts'
import { CustomMachine } from './machine.ts'
import { fieldsOf, PARAMS, type Fields } from './notation/fields.ts'
import { partsOf } from './parts.ts'
import { published } from './published.ts'
import { loweringOf, scheduleOf, sumPasses } from './schedule.ts'
import { tunedStepping } from './tuned.ts'
import { arrayVerilog } from './verilog.ts'

/** A large array's circuit and kernel take megabytes. */
const KEPT_ENGINES = 8

function engineOf(fields: Fields, mac: Mac): Engine {
  const array = arrayOf(fields)
  const built = circuitOf(array, mac)
  const { parts, uses } = partsOf(built)
  const hasKernel = canCompile(built.circuit)
  const layout = layoutOf(array)
  return {
    parts,
    stats: statsOf(array),
    peakMacsPerCycle: array.elements.length,
    verilog: (name, vectors) => arrayVerilog(name, built, mac, vectors),
    grid: () => gridOf(built, mac),
    plan(op) {
      const product = productOf(op)
      const lowering = loweringOf(array, product, mac.stages)
      return {
        numerics: mac.numerics,
        tensors: productTensors(product, mac.numerics),
        schedule: scheduleOf(array, lowering, mac, uses),
        layout,
        machine: (operands) => new CustomMachine(built, uses, lowering, operands),
        tuned: hasKernel ? tunedStepping(built, uses, lowering, sumPasses(lowering)) : undefined,
      }
    },
  }
}

const enginesOn = memoiseByObject<Component, typeof engineOf>(() =>
  memoise(
    engineOf,
    (fields, { numerics, stages }) => JSON.stringify([fields, numerics, stages]),
    KEPT_ENGINES,
  ),
)

export const customArray: EngineDefinition = defineEngine({
  type: 'custom-array',
  title: 'Custom array',
  summary: 'Your own array: a loop nest laid out in space and time, from which the rest is derived.',
  description: `\`compute\` is the statement of a loop nest, \`tile\` the part of the nest that one pass covers, \`space\` the element that does each multiply-add, and \`time\` its cycle. From them Systole derives the elements, their links and storage, the ports and the control, as one circuit that it steps, prices and writes as Verilog. [Your own array](../custom-arrays.md) is a tutorial, and gives the rules and the presets.

An op is cut into passes, which follow one another without overlap. With a MAC of S stages, a pass takes the cycles from its first multiply-add to its last, S − 1 more, and one for each level of its adder trees. An operand of which each element holds one word is loaded first, a row of elements in each cycle. Adders behind port c join the sums of successive passes.

Its default unit is int8 into int32. Stats: \`elements\`; \`wordsPerElement\`; \`aFlow\`, \`bFlow\` and \`cFlow\`, which say how each tensor goes; \`aLanes\`, \`bLanes\` and \`cLanes\`, the words that each port can pass in a cycle; and for an op, \`passes\`.`,
  source: 'Eyeriss: An Energy-Efficient Reconfigurable Accelerator for Deep Convolutional Neural Networks',
  glyph: 'grid',
  params: PARAMS,
  keyParams: ['preset', 'space', 'time'],
  ports: enginePorts({
    a: 'Activations.',
    b: 'Weights.',
    c: 'Sums.',
    pe: 'The MAC in each element. Default: int8 into int32.',
  }),
  ops: PRODUCT_OPS,
  published,
  counters: ['passes'],

  build(params, { technology, unit }) {
    const mac = unit?.mac ?? defaultMac({ input: INT8, accumulator: INT32 }, technology)
    return enginesOn(mac.component)(fieldsOf(params), mac)
  },
})
