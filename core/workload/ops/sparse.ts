import { count } from '../../base/display.ts'
import { LIMITS } from '../../base/limits.ts'
import { choice, integer, optional, real } from '../../base/params.ts'
import { Refusal } from '../../base/problems.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { rounder } from '../../numeric/float.ts'
import { SumReference } from '../../numeric/sum-reference.ts'
import { numbers, tensor, type SparseMatrix, type Tensor } from '../../numeric/tensor.ts'
import { compare, sumMethod, sumWarnings } from '../checks.ts'
import type { Given } from '../data.ts'
import { dense, defineOp, type OpDefinition } from '../op.ts'
import { settleSize, shapeOf, sizeField, vectorLength } from '../sizes.ts'
import { finiteOperand, floatFormat, orderOf } from './dense-matrix.ts'
import { Norm, normOf, reportable, roughly, roundoffOf } from './residual.ts'
import {
  evenShape,
  refuseSparseAsymmetry,
  sparse,
  sparseOperand,
  sparseShapeOf,
  sparsityPattern,
  type SparseShape,
} from './sparse-matrix.ts'

export interface SolveSpec extends SparseShape {
  method: 'cg' | 'jacobi'
  tolerance: number | undefined
  maxIterations: number
  iterations: number | undefined
}

const MOST_ITERATIONS = 1e6

/** The shape of the given matrix, or of a random n×n one. */
function matrixShape(n: number, written: number | undefined, a: Given | undefined): SparseShape {
  if (a) {
    const shape = sparseShapeOf(a)
    if (a.kind !== 'output') settleSize('nonzeros', written, ['a', shape.nonzeros])
    return shape
  }
  const nonzeros = settleSize('nonzeros', written, ['a', undefined])
  if (nonzeros <= n * n) return evenShape(n, n, nonzeros)
  throw new Refusal(
    `a ${n}×${n} matrix has at most ${count(n * n)} nonzeros, got ${count(nonzeros)}`,
    'nonzeros',
  )
}

/** A function that leaves a row of a·x, plus an addend, in `reference`. */
function rowSums(
  a: SparseMatrix,
  x: ArrayLike<number>,
  reference: SumReference,
): (row: number, addend?: number) => void {
  let gathered = new Float64Array(0)
  return (row, addend = 0) => {
    const start = a.rowStarts[row]
    const length = a.rowStarts[row + 1] - a.rowStarts[row]
    if (length > gathered.length) gathered = new Float64Array(2 * length)
    for (let at = 0; at < length; at++) gathered[at] = x[a.columns[start + at]]
    reference.sum(a.values, start, gathered, 0, length, addend)
  }
}

export const spmv: OpDefinition<SparseShape> = defineOp({
  op: 'spmv',
  summary: 'The product of a sparse matrix and a vector.',
  fields: { n: sizeField('The length of b; a random a is n×n.'), nonzeros: sizeField('Entries of a.') },
  operands: { a: 'A matrix, of which only the nonzeros are kept.', b: 'A vector.' },
  example: { n: 64, nonzeros: 640 },

  resolve(values, given) {
    const [, cols] = shapeOf(given, 'a', [2], 'a matrix')
    const n = settleSize('n', values.n, ['a', cols], ['b', vectorLength(given, 'b')])
    return matrixShape(n, values.nonzeros, given.a)
  },

  outputShapes: ({ rows }) => ({ result: [rows] }),
  operandElements: ({ rows, cols, nonzeros }) => 3 * nonzeros + rows + cols,

  makeOperands: (shape, source, { input }) => ({
    a: sparseOperand(source, shape, input, false),
    b: finiteOperand(source, 'b', [shape.cols], input),
  }),

  check({ rowLengths }, operands, { outputs }, numerics) {
    const a = sparse(operands, 'a')
    const reference = new SumReference(numerics)
    const sumRow = rowSums(a, numbers(dense(operands, 'b').data), reference)
    const longest = rowLengths.reduce((most, [length, rows]) => (rows > 0 ? Math.max(most, length) : most), 0)
    const check = compare('result', dense(outputs, 'result'), sumMethod(reference, longest), (row) => {
      sumRow(row)
      return reference
    })
    return { ...check, warnings: sumWarnings(reference, longest), pictures: [sparsityPattern(a)] }
  },
})

/** By default 1e-8, or the power of ten that a coarser format can be relied on to reach. */
export function toleranceOf({ tolerance }: SolveSpec, numerics: Numerics): number {
  const reachable = Number(`1e${Math.ceil(Math.log10(64 * roundoffOf(numerics)))}`)
  return tolerance ?? Math.min(0.1, Math.max(1e-8, reachable))
}

/** a·1, so that the solution is known. */
function summedRows(a: SparseMatrix, numerics: Numerics): Tensor {
  const [n] = a.shape
  const b = tensor(a.format, [n])
  const round = rounder(floatFormat(a.format))
  const reference = new SumReference(numerics)
  const sumRow = rowSums(a, new Float64Array(n).fill(1), reference)
  for (let row = 0; row < n; row++) {
    sumRow(row)
    b.data[row] = round(Number(reference.value))
    if (Number.isFinite(b.data[row])) continue
    throw new Refusal(`b is a·1 by default, which overflows ${a.format.name} in row ${row + 1}; give b`, 'a')
  }
  return b
}

export const solve: OpDefinition<SolveSpec> = defineOp({
  op: 'solve',
  summary: 'Solves a·x = b by iteration from x = 0, for a sparse a.',
  fields: {
    n: sizeField('The order of a.'),
    nonzeros: sizeField(
      'Entries of a. A random a is symmetric, so it has one fewer where nonzeros − n is odd.',
    ),
    iterations: optional(
      integer({ help: 'What an estimate assumes. A simulation finds its own.', min: 0, max: LIMITS.opSize }),
      'n, and at most 100',
    ),
    method: choice({
      help: 'Conjugate gradients need a symmetric positive definite a; Jacobi converges for a diagonally dominant one.',
      options: ['cg', 'jacobi'],
      default: 'cg',
    }),
    tolerance: optional(
      real({ help: 'The relative residual ‖b − a·x‖ ÷ ‖b‖ to reach.', min: 0, max: 1 }),
      '1e-8 in fp64, 1e-5 in fp32, and 0.1 in narrower formats',
    ),
    maxIterations: optional(
      integer({ help: 'The run fails if it needs more.', min: 1, max: MOST_ITERATIONS }),
      '10n, and at least 10,000',
    ),
  },
  operands: { a: 'An n×n matrix, of which only the nonzeros are kept.', b: 'A vector; by default a·1.' },
  example: { n: 64, nonzeros: 640 },

  resolve({ nonzeros, maxIterations, method, tolerance, iterations, ...values }, given): SolveSpec {
    const n = settleSize('n', values.n, ['a', orderOf(given, 'a')], ['b', vectorLength(given, 'b')])
    let shape = matrixShape(n, nonzeros, given.a)
    if (!given.a && shape.nonzeros < n) {
      const cause = `${count(shape.nonzeros)} nonzeros leave a row of a ${n}×${n} matrix empty`
      throw new Refusal(`${cause}; give at least ${count(n)}`, 'nonzeros')
    }
    if (!given.a) shape = evenShape(n, n, shape.nonzeros - ((shape.nonzeros - n) % 2))
    const most = maxIterations ?? Math.min(MOST_ITERATIONS, Math.max(10_000, 10 * n))
    return { ...shape, method, tolerance, iterations, maxIterations: most }
  },

  outputShapes: ({ rows }) => ({ result: [rows] }),
  operandElements: ({ rows, nonzeros }) => 3 * nonzeros + 6 * rows,

  makeOperands(spec, source, numerics) {
    const a = sparseOperand(source, spec, numerics.input, true)
    if (spec.method === 'cg' && source.has('a'))
      refuseSparseAsymmetry(a, 'cg needs a symmetric matrix, and jacobi does not')
    return {
      a,
      b: source.has('b') ? finiteOperand(source, 'b', [spec.rows], numerics.input) : summedRows(a, numerics),
    }
  },

  /** The residual is worked out here from a, b and x alone, whatever the solver believed it to be. */
  check(spec, operands, { outputs, stats }, numerics) {
    const a = sparse(operands, 'a')
    const b = numbers(dense(operands, 'b').data)
    const reference = new SumReference({ ...numerics, subnormals: true })
    const sumRow = rowSums(a, numbers(dense(outputs, 'result').data), reference)
    const norm = new Norm()
    let worst = 0
    let worstRow = 0
    for (let row = 0; row < spec.rows; row++) {
      sumRow(row, -b[row])
      const error = Math.abs(Number(reference.value))
      norm.add(error)
      if (error > worst) [worst, worstRow] = [error, row]
    }
    const residual = reportable(norm.value / (normOf(b) || 1))
    const tolerance = toleranceOf(spec, numerics)
    const iterations = Number(stats?.iterations)
    const advice =
      iterations < spec.maxIterations
        ? `it has stopped falling, so ${numerics.accumulator.name} can do little better; use a wider format or a looser tolerance`
        : residual > 1
          ? `that is worse than x = 0, so ${spec.method} may diverge for this matrix`
          : 'raise maxIterations, or loosen the tolerance'
    const found = `after ${count(iterations)} iterations the residual is ${roughly(residual)}, largest in row ${worstRow + 1}`
    return {
      passed: residual <= tolerance,
      maxError: residual,
      method: `true residual within ${roughly(tolerance)}`,
      failure:
        residual <= tolerance
          ? undefined
          : `${spec.method} did not converge to ${roughly(tolerance)}: ${found}; ${advice}`,
      stats: { residual },
      pictures: [sparsityPattern(a)],
    }
  },
})
