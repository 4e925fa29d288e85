import { choice, duration, energy, integer, optional, rate, size } from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import { bytesPerCycle, cyclesOf } from '../../../base/quantity.ts'
import { dramParts } from '../../../cost/dram/parts.ts'
import { BURST_BYTES, DRAM_STANDARDS } from '../../../cost/dram/standards.ts'
import { FP64 } from '../../../numeric/format.ts'
import { numbers } from '../../../numeric/tensor.ts'
import { dense, specOf } from '../../../workload/op.ts'
import { replay, requestsOf } from '../../../workload/ops/replay.ts'
import { operandOn } from '../../binding.ts'
import { defineCarrier, type Carrier, type CarrierDefinition, type Channel } from '../../block.ts'
import { ADDRESS_ORDERS, type Dram } from './addresses.ts'
import { addressedOf, sustainedCycles } from './channels.ts'
import { layoutOf, ReplayMachine, rowHitRate, scheduleOf, tunedStepping } from './replay.ts'

const STANDARDS_TABLE = DRAM_STANDARDS.map(({ name, channel, clockMhz, burstCycles, bitPj, sources }) => {
  const peak = (BURST_BYTES * clockMhz) / burstCycles / 1000
  return `| \`${name}\` | ${channel} | ${peak} | ${bitPj}, ${sources.bitPj.kind} |`
}).join('\n')

export const dram: CarrierDefinition = defineCarrier({
  kind: 'memory',
  type: 'dram',
  title: 'DRAM',
  summary: 'Off-chip memory that holds any workload. It has no area.',
  description: `Without a \`standard\` it is a plain pipe. All reads and writes share its \`bandwidth\`, requests are pipelined, so that an op waits out the \`latency\` once, and the technology prices each byte.

With a \`standard\` it has channels, bank groups, rows, turnarounds and refresh, and its energy is by bit, by activation and by time. [Real DRAM](../dram.md) says how transfers become addresses, and how far to trust it.

| standard | one channel | GB/s at peak | pJ for a bit |
|---|---|---|---|
${STANDARDS_TABLE}

Stats: \`bytesRead\`, \`bytesWritten\`; with a standard, \`rowHitRate\`. Of \`replay\`: \`requests\`, \`memoryCycles\`, \`shareOfPeak\`, \`rowHitRate\`.`,
  glyph: 'chip',
  isOffChip: true,
  params: {
    standard: optional(
      choice({
        help: 'Gives it the banks, timing and energy of a real DRAM.',
        options: DRAM_STANDARDS.map(({ name }) => name),
      }),
      'a plain pipe',
    ),
    channels: optional(integer({ help: 'Of that standard, side by side.', min: 1, max: 256 }), '1'),
    addressOrder: optional(
      choice({
        help: 'Whether consecutive bursts fill a row, or take turns among channels and bank groups.',
        options: ADDRESS_ORDERS,
      }),
      'linear for replay, and interleaved for the ops of engines',
    ),
    bandwidth: optional(rate({ help: 'Of a plain pipe, shared by all reads and writes.' }), 'unlimited'),
    latency: duration({
      help: 'From a request to its first byte, beyond what a standard takes.',
      default: '0 ns',
    }),
    burst: optional(
      size({ help: 'In a plain pipe, a shorter run of addresses costs this much.', min: 1, max: 2 ** 20 }),
      'none',
    ),
    energyPerBit: optional(
      energy({ help: 'In place of the price of the standard or the technology.', min: 0, max: 1e-6 }),
      'that price',
    ),
  },
  keyParams: ['standard', 'channels', 'bandwidth'],
  ops: [replay],

  build({ standard: name, channels, addressOrder, bandwidth, latency, burst, energyPerBit }): Carrier {
    const standard = DRAM_STANDARDS.find((one) => one.name === name)
    const common = { parts: dramParts(standard, channels ?? 1, energyPerBit), capacityBytes: Infinity }
    if (!standard) {
      return {
        ...common,
        warning:
          channels === undefined
            ? undefined
            : new Refusal('channels counts only with a standard', 'channels'),
        channel: (clockHz) => ({
          bytesPerCycle: bandwidth ? bytesPerCycle(bandwidth, clockHz) : Infinity,
          latencyCycles: cyclesOf(latency, clockHz),
          burstBytes: burst,
          activity: (bytesRead, bytesWritten) => ({ interface: bytesRead + bytesWritten }),
        }),
        plan() {
          throw new Refusal('a plain pipe has no addresses; give it a standard, such as ddr4-3200')
        },
      }
    }
    const inOrder = (order: Dram['order']): Dram => ({
      standard,
      channels: channels ?? 1,
      order: addressOrder ?? order,
    })
    return {
      ...common,
      warning:
        bandwidth &&
        new Refusal(
          `its bandwidth is that of ${name}, so the one that is written is left aside`,
          'bandwidth',
        ),
      faster: 'more channels, or a faster standard',
      channel: (clockHz) => channelOf(inOrder('interleaved'), cyclesOf(latency, clockHz), clockHz),
      statsOf: ({ interface: bytes = 0, activation = 0 }) => ({
        rowHitRate: rowHitRate(bytes / BURST_BYTES, activation),
      }),
      plan(op, clockHz) {
        const linear = inOrder('linear')
        const { requests } = specOf(op, replay)
        return {
          numerics: { input: FP64, accumulator: FP64 },
          tensors: [operandOn('a', 'trace', FP64)],
          schedule: scheduleOf(linear, requestsOf(requests, op.given.trace), clockHz),
          tuned: tunedStepping(linear, requests, clockHz),
          layout: layoutOf(linear),
          machine: (operands) => new ReplayMachine(linear, numbers(dense(operands, 'trace').data), clockHz),
        }
      },
    }
  },
})

function channelOf(memory: Dram, latencyCycles: number, clockHz: number): Channel {
  const addressed = addressedOf(memory, clockHz)
  return {
    bytesPerCycle: (BURST_BYTES / sustainedCycles(memory)) * addressed.cyclesPerCycle,
    latencyCycles,
    burstBytes: BURST_BYTES,
    addressed,
    // Bytes whose addresses are not known are taken to be consecutive.
    activity: (bytesRead, bytesWritten, service) => ({
      interface: service ? service.bursts * BURST_BYTES : bytesRead + bytesWritten,
      activation: service?.activations ?? (bytesRead + bytesWritten) / memory.standard.rowBytes,
    }),
  }
}
