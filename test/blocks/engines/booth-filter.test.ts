import { expect, test } from 'vitest'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'
import { held, machineAfter, resultOf } from './stepping.ts'

const filter = (kernel: number, accumulatorBits: number) => ({
  type: 'booth-filter',
  kernel,
  accumulatorBits,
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

const PIXELS = Array.from({ length: 256 }, (_, pixel) => pixel)
const WEIGHTS = [-32768, -32767, -21846, -1, 0, 1, 3, 12345, 21845, 32767]

test.for([
  [25, 1],
  [24, 2],
  [22, 8],
])('%i bits give the product of every pixel, rounded down to a multiple of %i', ([bits, unit]) => {
  const op = { op: 'conv2d', input: [PIXELS], weights: WEIGHTS.map((weight) => [[[weight]]]) }
  expect(resultOf(filter(1, bits), op)).toEqual(
    WEIGHTS.map((weight) => [PIXELS.map((pixel) => unit * Math.floor((weight * pixel) / unit) + 0)]),
  )
})

test("the decoder takes the patent's five groups of three bits, and S and C hold the product so far", () => {
  // 182 is 10110110: the groups are 100, 011, 110, 101 and 001, or −2 + 2·4 − 16 − 64 + 256.
  const op = { op: 'conv2d', input: [[182]], weights: [[[[5]]]] }
  const passes = [1, 2, 3, 4, 5].map((pass) => machineAfter(1 + pass, filter(1, 25), op))
  expect(passes.map((machine) => held(machine, 'command')[0])).toEqual([0b100, 0b011, 0b110, 0b101, 0b001])
  const saved = passes.map((machine) => held(machine, 'S')[0] + 2 * held(machine, 'C')[0])
  expect([saved[1], saved[4]]).toEqual([5 * 6 * 64, 5 * 182])
})

test("the full adder finishes one pixel during the next one's passes", () => {
  const op = { op: 'conv2d', input: [[3, 200]], weights: [[[[7]]]] }
  const at = (clock: number) => machineAfter(1 + clock, filter(1, 25), op)
  expect([6, 7].map((clock) => held(at(clock), 'Wp')[0])).toEqual([0, 21])
  expect([9, 10].map((clock) => held(at(clock), 'ΣWp')[0])).toEqual([0, 21])
  expect(held(at(10), 'pixel')).toEqual([200])
  expect(at(10).status()).toContain('Booth pass 4 of 5; β ends')
})

test('an image is read once, at six clocks a pixel', () => {
  const { cycles, ops } = simulated(alone(filter(5, 25), layer({ height: 9, width: 12, kernel: 5 })))
  expect(cycles).toBe(5 + 6 * 9 * 12 + 4)
  expect(ops[0]).toMatchObject({ words: { a: 108 }, check: { passed: true, maxError: 0 } })
})

test('a narrower row is smaller and less exact, and fewer decoders are smaller', () => {
  const [patent, full] = [22, 25].map((bits) => simulated(alone(filter(3, bits), layer({}))))
  expect(patent.area.value).toBeLessThan(full.area.value!)
  expect([patent.check!.maxError > 0, full.check!.maxError]).toEqual([true, 0])
  const own = estimated(alone({ ...filter(3, 22), unitsPerChip: 1 }, layer({})))
  expect([own.blocks.block.stats.chips, patent.blocks.block.stats.chips]).toEqual([9, 3])
  expect(own.area.value).toBeGreaterThan(patent.area.value!)
})

test('a sum that overflows wraps with a warning, unless there are guard bits', () => {
  const op = { op: 'conv2d', input: [[255, 255, 255]], weights: [[[[32767, 32767, 32767]]]] }
  const [wrapped, guarded] = [25, 26].map((bits) => simulated(alone(filter(3, bits), op)))
  expect(wrapped.ops[0].outputs!.result).toEqual([[[3 * 255 * 32767 - 2 ** 25]]])
  expect(wrapped.warnings.join()).toContain('overflow the int25 accumulator')
  expect([guarded.ops[0].outputs!.result, guarded.warnings]).toEqual([[[[3 * 255 * 32767]]], []])
})

test.for([
  [layer({ kernel: 5 }), "the kernel spans 5×5 pixels, and the hardware 3×3; raise the block's kernel to 5"],
  [{ op: 'conv2d', input: [[-1]], weights: [[[[1]]]] }, 'is -1, which uint8 cannot hold'],
  [{ op: 'conv2d', input: [[1]], weights: [[[[40000]]]] }, 'is 40000, which int16 cannot hold'],
] as const)('refuses %j', ([op, message]) => {
  expect(problemsOf(alone(filter(3, 22), op)).join()).toContain(message)
})
