import { byteSize } from '../../../base/display.ts'
import { choice, flag, integer, size } from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import { adder, assembly, mux, register, registerFile } from '../../../cost/catalogue.ts'
import type { Component, Part } from '../../../cost/component.ts'
import { INT32, INT8, integerFormat } from '../../../numeric/format.ts'
import { defineEngine, enginePorts, type EngineDefinition, type Mac } from '../../block.ts'
import { PRODUCT_OPS, productOf, productTensors } from '../../kit/product/product.ts'
import { tiledStepping } from '../../kit/simd/tiled.ts'
import { wordRam } from '../../kit/storage/word-ram.ts'
import { defaultMac } from '../../units/default-mac.ts'
import { mapProduct, splitWords, type Fabric, type MemoryMode } from './configuration.ts'
import { KernelUnits } from './kernel.ts'
import { CgraMachine, layoutOf } from './machine.ts'
import { published } from './published.ts'
import { PIPELINE_STAGES, scheduleOf, tilingOf } from './schedule.ts'
import { Units } from './units.ts'

const ARITHMETIC_BLOCKS = PIPELINE_STAGES - 1

export const cgra: EngineDefinition = defineEngine({
  type: 'cgra',
  title: 'Time-multiplexed CGRA',
  summary: 'A line of configurable units, each of which serves four logical columns with one pipeline.',
  description: `A sum that feeds itself cannot be pipelined, so a conventional array's arithmetic works one cycle in four. Here four logical columns take turns on one 4-stage pipeline, and each column's sum comes back just as its next turn starts. Units pass words on through two register groups, P and Q, which change roles every iteration. Each unit has a load and a store address generator, and a local memory that is shared by the columns, or split among them by rewriting the top address bits. \`multiplexed: false\` is the baseline: an arithmetic unit, address generators and a memory block for every column, so its memory is always split.

The patent gives no instructions, so these, the mapper and the filling and draining of the memories are ours. An instruction has four fields, which act at once:

| field | does |
|---|---|
| \`in r0\`, \`mov r0, cN.r0\` | passes a word from port \`a\`, or from any column's register, to the next unit |
| \`ld r1, [base += step]\` | loads a word for the next unit |
| \`mac self, x, y\` | adds a product to the self-loop |
| \`st self, [base += step]\` | stores the finished sum |

Since a unit loads for the next one, a line's first unit does no arithmetic; on a ring it does. With a split memory, each column holds its own column of b; with a shared one, each takes its own row of a. A tile fills the memories, runs an iteration every max(columns, 4) cycles (4 in the baseline), and drains them.

Stats: \`configuration\` (the listing that the machine executes), \`memory\` and \`tiles\`.`,
  source: 'Data Processing Device (WO 2018/207883)',
  glyph: 'ring',
  params: {
    units: integer({ help: 'Units in the line or ring.', min: 1, max: 256, default: 16 }),
    topology: choice({
      help: 'Whether the last unit feeds the first.',
      options: ['line', 'ring'],
      default: 'ring',
    }),
    columns: integer({
      help: 'Logical columns. Fewer than four leave bubbles in the pipeline.',
      min: 1,
      max: 16,
      default: 4,
    }),
    multiplexed: flag({
      help: 'Whether the columns share one physical column. False is the baseline.',
      default: true,
    }),
    localMemory: size({
      help: "Each unit's memory, in words as wide as a sum, rounded down to a power of two.",
      min: 8,
      max: 2 ** 20,
      default: '8 KiB',
    }),
    memory: choice({
      help: 'How the columns see the local memory; auto takes the faster for each op.',
      options: ['auto', 'split', 'shared'],
      default: 'auto',
    }),
  },
  keyParams: ['units', 'columns', 'topology', 'multiplexed'],
  ports: enginePorts({
    a: 'Activations, which stream through the units.',
    b: 'Weights, for the local memories.',
    c: 'Sums, from the local memories.',
    pe: 'The MAC, of at most three stages. Default: int8 into int32.',
  }),
  ops: PRODUCT_OPS,
  counters: ['tiles'],
  published,

  build({ units, topology, columns, multiplexed, localMemory, memory }, { technology, unit }) {
    const mac = unit?.mac ?? defaultMac({ input: INT8, accumulator: INT32 }, technology)
    const wordBytes = mac.numerics.accumulator.bits / 8
    const memoryWords = 2 ** Math.floor(Math.log2(localMemory / wordBytes))
    const fabric = { units, isRing: topology === 'ring', columns, multiplexed, memoryWords }
    if (mac.stages > ARITHMETIC_BLOCKS) {
      throw new Refusal(
        `its pipeline has ${ARITHMETIC_BLOCKS} arithmetic stages, and the unit on pe has ${mac.stages}; give that unit fewer`,
      )
    }
    if (units === 1 && !fabric.isRing)
      throw new Refusal("a line's first unit only feeds the next; use 2 units or more, or a ring", 'units')
    if (splitWords(fabric) < 2) {
      const least = byteSize(Math.ceil((2 * wordBytes * memoryWords) / splitWords(fabric)))
      throw new Refusal(
        `each column needs room for a weight and a sum; give at least ${least}`,
        'localMemory',
      )
    }
    if (memory === 'shared' && !multiplexed) {
      throw new Refusal(
        'physical columns each have a memory block of their own; use split, or multiplexed: true',
        'memory',
      )
    }
    const modes: MemoryMode[] = memory !== 'auto' ? [memory] : multiplexed ? ['split', 'shared'] : ['split']
    const configurations = modes.map((mode) => mapProduct(fabric, mode))
    return {
      parts: partsOf(fabric, mac),
      peakMacsPerCycle: multiplexed ? units : units * columns,
      plan(op) {
        const product = productOf(op)
        const { configuration, schedule } = configurations
          .map((configuration) => ({
            configuration,
            schedule: scheduleOf(fabric, configuration, product, mac.numerics),
          }))
          .reduce((best, other) =>
            other.schedule.phases[0].cycles < best.schedule.phases[0].cycles ? other : best,
          )
        return {
          numerics: mac.numerics,
          tensors: productTensors(product, mac.numerics),
          schedule,
          layout: layoutOf(fabric, configuration),
          ...tiledStepping({
            numerics: mac.numerics,
            product,
            tiling: tilingOf(fabric, configuration, product),
            weight: 1 / 4,
            readable: (space) => new Units(fabric, configuration, mac, space),
            kernel: (space) => new KernelUnits(fabric, configuration, mac, space),
            machine: (own, portion) => new CgraMachine(fabric, configuration, mac, own, portion),
          }),
        }
      },
    }
  },
})

function partsOf({ units, columns, multiplexed, memoryWords }: Fabric, mac: Mac): Part[] {
  const { bits } = mac.numerics.accumulator
  const physical = multiplexed ? 1 : columns
  const addressBits = Math.max(2, Math.log2(memoryWords))
  // Pipelined or not, the arithmetic has three cycles.
  const arithmetic: Component = {
    kind: 'assembly',
    members: [{ component: mac.component, count: 1 }],
    stages: ARITHMETIC_BLOCKS / mac.stages,
  }
  const datapath = assembly([
    // The switch that lets three inputs read any register of the group, and the holding registers.
    { component: mux(bits, 4 * columns), count: 3, activity: 1 / columns },
    {
      component: register(bits + 3 * mac.numerics.input.bits + 2 * addressBits),
      count: multiplexed ? PIPELINE_STAGES : 2,
    },
  ])
  const generator = assembly([
    { component: adder(integerFormat(addressBits)), count: 1 },
    { component: registerFile((2 * columns) / physical, addressBits), count: 1 },
    { component: mux(Math.ceil(Math.log2(columns)), 2), count: 1 },
  ])
  // A column's four registers in each of P and Q, of which an iteration writes two; its self-loop and its instruction.
  const registers = assembly([
    { component: registerFile(8, bits), count: 1, activity: 2 },
    { component: register(bits), count: 1 },
    { component: register(24), count: 1, activity: 0 },
  ])
  return [
    { name: 'mac', component: arithmetic, count: units * physical },
    { name: 'datapath', component: datapath, count: units * physical },
    { name: 'address-generator', component: generator, count: 2 * units * physical },
    { name: 'unit-registers', component: registers, count: units * columns },
    { name: 'local-memory', component: wordRam(memoryWords / physical, bits), count: units * physical },
  ]
}
