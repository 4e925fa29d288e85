// AssemblyScript. What kernel.ts tells the kernel of the fabric.
import { wordAt } from '../../../../kit/simd/assembly/parts/fours'

// The control word of units.ts.
export const FIRST_SUM = 2
export const FIRST_TERM = 4
export const LAST_TERM = 8
export const GROUP_Q = 16
const COLUMN_SHIFT = 5
export const WORKERS_SHIFT = 9

/** Its registers are addresses, in group P. */
@unmanaged
export class Slot {
  pass: usize
  x: usize
  y: usize
  self: usize
  /** r0 of the next unit. */
  next: usize
  passes: i32
  multiplies: i32
  space: i32
  loadBase: i32
  loadStep: i32
  storeBase: i32
  storeStep: i32
  storeOffset: i32
}

export let stages = 0
export let lag = 0
export let lanes = 0
export let wordBytes = 0
export let lowBits = 0
export let mayBeInStep = false
export let slots: usize = 0
export let weights: usize = 0
export let sums: usize = 0
export let x: usize = 0
export let y: usize = 0
export let passed: usize = 0
export let addends: usize = 0
export let controls: usize = 0
// From P to Q, from r0 to r1, and from one physical column's control words to the next one's.
export let groupBytes = 0
export let registerBytes = 0
export let chainBytes = 0
/** What the arithmetic makes of 14d. */
export let results: usize = 0
export let uses: usize = 0

// By slot, and side by side for in-step.ts.
export let spaces: usize = 0
export let loadOffsets: usize = 0
/** Beside each holding register, an Issued of in-step.ts. */
export let issued: usize = 0

export function columnOf(control: i32): i32 {
  return (control >> COLUMN_SHIFT) & 15
}

export function slotOf(control: i32, inFirstColumn: usize, columnBytes: i32): Slot {
  return changetype<Slot>(inFirstColumn + columnOf(control) * columnBytes)
}

export function issueBubble<Word>(place: i32): void {
  store<Word>(wordAt<Word>(passed, place), 0)
  store<Word>(wordAt<Word>(x, place), 0)
  store<Word>(wordAt<Word>(y, place), 0)
  store<Word>(wordAt<Word>(addends, place), 0)
}

export function countUses(more: i32): void {
  store<i32>(uses, load<i32>(uses) + more)
}

/** The load address generator of the slot with this number takes a step. */
export function loadedWeight<Word>(slot: Slot, control: i32, index: i32): Word {
  const own = wordAt<i32>(loadOffsets, index)
  const offset = control & FIRST_TERM ? 0 : load<i32>(own) + slot.loadStep
  const weight = load<Word>(wordAt<Word>(weights, slot.space + ((slot.loadBase + offset) & lowBits)))
  store<i32>(own, offset)
  return weight
}

/** A finished sum goes to its local memory. */
export function storeSum<Word>(slot: Slot, control: i32, sum: Word): void {
  if (slot.storeBase < 0) return
  slot.storeOffset = control & FIRST_SUM ? 0 : slot.storeOffset + slot.storeStep
  store<Word>(wordAt<Word>(sums, slot.space + ((slot.storeBase + slot.storeOffset) & lowBits)), sum)
  countUses(1)
}
