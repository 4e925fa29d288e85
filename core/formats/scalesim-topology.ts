import { LIMITS } from '../base/limits.ts'
import { quote } from '../base/names.ts'
import { InputError } from '../base/problems.ts'
import { parsePattern, unlessDense } from '../numeric/sparsity.ts'
import { compact } from '../workload/compact.ts'
import type { ImportedWorkload, OpEntry } from '../workload/data.ts'
import { findLayout, headingOf, readColumns, type Column, type Layout } from './scalesim-columns.ts'
import { Skipped } from './skipped.ts'
import { spelledNumber, TableNumbers } from './table-numbers.ts'
import { isRemark, Table, type Row } from './table.ts'
import { UniqueNames } from '../base/unique-names.ts'

/** What is said once for the whole file, after the names of the layers that it concerns. */
const NOTES = {
  overhang: 'SCALE-Sim rounds the output size up, so the overhang became padding at the bottom and right of',
  sparse: 'the sparsity is no pattern such as 2:4, with up to 32 in a group; read as dense:',
  multiplier: 'as in SCALE-Sim, Num Filter of a depthwise layer counts the filters for each channel, in',
  skipped: 'skipped as titles or remarks:',
  unused: 'skipped as columns that Systole does not use:',
}

/** The layers of a SCALE-Sim topology: convolutions, or products given as M, N, K. */
export function readTopology(text: string, file: string): ImportedWorkload {
  const table = new Table(text, file)
  const warnings: string[] = []
  const layout = findLayout(table, warnings)
  const reader = new LayerReader(table, layout)
  const ops: OpEntry[] = []
  for (const row of table.rows()) {
    if (reader.skips(row)) continue
    if (ops.length === LIMITS.ops) {
      throw new InputError(`a workload holds at most ${LIMITS.ops} ops; split the file`, table.placeOf(row))
    }
    ops.push(reader.read(row, ops.length + 1))
  }
  if (ops.length === 0) {
    throw new InputError('found no layers under the header; give one row for each', {
      file,
      line: layout.firstLine,
    })
  }
  return { ops, warnings: [...warnings, ...reader.skipped.warnings] }
}

class LayerReader {
  readonly skipped: Skipped
  private readonly table: Table
  private readonly layout: Layout
  private readonly numbers: TableNumbers
  private readonly names = new UniqueNames()
  private readonly used: Set<number>
  private readonly unused = new Set<number>()
  private name = ''

  constructor(table: Table, layout: Layout) {
    this.table = table
    this.layout = layout
    this.skipped = new Skipped(table.file)
    this.used = readColumns(layout)
    this.numbers = new TableNumbers(table)
  }

  skips(row: Row): boolean {
    const filled = row.cells.filter((cell) => cell.text !== '')
    const hasNumber = filled.some((cell) => spelledNumber(cell.text) !== undefined)
    const isHeader =
      filled.every((cell, i) => cell.text === this.layout.header?.cells[i]?.text) && filled.length > 3
    if (row.line === this.layout.header?.line) return true
    const isRule = filled.every((cell) => /^[-=:+]+$/.test(cell.text))
    const isTitle = filled.length === 1 && !hasNumber && !/\d[,;\t ]+\d+[,;\t ]+\d/.test(filled[0].text)
    const isSkipped = row.line < this.layout.firstLine || isHeader || isRule || isTitle || isRemark(filled[0])
    if (isSkipped) this.note('skipped', `line ${row.line}`)
    return isSkipped
  }

  read(row: Row, ordinal: number): OpEntry {
    const written = row.cells[this.layout.indexOf.name ?? -1]?.text.replace(/\s+/g, ' ')
    this.name = this.names.claim(written || `layer${ordinal}`)
    const entry = this.layout.op === 'gemm' ? this.product(row) : this.convolution(row)
    return { name: this.name, op: this.layout.op, ...entry, ...this.rest(row) }
  }

  private product(row: Row): OpEntry {
    const m = this.size(row, 'm')
    const n = this.size(row, 'n')
    const k = this.size(row, 'k')
    return { m, n, k, ...compact({ repeat: this.size(row, 'batch', 1) }, { repeat: 1 }) }
  }

  private convolution(row: Row): OpEntry {
    const image = [this.size(row, 'height'), this.size(row, 'width')]
    const kernel = [this.size(row, 'kernelRows'), this.size(row, 'kernelCols')]
    const channels = this.size(row, 'channels')
    const filters = this.size(row, 'filters')
    const strideRows = this.size(row, 'stride')
    const stride = [strideRows, this.size(row, 'strideCols', strideRows)]
    const margin = this.size(row, 'padding', 0)

    const overhang = image.map((size, axis) => {
      const travel = size + 2 * margin - kernel[axis]
      if (travel < 0) {
        const [adjective, column] =
          axis === 0 ? (['taller', 'kernelRows'] as const) : (['wider', 'kernelCols'] as const)
        const sizes = `(${kernel[axis]}) is ${adjective} than its input (${size})`
        this.refuse(
          row,
          this.layout.indexOf[column],
          `the kernel ${sizes}; count any padding in the IFMAP size`,
        )
      }
      // A file that states its padding is not SCALE-Sim's own, and rounds down like the frameworks.
      return this.layout.indexOf.padding === undefined
        ? (stride[axis] - (travel % stride[axis])) % stride[axis]
        : 0
    })
    if (overhang.some((extra) => extra > 0)) this.note('overhang', this.name)

    const groups = this.name.includes('DP') ? channels : 1
    if (groups > 1 && filters > 1) this.note('multiplier', this.name)
    const padding = [margin, margin, margin + overhang[0], margin + overhang[1]]
    return compact(
      {
        height: image[0],
        width: image[1],
        channels,
        filters: filters * groups,
        kernel,
        stride,
        padding,
        groups,
        batch: this.size(row, 'batch', 1),
      },
      { stride: 1, padding: 0, groups: 1, batch: 1 },
    )
  }

  private size(row: Row, column: Column, fallback?: number): number {
    const index = this.layout.indexOf[column] ?? -1
    const text = row.cells[index]?.text ?? ''
    if (text === '' && fallback !== undefined) return fallback
    const value = Number(this.numbers.read(row, index, true))
    const least = fallback === 0 ? 0 : 1
    if (Number.isInteger(value) && value >= least && value <= LIMITS.opSize) return value
    const found = text === '' ? 'is empty' : `is ${quote(text)}`
    const range = value > LIMITS.opSize ? `up to ${LIMITS.opSize}` : `of ${least} or more`
    return this.refuse(
      row,
      index,
      `${headingOf(column)} (column ${index + 1}) ${found}; expected a whole number ${range}`,
    )
  }

  /** The sparsity. A number under no heading means that the cells have slipped, as after an unquoted 1,200. */
  private rest(row: Row): OpEntry {
    const entry: OpEntry = {}
    const { header, indexOf } = this.layout
    const used = Object.values(indexOf)
    const afterLast = Math.max(...used.filter((index) => index !== undefined)) + 1
    row.cells.forEach(({ text }, index) => {
      const ratio = /^(\d+):(\d+)$/.exec(text)
      const isSparsity = index === indexOf.sparsity || (ratio && index === afterLast)
      const pattern = isSparsity ? parsePattern(text) : undefined
      if (unlessDense(pattern)) entry.sparsity = pattern?.name
      else if (isSparsity && text !== '' && !pattern) this.note('sparse', this.name)
      const heading = header?.cells[index]?.text ?? ''
      if (text !== '' && !isSparsity && !this.used.has(index) && !this.unused.has(index)) {
        this.unused.add(index)
        this.note('unused', `column ${index + 1} (${quote(heading || text)})`)
      }
      if (index === afterLast && heading === '' && spelledNumber(text.replace(/\s*#.*/, '')) !== undefined) {
        const advice = 'write numbers without commas, or head the column "Stride Width" or "Batch Size"'
        this.refuse(row, index, `column ${index + 1} holds ${text} but has no heading; ${advice}`)
      }
    })
    return entry
  }

  private note(kind: keyof typeof NOTES, subject: string): void {
    this.skipped.note(NOTES[kind], subject)
  }

  private refuse(row: Row, index: number | undefined, cause: string): never {
    throw new InputError(`layer ${quote(this.name)}: ${cause}`, this.table.placeOf(row, index))
  }
}
