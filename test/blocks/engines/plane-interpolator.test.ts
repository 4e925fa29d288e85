import { expect, test } from 'vitest'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { machineAfter, resultOf } from './stepping.ts'

const interpolator = (more = {}) => ({ type: 'plane-interpolator', ...more })
const PLANE = { op: 'interpolate', a: 3, b: -20, c: 7, x: 100, y: 200 }

test.for(['supermadd', 'naive'])(
  '%s gives a·x + b·y + c at every pixel, beyond whole blocks too',
  (style) => {
    const expected = Array.from({ length: 5 }, (_, row) =>
      Array.from({ length: 7 }, (_, col) => 3 * (100 + col) - 20 * (200 + row) + 7),
    )
    expect(resultOf(interpolator({ style }), { ...PLANE, width: 7, height: 5 })).toEqual(expected)
  },
)

test("the levels hold Table 6's values, from the reference pixel (101, 201)", () => {
  const op = { ...PLANE, width: 4, height: 4 }
  const level = (index: number) =>
    Array.from(machineAfter(index + 1, interpolator(), op).registers()[index].values)
  expect([0, 1, 2, 3, 4].map(level)).toEqual([
    [101, 201],
    [303, -4020],
    [-3717],
    [-3710],
    [-3713, -3710, -3707, -3704],
  ])
})

test('an n×n block takes 2 multiplications and n² + 1 additions, and a block leaves in each cycle', () => {
  const { cycles, ops } = simulated(alone(interpolator({ block: 8 }), { ...PLANE, width: 24, height: 9 }))
  expect([cycles, ops[0].stats]).toEqual([6 + 5, { blocks: 6, multiplies: 12, adds: 6 * 65 }])
})

test('the tree takes a small part of the area and the energy of the naive lanes', () => {
  const [tree, naive] = ['supermadd', 'naive'].map((style) =>
    estimated(alone(interpolator({ style }), { ...PLANE, width: 64, height: 64 })),
  )
  expect(naive.area.value! / tree.area.value!).toBeGreaterThan(5)
  expect(naive.energyJoules! / tree.energyJoules!).toBeGreaterThan(5)
})

test.for(['q8.8', 'fp32'])('takes fractions in %s', (format) => {
  const op = { op: 'interpolate', width: 2, height: 2, a: 0.25, b: -1.5, c: 0.125, x: -1 }
  expect(resultOf(interpolator({ format }), op)).toEqual([
    [-0.125, 0.125],
    [-1.625, -1.375],
  ])
})

test('a value that overflows wraps, with a warning', () => {
  const { ops, warnings } = simulated(
    alone(interpolator({ format: 'int8' }), { op: 'interpolate', width: 3, height: 1, a: 100, b: 0, c: 0 }),
  )
  expect(ops[0].outputs!.result).toEqual([[0, 100, 200 - 256]])
  expect(warnings.join()).toContain('overflow the int8')
})

test.for([
  [{}, { a: 0.5 }, 'a is 0.5, which int32 cannot hold: it takes whole numbers'],
  [{}, { b: [1, 2] }, 'b is a list of 2; expected one number'],
  [{ format: 'int8' }, {}, 'its blocks reach y = 203, and int8 counts only to ±127'],
  [{ format: 'bf16' }, { x: -300 }, 'its blocks reach x = -300, and bf16 counts only to ±256'],
  [{ format: 'uint16' }, {}, 'use a signed format'],
  [{ format: 'int2' }, {}, 'int2 cannot count the 4 pixels of a block'],
] as const)('with %j it refuses %j', ([params, fields, message]) => {
  expect(
    problemsOf(alone(interpolator(params), { ...PLANE, width: 4, height: 4, ...fields })).join(),
  ).toContain(message)
})
