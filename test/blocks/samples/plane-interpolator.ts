import * as fc from 'fast-check'

export const params = fc.record({
  block: fc.integer({ min: 1, max: 9 }),
  style: fc.constantFrom('supermadd', 'naive'),
  format: fc.constantFrom('int32', 'int16', 'int48', 'int64', 'q16.16', 'q30.30', 'bf16', 'fp32', 'fp64'),
})

export const ops = fc.record({
  op: fc.constant('interpolate'),
  width: fc.integer({ min: 1, max: 20 }),
  height: fc.integer({ min: 1, max: 20 }),
  x: fc.integer({ min: -200, max: 200 }),
  y: fc.integer({ min: -200, max: 200 }),
})
