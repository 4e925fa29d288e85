import type { Picture } from '../../base/result.ts'
import type { Numerics } from '../../numeric/arithmetic.ts'
import { isWide, toReal, type Scalar } from '../../numeric/format.ts'
import { SumReference } from '../../numeric/sum-reference.ts'
import { elementCount, type Store, type Tensor } from '../../numeric/tensor.ts'
import { compare, sumMethod, sumWarnings, type Expected } from '../checks.ts'
import { dense, type Check, type Outcome, type Tensors } from '../op.ts'
import { picture } from '../picture.ts'
import { checkSums, forEachSum } from '../product-check.ts'
import { gather, type Line, type ProductTerms } from '../product-terms.ts'
import { forEachPooled, sumsShape, type ConvSpec } from './conv2d-shape.ts'

/** What each element of a result should be. The object that it returns is reused. */
export type ExpectedAt = (index: number) => Expected

/**
 * Where the machine gives its sums before the bias as `evidence.sums`, they are checked as a product, which
 * is quick, and the result is checked against them. Otherwise the whole convolution is worked out.
 */
export function checkConvolution(
  spec: ConvSpec,
  operands: Tensors,
  outcome: Outcome,
  numerics: Numerics,
): Check {
  const result = dense(outcome.outputs, 'result')
  const terms = termsOf(spec, operands)
  const reference = new SumReference(numerics)
  if (spec.pictured || !outcome.evidence?.sums) {
    const expectedAt = convolutionReference(spec, operands, reference)
    return {
      ...compare('result', result, sumMethod(reference, terms.k), expectedAt),
      warnings: sumWarnings(reference, terms.k),
      pictures: convolutionPictures(spec, operands, result, expectedAt),
    }
  }
  const sums = dense(outcome.evidence, 'sums')
  const factors = [dense(operands, 'input').data, dense(operands, 'weights').data]
  const ofSums = checkSums(sums === result ? 'result' : 'sums', terms, sums, factors, numerics)
  if (!ofSums.passed || (sums === result && !spec.bias && !spec.relu)) return ofSums
  const bias = spec.bias ? dense(operands, 'bias').data : undefined
  const pixels = spec.rows.outputs * spec.cols.outputs
  const plain: Expected = { value: 0, tolerance: 0 }
  const biased = (index: number): Expected => {
    plain.value = sums.data[index]
    if (bias) reference.sum(bias, 0, bias, 0, 0, plain.value, bias[Math.floor(index / pixels) % spec.filters])
    return bias ? reference : plain
  }
  const ofResult = compare('result', result, ofSums.method, activatedAndPooled(spec, numerics, biased))
  const warnings = [...(ofSums.warnings ?? []), ...sumWarnings(reference, 0)]
  return { ...ofResult, maxError: Math.max(ofSums.maxError, ofResult.maxError), warnings }
}

/** For a machine that finishes its own results. Where they are plain sums, the check can take its quick way. */
export function convolutionOutcome({ bias, relu, pool }: ConvSpec, result: Tensor): Outcome {
  return { outputs: { result }, evidence: bias || relu || pool > 1 ? undefined : { sums: result } }
}

/** The whole convolution, by its definition. */
export function convolutionReference(spec: ConvSpec, operands: Tensors, reference: SumReference): ExpectedAt {
  const length = elementCount(sumsShape(spec))
  const values = isWide(reference.numerics.accumulator) ? new Array<Scalar>(length) : new Float64Array(length)
  const tolerances = new Float64Array(length)
  const bias = spec.bias ? dense(operands, 'bias').data : undefined
  const terms = termsOf(spec, operands)
  const keep = (index: number): void => {
    values[index] = reference.value
    tolerances[index] = reference.tolerance
  }
  forEachSum(terms, reference, keep, (group, j) => bias?.[group * terms.n + j] ?? 0)
  return activatedAndPooled(spec, reference.numerics, (index) => ({
    value: values[index],
    tolerance: tolerances[index],
  }))
}

/** The first channel of the input, of the result, and of its difference from a reference. */
export function convolutionPictures(
  spec: ConvSpec,
  operands: Tensors,
  result: Tensor,
  expectedAt: ExpectedAt,
): Picture[] {
  if (!spec.pictured) return []
  const input = dense(operands, 'input')
  const [height, width] = result.shape.slice(-2)
  const found = (row: number, col: number): number => toReal(result.format, result.data[row * width + col])
  const expected = (row: number, col: number): number =>
    toReal(result.format, expectedAt(row * width + col).value)
  return [
    picture('Input', spec.rows.size, spec.cols.size, (row, col) =>
      toReal(input.format, input.data[row * spec.cols.size + col]),
    ),
    picture('Output', height, width, found),
    picture('Difference from the reference', height, width, (row, col) =>
      Math.abs(found(row, col) - expected(row, col)),
    ),
  ]
}

/** Neither ReLU nor a maximum moves further than its arguments do, so the largest tolerance carries over. */
function activatedAndPooled(spec: ConvSpec, { accumulator }: Numerics, sumAt: ExpectedAt): ExpectedAt {
  const floor = spec.relu ? (isWide(accumulator) ? 0n : 0) : -Infinity
  const expected: Expected = { value: 0, tolerance: 0 }
  const take = (index: number): void => {
    const { value, tolerance } = sumAt(index)
    if (value > expected.value || Number.isNaN(value)) expected.value = value
    expected.tolerance = Math.max(expected.tolerance, tolerance)
  }
  return (index) => {
    expected.value = floor
    expected.tolerance = 0
    forEachPooled(spec, index, take)
    return expected
  }
}

function termsOf(
  { batch, channels, filters, groups, rows, cols }: ConvSpec,
  operands: Tensors,
): ProductTerms {
  const input = dense(operands, 'input').data
  const weights = dense(operands, 'weights').data
  const depth = channels / groups
  const n = filters / groups
  const pixels = rows.outputs * cols.outputs
  const taps = rows.kernel * cols.kernel
  const plane = rows.size * cols.size
  const k = depth * taps
  return {
    groups,
    m: batch * pixels,
    n,
    k,
    row(group, i, into) {
      const firstPlane = (Math.floor(i / pixels) * channels + group * depth) * plane
      const top = Math.floor((i % pixels) / cols.outputs) * rows.stride - rows.before
      const left = (i % cols.outputs) * cols.stride - cols.before
      for (let down = 0, tap = 0; down < rows.kernel; down++) {
        const y = top + down * rows.dilation
        for (let across = 0; across < cols.kernel; across++, tap++) {
          const x = left + across * cols.dilation
          if (y < 0 || y >= rows.size || x < 0 || x >= cols.size)
            for (let p = tap; p < k; p += taps) into[p] = 0
          else takeTap(into, tap, taps, input, firstPlane + y * cols.size + x, plane)
        }
      }
    },
    column: (group, j, into, start) => gather(into, start, k, weights, (group * n + j) * k, 1),
    sumIndex: (group, i) => (Math.floor(i / pixels) * filters + group * n) * pixels + (i % pixels),
    sumStride: pixels,
  }
}

/** One tap of every channel. */
function takeTap(into: Line, tap: number, taps: number, input: Store, at: number, plane: number): void {
  for (let p = tap, end = into.length; p < end; p += taps, at += plane) into[p] = input[at]
}
