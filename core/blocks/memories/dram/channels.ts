/** The channels of a DRAM, each with a controller of its own. */
import type { Addressed } from '../../addressed.ts'
import { BURST_BYTES } from '../../../cost/dram/standards.ts'
import type { Dram } from './addresses.ts'
import { KernelChannels } from './kernel.ts'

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
    predict: predictorOf(dram, cyclesPerCycle),
    open() {
      const channels = new KernelChannels(dram)
      return (bursts, isWrite, startCycle) => {
        const start = Math.ceil(startCycle * cyclesPerCycle)
        const before = channels.activations
        channels.serve({
          count: bursts.length,
          burstOf: (at) => bursts[at],
          isWrite: () => isWrite,
          arrivalOf: () => start,
        })
        return {
          cycles: Math.max(0, channels.end / cyclesPerCycle - startCycle),
          bursts: bursts.length,
          activations: channels.activations - before,
        }
      }
    },
  }
}

/** The rows of the transfer before are taken to be the right ones half the time. */
function waitingCycles({ standard: { timing } }: Dram): number {
  return timing.CL + (timing.tRP + timing.tRCD) / 2
}

/** A transfer waits for its first data, and then goes at the pace of the data bus or of its activations. */
function predictorOf(dram: Dram, cyclesPerCycle: number): Addressed['predict'] {
  const { standard, channels, order } = dram
  const { groups, banksInGroup, rowBytes, timing } = standard
  const { tRP, tRAS, tRRD_S, tFAW, tRFC, tREFI } = timing
  const isInterleaved = order === 'interleaved'
  const rowsAtOnce = isInterleaved ? groups * channels : 1
  const stripeBytes = rowsAtOnce * rowBytes
  const activationCycles =
    Math.max(tRRD_S, tFAW / 4, (tRAS + tRP) / (groups * banksInGroup)) / (1 - tRFC / tREFI)
  const burstCycles = sustainedCycles(dram)
  const waiting = waitingCycles(dram)
  return ({ runs, runBytes, alignBytes, regions, pitchBytes }) => {
    // A run starts at any multiple of its alignment alike, and takes each burst that it touches.
    const align = alignmentOf(Math.max(1, Math.floor(alignBytes)))
    const bursts = (runs * (Math.ceil(runBytes / align) * align + BURST_BYTES - align)) / BURST_BYTES
    const stripes =
      1 + (regions - 1) * Math.min(1, pitchBytes / stripeBytes) + (bursts * BURST_BYTES) / stripeBytes
    const rows = Math.min(bursts, rowsAtOnce * stripes)
    const busy = Math.min(channels, isInterleaved ? bursts : rows)
    const streaming = Math.max(bursts * channels * burstCycles, rows * activationCycles) / busy
    return {
      cycles: (waiting + streaming) / cyclesPerCycle,
      bursts,
      activations: rows - Math.min(rows, rowsAtOnce) / 2,
    }
  }
}

/** The greatest divisor of a burst, which is a power of two, that also divides these bytes. */
function alignmentOf(bytes: number): number {
  const low = bytes | BURST_BYTES
  return low & -low
}
