import * as fc from 'fast-check'

export { convolutions as ops } from './convolutions.ts'

export const params = fc.record(
  {
    window: fc.integer({ min: 3, max: 6 }),
    merge: fc.constantFrom('none', 'pack', 'max'),
    outputs: fc.integer({ min: 1, max: 4 }),
    shift: fc.integer({ min: 0, max: 6 }),
  },
  { requiredKeys: ['window', 'merge'] },
)
