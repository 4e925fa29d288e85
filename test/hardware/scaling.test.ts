import { expect, test } from 'vitest'
import { ADDEND_SHIFTS } from '../../core/hardware/descriptors.ts'
import { scalingOf } from '../../core/hardware/program/scaling.ts'
import { Random } from '../../core/numeric/random.ts'
import { clamp, roundToEven } from '../../core/workload/ops/vector/functions.ts'

test("a channel's factor rounds every sum of 16 bits as the real one does, without having seen any", () => {
  const random = new Random(1, 'scaling')
  for (const slope of [2 ** -8, ...Array.from({ length: 8 }, () => (0.1 + random.fraction()) / 200)]) {
    const intercept = slope === 2 ** -8 ? 0 : 40 * random.fraction() - 20
    const wordOf = (sum: number) => clamp(roundToEven(sum * slope + intercept), -128, 127) + 0
    const limits = { least: -128, greatest: 127, range: [-32768, 32767] as [number, number] }
    const { pairs, shift, addendShift, evens } = scalingOf(
      [{ slope, intercept, model: { wordOf, seen: [] } }],
      0,
      limits,
    )
    const [{ factor, addend }] = pairs
    let wrong = 0
    for (let sum = -32768; sum < 32768; sum++) {
      const real = (sum * factor + addend * 2 ** ADDEND_SHIFTS[addendShift]) / 2 ** shift
      const word = Math.floor(real)
      const isTie = evens && real - word < 2 ** -16
      if (clamp(isTie ? word & ~1 : word, -128, 127) !== wordOf(sum)) wrong++
    }
    expect(wrong, `slope ${slope}`).toBe(0)
  }
})
