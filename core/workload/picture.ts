import type { Picture } from '../base/result.ts'

const SIDE = 256

/** A picture of a plane of numbers. Where it is scaled down, a pixel shows the largest magnitude under it. */
export function picture(
  label: string,
  rows: number,
  cols: number,
  valueAt: (row: number, col: number) => number,
): Picture {
  const step = Math.ceil(Math.max(rows, cols) / SIDE)
  const height = Math.ceil(rows / step)
  const width = Math.ceil(cols / step)
  const values = new Float64Array(height * width)
  for (let row = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const at = Math.floor(row / step) * width + Math.floor(col / step)
      const value = valueAt(row, col)
      if (Number.isFinite(value) && Math.abs(value) > Math.abs(values[at])) values[at] = value
    }
  }
  const least = values.reduce((x, y) => Math.min(x, y))
  const greatest = values.reduce((x, y) => Math.max(x, y))
  const shade = (value: number): string =>
    String.fromCharCode(Math.round((255 * (value - least)) / (greatest - least || 1)))
  return { label, width, height, pixels: btoa(Array.from(values, shade).join('')), least, greatest }
}
