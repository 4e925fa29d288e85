// AssemblyScript. As singly.ts, for a cycle in which the units that work are neighbours, with the same column, group and
// workers, and the same instruction but at the two ends of the line. Their registers lie side by side, and move as vectors.
import { move, tagsAt, wordAt } from '../../../../kit/simd/assembly/parts/fours'
import {
  addends,
  columnOf,
  countUses,
  FIRST_SUM,
  FIRST_TERM,
  GROUP_Q,
  groupBytes,
  issueBubble,
  issued,
  lag,
  LAST_TERM,
  loadedWeight,
  loadOffsets,
  lowBits,
  passed,
  registerBytes,
  Slot,
  slotOf,
  slots,
  spaces,
  stages,
  storeSum,
  weights,
  WORKERS_SHIFT,
  x,
  y,
} from './fabric'

/** The units that issued in one cycle, and the bits that any of their control words has. Those words follow it. */
@unmanaged
class Issued {
  first: i32
  /** 0 where they were not in step. */
  end: i32
  any: i32
}

let turn = 0
// The Issued at hand.
let first = 0
let end = 0
let any = 0
let taken: usize = 0

/** It leaves the pipeline in this cycle, and the one that enters takes its place. */
function oldest(): Issued {
  return changetype<Issued>(issued + turn * (offsetof<Issued>() + 4 * stages))
}

function turnTo(record: Issued): bool {
  first = record.first
  end = record.end
  any = record.any
  taken = changetype<usize>(record) + offsetof<Issued>()
  return end > 0
}

export function leaveInStep(): bool {
  return turnTo(oldest())
}

export function enterInStep(link: usize): bool {
  const record = oldest()
  turn = (turn + 1) & 3
  record.end = 0
  const step = 4 * lag
  let from = 0
  let to = stages
  while (from < to && load<i32>(link + from * step) === 0) from++
  while (from < to && load<i32>(link + (to - 1) * step) === 0) to--
  if (to - from < 4) return false
  const controls = changetype<usize>(record) + offsetof<Issued>()
  let some = i32x4.splat(0)
  let all = i32x4.splat(-1)
  for (let next = from; next < to; next += 4) {
    const stage = min(next, to - 4)
    const at = link + stage * step
    const lower = v128.load32_lane(at + step, v128.load32_zero(at), 1)
    const four = v128.load32_lane(at + 3 * step, v128.load32_lane(at + 2 * step, lower, 2), 3)
    v128.store(controls + 4 * stage, four)
    some = v128.or(some, four)
    all = v128.and(all, four)
  }
  some = v128.or(some, v128.shuffle<i32>(some, some, 2, 3, 0, 1))
  some = v128.or(some, v128.shuffle<i32>(some, some, 1, 0, 3, 2))
  if (v128.any_true(v128.and(v128.xor(some, all), i32x4.splat(~(FIRST_SUM | FIRST_TERM | LAST_TERM)))))
    return false
  record.first = from
  record.end = to
  record.any = i32x4.extract_lane(some, 0)
  return turnTo(record)
}

function hasFlag(controls: v128, flag: i32): v128 {
  return i32x4.shr_s(i32x4.shl(controls, clz(flag)), 31)
}

/** The first unit from `stage` on whose control word has the flag; or `end`, or one after that. */
function nextWith(flag: i32, stage: i32): i32 {
  if (!(any & flag)) return end
  const flags = i32x4.splat(flag)
  while (stage < end && !v128.any_true(v128.and(tagsAt(taken, stage), flags))) stage += 4
  while (stage < end && !(load<i32>(wordAt<i32>(taken, stage)) & flag)) stage++
  return stage
}

function slotAt(stage: i32): Slot {
  return slotOf(any, slots + stage * offsetof<Slot>(), stages * offsetof<Slot>())
}

export function retireInStep<Word>(words: usize, results: usize): i32 {
  const slot = slotAt(0)
  const next = slot.next + (any & GROUP_Q ? groupBytes : 0)
  const workers = any >> WORKERS_SHIFT
  if (slot.passes)
    move<Word>(wordAt<Word>(next, first), wordAt<Word>(words, first), min(end, stages - 1) - first)
  loadWeights<Word>(slot, next + registerBytes, min(end, workers))
  const from = max(1, first)
  const to = min(end, workers + 1)
  move<Word>(wordAt<Word>(slot.self, from), wordAt<Word>(results, from), to - from)
  for (let stage = nextWith(LAST_TERM, from); stage < to; stage = nextWith(LAST_TERM, stage + 1))
    storeSum<Word>(
      slotAt(stage),
      load<i32>(wordAt<i32>(taken, stage)),
      load<Word>(wordAt<Word>(results, stage)),
    )
  return max(0, to - from)
}

function loadWeights<Word>(slot: Slot, r1: usize, to: i32): void {
  const controls = taken
  const memory = weights
  const offsets = wordAt<i32>(loadOffsets, columnOf(any) * stages)
  const starts = wordAt<i32>(spaces, columnOf(any) * stages)
  const base = i32x4.splat(slot.loadBase)
  const step = i32x4.splat(slot.loadStep)
  const low = i32x4.splat(lowBits)
  let stage = first
  for (; stage + 4 <= to; stage += 4) {
    const isFirst = hasFlag(tagsAt(controls, stage), FIRST_TERM)
    const offset = v128.andnot(i32x4.add(tagsAt(offsets, stage), step), isFirst)
    const places = i32x4.add(tagsAt(starts, stage), v128.and(i32x4.add(base, offset), low))
    const one = load<Word>(wordAt<Word>(memory, i32x4.extract_lane(places, 0)))
    const two = load<Word>(wordAt<Word>(memory, i32x4.extract_lane(places, 1)))
    const three = load<Word>(wordAt<Word>(memory, i32x4.extract_lane(places, 2)))
    const four = load<Word>(wordAt<Word>(memory, i32x4.extract_lane(places, 3)))
    const at = wordAt<Word>(r1, stage)
    store<Word>(at, one)
    store<Word>(at, two, sizeof<Word>())
    store<Word>(at, three, 2 * sizeof<Word>())
    store<Word>(at, four, 3 * sizeof<Word>())
    v128.store(offsets + 4 * stage, offset)
  }
  for (; stage < to; stage++) {
    const control = load<i32>(wordAt<i32>(controls, stage))
    store<Word>(
      wordAt<Word>(r1, stage),
      loadedWeight<Word>(slotAt(stage), control, columnOf(any) * stages + stage),
    )
  }
  countUses(max(0, to - first))
}

/** The first unit has no r0, r1 or sum, so it reads zeros there. */
export function issueInStep<Word>(entering: i32): i32 {
  const model = slotAt(1)
  const own = wordAt<Word>(0, first)
  const from = own - sizeof<Word>() + (any & GROUP_Q ? groupBytes : 0)
  const line = wordAt<Word>(0, entering)
  const count = end - first
  move<Word>(x + line + own, model.x + from, count)
  move<Word>(y + line + own, model.y + from, count)
  move<Word>(passed + line + own, model.pass + from, count)
  move<Word>(addends + line + own, slotAt(first).self, count)
  for (let stage = nextWith(FIRST_TERM, first); stage < end; stage = nextWith(FIRST_TERM, stage + 1))
    store<Word>(wordAt<Word>(addends + line, stage), 0)
  if (first === 0) store<Word>(passed + line, load<Word>(slotAt(0).pass + (any & GROUP_Q ? groupBytes : 0)))
  store<Word>(wordAt<Word>(passed + line, stages - 1), 0)
  for (let stage = 0; stage < first; stage++) issueBubble<Word>(entering + stage)
  for (let stage = end; stage < stages; stage++) issueBubble<Word>(entering + stage)
  return count
}
