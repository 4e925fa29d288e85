import { expect, test } from 'vitest'
import { defaultMac } from '../../../core/blocks/units/default-mac.ts'
import { builtInTechnology } from '../../../core/cost/technologies.ts'
import { INT32, INT8, integerFormat } from '../../../core/numeric/format.ts'
import { CircuitBuilder } from '../../../core/rtl/builder.ts'
import { laneOf, Logic } from '../../../core/rtl/logic.ts'
import { Stepper } from '../../../core/rtl/stepper.ts'

const unit = defaultMac({ input: INT8, accumulator: INT32 }, builtInTechnology('artix7'))

test('fields, choices and signed products step as arithmetic says', () => {
  const builder = new CircuitBuilder(unit)
  const bus = builder.input('bus', integerFormat(8, false), 2, '')
  const { field, pick, product, slice, sized, latch } = new Logic(builder, 'logic', '')
  const across = field([laneOf(bus, 0), laneOf(bus, 1)], 4, 8)
  const nets = [across, pick(slice(across, 0, 2), [7, 9, across]), product(across, laneOf(bus, 0))]
  const pins = nets.map((net, at) => laneOf(latch(`out${at}`, sized(net, 16)), 0))
  const out = builder.output('out', integerFormat(16, false), pins, '')
  const stepper = new Stepper(builder.finish())
  stepper.lanesOf(bus).set(Uint8Array.of(0x13, 0xaf))
  stepper.step()
  // 0xf1 is −15, and 0x13 is 19.
  expect(Array.from(stepper.lanesOf(out))).toEqual([0xf1, 9, 2 ** 16 - 15 * 19])
})

test('constants are folded, and equal expressions shared', () => {
  const builder = new CircuitBuilder(unit)
  const { register, and, or, mux, add, less } = new Logic(builder, 'logic', '')
  const [flag, word] = [register('flag', 1), register('word', 4)]
  expect([and(flag, 0), or(flag, 1), less(word, 16), less(15, word)]).toEqual([0, 1, 1, 0])
  expect(mux(flag, word, word)).toBe(word)
  expect(add(word, 0, 3)).toBe(add(word, 3))
})
