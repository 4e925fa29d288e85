import { count, significant } from '../base/display.ts'
import type { Warning } from '../base/flags.ts'
import { toReal, type Scalar } from '../numeric/format.ts'
import type { SumReference } from '../numeric/sum-reference.ts'
import type { Tensor } from '../numeric/tensor.ts'
import type { Check, Tensors } from './op.ts'
import { indexText } from './sizes.ts'

/** What one element should be, held as the tensor holds it, and how far it may be off. */
export interface Expected {
  value: Scalar
  tolerance: number
}

/** Gathers the comparison of a tensor's elements with what they should be. */
export class Comparison {
  private readonly name: string
  private readonly actual: Tensor
  private largestError = 0
  private largestValue = 0
  private wrong = 0
  private firstWrong = ''

  constructor(name: string, actual: Tensor) {
    this.name = name
    this.actual = actual
  }

  add(index: number, { value, tolerance }: Expected): void {
    const found = this.actual.data[index]
    if (Number.isFinite(Number(value)))
      this.largestValue = Math.max(this.largestValue, Math.abs(Number(value)))
    if (found === value || Object.is(found, value)) return
    const areWide = typeof found === 'bigint' && typeof value === 'bigint'
    const error = Math.abs(areWide ? Number(found - value) : Number(found) - Number(value))
    if (Number.isFinite(error)) this.largestError = Math.max(this.largestError, error)
    if (error <= tolerance || tolerance === Infinity) return
    if (this.wrong++ > 0) return
    const { format, shape } = this.actual
    const show = (x: Scalar): Scalar =>
      format.kind === 'integer' && format.fractionBits > 0 ? toReal(format, x) : x
    const margin = tolerance > 0 ? ` within ${significant(Number(show(tolerance)))}` : ''
    this.firstWrong = `${this.name}${indexText(shape, index)} is ${show(found)}, and should be ${show(value)}${margin}`
  }

  verdict(method: string): Check {
    const maxError = this.largestError / (this.largestValue || 1)
    if (this.wrong === 0) return { passed: true, maxError, method }
    const others = this.wrong > 1 ? ` (${count(this.wrong)} values are wrong)` : ''
    return { passed: false, maxError, method, failure: this.firstWrong + others }
  }
}

/** Compares every element of a tensor with `expectedAt` its index. */
export function compare(
  name: string,
  actual: Tensor,
  method: string,
  expectedAt: (index: number) => Expected,
): Check {
  const comparison = new Comparison(name, actual)
  for (let index = 0, end = actual.data.length; index < end; index++) comparison.add(index, expectedAt(index))
  return comparison.verdict(method)
}

/** How sums of this many products are checked, in words. */
export function sumMethod(reference: SumReference, terms: number): string {
  const bound = reference.relativeBound(terms)
  return bound === 0 ? 'exact reference' : `reference within ${significant(bound, 2)} × Σ|a·b|`
}

/** What the user should know of the sums that a reference has seen. */
export function sumWarnings(reference: SumReference, terms: number): Warning[] {
  const { accumulator, overflow } = reference.numerics
  const warnings: Warning[] = []
  if (reference.overflows > 0) {
    const effect =
      accumulator.kind === 'float' ? '' : overflow === 'saturate' ? ' and saturate' : ' and wrap round'
    warnings.push({
      message: `sums overflow the ${accumulator.name} accumulator${effect}; use a wider one, or smaller operands`,
      flag: 'overflow',
    })
  }
  if (reference.relativeBound(terms) >= 1) {
    warnings.push(
      `${accumulator.name} is too coarse for sums of ${count(terms)} terms: rounding may take every digit`,
    )
  }
  return warnings
}

/** The index of the first value that is infinite or NaN, or -1. */
function firstNonFinite(values: Tensors[string]): number {
  if (values.format.kind !== 'float') return -1
  const data = values.kind === 'dense' ? values.data : values.values
  for (let index = 0, end = data.length; index < end; index++) if (!Number.isFinite(data[index])) return index
  return -1
}

/** A check allows any value where a sum may overflow on its way, so this names the first one that did. */
export function nonFiniteWarnings(operands: Tensors, outputs: Tensors): Warning[] {
  for (const [name, output] of Object.entries(outputs)) {
    const index = firstNonFinite(output)
    if (index < 0 || output.kind !== 'dense') continue
    if (Object.values(operands).some((operand) => firstNonFinite(operand) >= 0)) return []
    const cause = `${name}${indexText(output.shape, index)} is ${output.data[index]}, because ${output.format.name} overflowed`
    return [{ message: `${cause}; use a wider format, or smaller operands`, flag: 'overflow' }]
  }
  return []
}
