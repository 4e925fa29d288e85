import type { NumberFormat, Scalar } from './format.ts'

/** What decides a multiply-accumulate's result, and so the check that it is held to. */
export interface Numerics {
  /** The operands' format. */
  input: NumberFormat
  /** The format of sums and results. */
  accumulator: NumberFormat
  /** What an integer sum does when it leaves the accumulator's range. Default: wrap. */
  overflow?: 'wrap' | 'saturate'
  /** Whether a floating-point product enters the sum unrounded. Default: false. */
  fused?: boolean
  /** False flushes subnormal operands and results to zero. Default: true. */
  subnormals?: boolean
  /** For a unit that is not IEEE-exact: the relative error of one operation, in place of the format's own. */
  roundoff?: number
}

/** Bit-exact arithmetic. Results are in the accumulator's format. */
export interface Arithmetic {
  readonly zero: Scalar
  /** a·b + sum, with a and b in the input format. */
  readonly multiplyAdd: (a: Scalar, b: Scalar, sum: Scalar) => Scalar
  /** x + y, both in the accumulator's format. */
  readonly add: (x: Scalar, y: Scalar) => Scalar
}
