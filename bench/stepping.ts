// The SIMD kernel against the readable machine, in each dataflow and number format, and on two threads.
import { significant } from '../core/base/display.ts'
import { onlyShare } from '../core/blocks/block.ts'
import { tensor } from '../core/numeric/tensor.ts'
import { operandsFor, Simulation } from '../core/sim/simulation.ts'
import { stepPlan } from '../core/sim/stepping.ts'
import { IN_MEMORY } from '../db/connection.ts'
import { Workbench } from '../main/service/workbench.ts'
import { bestSeconds, bestSecondsWithin, gainOf, measureApart, type Benchmark } from './harness.ts'
import { arrayDesign, ELEMENTS, gemm, jobOf, tunedRate } from './product.ts'

/** Each with the least share of the int8 rate that it should reach. */
const UNITS: [label: string, unit: Record<string, unknown>, share?: number][] = [
  ['int4 into int16', { type: 'mac', input: 'int4', accumulator: 'int16' }],
  ['int16 into int32', { type: 'mac', input: 'int16', accumulator: 'int32' }],
  ['int16 into int48', { type: 'mac', input: 'int16', accumulator: 'int48' }],
  ['int8, saturating', { type: 'mac', accumulator: 'int16', overflow: 'saturate' }, 1 / 4],
  ['q8.8, truncating', { type: 'mac', input: 'q8.8', accumulator: 'q16.8' }, 1 / 4],
  ['int8 by int4', { type: 'mac', weight: 'int4' }, 1 / 4],
  ['fp8 into fp32', { type: 'float-mac', input: 'fp8-e4m3' }, 1 / 5],
  ['fp16 into fp32', { type: 'float-mac', input: 'fp16' }, 1 / 5],
  ['fp16 into fp16', { type: 'float-mac', input: 'fp16', accumulator: 'fp16' }, 1 / 5],
  [
    'fp16 into fp16, not fused',
    { type: 'float-mac', input: 'fp16', accumulator: 'fp16', fused: false },
    1 / 5,
  ],
  ['fp8 into fp8', { type: 'float-mac', input: 'fp8-e4m3', accumulator: 'fp8-e4m3' }, 1 / 5],
  ['bf16 into bf16', { type: 'float-mac', input: 'bf16', accumulator: 'bf16' }, 1 / 5],
  ['fp64, fused', { type: 'float-mac', input: 'fp64' }],
  ['bf16 into fp32', { type: 'float-mac', input: 'bf16' }],
  ['fp32, fused', { type: 'float-mac', input: 'fp32' }, 1 / 5],
]

/** One large product for each engine that shares an op among threads, and the least gain from a second thread. */
const SHARED: [
  engine: { type: string; [param: string]: unknown },
  sizes: [number, number, number],
  gain: number,
][] = [
  [{ type: 'systolic-array', rows: 32, cols: 32 }, [4000, 1500, 1500], 1.7],
  [{ type: 'linear-array', pes: 64 }, [512, 512, 1024], 1.5],
  [{ type: 'block-array', pes: 128, blockRows: 128, blockCols: 128 }, [512, 512, 512], 1.5],
  [{ type: 'cgra', units: 64 }, [256, 2048, 256], 1.5],
  [{ type: 'matrix-unit', size: 32 }, [1024, 1024, 1024], 1.5],
]

const millions = (rate: number): string => `${significant(rate / 1e6)} M`

function readableRate(text: string): number {
  const job = jobOf(text)
  const operands = operandsFor(job, 0, 1)
  const cycles = 4000
  const seconds = bestSecondsWithin(2, () => {
    const machine = job.steps[0].plan.machine(operands)
    for (let cycle = 0; cycle < cycles; cycle++) machine.step()
  })
  return (cycles * ELEMENTS) / seconds
}

/** On one thread and on two, by turns, so that both meet the same noise. */
async function secondsOnThreads(text: string, attempts: number): Promise<number[]> {
  const workbenches = [1, 2].map((threads) => new Workbench({ database: IN_MEMORY, threads }))
  const best = [Infinity, Infinity]
  for (let attempt = 0; attempt < attempts; attempt++) {
    for (const [at, workbench] of workbenches.entries()) {
      const started = performance.now()
      await workbench.run({ source: { text }, mode: 'simulate', save: false })
      best[at] = Math.min(best[at], (performance.now() - started) / 1000)
    }
  }
  await Promise.all(workbenches.map((workbench) => workbench.close()))
  return best
}

export const benchmark: Benchmark = async function* () {
  for (const dataflow of ['os', 'ws', 'is']) {
    const text = arrayDesign(gemm(512, 512, 512), { dataflow })
    // By turns, so that both meet the same noise.
    const rounds = [1, 2, 3].map(() => [
      tunedRate(jobOf(text)),
      measureApart<number>(import.meta.filename, text),
    ])
    const [tuned, readable] = [0, 1].map((side) => Math.max(...rounds.map((round) => round[side])))
    const detail = `${millions(tuned)} against ${millions(readable)} element-steps/s`
    yield {
      label: `32×32 int8 ${dataflow}: SIMD against the TypeScript machine`,
      value: tuned / readable,
      unit: '×',
      atLeast: 8,
      detail,
    }
  }

  for (const [engine, sizes, atLeast] of SHARED) {
    const text = JSON.stringify({ systole: 1, blocks: { engine }, workload: gemm(...sizes) })
    const [one, two] = await secondsOnThreads(text, 4)
    yield {
      label: `${engine.type}, ${sizes.join('×')} with its check: two threads against one`,
      value: one / two,
      unit: '×',
      atLeast,
      detail: `${significant(one)} s against ${significant(two)} s`,
    }
  }

  const resnet = jobOf(arrayDesign('resnet18'))
  const stepping = resnet.steps.map(({ plan: { tuned, numerics } }, index) => {
    const [operands, sums] = [
      operandsFor(resnet, index, 1),
      tensor(numerics.accumulator, tuned?.sumsShape ?? []),
    ]
    return bestSeconds(() => tuned?.step(operands, sums, onlyShare(), () => undefined), 2)
  })
  const whole = resnet.steps.map((_, index) => bestSeconds(() => new Simulation(resnet).run(index), 2))
  const [inKernel, inAll] = [stepping, whole].map((times) => times.reduce((x, y) => x + y))
  yield {
    label: 'ResNet-18: operands, output stage and check against stepping',
    value: inAll / inKernel - 1,
    unit: '×',
    atMost: 1,
  }

  const stepperOf = (unit: Record<string, unknown>): (() => void) => {
    const job = jobOf(arrayDesign(gemm(512, 256, 256), {}, unit))
    const operands = operandsFor(job, 0, 1)
    return () => stepPlan(job.steps[0].plan, operands, {})
  }
  const int8 = stepperOf({ type: 'mac' })
  for (const [name, unit, atLeast] of UNITS)
    yield {
      label: `32×32 ws, ${name}, against int8`,
      value: gainOf(int8, stepperOf(unit)),
      unit: '×',
      atLeast,
    }
}

if (import.meta.main) console.log(readableRate(process.argv[2]))
