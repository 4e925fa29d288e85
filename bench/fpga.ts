// What Systole counts of an Artix-7 for ten exported systems, against Yosys's synth_xilinx. The first run takes minutes.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { exportSystem } from '../core/hardware/export.ts'
import { estimate } from '../core/run/fidelities.ts'
import { FPGA_DESIGNS, resourcesIn, SYNTHESIS } from '../test/support/fpga.ts'
import { folderWith, isMissing, jobFor, quantile, runIn } from './exports.ts'
import type { Benchmark } from './harness.ts'

export const benchmark: Benchmark = function* () {
  if (isMissing('yosys')) return
  const pairs = FPGA_DESIGNS.map((design) => {
    const job = jobFor(design)
    const folder = folderWith(exportSystem(job), 'fpga')
    if (!existsSync(join(folder, 'stat'))) runIn(folder, 'yosys', ...SYNTHESIS)
    return {
      ours: estimate(job).device?.used ?? {},
      theirs: resourcesIn(readFileSync(join(folder, 'stat'), 'utf8')),
    }
  })
  const names = { dspBlocks: 'DSP blocks', ramBlocks: 'RAM blocks', area: 'LUTs', flipFlops: 'flip-flops' }
  for (const resource of ['dspBlocks', 'ramBlocks', 'area', 'flipFlops'] as const) {
    const counts = pairs.map(({ ours, theirs }) => [ours[resource] ?? NaN, theirs[resource]])
    const detail = counts.map((pair) => pair.join('/')).join(' ')
    if (resource.endsWith('Blocks')) {
      const value = counts.filter(([ours, theirs]) => ours !== theirs).length
      yield { label: `designs whose ${names[resource]} differ`, value, unit: '', atMost: 0, detail }
    } else {
      const value = quantile(
        counts.map(([ours, theirs]) => 100 * Math.abs(ours / theirs - 1)),
        0.5,
      )
      yield { label: `${names[resource]}: the median error`, value, unit: '%', atMost: 25, detail }
    }
  }
}
