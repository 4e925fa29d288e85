import type { Numerics } from '../../../numeric/arithmetic.ts'
import type { Scalar } from '../../../numeric/format.ts'
import { SumReference } from '../../../numeric/sum-reference.ts'
import { sumWarnings } from '../../../workload/checks.ts'
import type { Check, Outcome, Tensors } from '../../../workload/op.ts'
import { convolutionReference } from '../../../workload/ops/conv2d-check.ts'
import type { ConvSpec } from '../../../workload/ops/conv2d-shape.ts'
import { checkLossy } from '../../shared/lossy-convolution.ts'

/**
 * Sums whose products each fall short by less than two last places. A pass drops at most 3/4 of one from S and 1/2
 * from C, and each later pass divides that by 4, which comes to 5/3.
 */
class TruncatedReference extends SumReference {
  private readonly lastPlace: number

  constructor(numerics: Numerics, droppedBits: number) {
    super(numerics)
    this.lastPlace = 2 ** droppedBits
  }

  override sum(...terms: Parameters<SumReference['sum']>): void {
    super.sum(...terms)
    const [, , , , products] = terms
    // One more last place, for the bias.
    const halfRange = (products + 0.5) * this.lastPlace
    const middle: Scalar = Number(this.value) - halfRange
    const mayWrap = middle - halfRange < -(2 ** (this.numerics.accumulator.bits - 1))
    this.value = middle
    this.tolerance = mayWrap ? Infinity : halfRange
  }
}

export function checkTruncated(
  spec: ConvSpec,
  operands: Tensors,
  outcome: Outcome,
  numerics: Numerics,
  droppedBits: number,
): Check {
  const exact = new SumReference(numerics)
  const truth = convolutionReference(spec, operands, exact)
  return checkLossy(spec, operands, outcome, {
    method: `each product short by less than ${2 ** (droppedBits + 1)}`,
    intended: convolutionReference(spec, operands, new TruncatedReference(numerics, droppedBits)),
    truth,
    warnings: sumWarnings(exact, 0),
  })
}
