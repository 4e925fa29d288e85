import { significant } from '../core/base/display.ts'
import type { Job } from '../core/mapping/job.ts'
import { estimate, simulate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { bestSeconds, type Benchmark, type Measurement } from './harness.ts'

type Fields = Record<string, unknown>

const LAYER = { op: 'conv2d', height: 224, width: 224, channels: 3, filters: 64, kernel: 3, padding: 1 }
const IMAGE = { op: 'conv2d', height: 512, width: 512, channels: 1, filters: 1, kernel: 7 }

function jobOf(engine: Fields, op: Fields): Job {
  return new Loader().job({ text: JSON.stringify({ systole: 1, blocks: { engine }, workload: [op] }) })
}

/** From the design's text to a checked result, on one thread. */
function simulated(label: string, engine: Fields, op: Fields, atMost?: number): Measurement {
  let cycles = 0
  const value = bestSeconds(() => {
    const result = simulate(jobOf(engine, op))
    if (!result.check?.passed) throw new Error(`${label} failed its check`)
    cycles = result.cycles
  }, 2)
  return {
    label: `${engine.type}: ${label}`,
    value,
    unit: 's',
    atMost,
    detail: `${significant(cycles)} cycles, with the check`,
  }
}

export const benchmark: Benchmark = function* () {
  const tensor = { type: 'tensor-array' }
  const booth = { type: 'booth-filter', kernel: 7 }
  const whole = { ...tensor, width: 224, height: 224, planes: 64 }
  yield simulated('224×224×3, 64 3×3 filters, in tiles of 16×16', tensor, LAYER, 5)
  yield simulated('the same on an array of 224×224×64', whole, LAYER, 5)
  yield simulated(
    'the same with a bias, ReLU and pooling',
    whole,
    { ...LAYER, bias: true, activation: 'relu', pool: 2 },
    5,
  )
  yield simulated('512×512 through 7×7, in 22 bits', booth, IMAGE, 10)
  yield simulated('the same in 25 bits', { ...booth, accumulatorBits: 25 }, IMAGE, 10)
  yield simulated(
    '512×512 through three merged 3×3 filters',
    { type: 'merged-convolver', window: 3, merge: 'max' },
    { ...IMAGE, kernel: 3, filters: 3 },
  )
  yield simulated('a 64³ cube in blocks of 8³', { type: 'torus-3d' }, { op: 'transform3d', n: 64 })
  yield simulated('1024×16, 800 epochs of 3 samples', { type: 'rbm' }, { op: 'rbm-train', epochs: 800 })
  yield simulated(
    '1920×1080 pixels',
    { type: 'plane-interpolator' },
    { op: 'interpolate', width: 1920, height: 1080 },
  )
  yield {
    label: 'tensor-array: load and estimate a 100,000×100,000 layer',
    value: 1000 * bestSeconds(() => estimate(jobOf(tensor, { ...LAYER, height: 100_000, width: 100_000 }))),
    unit: 'ms',
    atMost: 10,
  }
}
