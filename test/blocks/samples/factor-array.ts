import * as fc from 'fast-check'

const side = fc.integer({ min: 1, max: 3 })
const order = fc.integer({ min: 1, max: 15 })

/** So small that most ops are blocked, with loops from combinational to deeply pipelined. */
export const params = fc.integer({ min: 1, max: 9 }).chain((size) =>
  fc.record({
    size: fc.constant(size),
    block: fc.integer({ min: 1, max: size }),
    loopLatency: fc.constantFrom(1, 2, 3, 5, 8, 12, 34),
    gemm: fc.tuple(side, side, side),
    interleave: side,
    fusion: fc.boolean(),
    format: fc.constantFrom('fp32', 'fp64'),
  }),
)

export const ops = fc.oneof(
  fc.record({ op: fc.constantFrom('lu', 'cholesky'), n: order }),
  fc.tuple(order, fc.nat(8)).map(([n, more]) => ({ op: 'qr', m: n + more, n })),
  fc.record({ op: fc.constantFrom('trsm', 'syrk'), n: order, k: order }),
  fc.record({ op: fc.constant('gemm'), m: order, n: order, k: order }),
)
