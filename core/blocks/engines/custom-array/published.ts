import type { Result } from '../../../base/result.ts'
import { networkOps } from '../../../workload/networks/index.ts'
import type { PublishedFigure } from '../../published.ts'

const VGG_STAGES = [
  { filters: 64, layers: 2 },
  { filters: 128, layers: 2 },
  { filters: 256, layers: 3 },
  { filters: 512, layers: 3 },
  { filters: 512, layers: 3 },
]

function vggConvolutions(): object[] {
  return VGG_STAGES.flatMap(({ filters, layers }, stage) =>
    Array.from({ length: layers }, (_, layer) => ({
      name: `conv${stage + 1}-${layer + 1}`,
      op: 'conv2d',
      height: 224 >> stage,
      width: 224 >> stage,
      channels: layer > 0 ? filters : (VGG_STAGES[stage - 1]?.filters ?? 3),
      filters,
      kernel: 3,
      padding: 1,
    })),
  )
}

/** As examples/eyeriss.yaml. The chip ran one layer at a time, each from DRAM and back to it. */
function eyeriss(layers: object[], batch: number): Record<string, unknown> {
  return {
    technology: 'asic-65nm',
    clock: '200 MHz',
    blocks: {
      dram: { type: 'dram', bandwidth: '480 MB/s' },
      buffer: { type: 'sram', size: '108 KiB', banks: 27 },
      mac: { type: 'mac', input: 'int16', accumulator: 'int32' },
      array: { type: 'custom-array', preset: 'row-stationary' },
    },
    wires: ['dram -> buffer -> array.a', 'buffer -> array.b', 'array.c -> buffer', 'mac -> array.pe'],
    mapping: { keep: false, fuse: false },
    workload: layers.map((layer) => ({ ...layer, batch, output: 'int16' })),
  }
}

function chipMilliwatts({ blocks, latencySeconds }: Result): number {
  const { buffer, array } = blocks
  return (1000 * [buffer, array].reduce((sum, block) => sum + (block.energyJoules ?? 0), 0)) / latencySeconds
}

function dramWordsPerMac({ blocks: { dram }, macs }: Result): number {
  return (Number(dram.stats.bytesRead) + Number(dram.stats.bytesWritten)) / 2 / macs
}

const ASSUMED =
  'The link to DRAM (64 bits at 60 MHz), the 4 KiB banks and the 32-bit sums are assumed; nothing is fitted.'
const POWER =
  'Without the DRAM. Ours is low: the wires of the buses, the on-chip network and the control of each element are not priced, and a scratchpad has only the words that this map needs.'
const TRAFFIC =
  'The chip compresses activations, which we do not, and its 16-bit sums take half the room in the buffer.'
const VGG_RATE =
  'The chip reached a third of its peak here. Our buffer feeds every lane at once, so the waits for its on-chip network are missing.'

type Expected = Pick<PublishedFigure, 'published' | 'expect'>

function rowsOf(
  network: string,
  layers: object[],
  batch: number,
  figures: Record<'frames' | 'power' | 'traffic', Expected>,
): PublishedFigure[] {
  const design = eyeriss(layers, batch)
  const on = `on ${network}'s convolutions, batch ${batch}`
  return [
    {
      label: `Eyeriss: frames a second ${on}`,
      unit: 'frames/s',
      design,
      measure: ({ latencySeconds }) => batch / latencySeconds,
      note: ASSUMED,
      ...figures.frames,
    },
    {
      label: `Eyeriss: power ${on}`,
      unit: 'mW',
      design,
      measure: chipMilliwatts,
      note: POWER,
      ...figures.power,
    },
    {
      label: `Eyeriss: DRAM words for each multiply-add ${on}`,
      unit: '',
      design,
      measure: dramWordsPerMac,
      ...figures.traffic,
    },
  ]
}

export function published(): PublishedFigure[] {
  const alexnet = networkOps('alexnet').filter(({ op }) => op === 'conv2d')
  const atLeastHalf = { kind: 'equal', relative: 0.5 } as const
  return [
    ...rowsOf('AlexNet', alexnet, 4, {
      frames: { published: 35, expect: { kind: 'equal', relative: 0.3 } },
      power: { published: 278, expect: atLeastHalf },
      traffic: { published: 0.0029, expect: { kind: 'differs', ours: 0.00486, reason: TRAFFIC } },
    }),
    ...rowsOf('VGG-16', vggConvolutions(), 3, {
      frames: { published: 0.7, expect: { kind: 'differs', ours: 1.69, reason: VGG_RATE } },
      power: { published: 236, expect: atLeastHalf },
      traffic: { published: 0.0035, expect: { kind: 'differs', ours: 0.00622, reason: TRAFFIC } },
    }),
  ]
}
