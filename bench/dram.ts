// The DRAM controller, and what a standard adds to an estimate.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { scheduleOf } from '../core/blocks/memories/dram/replay.ts'
import { DRAM_STANDARDS } from '../core/cost/dram/standards.ts'
import { estimate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { REQUEST_BYTES } from '../core/workload/ops/replay.ts'
import { EXAMPLES_FOLDER } from '../main/service/examples.ts'
import { bestSeconds, processorSeconds, type Benchmark } from './harness.ts'
import type { Setting } from '../core/design/design.ts'

const REQUESTS = 500_000
const TRIALS = 228

export const benchmark: Benchmark = function* () {
  const dram = { standard: DRAM_STANDARDS[0], channels: 1, order: 'linear' } as const
  const patterns: [name: string, burstOf: (at: number) => number, writes: number][] = [
    [
      'three streams of 1 KiB runs, one of them written',
      (at) => ((at >> 4) % 3) * 1_640_000 + 16 * Math.floor(at / 48) + (at & 15),
      1,
    ],
    ['at random', (at) => Math.imul(at, 0x9e3779b1) >>> 12, 0],
  ]
  for (const [name, burstOf, writes] of patterns) {
    const rows = new Float64Array(3 * REQUESTS)
    for (let at = 0; at < REQUESTS; at++)
      rows.set([REQUEST_BYTES * burstOf(at), (at >> 4) % 3 < writes ? 1 : 0], 3 * at)
    const seconds = Math.min(
      ...Array.from({ length: 7 }, () => processorSeconds(() => scheduleOf(dram, rows, 1e9))),
    )
    yield { label: `DDR4, ${name}`, value: REQUESTS / seconds / 1e6, unit: 'M requests/s', atLeast: 2 }
  }

  const text = readFileSync(join(EXAMPLES_FOLDER, 'edge-16x16.yaml'), 'utf8')
  const withStandard = text.replace('bandwidth: 12.8 GB/s', 'standard: lpddr4-3200')
  const edits: Record<string, (trial: number) => Setting> = {
    'the array': (trial) => ({ path: 'array.rows', value: 8 + (trial % 57) }),
    'a buffer': (trial) => ({ path: 'inputs.size', value: 32_768 + 256 * trial }),
  }
  for (const [name, edit] of Object.entries(edits)) {
    // By turns, so that neither finds what the other has just worked out. The first half only warms the compiler up.
    const times = Array.from({ length: 2 * TRIALS }, (_, trial) => {
      const source = { text: trial % 2 ? withStandard : text, workload: 'resnet18', settings: [edit(trial)] }
      return bestSeconds(() => estimate(new Loader().job(source)), 1)
    }).slice(TRIALS)
    const medianOf = (parity: number): number =>
      times.filter((_, trial) => trial % 2 === parity).sort((x, y) => x - y)[TRIALS / 4]
    yield {
      label: `ResNet-18 after an edit of ${name}: a standard against a pipe`,
      value: medianOf(1) / medianOf(0),
      unit: '×',
      atMost: 1.5,
    }
  }
}
