import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { countedIn } from '../../support/laws.ts'
import { estimated, problemsOf, simulated } from '../../support/run.ts'

const upTo = (max: number) => fc.integer({ min: 1, max })
const served = (engine: object, unit: object, op: object) => ({
  blocks: { engine, unit },
  wires: ['unit -> engine.pe'],
  workload: [op],
})

const UNITS = [
  { type: 'mac', input: 'uint4', accumulator: 'uint12' },
  { type: 'mac', input: 'int8', accumulator: 'int64' },
  { type: 'float-mac', input: 'fp16' },
]

test.each([
  ['linear-array', fc.record({ pes: upTo(4), lanes: upTo(3) }), 6],
  ['block-array', fc.record({ pes: upTo(4), blockRows: upTo(5), blockCols: upTo(5) }), 6],
  ['cgra', fc.record({ units: upTo(3), columns: upTo(5), localMemory: fc.constant(128) }), 3],
] as const)('%s takes its format and depth from a wired unit', async (type, params, mostStages) => {
  const sizes = fc.record({ m: upTo(9), n: upTo(9), k: upTo(9) })
  await fc.assert(
    fc.property(
      params as fc.Arbitrary<object>,
      fc.constantFrom(...UNITS),
      upTo(mostStages),
      sizes,
      (values, unit, stages, op) => {
        const design = served({ type, ...values }, { ...unit, stages }, { op: 'gemm', ...op })
        const result = simulated(design)
        expect(result.check?.passed).toBe(true)
        expect(countedIn(result)).toEqual(countedIn(estimated(design)))
      },
    ),
    { numRuns: 25 },
  )
})

test('cgra refuses a unit that is deeper than its pipeline', () => {
  const design = served({ type: 'cgra' }, { type: 'mac', stages: 4 }, { op: 'gemm', m: 1, n: 1, k: 1 })
  expect(problemsOf(design).join()).toMatch(/3 arithmetic stages, and the unit on pe has 4/)
})
