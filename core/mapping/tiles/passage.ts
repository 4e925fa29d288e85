/** The least that one tensor takes on its way through the memories, for the tilings in some bands. */
import { factorsAt, GROWTH, MOVED_WORDS, PIECE, SAVING, THINNING, TILES, WAITING, type Band } from './band.ts'
import type { Fare } from './fares.ts'
import type { HoldOption } from './holds.ts'
import { K, KINDS, M, N, RESULT, SHARED, SUMS } from './tiling.ts'

/** Rounding must not lift a bound above what it bounds, nor keep out what just fits. */
export const HAIR = 1e-12

const MOST_RUNGS = KINDS.length + 1
/** Each rung with a spare and without, and streaming. */
const MOST_WAYS = 2 * MOST_RUNGS + 1

/** What a tensor adds to an op: energy, work for the narrowest level, and waiting for the engine. */
export class Charge {
  joules = NaN
  busyCycles = NaN
  waitCycles = NaN
  /** In the contested buffer. */
  roomBytes = NaN
}

export class Passage {
  /** By leg. */
  fares: Fare[] = []
  /** Of each buffer on its path. */
  readonly rooms: number[] = []
  /** The place of the contested buffer among those, or -1. */
  contested = -1
  wordBytes = NaN
  sumBytes = NaN
  /** Those that move once, however it is held. */
  extraBytes = NaN
  /** Through its port. */
  portBytes = NaN
  /** In a tile that no buffer holds. */
  mostStreamedWords = NaN
  /** What the engine waits at the least, however it is held. */
  rushCycles = NaN

  /** The bytes in the gaps between its words that a burst brings along, for each byte of its own. */
  gapShare = NaN

  /** Where it may fill every buffer on its path. */
  readonly least = new Charge()
  /** For each way in which the contested buffer can hold it. The most room comes first. */
  readonly ways = Array.from({ length: MOST_WAYS }, () => new Charge())
  wayCount = 0
  /** The room in which a result's sums are finished. */
  finishingBytes = NaN

  /** A ladder, on which each rung holds it across more of the innermost loops, in more room. */
  private top = 0
  private mayStream = true
  private readonly heldBytes = new Float64Array(MOST_RUNGS)
  private readonly movedBytes = new Float64Array(MOST_RUNGS)
  private readonly transfers = new Float64Array(MOST_RUNGS)
  /** What the engine waits for, where there is no room for a spare tile. The top rung needs none. */
  private readonly exposedBytes = new Float64Array(MOST_RUNGS)
  private readonly tensor: number

  constructor(tensor: number) {
    this.tensor = tensor
  }

  /** With each word moved once. */
  get fewestTransfers(): number {
    return this.transfers[this.top]
  }

  /** `cutKinds` are those that are cut, innermost first. */
  climb(bands: Band[], cutKinds: number[], holdsSums: boolean): void {
    const { heldBytes, movedBytes, exposedBytes, extraBytes } = this
    const isResult = this.tensor === RESULT
    const own = factorsAt(this.tensor)
    const held = isResult && holdsSums ? factorsAt(SUMS) : own
    const shared = bands[SHARED].figures
    const m = bands[M].figures
    const n = bands[N].figures
    const k = bands[K].figures
    const words = shared[own + PIECE] * m[own + PIECE] * n[own + PIECE] * k[own + PIECE]
    this.mayStream = words <= this.mostStreamedWords
    let room = shared[held + PIECE] * m[held + PIECE] * n[held + PIECE] * k[held + PIECE]
    room *= held === own ? this.wordBytes : this.sumBytes
    let moved = shared[own + MOVED_WORDS] * m[own + MOVED_WORDS] * n[own + MOVED_WORDS] * this.wordBytes
    let transfers = shared[TILES] * m[TILES] * n[TILES]
    // A result leaves once. Its sums also go out and come back between tiles, until it is held across k.
    let spills = 0
    let sumBytes = 0
    if (isResult) {
      const sums = factorsAt(SUMS) + MOVED_WORDS
      spills = 2 * (k[TILES] - 1)
      sumBytes = shared[sums] * m[sums] * n[sums] * this.sumBytes
    } else {
      moved *= k[own + MOVED_WORDS]
      transfers *= k[TILES]
    }
    let exposed = moved
    let rung = 0
    this.finishingBytes = room
    for (let at = 0; ; at++) {
      heldBytes[rung] = room
      movedBytes[rung] = moved + spills * sumBytes + extraBytes
      this.transfers[rung] = transfers * (1 + spills)
      exposedBytes[rung] = exposed
      if (at === cutKinds.length) break
      if (isResult && cutKinds[at] === K) {
        spills = 0
        this.finishingBytes = room
        continue
      }
      const { figures } = bands[cutKinds[at]]
      if (figures[held + GROWTH] > 1) rung++
      room *= figures[held + GROWTH]
      moved *= figures[own + SAVING]
      transfers *= figures[own + THINNING]
      exposed *= figures[own + WAITING]
    }
    this.top = rung
  }

  /** Sets `least`. `busy` takes the bytes at each level of limited bandwidth but the narrowest. */
  chargeLeast(busy: Float64Array): void {
    const { fares, rooms, exposedBytes, least } = this
    let bytes = this.portBytes
    let transfers = this.transfers[0]
    let joules = 0
    let busyCycles = 0
    let waitCycles = this.rushCycles
    let hasWay = this.mayStream
    for (let leg = 0; leg < fares.length; leg++) {
      const fare = fares[leg]
      if (leg > 0) {
        const rung = this.highestIn(rooms[leg - 1])
        let exposed = exposedBytes[this.top]
        if (leg === 1 && 2 * this.heldBytes[0] > rooms[0]) exposed = rung < 0 ? bytes : exposedBytes[rung]
        if (rung >= 0) {
          hasWay = true
          bytes = Math.min(bytes, this.movedBytes[rung])
          transfers = Math.min(transfers, this.transfers[rung])
        }
        waitCycles = Math.max(waitCycles, exposed * fare.cycles + fare.transferCycles)
      }
      joules += this.joulesOf(fare, bytes, transfers)
      busyCycles += this.busyOf(fare, bytes, transfers)
      for (let at = 0; at < fare.limited.length; at++) busy[fare.limited[at]] += bytes
    }
    least.joules = joules
    least.busyCycles = busyCycles
    least.waitCycles = hasWay ? waitCycles : Infinity
  }

  /** Sets `ways`, for this much room in the contested buffer. Its other buffers are still its own. */
  chargeWays(room: number): void {
    const { heldBytes, exposedBytes, top, contested } = this
    this.wayCount = 0
    for (let rung = contested < 0 ? -1 : this.highestIn(room); rung >= 0; rung--) {
      const spared = heldBytes[rung] + heldBytes[0]
      if (contested === 0 && rung < top && spared <= room) this.addWay(rung, spared, exposedBytes[top])
      this.addWay(rung, heldBytes[rung], exposedBytes[rung])
    }
    if (this.mayStream || contested < 0 || this.fares.length > 2) this.addWay(-1, 0, this.portBytes)
  }

  /** What it takes with these holds, one for each buffer. The answer holds until the next question. */
  chargeHolds(holds: (HoldOption | undefined)[]): Charge {
    const { fares } = this
    const charge = this.ways[0]
    const [nearest] = holds
    let bytes = this.portBytes
    let transfers = this.transfers[0]
    charge.joules = 0
    charge.busyCycles = 0
    charge.waitCycles = this.rushCycles
    for (let leg = 0; leg < fares.length; leg++) {
      const hold = leg > 0 ? holds[leg - 1] : undefined
      if (hold) {
        bytes = hold.movedBytes
        transfers = this.transfers[Math.max(0, this.highestIn(hold.roomBytes * (1 + HAIR)))]
      }
      charge.joules += this.joulesOf(fares[leg], bytes, transfers)
      charge.busyCycles += this.busyOf(fares[leg], bytes, transfers)
      if (leg === 1 || (leg > 1 && !nearest))
        charge.waitCycles = Math.max(charge.waitCycles, (nearest?.exposedBytes ?? bytes) * fares[leg].cycles)
    }
    return charge
  }

  private addWay(ownRung: number, roomBytes: number, exposedBytes: number): void {
    const { fares, rooms, contested } = this
    let bytes = this.portBytes
    let transfers = this.transfers[0]
    let joules = 0
    let busyCycles = 0
    for (let leg = 0; leg < fares.length; leg++) {
      const rung = leg === 0 ? -1 : leg - 1 === contested ? ownRung : this.highestIn(rooms[leg - 1])
      if (rung >= 0) {
        bytes = Math.min(bytes, this.movedBytes[rung])
        transfers = Math.min(transfers, this.transfers[rung])
      }
      joules += this.joulesOf(fares[leg], bytes, transfers)
      busyCycles += this.busyOf(fares[leg], bytes, transfers)
    }
    const way = this.ways[this.wayCount++]
    way.roomBytes = roomBytes
    way.joules = joules
    way.busyCycles = busyCycles
    way.waitCycles = Math.max(this.least.waitCycles, contested === 0 ? exposedBytes * fares[1].cycles : 0)
  }

  private joulesOf(fare: Fare, bytes: number, transfers: number): number {
    return bytes * (fare.joules + this.gapShare * fare.burstJoules) + transfers * fare.transferJoules
  }

  private busyOf(fare: Fare, bytes: number, transfers: number): number {
    if (fare.transferCycles === 0) return bytes * fare.narrowCycles
    return bytes * (1 + this.gapShare) * fare.narrowCycles + transfers * fare.transferCycles
  }

  /** The highest rung that fits, or -1. */
  private highestIn(roomBytes: number): number {
    let rung = this.top
    while (rung >= 0 && this.heldBytes[rung] > roomBytes) rung--
    return rung
  }
}
