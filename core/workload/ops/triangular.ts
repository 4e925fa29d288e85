/** What is done with factors: substitution, the symmetric update, and inversion. */
import { significant } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import { SumReference } from '../../numeric/sum-reference.ts'
import { numbers } from '../../numeric/tensor.ts'
import { compare, sumMethod, sumWarnings } from '../checks.ts'
import type { Given } from '../data.ts'
import { dense, defineOp, type OpDefinition } from '../op.ts'
import { settleSize, shapeOf, sizeField } from '../sizes.ts'
import { judgePivots } from './conditioning.ts'
import { finiteOperand, firstNonzero, largestOf, orderOf, squareOperand } from './dense-matrix.ts'
import {
  COPIES_BYTES,
  checkClaim,
  columnsOf,
  Norm,
  normOf,
  reportable,
  roughly,
  roundoffOf,
  rowsOf,
} from './residual.ts'

export const trsm: OpDefinition<{ n: number; k: number; shape: number[] }> = defineOp({
  op: 'trsm',
  summary: 'Solves a·x = b, for a lower triangular a.',
  fields: { n: sizeField('The order of a.'), k: sizeField('Columns of b and of the result.') },
  operands: { a: 'A lower triangular n×n matrix.', b: 'An n×k matrix, or a vector.' },
  example: { n: 32, k: 16 },

  resolve(values, given) {
    const b = shapeOf(given, 'b', [1, 2], 'an n×k matrix or a vector')
    const n = settleSize('n', values.n, ['a', orderOf(given, 'a')], ['b', b[0]])
    const k = settleSize('k', values.k, ['b', b.length === 1 ? 1 : b[1]])
    return { n, k, shape: b.length === 1 ? [n] : [n, k] }
  },

  outputShapes: ({ shape }) => ({ result: shape }),
  operandElements: ({ n, k }) => n * n + n * k,
  workingBytes: ({ n, k }) => COPIES_BYTES * (n * n + n * k),

  makeOperands({ n, shape }, source, { input }) {
    const a = squareOperand(source, 'a', n, input, 'lower')
    const stray = firstNonzero('a', a, 'above')
    if (stray)
      throw new Refusal(`a is not lower triangular: ${stray}; expected zeros above the diagonal`, 'a')
    return { a, b: finiteOperand(source, 'b', shape, input) }
  },

  check({ n, k }, operands, { outputs }, numerics) {
    const b = numbers(dense(operands, 'b').data)
    return checkClaim(
      {
        names: ['a·result', 'b'],
        left: rowsOf(dense(operands, 'a')),
        right: columnsOf(dense(outputs, 'result')),
        depth: n,
        target: (row, col) => b[row * k + col],
        terms: (row) => row + 1,
      },
      numerics,
    )
  },
})

/** False where that cannot be known before the run. */
function isKnownSymmetric(c: Given | undefined): boolean {
  if (c?.kind === 'output') return false
  if (!c) return true
  const [n] = c.shape
  if (c.kind === 'dense')
    return c.values.every((value, at) => value === c.values[(at % n) * n + Math.floor(at / n)])
  const { rowStarts, columns, values } = c
  // Columns ascend in each row, so the mirror images of the entries come in order too.
  const next = rowStarts.slice()
  for (let row = 0; row < n; row++) {
    for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
      const mirror = next[columns[at]]++
      if (mirror >= rowStarts[columns[at] + 1] || columns[mirror] !== row || values[mirror] !== values[at])
        return false
    }
  }
  return true
}

export const syrk: OpDefinition<{ n: number; k: number; isSymmetric: boolean }> = defineOp({
  op: 'syrk',
  summary: 'The update c − a·aᵀ. Where c is symmetric, only the lower triangle is computed.',
  fields: { n: sizeField('Rows of a, and the order of c.'), k: sizeField('Columns of a.') },
  operands: { a: 'An n×k matrix.', c: 'An n×n matrix. A random one is symmetric.' },
  addends: ['c'],
  example: { n: 32, k: 16 },

  resolve(values, given) {
    const [rows, cols] = shapeOf(given, 'a', [2], 'an n×k matrix')
    return {
      n: settleSize('n', values.n, ['a', rows], ['c', orderOf(given, 'c')]),
      k: settleSize('k', values.k, ['a', cols]),
      isSymmetric: isKnownSymmetric(given.c),
    }
  },

  outputShapes: ({ n }) => ({ result: [n, n] }),
  operandElements: ({ n, k }) => n * k + n * n,
  workingBytes: ({ n, k }) => COPIES_BYTES * (n * k + n * n),

  makeOperands: ({ n, k }, source, { input, accumulator }) => ({
    a: finiteOperand(source, 'a', [n, k], input),
    c: squareOperand(source, 'c', n, accumulator, 'symmetric'),
  }),

  check({ n, k }, operands, { outputs }, numerics) {
    const [a, c] = [dense(operands, 'a'), dense(operands, 'c')].map(rowsOf)
    const negated = a.map((value) => -value)
    const reference = new SumReference(numerics)
    const check = compare('result', dense(outputs, 'result'), sumMethod(reference, k), (index) => {
      reference.sum(negated, Math.floor(index / n) * k, a, (index % n) * k, k, c[index])
      return reference
    })
    return { ...check, warnings: sumWarnings(reference, k) }
  },
})

/** Times n·u·‖a‖·‖x‖, the measure by which LAPACK's tests judge an inverse; they allow 30. */
const INVERSE_SLACK = 4

export const invert: OpDefinition<{ n: number }> = defineOp({
  op: 'invert',
  summary: 'The inverse of a triangular or a symmetric matrix.',
  fields: { n: sizeField('The order of a.') },
  operands: { a: "An n×n matrix. A random one has the structure that the block's method needs." },
  example: { n: 16 },
  resolve: ({ n }, given) => ({ n: settleSize('n', n, ['a', orderOf(given, 'a')]) }),
  outputShapes: ({ n }) => ({ result: [n, n] }),
  operandElements: ({ n }) => n * n,
  workingBytes: ({ n }) => COPIES_BYTES * (n * n),
  makeOperands: ({ n }, source, { input }) => ({ a: squareOperand(source, 'a', n, input, 'lower') }),

  /** A block that factors a first gives `l` and `d` as evidence, for the growth factor. */
  check({ n }, operands, { outputs, evidence }, numerics) {
    const a = rowsOf(dense(operands, 'a'))
    const x = columnsOf(dense(outputs, 'result'))
    const [l, d] = evidence ? [dense(evidence, 'l'), dense(evidence, 'd')].map(rowsOf) : []
    const { growthFactor, warnings } = judgePivots(
      {
        n,
        largest: largestOf(a),
        pivot: (k) => (evidence ? d[k] : a[k * n + k]),
        lower: (row, k) => (evidence ? l[row * n + k] : 1),
        upper: (k, col) =>
          evidence
            ? d[k] * l[col * n + k]
            : Math.abs(a[k * n + col]) + Math.abs(a[col * n + k]) * Number(col > k),
      },
      numerics,
    )
    const reference = new SumReference({ ...numerics, subnormals: true })
    const norm = new Norm()
    let worst = 0
    let worstRow = 0
    for (let row = 0; row < n; row++) {
      for (let col = 0; col < n; col++) {
        reference.sum(a, row * n, x, col * n, n, -Number(row === col))
        const error = reportable(Math.abs(Number(reference.value)))
        norm.add(error)
        if (error > worst) [worst, worstRow] = [error, row]
      }
    }
    const residual = reportable(norm.value / Math.sqrt(n))
    const conditionNumber = reportable(sumNorm(a, n) * sumNorm(x, n))
    const rounding = roundoffOf(numerics) * conditionNumber * growthFactor
    const underflow = new SumReference(numerics).absoluteBound(1) * normOf(a)
    const allowed = INVERSE_SLACK * (n + 2) * (rounding + underflow)
    const passed = worst < Number.MAX_VALUE && worst <= allowed
    if (passed && rounding > 0.1 && warnings.length === 0) {
      const name = numerics.accumulator.name
      warnings.push(
        `the condition number is ${roughly(conditionNumber)}, so ${name} may leave no right digit`,
      )
    }
    return {
      passed,
      maxError: residual,
      method: `|I − a·result| within ${roughly(allowed)}`,
      failure: passed
        ? undefined
        : `in row ${worstRow + 1}, a·result misses the identity by ${significant(worst)}`,
      warnings,
      stats: { residual, conditionNumber, ...(evidence && { growthFactor }) },
    }
  },
})

/** The larger of the greatest row sum and the greatest column sum. */
function sumNorm(matrix: Float64Array, n: number): number {
  const sums = new Float64Array(2 * n)
  for (let at = 0; at < matrix.length; at++) {
    sums[Math.floor(at / n)] += Math.abs(matrix[at])
    sums[n + (at % n)] += Math.abs(matrix[at])
  }
  return largestOf(sums)
}
