// Trains the gallery's small network on Fashion-MNIST, and writes it with its samples into examples/.
// Usage: node scripts/train-fashion.ts [folder], where the folder defaults to that of Debian's dataset-fashion-mnist.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import protobuf from 'protobufjs/minimal.js'
import { Random } from '../core/numeric/random.ts'
import { tapAddresses, windowAxes } from '../core/workload/operators/windows.ts'

const DATA = process.argv[2] ?? '/usr/share/datasets/fashion-mnist'
const EXAMPLES = join(import.meta.dirname, '../examples')
const EPOCHS = 2
const BATCH = 32
const SAMPLES = 300
const PIXELS = 28 * 28
const random = new Random(1)

/** Weights with their gradient and Adam's two moments. */
function parameter(
  length: number,
  spread: number,
): Record<'values' | 'gradient' | 'mean' | 'square', Float32Array> {
  const zeros = (): Float32Array => new Float32Array(length)
  return {
    values: zeros().map(() => spread * (2 * random.fraction() - 1)),
    gradient: zeros(),
    mean: zeros(),
    square: zeros(),
  }
}

/** A convolution with a bias. The last has a kernel as large as its input, and so is a dense layer. */
class Layer {
  readonly weights: ReturnType<typeof parameter>
  readonly biases: ReturnType<typeof parameter>
  private readonly windows: number
  private readonly terms: number
  /** [window][term]: addresses in the input, or −1. */
  private readonly addresses: Int32Array
  private patches: Float32Array = new Float32Array(0)

  constructor(
    channels: number,
    size: number,
    filters: number,
    kernel: number,
    stride: number,
    padding: number,
  ) {
    const how = { strides: [stride, stride], pads: [padding, padding, padding, padding] }
    const taps = tapAddresses(windowAxes({ shape: [1, 1, size, size], type: 'float' }, [kernel, kernel], how))
    const area = kernel ** 2
    this.windows = taps.length / area
    this.terms = channels * area
    this.addresses = new Int32Array(channels * taps.length).map((_, at) => {
      const tap = taps[Math.floor(at / this.terms) * area + (at % area)]
      return tap < 0 ? -1 : Math.floor((at % this.terms) / area) * size ** 2 + tap
    })
    this.weights = parameter(filters * this.terms, Math.sqrt(6 / this.terms))
    this.biases = parameter(filters, 0)
  }

  forward(input: Float32Array): Float32Array {
    const { windows, terms, addresses } = this
    const patches = new Float32Array(addresses.length)
    this.patches = patches
    for (let at = 0; at < patches.length; at++) if (addresses[at] >= 0) patches[at] = input[addresses[at]]
    const { values } = this.weights
    return new Float32Array(windows * this.biases.values.length).map((_, at) => {
      const filter = Math.floor(at / windows)
      const start = (at % windows) * terms
      let sum = this.biases.values[filter]
      for (let term = 0; term < terms; term++) sum += patches[start + term] * values[filter * terms + term]
      return sum
    })
  }

  /** Gives the gradient of the input. */
  backward(slopes: Float32Array, inputs: number): Float32Array {
    const { windows, terms, addresses, patches } = this
    const { values, gradient } = this.weights
    const back = new Float32Array(inputs)
    for (let at = 0; at < slopes.length; at++) {
      if (slopes[at] === 0) continue
      const filter = Math.floor(at / windows)
      const start = (at % windows) * terms
      this.biases.gradient[filter] += slopes[at]
      for (let term = 0; term < terms; term++) {
        gradient[filter * terms + term] += slopes[at] * patches[start + term]
        if (inputs > 0 && addresses[start + term] >= 0)
          back[addresses[start + term]] += slopes[at] * values[filter * terms + term]
      }
    }
    return back
  }
}

const layers = [new Layer(1, 28, 8, 5, 2, 2), new Layer(8, 7, 16, 3, 1, 1), new Layer(16, 7, 10, 7, 1, 0)]

/** The class that the network gives. With a label it also adds to the gradients of the cross-entropy. */
function pass(pixels: Uint8Array, label?: number): number {
  const first = layers[0].forward(Float32Array.from(pixels, (pixel) => pixel / 255))
  const winners = new Int32Array(8 * 49).map((_, at) => {
    const corner = Math.floor(at / 7) * 28 + (at % 7) * 2
    return [1, 14, 15].reduce(
      (best, offset) => (first[corner + offset] > first[best] ? corner + offset : best),
      corner,
    )
  })
  const pooled = Float32Array.from(winners, (at) => Math.max(0, first[at]))
  const second = layers[1].forward(pooled).map((value) => Math.max(0, value))
  const scores = layers[2].forward(second)
  const top = Math.max(...scores)
  if (label !== undefined) {
    const powers = scores.map((score) => Math.exp(score - top))
    const sum = powers.reduce((x, y) => x + y)
    const ofSecond = layers[2].backward(
      powers.map((power, at) => power / sum - Number(at === label)),
      second.length,
    )
    const ofPooled = layers[1].backward(
      ofSecond.map((slope, at) => (second[at] > 0 ? slope : 0)),
      pooled.length,
    )
    const ofFirst = new Float32Array(first.length)
    for (const [at, winner] of winners.entries()) if (pooled[at] > 0) ofFirst[winner] = ofPooled[at]
    layers[0].backward(ofFirst, 0)
  }
  return scores.indexOf(top)
}

function adam(rate: number, step: number): void {
  const corrected = (rate * Math.sqrt(1 - 0.999 ** step)) / (1 - 0.9 ** step)
  for (const { values, gradient, mean, square } of layers.flatMap(({ weights, biases }) => [
    weights,
    biases,
  ])) {
    for (let at = 0; at < values.length; at++) {
      mean[at] += 0.1 * (gradient[at] - mean[at])
      square[at] += 0.001 * (gradient[at] ** 2 - square[at])
      values[at] -= (corrected * mean[at]) / (Math.sqrt(square[at]) + 1e-8)
    }
    gradient.fill(0)
  }
}

function readSet(name: string): {
  pictures: Uint8Array
  labels: Uint8Array
  picture: (at: number) => Uint8Array
} {
  const pictures = gunzipSync(readFileSync(join(DATA, `${name}-images-idx3-ubyte.gz`))).subarray(16)
  const labels = gunzipSync(readFileSync(join(DATA, `${name}-labels-idx1-ubyte.gz`))).subarray(8)
  return { pictures, labels, picture: (at) => pictures.subarray(at * PIXELS, (at + 1) * PIXELS) }
}

type Field = [number: number, value: number | string | Uint8Array | Field[]]

function encode(fields: Field[]): Uint8Array {
  const writer = new protobuf.Writer()
  for (const [number, value] of fields) {
    if (typeof value === 'number') writer.uint32(number << 3).int64(value)
    else
      writer
        .uint32((number << 3) | 2)
        .bytes(typeof value === 'string' ? Buffer.from(value) : Array.isArray(value) ? encode(value) : value)
  }
  return writer.finish()
}

/** By the field numbers of onnx.proto. The model takes pixels from 0 to 255. */
function onnxModel(): Uint8Array {
  const each = (number: number, values: Field[1][]): Field[] => values.map((value) => [number, value])
  const attribute = ([name, value]: [string, number | number[]]): Field[] =>
    typeof value === 'number'
      ? [
          [1, name],
          [3, value],
          [20, 2],
        ]
      : [[1, name], ...each(8, value), [20, 7]]
  const node = (
    type: string,
    name: string,
    inputs: string[],
    attributes: Record<string, number | number[]> = {},
  ): Field[] => [
    ...each(1, inputs),
    [2, name],
    [3, name],
    [4, type],
    ...each(5, Object.entries(attributes).map(attribute)),
  ]
  const tensor = (name: string, shape: number[], values: Float32Array): Field[] => [
    ...each(1, shape),
    [2, 1],
    [8, name],
    [9, new Uint8Array(values.buffer)],
  ]
  const declared = (name: string, shape: number[]): Field[] => [
    [1, name],
    [
      2,
      [
        [
          1,
          [
            [1, 1],
            [
              2,
              each(
                1,
                shape.map((size) => each(1, [size])),
              ),
            ],
          ],
        ],
      ],
    ],
  ]
  const nodes = [
    node('Conv', 'conv1', ['pixels', 'w0', 'b0'], { strides: [2, 2], pads: [2, 2, 2, 2] }),
    node('Relu', 'relu1', ['conv1']),
    node('MaxPool', 'pool', ['relu1'], { kernel_shape: [2, 2], strides: [2, 2] }),
    node('Conv', 'conv2', ['pool', 'w1', 'b1'], { pads: [1, 1, 1, 1] }),
    node('Relu', 'relu2', ['conv2']),
    node('Flatten', 'flat', ['relu2']),
    node('Gemm', 'scores', ['flat', 'w2', 'b2'], { transB: 1 }),
  ]
  const shapes = [
    [8, 1, 5, 5],
    [16, 8, 3, 3],
    [10, 784],
  ]
  const constants = layers.flatMap(({ weights, biases }, at) => [
    tensor(
      `w${at}`,
      shapes[at],
      weights.values.map((weight) => (at === 0 ? weight / 255 : weight)),
    ),
    tensor(`b${at}`, [shapes[at][0]], biases.values),
  ])
  const graph: Field[] = [
    ...each(1, nodes),
    [2, 'fashion'],
    ...each(5, constants),
    [11, declared('pixels', [1, 1, 28, 28])],
    [12, declared('scores', [1, 10])],
  ]
  return encode([
    [1, 8],
    [7, graph],
    [8, [[2, 17]]],
  ])
}

function bytesNpy(shape: number[], bytes: Uint8Array): Uint8Array {
  const header = `{'descr': '|u1', 'fortran_order': False, 'shape': (${shape.join(', ')},), }`
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\0\x76\0${header.padEnd(117)}\n`, 'latin1'), bytes])
}

const training = readSet('train')
const steps = (EPOCHS * training.labels.length) / BATCH
for (let step = 1; step <= steps; step++) {
  for (let taken = 0; taken < BATCH; taken++) {
    const at = (step * BATCH + taken) % training.labels.length
    pass(training.picture(at), training.labels[at])
  }
  adam(5e-3 * (1 - step / steps), step)
}
const { pictures, labels, picture } = readSet('t10k')
const right = labels.filter((label, at) => pass(picture(at)) === label).length
console.log(`${right} of the ${labels.length} test pictures are classed as they are labelled`)
writeFileSync(join(EXAMPLES, 'fashion.onnx'), onnxModel())
writeFileSync(
  join(EXAMPLES, 'fashion-pictures.npy'),
  bytesNpy([SAMPLES, 28, 28], pictures.subarray(0, SAMPLES * PIXELS)),
)
writeFileSync(join(EXAMPLES, 'fashion-labels.npy'), bytesNpy([SAMPLES], labels.subarray(0, SAMPLES)))
