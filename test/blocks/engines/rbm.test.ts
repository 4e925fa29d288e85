import { expect, test } from 'vitest'
import { integerFormat } from '../../../core/numeric/format.ts'
import { FixedPoint, Generators } from '../../../core/workload/ops/rbm-rule.ts'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { held, machineAfter } from './stepping.ts'

const machine = (more = {}) => ({ type: 'rbm', visible: 64, hidden: 4, ...more })
const training = (more = {}) => ({ op: 'rbm-train', samples: 3, epochs: 200, ...more })

test("the sigmoid's table is within two last places of the function", () => {
  const fixed = new FixedPoint(integerFormat(16, true, 8))
  for (let raw = -3000; raw <= 3000; raw += 7) {
    expect(Math.abs(fixed.sigmoid(raw) + 0.5 - 256 / (1 + Math.exp(-raw / 256)))).toBeLessThan(2.5)
  }
  expect([fixed.sigmoid(-32768), fixed.sigmoid(0), fixed.sigmoid(32767)]).toEqual([0, 128, 255])
})

test("a shift register's bits follow its polynomial", () => {
  const generators = new Generators('lfsr', 1, 1, 1)
  const bits = Array.from({ length: 200 }, () => generators.draw(0))
  expect(new Set(bits).size).toBe(2)
  for (let at = 32; at < bits.length; at++)
    expect(bits[at]).toBe(bits[at - 1] ^ bits[at - 2] ^ bits[at - 22] ^ bits[at - 32])
})

test("the first pass takes its sum's fraction bits as random numbers, and later ones the bits cut off", () => {
  const op = training({ data: [new Array(64).fill(1)], samples: 1 })
  // Four clocks of loading; 64 of summing and two of firing forward; four and two backward; and forward again.
  const [first, later] = [4 + 66, 4 + 66 + 6 + 66].map((cycles) => machineAfter(cycles, machine(), op))
  const low = (sum: number) => ((sum % 256) + 256) % 256
  expect(held(first, 'sum').map(low)).toEqual([0, 0, 0, 0])
  expect(held(first, 'random')).toEqual(held(first, 'sum').map((sum) => low(sum / 256)))
  expect(held(later, 'random')).toEqual(held(later, 'sum').map(low))
  expect(held(later, 'random').some((random) => random > 0)).toBe(true)
  expect(held(later, 'state')).toEqual(
    held(later, 'P').map((p, unit) => Number(held(later, 'random')[unit] <= p)),
  )
})

test.for(['truncated', 'lfsr', 'software'])(
  'with %s, the learned weights recall the samples in real arithmetic',
  (random) => {
    const data = [
      (pixel: number) => pixel % 2,
      (pixel: number) => pixel >> 5,
      (pixel: number) => (pixel >> 2) & 1,
    ].map((at) => Array.from({ length: 64 }, (_, pixel) => at(pixel)))
    const [{ outputs, stats }] = simulated(
      alone(machine({ random, hidden: 8, temperature: 2 }), training({ data })),
    ).ops
    const { weights, visibleBias, hiddenBias } = outputs as {
      weights: number[][]
      visibleBias: number[]
      hiddenBias: number[]
    }
    for (const sample of data) {
      const hidden = hiddenBias.map(
        (bias, j) => 1 / (1 + Math.exp(-sample.reduce((sum, v, i) => sum + v * weights[i][j], bias) / 2)),
      )
      expect(
        visibleBias.map((bias, i) => Number(hidden.reduce((sum, h, j) => sum + h * weights[i][j], bias) > 0)),
      ).toEqual(sample)
    }
    const curve = stats.crossEntropy as number[]
    expect([curve.length, curve.every((nats) => nats > 0)]).toEqual([200, true])
    expect(curve[199]).toBeLessThan(curve[0] / 10)
    expect(stats.uniformity).toBeGreaterThan(0.95)
  },
)

test('a sample takes 2V + 2H + 6 cycles, on the units that the op uses', () => {
  const { cycles, ops } = simulated(alone(machine(), training({ visible: 9, hidden: 2, epochs: 5 })))
  expect(cycles).toBe(2 + 15 * (18 + 4 + 6) + 3)
  expect((ops[0].outputs!.weights as number[][]).map((row) => row.length)).toEqual(new Array(9).fill(2))
})

test('shift registers cost area, and software costs traffic', () => {
  const [truncated, lfsr, software] = ['truncated', 'lfsr', 'software'].map((random) =>
    estimated(alone(machine({ random }), training())),
  )
  expect(truncated.area.value).toBeLessThan(software.area.value!)
  expect(software.area.value).toBeLessThan(lfsr.area.value!)
  expect(software.ops[0].words.b - truncated.ops[0].words.b).toBe(600 * (64 + 2 * 4))
})

test('grey images are binarised, and shown with their recall and the weights', () => {
  const [{ pictures }] = simulated(
    alone(machine(), {
      op: 'rbm-train',
      epochs: 1,
      data: [
        [
          [0, 200, 90],
          [255, 127, 128],
        ],
      ],
    }),
  ).ops
  expect(pictures!.map(({ label, width, height }) => [label, width, height])).toEqual([
    ['Samples', 3, 2],
    ['Recalled in the last epoch', 3, 2],
    ['Weights of each hidden unit', 7, 5],
  ])
  expect([...Buffer.from(pictures![0].pixels, 'base64')]).toEqual([0, 255, 0, 255, 0, 255])
})

test('warns of a rate that the fraction bits cannot hold', () => {
  const { warnings, ops } = simulated(
    alone(machine({ fractionBits: 4 }), training({ rate: 0.01, epochs: 3 })),
  )
  expect(warnings.join()).toContain('a rate of 0.01 is 0 in q8.4, so nothing is learned; use at least 0.0625')
  expect(new Set(ops[0].stats.crossEntropy as number[]).size).toBe(1)
})

test.for([
  [
    { visible: 2 },
    { data: [[0, 1, 1]] },
    "it needs 3 visible units, and there are 2; raise the block's visible to 3",
  ],
  [{}, { hidden: 5 }, 'it needs 5 hidden units, and there are 4'],
  [{}, { data: [[0, -1]] }, 'data[0][1] is -1; expected 0 or 1'],
  [{}, { data: [0, 1] }, 'data is a list of 2; expected [samples][visible]'],
  [{ temperature: 3 }, {}, 'needs a power of two; use 2 or 4'],
] as const)('with %j it refuses %j', ([params, fields, message]) => {
  expect(problemsOf(alone(machine(params), { op: 'rbm-train', ...fields })).join()).toContain(message)
})
