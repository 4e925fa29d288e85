// The mapper: from cold, after an edit, and in a sweep.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Setting } from '../core/design/design.ts'
import { estimate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { EXAMPLES_FOLDER } from '../main/service/examples.ts'
import { bestSeconds, type Benchmark, type Measurement } from './harness.ts'
import { command } from './product.ts'
import { significant } from '../core/base/display.ts'

const SEPARATE = readFileSync(join(EXAMPLES_FOLDER, 'edge-16x16.yaml'), 'utf8')
const UNIFIED = readFileSync(join(EXAMPLES_FOLDER, 'fused-mobilenet.yaml'), 'utf8')

const WITH_LANES = UNIFIED.replace(
  'wires:',
  '  vector: { type: vector-unit, lanes: 64 }\nwires:\n  - buffer -> vector.a\n  - buffer -> vector.b\n  - vector.c -> buffer',
)

/** The least time of some trials, each with a change of its own, and their median. */
function timed(
  text: string,
  workload: string,
  change: (trial: number) => Setting,
  trials: number,
): Pick<Measurement, 'value' | 'unit' | 'detail'> {
  const size = { path: 'array.rows+array.cols', value: 32 }
  const times = Array.from(
    { length: trials },
    (_, trial) =>
      1000 *
      bestSeconds(
        () => estimate(new Loader().job({ text, workload, settings: [size, change(trial + 1)] })),
        1,
      ),
  ).sort((x, y) => x - y)
  const detail = trials > 1 ? `the median of ${trials} is ${significant(times[trials >> 1])} ms` : undefined
  return { value: times[0], unit: 'ms', detail }
}

export const benchmark: Benchmark = function* () {
  // Ops with another range of random operands are new to every cache of the mapper.
  const unseen = (trial: number): Setting => ({ path: 'workload.*.range', value: trial })
  yield {
    label: 'ResNet-18 mapped and estimated: the first in a process',
    ...timed(SEPARATE, 'resnet18', () => unseen(100), 1),
  }
  yield { label: 'the same with nothing remembered', ...timed(SEPARATE, 'resnet18', unseen, 60), atMost: 30 }
  const reshaped = (trial: number): Setting => ({ path: 'array.rows', value: 8 * trial })
  yield {
    label: 'ResNet-50 after an edit of the array',
    ...timed(SEPARATE, 'resnet50', reshaped, 16),
    atMost: 100,
  }
  yield {
    label: 'the same behind one buffer, with results kept and fused',
    ...timed(UNIFIED, 'resnet50', reshaped, 16),
    atMost: 100,
  }

  const decoder = (text: string): string =>
    `${text.replace('256 KiB', '8 MiB')}dimensions: { prompt: 2048, generate: 1024 }\n`
  const taller = (trial: number): Setting => reshaped(2 * trial)
  yield {
    label: 'Llama-3-8B, 2,048 tokens in and 1,024 out, after an edit of the array',
    ...timed(decoder(UNIFIED), 'llama3-8b', taller, 16),
    atMost: 100,
  }
  yield {
    label: 'the same with a vector unit',
    ...timed(decoder(WITH_LANES), 'llama3-8b', taller, 16),
    atMost: 100,
  }

  const axes = [
    'array.rows=8..80:8',
    'array.cols=8..80:8',
    'inputs.size=32KiB..512KiB:x2',
    'outputs.size=16KiB..256KiB:x2',
    'array.dataflow=os,ws',
    'dram.bandwidth=6.4GB/s,25.6GB/s',
  ]
  const sweep = command(
    SEPARATE,
    ['sweep', '--workload', 'resnet50', ...axes.flatMap((axis) => ['--vary', axis])],
    1,
  )
  yield {
    label: '10,000 mapped variants of ResNet-50: estimated and stored',
    value: sweep.seconds,
    unit: 's',
    atMost: 30,
  }
}
