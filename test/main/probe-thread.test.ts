import { readFileSync } from 'node:fs'
import { expect, it, onTestFinished } from 'vitest'
import { ProbeThread } from '../../main/api/probe-thread.ts'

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
