import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { MergedDatapath } from '../../../core/blocks/engines/dot-engine/merged.ts'
import { alone, estimated, simulated } from '../../support/run.ts'
import { held, machineAfter, resultOf } from './stepping.ts'

const engine = (accumulation: string, multipliers = 1) => ({ type: 'dot-engine', accumulation, multipliers })

test('merged sums keep the bits that conventional ones round away', () => {
  const op = { op: 'dot', a: [2 ** 60, 1, -(2 ** 60)], b: [1, 1, 1] }
  expect([resultOf(engine('merged'), op), resultOf(engine('conventional'), op)]).toEqual([[1], [0]])
})

test('a merged sum of whole numbers is the exact one, rounded once', async () => {
  const factor = fc.integer({ min: -(2 ** 47), max: 2 ** 47 })
  await fc.assert(
    fc.property(fc.array(fc.tuple(factor, factor), { minLength: 1, maxLength: 40 }), (pairs) => {
      const datapath = new MergedDatapath(2)
      datapath.multiply(Float64Array.of(0), Float64Array.of(0))
      datapath.copy(1, 0)
      for (const [a, b] of pairs) {
        datapath.multiply(Float64Array.of(a), Float64Array.of(b))
        datapath.add(1, 1, 0)
      }
      expect(datapath.finish(1)).toBe(Number(pairs.reduce((sum, [a, b]) => sum + BigInt(a) * BigInt(b), 0n)))
    }),
    { numRuns: 500 },
  )
})

test('one merged product is the IEEE one, infinities and NaN included', async () => {
  const flushed = (x: number) => (Math.abs(x) < 2 ** -1022 ? 0 : x)
  await fc.assert(
    fc.property(fc.double(), fc.double(), (a, b) => {
      const datapath = new MergedDatapath(1)
      datapath.multiply(Float64Array.of(a), Float64Array.of(b))
      expect(flushed(datapath.finish(0))).toBe(flushed(flushed(a) * flushed(b)))
    }),
    { numRuns: 2000 },
  )
})

test('a long merged sum loses nothing to false overflows', () => {
  expect(simulated(alone(engine('merged', 2), { op: 'dot', n: 20_000 })).check?.maxError).toBeLessThan(
    2 ** -52,
  )
})

test('an overflow of the vectors is kept in the second exponent', () => {
  const { values } = machineAfter(4, engine('merged'), { op: 'dot', a: [1.5, 1.5], b: [1.5, 1.5] })
    .registers()
    .find(({ name, group }) => name === 'e2' && group === 'loop')!
  expect(values[0]).toBe(1)
})

test("as PPI-SO, a's row stays for n cycles while b's columns pass", () => {
  const a = [
    [1, 2, 3],
    [4, 5, 6],
    [7, 8, 9],
  ]
  const block = { ...engine('conventional', 3), terms: 3 }
  const first = (register: string) =>
    [1, 2, 3, 4, 5].map((cycle) => held(machineAfter(cycle, block, { op: 'gemm', a, b: a }), register)[0])
  expect([first('a'), first('b')]).toEqual([
    [1, 1, 1, 4, 4],
    [1, 2, 3, 1, 2],
  ])
})

test('merging costs area and allows a faster clock', () => {
  const [merged, conventional] = ['merged', 'conventional'].map((style) =>
    estimated(alone(engine(style, 4), { op: 'dot', n: 8 })),
  )
  expect(merged.area.value).toBeGreaterThan(conventional.area.value!)
  expect(merged.clockHz).toBeGreaterThan(conventional.clockHz)
})
