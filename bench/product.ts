// What the benchmarks of the whole product share: designs, and the built command under a clock.
import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onlyShare } from '../core/blocks/block.ts'
import type { Job } from '../core/mapping/job.ts'
import { tensor } from '../core/numeric/tensor.ts'
import { Loader } from '../core/run/loader.ts'
import { operandsFor } from '../core/sim/simulation.ts'
import { PACKAGE_ROOT } from '../main/service/paths.ts'
import { bestSecondsWithin } from './harness.ts'

export const ELEMENTS = 32 * 32

/** A 32×32 array by itself. */
export function arrayDesign(workload: unknown, array: object = {}, unit?: object): string {
  const blocks = { array: { type: 'systolic-array', rows: 32, cols: 32, ...array }, unit }
  return JSON.stringify({ systole: 1, blocks, wires: unit ? ['unit -> array.pe'] : [], workload })
}

export function gemm(m: number, n: number, k: number): object[] {
  return [{ op: 'gemm', m, n, k }]
}

export function jobOf(text: string): Job {
  return new Loader().job({ text })
}

/** Element-steps a second of the first op on the SIMD path, edges and addressing included, on this thread. */
export function tunedRate(job: Job): number {
  const { tuned, numerics } = job.steps[0].plan
  if (!tuned) throw new Error('this design has no SIMD path')
  const operands = operandsFor(job, 0, 1)
  const sums = tensor(numerics.accumulator, tuned.sumsShape)
  let cycles = 0
  const seconds = bestSecondsWithin(
    2,
    () => (cycles = tuned.step(operands, sums, onlyShare(), () => undefined).cycles),
  )
  return (cycles * ELEMENTS) / seconds
}

export interface Timed {
  seconds: number
  peakBytes: number
  stdout: string
}

/** Prints the peak resident memory of a process, threads included, as it ends. The launcher's is added to the command's. */
const REPORT_PEAK = `import { isMainThread } from 'node:worker_threads'
if (isMainThread) process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))`

/** The built `systole` on a design, with a new database each time; the quickest of `tries`. */
export function command(design: string, args: string[], tries = 3, root = PACKAGE_ROOT): Timed {
  const runs = Array.from({ length: tries }, (): Timed => {
    const folder = mkdtempSync(join(tmpdir(), 'systole-bench-'))
    try {
      writeFileSync(join(folder, 'design.yaml'), design)
      const node = ['--import', `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`]
      const words = [
        join(root, 'bin', 'systole.js'),
        args[0],
        'design.yaml',
        ...args.slice(1),
        '--db',
        'runs.db',
      ]
      const started = performance.now()
      const { status, stdout, stderr } = spawnSync(process.execPath, [...node, ...words], {
        cwd: folder,
        encoding: 'utf8',
        maxBuffer: 2 ** 30,
      })
      const seconds = (performance.now() - started) / 1000
      if (status !== 0) throw new Error(`systole ${args.join(' ')} failed: ${stderr}`)
      return {
        seconds,
        peakBytes:
          1024 * [...stderr.matchAll(/peak (\d+)/g)].reduce((sum, [, peak]) => sum + Number(peak), 0),
        stdout,
      }
    } finally {
      rmSync(folder, { recursive: true })
    }
  })
  return runs.reduce((best, run) => (run.seconds < best.seconds ? run : best))
}
