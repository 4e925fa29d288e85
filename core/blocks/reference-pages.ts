import type { OpDefinition } from '../workload/op.ts'
import { OPS } from '../workload/ops/index.ts'
import { COMMON_FIELDS } from '../workload/workload.ts'
import { blockPage, code, markdownTable, paramsTable } from './reference.ts'
import { BLOCK_GROUPS, BLOCKS } from './registry/index.ts'

const NOTICE = '<!-- Made from the declarations by `npm run docs`. -->'

/** The generated pages of the manual, by their paths under docs/. */
export function referencePages(): Map<string, string> {
  const pages = [
    ['blocks.md', blocksIndex()],
    ['ops.md', opsPage()],
    ...BLOCKS.map((block) => [`blocks/${block.type}.md`, blockPage(block)]),
  ]
  return new Map(pages.map(([path, text]) => [path, `${NOTICE}\n\n${text}\n`]))
}

const link = (type: string): string => `[${code(type)}](blocks/${type}.md)`

function blocksIndex(): string {
  const groups = BLOCK_GROUPS.map(({ title, blocks }) => {
    const rows = blocks.map(({ type, summary, ops }) => [
      link(type),
      summary,
      ops.map(({ op }) => code(op)).join(', '),
    ])
    return `## ${title}\n\n${markdownTable([['type', 'what it is', '[ops](ops.md)'], ...rows])}`
  })
  const lead = `Each page says how the block works, names its source, and says which parts are ours. ${code('systole blocks <type>')} prints the same page.`
  return ['# Blocks', lead, ...groups].join('\n\n')
}

function opsPage(): string {
  const lead = `An op gives its sizes and gets seeded random operands, or it gives its operands: as nested lists, as a [file](files.md), or as an earlier op's output (${code('a: fc1.result')}). Any op may have ${code('after')}, a list of the ops that must end first, and these fields:`
  return ['# Ops', lead, paramsTable(COMMON_FIELDS, 'field'), ...OPS.map(opSection)].join('\n\n')
}

function opSection(definition: OpDefinition): string {
  const { op, summary, fields, operands, example } = definition
  const runners = BLOCKS.filter(({ ops }) => ops.includes(definition)).map(({ type }) => link(type))
  const written = Object.entries({ op, ...example }).map(
    ([name, value]) => `${name}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
  )
  const rows = Object.entries(operands).map(([name, help]) => [code(name), help])
  const sections = [
    `## ${code(op)}`,
    `${summary} Runs on ${runners.join(', ')}.`,
    code(`{ ${written.join(', ')} }`),
    paramsTable(fields, 'field'),
    rows.length > 0 ? markdownTable([['operand', 'meaning'], ...rows]) : '',
  ]
  return sections.filter(Boolean).join('\n\n')
}
