import { expect, test } from 'vitest'
import { expectLawful } from '../../support/laws.ts'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { held, machineAfter, resultOf } from './stepping.ts'

const type = 'matrix-unit'

test('int4 packs row m into the low nibble and row M + m into the high one', () => {
  const op = {
    op: 'gemm',
    a: [[1, 1, 1, 1]],
    b: [
      [1, 0],
      [2, 0],
      [3, 0],
      [-4, 0],
    ],
  }
  const block = { type, size: 2, format: 'int4' }
  expect(held(machineAfter(2, block, op), 'holding').map((byte) => byte & 255)).toEqual([0x31, 0, 0xc2, 0])
  expect(resultOf(block, op)).toEqual([[2, 0]])
})

test('integer results have 24 bits, and the run warns where they wrap', () => {
  const [a, b] = [[new Array(512).fill(-128)], new Array(512).fill([-128])]
  const result = simulated(alone({ type, size: 8, format: 'int8' }, { op: 'gemm', a, b }))
  expect(result.ops[0].outputs!.result).toEqual([[-(2 ** 23)]])
  expect(JSON.stringify(result.warnings)).toMatch(/overflow the int24/)
})

test('each op may name its format, and one that the cells lack is refused', () => {
  const op = (format: string) => ({ op: 'gemm', m: 64, n: 4, k: 8, format })
  const result = simulated(alone({ type, size: 4 }, ...['bf16', 'fp8-e5m2', 'int8', 'int4'].map(op)))
  expect(result.check?.passed).toBe(true)
  expectLawful(result)
  expect(result.ops.map(({ cycles }) => cycles - 4 - 6)).toEqual([128, 128, 64, 32])
  expect(problemsOf(alone({ type }, op('fp32'))).join()).toMatch(
    /its cells take bf16.*wavefront-array.* can take it/,
  )
})

test('a thin product gains from streaming the weights in, and more from holding a instead', () => {
  const cycles = (params: object) =>
    estimated(alone({ type, size: 8, ...params }, { op: 'gemm', m: 2, n: 64, k: 8 })).cycles
  expect([cycles({}), cycles({ stationary: false }), cycles({ transpose: true })]).toEqual([
    8 + 7 * 15 + 16,
    1 + 7 * 8 + 16,
    8 + 64 + 14,
  ])
})
