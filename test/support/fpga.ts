// Exported systems in artix7, and what Yosys makes of them.
import { accelerator, sharing } from './accelerators.ts'

const KIB = 1024
const WORK = [{ op: 'gemm', m: 8, n: 8, k: 8 }]
const mac = (input: string, accumulator: string, more = {}) => ({
  mac: { type: 'mac', input, accumulator, ...more },
})
const pipe = (bytes: number, latency = 100) => ({ bandwidth: `${bytes} B/cycle`, latency: `${latency} ns` })
const grid = (rows: number, cols: number, dataflow: string, overlap = false) => ({
  rows,
  cols,
  dataflow,
  overlap,
})
const custom = (preset: string, tile: unknown) => ({ type: 'custom-array', preset, tile })

export const FPGA_DESIGNS = [
  accelerator(grid(2, 2, 'ws'), [256, 256, 256], pipe(1), WORK, mac('int8', 'int16')),
  accelerator(grid(4, 4, 'os', true), [4 * KIB, 4 * KIB, 8 * KIB], pipe(4), WORK),
  sharing(grid(2, 2, 'is'), 2 * KIB, pipe(2), WORK),
  accelerator(grid(8, 8, 'ws', true), [16 * KIB, 16 * KIB, 32 * KIB], pipe(8, 500), WORK),
  accelerator(
    grid(3, 5, 'is', true),
    [3000, 5000, 6000],
    pipe(2),
    WORK,
    mac('int16', 'int40', { stages: 2 }),
  ),
  accelerator(grid(4, 2, 'os'), [KIB, 512, KIB], pipe(2, 0), WORK, mac('int4', 'int16')),
  accelerator(
    grid(2, 4, 'ws'),
    [64 * KIB, 24 * KIB, 12 * KIB],
    pipe(1),
    WORK,
    mac('uint8', 'uint24', { overflow: 'saturate' }),
  ),
  accelerator(grid(2, 2, 'os'), [8 * KIB, 8 * KIB, 8 * KIB], pipe(4), WORK, mac('int24', 'int48')),
  accelerator(custom('hexagonal', 3), [2 * KIB, 2 * KIB, 4 * KIB], pipe(2), WORK),
  accelerator(grid(6, 4, 'ws', true), [8 * KIB, 2 * KIB, 4 * KIB], pipe(3), WORK, {
    vector: { type: 'vector-unit' },
  }),
].map((design) => ({ technology: 'artix7', device: 'XC7A200T', ...design }))

export const SYNTHESIS = [
  '-q',
  '-p',
  'synth_xilinx -top systole_system; tee -q -o stat stat',
  'systole_system.v',
]

/** Look-up tables that each cell takes, and RAM blocks of 18 kbit. */
const CELLS: [RegExp, string, number][] = [
  [/^(LUT\d|SRL.*)$/, 'area', 1],
  [/^RAM(32|64)M$/, 'area', 4],
  [/^RAM(32|64)X1D$/, 'area', 2],
  [/^RAM128X1D$/, 'area', 4],
  [/^FD.E$/, 'flipFlops', 1],
  [/^DSP48/, 'dspBlocks', 1],
  [/^RAMB18/, 'ramBlocks', 1],
  [/^RAMB36/, 'ramBlocks', 2],
]

/** From the file `stat` that this writes, or the part of it for one module. */
export function resourcesIn(printed: string) {
  const totals = { area: 0, flipFlops: 0, dspBlocks: 0, ramBlocks: 0 }
  const whole = printed.slice(Math.max(0, printed.indexOf('=== design hierarchy ===')))
  for (const [, cell, number] of whole.matchAll(/^ +(\w+) +(\d+)$/gm)) {
    const [, resource, each = 0] = CELLS.find(([pattern]) => pattern.test(cell)) ?? []
    if (resource) totals[resource as keyof typeof totals] += each * Number(number)
  }
  return totals
}
