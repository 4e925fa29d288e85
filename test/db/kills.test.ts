import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Random } from '../../core/numeric/random.ts'
import { Store } from '../../db/store.ts'
import { EDGE, Folder, SYSTOLE, until } from '../support/command.ts'

const SWEEPING = [process.execPath, join(import.meta.dirname, 'sweeping.ts')]

test(
  '100 kills at random moments of a sweep lose no reported run, and leave a sound database',
  { timeout: 600_000 },
  async () => {
    // A process that is killed leaves no compiled code for the next, so one runs to its end first.
    await new Folder().succeed([...SWEEPING, 'first.db', '1..2'])
    const random = new Random(100)
    const killing = async () => {
      const folder = new Folder()
      const reported: number[] = []
      for (let kill = 0; kill < 50; kill++) {
        const { child, seen, ended } = folder.start([...SWEEPING, folder.database, '1..200'])
        // One kill in five may fall while the database is being made or recovered.
        if (kill % 5 > 0) await until(() => seen.stdout || seen.stderr)
        await sleep(random.integer(0, kill % 5 > 0 ? 120 : 500))
        child.kill('SIGKILL')
        const { status, stdout, stderr } = await ended
        expect([status, stderr]).toEqual(['SIGKILL', ''])
        reported.push(...(stdout.match(/\d+(?=\s)/g) ?? []).map(Number))
        // Every other sweep has to recover the database by itself.
        if (kill % 2 === 0) continue
        const store = new Store(folder.database)
        expect(store.connection.statement('PRAGMA integrity_check').get()).toEqual({ integrity_check: 'ok' })
        const kept = new Set(store.runs.ids())
        expect(reported.filter((id) => !kept.has(id))).toEqual([])
        expect(store.runs.get(Math.max(...kept)).result.cycles).toBeGreaterThan(0)
        store.close()
      }
      expect(new Set(reported).size).toBe(reported.length)
      expect(reported.length).toBeGreaterThan(50)
    }
    await Promise.all([killing(), killing()])
  },
)

test('an interrupted sweep goes on from its stored points', async () => {
  const folder = new Folder()
  const sweep = ['sweep', EDGE, '--mode', 'simulate', '--vary', 'array.rows=1..40', '--jobs', '1']
  const store = new Store(folder.database)
  const { child, ended } = folder.start([...SYSTOLE, ...sweep])
  await until(() => store.runs.ids().length > 0)
  child.kill('SIGINT')
  expect(await ended).toMatchObject({
    status: 130,
    stderr: expect.stringContaining('what was saved stays saved'),
  })
  const saved = store.runs.ids().length
  expect((await folder.attempt(...sweep)).stderr).toContain(`40 runs saved; ${saved} stored already`)
  expect(store.runs.ids()).toHaveLength(40)
  store.close()
})
