// AssemblyScript. The timing of banks.ts. Each bank asks for its next command, and the cycles until it may have that
// are kept up to date, for eight banks at a time.
import {
  ACCESS_FROM,
  ACTIVATE_FROM,
  ACTIVATIONS,
  ASKED,
  channel,
  cycleIn,
  DELAY,
  GROUP,
  GROUP_FROM,
  NEVER,
  NUMBER,
  OPEN_ROW,
  PRECHARGE_FROM,
  setCycle,
  setWord,
  SPACED_FROM,
  TIMING,
} from './memory'

/** The standard's timing, under its names there. */
@unmanaged
class Timing {
  burstCycles: i32
  CL: i32
  CWL: i32
  tRCD: i32
  tRP: i32
  tRAS: i32
  tCCD_S: i32
  tCCD_L: i32
  tRRD_S: i32
  tRRD_L: i32
  tWTR_S: i32
  tWTR_L: i32
  tFAW: i32
  tWR: i32
  tRTP: i32
  tRFC: i32
  tREFI: i32
}

const timing = changetype<Timing>(TIMING)
const TURNAROUND = 2

// The Spaced commands, which keep a distance from those of other banks, and a longer one within a bank group.
const READ = 0
const WRITE = 1
const ACTIVATE = 2
const PRECHARGE = 3
const NOTHING = 4
/** The delay of a bank that asks for nothing. Every other is far shorter. */
const FOR_EVER = 0xffff

let laneBytes = 0
/** The cycle from which the delays count. */
let since: i64 = 0
/** The first cycle in which any bank may have what it asks for, but not before `since`. */
export let soonest = NEVER

export function setBanks(groups: i32, banksInGroup: i32): void {
  laneBytes = (2 * groups * banksInGroup + 15) & ~15
  for (let bank = 0; bank < 32; bank++) {
    store<u16>(NUMBER + 2 * bank, bank)
    store<u16>(GROUP + 2 * bank, bank / banksInGroup)
    store<u16>(ASKED + 2 * bank, NOTHING)
    store<u16>(DELAY + 2 * bank, FOR_EVER)
  }
}

function groupOf(bank: i32): i32 {
  return load<u16>(2 * bank, GROUP)
}

function lanesOf(cycles: i64): v128 {
  return i16x8.splat(i16(max(0, min(cycles, FOR_EVER))))
}

export function isOpen(bank: i32): bool {
  return ((channel.openBanks >> bank) & 1) !== 0
}

export function refreshDue(): i64 {
  return (channel.refreshes + 1) * timing.tREFI
}

/** The delays count from this cycle on. A command, and asking for one, need that first. */
export function moveTo(now: i64): void {
  const elapsed = lanesOf(now - since)
  for (let at = 0; at < laneBytes; at += 16) {
    const isIdle = i16x8.eq(v128.load(at, ASKED), i16x8.splat(i16(NOTHING)))
    v128.store(at, v128.or(i16x8.sub_sat_u(v128.load(at, DELAY), elapsed), isIdle), DELAY)
  }
  since = now
}

function ask(bank: i32, command: i32, from: i64): void {
  const number = i16x8.splat(i16(bank))
  const delay = lanesOf(from - since)
  let least = i16x8.splat(-1)
  for (let at = 0; at < laneBytes; at += 16) {
    const isOwn = i16x8.eq(v128.load(at, NUMBER), number)
    const delays = v128.bitselect(delay, v128.load(at, DELAY), isOwn)
    v128.store(at, v128.bitselect(i16x8.splat(i16(command)), v128.load(at, ASKED), isOwn), ASKED)
    v128.store(at, delays, DELAY)
    least = i16x8.min_u(least, delays)
  }
  least = i16x8.min_u(least, v128.shuffle<i32>(least, least, 2, 3, 0, 1))
  least = i16x8.min_u(least, v128.shuffle<i32>(least, least, 1, 0, 3, 2))
  const shortest = i16x8.extract_lane_u(i16x8.min_u(least, i32x4.shr_u(least, 16)), 0)
  soonest = shortest === FOR_EVER ? NEVER : since + shortest
}

function askSpaced(bank: i32, command: i32, from: i64): void {
  const spaced = max(cycleIn(SPACED_FROM, command), cycleIn(GROUP_FROM, 32 * command + groupOf(bank)))
  ask(bank, command, max(from, spaced))
}

export function askForNothing(bank: i32): void {
  ask(bank, NOTHING, NEVER)
}

/** To close its row, or if it has none to open one. */
export function askForRow(bank: i32): void {
  if (isOpen(bank)) ask(bank, PRECHARGE, cycleIn(PRECHARGE_FROM, bank))
  else askSpaced(bank, ACTIVATE, cycleIn(ACTIVATE_FROM, bank))
}

export function askForAccess(bank: i32, isWrite: i32): void {
  askSpaced(bank, isWrite, cycleIn(ACCESS_FROM, bank))
}

/** The banks that may have what they ask for in the cycle from which the delays count. */
export function ableBanks(): i32 {
  let able = 0
  for (let at = 0; at < laneBytes; at += 16)
    able |= i16x8.bitmask(i16x8.eq(v128.load(at, DELAY), i16x8.splat(0))) << (at >> 1)
  return able
}

/** Every group waits until `others`, and this one also until `own`. The bank that had the command then asks anew. */
function holdOff(command: i32, group: i32, others: i64, own: i64): void {
  const short = lanesOf(others - since)
  const long = lanesOf(max(others, own) - since)
  for (let at = 0; at < laneBytes; at += 16) {
    const held = v128.bitselect(long, short, i16x8.eq(v128.load(at, GROUP), i16x8.splat(i16(group))))
    const asks = i16x8.eq(v128.load(at, ASKED), i16x8.splat(i16(command)))
    v128.store(at, i16x8.max_u(v128.load(at, DELAY), v128.and(held, asks)), DELAY)
  }
  setCycle(SPACED_FROM, command, max(others, cycleIn(SPACED_FROM, command)))
  setCycle(GROUP_FROM, 32 * command + group, max(own, cycleIn(GROUP_FROM, 32 * command + group)))
}

export function activate(bank: i32, row: i32, now: i64): void {
  const oldest = channel.oldestActivation
  // The table holds when each activation's window ends, which is at once for those that never were.
  const windowEnds = cycleIn(ACTIVATIONS, (oldest + 1) & 3)
  holdOff(ACTIVATE, groupOf(bank), max(now + timing.tRRD_S, windowEnds), now + timing.tRRD_L)
  setCycle(ACTIVATIONS, oldest, now + timing.tFAW)
  setCycle(ACCESS_FROM, bank, now + timing.tRCD)
  setCycle(PRECHARGE_FROM, bank, now + timing.tRAS)
  setWord(OPEN_ROW, bank, row)
  channel.oldestActivation = (oldest + 1) & 3
  channel.openBanks |= 1 << bank
}

export function precharge(bank: i32, now: i64): void {
  channel.openBanks &= ~(1 << bank)
  setCycle(ACTIVATE_FROM, bank, now + timing.tRP)
}

/** Gives the cycle in which the data has passed. */
export function access(bank: i32, isWrite: i32, now: i64): i64 {
  const group = groupOf(bank)
  const end = now + (isWrite ? timing.CWL : timing.CL) + timing.burstCycles
  const next = now + max(timing.burstCycles, timing.tCCD_S)
  holdOff(isWrite, group, next, now + timing.tCCD_L)
  if (isWrite) holdOff(READ, group, end + timing.tWTR_S, end + timing.tWTR_L)
  else holdOff(WRITE, group, max(next, end + TURNAROUND - timing.CWL), now + timing.tCCD_L)
  setCycle(
    PRECHARGE_FROM,
    bank,
    max(cycleIn(PRECHARGE_FROM, bank), isWrite ? end + timing.tWR : now + timing.tRTP),
  )
  return end
}

/** Once every bank is closed. Through a lull that lasts `until` then, only the last refresh can hold anything up. */
export function refresh(now: i64, until: i64): void {
  for (let bank = 0; bank < 32; bank++) setCycle(ACTIVATE_FROM, bank, now + timing.tRFC)
  for (let bank = 0; bank < 32; bank++) if (load<u16>(2 * bank, ASKED) === ACTIVATE) askForRow(bank)
  channel.refreshes++
  const lull = until - refreshDue()
  if (lull > timing.tREFI) channel.refreshes += lull / timing.tREFI
}
