// AssemblyScript. The whole of machine.ts, for its own units in fp32 and fp64. kernel.ts lays out the memory.
import { block, hasGivenUp, order } from './parts/common'
import { clockRing, resetRing, ringStep, sendWord } from './parts/ring'
import { clockUpdate, resetUpdate, sendSum } from './parts/update'

export { bank, block, hasGivenUp, isSingle, macs, macStages, n, order, wordsA, wordsC } from './parts/common'
export {
  divider,
  divisions,
  lStore,
  luLinks,
  luMacs,
  luStores,
  pivots,
  ringL,
  ringLatency,
  ringMacs,
  ringU,
  stack,
  tableBits,
  uRows,
  uStore,
  wordMask,
  words,
} from './parts/ring'
export {
  mmsMacs,
  mmsStores,
  subtractions,
  subtractor,
  sumMask,
  sums,
  updateL,
  updateLatency,
  updateMacs,
  updateStore,
  updateU,
} from './parts/update'

export let isDone = false

export function reset(): void {
  isDone = false
  resetRing()
  resetUpdate()
}

/** Steps up to `most` cycles, and says how many. */
export function run(most: i32): i32 {
  const blocksASide = order / block
  let cycles = 0
  for (; cycles < most && !isDone && !hasGivenUp; cycles++) {
    sendWord(blocksASide)
    sendSum(ringStep)
    isDone = clockRing()
    clockUpdate()
  }
  return cycles
}
