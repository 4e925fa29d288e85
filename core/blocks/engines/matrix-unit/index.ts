import { listOf, matchName } from '../../../base/names.ts'
import { choice, flag, integer } from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import {
  adder,
  assembly,
  carrySaveRow,
  gates,
  multiplier,
  mux,
  register,
  registerFile,
} from '../../../cost/catalogue.ts'
import type { Part } from '../../../cost/component.ts'
import type { Technology } from '../../../cost/technology.ts'
import { FP32 } from '../../../numeric/format.ts'
import { defineEngine, enginePorts, type EngineDefinition } from '../../block.ts'
import { PRODUCT_OPS, productOf, productTensors } from '../../kit/product/product.ts'
import { tiledStepping } from '../../kit/simd/tiled.ts'
import { defaultMac } from '../../units/default-mac.ts'
import { ReadableCells, type Cells } from './cells.ts'
import { KernelCells } from './kernel.ts'
import { layoutOf, MatrixUnitMachine } from './machine.ts'
import { published } from './published.ts'
import { DATA_TYPES, foldsOf, INT24, scheduleOf } from './schedule.ts'

const FORMATS = ['bf16', 'fp8-e4m3', 'fp8-e5m2', 'int8', 'int4'] as const

export const matrixUnit: EngineDefinition = defineEngine({
  type: 'matrix-unit',
  title: 'Multi-modal matrix unit',
  summary: 'A TPU-style array whose cells run bf16 and fp8, int8 at twice that rate, and int4 at four times.',
  description: `Each of the M×M cells has one floating-point and two integer accumulators. The right-hand matrix stays in the cells, left-hand vectors cross the rows, and sums go down the columns. An op may set its own \`format\`; the area is the same for all.

| format | vectors a cycle | terms in a fold | results |
|---|---|---|---|
| bf16; fp8, widened to bf16 on loading | 1 | M | fp32 |
| int8 | 2 | M | int24 |
| int4 | 2 | 2M: a byte's low nibble is row m, its high one row M + m | int24 |

The holding register takes a row a cycle while the fold before is still running. With \`stationary\`, it must be full before its fold starts (a lead L of M cycles); without, each row comes just ahead of the first vector (L = 1). F folds of V passes take L + (F − 1)·max(V, M − 1 + L) + V + 2(M − 1) cycles.

The patent gives no timing, so all of it is ours. So are these: a cell that makes one product for each datapath; the adders under the columns that join folds, which wrap at 24 bits like the cells; and the use of the transposing staging registers, which here compute bᵀ·aᵀ so that a is the matrix held.

Stats: \`folds\` and \`format\`.`,
  source: 'Multi-Modal Systolic Array for Matrix Multiplication (WO 2024/144950)',
  glyph: 'grid',
  params: {
    size: integer({ help: 'Rows and columns of cells, M.', min: 1, max: 1024, default: 128 }),
    format: choice({ help: 'The format of ops that name none.', options: FORMATS, default: 'bf16' }),
    stationary: flag({
      help: 'Whether a fold waits until its whole right-hand matrix is loaded.',
      default: true,
    }),
    transpose: flag({
      help: 'Transposes both operands in the staging registers, so that a is held and b streams.',
      default: false,
    }),
  },
  keyParams: ['size', 'format'],
  ports: enginePorts({ a: 'The left-hand side.', b: 'The right-hand side.', c: 'Sums, in fp32 or int24.' }),
  ops: PRODUCT_OPS,
  counters: ['folds'],
  published,

  build({ format, ...shape }, { technology }) {
    return {
      parts: partsOf(shape, technology),
      stats: { cells: shape.size ** 2 },
      peakMacsPerCycle: shape.size ** 2 * DATA_TYPES[format].vectors * DATA_TYPES[format].datapaths,
      // In every format: 16 bits for a row or a column, and at most two 24-bit sums.
      portBytes: { a: 2 * shape.size, b: 2 * shape.size, c: 6 * shape.size },
      plan(op) {
        const name = op.format ? matchName(op.format.name, FORMATS) : format
        if (!name)
          throw new Refusal(
            `its cells take ${listOf(FORMATS, 'or')}, and the op asks for ${op.format?.name}`,
            'format',
          )
        const unit = { ...shape, ...DATA_TYPES[name] }
        const product = productOf(op)
        return {
          numerics: unit.numerics,
          tensors: productTensors(product, unit.numerics),
          schedule: scheduleOf(unit, product),
          layout: layoutOf(unit),
          ...tiledStepping<Cells>({
            numerics: unit.numerics,
            product,
            tiling: foldsOf(unit, product),
            readable: () => new ReadableCells(unit),
            kernel: (space) => new KernelCells(unit, space),
            machine: (cells, portion) => new MatrixUnitMachine(unit, cells, portion),
          }),
        }
      },
    }
  },
})

const secondDatapath = assembly(
  [multiplier(DATA_TYPES.int4.numerics.input), carrySaveRow(10), mux(8, 2)].map((component) => ({
    component,
    count: 1,
  })),
)

function partsOf({ size, transpose }: { size: number; transpose: boolean }, technology: Technology): Part[] {
  const cells = size * size
  const staging = assembly([
    { component: registerFile(size, 16), count: 1 },
    { component: mux(16, 2), count: transpose ? size : 0, activity: 1 / size },
  ])
  return [
    {
      name: 'float-accumulator',
      component: defaultMac(DATA_TYPES.bf16.numerics, technology).component,
      count: cells,
    },
    {
      name: 'integer-accumulator',
      component: defaultMac(DATA_TYPES.int8.numerics, technology).component,
      count: 2 * cells,
    },
    { name: 'int4-datapath', component: secondDatapath, count: 2 * cells },
    { name: 'staging-register', component: staging, count: size },
    { name: 'left-register', component: register(8), count: 2 * cells },
    { name: 'sum-register', component: register(24), count: 2 * cells },
    // A word of the holding register, and one of the right-hand register.
    { name: 'matrix-register', component: register(32), count: cells },
    { name: 'float-output', component: adder(FP32), count: size },
    { name: 'integer-output', component: adder(INT24), count: 2 * size },
    { name: 'clock', component: gates(4), count: cells },
  ]
}
