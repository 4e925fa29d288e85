import { matchName, quote, suggest } from '../base/names.ts'
import { InputError, type Place } from '../base/problems.ts'
import type { Scalar } from '../numeric/format.ts'
import type { SparseMatrix, Tensor } from '../numeric/tensor.ts'
import type { OperandData } from '../workload/data.ts'
import { refuseTooManyElements } from './bytes.ts'
import { DenseValues, isWhole, numberText } from './dense-values.ts'
import { compress, type Entries } from './sparse-entries.ts'
import { hasTwoMeanings, spelledNumber } from './table-numbers.ts'

// Boisvert, Pozo and Remington, "The Matrix Market Exchange Formats: Initial Design".

const SYMMETRIES = ['general', 'symmetric', 'skew-symmetric', 'hermitian'] as const
/** What an entry is multiplied by on the other side of the diagonal. A real Hermitian matrix is symmetric. */
const MIRROR = { general: 0, symmetric: 1, 'skew-symmetric': -1, hermitian: 1 }
const BANNER = '%%MatrixMarket matrix coordinate real general'

export function hasMatrixMarketBanner(text: string): boolean {
  return /^\s*%+\s?MatrixMarket/i.test(text.slice(0, 1000))
}

/** Refuses a matrix whose sizes are past the limit, from the first lines of its file. */
export function vetMatrixMarketHead(head: string, file: string): void {
  const lines = new Lines(head.slice(0, head.lastIndexOf('\n') + 1), file)
  if (!lines.next()) return
  const [rows, cols, entries] = lines.words.map(Number)
  refuseTooManyElements(
    (lines.words.length === 2 ? rows * cols : Math.max(rows, cols, entries)) || 0,
    lines.place(),
  )
}

export function readMatrixMarket(text: string, file: string): OperandData {
  const lines = new Lines(text, file)
  if (!hasMatrixMarketBanner(text)) lines.refuse(`expected a first line like "${BANNER}"`)
  lines.next(true)
  if (/^%+$/.test(lines.words[0])) lines.words.shift()
  lines.choice(1, ['matrix'])
  const layout = lines.choice(2, ['coordinate', 'array'])
  const field = lines.choice(3, ['real', 'double', 'integer', 'pattern', 'complex'])
  if (field === 'complex') {
    lines.refuse(
      'the matrix is complex, and the engines work on real numbers; give a real, integer or pattern matrix',
      3,
    )
  }
  if (field === 'pattern' && layout === 'array') lines.refuse('a pattern needs the coordinate layout', 2)
  const mirror = MIRROR[lines.choice(4, SYMMETRIES)]

  if (!lines.next()) lines.refuse('the file ends before the line that gives its sizes')
  lines.expect(layout === 'array' ? ['rows', 'columns'] : ['rows', 'columns', 'entries'])
  const rows = lines.whole(0, 'rows', 1)
  const cols = lines.whole(1, 'columns', 1)
  if (mirror !== 0 && rows !== cols)
    lines.refuse(`a ${rows}×${cols} matrix cannot be symmetric; call it "general"`)
  refuseTooManyElements(layout === 'array' ? rows * cols : Math.max(rows, cols), lines.place())
  return layout === 'array'
    ? readArray(lines, rows, cols, mirror)
    : readEntries(lines, rows, cols, mirror, field === 'pattern')
}

/** Column by column; of a symmetric matrix, only the lower triangle. */
function readArray(lines: Lines, rows: number, cols: number, mirror: number): OperandData {
  const count = mirror === 0 ? rows * cols : (rows * (rows + mirror)) / 2
  lines.promise(count)
  const values = new DenseValues(rows * cols)
  for (let col = 0; col < cols; col++) {
    for (let row = mirror === 0 ? 0 : col + Number(mirror < 0); row < rows; row++) {
      lines.nextEntry(['value'])
      const value = lines.number(0)
      values.set(row * cols + col, value)
      if (mirror !== 0) values.set(col * cols + row, mirror > 0 || value === 0 ? value : -value)
    }
  }
  lines.end()
  return values.shaped([rows, cols])
}

function readEntries(
  lines: Lines,
  rows: number,
  cols: number,
  mirror: number,
  isPattern: boolean,
): OperandData {
  const stated = lines.whole(2, 'entries', 0)
  const room = mirror === 0 ? stated : 2 * stated
  refuseTooManyElements(room, lines.place(2))
  lines.promise(stated)
  const entries: Entries = {
    rows: new Int32Array(room),
    cols: new Int32Array(room),
    values: new Float64Array(room),
    count: 0,
  }
  const add = (row: number, col: number, value: number): void => {
    entries.rows[entries.count] = row
    entries.cols[entries.count] = col
    entries.values[entries.count++] = value
  }
  const columns = isPattern ? ['row', 'column'] : ['row', 'column', 'value']
  let triangle = 0
  for (let i = 0; i < stated; i++) {
    lines.nextEntry(columns)
    const row = lines.whole(0, 'the row', 1, rows) - 1
    const col = lines.whole(1, 'the column', 1, cols) - 1
    const value = isPattern ? 1 : lines.number(2)
    if (typeof value === 'bigint' && BigInt(Number(value)) !== value) {
      lines.refuse(`${value} has more digits than a sparse matrix keeps; use the array layout`, 2)
    }
    add(row, col, Number(value))
    if (mirror < 0 && row === col && value !== 0)
      lines.refuse('a skew-symmetric matrix has only zeros on its diagonal')
    if (mirror === 0 || row === col) continue
    triangle ||= Math.sign(row - col)
    if (triangle !== Math.sign(row - col)) {
      lines.refuse(
        'a symmetric file lists one triangle, and this entry lies in the other; call the matrix "general"',
      )
    }
    add(col, row, mirror * Number(value))
  }
  lines.end()
  return compress(entries, rows, cols, lines.file)
}

/** The words of one line at a time, with the place of each for messages. */
class Lines {
  words: string[] = []
  private readonly text: string
  readonly file: string
  private content = ''
  private line = 0
  private at = 0
  private promised = 0
  private seen = 0

  constructor(text: string, file: string) {
    this.text = text
    this.file = file
  }

  next(takesComment = false): boolean {
    while (this.at < this.text.length) {
      const end = this.text.indexOf('\n', this.at)
      this.content = this.text.slice(this.at, end < 0 ? undefined : end)
      this.at += this.content.length + 1
      this.line++
      const trimmed = this.content.trim()
      if (trimmed === '' || (!takesComment && (trimmed[0] === '%' || trimmed[0] === '#'))) continue
      this.words = trimmed.split(/\s+/, 8)
      return true
    }
    return false
  }

  /** A header that promises more than the file could hold is refused before the memory is taken. */
  promise(count: number): void {
    this.promised = count
    if (2 * count > this.text.length)
      this.refuse(`the file is too short for the ${count} entries that this line promises`)
  }

  nextEntry(columns: string[]): void {
    if (!this.next())
      this.refuse(`the file ends after ${this.seen} of its ${this.promised} entries; it may be cut short`)
    this.seen++
    this.expect(columns)
  }

  end(): void {
    if (this.next())
      this.refuse(`the sizes promise ${this.promised} entries, and this is one more; correct the count`)
  }

  expect(columns: string[]): void {
    const { words } = this
    if (words.length === columns.length || /^[%#]/.test(words[columns.length] ?? '')) return
    this.refuse(`expected "${columns.join(' ')}" with spaces between, got ${quote(this.content.trim())}`)
  }

  choice<Name extends string>(index: number, names: readonly Name[]): Name {
    const word = this.words.at(index)
    if (word === undefined) this.refuse(`the first line is incomplete; expected one like "${BANNER}"`)
    return (
      matchName(word, names) ?? this.refuse(`unknown kind ${quote(word)}; ${suggest(word, names)}`, index)
    )
  }

  number(index: number): Scalar {
    const word = this.words[index]
    const value = spelledNumber(word)
    if (value === undefined) this.refuse(`expected a number, got ${quote(word)}`, index)
    if (!word.includes(',')) return hasTwoMeanings(word) ? Number(word.replace('\u2212', '-')) : value
    return hasTwoMeanings(word)
      ? this.refuse(`${quote(word)} has two meanings; write it with a decimal point or no comma`, index)
      : value
  }

  whole(index: number, what: string, least: number, most = Infinity): number {
    const value = Number(spelledNumber(this.words[index]))
    if (Number.isInteger(value) && value >= least && value <= most) return value
    const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`
    return this.refuse(`${what} is ${quote(this.words[index])}; expected a whole number ${range}`, index)
  }

  place(index = 0): Place {
    const word = [...this.content.slice(0, 10_000).matchAll(/\S+/g)].at(index)
    return { file: this.file, line: Math.max(1, this.line), column: (word?.index ?? 0) + 1 }
  }

  refuse(cause: string, index = 0): never {
    throw new InputError(cause, this.place(index))
  }
}

export function writeMatrixMarket(matrix: Tensor | SparseMatrix, rows: number, cols: number): string {
  const { format } = matrix
  const banner = (layout: string): string =>
    `%%MatrixMarket matrix ${layout} ${isWhole(format) ? 'integer' : 'real'} general`
  const lines =
    matrix.kind === 'dense'
      ? [banner('array'), `${rows} ${cols}`]
      : [banner('coordinate'), `${rows} ${cols} ${matrix.values.length}`]
  if (matrix.kind === 'dense') {
    for (let col = 0; col < cols; col++) {
      for (let row = 0; row < rows; row++) lines.push(numberText(format, matrix.data[row * cols + col]))
    }
  } else {
    for (let row = 0; row < rows; row++) {
      for (let at = matrix.rowStarts[row]; at < matrix.rowStarts[row + 1]; at++) {
        lines.push(`${row + 1} ${matrix.columns[at] + 1} ${numberText(format, matrix.values[at])}`)
      }
    }
  }
  return `${lines.join('\n')}\n`
}
