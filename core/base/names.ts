/** The name in `names` that `typed` spells, in any letter case and with `_`, `-` or spaces left in or out. */
export function matchName<Name extends string>(typed: string, names: readonly Name[]): Name | undefined {
  return names.find((name) => name === typed) ?? names.find((name) => squeeze(name) === squeeze(typed))
}

/** The tail of a message about an unknown name: the nearest one, or else all of them. */
export function suggest(typed: string, names: readonly string[]): string {
  if (names.length === 0) return 'there are none'
  const distances = names.map((name) => editDistance(squeeze(typed.slice(0, 60)), squeeze(name)))
  const least = Math.min(...distances)
  const nearest = names[distances.indexOf(least)]
  const isClose = least <= Math.max(1, Math.floor(nearest.length / 3)) && nearest.length > 2
  return isClose ? `did you mean "${nearest}"?` : `expected ${listOf(names, 'or')}`
}

export function listOf(items: readonly string[], conjunction: 'and' | 'or' = 'and'): string {
  if (items.length > 40) return `${items.slice(0, 40).join(', ')} ${conjunction} ${items.length - 40} more`
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`
}

/** A user's value as it appears in a message, cut short. */
export function quote(value: unknown): string {
  if (value === null || value === undefined) return 'nothing'
  if (Array.isArray(value)) return 'a list'
  if (typeof value === 'object') return 'a mapping'
  const text = String(value)
  const short = text.length > 60 ? `${text.slice(0, 57)}...` : text
  return typeof value === 'string' ? JSON.stringify(short) : short
}

function squeeze(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '')
}

/** Edits between two words, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)]
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      row[j] = Math.min(
        rows[i - 1][j] + 1,
        row[j - 1] + 1,
        rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? rows[i - 2][j - 2] + 1 : Infinity,
      )
    }
    rows.push(row)
  }
  return rows[a.length][b.length]
}

/** A message, which starts in lower case to follow a place, as a sentence of its own. */
export function sentenceOf(message: string): string {
  return `${message.charAt(0).toUpperCase()}${message.slice(1)}${/[.?]$/.test(message) ? '' : '.'}`
}
