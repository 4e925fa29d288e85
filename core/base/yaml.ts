import { isScalar, isSeq, parseDocument, visit } from 'yaml'
import type { Document, YAMLMap, YAMLSeq } from 'yaml'
import { refuseStrayBulk } from './bulk.ts'
import { findNumberLists, type NumberList } from './number-lists.ts'

/** In a shorter text, every number gets a node of its own. */
const LONG_TEXT = 2 ** 15

const numberLists = new WeakMap<object, NumberList>()

/** The list for which a node stands, where its numbers have no nodes of their own. */
export function numberListOf(node: unknown): NumberList | undefined {
  return isSeq(node) ? numberLists.get(node) : undefined
}

/** YAML as people type it. Reading and editing both start here, so they see the same nodes. */
export function parseYaml(typed: string, file?: string): Document.Parsed {
  // Pasted text brings no-break spaces, which YAML would take for part of a name, and Markdown's fences.
  const text = typed.replaceAll('\u00a0', ' ').replace(/^```/gm, '###')
  let lists = text.length < LONG_TEXT ? [] : findNumberLists(text, 0, text.length, true)
  for (;;) {
    const document = parseWhole(blanked(text, lists), file)
    const mistaken = fillIn(document, lists)
    if (mistaken.size === 0) return document
    // What looked like a list lay in a string or a comment, or was only a part of one.
    lists = lists.flatMap((list) => {
      if (!mistaken.has(list)) return [list]
      return list.isBlock ? findNumberLists(text, list.start, list.end, false) : []
    })
  }
}

function parseWhole(text: string, file: string | undefined): Document.Parsed {
  refuseStrayBulk(text, file)
  // A text may have an error at every character, and none of them needs its stack.
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 0
  const document = parseDocument(text, {
    prettyErrors: false,
    merge: true,
    // The library's own test takes time in the square of the number of keys.
    uniqueKeys: false,
    logLevel: 'error',
  })
  Error.stackTraceLimit = stackTraceLimit
  if (document.errors.length === 0 && /\d,\d/.test(text))
    visit(document, { Map: (_, map) => rejoinNumbers(map, text) })
  return document
}

/** The text with an empty list of the same length in place of each list, so that no offset moves. */
function blanked(text: string, lists: NumberList[]): string {
  const pieces = lists.map(({ start, end, isBlock }, index) => {
    const before = text.slice(index > 0 ? lists[index - 1].end : 0, start)
    return `${before}${(isBlock ? '- [' : '[').padEnd(end - start - 1)}]`
  })
  return pieces.join('') + text.slice(lists.at(-1)?.end ?? 0)
}

/** Gives the empty lists their values. Returns the lists for which the document has no node. */
function fillIn(document: Document, lists: NumberList[]): Set<NumberList> {
  const waiting = new Map(lists.map((list) => [list.start, list]))
  const fill = (_: unknown, node: YAMLSeq): void => {
    const list = waiting.get(node.range?.[0] ?? -1)
    if (!list || node.items.length !== Number(list.isBlock)) return
    if (list.isBlock && !isSeq(node.items[0])) return
    node.toJSON = () => list.value
    numberLists.set(node, list)
    waiting.delete(list.start)
  }
  if (lists.length > 0) visit(document, { Seq: fill })
  return new Set(waiting.values())
}

/** YAML cuts `{ size: 1,200 KiB }` at the comma, into a size of 1 and a key without a value. */
function rejoinNumbers(map: YAMLMap, text: string): void {
  if (!map.flow) return
  const kept: YAMLMap['items'] = []
  for (const pair of map.items) {
    const head = kept.at(-1)?.value
    const tail = pair.key
    const isCut = pair.value === null && isScalar(head) && isScalar(tail)
    if (
      isCut &&
      head.range &&
      tail.range &&
      /^\d,\d$/.test(text.slice(head.range[1] - 1, tail.range[0] + 1))
    ) {
      head.value = head.source = `${head.source},${tail.source}`
      head.range = [head.range[0], tail.range[1], tail.range[2]]
    } else kept.push(pair)
  }
  map.items = kept
}
