import { getHeapStatistics } from 'node:v8'
import { significant } from '../core/base/display.ts'
import type { Machine } from '../core/blocks/machine.ts'
import type { Job } from '../core/mapping/job.ts'
import { estimate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { Simulation } from '../core/sim/simulation.ts'
import { elementsOf } from '../core/sim/stepping.ts'
import { bestSeconds, measureApart, type Benchmark } from './harness.ts'

/** The block, and its processing elements: MACs, or for `dot-engine` its multipliers and adders. */
const ENGINES: Record<string, [params: Record<string, unknown>, elements: number]> = {
  'systolic-array': [{ rows: 32, cols: 32 }, 1024],
  'linear-array': [{ pes: 64 }, 64],
  'block-array': [{ pes: 128, blockRows: 128, blockCols: 128 }, 128],
  'matrix-unit': [{ size: 32, format: 'bf16' }, 1024],
  'dot-engine': [{ multipliers: 64, terms: 512 }, 128],
  cgra: [{ units: 64 }, 64],
  'wavefront-array': [{ rows: 16, cols: 16 }, 256],
}

/** Short, and of equal time for every engine, so that each has the same chance of an undisturbed one. */
const STRETCH_SECONDS = 0.001
const STRETCHES = 1000
const ROUNDS = 3

function jobOf(type: string, order: number, params = ENGINES[type][0]): Job {
  const design = {
    systole: 1,
    blocks: { engine: { type, ...params } },
    workload: [{ op: 'gemm', m: order, n: order, k: order }],
  }
  return new Loader().job({ text: JSON.stringify(design) })
}

function usedBytes(): number {
  globalThis.gc?.()
  return getHeapStatistics().used_heap_size + process.memoryUsage().arrayBuffers
}

/** In the midst of a large product: element steps a second, and the bytes by which the heap grew meanwhile. */
function measure(type: string): [rate: number, growth: number] {
  const job = jobOf(type, 2000)
  const { plan } = job.steps[0]
  // With its kernel for elements, where it has one. That of `systolic-array` is no machine.
  const machine: Machine = (plan.tuned?.machine ?? plan.machine)(new Simulation(job).operands(0))
  const stepper = (cycles: number) => (): void => {
    for (let cycle = 0; cycle < cycles; cycle++) machine.step()
  }
  const cycles = Math.ceil((1000 * STRETCH_SECONDS) / bestSeconds(stepper(1000), 30))
  const before = usedBytes()
  // Not the very best, which may fall where the machine only fills or drains.
  const times = Float64Array.from({ length: STRETCHES }, () => bestSeconds(stepper(cycles), 1)).sort()
  const seconds = times[STRETCHES / 10]
  if (machine.done) throw new Error(`${type} finished before it was measured`)
  return [(cycles * ENGINES[type][1]) / seconds, usedBytes() - before]
}

export const benchmark: Benchmark = function* () {
  const types = Object.keys(ENGINES)
  // By turns, since a spell of noise can outlast a process.
  const rounds = Array.from({ length: ROUNDS }, () =>
    types.map((type) => measureApart<[number, number]>(import.meta.filename, type)),
  )
  let baseline: number | undefined
  for (const [index, type] of types.entries()) {
    const [rate, growth] = [0, 1].map((figure) => Math.max(...rounds.map((round) => round[index][figure])))
    baseline ??= rate
    const drawn = (rate * elementsOf(jobOf(type, 1000).steps[0].plan)) / ENGINES[type][1]
    const [detail, atLeast] = [
      `${significant(rate / 1e6)} million a second; ${significant(drawn / baseline)} × by the elements of its inside view`,
      type === 'wavefront-array' ? undefined : 0.1,
    ]
    yield {
      label: `${type}: element steps, against systolic-array's TypeScript`,
      value: rate / baseline,
      unit: '×',
      atLeast,
      detail,
    }
    yield {
      label: `${type}: memory gained in a second of stepping`,
      value: Math.max(0, growth) / 1024,
      unit: 'KiB',
      atMost: 256,
    }
    const milliseconds = 1000 * bestSeconds(() => estimate(jobOf(type, 4096)))
    yield { label: `${type}: load and estimate a 4096³ product`, value: milliseconds, unit: 'ms', atMost: 10 }
  }
  for (const format of ['int8', 'int4']) {
    const job = jobOf('matrix-unit', 512, { format })
    const [readable, simd] = [false, true].map((tuned) =>
      bestSeconds(() => new Simulation(job, { tuned }).run(0), 2),
    )
    const detail = `${significant(readable)} s and ${significant(simd)} s, with the check`
    yield {
      label: `matrix-unit: SIMD against TypeScript, 512³ in ${format}`,
      value: readable / simd,
      unit: '×',
      detail,
    }
  }
}

if (import.meta.main) console.log(JSON.stringify(measure(process.argv[2])))
