// Completions and help, from the declarations. They go by lines and not by the parser, since text that is
// being typed is seldom valid.
import { matchName } from '../base/names.ts'
import { choice, optional, text, type Params, type ParamInfo } from '../base/params.ts'
import { BLOCKS, findBlock } from '../blocks/registry/index.ts'
import { DEVICE_NAMES, TECHNOLOGY_NAMES } from '../cost/technologies.ts'
import { NETWORK_NAMES } from '../workload/networks/index.ts'
import type { OpDefinition } from '../workload/op.ts'
import { OPS } from '../workload/ops/index.ts'
import { COMMON_FIELDS, STRUCTURED_FIELDS } from '../workload/workload.ts'
import { inline } from './edit-text.ts'
import { TOP_LEVEL } from './parse.ts'
import { MAPPING_PARAMS, OBJECTIVES, PINS_HELP } from './mapping-options.ts'

export interface Completion {
  label: string
  insert: string
  help: string
  isKey: boolean
}

/** What may be written under a key. */
type Vocabulary = Record<string, Pick<ParamInfo, 'help'> & Partial<ParamInfo>>

const MAPPING_FIELDS: Vocabulary = { ...MAPPING_PARAMS, ops: { help: PINS_HELP } }

/** The entries at the top of a design that a form can edit. The loader has the last word on their values. */
export function designParams(): Params {
  const words = (name: string, absent: string): Params[string] =>
    optional(text({ help: TOP_LEVEL[name].replace(/ Default: .*/, '') }), absent)
  return {
    name: words('name', "the file's name"),
    technology: { ...words('technology', TECHNOLOGY_NAMES[0]), options: TECHNOLOGY_NAMES },
    device: { ...words('device', "the technology's own"), options: DEVICE_NAMES },
    clock: words('clock', 'the fastest possible'),
    schedule: choice({
      help: TOP_LEVEL.schedule,
      options: ['sequential', 'parallel'],
      default: 'sequential',
    }),
    mapping: choice({ help: TOP_LEVEL.mapping, options: [...OBJECTIVES, 'none'], default: 'edp' }),
  }
}

export function opFields(definition: OpDefinition | undefined): Vocabulary {
  return {
    op: { help: 'The kind of op.', options: OPS.map(({ op }) => op) },
    ...Object.fromEntries(Object.entries(definition?.operands ?? {}).map(([name, help]) => [name, { help }])),
    ...definition?.fields,
    ...COMMON_FIELDS,
    ...Object.fromEntries(Object.entries(STRUCTURED_FIELDS).map(([name, help]) => [name, { help }])),
  }
}

/** What could stand at an offset, in place of the text from `start`. */
export function completionsAt(source: string, offset: number): { start: number; items: Completion[] } {
  const { section, before, entry, isNaming, vocabulary } = contextAt(source, offset)
  const start = offset - (/[\p{L}\p{N}_.-]*$/u.exec(before)?.[0].length ?? 0)
  const value = (label: string, help = ''): Completion => ({ label, insert: label, help, isKey: false })
  if (section === 'wires') {
    const direction = before.includes('>') ? 'in' : 'out'
    const ends = blocksIn(source).flatMap(([id, type]) => {
      const definition = findBlock(type)
      const ports = definition?.ports.filter((port) => port.direction === direction) ?? []
      return ports.map(({ name, help }) => value(definition?.kind === 'engine' ? `${id}.${name}` : id, help))
    })
    return { start, items: /^\s*-\s/.test(before) ? ends : [] }
  }
  const key = /([\w-]+):\s+[^,:{}[\]#]*$/.exec(before)?.[1]
  if (isNaming || before.includes('#')) return { start, items: [] }
  if (key !== undefined) {
    const options =
      key === 'on' ? blocksIn(source).map(([id]) => id) : (lookUp(vocabulary, key)?.options ?? [])
    return { start, items: options.map((option) => value(option, summaryOf(key, option))) }
  }
  const unused = Object.entries(vocabulary).filter(
    ([name]) => !new RegExp(`${section ? '[\\s{,]' : '^'}${name}:`, 'm').test(entry),
  )
  return {
    start,
    items: unused.map(([label, { help }]) => ({ label, insert: `${label}: `, help, isKey: true })),
  }
}

/** Paragraphs of Markdown on the word at an offset. */
export function helpAt(source: string, offset: number): string[] | undefined {
  const { before, vocabulary, isNaming } = contextAt(source, offset)
  const head = /[\w-]*$/.exec(before)?.[0] ?? ''
  const [, tail = '', colon] = /^([\w-]*)(:?)/.exec(source.slice(offset, offset + 100)) ?? []
  const word = head + tail
  if (!colon) {
    const summary = summaryOf(/(\w+):\s+[\w-]*$/.exec(before)?.[1] ?? '', word)
    return summary ? [`**${word}**`, summary] : undefined
  }
  const info = isNaming ? undefined : lookUp(vocabulary, word)
  if (!info) return undefined
  const fallback = info.default === undefined ? info.absent : inline(info.default)
  const terms = [info.accepts && `Takes ${info.accepts}.`, fallback && `Default: ${fallback}.`].filter(
    Boolean,
  )
  return [`**${word}**`, info.help, ...(terms.length > 0 ? [terms.join(' ')] : [])]
}

function lookUp(vocabulary: Vocabulary, key: string): Vocabulary[string] | undefined {
  const name = matchName(key, Object.keys(vocabulary))
  return name === undefined ? undefined : vocabulary[name]
}

function summaryOf(key: string, value: string): string | undefined {
  if (key === 'type') return findBlock(value)?.summary
  return key === 'op' ? OPS.find(({ op }) => op === value)?.summary : undefined
}

interface Context {
  /** The top-level entry that the offset lies under; empty at the top itself. */
  section: string
  /** The line, up to the offset. */
  before: string
  /** The text of the block or op that holds the offset. */
  entry: string
  /** Whether a block's own name goes here. */
  isNaming: boolean
  vocabulary: Vocabulary
}

function contextAt(source: string, offset: number): Context {
  const lines = source.split('\n')
  const row = source.slice(0, offset).split('\n').length - 1
  const before = source.slice(source.lastIndexOf('\n', offset - 1) + 1, offset)
  if (/^mapping:\s*\{/i.test(before))
    return { section: 'mapping', before, entry: lines[row], isNaming: false, vocabulary: MAPPING_FIELDS }
  const top = lines.findLastIndex((line, index) => index <= row && /^\w/.test(line))
  if (!/^[\s-]/.test(before || lines[row]) || top < 0) {
    const helps = Object.fromEntries(Object.entries(TOP_LEVEL).map(([name, help]) => [name, { help }]))
    const workload = { help: TOP_LEVEL.workload, options: NETWORK_NAMES }
    return {
      section: '',
      before,
      entry: source,
      isNaming: false,
      vocabulary: { ...helps, ...designParams(), workload },
    }
  }
  const section = /^\w+/.exec(lines[top])?.[0].toLowerCase() ?? ''
  const depthOf = (index: number): number =>
    index === row && lines[row].trim() === ''
      ? before.length
      : /^\s*(#|$)/.test(lines[index])
        ? Infinity
        : lines[index].search(/\S/)
  const depth = Math.min(...lines.slice(top + 1, row + 1).map((_, index) => depthOf(top + 1 + index)))
  const first = lines.findLastIndex((_, index) => index <= row && depthOf(index) <= depth)
  const next = lines.findIndex((_, index) => index > row && depthOf(index) <= depth)
  const entry = lines.slice(first, next < 0 ? undefined : next).join('\n')
  const named = (key: string): string =>
    new RegExp(`[\\s{,]${key}:\\s*["']?([\\w-]+)`, 'i').exec(entry)?.[1] ?? ''
  const type = { help: 'The kind of block.', options: BLOCKS.map((block) => block.type) }
  const vocabulary =
    section === 'blocks'
      ? { type, ...findBlock(named('type'))?.params }
      : section === 'workload'
        ? opFields(OPS.find(({ op }) => op === named('op')))
        : section === 'mapping'
          ? MAPPING_FIELDS
          : {}
  return {
    section,
    before,
    entry,
    vocabulary,
    isNaming: section === 'blocks' && first === row && !before.includes('{'),
  }
}

/** The name and type of each block. */
function blocksIn(source: string): [id: string, type: string][] {
  const section = /^blocks:.*\n((?:[\s#].*\n?)*)/im.exec(source.replaceAll('\r', ''))?.[1] ?? ''
  const indent = /^ +(?=[^\s#])/m.exec(section)?.[0] ?? ''
  return section.split(new RegExp(`^${indent}(?=[^\\s#])`, 'm')).flatMap((entry): [string, string][] => {
    const [id, type] = [/^[^\s:]+(?=:)/.exec(entry)?.[0], /[\s{,]type:\s*["']?([\w-]+)/.exec(entry)?.[1]]
    return id && type ? [[id, type]] : []
  })
}
