// The 32×32 int8 array under Verilator -O3, from Systole's own Verilog, against the SIMD kernel on the same vectors.
// The compiled model takes minutes, so it is kept in the temporary folder.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { significant } from '../core/base/display.ts'
import type { Result } from '../core/base/result.ts'
import { Edges } from '../core/blocks/engines/systolic-array/edges.ts'
import { CyclePorts } from '../core/blocks/engines/systolic-array/ports.ts'
import { foldingOf } from '../core/blocks/engines/systolic-array/schedule.ts'
import { productData } from '../core/blocks/kit/product/data.ts'
import { productOf } from '../core/blocks/kit/product/product.ts'
import type { Job } from '../core/mapping/job.ts'
import type { VerilogExport } from '../core/netlist/verilog.ts'
import { arithmeticFor } from '../core/numeric/multiply-add.ts'
import { numbers } from '../core/numeric/tensor.ts'
import { exportVerilog } from '../core/run/verilog.ts'
import { Simulation } from '../core/sim/simulation.ts'
import { dense } from '../core/workload/op.ts'
import { sha256 } from '../db/packing.ts'
import type { Benchmark } from './harness.ts'
import { arrayDesign, command, ELEMENTS, gemm, jobOf, tunedRate } from './product.ts'

const SIDE = 32

/** Reads every cycle's left words, top words and shift bit, and prints its best time and the sum of all outputs. */
const HARNESS = `#include <chrono>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <iterator>
#include <vector>
#include "Vgrid.h"
int main(int, char** argv) {
  std::ifstream file(argv[1], std::ios::binary);
  std::vector<char> in((std::istreambuf_iterator<char>(file)), {});
  size_t cycles = in.size() / 65;
  double best = 1e9;
  uint32_t total = 0;
  for (int attempt = 0; attempt < 7; attempt++) {
    Vgrid grid;
    total = 0;
    auto start = std::chrono::steady_clock::now();
    for (size_t cycle = 0; cycle < cycles; cycle++) {
      memcpy(grid.left_in.data(), &in[32 * cycle], 32);
      memcpy(grid.top_in.data(), &in[32 * (cycles + cycle)], 32);
      grid.shift = in[64 * cycles + cycle];
      grid.clk = 0;
      grid.eval();
      grid.clk = 1;
      grid.eval();
      for (int col = 0; col < 32; col++) total += grid.sum_out[col];
    }
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  printf("%f %u\\n", best, total);
}
`

/** The folder in which obj_dir/Vgrid is the design, compiled with this C++ round it. */
export function verilated({ files, top }: VerilogExport, harness: string): string {
  const folder = join(tmpdir(), `systole-verilator-${sha256(files[0].text + harness).slice(0, 12)}`)
  if (existsSync(join(folder, 'obj_dir', 'Vgrid'))) return folder
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, files[0].name), files[0].text)
  writeFileSync(join(folder, 'main.cpp'), harness)
  const fast = [
    '-O3',
    '--x-assign',
    'fast',
    '--x-initial',
    'fast',
    '--noassert',
    '-MAKEFLAGS',
    'OPT_FAST=-O3',
  ]
  execFileSync(
    'verilator',
    [
      '--cc',
      '--exe',
      '--build',
      '-j',
      '2',
      ...fast,
      '--top-module',
      top,
      '--prefix',
      'Vgrid',
      files[0].name,
      'main.cpp',
    ],
    { cwd: folder, stdio: 'pipe' },
  )
  return folder
}

/** Element-steps a second. It throws unless Verilator's outputs add up to what Systole's do. */
function verilatorRate(job: Job): number {
  const [{ op, plan }] = job.steps
  const shape = { rows: SIDE, cols: SIDE, dataflow: 'ws', overlap: false, stages: 1 } as const
  const simulation = new Simulation(job, { tensors: true })
  const folding = foldingOf(shape, productOf(op))
  const { numerics } = plan
  const data = productData(productOf(op), simulation.operands(0), numerics)
  const ports = new CyclePorts(shape, data, { numerics, arithmetic: arithmeticFor(numerics) })
  const edges = new Edges(shape, folding, ports)
  const { cycles } = plan.schedule.phases[0]
  const vectors = new Int8Array((2 * SIDE + 1) * cycles)
  for (let cycle = 0; cycle < cycles; cycle++) {
    edges.advance(1)
    edges.feed()
    vectors.set(numbers(ports.left[0]), SIDE * cycle)
    vectors.set(numbers(ports.top[0]), SIDE * (cycles + cycle))
    vectors[2 * SIDE * cycles + cycle] = Number(cycle - edges.lastLaunch < SIDE)
  }
  const folder = verilated(exportVerilog(jobOf(arrayDesign(gemm(1, 1, 1))), 'array'), HARNESS)
  writeFileSync(join(folder, 'vectors'), vectors)
  const [seconds, total] = execFileSync(join(folder, 'obj_dir', 'Vgrid'), [join(folder, 'vectors')], {
    encoding: 'utf8',
  })
    .split(' ')
    .map(Number)
  const ours = Array.from(dense(simulation.run(0).tensors ?? {}, 'result').data).reduce<number>(
    (sum, value) => (sum + Number(value)) >>> 0,
    0,
  )
  if (ours !== total) throw new Error(`Verilator's outputs add up to ${total}, and Systole's to ${ours}`)
  return (cycles * ELEMENTS) / seconds
}

export const benchmark: Benchmark = function* () {
  if (spawnSync('verilator', ['--version']).status !== 0)
    return console.log('  skipped: verilator is not installed')
  const job = jobOf(arrayDesign(gemm(4000, 128, 256)))
  const [theirs, ours] = [verilatorRate(job), tunedRate(job)]
  const against = (rate: number): string =>
    `${significant(rate / 1e6)} M against ${significant(theirs / 1e6)} M element-steps/s`
  yield {
    label: '32×32 int8 on one core, against Verilator -O3',
    value: ours / theirs,
    unit: '×',
    atLeast: 8,
    detail: against(ours),
  }
  const { seconds, stdout } = command(arrayDesign(gemm(4000, 1500, 1500)), ['run', '--json'])
  const rate = ((JSON.parse(stdout) as Result).cycles * ELEMENTS) / seconds
  yield {
    label: 'the whole command on 4000×1500×1500, against Verilator',
    value: rate / theirs,
    unit: '×',
    atLeast: 20,
    detail: against(rate),
  }
}
