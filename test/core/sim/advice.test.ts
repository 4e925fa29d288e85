import { describe, expect, test } from 'vitest'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'

describe('a memory with nothing behind it', () => {
  function kept(type: string, op: Record<string, unknown>, ...ports: string[]): string | undefined {
    const { warnings } = estimated({
      blocks: { block: { type }, store: { type: 'sram', size: 8 } },
      wires: ports.map((port) => (port === 'c' ? 'block.c -> store' : `store -> block.${port}`)),
      workload: [op],
    })
    return /keeps (.*) in it/.exec(warnings.join())?.[1]
  }

  test('holds a matrix once where it is worked on in place', () => {
    expect(kept('lu-array', { op: 'lu', n: 64 }, 'a', 'c')).toBe('32 KiB')
    expect(kept('factor-array', { op: 'lu', n: 256 }, 'a', 'c')).toBe('256 KiB')
    // A triangle of 64·65/2 words, and for trsm 64×16 more.
    expect(kept('inverter', { op: 'invert', n: 64 }, 'a', 'c')).toBe('8.125 KiB')
    expect(kept('factor-array', { op: 'trsm', n: 64, k: 16 }, 'a', 'b', 'c')).toBe('12.13 KiB')
  })

  test('holds the results of such work where the operand lies elsewhere', () => {
    expect(kept('lu-array', { op: 'lu', n: 64 }, 'c')).toBe('32 KiB')
  })

  test("holds a product's operands beside its result", () => {
    expect(kept('factor-array', { op: 'gemm', m: 64, n: 64, k: 64 }, 'a', 'b', 'c')).toBe('48 KiB')
  })

  test("holds a solver's vectors once, however many iterations there are", () => {
    expect(kept('sparse-solver', { op: 'solve', n: 128, nonzeros: 1024 }, 'b', 'c')).toBe('2 KiB')
  })
})

describe('an output that goes into a narrower format', () => {
  const chain = (value: number, type = 'factor-array') => ({
    blocks: { wide: { type: 'dot-engine' }, narrow: { type } },
    workload: [
      { name: 'first', op: 'gemm', on: 'wide', a: [[value]], b: [[1]] },
      { name: 'second', op: 'gemm', on: 'narrow', a: 'first.result', b: [[1]] },
    ],
  })

  test('is rounded where that is floating point, with a note', () => {
    const { ops, notes } = simulated(chain(0.1))
    expect(ops[1].outputs?.result).toEqual([[Math.fround(0.1)]])
    expect(notes).toContain('second: first.result is rounded from fp64 to fp32')
  })

  test('is refused where it is too large for it', () => {
    expect(() => simulated(chain(1e300))).toThrow('second: a[0][0] is 1e+300, which fp32 cannot hold')
  })

  test('needs a scale where that is an integer', () => {
    expect(problemsOf(chain(1, 'cgra'))).toEqual([expect.stringContaining('add "rescale: N"')])
  })
})

describe('results that are not finite', () => {
  test.each(['block-array', 'dot-engine'])('are named where fp64 overflows both ways on %s', (type) => {
    const { check, warnings } = simulated(alone({ type }, { op: 'gemm', m: 3, n: 3, k: 3, range: 1e300 }))
    expect(check?.passed).toBe(true)
    expect(warnings).toEqual([expect.stringMatching(/result\[0\]\[0\] is \S+, because fp64 overflowed/)])
  })

  test('are named where the true sum would fit', () => {
    const op = { op: 'dot', a: [1e30, 1e30], b: [1e30, -1e30] }
    expect(simulated(alone({ type: 'float-mac' }, op)).warnings).toEqual([
      expect.stringContaining('result[0] is Infinity, because fp32 overflowed'),
    ])
  })

  test('pass quietly where an operand was not finite', () => {
    const op = { op: 'add', a: ['Infinity'], b: [1] }
    expect(simulated(alone({ type: 'float-mac' }, op)).warnings).toEqual([])
  })
})

test("an op's format that the block lacks is refused with the way to get it", () => {
  const op = { op: 'gemm', m: 1, n: 1, k: 1 }
  const refusal = (type: string, format: string) => problemsOf(alone({ type }, { ...op, format })).join()
  expect(refusal('cgra', 'uint8')).toContain('wire a mac with "input: uint8" to its pe port')
  expect(refusal('factor-array', 'fp64')).toContain("set the block's format")
})
