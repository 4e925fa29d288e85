import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { parseDesign } from '../../core/design/parse.ts'
import { readText } from './files.ts'
import { PACKAGE_ROOT } from './paths.ts'

export const EXAMPLES_FOLDER = join(PACKAGE_ROOT, 'examples')

/** The one that a newcomer should see first. */
const FIRST = 'edge-16x16.yaml'

export interface Example {
  name: string
  description: string
  text: string
  file: string
}

export function listExamples(): Example[] {
  const names = readdirSync(EXAMPLES_FOLDER).filter((name) => name.endsWith('.yaml') && name !== FIRST)
  return [FIRST, ...names.sort()].map((name) => {
    const file = join(EXAMPLES_FOLDER, name)
    const text = readText(file)
    const field = (key: string): unknown => fields.get(key)?.value
    const { fields } = parseDesign(text, file)
    return {
      name: String(field('name') ?? name),
      description: String(field('description') ?? ''),
      text,
      file,
    }
  })
}
