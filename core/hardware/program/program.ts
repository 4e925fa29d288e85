/** A list of descriptors, each with what it waits for. Transfers and the engines advance in lock step, as in a simulation. */
import { count } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import type { Accelerator } from '../accelerator.ts'
import { STORE_QUEUE_DEPTH } from '../circuit/dma.ts'
import { COUNTER_BITS, PAGE_BYTES, type Descriptor, type Values } from '../descriptors.ts'
import { ramOf, TARGETS, type Target } from '../rams.ts'
import { evenOut, type Burst, type Phase } from './phases.ts'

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

/** Each load stands so many loads early, so that its request is on its way while those are served. */
function withLoadsAhead(list: Descriptor[], ahead: number): Descriptor[] {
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

export class Program {
  /** Bursts so far. */
  stores = 0
  runs = 0
  /** To and from the memory. */
  bytes = 0
  private descriptors = 0
  private readonly phases: Phase[] = []
  /** Undefined after a wait, until something follows it. */
  private current: Phase | undefined
  private opening = { runs: 0, stores: 0 }
  /** Where the bus is slower than the memory, transfers start as soon as they can, to make up for it. */
  private readonly isEager: boolean
  private readonly accelerator: Accelerator

  constructor(accelerator: Accelerator) {
    this.accelerator = accelerator
    this.isEager = accelerator.dram.channel.bytesPerCycle > accelerator.busBytes
  }

  /** An op asks for nothing until the one before it is over, and so waits out the memory's latency. */
  beginOp(): void {
    if (this.accelerator.dram.channel.latencyCycles > 0)
      this.opening = { runs: this.runs, stores: this.stores }
  }

  load(target: Target, transfer: Transfer, { runs = 0, stores = 0 }: Needs): void {
    const { rams, busBytes } = this.accelerator
    const ringBytes = ramOf(rams, target).bytes
    const isForSums = target === 'returned' || target === 'bias'
    for (const burst of this.burstsOf(transfer)) {
      const { values } = burst
      values.place = (values.place + ringBytes) % ringBytes
      values.last_lane = (values.address | (2 ** values.size - 1)) % busBytes
      values.target = TARGETS.indexOf(target)
      this.phase().loads.push({ ...burst, runs, stores, isForSums })
    }
  }

  /** Of what so many runs have made. */
  store(transfer: Transfer, runs: number): void {
    for (const burst of this.burstsOf(transfer)) {
      burst.values.opens = Number(burst.values.address === transfer.address)
      burst.values.steps = 2 * runs
      this.phase().stores.push(burst)
      this.stores++
    }
  }

  /** One tile, which takes so many cycles. The transfers that follow go on beside it, up to the next `wait`. */
  run(kind: 'run' | 'vector', runs: Values[], cycles: number, { stores = 0 }: Needs): void {
    this.wait()
    const phase = this.phase()
    phase.cycles = cycles
    for (const run of runs) {
      const isLoose = this.isEager && this.runs % HORIZON > 0
      phase.runs.push({
        kind,
        values: { ...run, stores: Math.max(stores, this.stores - (isLoose ? HORIZON : 0)) },
      })
      this.runs++
      this.count()
    }
  }

  wait(): void {
    this.current = undefined
  }

  /** `lateCycles` are those that the bus takes beyond the memory's, for runs of bytes too short to fill it. */
  finish(): { descriptors: Descriptor[]; lateCycles: number } {
    const { phases, accelerator } = this
    const lateCycles = this.isEager ? 0 : evenOut(phases, accelerator.dram.channel)
    const list: Descriptor[] = []
    let loads = 0
    for (const phase of phases) {
      for (const descriptor of this.descriptorsOf(phase, loads)) list.push(descriptor)
      loads += phase.loads.length
    }
    return { descriptors: withLoadsAhead(list, accelerator.queueDepth / 2), lateCycles }
  }

  private phase(): Phase {
    if (this.current) return this.current
    const { runs, stores, opening } = this
    this.current = { runs: [], cycles: 0, loads: [], stores: [], before: { runs, stores }, opening }
    this.phases.push(this.current)
    return this.current
  }

  /** Its transfers wait for the start of its tile, or else for the end of all before them. */
  private descriptorsOf(phase: Phase, loadsBefore: number): Descriptor[] {
    const { isEager } = this
    const { before, opening } = phase
    const start = 2 * before.runs + Number(phase.runs.length > 0)
    const oldest = { steps: 2 * (before.runs + phase.runs.length - HORIZON), stores: before.stores - HORIZON }
    const runs = phase.runs.map(({ kind, values }) => ({ kind, values: { ...values, loads: loadsBefore } }))
    const waits: Values = isEager ? { loads: loadsBefore - HORIZON } : { steps: start, loads: loadsBefore }
    const stores = phase.stores.map(({ values }): Descriptor => ({
      kind: 'store',
      values: { ...values, ...waits },
    }))
    const loads = phase.loads.map((load, at): Descriptor => {
      const steps = Math.max(2 * load.runs, isEager ? oldest.steps : start)
      const values = {
        ...load.values,
        steps,
        opens: Number(at === 0 && !isEager),
        stores: before.stores,
        settled: Number(load.isForSums && load.runs > 0 && 2 * load.runs >= steps - 2),
        asks_at: Math.max(2 * opening.runs, oldest.steps),
        sent: Math.max(opening.stores, oldest.stores),
        answered: Math.max(load.stores, oldest.stores),
      }
      return { kind: 'load', values }
    })
    // As many stores as their queue holds stand before the tile's later runs, which would keep them waiting.
    return [...runs.splice(0, 1), ...stores.splice(0, STORE_QUEUE_DEPTH), ...runs, ...stores, ...loads]
  }

  private count(): void {
    if (++this.descriptors > MOST_DESCRIPTORS)
      throw new Refusal(
        `the program would have more than ${count(MOST_DESCRIPTORS)} descriptors; export a smaller workload`,
      )
  }

  /** No burst crosses a page or has a byte too many: an end within a beat comes in narrow beats. */
  private *burstsOf(transfer: Transfer): Generator<Burst> {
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
      const beats = (stop - start) / beatBytes
      this.count()
      yield {
        values: { address, length: beats - 1, place, size: Math.log2(beatBytes) },
        bytes: stop - address,
        beats,
      }
      address = stop
    }
  }
}
