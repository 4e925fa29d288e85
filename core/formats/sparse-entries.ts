import { count as withCommas } from '../base/display.ts'
import type { OperandData } from '../workload/data.ts'

/** Nonzeros in any order. The arrays may have room to spare. */
export interface Entries {
  rows: Int32Array
  cols: Int32Array
  values: Float64Array
  count: number
}

/** Two counting sorts put the entries in order. Those at one position add up, as in SciPy and MATLAB. */
export function compress(entries: Entries, rows: number, cols: number, file: string): OperandData {
  const sortBy = (keys: Int32Array, size: number, order: Int32Array): Int32Array => {
    const next = new Int32Array(size + 1)
    for (const entry of order) next[keys[entry] + 1]++
    for (let key = 0; key < size; key++) next[key + 1] += next[key]
    const sorted = new Int32Array(order.length)
    for (const entry of order) sorted[next[keys[entry]]++] = entry
    return sorted
  }
  const written = new Int32Array(entries.count).map((_, i) => i)
  const rowStarts = new Int32Array(rows + 1)
  const columns = new Int32Array(entries.count)
  const values = new Float64Array(entries.count)
  let count = 0
  for (const entry of sortBy(entries.rows, rows, sortBy(entries.cols, cols, written))) {
    const row = entries.rows[entry]
    const col = entries.cols[entry]
    if (rowStarts[row + 1] > 0 && columns[count - 1] === col) values[count - 1] += entries.values[entry]
    else {
      rowStarts[row + 1]++
      columns[count] = col
      values[count++] = entries.values[entry]
    }
  }
  for (let row = 0; row < rows; row++) rowStarts[row + 1] += rowStarts[row]
  return {
    kind: 'sparse',
    shape: [rows, cols],
    rowStarts,
    columns: columns.slice(0, count),
    values: values.slice(0, count),
    warnings:
      count < entries.count
        ? [
            `${file}: entries at one position were added up, which left ${withCommas(count)} of ${withCommas(entries.count)}`,
          ]
        : [],
  }
}
