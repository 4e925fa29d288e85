import * as fc from 'fast-check'

export { convolutions as ops } from './convolutions.ts'

export const params = fc.record({
  kernel: fc.integer({ min: 3, max: 6 }),
  unitsPerChip: fc.integer({ min: 1, max: 5 }),
  accumulatorBits: fc.constantFrom(22, 23, 24, 25, 32),
})
