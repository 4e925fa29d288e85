/** A list of descriptors, each with what it waits for. Transfers and the engines advance in lock step, as in a simulation. */
import { count } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import type { Accelerator } from '../accelerator.ts'
import { STORE_QUEUE_DEPTH } from '../circuit/dma.ts'
import { COUNTER_BITS, PAGE_BYTES, type Descriptor, type Values } from '../descriptors.ts'
import { ramOf, TARGETS, type Target } from '../rams.ts'

const MOST_DESCRIPTORS = 2 ** 19
const MOST_BEATS = 256
/** How many descriptors ahead or back a wait may look. */
const HORIZON = 2 ** (COUNTER_BITS - 4)

/** Bytes that lie together both in memory and in a RAM. */
export interface Transfer {
  address: number
  place: number
  bytes: number
}

/** What must be over before a transfer or a run, whatever the lock step says: so many runs, and so many stores. */
export interface Needs {
  runs?: number
  stores?: number
}

export class Program {
  /** Bursts so far. */
  stores = 0
  runs = 0
  /** To and from the memory. */
  bytes = 0
  /** Cycles of the bus beyond those of the memory, in loads of earlier results that fall into short runs. */
  scatteredCycles = 0
  private loads = 0
  /** What the transfers at hand wait for: the start of the tile at work, or the end of all before them. */
  private barrier = { steps: 0, loads: 0, stores: 0 }
  /** Where in the list the stores go that overlap with that tile. */
  private early: number[] = []
  /** The steps and the stores before the op at hand. */
  private opening = { steps: 0, stores: 0 }
  /** Where the bus is slower than the memory, transfers start as soon as they can, to make up for it. */
  private readonly isEager: boolean
  private readonly list: Descriptor[] = []
  private readonly accelerator: Accelerator

  constructor(accelerator: Accelerator) {
    this.accelerator = accelerator
    this.isEager = accelerator.dram.channel.bytesPerCycle > accelerator.busBytes
  }

  /** An op asks for nothing until the one before it is over, and so waits out the memory's latency. */
  beginOp(): void {
    if (this.accelerator.dram.channel.latencyCycles > 0)
      this.opening = { steps: 2 * this.runs, stores: this.stores }
  }

  load(target: Target, transfer: Transfer, { runs = 0, stores = 0 }: Needs): void {
    const ringBytes = ramOf(this.accelerator.rams, target).bytes
    const oldest = { steps: 2 * (this.runs - HORIZON), stores: this.stores - HORIZON }
    const steps = Math.max(2 * runs, this.isEager ? oldest.steps : this.barrier.steps)
    let beats = 0
    for (const burst of this.burstsOf(transfer)) {
      beats += burst.length + 1
      this.add('load', {
        ...burst,
        place: (burst.place + ringBytes) % ringBytes,
        last_lane: (burst.address | (2 ** burst.size - 1)) % this.accelerator.busBytes,
        target: TARGETS.indexOf(target),
        steps,
        opens: Number(!this.isEager && this.loads === this.barrier.loads),
        stores: this.barrier.stores,
        // These two RAMs are read as the sums leave the array.
        settled: Number((target === 'returned' || target === 'bias') && runs > 0 && 2 * runs >= steps - 2),
        asks_at: Math.max(this.opening.steps, oldest.steps),
        sent: Math.max(this.opening.stores, oldest.stores),
        answered: Math.max(stores, oldest.stores),
      })
      this.loads++
    }
    const { dram, busBytes } = this.accelerator
    const least = transfer.bytes / Math.min(busBytes, dram.channel.bytesPerCycle)
    if (stores > 0) this.scatteredCycles += Math.max(0, beats - least)
  }

  store(transfer: Transfer, { runs = 0 }: Needs): void {
    const waits = this.isEager ? { steps: 2 * runs, loads: this.loads - HORIZON } : this.barrier
    for (const burst of this.burstsOf(transfer)) {
      this.add('store', { ...burst, ...waits, opens: Number(burst.address === transfer.address) })
      // As many as the queue holds stand before the tile's later runs, which would keep them waiting.
      const place = this.early.shift()
      if (place !== undefined) this.list.splice(place, 0, ...this.list.splice(-1))
      this.stores++
    }
  }

  /** One tile. The transfers that follow go on beside it, up to the next `wait`. */
  run(kind: 'run' | 'vector', runs: Values[], needs: Needs): void {
    this.barrier = { steps: 2 * this.runs + 1, loads: this.loads, stores: this.stores }
    this.early = Array.from({ length: STORE_QUEUE_DEPTH }, (_, at) => this.list.length + 1 + at)
    for (const run of runs) {
      const isLoose = this.isEager && this.runs % HORIZON > 0
      const paced = this.stores - (isLoose ? HORIZON : 0)
      const stores = Math.max(needs.stores ?? 0, paced)
      this.add(kind, { ...run, loads: this.loads, stores })
      this.runs++
    }
  }

  wait(): void {
    this.barrier = { steps: 2 * this.runs, loads: this.loads, stores: this.stores }
    this.early = []
  }

  /** Each load stands half a queue early, so that its request is on its way while the loads before it are served. */
  finish(): Descriptor[] {
    const { list } = this
    const ahead = this.accelerator.queueDepth / 2
    const places = list.flatMap(({ kind }, at) => (kind === 'load' ? at : []))
    const program: Descriptor[] = []
    let next = 0
    for (const [at, descriptor] of list.entries()) {
      while (next < places.length && Math.max(places[next - ahead] ?? 0, places[next] - HORIZON) <= at)
        program.push(list[places[next++]])
      if (descriptor.kind !== 'load') program.push(descriptor)
    }
    return program
  }

  private add(kind: Descriptor['kind'], values: Values): void {
    if (this.list.push({ kind, values }) > MOST_DESCRIPTORS)
      throw new Refusal(
        `the program would have more than ${count(MOST_DESCRIPTORS)} descriptors; export a smaller workload`,
      )
  }

  /** No burst crosses a page or has a byte too many: an end within a beat comes in narrow beats. */
  private *burstsOf(transfer: Transfer): Generator<Record<'address' | 'length' | 'place' | 'size', number>> {
    const { busBytes } = this.accelerator
    const end = transfer.address + transfer.bytes
    this.bytes += transfer.bytes
    const below = (address: number, unit: number): number => address - (address % unit)
    for (let address = transfer.address; address < end;) {
      let beatBytes = busBytes
      while (below(end, beatBytes) <= address) beatBytes /= 2
      const start = below(address, beatBytes)
      const stop = Math.min(
        below(end, beatBytes),
        below(address, PAGE_BYTES) + PAGE_BYTES,
        start + MOST_BEATS * beatBytes,
      )
      const place = transfer.place + below(address, busBytes) - transfer.address
      yield { address, length: (stop - start) / beatBytes - 1, place, size: Math.log2(beatBytes) }
      address = stop
    }
  }
}
