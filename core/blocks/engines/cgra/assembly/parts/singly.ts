// AssemblyScript. The units of one physical column, one by one. `link` is the first unit's control word.
import { wordAt } from '../../../../kit/simd/assembly/parts/fours'
import {
  addends,
  columnOf,
  countUses,
  FIRST_TERM,
  GROUP_Q,
  groupBytes,
  issueBubble,
  lag,
  LAST_TERM,
  loadedWeight,
  passed,
  registerBytes,
  Slot,
  slotOf,
  slots,
  stages,
  storeSum,
  WORKERS_SHIFT,
  x,
  y,
} from './fabric'

/** Gives the multiply-adds. */
export function retireSingly<Word>(link: usize, word: usize, result: usize): i32 {
  feed<Word>(link, word)
  return keep<Word>(link, result)
}

/** The words for the next units: those passed on, and those loaded. */
function feed<Word>(link: usize, word: usize): void {
  const columnBytes = stages * offsetof<Slot>()
  let own = slots
  let loads = 0
  let following = load<i32>(link)
  for (let stage = 0; stage < stages; stage++, word += sizeof<Word>(), own += offsetof<Slot>()) {
    const control = following
    following = load<i32>((link += 4 * lag))
    if (control === 0) continue
    const slot = slotOf(control, own, columnBytes)
    const next = slot.next + (control & GROUP_Q ? groupBytes : 0)
    const passes = slot.passes
    const passing = load<Word>(word)
    if (slot.loadBase >= 0 && stage < control >> WORKERS_SHIFT) {
      store<Word>(next + registerBytes, loadedWeight<Word>(slot, control, columnOf(control) * stages + stage))
      loads++
    }
    if (passes) store<Word>(next, passing)
  }
  countUses(loads)
}

/** The sums, for the self-loops and the memories. */
function keep<Word>(link: usize, result: usize): i32 {
  const columnBytes = stages * offsetof<Slot>()
  let own = slots
  let macs = 0
  let following = load<i32>(link)
  for (let stage = 0; stage < stages; stage++, result += sizeof<Word>(), own += offsetof<Slot>()) {
    const control = following
    following = load<i32>((link += 4 * lag))
    if (control === 0 || stage > control >> WORKERS_SHIFT) continue
    const slot = slotOf(control, own, columnBytes)
    if (!slot.multiplies) continue
    store<Word>(slot.self, load<Word>(result))
    macs++
    if (control & LAST_TERM) storeSum<Word>(slot, control, load<Word>(result))
  }
  return macs
}

/** Into the holding registers from `first` on. Gives the units that issue. */
export function issueSingly<Word>(link: usize, first: i32): i32 {
  const columnBytes = stages * offsetof<Slot>()
  const end = slots + columnBytes
  let at = wordAt<Word>(0, first)
  let issues = 0
  for (let own = slots; own < end; own += offsetof<Slot>(), link += 4 * lag, at += sizeof<Word>()) {
    const control = load<i32>(link)
    if (control === 0) {
      issueBubble<Word>(i32(at / sizeof<Word>()))
      continue
    }
    const slot = slotOf(control, own, columnBytes)
    const group = control & GROUP_Q ? groupBytes : 0
    const word = load<Word>(slot.pass + group)
    const factorX = load<Word>(slot.x + group)
    const factorY = load<Word>(slot.y + group)
    const addend = load<Word>(slot.self)
    store<Word>(passed + at, word)
    store<Word>(x + at, factorX)
    store<Word>(y + at, factorY)
    store<Word>(addends + at, control & FIRST_TERM ? 0 : addend)
    issues++
  }
  return issues
}
