import * as fc from 'fast-check'

export const params = fc.record({
  lanes: fc.integer({ min: 1, max: 5 }),
  adderLatency: fc.integer({ min: 1, max: 5 }),
  multiplierStages: fc.integer({ min: 1, max: 3 }),
  hostOverhead: fc.constantFrom('0 cycles', '2 cycles', '30 cycles'),
  capacity: fc.constantFrom(6, 64),
  format: fc.constantFrom('fp64', 'fp32'),
})

/** From no more than the diagonal to full, and for a product also with empty rows. */
export const ops = fc.integer({ min: 1, max: 14 }).chain((n) =>
  fc.oneof(
    fc.record({ op: fc.constant('spmv'), n: fc.constant(n), nonzeros: fc.integer({ min: 1, max: n * n }) }),
    fc.record({
      op: fc.constant('solve'),
      n: fc.constant(n),
      nonzeros: fc.integer({ min: n, max: n * n }),
      method: fc.constantFrom('cg', 'jacobi'),
    }),
  ),
)
