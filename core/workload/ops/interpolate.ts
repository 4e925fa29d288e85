import { significant } from '../../base/display.ts'
import { LIMITS } from '../../base/limits.ts'
import { integer } from '../../base/params.ts'
import { Refusal } from '../../base/problems.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import {
  greatestFloat,
  integerRange,
  toReal,
  unitRoundoff,
  wrapInteger,
  type NumberFormat,
  type Scalar,
} from '../../numeric/format.ts'
import { SumReference } from '../../numeric/sum-reference.ts'
import { compare, sumWarnings } from '../checks.ts'
import { defineOp, dense, type Check, type OpDefinition, type Outcome, type Tensors } from '../op.ts'
import { fillRandom } from '../operand-source.ts'
import { picture } from '../picture.ts'
import { shapeText } from '../sizes.ts'

export interface PlaneSpec {
  width: number
  height: number
  x: number
  y: number
}

const COEFFICIENTS = ['a', 'b', 'c']
/** The most roundings on the way to a pixel: two for the base value and its products, and five along each axis. */
const ROUNDINGS = 14

const side = { min: 1, max: LIMITS.opSize }
const coordinate = { min: -LIMITS.opSize, max: LIMITS.opSize, default: 0 }

export const interpolate: OpDefinition<PlaneSpec> = defineOp({
  op: 'interpolate',
  summary: 'The plane a·x + b·y + c at every pixel of a rectangle.',
  fields: {
    width: integer({ ...side, help: 'Pixels across.', default: 4 }),
    height: integer({ ...side, help: 'Pixels down.', default: 4 }),
    x: integer({ ...coordinate, help: 'The column of the top-left pixel.' }),
    y: integer({ ...coordinate, help: 'The row of the top-left pixel.' }),
  },
  operands: {
    a: 'The step from one column to the next.',
    b: 'The step from one row to the next.',
    c: 'The value at (0, 0).',
  },
  example: { width: 16, height: 16, x: 100, y: 200 },

  resolve({ width, height, x, y }, given): PlaneSpec {
    for (const name of COEFFICIENTS) {
      const shape = given[name]?.shape
      if (shape?.some((size) => size > 1))
        throw new Refusal(`${name} is ${shapeText(shape)}; expected one number`, name)
    }
    return { width, height, x, y }
  },

  outputShapes: ({ width, height }) => ({ result: [height, width] }),
  operandElements: () => COEFFICIENTS.length,

  makeOperands({ width, height, x, y }, source, { input }) {
    // Random coefficients are small enough that no pixel overflows.
    const greatest = input.kind === 'float' ? greatestFloat(input) : toReal(input, integerRange(input)[1])
    const range = source.range ?? Math.min(100, greatest / (Math.abs(x) + width + Math.abs(y) + height))
    const drawn = (name: string): Tensors[string] =>
      source.dense(name, [], input, (operand, random) => fillRandom(operand, random, range))
    return Object.fromEntries(COEFFICIENTS.map((name) => [name, drawn(name)]))
  },

  check: (spec, operands, outcome, numerics) => checkPlane(spec, operands, outcome, numerics, 0),
})

/** A pixel's coordinate as a value of the format, which must be able to hold it. */
export function coordinateIn(format: NumberFormat, pixel: number): Scalar {
  if (format.kind === 'float') return pixel
  return format.bits > 32
    ? wrapInteger(format, BigInt(pixel) << BigInt(format.fractionBits))
    : pixel * 2 ** format.fractionBits
}

/** `reach` is how far from a pixel the block may have started, which widens the bound in floating point. */
export function checkPlane(
  { width, height, x, y }: PlaneSpec,
  operands: Tensors,
  { outputs }: Outcome,
  numerics: Numerics,
  reach: number,
): Check {
  const { input } = numerics
  const result = dense(outputs, 'result')
  const [a, b, c] = COEFFICIENTS.map((name) => dense(operands, name).data[0])
  const slopes = [a, b]
  const sizes = [a, b, c].map((value) => Math.abs(Number(value)))
  const reference = new SumReference(numerics)
  const bound = input.kind === 'float' ? ROUNDINGS * unitRoundoff(input) : 0
  const method = bound === 0 ? 'exact reference' : `reference within ${significant(bound, 2)} × Σ|terms|`
  const check = compare('result', result, method, (index) => {
    const col = x + (index % width)
    const row = y + Math.floor(index / width)
    reference.sum(slopes, 0, [coordinateIn(input, col), coordinateIn(input, row)], 0, 2, c)
    if (input.kind === 'integer') return reference
    const magnitude =
      sizes[0] * (Math.abs(col) + 2 * reach) + sizes[1] * (Math.abs(row) + 2 * reach) + sizes[2]
    const tolerance =
      magnitude < greatestFloat(input) ? bound * magnitude + reference.absoluteBound(ROUNDINGS) : Infinity
    return { value: reference.value, tolerance }
  })
  const shown = picture('Output', height, width, (row, col) => toReal(input, result.data[row * width + col]))
  return {
    ...check,
    warnings: sumWarnings(reference, 2),
    pictures: Math.min(width, height) >= 8 ? [shown] : [],
  }
}
