import * as fc from 'fast-check'

/** Memories so small that products take several tiles along every dimension. */
export const params = fc.record({
  units: fc.integer({ min: 1, max: 4 }),
  topology: fc.constantFrom('line', 'ring'),
  columns: fc.integer({ min: 1, max: 6 }),
  multiplexed: fc.boolean(),
  localMemory: fc.constantFrom(64, 128, 1024),
  memory: fc.constantFrom('auto', 'split', 'shared'),
})
