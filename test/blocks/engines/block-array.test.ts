import { expect, test } from 'vitest'
import { STALLED } from '../../../core/blocks/machine.ts'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { machineAfter, resultOf } from './stepping.ts'

const type = 'block-array'

test('moves N³/Sj words of a, N³/Si of b, and 2N² of c', () => {
  const { words } = simulated(
    alone({ type, pes: 2, blockRows: 4, blockCols: 8 }, { op: 'gemm', m: 16, n: 16, k: 16 }),
  ).ops[0]
  expect(words).toEqual({ a: 512, b: 1024, c: 512 })
})

test.each([
  [2, 9],
  [4, 9],
  [5, 10],
])('with 2×%d sums in each element, a round takes %d cycles', (blockCols, round) => {
  const cycles = (k: number) =>
    simulated(alone({ type, pes: 2, blockRows: 4, blockCols }, { op: 'gemm', m: 4, n: blockCols, k })).cycles
  expect(cycles(11) - cycles(10)).toBe(round)
})

test('shows an element as stalled while it waits for its adder', () => {
  const machine = machineAfter(
    12,
    { type, pes: 2, blockRows: 2, blockCols: 2 },
    { op: 'gemm', m: 2, n: 2, k: 4 },
  )
  expect(machine.stateOf('pes', 0)).toBe(STALLED)
})

test("takes Theorem 1's block from its local memory, or says what it needs", () => {
  const { stats } = estimated(
    alone({ type, pes: 39, localMemory: '1600 KB' }, { op: 'gemm', m: 1, n: 1, k: 1 }),
  ).blocks.block
  expect(stats).toMatchObject({ blockRows: 312, blockCols: 320 })
  expect(problemsOf(alone({ type, pes: 39, localMemory: '1 KB' })).join()).toMatch(
    /a block of 39×1 needs 1.219 KiB/,
  )
})

test('rounds a product and its sum once, and flushes subnormals', () => {
  const near = 1 + 2 ** -30
  expect(resultOf({ type }, { op: 'gemm', a: [[-1 - 2 ** -29, near]], b: [[1], [near]] })).toEqual([
    [2 ** -60],
  ])
  expect(resultOf({ type }, { op: 'gemm', a: [[1e-160]], b: [[1e-160]] })).toEqual([[0]])
})
