import { dense, defineOp, type OpDefinition } from '../op.ts'
import { checkSums, productWorkingBytes } from '../product-check.ts'
import { gather, type ProductTerms } from '../product-terms.ts'
import { settleSize, shapeOf, sizeField } from '../sizes.ts'

export interface GemmSpec {
  m: number
  n: number
  k: number
}

export const gemm: OpDefinition<GemmSpec> = defineOp({
  op: 'gemm',
  summary: 'The matrix product a·b.',
  fields: {
    m: sizeField('Rows of a and of the result.'),
    n: sizeField('Columns of b and of the result.'),
    k: sizeField('Columns of a and rows of b: the length of each sum.'),
  },
  operands: { a: 'An m×k matrix.', b: 'A k×n matrix.' },
  example: { m: 64, n: 64, k: 64 },

  resolve(values, given): GemmSpec {
    const a = shapeOf(given, 'a', [2], 'an m×k matrix')
    const b = shapeOf(given, 'b', [2], 'a k×n matrix')
    return {
      m: settleSize('m', values.m, ['a', a[0]]),
      n: settleSize('n', values.n, ['b', b[1]]),
      k: settleSize('k', values.k, ['a', a[1]], ['b', b[0]]),
    }
  },

  outputShapes: ({ m, n }) => ({ result: [m, n] }),
  operandElements: ({ m, n, k }) => m * k + k * n,
  workingBytes: ({ m, n, k }) => productWorkingBytes(m, n, k),

  tiles: {
    nest({ m, n, k }) {
      const [rows, cols, terms] = [m, n, k].map((size, loop) => ({ loop, size }))
      const result = { name: 'result', axes: [rows, cols] }
      return {
        loops: Object.entries({ m, n, k }).map(([name, extent]) => ({ name, extent })),
        first: { name: 'a', axes: [rows, terms] },
        second: { name: 'b', axes: [terms, cols] },
        sums: result,
        result,
        strip: rows.loop,
        hasOutputStage: false,
      }
    },
    part: (_, [m, n, k]) => ({ m: m.end - m.start, n: n.end - n.start, k: k.end - k.start }),
  },

  makeOperands: ({ m, n, k }, source, { input, weight = input }) => ({
    a: source.dense('a', [m, k], input),
    b: source.weights('b', [k, n], weight, { length: k, stride: n }),
  }),

  check({ m, n, k }, operands, { outputs }, numerics) {
    const a = dense(operands, 'a').data
    const b = dense(operands, 'b').data
    const terms: ProductTerms = {
      groups: 1,
      m,
      n,
      k,
      row: (_, i, into) => gather(into, 0, k, a, i * k, 1),
      column: (_, j, into, start) => gather(into, start, k, b, j, n),
      sumIndex: (_, i) => i * n,
      sumStride: 1,
    }
    return checkSums('result', terms, dense(outputs, 'result'), [a, b], numerics)
  },
})
