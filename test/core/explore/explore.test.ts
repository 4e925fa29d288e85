import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { parseDesign } from '../../../core/design/parse.ts'
import { chartGroups } from '../../../core/explore/compare.ts'
import { parseConstraint } from '../../../core/explore/constraint.ts'
import { hypervolume, paretoFront } from '../../../core/explore/pareto.ts'
import { Search } from '../../../core/explore/search.ts'
import { hasPath, parseValues, Space } from '../../../core/explore/space.ts'
import { arrayRun } from '../../support/summary.ts'

const points = (dimensions: number) =>
  fc.array(fc.array(fc.nat(4), { minLength: dimensions, maxLength: dimensions }), { maxLength: 12 })

describe('an axis', () => {
  test.for<[string, unknown[]]>([
    ['8,16,32,16', [8, 16, 32]],
    ['4..16:4', [4, 8, 12, 16]],
    ['4..40:x2', [4, 8, 16, 32]],
    ['0.1..0.3:0.1', [0.1, 0.2, 0.3]],
    ['512KiB..2MiB:x2', ['512 KiB', '1024 KiB', '2048 KiB']],
    ['os, ws', ['os', 'ws']],
  ])('reads %s', ([text, values]) => expect(parseValues(text)).toEqual(values))

  test.for<[string, RegExp]>([
    ['', /expected values/],
    ['8..4', /backwards/],
    ['1..4:0', /never reaches/],
    ['0..4:x2', /never reaches/],
    ['1KiB..4MHz', /of one kind/],
    ['1..1e12', /more than 1,000,000 values/],
  ])('refuses "%s"', ([text, message]) => expect(() => parseValues(text)).toThrow(message))

  test('combines with the others into every point, once', () => {
    const space = new Space([
      { path: 'x', values: '1,2' },
      { path: 'y', values: 'a,b,c' },
    ])
    const point = (index: number) =>
      space
        .settings(space.coordinates(index))
        .map(({ value }) => value)
        .join('')
    expect(Array.from({ length: space.size }, (_, index) => point(index))).toEqual([
      '1a',
      '1b',
      '1c',
      '2a',
      '2b',
      '2c',
    ])
  })
})

test('the Pareto front is the points that no other beats', async () => {
  await fc.assert(
    fc.property(fc.oneof(points(1), points(2), points(3)), (all) => {
      const beats = (x: number[], y: number[]) =>
        x.every((value, i) => value <= y[i]) && x.join() !== y.join()
      expect(paretoFront(all, (at) => at).sort()).toEqual(
        all.filter((y) => !all.some((x) => beats(x, y))).sort(),
      )
    }),
  )
})

test('the hypervolume is the count of the unit cubes that the points dominate', async () => {
  const cubes = Array.from({ length: 125 }, (_, at) => [at % 5, Math.floor(at / 5) % 5, Math.floor(at / 25)])
  await fc.assert(
    fc.property(points(3), (all) => {
      const covered = cubes.filter((cube) => all.some((point) => point.every((value, i) => value <= cube[i])))
      expect(hypervolume(all, [5, 5, 5])).toBe(covered.length)
    }),
  )
})

describe('a constraint', () => {
  const run = arrayRun(1, 8, { latencySeconds: 1.5e-3, area: 0.5, utilization: 0.6 }).summary
  test.for<[string, boolean]>([
    ['latency < 2 ms', true],
    ['Latency<1500us', false],
    ['area ≤ 0.5 mm2 and utilization > 50%', true],
    ['block.rows >= 16', false],
    ['block.dataflow = WS', true],
  ])('%s is %s', ([text, holds]) => expect(parseConstraint(text).holds(run)).toBe(holds))

  test.for([
    'process.exit(1)',
    'area < 1 + 1',
    'area < 1 || true',
    'aera < 2',
    'latency < 2 MHz',
    'constructor < 1',
  ])('%s is refused, and never run', (text) =>
    expect(() => parseConstraint(text)).toThrow(/expected|did you mean|no figure/),
  )
})

describe('a search', () => {
  /** The front of this problem is y = 7 and z = 30, for every x from 10 up. */
  function searched(seed: number, budget: number) {
    const search = new Search([40, 40, 40], budget, seed)
    const tried: string[] = []
    for (let batch = search.propose(); batch.length > 0; batch = search.propose()) {
      tried.push(...batch.map(String))
      const scores = batch.map(([x, y, z]) => {
        const waste = Math.abs(y - 7) + Math.abs(z - 30)
        return { objectives: [x + waste, 40 - x + waste], violation: Math.max(0, 10 - x) }
      })
      search.learn(batch, scores)
    }
    return { tried, front: search.front }
  }

  test('finds a known front within its constraint, from 2 % of the points, and tries none twice', () => {
    const { tried, front } = searched(1, 1280)
    expect([tried.length, new Set(tried).size]).toEqual([1280, 1280])
    expect(front.toSorted(([x], [y]) => x - y)).toEqual(Array.from({ length: 30 }, (_, x) => [x + 10, 7, 30]))
  })

  test('repeats itself from the same seed only', () => {
    expect(searched(2, 200)).toEqual(searched(2, 200))
    expect(searched(3, 200).tried).not.toEqual(searched(2, 200).tried)
  })
})

test('runs share a chart only with like ops and area units, or as one sweep over workloads', () => {
  const runs = [{}, { areaUnit: 'gates' }, { sweep: 1 }, { sweep: 1, workloadKey: 'other' }, { sweep: 2 }]
  const groups = chartGroups(runs.map((changes, index) => arrayRun(index + 1, 4, changes).summary))
  expect(groups.map((group) => group.runs.map(({ id }) => id))).toEqual([[1, 3, 5], [3, 4], [4], [2]])
  expect(groups[1].label).toBe('2 workloads of untitled, in mm² (2)')
})

test('an axis of the mapping or of the dimensions applies to any design, and one of a block to those that have it', () => {
  const design = parseDesign('systole: 1\nblocks: { array: { type: systolic-array } }')
  const paths = ['mapping.fuse', 'dimensions.batch', 'array.rows', 'array.lanes', 'buffer.size']
  expect(paths.map((path) => hasPath(design, path))).toEqual([true, true, true, false, false])
})
