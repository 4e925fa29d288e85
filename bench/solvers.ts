import { spawnSync } from 'node:child_process'
import { significant } from '../core/base/display.ts'
import type { Job } from '../core/mapping/job.ts'
import { estimate, simulate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { bestSeconds, type Benchmark } from './harness.ts'

const NONZEROS = 1e6
const ROW_LENGTH = 20

/** The engine behind a DRAM, so that the memory model's time counts too. */
function jobOf(type: string, op: Record<string, unknown>): Job {
  const design = {
    systole: 1,
    blocks: { engine: { type }, dram: { type: 'dram', bandwidth: '34 GB/s', burst: '64 B' } },
    wires: ['dram -> engine.a', 'engine.c -> dram'],
    workload: [op],
  }
  return new Loader().job({ text: JSON.stringify(design) })
}

/** Making the operands, stepping, and the check. */
function simulationSeconds(job: Job, tries: number): number {
  return bestSeconds(() => {
    if (!simulate(job).check?.passed) throw new Error('the check failed')
  }, tries)
}

/** The peak of memory is that of the first run, over what the process held before it. */
function measureProduct(nonzeros: number): [seconds: number, bytes: number] {
  const product = (count: number): Job =>
    jobOf('sparse-solver', { op: 'spmv', n: count / ROW_LENGTH, nonzeros: count })
  simulationSeconds(product(NONZEROS / 50), 3)
  const before = process.memoryUsage().rss
  const first = simulationSeconds(product(nonzeros), 1)
  const bytes = 1024 * process.resourceUsage().maxRSS - before
  return [Math.min(first, simulationSeconds(product(nonzeros), 2)), bytes]
}

function productApart(nonzeros: number): [seconds: number, bytes: number] {
  const { stdout, stderr, status } = spawnSync(process.execPath, [import.meta.filename, String(nonzeros)], {
    encoding: 'utf8',
  })
  if (status !== 0) throw new Error(stderr)
  return JSON.parse(stdout)
}

export const benchmark: Benchmark = function* () {
  for (const type of ['lu-array', 'factor-array']) {
    const value = simulationSeconds(jobOf(type, { op: 'lu', n: 500 }), 2)
    yield { label: `${type}: simulate and check LU at n = 500`, value, unit: 's', atMost: 10 }
  }

  const [[seconds, bytes], [moreSeconds, moreBytes]] = [NONZEROS, 10 * NONZEROS].map(productApart)
  const mebibytes = (value: number): string => `${significant(value / 2 ** 20)} MiB`
  yield {
    label: 'sparse-solver: simulate and check a million nonzeros',
    value: seconds,
    unit: 's',
    atMost: 1,
  }
  yield {
    label: 'sparse-solver: time for ten times the nonzeros',
    value: moreSeconds / seconds,
    unit: '×',
    atMost: 13,
    detail: `${significant(moreSeconds)} s`,
  }
  yield {
    label: 'sparse-solver: memory for ten times the nonzeros',
    value: moreBytes / bytes,
    unit: '×',
    atMost: 13,
    detail: `${mebibytes(bytes)} and ${mebibytes(moreBytes)}`,
  }

  for (const [type, op] of [
    ['lu-array', 'lu'],
    ['factor-array', 'lu'],
    ['factor-array', 'cholesky'],
    ['factor-array', 'qr'],
    ['inverter', 'invert'],
  ]) {
    const value = 1000 * bestSeconds(() => estimate(jobOf(type, { op, n: 16_384 })))
    yield { label: `${type}: load and estimate ${op} at n = 16384`, value, unit: 'ms', atMost: 100 }
  }
}

if (import.meta.main) console.log(JSON.stringify(measureProduct(Number(process.argv[2]))))
