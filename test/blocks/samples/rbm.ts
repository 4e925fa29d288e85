import * as fc from 'fast-check'

export const params = fc.record({
  visible: fc.integer({ min: 4, max: 30 }),
  hidden: fc.integer({ min: 2, max: 6 }),
  fractionBits: fc.constantFrom(1, 4, 8, 16),
  random: fc.constantFrom('truncated', 'lfsr', 'software'),
})

export const ops = fc.record(
  {
    op: fc.constant('rbm-train'),
    samples: fc.integer({ min: 1, max: 4 }),
    epochs: fc.integer({ min: 1, max: 8 }),
    rate: fc.constantFrom(0.1, 1, 8),
    visible: fc.integer({ min: 1, max: 4 }),
    hidden: fc.integer({ min: 1, max: 2 }),
  },
  { requiredKeys: ['op', 'samples', 'epochs'] },
)

export const typical = { params: { visible: 64, hidden: 4 }, op: { op: 'rbm-train', samples: 3, epochs: 10 } }
