import { LIMITS } from '../../base/limits.ts'
import { choice, flag, integer, integers, optional } from '../../base/params.ts'
import { Refusal } from '../../base/problems.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { isWide, type NumberFormat } from '../../numeric/format.ts'
import { elementCount, type Tensor } from '../../numeric/tensor.ts'
import { defineOp, type OpDefinition, type Tensors } from '../op.ts'
import { fillRandom, type OperandSource } from '../operand-source.ts'
import { productWorkingBytes } from '../product-check.ts'
import { settleSize, shapeOf, sizeField, vectorLength } from '../sizes.ts'
import type { Axis } from '../window.ts'
import { checkConvolution } from './conv2d-check.ts'
import { resultShape, type ConvSpec } from './conv2d-shape.ts'
import { convolutionTiles } from './conv2d-nest.ts'

const pair = { min: 1, max: 2 ** 16, lengths: [1, 2] }

export const conv2d: OpDefinition<ConvSpec> = defineOp({
  op: 'conv2d',
  summary: 'A convolution layer: cross-correlation with floor rounding, as in ONNX.',
  fields: {
    height: sizeField('Rows of the input.'),
    width: sizeField('Columns of the input.'),
    channels: sizeField('Channels of the input.'),
    filters: sizeField('Channels of the result.'),
    kernel: optional(integers({ ...pair, help: 'A size, or [rows, cols].' }), 'taken from the operands'),
    batch: optional(integer({ help: 'Images.', min: 1, max: LIMITS.opSize }), '1, or taken from the input'),
    stride: integers({ ...pair, help: 'A step, or [rows, cols].', default: 1 }),
    padding: integers({
      help: 'Zeros round the input: a number, [rows, cols] or [top, left, bottom, right].',
      min: 0,
      max: 2 ** 16,
      lengths: [1, 2, 4],
      default: 0,
    }),
    dilation: integers({
      ...pair,
      help: "The distance between a kernel's taps, or [rows, cols].",
      default: 1,
    }),
    groups: integer({
      help: 'Channels and filters split into this many.',
      min: 1,
      max: LIMITS.opSize,
      default: 1,
    }),
    activation: choice({ help: 'Applied after the bias.', options: ['none', 'relu'], default: 'none' }),
    pool: integer({ help: 'Max pooling over n×n, with stride n.', min: 1, max: 2 ** 16, default: 1 }),
    zeroPoint: integer({
      help: "Is subtracted from a given input, as in a quantised network: 128 makes a picture's pixels fit int8.",
      min: -(2 ** 31),
      max: 2 ** 31,
      default: 0,
    }),
    bias: flag({ help: 'True gives each filter a random bias.', default: false }),
  },
  operands: {
    input: '[C][H][W], or [batch][C][H][W].',
    weights: '[F][C/groups][R][S]; a matrix is one kernel for one channel.',
    bias: 'One for each filter; or true, for random ones.',
  },
  addends: ['bias'],
  example: { height: 16, width: 16, channels: 3, filters: 8, kernel: 3 },

  resolve(values, given): ConvSpec {
    const { groups, pool } = values
    const input = shapeOf(given, 'input', [2, 3, 4], '[C][H][W] or [batch][C][H][W]')
    const [images, inputChannels, height, width] =
      input.length === 0 ? [] : [undefined, 1, ...input].slice(-4)
    const written = shapeOf(given, 'weights', [2, 4], '[F][C/groups][R][S], or one R×S kernel')
    const weights = written.length === 2 ? [1, 1, ...written] : written
    const perGroup = weights[1] === undefined ? undefined : weights[1] * groups
    const channels = settleSize('channels', values.channels, ['input', inputChannels], ['weights', perGroup])
    const biases = vectorLength(given, 'bias')
    const filters = settleSize('filters', values.filters, ['weights', weights[0]], ['bias', biases])
    if (channels % groups !== 0 || filters % groups !== 0) {
      throw new Refusal(
        `${groups} groups must divide both the ${channels} channels and the ${filters} filters`,
        'groups',
      )
    }
    const sizes = [
      settleSize('height', values.height, ['input', height]),
      settleSize('width', values.width, ['input', width]),
    ]
    const [rows, cols] = sizes.map((size, index): Axis => {
      const along = (list: number[], at = index): number => list[at % list.length]
      const kernel = settleSize('kernel', values.kernel && along(values.kernel), [
        'weights',
        weights[2 + index],
      ])
      const stride = along(values.stride)
      const dilation = along(values.dilation)
      const before = along(values.padding)
      const after = along(values.padding, index + 2)
      const reach = (kernel - 1) * dilation + 1
      const padded = size + before + after
      if (reach > padded) {
        const [word, unit] = index === 0 ? ['taller', 'rows'] : ['wider', 'columns']
        const cause = `the kernel is ${word} than its input: it spans ${reach} ${unit}, and the input has ${padded}`
        throw new Refusal(`${cause} with its padding; use a smaller kernel or more padding`, 'kernel')
      }
      return {
        size,
        kernel,
        stride,
        dilation,
        before,
        after,
        outputs: Math.floor((padded - reach) / stride) + 1,
      }
    })
    if (pool > rows.outputs || pool > cols.outputs) {
      throw new Refusal(
        `a ${pool}×${pool} pool is larger than the ${rows.outputs}×${cols.outputs} output`,
        'pool',
      )
    }
    const imagesGiven = input.length === 4 ? images : input.length > 0 ? 1 : undefined
    const batch = settleSize('batch', values.batch ?? imagesGiven ?? 1, ['input', imagesGiven])
    return {
      batch,
      channels,
      filters,
      groups,
      rows,
      cols,
      pool,
      bias: values.bias || biases !== undefined,
      relu: values.activation === 'relu',
      zeroPoint: values.zeroPoint,
      batched: batch > 1 || input.length === 4,
      pictured: given.input !== undefined && Math.min(...sizes) >= 8,
    }
  },

  outputShapes: (spec) => ({ result: resultShape(spec) }),

  // The input is counted again with its padding, which a lowering to a product writes out.
  operandElements: (spec) =>
    elementCount(inputShape(spec)) +
    elementCount(weightsShape(spec)) +
    [spec.rows, spec.cols].reduce(
      (n, { size, before, after }) => n * (size + before + after),
      spec.batch * spec.channels,
    ),

  workingBytes: ({ batch, channels, filters, groups, rows, cols }) =>
    productWorkingBytes(
      batch * rows.outputs * cols.outputs,
      filters / groups,
      (channels / groups) * rows.kernel * cols.kernel,
    ),

  makeOperands: (spec, source, numerics) => convolutionOperands(spec, source, numerics),

  check: checkConvolution,

  tiles: convolutionTiles,
})

/** A block whose weights have a format of their own gives it, and the largest magnitude of random ones. */
export function convolutionOperands(
  spec: ConvSpec,
  source: OperandSource,
  { input, weight = input, accumulator }: Numerics,
  weights?: { format: NumberFormat; range: number },
): Tensors {
  const operands: Tensors = {
    input: inputOf(spec, source, input),
    weights: source.weights(
      'weights',
      weightsShape(spec),
      weights?.format ?? weight,
      { length: elementCount(weightsShape(spec).slice(1)), stride: 1 },
      weights && ((operand, random) => fillRandom(operand, random, weights.range)),
    ),
  }
  if (spec.bias) {
    // A random bias is as large as an operand, not as the accumulator.
    const drawn = source.has('bias') ? undefined : source.dense('bias', [spec.filters], input)
    operands.bias = source.dense(
      'bias',
      [spec.filters],
      accumulator,
      (bias) => drawn && copyValues(drawn, bias),
    )
  }
  return operands
}

function inputOf(spec: ConvSpec, source: OperandSource, format: NumberFormat): Tensor {
  const shape = inputShape(spec)
  if (spec.zeroPoint !== 0 && source.has('input')) {
    return explaining(`that is after the zeroPoint of ${spec.zeroPoint} is subtracted`, () =>
      source.centred('input', shape, format, spec.zeroPoint),
    )
  }
  const channels = { length: spec.channels / spec.groups, stride: spec.rows.size * spec.cols.size }
  const read = (): Tensor => source.factor('input', shape, format, channels)
  return spec.pictured && format.name === 'int8'
    ? explaining('for pixels from 0 to 255, add "zeroPoint: 128", or wire a mac whose input is wider', read)
    : read()
}

/** Adds a remark to the refusal of a value. */
function explaining(remark: string, read: () => Tensor): Tensor {
  try {
    return read()
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`${error.message}; ${remark}`, error.field) : error
  }
}

function copyValues(from: Tensor, to: Tensor): void {
  const held = isWide(to.format) ? BigInt : Number
  for (let i = 0; i < from.data.length; i++) to.data[i] = held(from.data[i])
}

function inputShape({ batch, channels, rows, cols }: ConvSpec): number[] {
  return [batch, channels, rows.size, cols.size]
}

function weightsShape({ filters, channels, groups, rows, cols }: ConvSpec): number[] {
  return [filters, channels / groups, rows.kernel, cols.kernel]
}
