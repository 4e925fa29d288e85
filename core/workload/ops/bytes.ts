import type { Numerics } from '../../numeric/arithmetic.ts'
import { integerFormat } from '../../numeric/format.ts'

export const BYTE = integerFormat(8, false)

/** For a block that moves bytes and does no arithmetic on them. */
export const BYTES: Numerics = { input: BYTE, accumulator: BYTE }
