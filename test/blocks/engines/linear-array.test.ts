import { expect, test } from 'vitest'
import { alone, simulated } from '../../support/run.ts'
import { held, machineAfter } from './stepping.ts'

const block = { type: 'linear-array', pes: 3 }
const a = [
  [1, 2, 3],
  [4, 5, 6],
  [7, 8, 9],
]
const b = [
  [11, 12, 13],
  [21, 22, 23],
  [31, 32, 33],
]
const after = (cycles: number, register: string) =>
  held(machineAfter(cycles, block, { op: 'gemm', a, b }), register)

test("operands arrive in the cycles of Theorem 1's proof", () => {
  for (const j of [1, 2, 3]) {
    for (const k of [1, 2, 3]) {
      expect(after((k - 1) * 3 + 2 * j - 1, 'BU')[j - 1]).toBe(b[k - 1][j - 1])
      for (const i of [1, 2, 3]) expect(after(3 + (k - 1) * 3 + i + j - 1, 'A')[j - 1]).toBe(a[i - 1][k - 1])
    }
  }
})

test('an element keeps its column of b in BM and BL by turns', () => {
  expect([after(7, 'BM')[1], after(7, 'BL')[1]]).toEqual([12, 22])
  expect([after(10, 'BM')[1], after(10, 'BL')[1]]).toEqual([32, 22])
})

test('sums stay in the local memories from one block product to the next', () => {
  const [op] = simulated(alone(block, { op: 'gemm', m: 6, n: 6, k: 6, range: 5 })).ops
  expect([op.stats.blockProducts, op.cycles, op.words]).toEqual([8, 8 * 16, { a: 72, b: 72, c: 36 }])
})
