import * as fc from 'fast-check'

export const params = fc.record({
  multipliers: fc.integer({ min: 1, max: 9 }),
  accumulation: fc.constantFrom('conventional', 'merged'),
  terms: fc.constantFrom(1, 64),
})
