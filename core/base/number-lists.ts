// Long lists of decimal numbers in YAML text. The YAML library takes a kilobyte for each number, so they are read here.
import { LIMITS } from './limits.ts'

/** A stretch of text that looks like nested lists of numbers, in brackets or with a dash for each entry. */
export interface NumberList {
  start: number
  end: number
  isBlock: boolean
  value: unknown[]
}

/** Shorter lists are left to the library. */
const LEAST_CHARACTERS = 128
/** No leading zeros: such digits may be hex data, which must stay as typed. */
const NUMBER = /[-+]?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?/y
const QUOTED_NUMBER = /"[-+.\deE]+"|'[-+.\deE]+'/y
const LONG_INTEGER = /^[-+]?\d{1,40}$/

export function findNumberLists(text: string, from: number, to: number, withBlocks: boolean): NumberList[] {
  const lists: NumberList[] = []
  const opening = withBlocks ? /\[|- /g : /\[/g
  opening.lastIndex = from
  for (let match = opening.exec(text); match && match.index < to; match = opening.exec(text)) {
    const start = match.index
    const isBlock = match[0] !== '['
    if (isBlock && !opensLine(text, start)) continue
    const scanner = new Scanner(text, start)
    const value = scanner.entry(0)
    if (!Array.isArray(value)) continue
    if (scanner.at - start >= LEAST_CHARACTERS) lists.push({ start, end: scanner.at, isBlock, value })
    opening.lastIndex = scanner.at
  }
  return lists
}

/** Where the entry at a path is written, or the nearest one above it. */
export function rangeIn(
  text: string,
  list: NumberList,
  path: readonly number[],
): [start: number, end: number] {
  let range: [number, number] = [list.start, list.end]
  for (const index of path) {
    let seen = 0
    const scanner = new Scanner(text, range[0], (start, end) => {
      if (seen++ === index) range = [start, end]
    })
    scanner.entry(0)
  }
  return range
}

function opensLine(text: string, at: number): boolean {
  let before = at - 1
  while (text[before] === ' ') before--
  return text[before] === '\n'
}

/** Each method gives undefined where the text is anything but numbers and lists. */
class Scanner {
  at: number
  private readonly text: string
  /** The entries of the brackets that are open. A list cut from it has no room to spare, as a grown one has. */
  private readonly pending: unknown[] = []
  private readonly onEntry: ((start: number, end: number) => void) | undefined

  /** `onEntry` hears of each entry of the outermost list. */
  constructor(text: string, at: number, onEntry?: (start: number, end: number) => void) {
    this.text = text
    this.at = at
    this.onEntry = onEntry
  }

  entry(depth: number, isInBrackets = false): unknown {
    const start = this.at
    if (depth > LIMITS.yamlDepth / 2) return undefined
    let value: unknown
    if (this.text[start] === '[') value = this.inBrackets(depth)
    else if (!isInBrackets && this.text.startsWith('- ', start)) value = this.withDashes(depth)
    else value = this.number() ?? this.quotedNumber()
    if (depth === 1) this.onEntry?.(start, this.at)
    return value
  }

  private number(): number | bigint | undefined {
    NUMBER.lastIndex = this.at
    if (!NUMBER.test(this.text)) return undefined
    const typed = this.text.slice(this.at, NUMBER.lastIndex)
    this.at = NUMBER.lastIndex
    const value = Number(typed)
    return Math.abs(value) > Number.MAX_SAFE_INTEGER && LONG_INTEGER.test(typed) ? BigInt(typed) : value
  }

  private quotedNumber(): string | undefined {
    QUOTED_NUMBER.lastIndex = this.at
    if (!QUOTED_NUMBER.test(this.text)) return undefined
    const typed = this.text.slice(this.at + 1, QUOTED_NUMBER.lastIndex - 1)
    this.at = QUOTED_NUMBER.lastIndex
    return typed
  }

  private inBrackets(depth: number): unknown[] | undefined {
    const first = this.pending.length
    this.at++
    for (this.skipBlanks(); this.text[this.at] !== ']'; this.skipBlanks()) {
      const entry = this.entry(depth + 1, true)
      if (entry === undefined) return undefined
      this.pending.push(entry)
      this.skipBlanks()
      if (this.text[this.at] === ',') this.at++
      else if (this.text[this.at] !== ']') return undefined
    }
    this.at++
    return this.pending.splice(first)
  }

  /** It ends before the first line that is no entry of it; the caller must see that the list ends there too. */
  private withDashes(depth: number): unknown[] | undefined {
    const { text } = this
    const column = this.columnOf(this.at)
    const entries: unknown[] = []
    let end: number | undefined
    do {
      for (this.at++; text[this.at] === ' ';) this.at++
      const entry = this.entry(depth + 1)
      const after = this.at
      if (entry === undefined || !this.skipBlanks()) break
      entries.push(entry)
      end = after
    } while (text.startsWith('- ', this.at) && this.columnOf(this.at) === column)
    if (end === undefined) return undefined
    this.at = end
    return entries.slice()
  }

  private columnOf(at: number): number {
    return at - this.text.lastIndexOf('\n', at)
  }

  /** Passes spaces, line ends and comments, and tells whether a line ended. */
  private skipBlanks(): boolean {
    const { text } = this
    const start = this.at
    let hasEnded = false
    for (; this.at < text.length; this.at++) {
      if (text[this.at] === '#' && this.at > start) {
        const end = text.indexOf('\n', this.at)
        this.at = end < 0 ? text.length - 1 : end
        hasEnded = true
      } else if (text[this.at] === '\n') hasEnded = true
      else if (text[this.at] !== ' ' && !text.startsWith('\r\n', this.at)) return hasEnded
    }
    return true
  }
}
