import { expect, test } from 'vitest'
import { mapProduct } from '../../../core/blocks/engines/cgra/configuration.ts'
import { KernelUnits } from '../../../core/blocks/engines/cgra/kernel.ts'
import { CgraMachine } from '../../../core/blocks/engines/cgra/machine.ts'
import { tilingOf } from '../../../core/blocks/engines/cgra/schedule.ts'
import { Units } from '../../../core/blocks/engines/cgra/units.ts'
import { plainProduct } from '../../../core/blocks/kit/product/product.ts'
import { tiledStepping } from '../../../core/blocks/kit/simd/tiled.ts'
import { defaultMac } from '../../../core/blocks/units/default-mac.ts'
import { INT32, INT8 } from '../../../core/numeric/format.ts'
import { tensor } from '../../../core/numeric/tensor.ts'
import { dense } from '../../../core/workload/op.ts'
import { alone, estimated, jobOf, problemsOf, simulated } from '../../support/run.ts'

const type = 'cgra'
const run = (params: object, sizes: object) => simulated(alone({ type, ...params }, { op: 'gemm', ...sizes }))

test.for([false, true])('a changed instruction changes the result (in the kernel: %s)', (isTuned) => {
  const fabric = { units: 1, isRing: true, columns: 2, multiplexed: true, memoryWords: 16 }
  const mac = defaultMac({ input: INT8, accumulator: INT32 }, jobOf(alone({ type })).system.technology)
  const operands = { a: tensor(INT8, [1, 2], [2, 3]), b: tensor(INT8, [2, 2], [1, 10, 4, 20]) }
  const configuration = mapProduct(fabric, 'split')
  const product = plainProduct({ m: 1, n: 2, k: 2 })
  const plan = tiledStepping({
    numerics: mac.numerics,
    product,
    tiling: tilingOf(fabric, configuration, product),
    readable: (space) => new Units(fabric, configuration, mac, space),
    kernel: (space) => new KernelUnits(fabric, configuration, mac, space),
    machine: (units, portion) => new CgraMachine(fabric, configuration, mac, units, portion),
  })
  const result = () => {
    const machine = (isTuned ? plan.tuned!.machine! : plan.machine)(operands)
    while (!machine.done) machine.step()
    return Array.from(dense(machine.outcome().outputs, 'result').data)
  }
  expect(result()).toEqual([14, 80])
  configuration.stages[1][1].mac!.x = { column: 0, index: 1 }
  expect(result()).toEqual([14, 1 * 10 + 4 * 20])
})

test('lists that configuration', () => {
  const { stats } = run(
    { units: 2, columns: 2, topology: 'line', localMemory: 64, memory: 'split' },
    { m: 1, n: 1, k: 1 },
  ).ops[0]
  expect(String(stats.configuration).split('\n')).toEqual([
    'memory split',
    'unit 0:',
    '  c0: in r0; ld r1, [0 += 1]',
    '  c1: ld r1, [0 += 1]',
    'unit 1:',
    '  c0: mac self, c0.r0, c0.r1; st self, [4 += 1]',
    '  c1: mac self, c0.r0, c1.r1; st self, [4 += 1]',
  ])
})

test.each([
  [2, 4],
  [4, 4],
  [6, 6],
])('with %d columns, the self-loop takes a term every %d cycles', (columns, period) => {
  const cycles = (k: number) => run({ units: 2, columns, memory: 'shared' }, { m: columns, n: 2, k }).cycles
  // One more cycle loads the weight.
  expect(cycles(9) - cycles(8)).toBe(period + 1)
})

test('the mapper splits the memory for a wide product and shares it for a tall one', () => {
  expect(run({ units: 2 }, { m: 1, n: 8, k: 8 }).ops[0].stats.memory).toBe('split')
  expect(run({ units: 2 }, { m: 8, n: 2, k: 8 }).ops[0].stats.memory).toBe('shared')
})

test('a ring uses the unit that a line leaves idle, and multiplexing saves area', () => {
  const large = (params: object) =>
    estimated(alone({ type, units: 4, ...params }, { op: 'gemm', m: 960, n: 960, k: 960 }))
  expect(large({ topology: 'line' }).cycles / large({}).cycles).toBeCloseTo(4 / 3, 2)
  expect(large({}).area.value).toBeLessThan(large({ multiplexed: false }).area.value!)
  expect(problemsOf(alone({ type, units: 1, topology: 'line' })).join()).toMatch(/2 units or more, or a ring/)
})
