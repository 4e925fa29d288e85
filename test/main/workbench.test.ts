import { expect, onTestFinished, test } from 'vitest'
import { Cancelled } from '../../core/base/problems.ts'
import { IN_MEMORY } from '../../db/connection.ts'
import type { Progress } from '../../main/service/requests.ts'
import { Workbench } from '../../main/service/workbench.ts'
import { alone, simulated } from '../support/run.ts'

function workbenchOf(threads: number) {
  const workbench = new Workbench({ database: IN_MEMORY, threads })
  onTestFinished(() => workbench.close())
  return workbench
}

const request = (design: object) => ({
  source: { text: JSON.stringify({ systole: 1, ...design }) },
  mode: 'simulate' as const,
})
const LONG = request(alone({ type: 'systolic-array' }, { op: 'gemm', m: 4000, n: 4000, k: 4000 }))
const BRIEF = request(alone({ type: 'systolic-array' }, { op: 'gemm', m: 200, n: 200, k: 200 }))

test('finds the same on any number of threads, to the last bit of a floating-point sum', async () => {
  const workbenches = [1, 2, 3].map(workbenchOf)
  for (const [dataflow, overlap] of [
    ['os', true],
    ['ws', false],
    ['is', true],
  ]) {
    const design = {
      blocks: {
        array: { type: 'systolic-array', rows: 64, cols: 64, dataflow, overlap },
        unit: { type: 'float-mac', input: 'bf16', fused: false },
      },
      wires: ['unit -> array.pe'],
      workload: [
        { op: 'gemm', m: 140, n: 130, k: 1600 },
        { op: 'conv2d', height: 9, width: 9, channels: 4, filters: 6, kernel: 3, groups: 2 },
      ],
    }
    const expected = JSON.stringify(simulated(design))
    for (const workbench of workbenches)
      expect(
        JSON.stringify(await workbench.run({ ...request(design), outputs: true, save: false })) === expected,
      ).toBe(true)
  }
})

test('reports progress on a very large layer, stops when cancelled, and saves nothing of it', async () => {
  const workbench = workbenchOf(2)
  const stop = new AbortController()
  const onProgress = ({ done, total }: Progress) => done > 0 && done < total && stop.abort()
  await expect(workbench.run(LONG, { signal: stop.signal, onProgress })).rejects.toThrow(Cancelled)
  expect(await workbench.run(BRIEF)).toMatchObject({ run: 1, check: { passed: true } })
})

test('says so when a worker dies, and runs again on a new one', async () => {
  const workbench = workbenchOf(1)
  const piscina = await workbench.pool.piscina
  const onProgress = ({ done }: Progress) =>
    done > 0 && piscina.threads.forEach((thread) => void thread.terminate())
  await expect(workbench.run(LONG, { onProgress })).rejects.toThrow(
    /a worker thread died .* has been replaced/,
  )
  expect(await workbench.run(BRIEF)).toMatchObject({ run: 1, check: { passed: true } })
})
