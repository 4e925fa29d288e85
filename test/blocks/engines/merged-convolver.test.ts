import { expect, test } from 'vitest'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { held, machineAfter, resultOf } from './stepping.ts'

const convolver = (window: number, merge: string, more = {}) => ({
  type: 'merged-convolver',
  window,
  merge,
  ...more,
})
const layer = (fields: object) => ({
  op: 'conv2d',
  height: 8,
  width: 8,
  channels: 1,
  filters: 6,
  kernel: 3,
  ...fields,
})

/** Two 2×2 filters, and one window of pixels. */
const RIVALS = {
  op: 'conv2d',
  input: [
    [1, 10],
    [100, 2],
  ],
  weights: [
    [
      [
        [5, 1],
        [-3, 4],
      ],
    ],
    [
      [
        [2, 6],
        [-1, 4],
      ],
    ],
  ],
}

test('max keeps the larger value at each position, and the first of equals', () => {
  const machine = machineAfter(2, convolver(2, 'max'), RIVALS)
  expect(held(machine, 'coefficient')).toEqual([5, 6, -1, 4])
  expect(held(machine, 'channel')).toEqual([1, 2, 2, 1])
  expect(resultOf(convolver(2, 'max'), RIVALS)).toEqual([[[5 + 8]], [[60 - 100]]])
})

test('a lossy merge passes its check, and reports its distance from the true convolution', () => {
  const { check, ops, notes } = simulated(alone(convolver(2, 'max'), RIVALS))
  // The true sums are −277 and −30.
  expect(check).toEqual({ passed: true, maxError: 290 / 277 })
  expect(ops[0].stats.rmsError).toBeCloseTo(Math.hypot(290, 10) / Math.hypot(277, 30))
  expect(notes.join()).toContain('not the true convolution')
})

test('pack lays the kernels end to end and repeats the pixels to match, as in Figures 13 and 14', () => {
  const machine = machineAfter(3 + 6 + 1, convolver(3, 'pack'), RIVALS)
  expect(held(machine, 'coefficient')).toEqual([5, 1, -3, 4, 2, 6, -1, 4, 0])
  expect(held(machine, 'channel')).toEqual([1, 1, 1, 1, 2, 2, 2, 2, 0])
  expect(held(machineAfter(3 + 5 + 1, convolver(3, 'pack'), RIVALS), 'product')).toEqual([
    5, 10, -300, 8, 2, 60, -100, 8, 0,
  ])
  expect(resultOf(convolver(3, 'pack'), RIVALS)).toEqual([[[-277]], [[-30]]])
})

test.for([
  ['none', 5, 3, {}, 6],
  ['pack', 5, 3, {}, 3],
  ['pack', 6, 3, {}, 2],
  ['pack', 5, 1, {}, 1],
  ['pack', 5, 1, { outputs: 4 }, 2],
  ['max', 3, 3, {}, 2],
  ['max', 3, 3, { outputs: 2 }, 3],
] as const)(
  '%s in a window of %i takes six kernels of %i with %j in %i passes',
  ([merge, window, kernel, more, passes]) => {
    expect(simulated(alone(convolver(window, merge, more), layer({ kernel }))).cycles).toBe(
      passes * (window + 64 + 3),
    )
  },
)

test('each product is shifted down before it is added, and the loss is reported', () => {
  const op = { op: 'conv2d', input: [[7, -7]], weights: [[[[1, 1]]]], bias: [10] }
  const { ops, check } = simulated(alone(convolver(2, 'none', { shift: 2 }), op))
  expect(ops[0].outputs!.result).toEqual([[[1 - 2 + 10]]])
  expect(check).toEqual({ passed: true, maxError: 0.1 })
})

test('merging costs area for the channels', () => {
  const [none, two, five] = [
    convolver(5, 'none'),
    convolver(5, 'max', { outputs: 2 }),
    convolver(5, 'max'),
  ].map((block) => estimated(alone(block, layer({}))).area.value!)
  expect(none).toBeLessThan(two)
  expect(two).toBeLessThan(five)
})

test.for([
  [
    convolver(5, 'pack'),
    { kernel: 7 },
    "the kernel spans 7×7 pixels, and the hardware 5×5; raise the block's window to 7",
  ],
  [convolver(5, 'pack'), { kernel: 33, padding: 16 }, 'that needs window: 33, and no block has more than 32'],
  [convolver(3, 'none'), { dilation: 2 }, 'spans 5×5 pixels with its dilation'],
  [
    convolver(3, 'none', { lineLength: 4 }),
    {},
    "a line has 8 pixels with its padding, and the line delays take 7; raise the block's lineLength to 5",
  ],
  [convolver(2, 'max', { outputs: 5 }), {}, '4 multipliers cannot fill 5 output registers'],
] as const)('refuses what it cannot take: %j %j', ([block, fields, message]) => {
  expect(problemsOf(alone(block, layer(fields))).join()).toContain(message)
})

test('refuses to shift floating-point products', () => {
  const blocks = { block: convolver(3, 'none', { shift: 1 }), mac: { type: 'float-mac', input: 'fp16' } }
  expect(problemsOf({ blocks, wires: ['mac -> block.pe'] }).join()).toContain(
    'products in fp16 cannot be shifted',
  )
})
