import { expect, test } from 'vitest'
import {
  accelerator,
  CONVOLUTION_OP,
  PIPE,
  PRODUCT_OP,
  randomAccelerator,
  randomChain,
  randomCustomAccelerator,
  sharing,
  small,
  SMALL_ARRAY,
  SMALL_SIZES,
  UNIT,
} from '../support/accelerators.ts'
import { exported, holdToSystole, measured } from '../support/system-bench.ts'
import { lint, run } from '../support/verilog.ts'

test.for(['os', 'ws', 'is'])(
  'a convolution with its biases, ReLU and pooling agrees with Systole in %s',
  (dataflow, context) => {
    const op = { ...CONVOLUTION_OP, height: 7, bias: true, activation: 'relu', pool: 2 }
    expect(
      holdToSystole(context, accelerator({ ...SMALL_ARRAY, dataflow }, SMALL_SIZES, PIPE, [op], UNIT)).notes,
    ).toEqual([])
  },
)

test('an array of one element agrees with Systole', (context) => {
  expect(
    holdToSystole(context, accelerator({ rows: 1, cols: 1, overlap: true }, SMALL_SIZES, PIPE, [PRODUCT_OP]))
      .notes,
  ).toEqual([])
})

test('a row-stationary array agrees with Systole', (context) => {
  expect(holdToSystole(context, randomCustomAccelerator(17)).notes).toEqual([])
})

test('sums that go out and come back stay right when every channel is delayed at random', (context) => {
  const memories = { outputs: { result: { across: [], spare: true } } }
  const mapping = { tile: { m: 3, n: 2, k: 4 }, order: ['k', 'm', 'n'], memories }
  const { notes, bench } = holdToSystole(
    context,
    accelerator(SMALL_ARRAY, SMALL_SIZES, { bandwidth: '2 B/cycle' }, [{ ...PRODUCT_OP, mapping }]),
  )
  expect(notes).toEqual([])
  expect(bench('+delays=7')).toMatch(/^PASS: 35 values/)
})

test("an op may repeat, and read an earlier one's clamped results in short runs, whose cost the export says", (context) => {
  const first = { ...CONVOLUTION_OP, name: 'first', output: 'int8' }
  const { result, cycles, notes } = measured(
    context,
    small([first, { op: 'conv2d', input: 'first.result', filters: 2, kernel: 2, repeat: 2 }]),
  )
  const said = Number(
    /too short to fill the bus, which takes about (\d+) cycles more/.exec(notes.join())?.[1],
  )
  expect(cycles / (result.cycles + said)).toBeCloseTo(1, 2)
})

test('results that are read a channel at a time, in runs of one byte, are fetched early enough', (context) => {
  const layer = { op: 'conv2d', filters: 4, kernel: 3, padding: 1, output: 'int8' }
  const ops = [
    { ...layer, name: 'one', height: 8, width: 4, channels: 2 },
    { ...layer, name: 'two', input: 'one.result' },
    { op: 'elementwise', a: 'two.result', b: 'one.result', mapping: { tile: { channel: 1 } } },
  ]
  const design = sharing({ rows: 3, cols: 4, dataflow: 'ws' }, 256, { bandwidth: '4 B/cycle' }, ops, {
    lanes: 4,
  })
  const { notes, bench } = holdToSystole(context, { ...design, mapping: { keep: false, fuse: false } })
  expect(notes).toEqual([])
  expect(bench('+delays=3')).toMatch(/^PASS/)
})

test.for([1, 2])(
  'an array whose sums all come at once agrees with Systole in tiles of %i term(s)',
  (k, context) => {
    const array = { type: 'custom-array', tile: { m: 3, n: 2 }, space: ['m', 'n'], time: 'k' }
    const op = { op: 'gemm', m: 6, n: 4, k: 9, mapping: { tile: { m: 6, n: 4, k } } }
    holdToSystole(context, accelerator(array, SMALL_SIZES, PIPE, [op], { mac: { type: 'mac', stages: 1 } }))
  },
)

test('two levels of buffers move the bytes that the outer one does', (context) => {
  const design = small([{ ...PRODUCT_OP, m: 20 }], { outer: { type: 'sram', size: '256 B' } })
  const wires = [
    'dram -> outer',
    'outer -> inputs -> array.a',
    'outer -> weights -> array.b',
    'array.c -> outputs -> dram',
  ]
  expect(holdToSystole(context, { ...design, wires }).notes.join()).toMatch(
    /^inputs and outer are built as one buffer/,
  )
})

test('a transfer of more than a page is cut into bursts', (context) => {
  const op = { op: 'gemm', m: 1, n: 4, k: 1100 }
  const design = accelerator(
    { rows: 1, cols: 4, dataflow: 'os' },
    [2048, 8192, 64],
    { bandwidth: '32 B/cycle' },
    [{ ...op, mapping: { tile: { m: 1, n: 4, k: 1100 } } }],
  )
  expect(holdToSystole(context, design).notes).toEqual([])
})

test.for([randomAccelerator(11), randomCustomAccelerator(6), randomChain(2)])(
  'Verilator finds nothing in design %#, nor a compiler in its header',
  (design, context) => {
    const system = exported(design)
    expect(lint(context, system)).toBe('')
    expect(run(context, system, 'gcc', '-Wall', '-fsyntax-only', 'systole_system.h')).toBe('')
  },
)

test.for([
  { input: 'int8', weight: 'int16', accumulator: 'int64', output: 'int16' },
  { input: 'uint8', accumulator: 'uint32', output: 'int16' },
  { input: 'q4.4', accumulator: 'q16.8', output: 'q4.4' },
])('$accumulator sums are rounded and clamped to $output', ({ output, ...mac }, context) => {
  const design = accelerator(SMALL_ARRAY, [600, 700, 520], PIPE, [{ ...PRODUCT_OP, output }], {
    mac: { type: 'mac', ...mac },
  })
  expect(holdToSystole(context, design).notes).toEqual([])
})

test("the vector unit's lanes give Systole's words", (context) => {
  const ops = [
    { op: 'reduce', channels: 2, m: 5, n: 7, function: 'mean' },
    { op: 'pool', height: 7, width: 6, channels: 2, kernel: 3, stride: 2, padding: 1 },
    {
      op: 'pool',
      height: 6,
      width: 6,
      channels: 2,
      kernel: [2, 3],
      padding: 1,
      countPadding: true,
      function: 'average',
    },
    {
      op: 'elementwise',
      channels: 2,
      m: 3,
      n: 5,
      combine: 'subtract',
      broadcast: 'row',
      activation: 'clip',
      alpha: -20,
      beta: 33,
    },
    {
      op: 'elementwise',
      m: 3,
      n: 5,
      combine: 'subtract-from',
      broadcast: 'scalar',
      scale: 0.3,
      resultScale: 0.7,
    },
    { op: 'elementwise', n: 17, activation: 'relu6', scale: 0.1 },
  ]
  holdToSystole(context, sharing(SMALL_ARRAY, 1024, PIPE, ops, { lanes: 3, stages: 1 }))
})

test('a product takes a kept result as its second operand, and a flattened one as its first', (context) => {
  const ops = [
    { op: 'gemm', name: 'keys', m: 5, n: 4, k: 3, output: 'int8' },
    { op: 'gemm', b: 'keys.result', m: 3 },
    { ...CONVOLUTION_OP, name: 'map', output: 'int8' },
    { op: 'gemm', reads: 'map', m: 1, k: 90, n: 3 },
  ]
  const { result, notes } = holdToSystole(context, sharing(SMALL_ARRAY, 1024, PIPE, ops))
  expect(result.ops.map(({ mapping }) => mapping?.keep)).toEqual(['buffer', undefined, 'buffer', undefined])
  expect(notes).toEqual([])
})
