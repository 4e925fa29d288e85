import { ThreadKernel } from '../../kit/simd/thread-kernel.ts'
import { locatorOf, type Dram, type Locator } from './addresses.ts'
import { instantiate } from './kernel.generated.ts'

type Exports = Record<'activations' | 'STATE_BYTES' | 'TIMING', WebAssembly.Global> & {
  memory: WebAssembly.Memory
  setBanks(groups: number, banksInGroup: number): void
  begin(first: number): void
  advance(): boolean
  end(): number
}

/** In the order of the kernel's Timing, after the cycles of a burst. */
const TIMES = [
  'CL',
  'CWL',
  'tRCD',
  'tRP',
  'tRAS',
  'tCCD_S',
  'tCCD_L',
  'tRRD_S',
  'tRRD_L',
  'tWTR_S',
  'tWTR_L',
  'tFAW',
  'tWR',
  'tRTP',
  'tRFC',
  'tREFI',
] as const

// The kernel's Request: two doubles, and then four words.
const REQUEST_BYTES = 32
const ARRIVAL = 0
const SERVED = 1
const BANK = 4
const ROW = 5
const IS_WRITE = 6
const FOLLOWING = 7
/** Past the kernel's own tables. */
const FIRST_REQUEST = 2 ** 14

const KERNEL = new ThreadKernel(instantiate<Exports>)

/** Requests by their numbers. */
export interface Trace {
  count: number
  burstOf(at: number): number
  isWrite(at: number): boolean
  /** A whole cycle of the memory's. */
  arrivalOf(at: number): number
}

/** The controllers of a DRAM's channels, run without a stop. Each one's state is kept here while it is idle. */
export class KernelChannels {
  /** When the last data so far has passed. */
  end = 0
  activations = 0
  private readonly dram: Dram
  private readonly locate: Locator
  private readonly timing: number[]
  private readonly states: Uint8Array[] = []

  constructor(dram: Dram) {
    const { burstCycles, timing } = dram.standard
    this.dram = dram
    this.locate = locatorOf(dram)
    this.timing = [burstCycles, ...TIMES.map((name) => timing[name])]
  }

  /** `served` gains the cycle in which the data of each request has passed. */
  serve(trace: Trace, served?: { [request: number]: unknown }): void {
    const { groups, banksInGroup } = this.dram.standard
    const kernel = KERNEL.take(FIRST_REQUEST + REQUEST_BYTES * trace.count)
    const { buffer } = kernel.memory
    const state = new Uint8Array(buffer, 0, kernel.STATE_BYTES.value)
    new Int32Array(buffer, kernel.TIMING.value).set(this.timing)
    kernel.setBanks(groups, banksInGroup)
    for (const [channel, first] of this.distribute(trace, buffer).entries()) {
      if (first === 0) continue
      const own = (this.states[channel] ??= new Uint8Array(state.length))
      state.set(own)
      kernel.begin(first)
      while (kernel.advance()) continue
      this.end = Math.max(this.end, kernel.end())
      this.activations += kernel.activations.value
      own.set(state)
    }
    if (!served) return
    const doubles = new Float64Array(buffer, FIRST_REQUEST)
    for (let at = 0; at < trace.count; at++) served[at] = doubles[4 * at + SERVED]
  }

  /** Writes the requests, and gives the address of each channel's first, or 0. */
  private distribute(trace: Trace, buffer: ArrayBuffer): Int32Array {
    const { dram, locate } = this
    const doubles = new Float64Array(buffer, FIRST_REQUEST)
    const words = new Int32Array(buffer, FIRST_REQUEST)
    const firsts = new Int32Array(dram.channels)
    const location = { channel: 0, bank: 0, row: 0 }
    for (let at = trace.count - 1; at >= 0; at--) {
      locate(trace.burstOf(at), location)
      doubles[4 * at + ARRIVAL] = trace.arrivalOf(at)
      words[8 * at + BANK] = location.bank
      words[8 * at + ROW] = location.row
      words[8 * at + IS_WRITE] = trace.isWrite(at) ? 1 : 0
      words[8 * at + FOLLOWING] = firsts[location.channel]
      firsts[location.channel] = FIRST_REQUEST + REQUEST_BYTES * at
    }
    return firsts
  }
}
