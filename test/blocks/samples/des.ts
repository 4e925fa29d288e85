import * as fc from 'fast-check'

export const ops = fc.record({
  op: fc.constantFrom('encrypt', 'decrypt'),
  bytes: fc.constantFrom(8, 16, 40, 160),
})
