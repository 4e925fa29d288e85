// Designs as someone would write them from the names in the manual, with answers worked out by hand.
import { expect, test } from 'vitest'
import { alone, simulated } from '../support/run.ts'

const image = [
  [0, 1, 1, 0],
  [1, 0, 1, 0],
  [1, 0, 1, 0],
  [0, 1, 0, 0],
]
const diagonal = (weight: number) => ({
  op: 'conv2d',
  input: image,
  weights: [
    [weight, 0],
    [0, weight],
  ],
})

test.each(['systolic-array', 'tensor-array', 'merged-convolver'])(
  '%s takes an image and a kernel as matrices, which is all that a CSV file can hold',
  (type) => {
    expect(simulated(alone({ type }, diagonal(1))).ops[0].outputs?.result).toEqual([
      [
        [0, 2, 1],
        [1, 1, 1],
        [2, 0, 1],
      ],
    ])
  },
)

test('booth-filter warns where truncation takes the result, and only there', () => {
  expect(simulated(alone({ type: 'booth-filter' }, diagonal(1))).warnings).toEqual([
    expect.stringContaining('loses its low 3 bits, and the error reaches 100 %'),
  ])
  expect(simulated(alone({ type: 'booth-filter' }, diagonal(1001))).warnings).toEqual([])
})

test("a multiplier takes a mac's parameters, and still gives the full product", () => {
  const block = { type: 'multiplier', input: 'int8', accumulator: 'int8', fused: false }
  const { ops } = simulated(alone(block, { op: 'multiply', a: [-128], b: [-128] }))
  expect(ops[0].outputs?.result).toEqual([16384])
})

test('cg does not call a matrix indefinite because its products underflow', () => {
  const design = alone({ type: 'sparse-solver' }, { op: 'solve', a: [[1e-200]], b: [1e-200] })
  expect(() => simulated(design)).toThrow('a·p underflows fp64 in every row; scale a and b up')
})
