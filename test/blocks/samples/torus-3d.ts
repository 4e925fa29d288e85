import * as fc from 'fast-check'

export const params = fc.record({ size: fc.integer({ min: 1, max: 5 }) })

export const ops = fc.record({
  op: fc.constant('transform3d'),
  n: fc.integer({ min: 1, max: 6 }),
  kind: fc.constantFrom('dct', 'dst', 'wht', 'dft'),
  inverse: fc.boolean(),
})
