// AssemblyScript. What lies where. A channel's state comes first, so that kernel.ts can swap it for another's. A set of
// banks is a word with a bit for each, and there are at most 32.

export const NEVER = i64.MAX_VALUE

@unmanaged
class Channel {
  now: i64
  end: i64
  /** The refreshes so far. */
  refreshes: i64
  turn: i32
  oldestActivation: i32
  openBanks: i32
}

export const channel = changetype<Channel>(0)

// Tables of cycles: the last four activations; by Spaced command; by that and bank group; and by bank.
export const ACTIVATIONS = 64
export const SPACED_FROM = ACTIVATIONS + 8 * 4
export const GROUP_FROM = SPACED_FROM + 8 * 4
export const ACTIVATE_FROM = GROUP_FROM + 8 * 3 * 32
export const ACCESS_FROM = ACTIVATE_FROM + 8 * 32
export const PRECHARGE_FROM = ACCESS_FROM + 8 * 32
// A table of words, by bank.
export const OPEN_ROW = PRECHARGE_FROM + 8 * 32
export const STATE_BYTES = OPEN_ROW + 4 * 32

// The rest is of the standard, or is empty while a channel is idle.
export const TIMING = STATE_BYTES
// Tables of 16-bit lanes, by bank.
export const NUMBER = TIMING + 4 * 32
export const GROUP = NUMBER + 2 * 32
export const ASKED = GROUP + 2 * 32
export const DELAY = ASKED + 2 * 32
// Tables of words, by bank.
export const FIRST_HIT = DELAY + 2 * 32
export const QUEUE_HEAD = FIRST_HIT + 4 * 32
export const QUEUE_LENGTH = QUEUE_HEAD + 4 * 32
export const QUEUED = QUEUE_LENGTH + 4 * 32
export const QUEUED_ROW = QUEUED + 4 * 32 * 8
// For reads and then for writes, by bank.
export const ARRIVED_HEAD = QUEUED_ROW + 4 * 32 * 8
export const ARRIVED_LENGTH = ARRIVED_HEAD + 4 * 2 * 32
export const ARRIVED = ARRIVED_LENGTH + 4 * 2 * 32
// Its 4 × 2 × 32 × 32 bytes end before the first request.

export function cycleIn(table: i32, index: i32): i64 {
  return load<i64>(table + 8 * index)
}

export function setCycle(table: i32, index: i32, cycle: i64): void {
  store<i64>(table + 8 * index, cycle)
}

export function wordIn(table: i32, index: i32): i32 {
  return load<i32>(table + 4 * index)
}

export function setWord(table: i32, index: i32, word: i32): void {
  store<i32>(table + 4 * index, word)
}
