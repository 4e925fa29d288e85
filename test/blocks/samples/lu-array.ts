import * as fc from 'fast-check'

/** Stacks so short that the panels take several, and that l only just arrives in time. */
export const params = fc.record({
  block: fc.integer({ min: 2, max: 5 }),
  format: fc.constantFrom('fp64', 'fp32', 'fp16', 'bf16'),
  multiplierStages: fc.integer({ min: 1, max: 4 }),
  subtractorStages: fc.integer({ min: 1, max: 3 }),
  dividerStages: fc.integer({ min: 1, max: 5 }),
  division: fc.constantFrom('divider', 'reciprocator'),
})

export const ops = fc.record({ op: fc.constant('lu'), n: fc.integer({ min: 1, max: 22 }) })
