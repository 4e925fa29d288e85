import * as fc from 'fast-check'

export const params = fc.record({
  multipliers: fc.integer({ min: 1, max: 5 }),
  method: fc.constantFrom('diagonal', 'recursive', 'ldl'),
  size: fc.constantFrom(4, 64),
  format: fc.constantFrom('fp32', 'fp64', 'fp16'),
  multiplierStages: fc.integer({ min: 1, max: 4 }),
  adderStages: fc.integer({ min: 1, max: 4 }),
  dividerStages: fc.integer({ min: 1, max: 6 }),
})

export const ops = fc.record({ op: fc.constant('invert'), n: fc.integer({ min: 1, max: 19 }) })
