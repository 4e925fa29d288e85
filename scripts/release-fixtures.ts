// Writes a database and design files of this version into test/fixtures, for every later version to open.
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { EXAMPLES_FOLDER, listExamples } from '../main/service/examples.ts'
import { PACKAGE_ROOT, VERSION } from '../main/service/paths.ts'
import { Workbench } from '../main/service/workbench.ts'
import { contentsOf } from '../test/support/stored.ts'

const folder = join(PACKAGE_ROOT, 'test', 'fixtures', VERSION)
if (existsSync(folder)) throw new Error(`${folder} exists, and a release's fixtures are never changed`)
mkdirSync(folder, { recursive: true })
cpSync(EXAMPLES_FOLDER, join(folder, 'designs'), { recursive: true })

const workbench = new Workbench({ database: join(folder, 'runs.db') })
const { runs, variants, preferences } = workbench.store
// As text without a file, so that no path of this machine is stored.
const [{ text }] = listExamples()
await workbench.run({
  source: { text, settings: [{ path: 'array.dataflow', value: 'os' }] },
  mode: 'simulate',
  seed: 7,
})
await workbench.run({ source: { text, workload: 'alexnet' }, mode: 'estimate' })
await workbench.sweep({
  sources: [{ text }],
  vary: [{ path: 'array.rows', values: '0,4,8' }],
  mode: 'estimate',
})
runs.annotate(1, { name: 'première', tags: ['os', 'kept'], starred: true })
runs.remove([3])
const parent = variants.save({ name: 'base', text, file: null })
variants.save({ name: 'taller', parent: parent.id, text: text.replace('rows: 16', 'rows: 32'), file: null })
preferences.set('theme', 'dark')
writeFileSync(join(folder, 'contents.json'), `${JSON.stringify(contentsOf(workbench.store))}\n`)
await workbench.close()
