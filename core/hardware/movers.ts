/**
 * What stands between any engine and a DRAM: the cells of those modules of the exported circuit, round an array of one
 * element. Building that circuit would take longer than an estimate does, so a test holds these counts to its bill.
 */
import { memoise } from '../base/memoise.ts'
import { assembly, cell } from '../cost/assembly.ts'
import type { Part } from '../cost/component.ts'
import type { Link } from './accelerator.ts'

/** `adders` counts their bits, and `gates` all other logic, as NAND gates. */
function part(
  name: string,
  counts: { flipFlops: number; stored?: number; choices: number; adders: number; gates: number },
): Part {
  const { flipFlops, stored = 0, choices, adders, gates } = counts
  const cells = {
    'flip-flop': flipFlops,
    'storage-bit': stored,
    mux2: choices,
    'full-sum': adders,
    'full-carry': adders,
    nand2: gates,
  }
  const members = Object.entries(cells).map(([kind, count]) => ({ component: cell(kind), count }))
  return { name, component: assembly(members), count: 1 }
}

export const moversFor = memoise(
  ({ busBytes, queueDepth, indexBits }: Link): Part[] => {
    const laneBits = Math.log2(busBytes)
    return [
      part('dma', {
        flipFlops: 80 + 10 * busBytes + 2 * indexBits,
        stored: queueDepth * (108 + indexBits + 2 * laneBits) + 4 * (65 + indexBits),
        choices: 2 * indexBits,
        adders: 160 + 2 * indexBits,
        gates: 650 + 27 * indexBits + 21 * busBytes * laneBits,
      }),
      part('controller', { flipFlops: 265, choices: 208, adders: 166, gates: 1442 }),
      part('addresses', {
        flipFlops: 64 + 81 * indexBits,
        choices: 5 + 12 * indexBits,
        adders: 28 + 38 * indexBits,
        gates: 255 * indexBits - 570,
      }),
    ]
  },
  ({ busBytes, queueDepth, indexBits }) => `${busBytes} ${queueDepth} ${indexBits}`,
)
