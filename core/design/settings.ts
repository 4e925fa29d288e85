import { matchName, quote, suggest } from '../base/names.ts'
import type { Written } from '../base/params.ts'
import { InputError } from '../base/problems.ts'
import { Problems } from '../base/reading.ts'
import { Located } from '../base/source.ts'
import type { BlockEntry, Design, Setting } from './design.ts'
import { readType } from './parse.ts'
import { OBJECTIVES } from './mapping-options.ts'

const SETTABLE = [
  'clock',
  'technology',
  'device',
  'workload',
  'schedule',
  'name',
  'mapping',
  'inputs',
  'labels',
  'cache',
]
/** Entries whose own entries can be set. A block of the same name comes first. */
export const NESTED = ['mapping', 'assign', 'dimensions', 'inputs', 'normalise']

/** A value as it is typed on a command line. It stays text, which each parameter reads in its own way. */
export function writtenValue(typed: string): Written {
  const list = /^\[(.*)\]$/s.exec(typed.trim())
  return list ? list[1].split(',').map((item) => item.trim()) : typed.trim()
}

export function parseSetting(typed: string): Setting {
  const at = typed.indexOf('=')
  if (at < 1) throw new InputError(`expected path=value, such as array.rows=32, got ${quote(typed)}`)
  return { path: typed.slice(0, at).trim(), value: writtenValue(typed.slice(at + 1)) }
}

export function settingText({ path, value }: Setting): string {
  return `${path}=${Array.isArray(value) ? `[${value.join(',')}]` : value}`
}

/** The design with its settings made. The one given is left as it was, so a sweep parses its text once. */
export function applySettings(design: Design, settings: Setting[] = []): Design {
  if (settings.length === 0) return design
  const problems = new Problems(design.problems)
  const changed = {
    ...design,
    fields: new Map(design.fields),
    blocks: design.blocks.map((block) => ({ ...block, params: new Map(block.params) })),
    opSettings: [...design.opSettings],
  }
  const isType = ({ path }: Setting): number => Number(/\.type$/i.test(path))
  // Types first, so that the other settings meet the parameters of the new type.
  for (const setting of settings.toSorted((x, y) => isType(y) - isType(x))) {
    const value = Located.at(setting.value, { file: settingText(setting) })
    for (const path of setting.path.split('+')) applySetting(changed, path.trim(), value, problems)
  }
  return { ...changed, problems: problems.list }
}

function applySetting(design: Design, path: string, value: Located, problems: Problems): void {
  const [head, ...rest] = path.replace(/^blocks\.(?=.+\.)/i, '').split('.')
  const ids = design.blocks.map(({ id }) => id)
  const field = rest.length === 0 ? matchName(head, SETTABLE) : undefined
  const block = design.blocks.find(({ id }) => id === matchName(head, ids))
  const entry = rest.length > 0 && !block ? matchName(head, NESTED) : undefined
  // Many designs have a block called inputs, so a value that is no path is taken to be meant for one.
  const nested = entry !== 'inputs' || /[\\/]|\.[a-z]\w*(#|$)/i.test(String(value.value)) ? entry : undefined
  if (field) design.fields.set(field, value)
  else if (nested) design.fields.set(nested, withEntry(design.fields.get(nested), rest.join('.'), value))
  else if (rest.length >= 2 && head.toLowerCase() === 'workload') {
    design.opSettings.push({ op: rest.slice(0, -1).join('.'), field: rest[rest.length - 1], value })
  } else if (!block) {
    const forOp = rest.length === 1 ? ` (for an op, write workload.${path})` : ''
    problems.error(
      `there is no block or entry ${quote(head)}${forOp}; ${suggest(head, [...ids, ...SETTABLE])}`,
      value.place,
    )
  } else if (rest.length === 2 && hasSizes(block, rest[0])) setSize(block, rest, value, problems)
  else if (rest.length !== 1) {
    const example = block.definition?.keyParams[0] ?? 'type'
    problems.error(`expected one parameter of ${block.id}, such as ${block.id}.${example}`, value.place)
  } else if (rest[0].toLowerCase() === 'type') changeType(design, block, value, problems)
  else {
    block.params.delete(matchName(rest[0], [...block.params.keys()]) ?? '')
    block.params.set(rest[0], value)
  }
}

function hasSizes({ definition }: BlockEntry, name: string): boolean {
  const params = definition?.params ?? {}
  return params[matchName(name, Object.keys(params)) ?? '']?.kind === 'sizes'
}

/** One entry of a parameter that is a mapping, as in hex.tile.m=8. */
function setSize(block: BlockEntry, [name, key]: string[], value: Located, problems: Problems): void {
  const written = matchName(name, [...block.params.keys()]) ?? name
  const sizes = block.params.get(written)
  if (sizes?.entries()) block.params.set(written, withEntry(sizes, key, value))
  else
    problems.error(
      `${block.id} does not list its ${name} by index; write it as { ${key}: 4, … }, or set ${block.id}.${name} whole`,
      value.place,
    )
}

function withEntry(written: Located | undefined, key: string, value: Located): Located {
  const entries = written?.entries() ?? []
  // `mapping: energy` is short for its objective.
  if (written && matchName(String(written.value), OBJECTIVES)) entries.push(['objective', written])
  const others = entries.filter(([other]) => !matchName(other, [key]))
  const plain = [...others, [key, value] as const].map(([name, entry]) => [name, entry.value])
  return Located.at(Object.fromEntries(plain), value.place)
}

/** The block keeps the parameters and the wires that its new type has too. */
function changeType(design: Design, block: BlockEntry, value: Located, problems: Problems): void {
  const definition = readType(value, problems)
  if (!definition || definition === block.definition) return
  if (block.definition && (definition.kind === 'engine') !== (block.definition.kind === 'engine')) {
    problems.error(`${block.id} is a ${block.definition.kind}, and ${definition.type} is not`, value.place)
    return
  }
  block.definition = definition
  const names = Object.keys(definition.params)
  block.params = new Map([...block.params].filter(([key]) => matchName(key, names) !== undefined))
  design.wires = design.wires.filter(({ from, to }) =>
    [from, to].every(
      (end) => end.block !== block.id || definition.ports.some(({ name }) => name === end.port),
    ),
  )
}
