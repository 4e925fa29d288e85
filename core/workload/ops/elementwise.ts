import { Refusal } from '../../base/problems.ts'
import { integerRange, type NumberFormat } from '../../numeric/format.ts'
import { SumReference } from '../../numeric/sum-reference.ts'
import type { Tensor } from '../../numeric/tensor.ts'
import { compare, sumMethod, sumWarnings } from '../checks.ts'
import type { Given } from '../data.ts'
import { defineOp, dense, type Check, type OpDefinition, type Outcome } from '../op.ts'
import { settleSize, shapeOf, shapeText, sizeField, vectorLength, type Witness } from '../sizes.ts'

/** Operands of m rows of n values. `shape` is [n] where they were given as vectors, and m is then 1. */
export interface ElementwiseSpec {
  m: number
  n: number
  shape: number[]
}

type Givens = Partial<Record<string, Given>>

function resolveRows(
  sizes: { m: number | undefined; n: number | undefined },
  given: Givens,
): ElementwiseSpec {
  const [a, b] = ['a', 'b'].map((name) => {
    const shape = shapeOf(given, name, [1, 2], 'a vector or a matrix')
    // A file may hold a vector as one column, which n then says.
    const isColumn = shape.length === 2 && shape[1] === 1 && shape[0] === sizes.n && sizes.n !== 1
    return isColumn ? [shape[0]] : shape
  })
  if (given.a && given.b && (a.at(-1) !== b.at(-1) || (a.at(-2) ?? 1) !== (b.at(-2) ?? 1))) {
    throw new Refusal(
      `a is ${shapeText(given.a.shape)} and b is ${shapeText(given.b.shape)}; they must have the same shape`,
      'b',
    )
  }
  const n = settleSize('n', sizes.n, ['a', a.at(-1)], ['b', b.at(-1)])
  if (sizes.m === undefined && a.length < 2 && b.length < 2) return { m: 1, n, shape: [n] }
  const rows = (name: string, shape: (number | undefined)[]): Witness => [
    name,
    shape.length === 1 ? 1 : shape.at(0),
  ]
  const m = settleSize('m', sizes.m, rows('a', a), rows('b', b))
  return { m, n, shape: [m, n] }
}

/** `sumAt` has the reference make the sum that belongs at an index of the result. */
function checkEach(
  { outputs }: Outcome,
  reference: SumReference,
  terms: number,
  sumAt: (index: number) => void,
): Check {
  const check = compare('result', dense(outputs, 'result'), sumMethod(reference, terms), (index) => {
    sumAt(index)
    return reference
  })
  return { ...check, warnings: sumWarnings(reference, terms) }
}

/** Random terms span their format, so a quarter of their sums would not fit it: those pairs are halved. */
function keepSumsInRange(a: Tensor, b: Tensor, sum: NumberFormat): void {
  if (sum.kind === 'float') return
  const [least, greatest] = integerRange(sum)
  for (let i = 0; i < a.data.length; i++) {
    const total = BigInt(a.data[i]) + BigInt(b.data[i])
    if (total >= least && total <= greatest) continue
    for (const { data } of [a, b]) {
      const value = data[i]
      data[i] = typeof value === 'bigint' ? value >> 1n : Math.floor(value / 2)
    }
  }
}

const PAIRWISE = {
  fields: {
    m: { ...sizeField('Rows of each operand.'), absent: 'taken from the operands, or else they are vectors' },
    n: sizeField('Values in a row.'),
  },
  operands: { a: 'A vector, or an m×n matrix.', b: 'Of the same shape as a.' },
  resolve: resolveRows,
  outputShapes: ({ shape }) => ({ result: shape }),
  operandElements: ({ m, n }) => 2 * m * n,
  makeOperands: ({ shape }, source, { input, weight = input }) => ({
    a: source.dense('a', shape, input),
    b: source.dense('b', shape, weight),
  }),
} satisfies Partial<OpDefinition<ElementwiseSpec>>

export const add: OpDefinition<ElementwiseSpec> = defineOp({
  ...PAIRWISE,
  op: 'add',
  summary: 'a + b, element by element.',
  example: { n: 64 },
  makeOperands(spec, source, numerics) {
    const { a, b } = PAIRWISE.makeOperands(spec, source, numerics)
    if (!source.has('a') && !source.has('b')) keepSumsInRange(a, b, numerics.accumulator)
    return { a, b }
  },
  check(_, operands, outcome, numerics) {
    const a = dense(operands, 'a').data
    const b = dense(operands, 'b').data
    const reference = new SumReference(numerics)
    return checkEach(outcome, reference, 0, (i) => reference.sum(a, i, b, i, 0, a[i], b[i]))
  },
})

export const multiply: OpDefinition<ElementwiseSpec> = defineOp({
  ...PAIRWISE,
  op: 'multiply',
  summary: 'a·b, element by element.',
  example: { n: 64 },
  check(_, operands, outcome, numerics) {
    const a = dense(operands, 'a').data
    const b = dense(operands, 'b').data
    const reference = new SumReference(numerics)
    return checkEach(outcome, reference, 1, (i) => reference.sum(a, i, b, i, 1))
  },
})

export const multiplyAdd: OpDefinition<ElementwiseSpec> = defineOp({
  op: 'multiply-add',
  summary: 'a·b + c, element by element.',
  fields: { n: sizeField('The length of each operand.') },
  operands: { a: 'A vector.', b: 'A vector.', c: "A vector, in the accumulator's format." },
  addends: ['c'],
  example: { n: 64 },
  resolve(values, given): ElementwiseSpec {
    const n = settleSize(
      'n',
      values.n,
      ...['a', 'b', 'c'].map((name): Witness => [name, vectorLength(given, name)]),
    )
    return { m: 1, n, shape: [n] }
  },
  outputShapes: PAIRWISE.outputShapes,
  operandElements: ({ n }) => 3 * n,
  makeOperands(spec, source, numerics) {
    const c = source.dense('c', spec.shape, numerics.accumulator)
    if (!source.has('c') && c.format.kind === 'integer' && c.format.fractionBits === 0) {
      // Random addends that spanned the accumulator would leave no room for the product.
      for (let i = 0; i < spec.n; i++) {
        const value = c.data[i]
        c.data[i] = typeof value === 'bigint' ? value / 2n : Math.trunc(value / 2)
      }
    }
    return { ...PAIRWISE.makeOperands(spec, source, numerics), c }
  },
  check(_, operands, outcome, numerics) {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => dense(operands, name).data)
    const reference = new SumReference(numerics)
    return checkEach(outcome, reference, 1, (i) => reference.sum(a, i, b, i, 1, c[i]))
  },
})

/** m sums of n products each. The result is a list of m, even where m is 1. */
export const dot: OpDefinition<ElementwiseSpec> = defineOp({
  ...PAIRWISE,
  op: 'dot',
  summary: 'The dot product of two vectors, or of each pair in two lists of vectors.',
  fields: {
    n: sizeField('The length of each vector.'),
    m: { ...sizeField('How many pairs of vectors there are.'), absent: 'taken from the operands, or else 1' },
  },
  operands: { a: 'A vector, or a list of m vectors.', b: 'Of the same shape as a.' },
  example: { n: 64 },
  outputShapes: ({ m }) => ({ result: [m] }),
  check({ n }, operands, outcome, numerics) {
    const a = dense(operands, 'a').data
    const b = dense(operands, 'b').data
    const reference = new SumReference(numerics)
    return checkEach(outcome, reference, n, (i) => reference.sum(a, i * n, b, i * n, n))
  },
})

export const ELEMENTWISE_OPS: OpDefinition[] = [add, multiply, multiplyAdd, dot]
