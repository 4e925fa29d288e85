import { integer, optional, real } from '../../base/params.ts'
import { Refusal } from '../../base/problems.ts'
import { FP64, integerFormat, type IntegerFormat } from '../../numeric/format.ts'
import type { Random } from '../../numeric/random.ts'
import { numbers, tensor, type Tensor } from '../../numeric/tensor.ts'
import { defineOp, type OpDefinition, type Tensors } from '../op.ts'
import type { OperandSource } from '../operand-source.ts'
import { indexText, settleSize, shapeOf } from '../sizes.ts'
import { checkTraining, type TrainingSpec } from './rbm-check.ts'
import { defaultTemperature } from './rbm-rule.ts'

export const MOST_UNITS = 4096
/** The source's machine, and its three images. */
export const DEFAULT_SIZES = { visible: 1024, hidden: 16, samples: 3 }

const BIT = integerFormat(1, false)
const SEED = integerFormat(32, false)

const units = { min: 1, max: MOST_UNITS }

export const rbmTrain: OpDefinition<TrainingSpec> = defineOp({
  op: 'rbm-train',
  summary: 'Trains a restricted Boltzmann machine on binary samples, by contrastive divergence.',
  fields: {
    samples: optional(
      integer({ help: 'Samples in the data.', min: 1, max: 2 ** 24 }),
      'taken from the data, or 3',
    ),
    epochs: integer({ help: 'Times that it goes through the samples.', min: 1, max: 100_000, default: 100 }),
    rate: real({
      help: 'The learning rate, which is truncated to the fraction bits.',
      min: 0,
      max: 8,
      default: 0.1,
    }),
    visible: optional(
      integer({ ...units, help: 'Visible units that it uses.' }),
      "taken from the data, or all the block's",
    ),
    hidden: optional(integer({ ...units, help: 'Hidden units that it uses.' }), "all the block's"),
  },
  operands: {
    data: '[samples][visible], or images as [samples][H][W]. A value above half of the largest is a 1. Default: generated images of stripes and blobs.',
  },
  example: { samples: 3, epochs: 10 },

  resolve(values, given): TrainingSpec {
    const [samples, height, width] = shapeOf(given, 'data', [2, 3], '[samples][visible] or [samples][H][W]')
    const pixels = height && height * (width ?? 1)
    return {
      ...values,
      samples: settleSize('samples', values.samples ?? samples ?? DEFAULT_SIZES.samples, ['data', samples]),
      visible:
        pixels === undefined ? values.visible : settleSize('visible', values.visible, ['data', pixels]),
      imageWidth: width,
    }
  },

  // Sizes that are left to the block are not known here, and a later op could not be fitted to them.
  outputShapes: ({ visible, hidden }): Record<string, number[]> =>
    visible && hidden ? { weights: [visible, hidden], visibleBias: [visible], hiddenBias: [hidden] } : {},
  operandElements: ({ samples, visible = DEFAULT_SIZES.visible, hidden = DEFAULT_SIZES.hidden }) =>
    visible * (samples + hidden),

  makeOperands(spec, source, { input }) {
    if (input.kind === 'float') throw new TypeError('an RBM is trained in fixed point')
    return trainingOperands(
      spec,
      source,
      input,
      spec.visible ?? DEFAULT_SIZES.visible,
      spec.hidden ?? DEFAULT_SIZES.hidden,
    )
  },

  check(spec, operands, outcome) {
    const [visible, hidden] = operands.weights.shape
    return checkTraining(spec, operands, outcome, {
      random: 'truncated',
      temperature: defaultTemperature(visible, hidden),
    })
  },
})

/** The samples as bits, the weights to start from, and the seed of any generator. */
export function trainingOperands(
  { samples }: TrainingSpec,
  source: OperandSource,
  format: IntegerFormat,
  visible: number,
  hidden: number,
): Tensors {
  return {
    data: source.has('data')
      ? binarised(source.dense('data', [samples, visible], FP64))
      : source.dense('data', [samples, visible], BIT, drawImages),
    weights: source.dense('weights', [visible, hidden], format),
    seed: source.dense('seed', [1], SEED, (seed, random) => seed.data.fill(random.bits())),
  }
}

function binarised({ shape, data }: Tensor): Tensor {
  const values = numbers(data)
  let largest = 0
  for (let at = 0; at < values.length; at++) {
    if (!(values[at] >= 0 && values[at] < Infinity))
      throw new Refusal(
        `data${indexText(shape, at)} is ${values[at]}; expected 0 or 1, or a grey level from 0 up`,
        'data',
      )
    largest = Math.max(largest, values[at])
  }
  return tensor(
    BIT,
    shape,
    Uint8Array.from(values, (value) => Number(value > largest / 2)),
  )
}

/** Square images that are lit where three long waves add up to more than zero, much as a binarised photograph is. */
function drawImages({ shape: [samples, visible], data }: Tensor, random: Random): void {
  const side = Math.ceil(Math.sqrt(visible))
  const perSide = (): number => (4 * random.fraction() - 2) / side
  for (let sample = 0; sample < samples; sample++) {
    const waves = [0, 1, 2].map(() => ({ down: perSide(), across: perSide(), phase: random.fraction() }))
    for (let pixel = 0; pixel < visible; pixel++) {
      const row = Math.floor(pixel / side)
      const col = pixel % side
      let level = 0
      for (const { down, across, phase } of waves)
        level += Math.sin(2 * Math.PI * (down * row + across * col + phase))
      data[sample * visible + pixel] = Number(level > 0)
    }
  }
}
