import { expect, test } from 'vitest'
import { alone, simulated } from '../../support/run.ts'
import { asMatrix, exactLower, matrix, planned, product, stepped, transposed } from './support.ts'

const identity = (n: number) => matrix(n, n, (i, j) => Number(i === j))
const inverse = (method: string, a: number[][]) =>
  asMatrix(
    stepped({ type: 'inverter', method, multipliers: 3, format: 'fp64' }, { op: 'invert', a }).outputs!
      .result,
  )

test.for(['diagonal', 'recursive'])('%s inverts a lower or an upper triangle exactly', (method) => {
  for (const a of [exactLower(11), transposed(exactLower(11))])
    expect(product(a, inverse(method, a))).toEqual(identity(11))
})

test('ldl inverts a symmetric matrix that is not definite', () => {
  const l = exactLower(7, true)
  const a = product(
    product(
      l,
      matrix(7, 7, (i, j) => (i === j ? (-2) ** (i % 3) : 0)),
    ),
    transposed(l),
  )
  expect(product(a, inverse('ldl', a))).toEqual(identity(7))
})

test('drains its pipeline once a diagonal, or twice a level of the recursion', () => {
  const run = (method: string) =>
    planned({ type: 'inverter', method, multipliers: 32 }, { op: 'invert', n: 32 })
  const [diagonal, recursive] = [run('diagonal'), run('recursive')]
  expect([diagonal.stats.waves, recursive.stats.waves]).toEqual([32, 11])
  expect([diagonal.stats.sums, recursive.stats.sums]).toEqual([32 + 496, 32 + 2 * 496])
  expect(recursive.cycles).toBeLessThan(diagonal.cycles)
})

test('works through its port on a matrix that it cannot hold, to the same result', () => {
  const run = (size: number) => stepped({ type: 'inverter', size }, { op: 'invert', n: 12 })
  const [held, spilled] = [run(12), run(11)]
  expect(spilled.outputs).toEqual(held.outputs)
  expect(held.words.c).toBe(78)
  expect(spilled.words.c).toBeGreaterThan(2 * spilled.macs)
})

test('inverts a general matrix by way of its LU factors', () => {
  const a = product(exactLower(6, true), transposed(exactLower(6)))
  const { ops } = simulated({
    blocks: {
      array: { type: 'factor-array', size: 8, format: 'fp64' },
      inverter: { type: 'inverter', format: 'fp64' },
    },
    workload: [
      { name: 'factor', op: 'lu', a },
      { name: 'lower', op: 'invert', a: 'factor.l' },
      { name: 'upper', op: 'invert', a: 'factor.u' },
      { op: 'gemm', a: 'upper.result', b: 'lower.result' },
    ],
  })
  expect(product(a, asMatrix(ops[3].outputs!.result))).toEqual(identity(6))
})

test('warns of a matrix too badly conditioned for its format', () => {
  const hilbert = matrix(6, 6, (i, j) => 1 / (i + j + 1))
  const warnings = (format: string) =>
    simulated(alone({ type: 'inverter', method: 'ldl', format }, { op: 'invert', a: hilbert })).warnings
  expect(warnings('fp64')).toEqual([])
  expect(warnings('fp32')).toEqual([expect.stringMatching(/condition number is \d\.\de\+7/)])
})
