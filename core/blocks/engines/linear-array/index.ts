import { integer } from '../../../base/params.ts'
import { assembly, mux, register, registerFile } from '../../../cost/catalogue.ts'
import type { Component, Part } from '../../../cost/component.ts'
import { INT16, INT8 } from '../../../numeric/format.ts'
import { defineEngine, enginePorts, type EngineDefinition } from '../../block.ts'
import { PRODUCT_OPS, productOf, productTensors } from '../../kit/product/product.ts'
import { tiledStepping } from '../../kit/simd/tiled.ts'
import { defaultMac } from '../../units/default-mac.ts'
import { Elements } from './elements.ts'
import { KernelElements } from './kernel.ts'
import { layoutOf, LinearArrayMachine } from './machine.ts'
import { published } from './published.ts'
import { blocksOf, scheduleOf, type LinearArray } from './schedule.ts'

export const linearArray: EngineDefinition = defineEngine({
  type: 'linear-array',
  title: 'Linear array',
  summary: 'A line of elements, each of which builds one column of the result in a local memory.',
  description: `b enters by rows and a by columns, and both shift along the line. Each element copies its own word of b from BU into BM or BL in turn, and multiplies it by every word of a that passes. With r \`lanes\`, an element has 4r registers, r² MACs and r² local memories of p words.

A block product of order n = p·r takes n²/r + 2n/r cycles, and one more for each MAC stage after the first. Larger matrices take one such product for each triple of blocks, with the sums staying in the local memories. The default unit is int8 into int16, in two stages.

The paper does not say how results leave, so each sum goes out on \`c\` as it is finished. A block that is short along k takes fewer phases; one that is short along m or n leaves MACs idle. On \`virtex2\`, the paper's 99 slices an element are split by assumption into 83 for the MAC and 16 for the registers.

Stats: \`blockProducts\`.`,
  source: 'Area and Time Efficient Implementations of Matrix Multiplication on FPGAs',
  glyph: 'line',
  params: {
    pes: integer({ help: 'Elements in the line, p.', min: 1, max: 512, default: 8 }),
    lanes: integer({
      help: 'Words of a and of b that enter side by side, r. An element has r² MACs.',
      min: 1,
      max: 16,
      default: 1,
    }),
  },
  keyParams: ['pes', 'lanes'],
  ports: enginePorts({
    a: 'The left matrix, by columns.',
    b: 'The right matrix, by rows.',
    c: 'The finished sums.',
    pe: 'The MAC. Default: int8 into int16, in two stages.',
  }),
  ops: PRODUCT_OPS,
  counters: ['blockProducts'],
  published,

  build({ pes, lanes }, { technology, unit }) {
    const mac = unit?.mac ?? defaultMac({ input: INT8, accumulator: INT16 }, technology, 2)
    const array = { pes, lanes, mac }
    return {
      parts: partsOf(array, !unit),
      peakMacsPerCycle: pes * lanes ** 2,
      plan(op) {
        const product = productOf(op)
        return {
          numerics: mac.numerics,
          tensors: productTensors(product, mac.numerics),
          schedule: scheduleOf(array, product),
          layout: layoutOf(array),
          ...tiledStepping({
            numerics: mac.numerics,
            product,
            tiling: blocksOf(array, product),
            weight: 1 / 4,
            readable: (space) => new Elements(array, space),
            kernel: (space) => new KernelElements(array, space),
            machine: (elements, portion) => new LinearArrayMachine(array, elements, portion),
          }),
        }
      },
    }
  },
})

/** The key components of Table 1. */
function partsOf({ pes, lanes, mac }: LinearArray, isAsPublished: boolean): Part[] {
  const { input, accumulator } = mac.numerics
  const named = (name: string, members: Component[], copies = 1): Component =>
    assembly(
      members.map((component) => ({ component, count: 1 })),
      { macro: isAsPublished ? `linear-array-${name}` : undefined, copies },
    )
  const registers = named('registers', [register(4 * input.bits), mux(input.bits, 2)])
  const words = named('16-words', [registerFile(pes, accumulator.bits)], Math.ceil(pes / 16))
  const memory = named(`memory-${pes}`, [words])
  return [
    {
      name: 'mac',
      component: named('mac', [mac.component]),
      count: pes * lanes ** 2,
    },
    { name: 'local-memory', component: memory, count: pes * lanes ** 2 },
    { name: 'registers', component: registers, count: pes * lanes },
  ]
}
