import { copyFileSync, readdirSync, readFileSync } from 'node:fs'
import Database from 'better-sqlite3'
import { expect, test } from 'vitest'
import { Connection } from '../../db/connection.ts'
import { mergeInto } from '../../db/merge.ts'
import { MIGRATIONS } from '../../db/migrations.ts'
import { Store } from '../../db/store.ts'
import { EDGE, expectRefused, Folder, SYSTOLE } from '../support/command.ts'
import { needProgram } from '../support/needs.ts'

const ESTIMATE = ['run', EDGE, '--mode', 'estimate']

function query(path: string, sql: string) {
  const database = new Database(path)
  try {
    const statement = database.prepare(sql)
    return statement.reader ? statement.pluck().all() : statement.run()
  } finally {
    database.close()
  }
}

async function withOneRun() {
  const folder = new Folder()
  await folder.systole(...ESTIMATE)
  return folder
}

test.for<[string, (folder: Folder) => void, RegExp]>([
  [
    'is from a newer version',
    ({ database }) => query(database, 'PRAGMA user_version = 99'),
    /newer Systole \(version 99/,
  ],
  ["is another program's", ({ database }) => query(database, 'PRAGMA application_id = 7'), /another program/],
  ['is no database', (folder) => folder.write('runs.db', 'run,cycles\n'.repeat(200)), /not a database/],
  [
    'is cut short',
    (folder) => folder.write('runs.db', readFileSync(folder.database).subarray(0, 9000)),
    /damaged/,
  ],
  [
    'is overwritten inside',
    (folder) => folder.write('runs.db', readFileSync(folder.database).fill(0xa5, 4096)),
    /damaged/,
  ],
])('a database that %s gets a clear message, and is left as it was', async ([, spoil, message]) => {
  const folder = await withOneRun()
  spoil(folder)
  const before = readFileSync(folder.database)
  expectRefused(await folder.attempt('runs'), message)
  expect(await folder.attempt(...ESTIMATE)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  })
  expect(readFileSync(folder.database).equals(before)).toBe(true)
})

test('a read-only folder gets a clear message, and its files are left as they were', async (context) => {
  const folder = await withOneRun()
  folder.write('runs.csv', 'earlier')
  // Root may write anywhere, unless it gives that up.
  const plainUser =
    process.getuid?.() === 0
      ? [needProgram(context, 'setpriv'), '--bounding-set=-dac_override', '--inh-caps=-dac_override']
      : []
  const other = await withOneRun()
  const before = readFileSync(folder.database)
  await folder.succeed([needProgram(context, 'chmod'), '-R', 'a-w', '.'])
  const saving = await folder.start([...plainUser, ...SYSTOLE, ...ESTIMATE]).ended
  const exporting = await folder.start([
    ...plainUser,
    ...SYSTOLE,
    'export',
    '--out',
    'runs.csv',
    '--db',
    other.database,
  ]).ended
  await folder.succeed(['chmod', '-R', 'u+w', '.'])
  expectRefused(saving, /runs\.db: error: .*(read-only|folder that you may write to).*--db/)
  expectRefused(exporting, /runs\.csv: error: cannot write it: permission is denied/)
  expect([readFileSync(folder.database).equals(before), folder.read('runs.csv')]).toEqual([true, 'earlier'])
})

test('a full disk gets a clear message, and loses nothing that was saved', async (context) => {
  const folder = await withOneRun()
  folder.write('report.html', 'earlier')
  const within = (bytes: number, ...args: string[]) =>
    folder.start([needProgram(context, 'prlimit'), `--fsize=${bytes}`, ...SYSTOLE, ...args]).ended
  expectRefused(await within(300_000, 'sweep', EDGE, '--vary', 'array.rows=1..1000'), /the disk is full/)
  expect(query(folder.database, 'PRAGMA integrity_check')).toEqual(['ok'])
  expect((await folder.json('runs')).length).toBeGreaterThan(1)
  expectRefused(
    await within(40_000, 'export', '--format', 'json', '--out', 'report.html'),
    /cannot write it: .*disk/,
  )
  expect(folder.read('report.html')).toBe('earlier')
  expect(readdirSync(folder.path).filter((name) => name.endsWith('.tmp'))).toEqual([])
})

test('a migration backs up first, and one that fails changes nothing', async () => {
  const folder = await withOneRun()
  const version = MIGRATIONS.length
  const added = 'ALTER TABLE runs ADD COLUMN owner TEXT'
  const columns = () => query(folder.database, "SELECT name FROM pragma_table_info('runs')")
  expect(() => new Connection(folder.database, [...MIGRATIONS, added, 'DROP TABLE absent'])).toThrow(/absent/)
  expect([query(folder.database, 'PRAGMA user_version'), columns()]).toEqual([
    [version],
    expect.not.arrayContaining(['owner']),
  ])
  new Connection(folder.database, [...MIGRATIONS, added]).close()
  expect([query(folder.database, 'PRAGMA user_version'), columns()]).toEqual([
    [version + 1],
    expect.arrayContaining(['owner']),
  ])
  expect(await folder.json('runs', '--db', `runs.db.v${version}.backup`)).toMatchObject([
    { run: 1, design: 'edge-16x16' },
  ])
})

test('the studio and several commands write to a new database at once', async () => {
  const folder = new Folder()
  const sweeps = [1, 2, 3].map((cols) =>
    folder.systole('sweep', EDGE, '--set', `array.cols=${cols}`, '--vary', 'array.rows=1..200'),
  )
  const store = new Store(folder.database)
  const saving = setInterval(() => store.variants.save({ name: 'v', text: '', file: null }), 10)
  await Promise.all([...sweeps, folder.systole(...ESTIMATE)]).finally(() => clearInterval(saving))
  expect(store.runs.ids()).toHaveLength(601)
  expect(store.variants.list().length).toBeGreaterThan(1)
  store.close()
  expect(query(folder.database, 'PRAGMA journal_mode')).toEqual(['wal'])
})

test('shards merge into the runs of the whole sweep, and merging twice adds nothing', async () => {
  const folder = new Folder()
  const sweep = ['sweep', EDGE, '--vary', 'array.rows=0..10']
  await Promise.all(
    [1, 2].map((shard) => folder.systole(...sweep, '--shard', `${shard}/2`, '--db', `${shard}.db`)),
  )
  copyFileSync(folder.file('1.db'), folder.file('copy.db'))
  expect(await folder.systole('merge', '1.db', '2.db')).toBe('1.db: 5 runs added\n2.db: 5 runs added\n')
  expect(await folder.systole('merge', 'copy.db', '2.db')).toMatch(
    /^(\S+: 0 runs added, 5 were here already\n){2}$/,
  )
  const again = await folder.attempt(...sweep, '--json')
  expect(again.stderr).toMatch(/10 stored already; 1 could not run/)
  const figures = (runs: object[]) => runs.map((run) => ({ ...run, run: 0 }))
  expect(figures(JSON.parse(again.stdout))).toEqual(figures(await folder.json(...sweep, '--db', 'whole.db')))
  expectRefused(await folder.attempt('merge', 'absent.db'), /absent\.db: error: there is no such database/)
})

test('a merged comparison keeps its runs, its baseline and its filter, under their new numbers', async () => {
  const folder = new Folder()
  const sweep = (rows: string, ...flags: string[]) =>
    folder.systole('sweep', EDGE, '--vary', `array.rows=${rows}`, ...flags)
  await Promise.all([sweep('1,2,3'), sweep('3,4', '--db', 'other.db')])
  const other = new Store(folder.file('other.db'))
  const [three, four] = other.runs.list().sort((x, y) => y.cycles - x.cycles)
  other.comparisons.save('mine', {
    name: 'Mine',
    view: { filter: 'ws', baseline: four.id, ticked: [three.id] },
  })
  other.comparisons.addMembers('mine', { ids: [three.id, four.id] })
  other.close()
  const store = new Store(folder.database)
  mergeInto(store, folder.file('other.db'))
  const rows = (ids: number[] = []) => ids.map((id) => store.runs.summary(id).parameters['array.rows']).sort()
  const [own, theirs, mine] = store.comparisons.list()
  expect([own, theirs, mine].map(({ members }) => rows(members?.ids))).toEqual([
    [1, 2, 3],
    [3, 4],
    [3, 4],
  ])
  expect(theirs).toMatchObject({ key: 'sweep 2', members: { sweeps: [2] }, plan: { kind: 'sweep' } })
  expect([mine.view.filter, rows([mine.view.baseline!]), rows(mine.view.ticked)]).toEqual(['ws', [4], [3]])
  store.close()
})
