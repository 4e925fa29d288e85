// The YAML library takes over a kilobyte for each entry. Its lexer keeps nothing, so it can tell beforehand whether
// the bulk of a long text is what a design may have in bulk: ops, and the values of their operands.
import { CST, Lexer } from 'yaml'
import { count } from './display.ts'
import { LIMITS } from './limits.ts'
import { InputError } from './problems.ts'

/** More than all the fields of any op take, with their lists. */
const ENTRIES_PER_OP = 100
/** A value of an operand, with the brackets or dashes of its four axes. */
const ENTRIES_PER_VALUE = 5
/** Blocks and other entries may be called "op" too. */
const OTHER_OP_KEYS = 1000
/** Numbers in any spelling, quoted or not, and hex data. */
const VALUE = /^["']?\s*(?:[-+.\d\u2212]|[\da-f\s]+["']?$|nan|inf)/i
const OPENS_ITEM = new Set([',', '-', '['])
const OPENS_ENTRY = new Set([...OPENS_ITEM, '?', '{'])
const UNCOUNTED = new Set(['space', 'newline', 'comment', 'doc-mode', 'flow-error-end', 'scalar'])

/** Refuses a text with too many ops, or with too many entries that are neither ops nor values, before it is parsed. */
export function refuseStrayBulk(text: string, file: string | undefined): void {
  if (text.length <= LIMITS.yamlEntries) return
  let strays = 0
  let ops = 0
  let previous = ''
  let key = ''
  for (const token of new Lexer().lex(text)) {
    const type = CST.tokenType(token)
    if (UNCOUNTED.has(type ?? '') || type === 'anchor' || type === 'tag') continue
    if (token === ':') {
      key = previous.replaceAll(/["']/g, '').toLowerCase()
      strays += key === 'op' ? -ENTRIES_PER_OP : 1
      if (key === 'op') ops++
    } else if (OPENS_ENTRY.has(token) || type === 'doc-start') strays++
    else if (OPENS_ITEM.has(previous) && (key === 'after' || VALUE.test(token))) strays -= ENTRIES_PER_VALUE
    previous = token
    if (ops > LIMITS.ops + OTHER_OP_KEYS) {
      const remedy = 'count equal ops with "repeat"'
      throw new InputError(`a workload may have ${count(LIMITS.ops)} ops; ${remedy}`, { file })
    }
    if (strays > LIMITS.yamlEntries) {
      const cause = `the text has more than ${count(LIMITS.yamlEntries)} entries that are neither ops nor numbers`
      throw new InputError(`${cause}; check that this is the right file`, { file })
    }
  }
}
