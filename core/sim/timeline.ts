/** An engine and its memories in time. Each memory serves its transfers in turn, and counts their bytes. */
import type { DataPort } from '../base/result.ts'
import type { Hierarchy } from '../mapping/folds/flows.ts'
import { HANDSHAKE_CYCLES } from '../mapping/tiles/controller.ts'
import type { Movement } from '../mapping/use.ts'
import type { Recorder } from './recorder.ts'
import { wholeUp } from '../base/rounding.ts'
import { addService, noService, type Addressed, type Service } from '../blocks/addressed.ts'
import { BURST_BYTES } from '../cost/dram/standards.ts'

/** Bytes along one wire of a port's route. */
export interface Move {
  port: DataPort
  hop: number
  bytes: number
  isInward: boolean
  /** The bytes that lie together, where that is short enough to waste a burst. */
  runBytes?: number
  /** The bursts of each transfer that the move makes in the memory where its tensor lies, where they are known. */
  bursts?: () => Float64Array[]
}

/** Hears of each burst that the outermost memories are asked for. */
export interface Listener {
  /** Where the tensors of ports a, b and c start, for moves whose addresses are not known. */
  bases: number[]
  hear(block: string, burst: number, isWrite: boolean, cycle: number): void
}

/** Kahan's summation: a million small transfers add up as exactly as one large one. */
class Total {
  value = 0
  private lost = 0

  add(amount: number): void {
    const corrected = amount - this.lost
    const sum = this.value + corrected
    this.lost = sum - this.value - corrected
    this.value = sum
  }
}

export class Timeline {
  private readonly hierarchy: Hierarchy
  private readonly recorder: Recorder
  /** The controller's time. The others count from it. */
  private readonly clock = new Total()
  private engineFreeIn = 0
  private readonly freeIn: number[]
  /** By level: the soonest that the controller's own transfers can end, or 0 where it has started none. */
  private readonly awaitedIn: number[]
  private readonly bytesRead: Total[]
  private readonly bytesWritten: Total[]
  private readonly wireBytes: Record<DataPort, Total[]>

  private readonly controllers: (ReturnType<Addressed['open']> | undefined)[] = []
  private readonly services: (Service | undefined)[] = []
  private readonly listener: Listener | undefined

  constructor(hierarchy: Hierarchy, recorder: Recorder, listener?: Listener) {
    const totals = (items: unknown[]): Total[] => items.map(() => new Total())
    const { levels, routes } = hierarchy
    this.hierarchy = hierarchy
    this.recorder = recorder
    this.listener = listener
    this.freeIn = levels.map(() => 0)
    this.awaitedIn = levels.map(() => 0)
    this.bytesRead = totals(levels)
    this.bytesWritten = totals(levels)
    this.wireBytes = { a: totals(routes.a), b: totals(routes.b), c: totals(routes.c) }
  }

  get now(): number {
    return this.clock.value
  }

  /** Starts a transfer, and gives the cycles from now until its last byte has arrived. */
  transfer(label: string, moves: Move[]): number {
    const { routes, roomBytes } = this.hierarchy
    let end = 0
    // From the outside in, so that a stage is seen to end with the memory that feeds it.
    for (const move of moves.length > 1 ? moves.toSorted((x, y) => y.hop - x.hop) : moves) {
      const { port, hop, bytes, isInward } = move
      if (bytes === 0) continue
      this.wireBytes[port][hop].add(bytes)
      end = Math.max(end, this.serve(routes[port][hop], move, isInward, label, end))
      // A stage sees each byte once, on its inner wire; a buffer is both written and read.
      const inner = hop === 0 ? -1 : routes[port][hop - 1]
      if (inner >= 0 && roomBytes[inner] > 0)
        end = Math.max(end, this.serve(inner, move, !isInward, label, 0))
    }
    return end
  }

  /** The same for one that the controller starts and waits for. Its first word is ready in `leadCycles`. */
  command(label: string, moves: Move[], leadCycles: number): number {
    const { freeIn, awaitedIn } = this
    const before = freeIn.slice()
    const end = this.transfer(label, moves)
    for (let level = 0; level < freeIn.length; level++) {
      const cycles = freeIn[level] - before[level]
      if (cycles > 0) awaitedIn[level] = Math.max(awaitedIn[level], leadCycles + cycles)
    }
    return end
  }

  compute(cycles: number): void {
    this.recorder.note(undefined, 'compute', this.now + this.engineFreeIn, cycles)
    this.engineFreeIn += cycles
  }

  /** Until the engine and every transfer are done. */
  wait(): void {
    let longest = this.engineFreeIn
    for (let level = 0; level < this.freeIn.length; level++) {
      const busy = Math.max(this.freeIn[level], this.awaitedIn[level])
      longest = Math.max(longest, this.awaitedIn[level] > 0 ? wholeUp(busy) + HANDSHAKE_CYCLES : busy)
      this.freeIn[level] = 0
      this.awaitedIn[level] = 0
    }
    this.engineFreeIn = 0
    this.clock.add(longest)
  }

  idle(cycles: number): void {
    this.clock.add(cycles)
  }

  /** Waits for the first bytes along the slowest of these routes. */
  awaitFirstBytes(routes: number[][]): void {
    const { levels } = this.hierarchy
    const latencies = routes.map((route) =>
      route.reduce((all, at) => all + levels[at].channel.latencyCycles, 0),
    )
    this.clock.add(Math.max(0, ...latencies))
  }

  movement(): Movement {
    const values = (totals: Total[]): number[] => totals.map(({ value }) => value)
    const { a, b, c } = this.wireBytes
    return {
      cycles: this.now,
      bytesRead: values(this.bytesRead),
      bytesWritten: values(this.bytesWritten),
      services: this.services,
      wireBytes: { a: values(a), b: values(b), c: values(c) },
    }
  }

  private serve(level: number, move: Move, isRead: boolean, label: string, fedBy: number): number {
    const { bytes, runBytes } = move
    const { burstBytes, bytesPerCycle } = this.hierarchy.levels[level].channel
    const hasBursts = burstBytes !== undefined && runBytes !== undefined
    const served = hasBursts ? (bytes / runBytes) * Math.ceil(runBytes / burstBytes) * burstBytes : bytes
    const totals = isRead ? this.bytesRead : this.bytesWritten
    totals[level].add(served)
    const cycles = this.addressedCycles(level, move, !isRead) ?? served / bytesPerCycle
    const lag = this.hierarchy.roomBytes[level] === 0 ? Math.max(0, fedBy - this.freeIn[level] - cycles) : 0
    if (cycles > 0) this.recorder.note(level, label, this.now + this.freeIn[level] + lag, cycles)
    this.freeIn[level] += cycles
    return this.freeIn[level]
  }

  /** Puts a move's bursts through the memory's controller, if it has one. */
  private addressedCycles(level: number, move: Move, isWrite: boolean): number | undefined {
    const { block, channel } = this.hierarchy.levels[level]
    const { addressed } = channel
    const isHeard = this.listener && block.hardware.capacityBytes === Infinity
    if (!addressed && !isHeard) return undefined
    const start = this.now + this.freeIn[level]
    let cycles = 0
    for (const bursts of move.bursts?.() ?? (isHeard ? [this.following(move)] : [])) {
      if (isHeard) for (const burst of bursts) this.listener.hear(block.id, burst, isWrite, start + cycles)
      if (!addressed || !move.bursts) continue
      const service = (this.controllers[level] ??= addressed.open())(bursts, isWrite, start + cycles)
      addService((this.services[level] ??= noService()), service)
      cycles += service.cycles
    }
    return addressed && move.bursts ? cycles : undefined
  }

  /** The bursts that a port's bytes reach if they all lie one after another. */
  private following({ port, hop, bytes }: Move): Float64Array {
    const end = this.wireBytes[port][hop].value
    const base = (this.listener?.bases['abc'.indexOf(port)] ?? 0) / BURST_BYTES
    const first = wholeUp((end - bytes) / BURST_BYTES)
    return new Float64Array(wholeUp(end / BURST_BYTES) - first).map((_, at) => base + first + at)
  }
}
