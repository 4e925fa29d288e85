import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import type { Result } from '../../../core/base/result.ts'
import { dramBytes, separate, unified } from '../../support/designs.ts'
import { countedIn } from '../../support/laws.ts'
import { estimated, problemsOf, simulated } from '../../support/run.ts'

const between = (min: number, max: number) => fc.integer({ min, max })
const SMALL = { rows: 4, cols: 4 }

/** Convolutions that each take the result of the one before, with real values and a residual edge or two. */
const chains = fc
  .record({
    side: between(6, 12),
    layers: fc.array(
      fc.record({
        filters: between(1, 6),
        kernel: fc.constantFrom(1, 3),
        stride: fc.constantFrom(1, 1, 2),
        isDepthwise: fc.boolean(),
        bias: fc.boolean(),
        isJoined: fc.boolean(),
      }),
      { minLength: 2, maxLength: 4 },
    ),
    size: between(40, 110).map((tenths) => Math.round(2 ** (tenths / 10))),
    inner: fc.option(between(8, 200), { nil: undefined, freq: 2 }),
    bandwidth: fc.constantFrom(0.2, 1, 4),
    dataflow: fc.constantFrom('os', 'ws', 'is'),
    objective: fc.constantFrom('latency', 'energy'),
  })
  .map(({ side, layers, size, inner, bandwidth, dataflow, objective }) => {
    let channels = 2
    const workload = layers.map(({ isDepthwise, isJoined, ...layer }, at) => {
      const own = isDepthwise ? { filters: channels, groups: channels } : {}
      const input =
        at === 0 ? { height: side, width: side, channels } : { input: `layer${at - 1}.result`, rescale: 8 }
      channels = own.filters ?? layer.filters
      const joins = isJoined && at > 1 ? [`layer${at - 2}`] : []
      return {
        name: `layer${at}`,
        op: 'conv2d',
        ...layer,
        ...own,
        ...input,
        padding: layer.kernel >> 1,
        joins,
      }
    })
    return (change: { size?: number; bandwidth?: number; keep?: boolean; fuse?: boolean } = {}) => {
      const system = unified(
        { ...SMALL, dataflow },
        size * (change.size ?? 1),
        `${bandwidth * (change.bandwidth ?? 1)} B/cycle`,
      )
      const deep = inner && {
        blocks: { ...system.blocks, near: { type: 'sram', size: inner, bandwidth: '6 B/cycle' } },
        wires: ['dram -> buffer -> near -> array.a', 'buffer -> array.b', 'array.c -> buffer'],
      }
      return {
        ...system,
        ...deep,
        mapping: { objective, keep: change.keep ?? true, fuse: change.fuse ?? true },
        workload,
      }
    }
  })

describe('chains of layers', () => {
  test('give the outputs of an ideal memory, with the traffic and cycles of their estimate', async () => {
    const seen = { kept: 0, fused: 0 }
    await fc.assert(
      fc.property(chains, (designOf) => {
        const design = designOf()
        const result = simulated(design)
        const ideal = simulated({
          blocks: { array: design.blocks.array },
          mapping: 'none',
          workload: design.workload,
        })
        expect(result.check).toEqual({ passed: true, maxError: 0 })
        expect(result.ops.map(({ outputs }) => outputs)).toEqual(ideal.ops.map(({ outputs }) => outputs))
        expect(countedIn(result)).toEqual(countedIn(estimated(design)))
        for (const { mapping } of result.ops) if (mapping?.keep) seen[mapping.fuse ? 'fused' : 'kept']++
      }),
      { numRuns: 50 },
    )
    expect(Math.min(seen.kept, seen.fused)).toBeGreaterThan(3)
  })

  test('are never worse for more bandwidth, more room, or leave to keep or to fuse', async () => {
    await fc.assert(
      fc.property(chains, (designOf) => {
        const isLatency = designOf().mapping.objective === 'latency'
        const objectiveOf = (change = {}) => {
          const result = estimated(designOf(change))
          return isLatency ? result.cycles : result.energyJoules!
        }
        const [usual, unfused] = [objectiveOf(), objectiveOf({ fuse: false })]
        const slack = 1 + 1e-7
        expect(usual).toBeLessThanOrEqual(slack * unfused)
        expect(usual).toBeLessThanOrEqual(slack * objectiveOf({ keep: false }))
        expect(unfused).toBeLessThanOrEqual(slack * objectiveOf({ keep: false, fuse: false }))
        expect(objectiveOf({ bandwidth: 1.5 })).toBeLessThanOrEqual(slack * usual)
        // A larger buffer has a higher price, so only its time compares.
        if (isLatency) expect(objectiveOf({ size: 1.25 })).toBeLessThanOrEqual(usual)
      }),
      { numRuns: 40 },
    )
  })

  test('keep their figures when every printed mapping is pinned', async () => {
    await fc.assert(
      fc.property(chains, (designOf) => {
        const design = designOf()
        const result = estimated(design)
        const workload = design.workload.map((op, at) => ({
          ...op,
          mapping: { keep: 'none', ...result.ops[at].mapping },
        }))
        const pinned = estimated({
          ...design,
          mapping: design.mapping.objective === 'energy' ? 'latency' : 'energy',
          workload,
        })
        expect(pinned.ops.map(({ mapping }) => mapping?.tile)).toEqual(
          result.ops.map(({ mapping }) => mapping?.tile),
        )
        expect(countedIn(pinned)).toEqual(countedIn(result))
      }),
      { numRuns: 40 },
    )
  })
})

test('MobileNetV2 behind one large buffer moves its weights, its picture and its classes, and no more', () => {
  const result = estimated({ ...unified({ rows: 32, cols: 32 }, '6 MiB'), workload: 'mobilenet-v2' })
  // 3,504,872 parameters, less 34,112 of the batch norms and 1,000 biases.
  expect(dramBytes(result)).toBe(3_469_760 + 3 * 224 * 224 + 1000)
  expect(result.macs).toBe(300_774_272)
})

test('a residual stays until it is joined', () => {
  const { ops } = estimated({
    ...unified({ rows: 32, cols: 32 }, '6 MiB'),
    mapping: { fuse: false },
    workload: 'resnet18',
  })
  const residentIn = (name: string) =>
    ops.find((op) => op.name === name)!.resident!.map(({ tensor }) => tensor)
  expect(residentIn('conv2_1b')).toContain('conv1.result')
  expect(residentIn('conv2_2a')).not.toContain('conv1.result')
})

test('fusion cuts the traffic of a MobileNetV2 block whose middle does not fit, with exact outputs', () => {
  const workload = [
    {
      name: 'expand',
      op: 'conv2d',
      height: 28,
      width: 28,
      channels: 16,
      filters: 96,
      kernel: 1,
      activation: 'relu',
    },
    {
      name: 'depthwise',
      op: 'conv2d',
      input: 'expand.result',
      rescale: 9,
      filters: 96,
      groups: 96,
      kernel: 3,
      padding: 1,
      activation: 'relu',
    },
    { name: 'project', op: 'conv2d', input: 'depthwise.result', rescale: 8, filters: 16, kernel: 1 },
  ]
  const [fused, apart] = [true, false].map((fuse) =>
    simulated({ ...unified({ rows: 32, cols: 16 }, '40 KiB'), mapping: { fuse }, workload }),
  )
  const weights = 2 * 16 * 96 + 9 * 96
  expect(dramBytes(fused)).toBe(weights + 784 * 16 + 4 * 784 * 16)
  expect(dramBytes(apart)).toBeGreaterThanOrEqual(dramBytes(fused) + 4 * 784 * 96)
  expect(fused.ops.map(({ mapping }) => mapping?.fuse)).toEqual(['depthwise', 'project', undefined])
  expect(fused.check).toEqual({ passed: true, maxError: 0 })
  expect(fused.ops[2].outputs).toEqual(apart.ops[2].outputs)
})

test('a wide product is fused with its requantising in blocks of columns, so that no sums leave the chip', () => {
  const { blocks, wires } = unified({ rows: 16, cols: 16 }, '16 KiB')
  const design = (more: object = {}) => ({
    blocks: { ...blocks, vector: { type: 'vector-unit', format: 'int8' } },
    wires: [...wires, 'buffer -> vector.a', 'buffer -> vector.b', 'vector.c -> buffer'],
    workload: [
      { name: 'wide', op: 'gemm', m: 48, n: 1100, k: 40, ...more },
      { name: 'narrow', op: 'requantise', a: 'wide.result' },
    ],
  })
  const fused = simulated(design())
  const apart = simulated({ ...design(), mapping: { fuse: false } })
  expect(Object.keys(fused.ops[0].mapping!.block!)).toEqual(expect.arrayContaining(['m', 'n']))
  expect(fused.ops.map(({ traffic }) => traffic.dram.bytesWritten)).toEqual([0, 48 * 1100])
  expect(dramBytes(fused)).toBe(dramBytes(estimated(design())))
  expect(fused.ops[1].outputs).toEqual(apart.ops[1].outputs)
  expect(estimated(design({ mapping: fused.ops[0].mapping })).cycles).toBe(estimated(design()).cycles)
})

describe('a result is stored', () => {
  const first = { name: 'first', op: 'gemm', m: 8, n: 8, k: 8 }
  const second = { name: 'second', op: 'gemm', a: 'first.result', rescale: 9, n: 8 }
  const written = ({ ops }: Result) => ops.map(({ traffic }) => traffic.dram.bytesWritten)

  test("as its readers take it, or else at the accumulator's width", () => {
    expect(written(estimated({ ...separate(SMALL), workload: [first, second] }))).toEqual([64, 256])
    expect(written(estimated({ ...separate(SMALL), mapping: 'none', workload: [first, second] }))).toEqual([
      256, 256,
    ])
  })

  test.each(['edp', 'none'])('as the activations are in a network, under mapping: %s', (mapping) => {
    expect(written(estimated({ ...separate({ dataflow: 'os' }), mapping, workload: 'alexnet' })).at(-1)).toBe(
      1000,
    )
  })

  test('as `output` says, and is then printed so', () => {
    const op = { op: 'gemm', a: [[100], [3]], b: [[2]], output: 'int8' }
    const result = simulated({ ...separate(SMALL), workload: [op] })
    expect(result.ops[0].outputs?.result).toEqual([[127], [6]])
    expect([written(result), result.flags, result.check?.passed]).toEqual([[2], ['overflow'], true])
  })
})

describe('with two engines', () => {
  const design = {
    blocks: {
      large: { type: 'systolic-array', rows: 64, cols: 64 },
      small: { type: 'systolic-array', rows: 9, cols: 2 },
    },
    workload: 'mobilenet-v1',
  }
  const enginesOf = (more: object) =>
    Object.fromEntries(estimated({ ...design, ...more }).ops.map((op) => [op.name, op.block]))

  test('ops go where `assign` says: by name first, then by kind', () => {
    const engines = enginesOf({ assign: { '*': 'large', depthwise: 'small', 'DEPTHWISE1?': 'large' } })
    expect(engines).toMatchObject({ conv1: 'large', depthwise1: 'small', depthwise12: 'large', fc: 'large' })
  })

  test('the rest go to the best by the objective', () => {
    const workload = [
      { name: 'wide', op: 'gemm', m: 64, n: 64, k: 64 },
      { name: 'tiny', op: 'gemm', m: 4, n: 2, k: 9 },
    ]
    // The large array takes 64 + 4 + 126 cycles for the tiny product, and the small one 9 + 4 + 9.
    expect(enginesOf({ mapping: 'latency', workload })).toEqual({ wide: 'large', tiny: 'small' })
  })

  test('a rule that names no block is refused, and one that meets no op is warned of', () => {
    expect(problemsOf({ ...design, assign: { gemm: 'smal' } }).join()).toContain(
      'there is no block "smal"; did you mean "small"?',
    )
    expect(problemsOf({ ...design, assign: { 'layer4*': 'small' } }).join()).toContain(
      'warning: assign: no op',
    )
  })
})

describe('a pinned mapping', () => {
  const pinned = (mapping: unknown) => ({
    ...separate(SMALL, [1024, 1024, 4096]),
    workload: [{ name: 'fc', op: 'gemm', m: 64, n: 64, k: 64, mapping }],
  })

  test('is kept where it says, and completed where it does not', () => {
    const { mapping } = simulated(pinned({ tile: { M: 7, k: 20 }, order: ['k', 'm'] })).ops[0]
    expect(mapping?.tile).toMatchObject({ m: 7, k: 20 })
    expect(mapping?.order.filter((loop) => loop !== 'n')).toEqual(['k', 'm'])
  })

  test("of a network's layer stands under its name", () => {
    const design = {
      ...separate(SMALL),
      mapping: { ops: { fc8: { tile: { n: 100 } } } },
      workload: 'alexnet',
    }
    expect(estimated(design).ops.at(-1)?.mapping?.tile.n).toBe(100)
  })

  test.each([
    [
      { tile: { m: 64, n: 8, k: 64 } },
      'it needs 4,096 bytes (4 KiB) in inputs, which has 1,024 bytes (1 KiB)',
    ],
    [{ tile: { rows: 4 } }, 'there is no loop "rows"; expected m, n or k'],
    [{ tile: { m: 0 } }, 'expected a whole number from 1'],
    [{ order: ['m', 'm'] }, 'not apart or twice'],
    [{ block: { m: [8, 8] } }, 'the blocks of m add up to 16, and it has 64'],
    [{ memories: { inputs: { b: 'stream' } } }, 'not on the way of that tensor'],
    [{ keep: 'outputs' }, 'its result cannot be kept in outputs'],
    [{ fuse: 'next' }, 'it cannot be fused with next'],
    ['fast', 'expected entries for pack'],
  ])('%j is refused', (mapping, message) => {
    expect(problemsOf(pinned(mapping))).toEqual([
      expect.stringMatching(/^design.yaml:1:\d+: error: fc.mapping: /),
    ])
    expect(problemsOf(pinned(mapping))[0]).toContain(message)
  })
})
