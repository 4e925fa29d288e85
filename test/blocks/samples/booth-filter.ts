import * as fc from 'fast-check'

export { convolutions as ops } from './convolutions.ts'

export const params = fc.record({
  kernel: fc.integer({ min: 3, max: 6 }),
  unitsPerChip: fc.integer({ min: 1, max: 5 }),
  accumulatorBits: fc.constantFrom(19, 22, 24, 25, 32),
})

/** One channel: over three, the faulty pattern of alternate bits adds up to −1, which truncation could explain. */
export const typical = {
  params: {},
  op: { op: 'conv2d', height: 16, width: 16, channels: 1, filters: 2, kernel: 7 },
}
