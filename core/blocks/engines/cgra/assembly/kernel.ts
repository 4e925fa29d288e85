// AssemblyScript. `retire` and `issue` of units.ts, on the banks that it describes.
import { wordAt } from '../../../kit/simd/assembly/parts/fours'
import { sweep } from '../../../kit/simd/assembly/parts/unit'
import {
  addends,
  chainBytes,
  controls,
  lanes,
  mayBeInStep,
  passed,
  results,
  stages,
  uses,
  wordBytes,
  x,
  y,
} from './parts/fabric'
import { enterInStep, issueInStep, leaveInStep, retireInStep } from './parts/in-step'
import { issueSingly, retireSingly } from './parts/singly'

export {
  addends,
  chainBytes,
  controls,
  groupBytes,
  issued,
  lag,
  lanes,
  loadOffsets,
  lowBits,
  mayBeInStep,
  passed,
  registerBytes,
  results,
  slots,
  spaces,
  stages,
  sums,
  uses,
  weights,
  wordBytes,
  x,
  y,
} from './parts/fabric'

export function retire(link: i32, leaving: i32): i32 {
  const at = leaving * wordBytes
  sweep(x + at, y + at, addends + at, results, (lanes + 3) & ~3)
  store<i32>(uses, 0)
  let macs = 0
  for (let lane = 0, chain = controls + 4 * link; lane < lanes; lane += stages, chain += chainBytes)
    macs += wordBytes === 4 ? retireLine<i32>(chain, leaving, lane) : retireLine<i64>(chain, leaving, lane)
  return macs
}

function retireLine<Word>(link: usize, leaving: i32, lane: i32): i32 {
  const words = wordAt<Word>(passed, leaving + lane)
  const made = wordAt<Word>(results, lane)
  return mayBeInStep && leaveInStep()
    ? retireInStep<Word>(words, made)
    : retireSingly<Word>(link, words, made)
}

export function issue(link: i32, entering: i32): i32 {
  let issues = 0
  for (let lane = 0, chain = controls + 4 * link; lane < lanes; lane += stages, chain += chainBytes)
    issues +=
      wordBytes === 4 ? issueLine<i32>(chain, entering + lane) : issueLine<i64>(chain, entering + lane)
  return issues
}

function issueLine<Word>(link: usize, first: i32): i32 {
  return mayBeInStep && enterInStep(link) ? issueInStep<Word>(first) : issueSingly<Word>(link, first)
}
