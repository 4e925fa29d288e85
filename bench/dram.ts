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

const REQUESTS = 500_000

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
  let trial = 0
  const secondsOf = (design: string): number =>
    bestSeconds(() => {
      const settings = [
        { path: 'array.rows', value: 8 + (++trial % 20) },
        { path: 'inputs.size', value: 65_536 + trial },
      ]
      estimate(new Loader().job({ text: design, workload: 'resnet18', settings }))
    }, 40)
  const [plain, timed] = [text, withStandard, text, withStandard].map(secondsOf).slice(2)
  yield {
    label: 'estimating ResNet-18 with a standard, against a plain pipe',
    value: timed / plain,
    unit: '×',
    atMost: 1.5,
  }
}
