import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { referencePages } from '../../core/blocks/reference-pages.ts'
import { PACKAGE_ROOT } from '../../main/service/paths.ts'

export const read = (path: string) => readFileSync(join(PACKAGE_ROOT, path), 'utf8')
export const IN_DOCS = readdirSync(join(PACKAGE_ROOT, 'docs'), { recursive: true, encoding: 'utf8' }).filter(
  (path) => path.endsWith('.md'),
)
export const GENERATED = referencePages()
export const WRITTEN_PAGES = [
  'README.md',
  ...IN_DOCS.filter((path) => !GENERATED.has(path)).map((path) => `docs/${path}`),
]
