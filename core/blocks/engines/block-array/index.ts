import { byteSize } from '../../../base/display.ts'
import { integer, optional, size } from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import { assembly, gates, register } from '../../../cost/catalogue.ts'
import type { Part } from '../../../cost/component.ts'
import { FP64 } from '../../../numeric/format.ts'
import { defineEngine, enginePorts, type EngineDefinition } from '../../block.ts'
import { PRODUCT_OPS, productOf, productTensors } from '../../kit/product/product.ts'
import { tiledStepping } from '../../kit/simd/tiled.ts'
import { wordRam } from '../../kit/storage/word-ram.ts'
import { defaultMac } from '../../units/default-mac.ts'
import { Elements } from './elements.ts'
import { KernelElements } from './kernel.ts'
import { BlockArrayMachine, layoutOf } from './machine.ts'
import { published } from './published.ts'
import { blocksOf, scheduleOf, type BlockArray } from './schedule.ts'

const NUMERICS = { input: FP64, accumulator: FP64, fused: true, subnormals: false }
const DEFAULT_SIDE = 32
const side = { min: 1, max: 8192 }

export const blockArray: EngineDefinition = defineEngine({
  type: 'block-array',
  title: 'Block linear array',
  summary: 'A line of deep fp64 MACs that keeps a block of the result on chip, to live on little bandwidth.',
  description: `The result is made in blocks of Si×Sj. In each round a column of a is shared out among the P elements' TA files, and a row of b passes them all; each element adds Si·Sj/P products into its TC bank. Both are double, so the next column comes in, and the last block goes out, while the elements work. An N×N product moves N³/Sj words on \`a\`, N³/Si on \`b\`, and 2N² on \`c\`: zeros in, and results out.

A round takes Si·Sj/P cycles, but at least Si, for the column to come in, and at least one more than \`adderStages\`, for its sums to come back. \`localMemory\` of L words gives the paper's best block: Si = L/(2 + √2L), rounded down to a multiple of P, and Sj = √(L/2).

Where the paper is silent, we chose as follows: rows go to the elements in turn, which keeps a short block balanced; each channel moves a word a cycle; the pipeline drains between blocks; the zeros are made at the port, and not read from memory.

Stats: \`blockRows\`, \`blockCols\` and \`localMemoryBytes\`; for an op, \`blocks\` and \`hazardCycles\` (bubbles spent waiting for the adders).`,
  source: '64-bit Floating-Point FPGA Matrix Multiplication',
  glyph: 'line',
  params: {
    pes: integer({ help: 'Elements in the line, P.', min: 1, max: 1024, default: 8 }),
    blockRows: optional(
      integer({ help: 'Rows of a block of the result, Si.', ...side }),
      `from localMemory, or else ${DEFAULT_SIDE} rounded up to a multiple of pes`,
    ),
    blockCols: optional(
      integer({ help: 'Columns of a block of the result, Sj.', ...side }),
      `from localMemory, or else ${DEFAULT_SIDE}`,
    ),
    localMemory: optional(
      size({
        help: 'The memory of all elements together, from which the block follows.',
        min: 4,
        max: 2 ** 28,
      }),
      'what the block needs',
    ),
    adderStages: integer({
      help: "Stages from reading a sum to writing it back; at most one fewer than the unit's.",
      min: 0,
      max: 31,
      default: 8,
    }),
  },
  keyParams: ['pes', 'blockRows', 'blockCols', 'localMemory'],
  ports: enginePorts({
    a: 'The left matrix, by columns of a block.',
    b: 'The right matrix, by rows of a block.',
    c: 'Blocks of the result.',
    pe: 'The MAC. Default: fused fp64 without subnormals, in 13 stages.',
  }),
  ops: PRODUCT_OPS,
  counters: ['blocks', 'hazardCycles'],
  published,

  build(params, { technology, unit }) {
    const { pes, localMemory } = params
    const mac = unit?.mac ?? defaultMac(NUMERICS, technology, 13)
    const wordBytes = mac.numerics.accumulator.bits / 8
    const [blockRows, blockCols] =
      localMemory === undefined
        ? [params.blockRows ?? pes * Math.ceil(DEFAULT_SIDE / pes), params.blockCols ?? DEFAULT_SIDE]
        : bestBlock(localMemory / wordBytes, params)
    const localMemoryBytes = Math.ceil(2 * blockRows * (blockCols + 1) * wordBytes)
    if (localMemory !== undefined && localMemoryBytes > localMemory) {
      const needs = `a block of ${blockRows}×${blockCols} needs ${byteSize(localMemoryBytes)}`
      throw new Refusal(
        `${byteSize(localMemory)} is too little: ${needs}; give more, or fewer pes or a smaller block`,
        'localMemory',
      )
    }
    const array = {
      pes,
      blockRows,
      blockCols,
      adderStages: Math.min(params.adderStages, mac.stages - 1),
      mac,
    }
    return {
      parts: partsOf(array, !unit),
      stats: { blockRows, blockCols, localMemoryBytes },
      peakMacsPerCycle: pes,
      plan(op) {
        const product = productOf(op)
        const tiling = blocksOf(array, product)
        return {
          numerics: mac.numerics,
          tensors: productTensors(product, mac.numerics),
          schedule: scheduleOf(array, product),
          layout: layoutOf(array),
          ...tiledStepping({
            numerics: mac.numerics,
            product,
            tiling,
            weight: 1 / 4,
            readable: (space) => new Elements(array, tiling.tiles, space),
            kernel: (space) => new KernelElements(array, tiling.tiles, space),
            machine: (elements, portion) => new BlockArrayMachine(array, elements, portion),
          }),
        }
      },
    }
  },
})

/** Theorem 1. Where one side is given, the other takes what is left of L = 2·Si·Sj + 2·Si. */
function bestBlock(
  words: number,
  {
    pes,
    blockRows,
    blockCols,
  }: { pes: number; blockRows: number | undefined; blockCols: number | undefined },
): [rows: number, cols: number] {
  const mostRows = blockCols === undefined ? words / (2 + Math.sqrt(2 * words)) : words / (2 * blockCols + 2)
  const rows = blockRows ?? pes * Math.max(1, Math.floor(mostRows / pes))
  const mostCols = Math.min(blockRows === undefined ? Math.sqrt(words / 2) : Infinity, words / (2 * rows) - 1)
  return [rows, blockCols ?? Math.max(1, Math.floor(mostCols))]
}

function partsOf({ pes, blockRows, blockCols, mac }: BlockArray, isAsPublished: boolean): Part[] {
  const { input, accumulator } = mac.numerics
  const share = Math.ceil(blockRows / pes)
  const named = (name: string): { macro?: string } => (isAsPublished ? { macro: `block-array-${name}` } : {})
  const control = [
    { component: register(input.bits + 16), count: 2, activity: 0.5 },
    { component: gates(200), count: 1 },
  ]
  return [
    {
      name: 'mac',
      component: assembly([{ component: mac.component, count: 1 }], named('mac')),
      count: pes,
    },
    {
      name: 'fifos',
      component: assembly(control, named('control')),
      count: pes,
    },
    { name: 'ta-file', component: wordRam(2 * share, input.bits), count: pes },
    { name: 'tc-bank', component: wordRam(share * blockCols, accumulator.bits), count: 2 * pes },
  ]
}
