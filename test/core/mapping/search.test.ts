import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { permutations } from '../../../core/mapping/folds/reuse.ts'
import { wordsHeld } from '../../../core/mapping/tiles/cut.ts'
import { innermost, optionOf, widened } from '../../../core/mapping/tiles/holds.ts'
import { predict } from '../../../core/mapping/tiles/predict.ts'
import { K, KINDS, M, MOVED, N, SHARED } from '../../../core/mapping/tiles/tiling.ts'
import { dramBytes, separate, unified } from '../../support/designs.ts'
import { estimated, jobOf, simulated } from '../../support/run.ts'
import { countedIn } from '../../support/laws.ts'
import { Tiled } from '../../../core/mapping/tiles/tiled.ts'

const between = (min: number, max: number) => fc.integer({ min, max })
const upTo = (most: number) => Array.from({ length: most }, (_, at) => at + 1)
const combinations = <Item>(lists: Item[][]) =>
  lists.reduce<Item[][]>((all, list) => all.flatMap((head) => list.map((item) => [...head, item])), [[]])

/**
 * Every size of tile, every order, and every hold in each buffer, with no bound and no rule of dominance.
 * An array lets a tensor stream only in small tiles.
 */
function bestOfAll(design: Record<string, unknown>) {
  const { task, mapped } = jobOf(design).steps[0]
  const { site, solution } = mapped!
  const { geometry, nest } = task!.tiler
  const blocks = nest.loops.map(({ extent }) => [extent])
  const costs = task!.tiler.costs(1)
  const cutsOf = (tile: number[]) =>
    KINDS.map((kind) =>
      geometry.cut(
        kind,
        geometry.loopsOf[kind].map((loop) => tile[loop]),
        blocks,
      ),
    )
  let best = Infinity
  for (const tile of combinations(nest.loops.map(({ extent }) => upTo(extent)))) {
    const cuts = cutsOf(tile)
    for (const order of permutations([M, N, K]).map((inner) => [SHARED, ...inner])) {
      const tiles = new Tiled(costs, cuts, order, site.wordBytes)
      const options = MOVED.map((tensor) => {
        const sets = new Set([0, 1, 2, 3].map((depth) => innermost(order, widened(tiles, tensor, depth))))
        const mayStream = wordsHeld(cuts, tensor, 0) <= costs.mostStreamed(tensor)
        return [
          ...(mayStream ? [undefined] : []),
          ...[...sets].flatMap((across) =>
            [true, false].map((spare) => optionOf(tiles, tensor, { across, spare })),
          ),
        ]
      })
      for (const holds of combinations(options)) {
        const free = [...site.roomBytes]
        for (const tensor of MOVED) free[site.paths[tensor].buffers[0]] -= holds[tensor]?.roomBytes ?? 0
        if (free.every((bytes) => bytes >= 0))
          best = Math.min(
            best,
            predict(
              site,
              tiles,
              holds.map((hold) => [hold]),
            ).score,
          )
      }
    }
  }
  return { best, chosen: solution.prediction.score }
}

test('on small cases its choice equals the best found by trying every mapping', async () => {
  const array = fc.record({
    rows: between(1, 3),
    cols: between(2, 3),
    dataflow: fc.constantFrom('os', 'ws', 'is'),
    overlap: fc.boolean(),
  })
  const op = fc.oneof(
    fc.record({ op: fc.constant('gemm'), m: between(1, 6), n: between(1, 5), k: between(1, 5) }),
    fc.record({
      op: fc.constant('conv2d'),
      height: between(3, 6),
      width: fc.constant(1),
      channels: between(1, 3),
      filters: between(1, 3),
      kernel: fc.constant([3, 1]),
      padding: fc.constantFrom([0, 0], [1, 0]),
      bias: fc.boolean(),
    }),
  )
  const sizes = fc.tuple(between(1, 20), between(1, 24), between(2, 60))
  const bandwidth = fc.constantFrom('0.3 B/cycle', '1 B/cycle', '4 B/cycle')
  const objective = fc.constantFrom('edp', 'latency', 'energy')
  await fc.assert(
    fc.property(
      array,
      op,
      sizes,
      bandwidth,
      objective,
      fc.boolean(),
      (engine, one, room, rate, mapping, isShared) => {
        const system = isShared ? unified(engine, room[1] + room[2], rate) : separate(engine, room, rate)
        const { best, chosen } = bestOfAll({ ...system, mapping, workload: [one] })
        expect(chosen / best).toBeCloseTo(1, 12)
      },
    ),
    { numRuns: 60 },
  )
})

const WS = { rows: 32, cols: 32, dataflow: 'ws' }

test("the tutorial's ResNet-18 moves less than ZigZag's 31.4 MB, and no less than each layer's tensors once", () => {
  const [usual, thrifty] = ['edp', 'energy'].map((mapping) =>
    dramBytes(estimated({ ...separate(WS), mapping, workload: 'resnet18' })),
  )
  expect(usual).toBeLessThan(31.4e6)
  expect(thrifty).toBeLessThan(25e6)
  expect(thrifty).toBeGreaterThan(16e6)
})

test('a tall product keeps half of its weights in a shared buffer, and its array busy', () => {
  const result = estimated({
    blocks: {
      dram: { type: 'dram', bandwidth: '16 B/cycle' },
      operands: { type: 'sram', size: '256 KiB' },
      sums: { type: 'sram', size: '64 KiB' },
      array: { type: 'systolic-array', overlap: true },
    },
    wires: ['dram -> operands -> array.a', 'operands -> array.b', 'array.c -> sums -> dram'],
    workload: [{ op: 'gemm', m: 4096, n: 256, k: 1024 }],
  })
  // a twice, b once, and the int32 results.
  expect(dramBytes(result)).toBe(2 * 4096 * 1024 + 1024 * 256 + 4 * 4096 * 256)
  expect(result.utilization).toBeGreaterThan(0.9)
})

test('growing the buffers by 2 % never gives a cliff', () => {
  const workload = [
    { op: 'conv2d', height: 28, width: 28, channels: 64, filters: 96, kernel: 3, padding: 1, output: 'int8' },
  ]
  let before: number[] | undefined
  for (let size = 2048; size < 80_000; size = Math.ceil(1.02 * size)) {
    const result = estimated({ ...separate({ rows: 16, cols: 16 }, [size, size, size]), workload })
    const figures = [dramBytes(result), result.cycles]
    for (const [at, figure] of figures.entries()) expect((before?.[at] ?? figure) / figure).toBeLessThan(2)
    before = figures
  }
})

test('an outer buffer holds blocks that are larger than the tiles of the inner ones', () => {
  const { blocks } = separate(WS)
  const design = (size: number, mapping: object) => ({
    blocks: { ...blocks, l2: { type: 'sram', size: '1 MiB' } },
    wires: ['dram -> l2 -> inputs -> array.a', 'l2 -> weights -> array.b', 'array.c -> outputs -> l2'],
    workload: [{ op: 'gemm', m: size, n: size, k: size, output: 'int8', mapping }],
  })
  const [free, unblocked] = [{}, { block: { m: 2048 } }].map((mapping) => estimated(design(2048, mapping)))
  expect(free.ops[0].mapping?.block).toBeDefined()
  expect(free.energyJoules! * free.cycles).toBeLessThan(unblocked.energyJoules! * unblocked.cycles)
  const small = design(40, { block: { m: 24, n: [8, 32] }, tile: { m: 5, k: 16 } })
  expect(countedIn(simulated(small))).toEqual(countedIn(estimated(small)))
})

test('the groups of a depthwise layer share a fold', () => {
  const op = {
    op: 'conv2d',
    height: 56,
    width: 56,
    channels: 140,
    filters: 140,
    groups: 140,
    kernel: 3,
    padding: 1,
  }
  const design = { blocks: { array: { type: 'systolic-array', rows: 64, cols: 64 } }, workload: [op] }
  const { ops } = estimated(design)
  // Seven groups of nine taps fill 63 of the 64 rows. A fold loads 64 rows, streams 3,136 pixels and drains.
  expect(ops[0]).toMatchObject({ mapping: { pack: 7 }, cycles: 20 * (64 + 3136 + 126), macs: 140 * 9 * 3136 })
  expect(estimated({ ...design, mapping: 'none' }).cycles).toBe(140 * (64 + 3136 + 126))
})

test('a buffer too small for any tile still runs, streaming, with a warning', () => {
  const op = { op: 'conv2d', height: 8, width: 8, channels: 4, filters: 4, kernel: 3 }
  const { ops, warnings } = estimated({ ...separate(WS, [4, '1 KiB', '4 KiB']), workload: [op] })
  expect(ops[0].mapping?.memories.inputs).toEqual({ input: 'stream' })
  expect(warnings).toEqual([expect.stringContaining('inputs is too small for a tile, so input streams')])
})

test.each([1, 64])('a 16×16 array behind %i B streams a fold at a time, and does not fall idle', (size) => {
  const design = {
    ...unified({ rows: 16, cols: 16, dataflow: 'ws' }, size, '16 B/cycle'),
    workload: [{ op: 'gemm', m: 64, n: 32, k: 32 }],
  }
  const { ops, warnings, check, cycles } = simulated(design)
  expect(ops[0].mapping?.tile).toEqual({ m: 16, n: 16, k: 16 })
  expect(warnings).toContainEqual(expect.stringContaining('is too small for a tile, so a streams'))
  expect(check?.passed).toBe(true)
  expect(estimated(design).cycles).toBe(cycles)
})

test('a buffer that holds windows, but too few to fill a fold, gets a warning', () => {
  const workload = [{ op: 'conv2d', height: 8, width: 8, channels: 4, filters: 16, kernel: 3 }]
  const warningsAt = (size: number) => estimated({ ...unified(WS, size, '16 B/cycle'), workload }).warnings
  expect(warningsAt(96)).toEqual([expect.stringContaining('is too small for a tile')])
  expect(warningsAt(4096)).toEqual([])
})

test('a convolution whose padding is wider than its kernel is cut into tiles that each reach its input', () => {
  const op = {
    op: 'conv2d',
    height: 20,
    width: 20,
    channels: 4,
    filters: 32,
    kernel: [1, 3],
    padding: [1, 1],
  }
  const design = { ...separate({ rows: 4, cols: 4 }, [300, 1024, 1024]), workload: [op] }
  const result = simulated(design)
  expect([result.check?.passed, result.warnings]).toEqual([true, []])
  expect(result.ops[0].mapping?.tile.row).toBeLessThan(22)
  expect(countedIn(result)).toEqual(countedIn(estimated(design)))
})

test('10¹⁸ products are mapped at once, and keep the memory busy for just their bytes', () => {
  const design = separate({ rows: 1, cols: 1, dataflow: 'os' }, [2, 2, 8], '0.01 B/cycle')
  const { cycles, ops } = estimated({ ...design, workload: [{ op: 'gemm', m: 1e9, n: 1e9, k: 1 }] })
  // Each step moves at least a byte, in 100 cycles, and ends with a handshake.
  expect(cycles / ops[0].traffic.dram.busyCycles).toBeGreaterThan(1)
  expect(cycles / ops[0].traffic.dram.busyCycles).toBeLessThan(1.01)
})
