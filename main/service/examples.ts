import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { BLOCKS } from '../../core/blocks/registry/index.ts'
import type { Design } from '../../core/design/design.ts'
import { parseDesign } from '../../core/design/parse.ts'
import { readText } from './files.ts'
import { PACKAGE_ROOT } from './paths.ts'

export const EXAMPLES_FOLDER = join(PACKAGE_ROOT, 'examples')

/** Those with which the gallery opens. Each answers the question that its description asks. */
const FEATURED = [
  'edge-16x16.yaml',
  'size-and-dataflow.yaml',
  'fashion.yaml',
  'fused-mobilenet.yaml',
  'edge-language-model.yaml',
  'hexagonal-array.yaml',
]

export interface Example {
  name: string
  description: string
  text: string
  file: string
  isFeatured: boolean
}

/** The place in the library of the block that an example is about: its engine, or else its first block. */
function rankOf({ blocks }: Design): number {
  const { definition } = blocks.find((block) => block.definition?.kind === 'engine') ?? blocks[0] ?? {}
  return BLOCKS.findIndex((block) => block === definition)
}

export function listExamples(): Example[] {
  const names = readdirSync(EXAMPLES_FOLDER).filter((name) => name.endsWith('.yaml'))
  const ranked = names.sort().map((name) => {
    const file = join(EXAMPLES_FOLDER, name)
    const text = readText(file)
    const design = parseDesign(text, file)
    const field = (key: string): unknown => design.fields.get(key)?.value
    return {
      rank: FEATURED.includes(name) ? FEATURED.indexOf(name) - FEATURED.length : rankOf(design),
      example: {
        name: String(field('name') ?? name),
        description: String(field('description') ?? ''),
        text,
        file,
        isFeatured: FEATURED.includes(name),
      },
    }
  })
  return ranked.sort((x, y) => x.rank - y.rank).map(({ example }) => example)
}
