import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { alone, problemsOf, simulated } from '../../support/run.ts'
import { held, machineAfter, resultOf } from './stepping.ts'

const block = { type: 'wavefront-array', rows: 3, cols: 3 }
const a = [
  [1, 2],
  [3, 4],
  [5, 6.5],
]

test('a word reaches each element one clock after its neighbour, 40 clocks after it set out', () => {
  const op = { op: 'gemm', a: [[7], [8], [9]], b: [[1, 2, 3]] }
  expect(held(machineAfter(39, block, op), 'X')).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 0])
  expect(held(machineAfter(40, block, op), 'X')).toEqual([7, 0, 0, 0, 0, 0, 0, 0, 0])
  expect(held(machineAfter(42, block, op), 'X')).toEqual([7, 7, 7, 8, 8, 0, 9, 0, 0])
})

test('holds 3 × −0.5 as a mantissa normalised to bit 29, with an exponent biased by 2²⁹', () => {
  const machine = machineAfter(70, block, { op: 'gemm', a: [[3]], b: [[-0.5]] })
  expect(held(machine, 'accumulator mantissa')[0]).toBe(-1.5 * 2 ** 29)
  expect(held(machine, 'accumulator exponent')[0]).toBe(2 ** 29)
})

test('a sum may pass beyond fp32 on its way, and is flushed only on unloading', () => {
  const dot = (x: number[], y: number[]) =>
    resultOf(block, { op: 'gemm', a: [x], b: y.map((value) => [value]) })
  expect(dot([2 ** 100, 2 ** 100, 3], [2 ** 100, -(2 ** 100), 1])).toEqual([[3]])
  expect(dot([1, 2 ** -27, -1], [1, 1, 1])).toEqual([[2 ** -27]])
  expect(dot([-1e30], [1e30])).toEqual([['-Infinity']])
  expect(dot([1e-20], [1e-20])).toEqual([[0]])
})

test.each([
  [
    { op: 'add', a, b: a },
    [
      [2, 4],
      [6, 8],
      [10, 13],
    ],
    [1, 0, 0, 0, 1, 0, 0, 0, 1],
  ],
  [
    { op: 'multiply', a, b: a },
    [
      [1, 4],
      [9, 16],
      [25, 42.25],
    ],
    [1, 0, 0, 0, 1, 0, 0, 0, 1],
  ],
  [
    { op: 'transpose', a },
    [
      [1, 3, 5],
      [2, 4, 6.5],
    ],
    [0, 0, 1, 0, 1, 0, 1, 0, 0],
  ],
  [{ op: 'permute', a, order: [2, 0, 1] }, [a[2], a[0], a[1]], [0, 0, 1, 1, 0, 0, 0, 1, 0]],
])('runs %j on the elements that SDE has marked', (op, result, active) => {
  expect(resultOf(block, op)).toEqual(result)
  expect(held(machineAfter(5 * 40, block, op), 'ACTIVE')).toEqual(active)
})

test('keeps its bound on numbers of any magnitude, and moves them unchanged', async () => {
  const value = fc.float({ noNaN: true, noDefaultInfinity: true })
  const matrix = fc.array(fc.array(value, { minLength: 3, maxLength: 3 }), { minLength: 3, maxLength: 3 })
  await fc.assert(
    fc.property(matrix, matrix, (x, y) => {
      const ops = [
        ...['gemm', 'add', 'multiply'].map((op) => ({ op, a: x, b: y })),
        { op: 'transpose', a: x },
      ]
      expect(simulated(alone(block, ...ops)).check?.passed).toBe(true)
    }),
    { numRuns: 60 },
  )
})

test('works where the skew is longer than a word', () => {
  for (const [rows, cols] of [
    [45, 2],
    [2, 45],
  ]) {
    expect(
      simulated(alone({ ...block, rows, cols }, { op: 'gemm', m: 2 * rows, n: cols, k: 2 })).check?.passed,
    ).toBe(true)
  }
})

test('refuses an order that is no permutation, and an infinite operand', () => {
  expect(problemsOf(alone(block, { op: 'permute', a, order: [0, 0, 1] })).join()).toMatch(/names row 0 twice/)
  expect(problemsOf(alone(block, { op: 'permute', a, order: [1, 2, 3] })).join()).toMatch(
    /list each of 0 to 2 once/,
  )
  const infinite =
    'systole: 1\nblocks: { w: { type: wavefront-array } }\nworkload: [{ op: add, a: [.inf], b: [1] }]'
  expect(() => simulated(infinite)).toThrow(/finite numbers only/)
})
