import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { estimate } from '../../core/run/fidelities.ts'
import { ProbeThread } from '../../main/api/probe-thread.ts'
import { Rehearsal } from '../../main/api/rehearsal.ts'
import { jobOf } from '../support/run.ts'

it('says so when its thread dies, and carries on at the same cycle on a new one', async () => {
  const thread = new ProbeThread(undefined, true)
  onTestFinished(() => thread.close())
  const target = { source: { text: readFileSync('examples/edge-16x16.yaml', 'utf8') }, step: 0, seed: 1 }
  const frame = () =>
    thread.run('frame', {
      target,
      cycle: 1,
      radix: 'decimal',
      register: '',
      elements: [{ group: 'pe', element: 0 }],
    })
  const before = await frame()
  const doomed = expect(thread.run('vcd', { target })).rejects.toThrow('a worker thread died')
  await thread['piscina'].threads[0].terminate()
  await doomed
  expect(await frame()).toEqual(before)
})

const onArray = (rows: number, workload: string, above = '') =>
  `systole: 1\n${above}blocks:\n  array: { type: systolic-array, rows: ${rows} }\nworkload: ${workload}\n`

it('follows a workload file that changes or appears between edits, and the line that names it', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'systole-live-'))
  const thread = new ProbeThread(undefined, true)
  onTestFinished(() => thread.close())
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const live = (text: string) =>
    thread.run('estimate', { source: { text, file: join(folder, 'design.yaml') } })
  const write = (m: number) => writeFileSync(join(folder, 'ops.yaml'), `- { op: gemm, m: ${m}, n: 3, k: 5 }`)

  expect((await live(onArray(4, 'ops.yaml'))).result).toBeNull()
  write(2)
  expect((await live(onArray(4, 'ops.yaml'))).result?.macs).toBe(2 * 3 * 5)
  write(70)
  expect((await live(onArray(8, 'ops.yaml'))).result?.macs).toBe(70 * 3 * 5)

  const linesOf = async (text: string) => (await live(text)).problems.map(({ line }) => line)
  expect(await linesOf(onArray(4, 'alexnet'))).toEqual([4])
  expect(await linesOf(onArray(8, 'alexnet', 'name: moved\n'))).toEqual([5])
})

it('practises only after a slow estimate, and that changes no figure', () => {
  const text = readFileSync('examples/fused-mobilenet.yaml', 'utf8')
  const job = jobOf(text)
  const before = structuredClone(estimate(job))
  const rehearsal = new Rehearsal()
  rehearsal.follow(job, 1)
  expect(rehearsal.step()).toBe(false)
  rehearsal.follow(job, 500)
  expect(rehearsal.step()).toBe(true)
  while (rehearsal.step());
  expect(estimate(job)).toEqual(before)
  expect(estimate(jobOf(text))).toEqual(before)
})
