import type { OpEntry } from './data.ts'

/** An op's fields as a person would write them: [3, 3] as 3, and nothing that equals its default. */
export function compact(fields: OpEntry, defaults: OpEntry): OpEntry {
  const entries = Object.entries(fields).map(([name, value]): [string, unknown] => [
    name,
    Array.isArray(value) && value.every((item) => item === value[0]) ? value[0] : value,
  ])
  return Object.fromEntries(entries.filter(([name, value]) => value !== defaults[name]))
}
