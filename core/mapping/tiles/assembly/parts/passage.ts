// The least that one tensor takes on its way through the memories, for the tilings in a box.
import { Box } from './box'
import { blank, greater, HAIR, K, lesser, RESULT, SUMS } from './numbers'

/** One for a tile, and one for each kind of loop. */
const MOST_RUNGS = 5
/** Each rung with a spare and without, and streaming. */
const MOST_WAYS = 2 * MOST_RUNGS + 1

/** A level of limited bandwidth, other than the narrowest. */
@unmanaged
export class Limit {
  cyclesPerByte: f64
  bytes: f64
}

@unmanaged
export class Gate {
  limit: Limit
  next: Gate | null
}

/** With the figures of its `Fare`, as fares.ts gives them. */
@unmanaged
export class Leg {
  joules: f64
  cycles: f64
  narrowCycles: f64
  transferCycles: f64
  burstJoules: f64
  transferJoules: f64
  /** Of the buffer at its inner end. */
  roomBytes: f64
  /** What that buffer holds, in the sharing in hand. Its `heldBytes` are negative where the tensor streams. */
  heldBytes: f64
  movedBytes: f64
  exposedBytes: f64
  isContested: bool
  gates: Gate | null
  next: Leg | null
}

/** Each rung of a ladder holds the tensor across more of the innermost loops, in more room. */
@unmanaged
class Rung {
  heldBytes: f64
  movedBytes: f64
  transfers: f64
  /** What the engine waits for, where there is no room for a spare tile. The top rung needs none. */
  exposedBytes: f64
}

/** What a tensor adds to an op: energy, work for the narrowest level, and waiting for the engine. */
@unmanaged
export class Charge {
  joules: f64
  busyCycles: f64
  waitCycles: f64
  /** Its transfers through the narrowest level, each of which ends with a handshake. */
  handshakes: f64
  /** In the contested buffer. */
  roomBytes: f64
}

export function newPassage(tensor: i32): Passage {
  const passage = blank<Passage>()
  passage.tensor = tensor
  passage.rungs = heap.alloc(MOST_RUNGS * offsetof<Rung>())
  passage.ways = heap.alloc(MOST_WAYS * offsetof<Charge>())
  passage.least = blank<Charge>()
  return passage
}

@unmanaged
export class Passage {
  wordBytes: f64
  sumBytes: f64
  /** Those that move once, however it is held. */
  extraBytes: f64
  /** With each word moved once. */
  leastBytes: f64
  /** In a tile that no buffer holds. */
  mostStreamedWords: f64
  /** Of the leg behind a buffer on which it meets the narrowest level. */
  narrowCycles: f64
  transferCycles: f64
  /** A buffer lies on two legs, so these are summed over all that are behind one. */
  allNarrowCycles: f64
  allTransferCycles: f64

  /** For the box in hand: the bytes through its port, and what the engine waits at the least, however it is held. */
  portBytes: f64
  rushCycles: f64
  /** The bytes in the gaps between its words that a burst brings along, for each byte of its own. */
  gapShare: f64
  /** The room in which a result's sums are finished. */
  finishingBytes: f64

  tensor: i32
  /** The leg at the engine's port, unless that is ideal. */
  port: Leg | null
  isContested: bool
  mayStream: bool
  rungs: usize
  top: i32
  /** Where it may fill every buffer on its path. */
  least: Charge
  /** For each way in which the contested buffer can hold it. The most room comes first. */
  ways: usize
  wayCount: i32

  @inline
  way(at: i32): Charge {
    return changetype<Charge>(this.ways + at * offsetof<Charge>())
  }

  /** With each word moved once. */
  @inline
  get fewestTransfers(): f64 {
    return this.rung(this.top).transfers
  }

  /** Builds the ladder. */
  @inline
  climb(box: Box, tensor: i32, holdsSums: bool): void {
    const isResult = tensor === RESULT
    const held = isResult && holdsSums ? SUMS : tensor
    const shared = box.shared
    const m = box.m
    const n = box.n
    const k = box.k
    const words = shared.of(tensor).piece * m.of(tensor).piece * n.of(tensor).piece * k.of(tensor).piece
    this.mayStream = words <= this.mostStreamedWords
    let room = shared.of(held).piece * m.of(held).piece * n.of(held).piece * k.of(held).piece
    room *= held === tensor ? this.wordBytes : this.sumBytes
    let moved = shared.of(tensor).moved * m.of(tensor).moved * n.of(tensor).moved * this.wordBytes
    let transfers = shared.tiles * m.tiles * n.tiles
    // A result leaves once. Its sums also go out and come back between tiles, until it is held across k.
    let spills: f64 = 0
    let sumBytes: f64 = 0
    if (isResult) {
      spills = 2 * (k.tiles - 1)
      sumBytes = shared.of(SUMS).moved * m.of(SUMS).moved * n.of(SUMS).moved * this.sumBytes
    } else {
      moved *= k.of(tensor).moved
      transfers *= k.tiles
    }
    let exposed = moved
    let top = 0
    this.finishingBytes = room
    for (let depth = 0; ; depth++) {
      const rung = this.rung(top)
      rung.heldBytes = room
      rung.movedBytes = moved + spills * sumBytes + this.extraBytes
      rung.transfers = transfers * (1 + spills)
      rung.exposedBytes = exposed
      if (depth === box.cutCount) break
      const kind = box.cutKind(depth)
      if (isResult && kind === K) {
        spills = 0
        this.finishingBytes = room
        continue
      }
      const band = box.band(kind)
      const growth = band.of(held).growth
      top += i32(growth > 1)
      room *= growth
      moved *= band.of(tensor).saving
      transfers *= band.of(tensor).thinning
      exposed *= band.of(tensor).waiting
    }
    this.top = top
  }

  /** Sets `least`, and adds its bytes to the limits on its way. */
  @inline
  chargeLeast(): void {
    const port = this.port
    let bytes = this.portBytes
    let transfers = this.rung(0).transfers
    let joules: f64 = 0
    let busyCycles: f64 = 0
    let waitCycles = this.rushCycles
    let handshakes: f64 = 0
    let hasWay = this.mayStream
    let leg = port
    while (leg) {
      if (leg !== port) {
        const at = this.highestIn(leg.roomBytes)
        let exposed = this.rung(this.top).exposedBytes
        if (leg === this.nearest && 2 * this.rung(0).heldBytes > leg.roomBytes)
          exposed = at < 0 ? bytes : this.rung(at).exposedBytes
        if (at >= 0) {
          hasWay = true
          bytes = lesser(bytes, this.rung(at).movedBytes)
          transfers = lesser(transfers, this.rung(at).transfers)
        }
        waitCycles = greater(waitCycles, exposed * leg.cycles + leg.transferCycles)
        handshakes = greater(handshakes, this.handshakesOf(leg, transfers))
      }
      joules += this.joulesOf(leg, bytes, transfers)
      busyCycles += this.busyOf(leg, bytes, transfers)
      let gate = leg.gates
      while (gate) {
        gate.limit.bytes += bytes
        gate = gate.next
      }
      leg = leg.next
    }
    this.least.joules = joules
    this.least.busyCycles = busyCycles
    this.least.handshakes = handshakes
    this.least.waitCycles = hasWay ? waitCycles : Infinity
  }

  /** Sets `ways`, for this much room in the contested buffer. Its other buffers are still its own. */
  chargeWays(room: f64): void {
    const nearest = this.nearest
    const hasSpare = nearest !== null && nearest.isContested
    this.wayCount = 0
    for (let at = this.isContested ? this.highestIn(room) : -1; at >= 0; at--) {
      const rung = this.rung(at)
      const spared = rung.heldBytes + this.rung(0).heldBytes
      if (hasSpare && at < this.top && spared <= room)
        this.addWay(at, spared, this.rung(this.top).exposedBytes)
      this.addWay(at, rung.heldBytes, rung.exposedBytes)
    }
    const hasOtherBuffer = nearest !== null && nearest.next !== null
    if (this.mayStream || !this.isContested || hasOtherBuffer) this.addWay(-1, 0, this.portBytes)
  }

  /** What it takes with what its legs say that their buffers hold. The answer holds until the next question. */
  chargeHolds(): Charge {
    const nearest = this.nearest
    const isHeldNearest = nearest !== null && nearest.heldBytes >= 0
    const charge = this.way(0)
    let bytes = this.portBytes
    let transfers = this.rung(0).transfers
    charge.joules = 0
    charge.busyCycles = 0
    charge.handshakes = 0
    charge.waitCycles = this.rushCycles
    let leg = this.port
    while (leg) {
      if (leg !== this.port && leg.heldBytes >= 0) {
        bytes = leg.movedBytes
        transfers = this.rung(max(0, this.highestIn(leg.heldBytes * (1 + HAIR)))).transfers
      }
      charge.joules += this.joulesOf(leg, bytes, transfers)
      charge.busyCycles += this.busyOf(leg, bytes, transfers)
      charge.handshakes = greater(charge.handshakes, this.handshakesOf(leg, transfers))
      if (isHeldNearest ? leg === nearest : leg !== this.port)
        charge.waitCycles = greater(
          charge.waitCycles,
          (isHeldNearest ? leg.exposedBytes : bytes) * leg.cycles,
        )
      leg = leg.next
    }
    return charge
  }

  /** The leg behind the buffer nearest the engine. */
  @inline
  private get nearest(): Leg | null {
    const port = this.port
    return port ? port.next : null
  }

  @inline
  private rung(at: i32): Rung {
    return changetype<Rung>(this.rungs + at * offsetof<Rung>())
  }

  private addWay(ownRung: i32, roomBytes: f64, exposedBytes: f64): void {
    let bytes = this.portBytes
    let transfers = this.rung(0).transfers
    let joules: f64 = 0
    let busyCycles: f64 = 0
    let handshakes: f64 = 0
    let waitCycles = this.least.waitCycles
    let leg = this.port
    while (leg) {
      const at = leg === this.port ? -1 : leg.isContested ? ownRung : this.highestIn(leg.roomBytes)
      if (at >= 0) {
        bytes = lesser(bytes, this.rung(at).movedBytes)
        transfers = lesser(transfers, this.rung(at).transfers)
      }
      joules += this.joulesOf(leg, bytes, transfers)
      busyCycles += this.busyOf(leg, bytes, transfers)
      handshakes = greater(handshakes, this.handshakesOf(leg, transfers))
      if (leg.isContested && leg === this.nearest) waitCycles = greater(waitCycles, exposedBytes * leg.cycles)
      leg = leg.next
    }
    const way = this.way(this.wayCount++)
    way.roomBytes = roomBytes
    way.joules = joules
    way.busyCycles = busyCycles
    way.handshakes = handshakes
    way.waitCycles = waitCycles
  }

  @inline
  private joulesOf(leg: Leg, bytes: f64, transfers: f64): f64 {
    return bytes * (leg.joules + this.gapShare * leg.burstJoules) + transfers * leg.transferJoules
  }

  @inline
  private busyOf(leg: Leg, bytes: f64, transfers: f64): f64 {
    if (leg.transferCycles === 0) return bytes * leg.narrowCycles
    return bytes * (1 + this.gapShare) * leg.narrowCycles + transfers * leg.transferCycles
  }

  @inline
  private handshakesOf(leg: Leg, transfers: f64): f64 {
    return leg !== this.port && leg.narrowCycles > 0 && this.leastBytes > 0 ? transfers : 0
  }

  /** The highest rung that fits, or -1. */
  @inline
  private highestIn(roomBytes: f64): i32 {
    let fitting = 0
    for (let at = 0; at <= this.top; at++) fitting += i32(this.rung(at).heldBytes <= roomBytes)
    return fitting - 1
  }
}
