import { significant } from '../../base/display.ts'
import { choice, flag } from '../../base/params.ts'
import { Refusal } from '../../base/problems.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { greatestFloat, leastNormal, unitRoundoff } from '../../numeric/format.ts'
import { numbers } from '../../numeric/tensor.ts'
import { basisOf, TRANSFORM_KINDS, type Basis, type TransformKind } from '../../numeric/transforms.ts'
import { Comparison } from '../checks.ts'
import { defineOp, dense, type Check, type OpDefinition, type Outcome, type Tensors } from '../op.ts'
import { settleSize, shapeOf, shapeText, sizeField } from '../sizes.ts'

export interface TransformSpec {
  n: number
  kind: TransformKind
  inverse: boolean
  /** Whether the input has an imaginary part. */
  isComplex: boolean
}

export const transform3d: OpDefinition<TransformSpec> = defineOp({
  op: 'transform3d',
  summary: 'An orthonormal transform of a cube, along each of its three axes.',
  fields: {
    n: sizeField('The side of the cube.'),
    kind: choice({
      help: "Cosine or sine (both of type II), Walsh-Hadamard (in Hadamard's order) or Fourier.",
      options: TRANSFORM_KINDS,
      default: 'dct',
    }),
    inverse: flag({ help: 'Undoes the transform.', default: false }),
  },
  operands: { input: 'An n×n×n cube.', imaginary: "The input's imaginary part, for a dft. Default: zero." },
  example: { n: 8, kind: 'dct' },

  resolve({ n, kind, inverse }, given): TransformSpec {
    const [input, imaginary] = ['input', 'imaginary'].map((name) => {
      const [side, ...others] = shapeOf(given, name, [3], 'an n×n×n cube')
      if (others.some((other) => other !== side))
        throw new Refusal(`${name} is ${shapeText(given[name]?.shape ?? [])}; expected an n×n×n cube`, name)
      return side
    })
    if (imaginary !== undefined && kind !== 'dft')
      throw new Refusal(`a ${kind} takes real numbers; leave imaginary out, or use kind: dft`, 'imaginary')
    const side =
      imaginary === undefined
        ? settleSize('n', n, ['input', input])
        : settleSize('n', n, ['input', input], ['imaginary', imaginary])
    return { n: side, kind, inverse, isComplex: imaginary !== undefined }
  },

  outputShapes: ({ n, kind }) => ({ result: [n, n, n], ...(kind === 'dft' && { imaginary: [n, n, n] }) }),
  operandElements: ({ n, isComplex }) => n ** 3 * (isComplex ? 2 : 1),
  // The reference keeps cubes of doubles: real, imaginary and magnitude, before and after each axis.
  workingBytes: ({ n }) => 64 * n ** 3,

  makeOperands: ({ n, isComplex }, source, { input }) => ({
    input: source.dense('input', [n, n, n], input),
    ...(isComplex && { imaginary: source.dense('imaginary', [n, n, n], input) }),
  }),

  check: (spec, operands, outcome, numerics) => checkTransform(spec, operands, outcome, numerics, spec.n),
})

/** A cube in doubles, with the sum of the magnitudes of the terms behind each value. */
interface Cube extends Basis {
  magnitude: Float64Array
}

/** Holds each block of `order`³ values to its own transform, within the rounding of three sums in a row. */
export function checkTransform(
  { n, kind, inverse, isComplex }: TransformSpec,
  operands: Tensors,
  { outputs }: Outcome,
  { input, accumulator, roundoff, subnormals = true }: Numerics,
  order: number,
): Check {
  if (input.kind !== 'float' || accumulator.kind !== 'float')
    throw new TypeError('transforms are in floating point')
  const real = Float64Array.from(numbers(dense(operands, 'input').data))
  const imaginary = isComplex
    ? Float64Array.from(numbers(dense(operands, 'imaginary').data))
    : new Float64Array(n ** 3)
  let cube: Cube = {
    real,
    imaginary,
    magnitude: real.map((value, at) => Math.abs(value) + Math.abs(imaginary[at])),
  }
  const basis = basisOf(kind, order, inverse)
  let largest = 0
  for (const stride of [1, n, n * n]) {
    cube = alongAxis(cube, basis, order, stride)
    largest = cube.magnitude.reduce((most, value) => Math.max(most, value), largest)
  }
  // Each stage rounds its data and its coefficients to the input's format, and then sums; so does the reference.
  const terms = (kind === 'dft' ? 2 : 1) * order
  const perStage =
    (terms + 1) * ((roundoff ?? unitRoundoff(accumulator)) + 2 ** -53) + 2 * unitRoundoff(input)
  const relative = (1 + perStage) ** 3 - 1
  const lost = Math.max(
    ...[input, accumulator].map((format) => leastNormal(format) * (subnormals ? unitRoundoff(format) : 1)),
  )
  const absolute = 3 * terms ** 2 * lost * (2 + largest)
  const mayOverflow = !(
    (1 + relative) * largest <=
    Math.min(greatestFloat(input), greatestFloat(accumulator))
  )
  const method = `reference within ${significant(relative, 2)} × Σ|terms|${order < n ? `, block by block` : ''}`

  const scale = cube.real.reduce(
    (most, value, at) => Math.max(most, Math.hypot(value, cube.imaginary[at]) || 0),
    0,
  )
  let largestError = 0
  const verdicts = Object.keys(outputs).map((name) => {
    const found = dense(outputs, name)
    const values = name === 'result' ? cube.real : cube.imaginary
    const comparison = new Comparison(name, found)
    for (const [at, value] of values.entries()) {
      const error = Math.abs(Number(found.data[at]) - value)
      comparison.add(at, {
        value,
        tolerance:
          mayOverflow && !Number.isFinite(error) ? Infinity : relative * cube.magnitude[at] + absolute,
      })
      if (Number.isFinite(error)) largestError = Math.max(largestError, error)
    }
    return comparison.verdict(method)
  })
  return {
    ...(verdicts.find(({ passed }) => !passed) ?? verdicts[0]),
    maxError: largestError / (scale || 1),
  }
}

function alongAxis(from: Cube, basis: Basis, order: number, stride: number): Cube {
  const { length } = from.real
  const to = {
    real: new Float64Array(length),
    imaginary: new Float64Array(length),
    magnitude: new Float64Array(length),
  }
  for (let at = 0; at < length; at++) {
    // The side is a multiple of the order, so this is the place within the block.
    const out = Math.floor(at / stride) % order
    for (let term = 0; term < order; term++) {
      const source = at + (term - out) * stride
      const re = basis.real[term * order + out]
      const im = basis.imaginary[term * order + out]
      to.real[at] += from.real[source] * re - from.imaginary[source] * im
      to.imaginary[at] += from.real[source] * im + from.imaginary[source] * re
      to.magnitude[at] += from.magnitude[source] * (Math.abs(re) + Math.abs(im))
    }
  }
  return to
}
