import { describe, expect, test } from 'vitest'
import { Random } from '../../../core/numeric/random.ts'
import { alone, problemsOf, simulated } from '../../support/run.ts'
import { machineAfter } from './stepping.ts'

type Complex = [number, number]

const torus = (size: number) => ({ type: 'torus-3d', size })
const indices = (n: number) => Array.from({ length: n }, (_, index) => index)
const cube = <Value>(n: number, at: (x: number, y: number, z: number) => Value) =>
  indices(n).map((x) => indices(n).map((y) => indices(n).map((z) => at(x, y, z))))
const times = ([a, b]: Complex, [c, d]: Complex): Complex => [a * c - b * d, a * d + b * c]
const flat = (output: unknown) => (output as number[][][]).flat(2)

function hadamard(n: number, row: number, col: number): number {
  const half = n / 2
  return n === 1 ? 1 : (row >= half && col >= half ? -1 : 1) * hadamard(half, row % half, col % half)
}

/** The textbook's entry for sample i and frequency k. */
const TEXTBOOK: Record<string, (n: number, i: number, k: number) => Complex> = {
  dct: (n, i, k) => [Math.sqrt((k === 0 ? 1 : 2) / n) * Math.cos((Math.PI * (i + 0.5) * k) / n), 0],
  dst: (n, i, k) => [Math.sqrt((k === n - 1 ? 1 : 2) / n) * Math.sin((Math.PI * (i + 0.5) * (k + 1)) / n), 0],
  wht: (n, i, k) => [hadamard(n, i, k) / Math.sqrt(n), 0],
  dft: (n, i, k) => [
    Math.cos((2 * Math.PI * i * k) / n) / Math.sqrt(n),
    -Math.sin((2 * Math.PI * i * k) / n) / Math.sqrt(n),
  ],
}

/** The patent's equations 1 and 2, term by term. */
function direct(kind: string, inverse: boolean, input: number[][][]): Complex[] {
  const n = input.length
  const c = indices(n).map((from) =>
    indices(n).map((to): Complex => {
      const [real, imaginary] = inverse ? TEXTBOOK[kind](n, to, from) : TEXTBOOK[kind](n, from, to)
      return [real, inverse ? -imaginary : imaginary]
    }),
  )
  return cube(n, (u, v, w) => {
    const sum: Complex = [0, 0]
    cube(n, (x, y, z) =>
      times(times(c[x][u], c[y][v]), c[z][w]).forEach((part, at) => (sum[at] += part * input[x][y][z])),
    )
    return sum
  }).flat(2)
}

const distance = (found: number[], expected: number[]) =>
  Math.max(...expected.map((value, at) => Math.abs(found[at] - value)))

describe.each(Object.keys(TEXTBOOK))('%s', (kind) => {
  const sides = kind === 'wht' ? [2, 4, 8] : [2, 3, 4, 5, 6, 7, 8]

  test.for(sides)('and its inverse match the direct formula at n = %i, in 3n steps', (n) => {
    const random = new Random(n, kind)
    const input = cube(n, () => random.integer(-64, 64) / 64)
    for (const inverse of [false, true]) {
      const expected = direct(kind, inverse, input)
      for (const size of new Set([n, 8])) {
        const [{ outputs, stats }] = simulated(
          alone(torus(size), { op: 'transform3d', kind, inverse, input }),
        ).ops
        expect(
          distance(
            flat(outputs!.result),
            expected.map(([real]) => real),
          ),
        ).toBeLessThan(2e-6)
        if (kind === 'dft')
          expect(
            distance(
              flat(outputs!.imaginary),
              expected.map(([, imaginary]) => imaginary),
            ),
          ).toBeLessThan(2e-6)
        expect(stats.macSteps).toBe(3 * size)
      }
    }
  })

  test('is undone by its inverse', () => {
    const input = cube(4, (x, y, z) => x * x - 3 * y + x * z)
    const back = {
      op: 'transform3d',
      kind,
      inverse: true,
      input: 'there.result',
      ...(kind === 'dft' && { imaginary: 'there.imaginary' }),
    }
    const { ops } = simulated(alone(torus(4), { name: 'there', op: 'transform3d', kind, input }, back))
    expect(distance(flat(ops[1].outputs!.result), flat(input))).toBeLessThan(1e-5)
  })
})

test('element (i, j, k) starts with X[k][j][m], and its data then comes from i + 1', () => {
  const op = { op: 'transform3d', input: cube(3, (x, y, z) => 100 * x + 10 * y + z) }
  const data = (cycles: number) =>
    machineAfter(cycles, torus(3), op)
      .registers()
      .flatMap(({ name, values }) => (name === 'R0 input' ? Array.from(values) : []))
  expect(data(3)).toEqual(flat(cube(3, (i, j, k) => 100 * k + 10 * j + ((i + j + k) % 3))))
  expect(data(4)).toEqual(flat(cube(3, (i, j, k) => 100 * k + 10 * j + ((i + 1 + j + k) % 3))))
})

test('a larger cube is transformed blockwise, and the result says so', () => {
  const { ops, notes, cycles } = simulated(
    alone(torus(2), { op: 'transform3d', input: cube(4, (x, _, z) => (x >= 2 && z < 2 ? 1 : 0)) }),
  )
  // A block of ones has √8 in its corner and nothing else.
  const expected = cube(4, (x, y, z) => (x === 2 && y % 2 === 0 && z === 0 ? Math.sqrt(8) : 0))
  expect(distance(flat(ops[0].outputs!.result), flat(expected))).toBeLessThan(1e-6)
  expect([cycles, ops[0].stats.blockwise]).toEqual([8 * (2 + 6) + 2, true])
  expect(notes.join()).toContain('blockwise, as 8 separate blocks of 2³')
})

test('a wired unit sets the error, and a deeper one delays each stage', () => {
  const [half, double] = ['fp16', 'fp64'].map((input) =>
    simulated({
      blocks: { block: torus(4), mac: { type: 'float-mac', input, stages: 3 } },
      wires: ['mac -> block.pe'],
      workload: [{ op: 'transform3d', n: 4 }],
    }),
  )
  expect([half.check!.passed, double.check!.passed, half.cycles]).toEqual([true, true, 4 + 3 * (4 + 2) + 4])
  expect(half.check!.maxError).toBeGreaterThan(1e-5)
  expect(double.check!.maxError).toBeLessThan(1e-14)
})

test.for([
  [8, { n: 12 }, 'a cube of side 12 is not a whole number of blocks of 8; use n = 8 or 16'],
  [8, { n: 6, kind: 'wht' }, 'a power of two, and n is 6; use 4 or 8'],
  [3, { n: 6, kind: 'wht' }, 'a power of two, and blocks have a side of 3'],
  [2, { input: [[[1, 2]]] }, 'input is 1×1×2; expected an n×n×n cube'],
  [2, { n: 1, imaginary: [[[1]]] }, 'a dct takes real numbers'],
] as const)('at size %i it refuses %j', ([size, fields, message]) => {
  expect(problemsOf(alone(torus(size), { op: 'transform3d', ...fields })).join()).toContain(message)
})

test('refuses an integer unit', () => {
  expect(
    problemsOf({ blocks: { block: torus(2), mac: { type: 'mac' } }, wires: ['mac -> block.pe'] }).join(),
  ).toContain('wire a float-mac')
})
