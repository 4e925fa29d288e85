import { Refusal } from '../../base/problems.ts'
import type { Picture } from '../../base/result.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { dense, defineOp, type Check, type OpDefinition, type Tensors } from '../op.ts'
import { picture } from '../picture.ts'
import { settleSize, shapeOf, sizeField } from '../sizes.ts'
import { judgeOrthogonality, judgePivots } from './conditioning.ts'
import {
  finiteOperand,
  firstNonzero,
  largestOf,
  orderOf,
  squareOperand,
  symmetricOperand,
} from './dense-matrix.ts'
import { COPIES_BYTES, checkClaim, columnsOf, failing, rowsOf } from './residual.ts'
import { solve, spmv } from './sparse.ts'
import { invert, syrk, trsm } from './triangular.ts'

/** Where the matrix has zeros: its pattern, and how much of it the factors fill in. */
function patterns(cols: number, matrix: Float64Array, factors: Record<string, Float64Array[]>): Picture[] {
  if (!matrix.includes(0)) return []
  return Object.entries({ a: [matrix], ...factors }).map(([name, parts]) =>
    picture(`Nonzeros of ${name}`, parts[0].length / cols, cols, (row, col) =>
      Number(parts.some((part) => part[row * cols + col] !== 0)),
    ),
  )
}

function strayNonzero(outputs: Tensors, name: string, side: 'above' | 'below'): string | undefined {
  const found = firstNonzero(name, dense(outputs, name), side)
  return found && `${name} is not triangular: ${found}`
}

/** `divisionError` is the relative error of a divider that does not round correctly. */
export function checkLu(operands: Tensors, outputs: Tensors, numerics: Numerics, divisionError = 0): Check {
  const [n] = dense(operands, 'a').shape
  const [a, l, u] = [dense(operands, 'a'), dense(outputs, 'l'), dense(outputs, 'u')].map(rowsOf)
  const check = checkClaim(
    {
      names: ['l·u', 'a'],
      left: l,
      right: columnsOf(dense(outputs, 'u')),
      depth: n,
      target: (row, col) => a[row * n + col],
      terms: (row, col) => Math.min(row, col) + 1,
      divisionError,
    },
    numerics,
  )
  const { growthFactor, warnings } = judgePivots(
    {
      n,
      largest: largestOf(a),
      pivot: (k) => u[k * n + k],
      lower: (row, k) => l[row * n + k],
      upper: (k, col) => u[k * n + col],
    },
    numerics,
  )
  const notUnit = l.findIndex((value, at) => at % (n + 1) === 0 && value !== 1) / (n + 1)
  return failing(
    {
      ...check,
      warnings,
      stats: { ...check.stats, growthFactor },
      pictures: patterns(n, a, { 'l and u': [l, u] }),
    },
    strayNonzero(outputs, 'l', 'above'),
    strayNonzero(outputs, 'u', 'below'),
    notUnit < 0 ? undefined : `l does not have 1 on its diagonal in row ${notUnit + 1}`,
  )
}

export const lu: OpDefinition<{ n: number }> = defineOp({
  op: 'lu',
  summary: 'Factors a into l·u, without pivoting. l has the unit diagonal.',
  fields: { n: sizeField('The order of a.') },
  operands: { a: 'An n×n matrix. A random one is diagonally dominant.' },
  example: { n: 32 },
  resolve: ({ n }, given) => ({ n: settleSize('n', n, ['a', orderOf(given, 'a')]) }),
  outputShapes: ({ n }) => ({ l: [n, n], u: [n, n] }),
  operandElements: ({ n }) => n * n,
  workingBytes: ({ n }) => COPIES_BYTES * (n * n),
  makeOperands: ({ n }, source, { input }) => ({ a: squareOperand(source, 'a', n, input, 'general') }),
  check: (_, operands, { outputs }, numerics) => checkLu(operands, outputs, numerics),
})

export const cholesky: OpDefinition<{ n: number }> = defineOp({
  op: 'cholesky',
  summary: 'Factors a symmetric positive definite a into l·lᵀ.',
  fields: { n: sizeField('The order of a.') },
  operands: { a: 'A symmetric positive definite n×n matrix.' },
  example: { n: 32 },
  resolve: ({ n }, given) => ({ n: settleSize('n', n, ['a', orderOf(given, 'a')]) }),
  outputShapes: ({ n }) => ({ l: [n, n] }),
  operandElements: ({ n }) => n * n,
  workingBytes: ({ n }) => COPIES_BYTES * (n * n),
  makeOperands: ({ n }, source, { input }) => ({
    a: symmetricOperand(source, n, input, 'cholesky needs a symmetric matrix, and lu or qr does not'),
  }),

  check({ n }, operands, { outputs }, numerics) {
    const [a, l] = [dense(operands, 'a'), dense(outputs, 'l')].map(rowsOf)
    const check = checkClaim(
      {
        names: ['l·lᵀ', 'a'],
        left: l,
        right: l,
        depth: n,
        target: (row, col) => a[row * n + col],
        terms: (_, col) => col + 1,
        isSymmetric: true,
      },
      numerics,
    )
    const { growthFactor, warnings } = judgePivots(
      {
        n,
        largest: largestOf(a),
        pivot: (k) => l[k * n + k] ** 2,
        lower: (row, k) => l[row * n + k],
        upper: (k, col) => l[col * n + k],
      },
      numerics,
    )
    return failing(
      { ...check, warnings, stats: { ...check.stats, growthFactor }, pictures: patterns(n, a, { l: [l] }) },
      strayNonzero(outputs, 'l', 'above'),
    )
  },
})

export const qr: OpDefinition<{ m: number; n: number }> = defineOp({
  op: 'qr',
  summary: 'Factors a into q·r: q has orthonormal columns, and r is upper triangular.',
  fields: {
    m: sizeField('Rows of a and of q; by default n.'),
    n: sizeField('Columns of a, and the order of r.'),
  },
  operands: { a: 'An m×n matrix with independent columns.' },
  example: { m: 32, n: 24 },

  resolve(values, given) {
    const [rows, cols] = shapeOf(given, 'a', [2], 'an m×n matrix')
    const n = settleSize('n', values.n, ['a', cols])
    const m = settleSize('m', values.m ?? rows ?? n, ['a', rows])
    if (m >= n) return { m, n }
    const cause = `a has ${m} rows and ${n} columns, so its columns cannot be independent`
    throw new Refusal(`${cause}; qr needs m ≥ n`, given.a ? 'a' : 'm')
  },

  outputShapes: ({ m, n }) => ({ q: [m, n], r: [n, n] }),
  operandElements: ({ m, n }) => m * n,
  workingBytes: ({ m, n }) => COPIES_BYTES * (m * n),
  makeOperands: ({ m, n }, source, { input }) => ({ a: finiteOperand(source, 'a', [m, n], input) }),

  check({ n }, operands, { outputs }, numerics) {
    const q = dense(outputs, 'q')
    const r = dense(outputs, 'r')
    const a = rowsOf(dense(operands, 'a'))
    const right = columnsOf(r)
    const check = checkClaim(
      {
        names: ['q·r', 'a'],
        left: rowsOf(q),
        right,
        depth: n,
        target: (row, col) => a[row * n + col],
        terms: (_, col) => col + 1,
      },
      numerics,
    )
    const { orthogonality, failure, warnings } = judgeOrthogonality(columnsOf(q), right, n, numerics)
    return failing(
      {
        ...check,
        warnings,
        stats: { ...check.stats, orthogonality },
        pictures: patterns(n, a, { r: [rowsOf(r)] }),
      },
      strayNonzero(outputs, 'r', 'below'),
      failure,
    )
  },
})

export const SOLVER_OPS: OpDefinition[] = [lu, cholesky, qr, trsm, syrk, invert, spmv, solve]
