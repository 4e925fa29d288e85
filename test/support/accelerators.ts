// Small systems to export, whose ops do not fit their buffers.
import { Random } from '../../core/numeric/random.ts'

type Fields = Record<string, unknown>

export const accelerator = (
  array: Fields,
  sizes: number[],
  dram: Fields,
  workload: Fields[],
  more: Fields = {},
) => ({
  clock: '100 MHz',
  blocks: {
    dram: { type: 'dram', ...dram },
    inputs: { type: 'sram', size: `${sizes[0]} B` },
    weights: { type: 'sram', size: `${sizes[1]} B` },
    outputs: { type: 'sram', size: `${sizes[2]} B` },
    array: { type: 'systolic-array', ...array },
    ...more,
  },
  wires: [
    'dram -> inputs -> array.a',
    'dram -> weights -> array.b',
    'array.c -> outputs -> dram',
    ...('mac' in more ? ['mac -> array.pe'] : []),
  ],
  workload,
})

/** One buffer behind every port of the array and of a vector unit, so that results can be kept and fused. */
export const sharing = (
  array: Fields,
  size: number,
  dram: Fields,
  workload: unknown,
  vector: Fields = {},
) => ({
  clock: '100 MHz',
  blocks: {
    dram: { type: 'dram', ...dram },
    buffer: { type: 'sram', size: `${size} B` },
    array: { type: 'systolic-array', ...array },
    vector: { type: 'vector-unit', lanes: 2, format: 'int8', ...vector },
  },
  wires: [
    'dram -> buffer',
    ...['array', 'vector'].flatMap((id) => [`buffer -> ${id}.a`, `buffer -> ${id}.b`, `${id}.c -> buffer`]),
  ],
  workload,
})

export const PIPE = { bandwidth: '4 B/cycle', latency: '50 ns' }

export const SMALL_ARRAY = { rows: 3, cols: 2 }
export const SMALL_SIZES = [64, 64, 128]
export const PRODUCT_OP = { op: 'gemm', m: 7, n: 5, k: 11 }
export const CONVOLUTION_OP = {
  op: 'conv2d',
  height: 6,
  width: 5,
  channels: 2,
  filters: 3,
  kernel: 3,
  padding: 1,
}
export const UNIT = { vector: { type: 'vector-unit' } }
export const small = (workload: Fields[], more = {}) =>
  accelerator(SMALL_ARRAY, SMALL_SIZES, PIPE, workload, more)

function draws(number: number, kind: string) {
  const random = new Random(number, kind)
  const between = (least: number, most: number) => random.integer(least, most)
  const oneOf = <Item>(...items: Item[]) => items[between(0, items.length - 1)]
  const dataflow = ['os', 'ws', 'is'][number % 3]
  return {
    between,
    oneOf,
    array: { rows: between(1, 5), cols: between(1, 5), dataflow, overlap: oneOf(true, false) },
    dram: { bandwidth: `${oneOf(1, 2, 3, 4, 8)} B/cycle`, latency: `${oneOf(0, 50, 200)} ns` },
    sizes: [oneOf(48, 96, 128, 256), oneOf(48, 96, 128, 256), oneOf(96, 192, 256, 512)],
  }
}

function randomOp(
  { between, oneOf }: ReturnType<typeof draws>,
  isProduct: boolean,
  hasStage: boolean,
): Fields {
  if (isProduct) return { op: 'gemm', m: between(2, 20), n: between(2, 16), k: between(2, 30) }
  const groups = oneOf(1, 1, 2, 3)
  return {
    op: 'conv2d',
    height: between(7, 12),
    width: between(7, 12),
    groups,
    channels: groups * between(1, 6 / groups),
    filters: groups * between(1, 6 / groups),
    kernel: [between(1, 3), between(1, 3)],
    stride: oneOf(1, 1, 2),
    dilation: oneOf(1, 1, 1, 2),
    padding: between(0, 1),
    batch: oneOf(1, 1, 1, 2),
    ...(hasStage && { bias: true, activation: 'relu', pool: oneOf(1, 2) }),
  }
}

/** Successive numbers go through the dataflows, and through products and convolutions. */
export function randomAccelerator(number: number) {
  const drawn = draws(number, 'accelerator')
  const { between, oneOf, array, sizes, dram } = drawn
  const hasStage = number % 4 === 3
  const op = { ...randomOp(drawn, number % 2 === 0, hasStage), output: oneOf(undefined, undefined, 'int16') }
  return accelerator(array, sizes, dram, [op], {
    mac: { type: 'mac', input: 'int8', accumulator: oneOf('int32', 'int32', 'int24'), stages: between(1, 2) },
    ...(hasStage && { vector: { type: 'vector-unit' } }),
  })
}

const CONVOLUTION = 'c[f, y, x] += a[ch, y + r, x + s] * b[f, ch, r, s]'
const CUSTOM_ARRAYS: Fields[] = [
  ...['output-stationary', 'weight-stationary', 'input-stationary', 'hexagonal', 'linear', 'broadcast'].map(
    (preset) => ({ preset, tile: 3 }),
  ),
  { preset: 'row-stationary', tile: { r: 3, ch: 2, y: 3, f: 2, s: 3 } },
  { preset: 'depthwise', tile: { r: 2, s: 2, ch: 2 }, space: ['2*r + s', 'ch'] },
  { tile: { m: 3, n: 2 }, space: ['m', 'n'], time: 'k' },
  { compute: CONVOLUTION, tile: { f: 2, s: 3 }, space: ['s', 'f'], time: 's - x' },
  { compute: CONVOLUTION, tile: { y: 2, x: 3 }, space: ['y', 'x'], time: ['ch', 'r', 's'] },
]

/** Successive numbers go through those arrays. */
export function randomCustomAccelerator(number: number) {
  const drawn = draws(number, 'custom')
  const array = { type: 'custom-array', ...CUSTOM_ARRAYS[number % CUSTOM_ARRAYS.length] }
  const mac = { type: 'mac', input: 'int8', accumulator: 'int32', stages: drawn.between(1, 2) }
  return accelerator(array, drawn.sizes, drawn.dram, [randomOp(drawn, number % 2 === 0, false)], { mac })
}

/** A few layers, whose results the mapper keeps, fuses or stores as it sees fit. */
export function randomChain(number: number) {
  const { between, oneOf, array, dram } = draws(number, 'chain')
  const size = { height: 2 * between(3, 6), width: 2 * between(2, 4) }
  const filters = between(2, 4)
  const planes = { channels: filters, m: size.height, n: size.width }
  const layers = [
    [
      { op: 'conv2d', name: 'one', ...size, channels: between(1, 3), filters, kernel: 3, padding: 1 },
      { op: 'requantise', name: 'two', reads: 'one', ...planes, activation: 'relu' },
      {
        op: 'pool',
        name: 'three',
        reads: 'two',
        ...size,
        channels: filters,
        function: oneOf('max', 'average'),
      },
    ],
    [
      { op: 'gemm', name: 'one', m: between(4, 24), n: between(3, 9), k: between(3, 12) },
      { op: 'gemm', name: 'two', a: 'one.result', rescale: 9, n: between(3, 9), output: 'int8' },
      { op: 'elementwise', name: 'three', a: 'two.result', broadcast: 'column', activation: 'relu' },
    ],
    [
      { op: 'conv2d', name: 'one', ...size, channels: 2, filters, kernel: 3, padding: 1, output: 'int8' },
      { op: 'conv2d', name: 'two', input: 'one.result', filters, kernel: 3, padding: 1, output: 'int8' },
      { op: 'elementwise', name: 'three', a: 'two.result', b: 'one.result' },
    ],
  ][Math.floor(number / 3) % 3]
  const vector = { lanes: between(1, 5), stages: between(1, 4) }
  return sharing(array, oneOf(256, 512, 1024, 4096), dram, layers, vector)
}
