// A whole system with its memories in Systole, against its exported Verilog under Verilator -O3, each on one core.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { count, significant } from '../core/base/display.ts'
import { exportSystem } from '../core/hardware/export.ts'
import { simulate } from '../core/run/fidelities.ts'
import { accelerator } from '../test/support/accelerators.ts'
import { folderWith, isMissing, jobFor, runIn } from './exports.ts'
import { bestSeconds, type Benchmark } from './harness.ts'

const KIB = 1024
const FAST = ['-O3', '--x-assign', 'fast', '--x-initial', 'fast', '--noassert', '-MAKEFLAGS', 'OPT_FAST=-O3']
const DESIGN = accelerator(
  { rows: 16, cols: 16, overlap: true },
  [16 * KIB, 16 * KIB, 16 * KIB],
  { bandwidth: '4 B/cycle', latency: '100 ns' },
  [
    { op: 'conv2d', height: 28, width: 28, channels: 128, filters: 128, kernel: 3, padding: 1 },
    { op: 'gemm', m: 256, n: 256, k: 1024 },
  ],
)

export const benchmark: Benchmark = function* () {
  if (isMissing('verilator')) return
  const job = jobFor(DESIGN)
  const exported = exportSystem(job)
  const folder = folderWith(exported, 'system')
  const program = join(folder, 'obj_dir', `V${exported.testbench}`)
  const sources = exported.files.slice(0, 2).map(({ name }) => name)
  if (!existsSync(program))
    runIn(folder, 'verilator', '--binary', '-j', '2', ...FAST, '--top-module', exported.testbench, ...sources)
  let printed = ''
  const theirs = bestSeconds(() => (printed = runIn(folder, program)), 2)
  const [, cycles] = /^PASS: \d+ values in (\d+) cycles/m.exec(printed) ?? []
  if (!cycles) throw new Error(printed)
  let counted = 0
  const ours = bestSeconds(() => (counted = simulate(job).cycles))
  yield {
    label: 'a 16×16 system with its memories, against Verilator -O3',
    value: theirs / ours,
    unit: '×',
    atLeast: 20,
    detail: `${significant(ours)} s for ${count(counted)} cycles against ${significant(theirs)} s for ${count(Number(cycles))}`,
  }
}
