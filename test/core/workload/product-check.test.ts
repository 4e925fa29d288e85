import { expect, test } from 'vitest'
import { Simulation } from '../../../core/sim/simulation.ts'
import { stepPlan } from '../../../core/sim/stepping.ts'
import { dense } from '../../../core/workload/op.ts'
import { jobOf } from '../../support/run.ts'

const onArray = (unit: object) => ({
  blocks: { array: { type: 'systolic-array' }, unit },
  wires: ['unit -> array.pe'],
})

test.each([
  ['int8', onArray({ type: 'mac' }), "Freivalds' test", 1],
  ['fp32', onArray({ type: 'float-mac', input: 'fp32' }), 'in runs of 32', 0.1],
  ['fp64 without subnormals', { blocks: { array: { type: 'block-array' } } }, 'in runs of 32', 1e-9],
])(
  'the quick check of a large product in %s passes it, and names one wrong sum',
  (_, system, method, error) => {
    const job = jobOf({ ...system, workload: [{ op: 'gemm', m: 170, n: 160, k: 160 }] })
    const simulation = new Simulation(job)
    const operands = simulation.operands(0)
    const { outcome } = stepPlan(job.steps[0].plan, operands, {})
    expect(simulation.judge(0, operands, outcome).check).toMatchObject({
      passed: true,
      method: expect.stringContaining(method),
    })
    const sums = dense(outcome.outputs, 'result').data as Float64Array
    sums[101 * 160 + 77] += error
    expect(simulation.judge(0, operands, outcome).check.failure).toMatch(/^result\[101\]\[77\] is/)
  },
)
