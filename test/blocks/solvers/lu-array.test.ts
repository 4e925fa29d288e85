import * as fc from 'fast-check'
import { isDeepStrictEqual } from 'node:util'
import { expect, test } from 'vitest'
import { kernelFor } from '../../../core/blocks/engines/lu-array/kernel.ts'
import { LuMachine } from '../../../core/blocks/engines/lu-array/machine.ts'
import { floatUnits } from '../../../core/blocks/kit/factorisation/float-units.ts'
import { STALLED } from '../../../core/blocks/machine.ts'
import { FP32, FP64 } from '../../../core/numeric/format.ts'
import { operandsFor } from '../../../core/sim/simulation.ts'
import { alone, estimated, jobOf, problemsOf, simulated } from '../../support/run.ts'
import { machineAfter } from '../engines/stepping.ts'
import { exactLower, matrix, planned, product, stepped, transposed } from './support.ts'

const SHORT = { type: 'lu-array', block: 3, multiplierStages: 1, subtractorStages: 2, dividerStages: 1 }

test.for([1, 3, 7, 20])(
  'recovers exact factors of order %i, through several stacks and padded blocks',
  (n) => {
    const [l, u] = [exactLower(n, true), transposed(exactLower(n))]
    expect(stepped(SHORT, { op: 'lu', a: product(l, u) }).outputs).toEqual({ l, u })
  },
)

test('rounds each product, difference and quotient of a block to its format', () => {
  const { fround } = Math
  const a = matrix(6, 6, (i, j) => fround(i === j ? 7.3 : Math.sin(1 + 6 * i + j)))
  const work = structuredClone(a)
  for (let k = 0; k < 6; k++) {
    for (let i = k + 1; i < 6; i++) {
      work[i][k] = fround(work[i][k] / work[k][k])
      for (let j = k + 1; j < 6; j++) work[i][j] = fround(work[i][j] - fround(work[i][k] * work[k][j]))
    }
  }
  expect(stepped({ type: 'lu-array', block: 6, format: 'fp32' }, { op: 'lu', a }).outputs).toEqual({
    l: matrix(6, 6, (i, j) => (j < i ? work[i][j] : Number(i === j))),
    u: matrix(6, 6, (i, j) => (j < i ? 0 : work[i][j])),
  })
})

test('pads each stack with zero blocks, and charges their energy', () => {
  // Two steps with a stack of 5: 4 zero blocks beside each opLU, and 3 beside the one opL and opU.
  const { stats } = stepped(SHORT, { op: 'lu', n: 6 })
  expect(stats).toMatchObject({ zeroBlocks: 11, wastedMacs: 8 * 5 + 3 * 9 })
  const dynamic = (stack: number) => {
    const { blocks, ops } = estimated(alone({ ...SHORT, stack }, { op: 'lu', n: 6 }))
    return [blocks.block.energyJoules! - blocks.block.leakageJoules!, Number(ops[0].stats.wastedEnergyJoules)]
  }
  const [[energy, wasted], [moreEnergy, moreWasted]] = [dynamic(5), dynamic(9)]
  expect(moreWasted).toBeGreaterThan(1.8 * wasted)
  expect((moreEnergy - moreWasted) / (energy - wasted)).toBeCloseTo(1, 1)
})

test('shows the elements that work on a zero block as stalled', () => {
  const states = [1, 2, 6].map((cycles) => machineAfter(cycles, SHORT, { op: 'lu', n: 3 }).stateOf('ring', 0))
  expect(states.map((state) => state === STALLED)).toEqual([false, true, false])
})

test('takes as long as its dependences say, where the formula would hide them', () => {
  // opLU, then opL and opU, each 5·9 cycles and 2·3 + 1 to drain; opMMS 9 and 3·3 + 2; then the last opLU.
  expect(stepped(SHORT, { op: 'lu', n: 6 }).cycles).toBe(3 * (45 + 7) + 9 + 11)
  const { cycles, stats } = planned({ type: 'lu-array' }, { op: 'lu', n: 4000 })
  expect(cycles / Number(stats.formulaCycles)).toBeCloseTo(1, 3)
})

test('refuses a stack that does not exceed the latency of its units', () => {
  expect(problemsOf(alone({ type: 'lu-array', stack: 50 }, { op: 'lu', n: 4 }))).toEqual([
    expect.stringMatching(/stack of 50 does not exceed .* latency of 50 .* at least 51/),
  ])
})

test('trades digits for area with a reciprocator', () => {
  const run = (division: string) => simulated(alone({ type: 'lu-array', division }, { op: 'lu', n: 20 }))
  const [exact, table] = [run('divider'), run('reciprocator')]
  expect(exact.check!.maxError).toBeLessThan(1e-15)
  expect(table.check).toEqual({
    passed: true,
    maxError: expect.toSatisfy((error) => error > 1e-8 && error < 1e-4),
  })
  expect(table.blocks.block.stats.stack).toBeLessThan(Number(exact.blocks.block.stats.stack))
})

test('spends least on a middling block, between memory traffic and zero blocks', () => {
  const energy = (block: number) =>
    estimated({
      blocks: { bank: { type: 'sram', size: '512 KiB' }, array: { type: 'lu-array', format: 'fp32', block } },
      wires: ['bank -> array.a', 'array.c -> bank'],
      workload: [{ op: 'lu', n: 240 }],
    }).energyJoules!
  expect(energy(20)).toBeLessThan(Math.min(energy(4), energy(60)) / 1.5)
})

test("the kernel holds the readable machine's registers and counts at every cycle", async () => {
  const upTo = (max: number) => fc.integer({ min: 1, max })
  const arrays = fc.record({
    block: fc.integer({ min: 2, max: 4 }),
    depths: fc.record({ multiplier: upTo(3), subtractor: upTo(2), divider: upTo(3) }),
    format: fc.constantFrom(FP32, FP64),
    hasReciprocator: fc.boolean(),
  })
  await fc.assert(
    fc.property(arrays, upTo(13), ({ format, ...drawn }, n) => {
      const macStages = drawn.depths.multiplier + drawn.depths.subtractor
      const quotientStages = drawn.depths.divider
      const stack = macStages + quotientStages + 1
      const array = { ...drawn, macStages, quotientStages, stack, units: floatUnits(format, undefined) }
      const operands = operandsFor(
        jobOf(alone({ type: 'lu-array', format: format.name }, { op: 'lu', n })),
        0,
        1,
      )
      const machine = new LuMachine(array, n, operands)
      const kernel = kernelFor(array, n, operands)!
      while (!machine.done) {
        machine.step()
        kernel.run(1)
        const banks = machine.registers().map(({ values }) => values)
        if (!isDeepStrictEqual([kernel.registers, kernel.counts], [banks, machine.counts()]))
          expect([kernel.registers, kernel.counts]).toEqual([banks, machine.counts()])
      }
      expect([kernel.done, kernel.hasGivenUp, kernel.values]).toEqual([true, false, machine.bank.values])
    }),
    { numRuns: 20 },
  )
})
