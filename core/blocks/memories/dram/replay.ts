/** A trace on the controllers: a cycle of the design's clock at a time, or to its end at once. */
import { BURST_BYTES } from '../../../cost/dram/standards.ts'
import { FP64, INT32, integerFormat } from '../../../numeric/format.ts'
import { numbers, tensor, type Store } from '../../../numeric/tensor.ts'
import { dense, type Outcome } from '../../../workload/op.ts'
import { REQUEST_FIELDS } from '../../../workload/ops/replay.ts'
import type { TunedStepping } from '../../block.ts'
import {
  ACTIVE,
  IDLE,
  STALLED,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import type { Counts, Schedule } from '../../schedule.ts'
import { locatorOf, type Dram } from './addresses.ts'
import { CLOSED } from './banks.ts'
import { ChannelController, type Requests } from './controller.ts'
import { KernelChannels } from './kernel.ts'

/** The view inside shows this many channels, the first. */
const SHOWN_CHANNELS = 8

export function layoutOf({ standard: { groups, banksInGroup }, channels }: Dram): Layout {
  const shown = Array.from({ length: Math.min(channels, SHOWN_CHANNELS) }, (_, channel) => ({
    name: `channel${channel}`,
    label: `Channel ${channel}: a row for each bank group`,
    rows: groups,
    cols: banksInGroup,
    x: (channel % 4) * (banksInGroup + 2),
    y: Math.floor(channel / 4) * (groups + 2),
  }))
  return { groups: shown, links: [] }
}

export class ReplayMachine implements Machine {
  readonly controllers: ChannelController[]
  private readonly requests: Requests
  private readonly cyclesPerCycle: number
  private readonly writes: number
  private cycle = 0

  constructor(dram: Dram, rows: ArrayLike<number>, clockHz: number) {
    const count = rows.length / REQUEST_FIELDS
    const requests = {
      bank: new Uint8Array(count),
      row: new Int32Array(count),
      isWrite: new Uint8Array(count),
      arrival: new Float64Array(count),
      served: new Float64Array(count),
    }
    const own = Array.from({ length: dram.channels }, (): number[] => [])
    const locate = locatorOf(dram)
    const location = { channel: 0, bank: 0, row: 0 }
    for (let at = 0; at < count; at++) {
      locate(Math.floor(rows[at * REQUEST_FIELDS] / BURST_BYTES), location)
      requests.bank[at] = location.bank
      requests.row[at] = location.row
      requests.isWrite[at] = rows[at * REQUEST_FIELDS + 1]
      requests.arrival[at] = rows[at * REQUEST_FIELDS + 2]
      own[location.channel].push(at)
    }
    this.requests = requests
    this.writes = writesIn(rows)
    this.cyclesPerCycle = (dram.standard.clockMhz * 1e6) / clockHz
    this.controllers = own.map((its) => new ChannelController(dram.standard, requests, its))
  }

  get done(): boolean {
    return this.controllers.every(
      ({ isIdle, end }) => isIdle && Math.ceil(end / this.cyclesPerCycle) <= this.cycle,
    )
  }

  step(): void {
    const until = Math.ceil(++this.cycle * this.cyclesPerCycle)
    for (const controller of this.controllers) controller.advance(until)
  }

  counts(): Counts {
    return countsOf(
      this.cycle,
      this.total('accesses'),
      this.done ? this.writes : 0,
      this.total('activations'),
    )
  }

  registers(): RegisterBank[] {
    return this.controllers.slice(0, SHOWN_CHANNELS).flatMap(({ banks, queued }, channel) => [
      { name: 'open_row', group: `channel${channel}`, format: INT32, values: banks.openRow },
      {
        name: 'waiting',
        group: `channel${channel}`,
        format: integerFormat(8, false),
        values: queued.slice(),
        isView: true,
      },
    ])
  }

  stateOf(group: string, bank: number): ElementState {
    const { banks, queued } = this.controllers[Number(group.slice('channel'.length))]
    return queued[bank] === 0 ? IDLE : banks.openRow[bank] === CLOSED ? STALLED : ACTIVE
  }

  status(): string {
    const served = this.total('accesses')
    return `${served} of ${this.requests.row.length} requests served, ${Math.max(0, served - this.total('activations'))} of them row hits`
  }

  outcome(): Outcome {
    const { served } = this.requests
    return { outputs: {}, evidence: { served: tensor(FP64, [served.length], served) } }
  }

  private total(figure: 'accesses' | 'activations'): number {
    return this.controllers.reduce((all, controller) => all + controller[figure], 0)
  }
}

function writesIn(rows: ArrayLike<number>): number {
  let writes = 0
  for (let at = 1; at < rows.length; at += REQUEST_FIELDS) writes += rows[at]
  return writes
}

function countsOf(cycles: number, requests: number, writes: number, activations: number): Counts {
  const words = { a: BURST_BYTES * writes, b: 0, c: BURST_BYTES * (requests - writes) }
  return { cycles, macs: 0, words, activity: { interface: BURST_BYTES * requests, activation: activations } }
}

function replayed(
  dram: Dram,
  rows: ArrayLike<number>,
  clockHz: number,
  served?: Store,
): { counts: Counts; memoryCycles: number } {
  const count = rows.length / REQUEST_FIELDS
  const channels = new KernelChannels(dram)
  channels.serve(
    {
      count,
      burstOf: (at) => Math.floor(rows[at * REQUEST_FIELDS] / BURST_BYTES),
      isWrite: (at) => rows[at * REQUEST_FIELDS + 1] === 1,
      arrivalOf: (at) => rows[at * REQUEST_FIELDS + 2],
    },
    served,
  )
  const cycles = Math.ceil(channels.end / ((dram.standard.clockMhz * 1e6) / clockHz))
  return { counts: countsOf(cycles, count, writesIn(rows), channels.activations), memoryCycles: channels.end }
}

/** A trace has no closed form, so its estimate is its run. */
export function scheduleOf(dram: Dram, rows: ArrayLike<number>, clockHz: number): Schedule {
  const { counts, memoryCycles } = replayed(dram, rows, clockHz)
  const { cycles, words, activity } = counts
  const requests = rows.length / REQUEST_FIELDS
  const shareOfPeak = (requests * dram.standard.burstCycles) / (dram.channels * memoryCycles)
  const streams = [
    { tensor: 'trace', port: 'a', access: 'read', bits: 8, words: words.a, isOwn: true },
    { tensor: 'trace', port: 'c', access: 'write', bits: 8, words: words.c, isOwn: true },
  ] as const
  return {
    phases: [{ cycles, streams: [...streams] }],
    macs: 0,
    activity,
    stats: { requests, memoryCycles, shareOfPeak, rowHitRate: rowHitRate(requests, activity.activation) },
    utilization: shareOfPeak,
  }
}

/** Its sums are the cycles in which the requests were served. */
export function tunedStepping(dram: Dram, requests: number, clockHz: number): TunedStepping {
  return {
    shares: 1,
    sumsShape: [requests],
    step: (operands, { data }) =>
      replayed(dram, numbers(dense(operands, 'trace').data), clockHz, data).counts,
    outcome: (_, served) => ({ outputs: {}, evidence: { served } }),
  }
}

export function rowHitRate(bursts: number, activations: number): number {
  return bursts === 0 ? 0 : Math.max(0, 1 - activations / bursts)
}
