// The whole `systole` command, from the start of its process to its end.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { significant } from '../core/base/display.ts'
import { EXAMPLES_FOLDER } from '../main/service/examples.ts'
import type { Benchmark } from './harness.ts'
import { arrayDesign, command, gemm } from './product.ts'

const withMemories = readFileSync(join(EXAMPLES_FOLDER, 'edge-16x16.yaml'), 'utf8')

export const benchmark: Benchmark = function* () {
  const resnet = ['--workload', 'resnet18', '--set', 'array.rows+array.cols=32']
  const { seconds, peakBytes } = command(withMemories, ['run', ...resnet])
  yield { label: 'ResNet-18 on 32×32: simulated, checked and saved', value: seconds, unit: 's' }
  // SYSTOLE_BENCH_RELEASE may name a built checkout of release 0.1.0, which had only the engine's own folds.
  const release = process.env.SYSTOLE_BENCH_RELEASE
  const before = release
    ? command(withMemories, ['run', ...resnet], 3, release)
    : command(withMemories, ['run', ...resnet, '--set', 'mapping=none'])
  yield {
    label: `through its buffers, against ${release ? 'release 0.1.0' : "the engine's own folds"}`,
    value: seconds / before.seconds,
    unit: '×',
    atMost: 1.5,
  }
  yield { label: 'its peak memory', value: peakBytes / 1e6, unit: 'MB', atMost: 300 }

  yield {
    label: 'its estimate as a command, saved',
    value: command(withMemories, ['run', ...resnet, '--mode', 'estimate'], 5).seconds,
    unit: 's',
    atMost: 0.5,
  }

  const [small, large] = [gemm(4000, 1500, 1500), gemm(8000, 3000, 3750)].map((ops) =>
    command(arrayDesign(ops), ['run'], 2),
  )
  const detail = `${significant(small.seconds)} s and ${significant(small.peakBytes / 1e6)} MB, then ${significant(large.seconds)} s and ${significant(large.peakBytes / 1e6)} MB`
  yield {
    label: 'a product with ten times the work: time',
    value: large.seconds / small.seconds,
    unit: '×',
    atMost: 11,
    detail,
  }
}
