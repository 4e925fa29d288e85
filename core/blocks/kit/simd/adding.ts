import type { Numerics } from '../../../numeric/arithmetic.ts'
import { arithmeticFor } from '../../../numeric/multiply-add.ts'
import type { Store } from '../../../numeric/tensor.ts'
import { takeRuntime } from './runtime.ts'
import { inFours } from './space.ts'
import { variantFor } from './variants.ts'

/** Few enough to stay in the processor's cache. */
const SUMS_AT_ONCE = 4096
const BANK_BYTES = 8 * SUMS_AT_ONCE

/** Adds whole banks of sums as a unit's adder does. Whatever was stepping in this thread's kernel must not go on. */
export function bankAdder(numerics: Numerics): (sums: Store, more: Store) => void {
  const variant = variantFor(numerics)
  if (!variant) {
    const { add } = arithmeticFor(numerics)
    return (sums, more) => {
      for (let at = 0; at < sums.length; at++) sums[at] = add(sums[at], more[at])
    }
  }
  return (sums, more) => {
    const runtime = takeRuntime(2 * BANK_BYTES)
    const { add } = runtime.unit(variant)
    for (let start = 0; start < sums.length; start += SUMS_AT_ONCE) {
      const count = Math.min(SUMS_AT_ONCE, sums.length - start)
      const totals = new variant.sum(runtime.memory.buffer, 0, count)
      totals.set(sums.subarray(start, start + count))
      new variant.sum(runtime.memory.buffer, BANK_BYTES, count).set(more.subarray(start, start + count))
      add(0, BANK_BYTES, inFours(count))
      sums.set(totals, start)
    }
  }
}
