import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { walkOver } from '../../../core/blocks/engines/tensor-array/path.ts'
import type { Machine } from '../../../core/blocks/machine.ts'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { machineAfter, resultOf } from './stepping.ts'

const array = (width: number, height: number, planes: number) => ({
  type: 'tensor-array',
  width,
  height,
  planes,
})
const layer = (fields: object) => ({
  op: 'conv2d',
  height: 8,
  width: 8,
  channels: 1,
  filters: 1,
  kernel: 3,
  ...fields,
})

function inPlane(machine: Machine, plane: number, register: string): number[] {
  const bank = machine.registers().find(({ name, group }) => name === register && group === `plane${plane}`)!
  return Array.from(bank.values, Number)
}

const ONE_TO_NINE = [
  [1, 2, 3],
  [4, 5, 6],
  [7, 8, 9],
]
const ONES = [
  [1, 1, 1],
  [1, 1, 1],
  [1, 1, 1],
]

test('a sum passes each tap once, a neighbour at a time, and ends in the centre', async () => {
  await fc.assert(
    fc.property(fc.integer({ min: 1, max: 13 }), fc.integer({ min: 1, max: 13 }), (rows, cols) => {
      const { steps, home } = walkOver([rows, cols], [1, 1])
      let at = steps[0].cell!
      for (const { cell, move } of steps) {
        expect(cell ?? at).toEqual(at)
        expect(Math.abs(move[0]) + Math.abs(move[1])).toBeLessThanOrEqual(1)
        at = [at[0] + move[0], at[1] + move[1]]
      }
      const taps = steps.flatMap(({ cell }) => (cell ? [cell[0] * cols + cell[1]] : []))
      expect(taps.toSorted((x, y) => x - y)).toEqual(Array.from({ length: rows * cols }, (_, tap) => tap))
      expect(at).toEqual(home)
      expect(Math.max(Math.abs(at[0] - (rows - 1) / 2), Math.abs(at[1] - (cols - 1) / 2))).toBeLessThan(1)
    }),
  )
})

test('only a kernel whose centre has the rarer colour of a chessboard needs one more shift', () => {
  for (let rows = 2; rows <= 11; rows++) {
    for (let cols = 2; cols <= 11; cols++) {
      const hasNoPath = (rows * cols) % 2 === 1 && ((rows - 1) / 2 + (cols - 1) / 2) % 2 === 1
      expect([rows, cols, walkOver([rows, cols], [1, 1]).extraShifts]).toEqual([
        rows,
        cols,
        Number(hasNoPath),
      ])
    }
  }
})

test('the inputs stay put while a partial sum spirals in over them', () => {
  const op = { op: 'conv2d', input: ONE_TO_NINE, weights: [[ONES]] }
  const seen = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((steps) => {
    const machine = machineAfter(1 + steps, array(3, 3, 1), op)
    expect(inPlane(machine, 0, 'input')).toEqual(ONE_TO_NINE.flat())
    const sums = inPlane(machine, 0, 'sum')
    return [sums.findIndex((sum) => sum > 0), Math.max(...sums)]
  })
  // Down the left, along the bottom, up the right, and in: 1, 4, 7, 8, 9, 6, 3, 2, 5.
  expect(seen).toEqual([
    [3, 1],
    [6, 5],
    [7, 12],
    [8, 20],
    [5, 29],
    [2, 35],
    [1, 38],
    [4, 40],
    [4, 45],
  ])
})

test('an image that fills the torus is padded with zeros, not with its own far edge', () => {
  expect(
    resultOf(array(3, 3, 1), { op: 'conv2d', input: ONE_TO_NINE, weights: [[ONES]], padding: 1 }),
  ).toEqual([
    [
      [12, 21, 16],
      [27, 45, 33],
      [24, 39, 28],
    ],
  ])
})

test('results shift down into unused planes, and lie as the inputs did: the last on top', () => {
  const op = {
    op: 'conv2d',
    input: [[[1, 2]], [[10, 20]]],
    weights: [1, 2, 3].map((weight) => [[[weight]], [[1]]]),
  }
  // Two clocks to load, one of skew, and two for each filter.
  const machine = machineAfter(2 + 1 + 3 * 2, array(2, 1, 4), op)
  expect([0, 1].map((plane) => inPlane(machine, plane, 'input'))).toEqual([
    [10, 20],
    [1, 2],
  ])
  expect([0, 1, 2, 3].map((plane) => inPlane(machine, plane, 'result'))).toEqual([
    [13, 26],
    [12, 24],
    [11, 22],
    [0, 0],
  ])
})

test("the time does not depend on the image's size within the array", () => {
  const cycles = [3, 9, 16].map(
    (side) =>
      simulated(
        alone(array(16, 16, 8), layer({ height: side, width: side, channels: 3, filters: 5, padding: 1 })),
      ).cycles,
  )
  expect(cycles).toEqual(new Array(3).fill(3 + 2 + 5 * 10 + 5))
})

test('a larger layer is tiled, reads its borders again, and says so', () => {
  const { ops, notes } = simulated(alone(array(6, 6, 2), layer({ height: 10, width: 10, channels: 3 })))
  expect(ops[0]).toMatchObject({
    words: { a: 3 * 12 * 12 },
    stats: { tiles: 4, folds: 2 },
    check: { passed: true },
  })
  expect(notes.join()).toContain('2×2 overlapping tiles, and its 3 channels take 2 loads')
})

test('area grows with the elements, and idle ones cost little energy', () => {
  const [small, large] = [8, 16].map((side) => estimated(alone(array(side, side, 2), layer({ filters: 8 }))))
  expect(large.area.value! / small.area.value!).toBeCloseTo(4, 1)
  expect(large.energyJoules! / small.energyJoules!).toBeLessThan(2)
})

test.for([
  [
    array(8, 4, 1),
    { kernel: 5 },
    "the kernel spans 5 rows, and a plane has 4; raise the block's height to 5",
  ],
  [
    array(4, 8, 1),
    { dilation: 2 },
    "the kernel spans 5 columns, and a plane has 4; raise the block's width to 5",
  ],
  [array(4, 4, 1), { pool: 3 }, 'the kernel, under a 3×3 pool, spans 5 rows'],
  [array(1024, 1024, 64), {}, '67,108,864 elements, and the most is 33,554,432'],
] as const)('refuses what it cannot hold: %j %j', ([block, fields, message]) => {
  expect(problemsOf(alone(block, layer(fields))).join()).toContain(message)
})
