import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Kernel, variantOn } from '../../../core/blocks/engines/systolic-array/kernel.ts'
import { foldingOf } from '../../../core/blocks/engines/systolic-array/schedule.ts'
import { productData } from '../../../core/blocks/kit/product/data.ts'
import { productOf } from '../../../core/blocks/kit/product/product.ts'
import { operandsFor } from '../../../core/sim/simulation.ts'
import { alone, estimated, jobOf, problemsOf, simulated } from '../../support/run.ts'

const DATAFLOWS = ['os', 'ws', 'is'] as const
const array = (rows: number, cols: number, dataflow: string) => ({
  type: 'systolic-array',
  rows,
  cols,
  dataflow,
})
const gemm = (m: number, n: number, k: number) => ({ op: 'gemm', m, n, k })
const size = (max: number) => fc.integer({ min: 1, max })

function withMemories(op: object, bytes: number, bandwidth = '4 B/cycle') {
  const buffer = { type: 'sram', size: bytes }
  return {
    blocks: { array: array(4, 4, 'ws'), dram: { type: 'dram', bandwidth }, a: buffer, b: buffer, c: buffer },
    wires: ['dram -> a -> array.a', 'dram -> b -> array.b', 'array.c -> c -> dram'],
    workload: [op],
  }
}

test("steps the cycles and words of SCALE-Sim's timing, without its two known differences", async () => {
  await fc.assert(
    fc.property(size(6), size(6), size(14), size(14), size(14), (R, C, M, N, K) => {
      const folds = (down: number, across: number) => [Math.ceil(down / R), Math.ceil(across / C)]
      const [[osr, osc], [wsr, wsc], [isr, isc]] = [folds(M, N), folds(K, N), folds(K, M)]
      const expected = {
        os: [osr * osc * (R + C + K - 2), M * K * osc, K * N * osr, M * N],
        ws: [wsr * wsc * (2 * R + C + M - 2), M * K * wsc, K * N, M * N * wsr],
        is: [isr * isc * (2 * R + C + N - 2), M * K, K * N * isc, M * N * isr],
      }
      for (const dataflow of DATAFLOWS) {
        const [{ cycles, words }] = simulated(alone(array(R, C, dataflow), gemm(M, N, K)), {
          tuned: false,
        }).ops
        expect([cycles, words.a, words.b, words.c]).toEqual(expected[dataflow])
      }
    }),
    { numRuns: 40 },
  )
})

describe('the SIMD kernel', () => {
  test.for([
    { type: 'mac', input: 'int4', accumulator: 'int8' },
    { type: 'mac', input: 'int4', accumulator: 'int32' },
    { type: 'mac', input: 'int8', accumulator: 'int32' },
    { type: 'mac', input: 'uint8', accumulator: 'uint16' },
    { type: 'mac', input: 'int16', accumulator: 'int32' },
    { type: 'mac', input: 'int16', accumulator: 'int33' },
    { type: 'mac', input: 'int16', accumulator: 'int32', overflow: 'saturate' },
    { type: 'mac', input: 'int8', accumulator: 'int12', overflow: 'saturate' },
    { type: 'mac', input: 'uint8', accumulator: 'uint16', overflow: 'saturate' },
    { type: 'mac', input: 'q8.8', accumulator: 'q8.8' },
    { type: 'mac', input: 'q1.7', weight: 'int4', accumulator: 'q4.4', overflow: 'saturate' },
    ...['fp16', 'bf16', 'fp8-e4m3', 'fp8-e5m2'].flatMap((input) =>
      [false, true].map((fused) => ({ type: 'float-mac', input, accumulator: input, fused })),
    ),
    { type: 'float-mac', input: 'fp8-e4m3', accumulator: 'fp16' },
    { type: 'float-mac', input: 'fp16', weight: 'int4' },
    { type: 'float-mac', input: 'bf16', accumulator: 'fp32', fused: false },
    { type: 'float-mac', input: 'bf16', accumulator: 'fp32', fused: true },
    { type: 'float-mac', input: 'fp32', accumulator: 'fp32', fused: false },
    { type: 'float-mac', input: 'fp32', accumulator: 'fp32', fused: true },
    { type: 'float-mac', input: 'fp64', accumulator: 'fp64', fused: false },
    { type: 'float-mac', input: 'fp64', accumulator: 'fp64', fused: true },
    { type: 'float-mac', input: 'fp32', accumulator: 'fp32', subnormals: false },
  ])('holds the same registers as the TypeScript machine, cycle by cycle: %j', async (unit) => {
    const shapes = fc.record({
      rows: size(9),
      cols: fc.oneof(size(9), fc.constantFrom(4, 8, 16, 19)),
      dataflow: fc.constantFrom(...DATAFLOWS),
      overlap: fc.boolean(),
      stages: fc.constantFrom(1, 1, 2, 3),
    })
    // Products that overflow, and products that are subnormal.
    const ranges = unit.type === 'mac' ? fc.constant(undefined) : fc.constantFrom(1, 1e-21, 3e19, 1e-3, 200)
    const heights = fc.oneof(size(12), fc.integer({ min: 64, max: 75 }))
    const strides = fc.oneof(size(5), size(40))
    await fc.assert(
      fc.property(shapes, heights, size(20), size(20), ranges, strides, (shape, m, n, k, range, stride) => {
        const { stages, ...params } = shape
        const job = jobOf({
          blocks: { array: { type: 'systolic-array', ...params }, unit: { ...unit, stages } },
          wires: ['unit -> array.pe'],
          workload: [{ ...gemm(m, n, k), range }],
        })
        const [{ op, plan }] = job.steps
        const [operands, product, { numerics }] = [operandsFor(job, 0, 1), productOf(op), plan]
        const [folding, data] = [foldingOf(shape, product), productData(product, operands, numerics)]
        const variant = variantOn(shape, numerics, data)
        fc.pre(variant !== undefined)
        const kernel = new Kernel(shape, folding, data, variant)
        const edges = kernel.start(0, folding.acrossFolds)
        const machine = plan.machine(operands)
        for (let cycles = kernel.advance(edges, stride); cycles > 0; cycles = kernel.advance(edges, stride)) {
          for (let cycle = 0; cycle < cycles; cycle++) machine.step()
          const banks = machine.registers().slice(0, 3)
          expect([kernel.sum, kernel.left, kernel.top].map((bank) => Array.from(bank))).toEqual(
            banks.map(({ values }) => Array.from(values)),
          )
        }
        expect(machine.done).toBe(true)
        kernel.unload()
        expect(data.sums).toEqual(machine.outcome().outputs.result)
      }),
      { numRuns: unit.accumulator === 'int32' ? 40 : 12 },
    )
  })
})

test('operands that no kernel takes step on the readable machine, to the same result', () => {
  const unit = { type: 'float-mac', input: 'fp64', subnormals: false }
  const workload = [{ op: 'gemm', a: [[2 ** -515, 2 ** -500]], b: [[2 ** -515], [2 ** -500]] }]
  const design = { blocks: { array: array(2, 2, 'os'), unit }, wires: ['unit -> array.pe'], workload }
  expect(simulated(design)).toEqual(simulated(design, { tuned: false }))
})

test.for(['fp16', 'fp8-e4m3', 'fp8-e5m2'])(
  'sums in %s that are not fused come out the same, from operands too small to overflow to those that do',
  (input) => {
    const unit = { type: 'float-mac', input, accumulator: input, fused: false }
    for (const range of [2 ** -8, 0.1, 1, 2, 8, 30, 100, 400]) {
      const workload = [{ ...gemm(40, 9, 40), range }]
      const design = { blocks: { array: array(16, 6, 'ws'), unit }, wires: ['unit -> array.pe'], workload }
      expect(simulated(design)).toEqual(simulated(design, { tuned: false }))
    }
  },
)

test('a fused fp32 sum that lies just off halfway is rounded once', () => {
  // (2^-12 + 2^-35)(2^-12 − 2^-35) is 2^-24 less 2^-70, which a double loses beside 1 + 2^-23.
  const workload = [{ op: 'gemm', a: [[1 + 2 ** -23, 2 ** -12 + 2 ** -35]], b: [[1], [2 ** -12 - 2 ** -35]] }]
  const blocks = { array: array(2, 2, 'os'), unit: { type: 'float-mac' } }
  const [{ outputs }] = simulated({ blocks, wires: ['unit -> array.pe'], workload }).ops
  expect(outputs).toEqual({ result: [[1 + 2 ** -23]] })
})

test.for(DATAFLOWS)(
  '%s counts and computes the same where its sums leave the kernel in several blocks',
  (dataflow) => {
    const design = alone({ ...array(8, 7, dataflow), overlap: true }, gemm(640, 500, 9))
    expect(JSON.stringify(simulated(design)) === JSON.stringify(simulated(design, { tuned: false }))).toBe(
      true,
    )
  },
)

describe('faults that users of other tools have reported', () => {
  test('a 4×4×4 product on a 4×4 os array takes 10 cycles', () => {
    expect(simulated(alone(array(4, 4, 'os'), gemm(4, 4, 4))).cycles).toBe(10)
  })

  test.for(DATAFLOWS)('a 1×1×1 product runs on a 1×1 %s array', (dataflow) => {
    const result = simulated(alone(array(1, 1, dataflow), { op: 'gemm', a: [[3]], b: [[-5]] }))
    expect(result.ops[0].outputs).toEqual({ result: [[-15]] })
    expect(result.utilization).toBeLessThanOrEqual(1)
  })

  test('one row of inputs takes fewer cycles than 256, and leaves the array almost idle', () => {
    const [many, one] = [256, 1].map((m) => simulated(alone(array(128, 128, 'ws'), gemm(m, 256, 768))))
    expect([many.cycles, one.cycles]).toEqual([12 * (382 + 256), 12 * (382 + 1)])
    expect(one.utilization).toBeLessThan(0.01)
  })

  test('stalls are never negative, and ideal memory has none', () => {
    const stalls = [0.01, 1, 7, 1e6].map(
      (rate) => estimated(withMemories(gemm(20, 20, 20), 256, `${rate} B/cycle`)).stallCycles,
    )
    expect(stalls).toEqual(stalls.toSorted((x, y) => y - x))
    expect(stalls[3]).toBeGreaterThanOrEqual(0)
    expect(estimated(alone(array(4, 4, 'ws'), gemm(20, 20, 20))).stallCycles).toBe(0)
  })

  test('off-chip traffic falls to the compulsory amount as the buffers grow', () => {
    const bytes = [32, 256, 2048, 65536].map(
      (held) => estimated(withMemories(gemm(40, 24, 32), held)).ops[0].outerBytes,
    )
    expect(bytes).toEqual(bytes.toSorted((x, y) => y - x))
    expect(bytes[0]).toBeGreaterThan(bytes[3])
    expect(bytes[3]).toBe(40 * 32 + 32 * 24 + 4 * 40 * 24)
  })

  test('padding and two strides give the output size of ONNX, and padding is not read from memory', () => {
    const layer = {
      op: 'conv2d',
      height: 9,
      width: 12,
      channels: 2,
      filters: 3,
      kernel: 3,
      padding: 1,
      stride: [2, 3],
    }
    const result = simulated(withMemories(layer, 65536))
    const maps = result.ops[0].outputs!.result as number[][][]
    expect([maps.length, maps[0].length, maps[0][0].length]).toEqual([3, 5, 4])
    // Windows start at columns −1, 2, 5 and 8, so the last of the 12 is never touched.
    expect(result.blocks.dram.stats.bytesRead).toBe(2 * 9 * 11 + 3 * 2 * 9)
  })

  test('a depthwise convolution gives one map for each channel', () => {
    const input = [1, 10].map((scale) => [[scale, 2 * scale, 3 * scale]])
    const layer = { op: 'conv2d', input, weights: [[[[1, 1]]], [[[1, -1]]]], groups: 2 }
    expect(simulated(alone(array(4, 4, 'ws'), layer)).ops[0].outputs).toEqual({
      result: [[[3, 5]], [[-10, -10]]],
    })
  })

  test('a batch of 8 has 8 times the multiply-adds, and fetches weights that fit once', () => {
    const layer = { op: 'conv2d', height: 6, width: 6, channels: 3, filters: 5, kernel: 3 }
    const [one, eight] = [1, 8].map((batch) => simulated(withMemories({ ...layer, batch }, 65536)))
    expect([one.macs, eight.macs]).toEqual([16 * 27 * 5, 8 * 16 * 27 * 5])
    expect(eight.blocks.b.stats.bytesWritten).toBe(27 * 5)
  })

  test.for(DATAFLOWS)('a column times a row is the exact outer product in %s, zeros and all', (dataflow) => {
    const [column, row] = [
      [3, 0, 1, 2],
      [0, 2, 2, 3],
    ]
    const op = { op: 'gemm', a: column.map((x) => [x]), b: [row] }
    expect(simulated(alone(array(3, 3, dataflow), op)).ops[0].outputs).toEqual({
      result: column.map((x) => row.map((y) => x * y)),
    })
  })

  test('a kernel taller than its input is an error that says so', () => {
    const layer = { op: 'conv2d', height: 3, width: 9, channels: 1, filters: 1, kernel: 5 }
    expect(problemsOf(alone(array(4, 4, 'ws'), layer)).join()).toMatch(/error: .*kernel.*taller/)
  })
})

test('applies bias, ReLU and pooling behind the array', () => {
  const input = [
    [
      [1, -2, 3, -4],
      [5, -6, -7, -8],
    ],
  ]
  const layer = {
    op: 'conv2d',
    input,
    weights: [[[[2]]], [[[-1]]]],
    bias: [-7, 1],
    activation: 'relu',
    pool: 2,
  }
  expect(simulated(alone(array(2, 2, 'os'), layer)).ops[0].outputs).toEqual({ result: [[[3, 0]], [[7, 9]]] })
})

test('warns of an accumulator that overflows, and wraps as the unit does', () => {
  const result = simulated({
    blocks: { array: array(2, 2, 'ws'), mac: { type: 'mac', input: 'int8', accumulator: 'int16' } },
    wires: ['mac -> array.pe'],
    workload: [{ op: 'gemm', a: [[127, 127, 127]], b: [[127], [127], [127]] }],
  })
  expect(result.ops[0].outputs).toEqual({ result: [[3 * 127 * 127 - 65536]] })
  expect(result.warnings.join()).toMatch(/overflow/)
})
