/*
 *               ┌─▶ reads  ─┐     ┌─▶ queue of bank 0 ─┐
 *   requests ───┤           ├─────┤          …         ├──▶ one command a cycle
 *               └─▶ writes ─┘     └─▶ queue of bank n ─┘
 *
 * The controller of one channel. Rows stay open, a bank serves its row hits first, and the banks take turns. Writes
 * wait until there are enough to be worth turning the bus round. Time jumps to the next cycle in which anything can
 * happen. This is the one to read and to watch; whole runs take assembly/kernel.ts, which a test holds to it.
 */
import type { DramStandard } from '../../../cost/dram/standards.ts'
import { Banks, CLOSED, type CommandKind } from './banks.ts'

const QUEUE = 32
const BANK_QUEUE = 8
/** With no reads to serve, this many writes are worth sending. */
const IDLE_WRITES = 8

/** Requests by their numbers. `served` gains the cycle in which the data of each has passed. */
export interface Requests {
  bank: Uint8Array
  row: Int32Array
  isWrite: Uint8Array
  arrival: Float64Array
  served: Float64Array
}

export interface Issued {
  kind: CommandKind
  cycle: number
  bank: number
  row: number
}

export class ChannelController {
  readonly banks: Banks
  readonly queued: Uint8Array
  now = 0
  /** When the last data so far has passed. */
  end = 0
  activations = 0
  accesses = 0
  /** Set it to a list to have every command noted there. */
  log: Issued[] | undefined
  private readonly standard: DramStandard
  private readonly requests: Requests
  /** This channel's requests in order, of which `entered` have come in and `open` are not yet served. */
  private readonly own: number[]
  private entered = 0
  private open = 0
  private readonly reads: number[] = []
  private readonly writes: number[] = []
  private draining = 0
  private readonly bankQueues: Int32Array
  private inBankQueues = 0
  /** For each bank: the place in its queue of the first request for its open row, or −1. */
  private readonly firstHit: Int8Array
  private turn = 0
  /** No command can go before this cycle, unless a bank gains a request that it could serve sooner. */
  private commandAt = 0
  /** A bit for each bank whose queue is not empty. */
  private busyBanks = 0
  /** Whether none of those that wait has found room since a bank's queue last moved. */
  private isBlocked = false

  constructor(standard: DramStandard, requests: Requests, own: number[]) {
    const banks = standard.groups * standard.banksInGroup
    this.standard = standard
    this.requests = requests
    this.own = own
    this.banks = new Banks(standard)
    this.queued = new Uint8Array(banks)
    this.bankQueues = new Int32Array(banks * BANK_QUEUE)
    this.firstHit = new Int8Array(banks).fill(-1)
  }

  get isIdle(): boolean {
    return this.open === 0 && this.entered === this.own.length
  }

  /** Runs the cycles before `until`, or until it is idle. */
  advance(until: number): void {
    while (this.now < until && !this.isIdle) {
      if (this.now >= this.commandAt)
        this.commandAt = this.now >= this.banks.refreshDue ? this.refresh() : this.command()
      const hasMoved = this.dispatch()
      const entryAt = this.enter()
      const next = hasMoved ? this.now + 1 : Math.min(this.commandAt, entryAt)
      this.now = Math.max(this.now + 1, Math.min(next, until))
    }
  }

  /** Takes in one request, and gives the cycle in which another may come. */
  private enter(): number {
    if (this.entered === this.own.length) return Infinity
    const request = this.own[this.entered]
    const arrival = this.requests.arrival[request]
    if (arrival > this.now) return arrival
    const queue = this.requests.isWrite[request] ? this.writes : this.reads
    if (queue.length === QUEUE) return Infinity
    queue.push(request)
    this.entered++
    this.open++
    if (this.queued[this.requests.bank[request]] < BANK_QUEUE) this.isBlocked = false
    return this.now + 1
  }

  /** Moves the oldest request whose bank has room to that bank's queue. */
  private dispatch(): boolean {
    const { reads, writes, requests } = this
    if (this.draining === 0 && writes.length > 0) {
      const isLull = this.entered === this.own.length || requests.arrival[this.own[this.entered]] > this.now
      const isWorthIt = this.inBankQueues === 0 && writes.length > IDLE_WRITES
      if (writes.length === QUEUE || isWorthIt || (isLull && reads.length === 0)) {
        this.draining = writes.length
        this.isBlocked = false
      }
    }
    if (this.isBlocked) return false
    const queue = this.draining > 0 ? writes : reads
    for (let at = 0; at < queue.length; at++) {
      const request = queue[at]
      const bank = requests.bank[request]
      if (this.queued[bank] === BANK_QUEUE) continue
      for (let later = at + 1; later < queue.length; later++) queue[later - 1] = queue[later]
      queue.pop()
      const isFirstHit = this.firstHit[bank] < 0 && requests.row[request] === this.banks.openRow[bank]
      if (isFirstHit) this.firstHit[bank] = this.queued[bank]
      if (isFirstHit || this.queued[bank] === 0) this.commandAt = 0
      this.busyBanks |= 1 << bank
      this.bankQueues[bank * BANK_QUEUE + this.queued[bank]++] = request
      this.inBankQueues++
      if (this.draining > 0) this.draining--
      return true
    }
    this.isBlocked = true
    return false
  }

  /** Issues the command of the first bank in turn that may have one, and gives the first cycle worth looking again. */
  private command(): number {
    const { banks, firstHit, requests, now } = this
    let soonest = banks.refreshDue
    // Turned so that the lowest bit is the bank after the one that went last.
    const next = (this.turn + 1) & 31
    for (let left = (this.busyBanks >>> next) | (this.busyBanks << -next); left !== 0; left &= left - 1) {
      const bank = (31 - Math.clz32(left & -left) + next) & 31
      const hit = firstHit[bank]
      const isClosed = banks.openRow[bank] === CLOSED
      const request = this.bankQueues[bank * BANK_QUEUE + Math.max(0, hit)]
      const isWrite = requests.isWrite[request] === 1
      const from =
        hit >= 0
          ? banks.canAccessIn(bank, isWrite)
          : isClosed
            ? banks.canActivateIn(bank)
            : banks.canPrechargeIn(bank)
      if (from > now) {
        if (from < soonest) soonest = from
        continue
      }
      this.turn = bank
      if (hit >= 0) this.access(bank, hit, request)
      else if (isClosed) {
        banks.activate(bank, requests.row[request], now)
        this.activations++
        firstHit[bank] = 0
        this.note('activate', bank)
      } else this.close(bank)
      return now + 1
    }
    return soonest
  }

  private access(bank: number, place: number, request: number): void {
    const { requests, bankQueues, banks } = this
    const isWrite = requests.isWrite[request] === 1
    requests.served[request] = banks.access(bank, isWrite, this.now)
    this.end = Math.max(this.end, requests.served[request])
    this.note(isWrite ? 'write' : 'read', bank)
    const first = bank * BANK_QUEUE
    const left = --this.queued[bank]
    if (left === 0) this.busyBanks &= ~(1 << bank)
    this.firstHit[bank] = -1
    for (let at = place; at < left; at++) {
      bankQueues[first + at] = bankQueues[first + at + 1]
      if (this.firstHit[bank] < 0 && requests.row[bankQueues[first + at]] === banks.openRow[bank])
        this.firstHit[bank] = at
    }
    this.inBankQueues--
    this.open--
    this.accesses++
    this.isBlocked = false
  }

  private close(bank: number): void {
    this.note('precharge', bank)
    this.banks.precharge(bank, this.now)
    this.firstHit[bank] = -1
  }

  /** Closes the open banks one by one, then refreshes them all. */
  private refresh(): number {
    const { banks, now } = this
    let soonest = Infinity
    for (let bank = 0; bank < this.queued.length; bank++) {
      if (banks.openRow[bank] === CLOSED) continue
      soonest = Math.min(soonest, banks.canPrechargeIn(bank))
      if (soonest > now) continue
      this.close(bank)
      return now + 1
    }
    if (soonest === Infinity) soonest = banks.canRefreshIn()
    if (soonest > now) return soonest
    banks.refresh(now)
    this.note('refresh', 0)
    // Through a long lull, only the last refresh can hold anything up.
    const lull =
      this.open === 0 && !this.log ? this.requests.arrival[this.own[this.entered]] - banks.refreshDue : 0
    const { tREFI } = this.standard.timing
    if (lull > tREFI) banks.refreshDue += tREFI * Math.floor(lull / tREFI)
    return now + 1
  }

  private note(kind: CommandKind, bank: number): void {
    this.log?.push({ kind, cycle: this.now, bank, row: this.banks.openRow[bank] })
  }
}
