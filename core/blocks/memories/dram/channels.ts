/** The channels of a DRAM, each with a controller of its own. */
import type { Addressed, Pattern, Service } from '../../addressed.ts'
import { BURST_BYTES } from '../../../cost/dram/standards.ts'
import { locate, type Dram } from './addresses.ts'
import { ChannelController, type Requests } from './controller.ts'
import { greatestDivisor } from '../../../base/divisors.ts'

export function noRequests(count: number): Requests {
  return {
    bank: new Uint8Array(count),
    row: new Int32Array(count),
    isWrite: new Uint8Array(count),
    arrival: new Float64Array(count),
    served: new Float64Array(count),
  }
}

export function controllersOf({ standard, channels }: Dram): ChannelController[] {
  return Array.from({ length: channels }, () => new ChannelController(standard, noRequests(0)))
}

/** Finds the place of each of `count` requests, and hands it to its channel. */
export function distribute(
  dram: Dram,
  controllers: ChannelController[],
  requests: Requests,
  count: number,
  burstOf: (at: number) => number,
): void {
  const own = controllers.map((): number[] => [])
  const location = { channel: 0, bank: 0, row: 0 }
  for (let at = 0; at < count; at++) {
    locate(dram, burstOf(at), location)
    requests.bank[at] = location.bank
    requests.row[at] = location.row
    own[location.channel].push(at)
  }
  for (const [channel, controller] of controllers.entries()) controller.load(requests, own[channel])
}

/** Its own cycles for each burst of a long run of addresses, with the time that refreshes take. */
export function sustainedCycles({ standard, channels, order }: Dram): number {
  const { burstCycles, groups, timing } = standard
  const isInOneGroup = order === 'linear' || groups === 1
  const cycles = isInOneGroup ? Math.max(burstCycles, timing.tCCD_L) : burstCycles
  return cycles / (1 - timing.tRFC / timing.tREFI) / channels
}

export function addressedOf(dram: Dram, clockHz: number): Addressed {
  const cyclesPerCycle = (dram.standard.clockMhz * 1e6) / clockHz
  return {
    key: `${dram.standard.name} ${dram.channels} ${dram.order}`,
    cyclesPerCycle,
    least: {
      transferCycles: waitingCycles(dram) / cyclesPerCycle,
      activationsPerByte: 1 / dram.standard.rowBytes,
    },
    predict: (pattern) => predict(dram, pattern, cyclesPerCycle),
    open() {
      const controllers = controllersOf(dram)
      let requests = noRequests(0)
      return (bursts, isWrite, startCycle) => {
        const start = Math.ceil(startCycle * cyclesPerCycle)
        if (requests.row.length < bursts.length) requests = noRequests(2 * bursts.length)
        requests.isWrite.fill(Number(isWrite), 0, bursts.length)
        requests.arrival.fill(start, 0, bursts.length)
        distribute(dram, controllers, requests, bursts.length, (at) => bursts[at])
        const service = { cycles: 0, bursts: bursts.length, activations: 0 }
        for (const controller of controllers) {
          service.activations -= controller.activations
          controller.advance(Infinity)
          service.activations += controller.activations
          service.cycles = Math.max(service.cycles, controller.end / cyclesPerCycle - startCycle)
        }
        return service
      }
    },
  }
}

/** The rows of the transfer before are taken to be the right ones half the time. */
function waitingCycles({ standard: { timing } }: Dram): number {
  return timing.CL + (timing.tRP + timing.tRCD) / 2
}

/** A transfer waits for its first data, and then goes at the pace of the data bus or of its activations. */
function predict(
  dram: Dram,
  { runs, runBytes, alignBytes, regions, pitchBytes }: Pattern,
  cyclesPerCycle: number,
): Service {
  const { standard, channels, order } = dram
  const { groups, banksInGroup, rowBytes, timing } = standard
  const { tRP, tRAS, tRRD_S, tFAW, tRFC, tREFI } = timing
  // A run starts at any multiple of its alignment alike, and takes each burst that it touches.
  const align = greatestDivisor(BURST_BYTES, Math.max(1, Math.floor(alignBytes)))
  const bursts = (runs * (Math.ceil(runBytes / align) * align + BURST_BYTES - align)) / BURST_BYTES
  const rowsAtOnce = order === 'interleaved' ? groups * channels : 1
  const stripeBytes = rowsAtOnce * rowBytes
  const stripes =
    1 + (regions - 1) * Math.min(1, pitchBytes / stripeBytes) + (bursts * BURST_BYTES) / stripeBytes
  const rows = Math.min(bursts, rowsAtOnce * stripes)
  const busy = Math.min(channels, order === 'interleaved' ? bursts : rows)
  const activationCycles =
    Math.max(tRRD_S, tFAW / 4, (tRAS + tRP) / (groups * banksInGroup)) / (1 - tRFC / tREFI)
  const streaming = Math.max(bursts * channels * sustainedCycles(dram), rows * activationCycles) / busy
  return {
    cycles: (waitingCycles(dram) + streaming) / cyclesPerCycle,
    bursts,
    activations: rows - Math.min(rows, rowsAtOnce) / 2,
  }
}
