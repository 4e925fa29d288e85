// Writes the reference pages in docs/ from the declarations of the blocks and ops: npm run docs
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { referencePages } from '../core/blocks/reference-pages.ts'

const docs = join(import.meta.dirname, '..', 'docs')
rmSync(join(docs, 'blocks'), { recursive: true, force: true })
for (const [path, text] of referencePages()) {
  mkdirSync(dirname(join(docs, path)), { recursive: true })
  writeFileSync(join(docs, path), text)
}
