import type { Picture } from '../../base/result.ts'
import { toReal, type IntegerFormat } from '../../numeric/format.ts'
import { numbers, type Tensor } from '../../numeric/tensor.ts'
import { compare } from '../checks.ts'
import { dense, type Check, type Outcome, type Tensors } from '../op.ts'
import { picture } from '../picture.ts'
import { FixedPoint, Generators, type Rule } from './rbm-rule.ts'

/** Its operands are `data` [samples][visible], the first `weights` [visible][hidden], and a `seed`. */
export interface TrainingSpec {
  samples: number
  epochs: number
  rate: number
  /** Undefined where they are left to the block. */
  visible: number | undefined
  hidden: number | undefined
  /** Where the samples are given as images. */
  imageWidth: number | undefined
}

/** The most images in one picture, and so the samples whose recall a machine gives as `evidence.recalled`. */
export const PICTURED = 16

interface Layer {
  probability: Float64Array
  state: Uint8Array
}

/** Training is chaotic, so no bound would do: it is done again, a layer at a time, and must end in the same bits. */
export function checkTraining(spec: TrainingSpec, operands: Tensors, outcome: Outcome, rule: Rule): Check {
  const { format } = dense(operands, 'weights')
  if (format.kind === 'float') throw new TypeError('an RBM is trained in fixed point')
  const checks = Object.entries(train(spec, operands, format, rule)).map(([name, values]) =>
    compare(name, dense(outcome.outputs, name), 'exact reference', (at) => ({
      value: values[at],
      tolerance: 0,
    })),
  )
  const isStill = spec.rate > 0 && new FixedPoint(format).truncated(spec.rate) === 0
  const cause = `a rate of ${spec.rate} is 0 in ${format.name}, so nothing is learned`
  return {
    ...(checks.find(({ passed }) => !passed) ?? checks[0]),
    warnings: isStill ? [`${cause}; use at least ${2 ** -format.fractionBits}, or more fraction bits`] : [],
    pictures: picturesOf(spec, dense(operands, 'data'), outcome),
  }
}

function train(
  { samples, epochs, rate }: TrainingSpec,
  operands: Tensors,
  format: IntegerFormat,
  { random: source, temperature }: Rule,
): Record<string, Float64Array> {
  const data = numbers(dense(operands, 'data').data)
  const first = dense(operands, 'weights')
  const [visible, hidden] = first.shape
  const weights = Float64Array.from(numbers(first.data))
  const visibleBias = new Float64Array(visible)
  const hiddenBias = new Float64Array(hidden)
  const fixed = new FixedPoint(format)
  const { one } = fixed
  const generators = new Generators(
    source,
    Number(dense(operands, 'seed').data[0]),
    hidden + visible,
    format.fractionBits,
  )
  const step = fixed.truncated(rate)

  const infer = (from: Float64Array, bias: Float64Array, isFirst: boolean): Layer => {
    const isHidden = bias === hiddenBias
    const [unitStride, termStride] = isHidden ? [1, hidden] : [hidden, 1]
    const layer = { probability: new Float64Array(bias.length), state: new Uint8Array(bias.length) }
    for (let unit = 0; unit < bias.length; unit++) {
      let sum = bias[unit] * one
      for (let term = 0, at = unit * unitStride; term < from.length; term++, at += termStride)
        sum += weights[at] * from[term]
      const kept = Math.floor(sum / one)
      const cut = isFirst ? kept : sum
      const random =
        source === 'truncated'
          ? cut - one * Math.floor(cut / one)
          : generators.draw(isHidden ? unit : hidden + unit)
      layer.probability[unit] = fixed.sigmoid(isHidden ? Math.floor(kept / temperature) : kept)
      layer.state[unit] = Number(random <= layer.probability[unit])
    }
    return layer
  }

  const v0 = new Float64Array(visible)
  for (let turn = 0; turn < epochs * samples; turn++) {
    for (let i = 0; i < visible; i++) v0[i] = one * data[(turn % samples) * visible + i]
    const h0 = infer(v0, hiddenBias, true)
    const v1 = infer(h0.probability, visibleBias, false)
    const h1 = infer(v1.probability, hiddenBias, false)
    for (let i = 0; i < visible; i++) {
      const up = (step * v0[i]) / one
      const down = Math.round((step * v1.probability[i]) / one)
      for (let j = 0; j < hidden; j++)
        weights[i * hidden + j] = fixed.saturated(
          weights[i * hidden + j] + up * h0.state[j] - down * h1.state[j],
        )
      visibleBias[i] = fixed.saturated(visibleBias[i] + up - step * v1.state[i])
    }
    for (let j = 0; j < hidden; j++)
      hiddenBias[j] = fixed.saturated(hiddenBias[j] + step * (h0.state[j] - h1.state[j]))
  }
  return { weights, visibleBias, hiddenBias }
}

function picturesOf(
  { samples, imageWidth }: TrainingSpec,
  data: Tensor,
  { outputs, evidence = {} }: Outcome,
): Picture[] {
  const weights = dense(outputs, 'weights')
  const [visible, hidden] = weights.shape
  const width = imageWidth ?? Math.ceil(Math.sqrt(visible))
  const height = Math.ceil(visible / width)
  /** Images side by side, with a line of `between` round each. */
  const sheet = (
    label: string,
    images: number,
    between: number,
    valueAt: (image: number, pixel: number) => number,
  ): Picture => {
    const across = Math.ceil(Math.sqrt(images))
    return picture(
      label,
      Math.ceil(images / across) * (height + 1) - 1,
      across * (width + 1) - 1,
      (row, col) => {
        const image = Math.floor(row / (height + 1)) * across + Math.floor(col / (width + 1))
        const y = row % (height + 1)
        const x = col % (width + 1)
        return image < images && x < width && y * width + x < visible
          ? valueAt(image, y * width + x)
          : between
      },
    )
  }
  const ofSamples = (label: string, { format, data: values }: Tensor): Picture =>
    sheet(label, Math.min(samples, PICTURED), 0.5, (image, pixel) =>
      toReal(format, values[image * visible + pixel]),
    )
  return [
    ofSamples('Samples', data),
    ...(evidence.recalled ? [ofSamples('Recalled in the last epoch', dense(evidence, 'recalled'))] : []),
    sheet('Weights of each hidden unit', Math.min(hidden, 4 * PICTURED), 0, (unit, pixel) =>
      toReal(weights.format, weights.data[pixel * hidden + unit]),
    ),
  ]
}
