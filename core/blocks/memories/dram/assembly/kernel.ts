// AssemblyScript. The controller of controller.ts, run until it is idle. Requests wait in a ring for each bank.
import {
  ableBanks,
  access,
  activate,
  askForAccess,
  askForNothing,
  askForRow,
  isOpen,
  moveTo,
  precharge,
  refresh,
  refreshDue,
  soonest,
} from './parts/banks'
import {
  ACTIVATE_FROM,
  ARRIVED,
  ARRIVED_HEAD,
  ARRIVED_LENGTH,
  channel,
  cycleIn,
  FIRST_HIT,
  NEVER,
  OPEN_ROW,
  PRECHARGE_FROM,
  QUEUE_HEAD,
  QUEUE_LENGTH,
  QUEUED,
  QUEUED_ROW,
  setWord,
  wordIn,
} from './parts/memory'

export { setBanks } from './parts/banks'
export { STATE_BYTES, TIMING } from './parts/memory'

const QUEUE = 32
const BANK_QUEUE = 8
const IDLE_WRITES = 8

/** In the order of its fields in kernel.ts. A request goes by its address, so the oldest has the least. */
@unmanaged
class Request {
  arrival: f64
  served: f64
  bank: i32
  row: i32
  isWrite: i32
  /** The channel's next request, or 0. */
  following: i32
}

function requestAt(address: i32): Request {
  return changetype<Request>(address)
}

export let activations = 0
/** The next request to come in, and its cycle. */
let coming = 0
let comingAt = NEVER
let reads = 0
let writes = 0
let inBankQueues = 0
let draining = 0
// Sets of banks.
let withReads = 0
let withWrites = 0
let full = 0

export function begin(first: i32): void {
  for (let bank = 0; bank < 32; bank++) setWord(FIRST_HIT, bank, -1)
  expect(first)
  activations = 0
}

/** When the channel's last data has passed. */
export function end(): f64 {
  return f64(channel.end)
}

/** False once it is idle. It returns now and then, since only a new call gets the code that has been optimised meanwhile. */
export function advance(): bool {
  let now = channel.now
  let due = refreshDue()
  for (let turns = 0; turns < 4096; turns++) {
    let refreshAt = due
    if (now >= due) {
      refreshAt = towardsRefresh(now)
      due = refreshDue()
    } else if (now >= soonest) command(now)
    if ((coming | reads | writes | inBankQueues) === 0) {
      channel.now = now + 1
      return false
    }
    const request = dispatch(now)
    if (request !== 0) admit(requestAt(request), now)
    const entryAt = enter(now)
    const commandAt = now < due ? min(soonest, refreshAt) : refreshAt
    now = max(now + 1, request !== 0 ? 0 : min(commandAt, entryAt))
  }
  channel.now = now
  return true
}

function expect(request: i32): void {
  coming = request
  comingAt = request === 0 ? NEVER : i64(requestAt(request).arrival)
}

function enter(now: i64): i64 {
  if (comingAt > now) return comingAt
  const request = requestAt(coming)
  const isWrite = request.isWrite
  if ((isWrite ? writes : reads) === QUEUE) return NEVER
  const ring = 32 * isWrite + request.bank
  const length = wordIn(ARRIVED_LENGTH, ring)
  setWord(ARRIVED, QUEUE * ring + ((wordIn(ARRIVED_HEAD, ring) + length) & (QUEUE - 1)), coming)
  setWord(ARRIVED_LENGTH, ring, length + 1)
  withWrites |= isWrite << request.bank
  withReads |= (isWrite ^ 1) << request.bank
  writes += isWrite
  reads += isWrite ^ 1
  expect(request.following)
  return now + 1
}

/** Takes out the oldest request whose bank has room, and gives it, or 0. */
function dispatch(now: i64): i32 {
  if (draining === 0 && writes > 0) {
    const isWorthIt = inBankQueues === 0 && writes > IDLE_WRITES
    if (writes === QUEUE || isWorthIt || (reads === 0 && comingAt > now)) draining = writes
  }
  const isWrite = i32(draining > 0)
  let left = (isWrite ? withWrites : withReads) & ~full
  if (left === 0) return 0
  let oldest = i32.MAX_VALUE
  for (; left !== 0; left &= left - 1) {
    const own = 32 * isWrite + ctz(left)
    oldest = min(oldest, wordIn(ARRIVED, QUEUE * own + wordIn(ARRIVED_HEAD, own)))
  }
  const bank = requestAt(oldest).bank
  const ring = 32 * isWrite + bank
  const length = wordIn(ARRIVED_LENGTH, ring) - 1
  setWord(ARRIVED_HEAD, ring, (wordIn(ARRIVED_HEAD, ring) + 1) & (QUEUE - 1))
  setWord(ARRIVED_LENGTH, ring, length)
  const emptied = i32(length === 0) << bank
  if (isWrite) withWrites ^= emptied
  else withReads ^= emptied
  writes -= isWrite
  draining -= isWrite
  reads -= isWrite ^ 1
  return oldest
}

/** Of a place in a bank's queue, which counts from its oldest. */
function indexOf(bank: i32, place: i32): i32 {
  return BANK_QUEUE * bank + ((wordIn(QUEUE_HEAD, bank) + place) & (BANK_QUEUE - 1))
}

/** Into its bank's queue. */
function admit(request: Request, now: i64): void {
  const bank = request.bank
  const row = request.row
  const place = wordIn(QUEUE_LENGTH, bank)
  const index = indexOf(bank, place)
  const isFirstHit = row === wordIn(OPEN_ROW, bank) && isOpen(bank) && wordIn(FIRST_HIT, bank) < 0
  setWord(QUEUED, index, changetype<i32>(request))
  setWord(QUEUED_ROW, index, row)
  setWord(QUEUE_LENGTH, bank, place + 1)
  inBankQueues++
  full |= i32(place + 1 === BANK_QUEUE) << bank
  if (!isFirstHit && place > 0) return
  moveTo(now)
  ask(bank, isFirstHit ? place : -1)
}

/** A bank asks for its first hit, if it has one, and otherwise for the row of its oldest request. */
function ask(bank: i32, hit: i32): void {
  if (hit >= 0) askForAccess(bank, requestAt(wordIn(QUEUED, indexOf(bank, hit))).isWrite)
  else if (wordIn(QUEUE_LENGTH, bank) > 0) askForRow(bank)
  else askForNothing(bank)
  setWord(FIRST_HIT, bank, hit)
}

/** That of the first bank in turn that may have one. */
function command(now: i64): void {
  moveTo(now)
  const able = ableBanks()
  const later = able & (-2 << channel.turn)
  const bank = ctz(later !== 0 ? later : able)
  let hit = wordIn(FIRST_HIT, bank)
  channel.turn = bank
  if (hit >= 0) hit = serveHit(bank, hit, now)
  else if (isOpen(bank)) precharge(bank, now)
  else {
    activate(bank, wordIn(QUEUED_ROW, indexOf(bank, 0)), now)
    activations++
    hit = 0
  }
  ask(bank, hit)
}

/** Gives the place of the bank's next hit, or −1. */
function serveHit(bank: i32, place: i32, now: i64): i32 {
  const request = requestAt(wordIn(QUEUED, indexOf(bank, place)))
  const length = wordIn(QUEUE_LENGTH, bank) - 1
  const served = access(bank, request.isWrite, now)
  request.served = f64(served)
  channel.end = max(channel.end, served)
  for (let at = place; at > 0; at--) {
    setWord(QUEUED, indexOf(bank, at), wordIn(QUEUED, indexOf(bank, at - 1)))
    setWord(QUEUED_ROW, indexOf(bank, at), wordIn(QUEUED_ROW, indexOf(bank, at - 1)))
  }
  const head = (wordIn(QUEUE_HEAD, bank) + 1) & (BANK_QUEUE - 1)
  setWord(QUEUE_HEAD, bank, head)
  setWord(QUEUE_LENGTH, bank, length)
  inBankQueues--
  full &= ~(1 << bank)
  const rows = QUEUED_ROW + 4 * BANK_QUEUE * bank
  const open = i32x4.splat(request.row)
  const matches =
    i32x4.bitmask(i32x4.eq(v128.load(rows), open)) | (i32x4.bitmask(i32x4.eq(v128.load(rows, 16), open)) << 4)
  const hits = ((matches * 0x101) >> head) & ((1 << length) - 1)
  return hits === 0 ? -1 : ctz(hits)
}

/** Closes the open banks one by one, then refreshes them all. */
function towardsRefresh(now: i64): i64 {
  moveTo(now)
  let from = NEVER
  for (let left = channel.openBanks; left !== 0; left &= left - 1) {
    from = min(from, cycleIn(PRECHARGE_FROM, ctz(left)))
    if (from > now) continue
    precharge(ctz(left), now)
    ask(ctz(left), -1)
    return now + 1
  }
  if (from !== NEVER) return from
  from = 0
  for (let bank = 0; bank < 32; bank++) from = max(from, cycleIn(ACTIVATE_FROM, bank))
  if (from > now) return from
  refresh(now, reads | writes | inBankQueues ? 0 : comingAt)
  return now + 1
}
