import { describe, expect, test } from 'vitest'
import { ACTIVE } from '../../../core/blocks/machine.ts'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { machineAfter } from '../engines/stepping.ts'
import { asMatrix, exactLower, matrix, planned, product, stepped, transposed } from './support.ts'

const ARRAY = { type: 'factor-array', size: 12, loopLatency: 12, gemm: [2, 3, 2], interleave: 2 }

describe.each([
  ['unblocked', ARRAY],
  ['blocked', { ...ARRAY, size: 4, block: 3 }],
  ['blocked without fusion', { ...ARRAY, size: 4, fusion: false }],
])('%s', (_, block) => {
  const l = exactLower(11)

  test('recovers exact factors', () => {
    const unit = exactLower(11, true)
    const a = product(unit, transposed(l))
    expect(stepped(block, { op: 'lu', a }).outputs).toEqual({ l: unit, u: transposed(l) })
    expect(stepped(block, { op: 'cholesky', a: product(l, transposed(l)) }).outputs).toEqual({ l })
  })

  test('recovers columns of a Hadamard matrix and the triangle that mixed them', () => {
    const sign = (bits: number): number => (bits === 0 ? 1 : bits & 1 ? -sign(bits >> 1) : sign(bits >> 1))
    const [q, r] = [matrix(16, 11, (i, j) => sign(i & j) / 4), transposed(l)]
    const wide = block.size === 12 ? { ...block, size: 16 } : block
    expect(stepped(wide, { op: 'qr', a: product(q, r) }).outputs).toEqual({ q, r })
  })

  test('solves for a matrix or a vector', () => {
    const x = matrix(11, 14, (i, j) => ((i + 2 * j) % 7) - 3)
    const b = product(l, x)
    expect(stepped(block, { op: 'trsm', a: l, b }).outputs).toEqual({ result: x })
    const first = (rows: number[][]) => rows.map(([value]) => value)
    expect(stepped(block, { op: 'trsm', a: l, b: first(b) }).outputs).toEqual({ result: first(x) })
  })
})

test('takes Σ max(i, M) cycles for an unblocked factorisation', () => {
  for (const op of ['lu', 'cholesky']) {
    const { cycles, stats } = stepped({ ...ARRAY, loopLatency: 4 }, { op, n: 6 })
    expect([cycles, stats.bubbleCycles]).toEqual([4 + 4 + 4 + 4 + 5 + 6, 3 + 2 + 1])
  }
})

test('reads a row and a column of its skewed store with no bank used twice by either', () => {
  // Three words of the last row lie at one address, and three of the last column on a diagonal that wraps round.
  const machine = machineAfter(3 * 12 + 2, { ...ARRAY, size: 5 }, { op: 'lu', n: 5 })
  const read = matrix(5, 5, (address, bank) =>
    Number(machine.stateOf('store', 5 * address + bank) === ACTIVE),
  )
  expect(read.map((banks) => banks.join(''))).toEqual(['00001', '10000', '01000', '00000', '11001'])
})

test('halves the work of syrk where c is symmetric, and is right where it is not', () => {
  const a = matrix(13, 5, (i, j) => ((i * j) % 4) - 1)
  const square = product(a, transposed(a))
  for (const [c, macs] of [
    [matrix(13, 13, (i, j) => i + j), 91 * 5],
    [matrix(13, 13, (i, j) => i + 2 * j), 169 * 5],
  ] as const) {
    const result = matrix(13, 13, (i, j) => c[i][j] - square[i][j])
    expect(stepped(ARRAY, { op: 'syrk', a, c })).toMatchObject({ macs, outputs: { result } })
  }
})

test('keeps q as orthogonal blocked as unblocked, on a badly conditioned matrix', () => {
  const hilbert = matrix(24, 9, (i, j) => 1 / (i + j + 1))
  const loss = (size: number) =>
    Number(stepped({ ...ARRAY, size, format: 'fp64' }, { op: 'qr', a: hilbert }).stats.orthogonality)
  expect(loss(24)).toBeGreaterThan(1e-10)
  expect(loss(4)).toBeLessThan(20 * loss(24))
})

test('pays a burst for each word of the triangle without fusion, and only then', () => {
  const run = (fusion: boolean, burst?: string) =>
    estimated({
      clock: '232 MHz',
      blocks: {
        array: { type: 'factor-array', fusion },
        dram: { type: 'dram', bandwidth: '34 GB/s', burst },
      },
      wires: ['dram -> array.a', 'array.c -> dram'],
      workload: [{ op: 'lu', n: 256 }],
    })
  const read = (...options: Parameters<typeof run>) => Number(run(...options).blocks.dram.stats.bytesRead)
  // Both triangles of the one diagonal block that has panels, 128² words, for each of 128 columns.
  expect(read(false) - read(true)).toBe(128 ** 3 * 4)
  expect(read(false, '64 B') - read(true, '64 B')).toBe(128 ** 3 * 64)
  expect(run(false, '64 B').cycles).toBeGreaterThan(10 * run(true, '64 B').cycles)
})

test('moves only the matrix and its factors off chip, behind buffers that hold them', () => {
  const { blocks } = estimated({
    blocks: {
      array: { ...ARRAY, size: 8 },
      dram: { type: 'dram' },
      buffer: { type: 'sram', size: '64 KiB' },
    },
    wires: ['dram -> array.a', 'array.c -> buffer -> dram'],
    workload: [{ op: 'lu', n: 50 }],
  })
  expect(blocks.dram.stats).toEqual({ bytesRead: 50 * 50 * 4, bytesWritten: 50 * 50 * 4 })
})

test("passes Cholesky's factor on to trsm", () => {
  const l = exactLower(9)
  const x = matrix(9, 2, (i, j) => i - j)
  const { ops } = simulated(
    alone(
      { ...ARRAY, size: 4 },
      { name: 'factor', op: 'cholesky', a: product(l, transposed(l)) },
      { op: 'trsm', a: 'factor.l', b: product(l, x) },
    ),
  )
  expect(asMatrix(ops[1].outputs!.result)).toEqual(x)
})

test('does a third of n³ multiply-adds for LU and a sixth for Cholesky, however it is blocked', () => {
  const macs = (op: string) => planned({ type: 'factor-array', block: 100 }, { op, n: 1001 }).macs
  expect([macs('lu'), macs('cholesky')]).toEqual([(1001 * 1000 * 2001) / 6, (1001 ** 3 - 1001) / 6])
})

test('refuses a block larger than its size', () => {
  expect(problemsOf(alone({ ...ARRAY, block: 13 }, { op: 'lu', n: 4 }))).toEqual([
    expect.stringContaining('cannot exceed size, which is 12'),
  ])
})
