import * as fc from 'fast-check'

const upTo = (max: number) => fc.integer({ min: 1, max })

export const params = fc.oneof(
  fc.record({ pes: upTo(5), blockRows: upTo(8), blockCols: upTo(8), adderStages: fc.nat(14) }),
  fc.record({ pes: upTo(4), localMemory: fc.integer({ min: 128, max: 2000 }) }),
)
