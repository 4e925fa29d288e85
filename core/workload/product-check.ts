import type { Numerics } from '../numeric/arithmetic.ts'
import { isWide, type Scalar } from '../numeric/format.ts'
import { Random } from '../numeric/random.ts'
import { SumReference } from '../numeric/sum-reference.ts'
import type { Store, Tensor } from '../numeric/tensor.ts'
import { Comparison, sumMethod, sumWarnings } from './checks.ts'
import type { Check } from './op.ts'
import type { Line, ProductTerms } from './product-terms.ts'
import { FLOAT_RUN, projectionFor, suspectRows } from './projections.ts'

/** Up to this many multiply-adds, every sum is worked out. */
const EXHAUSTIVE_MACS = 2 ** 22
const SAMPLED_SUMS = 256

/** Address tables, and the check's lines and projections. They outgrow the operands of a long, thin product. */
export function productWorkingBytes(m: number, n: number, k: number): number {
  return 32 * (m + n + k) + (n > 16 ? 128 * (n + k) : 0)
}

function lineFor({ input }: Numerics, length: number): Line {
  return isWide(input) ? new Array<Scalar>(length).fill(0n) : new Float64Array(length)
}

/** Calls `visit` with the index of each sum, while `reference` holds what it should be. */
export function forEachSum(
  terms: ProductTerms,
  reference: SumReference,
  visit: (index: number) => void,
  addendOf: (group: number, j: number) => Scalar = () => 0,
): void {
  const { groups, m, n, k } = terms
  const width = Math.max(1, Math.min(n, Math.floor(2 ** 20 / k)))
  const row = lineFor(reference.numerics, k)
  const columns = lineFor(reference.numerics, k * width)
  for (let group = 0; group < groups; group++) {
    for (let first = 0; first < n; first += width) {
      const end = Math.min(n, first + width)
      for (let j = first; j < end; j++) terms.column(group, j, columns, (j - first) * k)
      for (let i = 0; i < m; i++) {
        terms.row(group, i, row)
        const start = terms.sumIndex(group, i)
        for (let j = first; j < end; j++) {
          reference.sum(row, 0, columns, (j - first) * k, k, addendOf(group, j))
          visit(start + j * terms.sumStride)
        }
      }
    }
  }
}

/** Checks a product's sums: one by one, or on a large product by random projections and a sample. */
export function checkSums(
  name: string,
  terms: ProductTerms,
  sums: Tensor,
  operands: Store[],
  numerics: Numerics,
): Check {
  const { groups, m, n, k } = terms
  const reference = new SumReference(numerics)
  const comparison = new Comparison(name, sums)
  const projection =
    groups * m * n * k > EXHAUSTIVE_MACS ? projectionFor(terms, operands, reference) : undefined
  if (!projection) {
    forEachSum(terms, reference, (index) => comparison.add(index, reference))
    return { ...comparison.verdict(sumMethod(reference, k)), warnings: sumWarnings(reference, k) }
  }
  const random = new Random(groups * m * n * k, 'check')
  const row = lineFor(numerics, k)
  const column = lineFor(numerics, k)
  const compareOne = (group: number, i: number, j: number): void => {
    terms.row(group, i, row)
    terms.column(group, j, column, 0)
    reference.sum(row, 0, column, 0, k)
    comparison.add(terms.sumIndex(group, i) + j * terms.sumStride, reference)
  }
  for (let sample = 0; sample < Math.min(SAMPLED_SUMS, (m * n) / 64); sample++) {
    compareOne(random.integer(0, groups - 1), random.integer(0, m - 1), random.integer(0, n - 1))
  }
  // A row that the projections suspect is worked out in full, which names the wrong value.
  let suspects = 0
  for (let group = 0; group < groups; group++) {
    for (const i of suspectRows(terms, group, sums, projection, reference, random)) {
      for (let j = 0; j < n; j++) compareOne(group, i, j)
      if (++suspects >= 4 && !comparison.verdict('').passed) break
    }
  }
  const method =
    projection.kind === 'runs' ? `${sumMethod(reference, k)}, in runs of ${FLOAT_RUN}` : "Freivalds' test"
  return { ...comparison.verdict(method), warnings: sumWarnings(reference, k) }
}
