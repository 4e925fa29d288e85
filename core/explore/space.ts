/** One axis of a sweep, as `--vary array.rows=8,16,32` gives it. Paths joined by `+` move together. */
export interface Axis {
  path: string
  values: string
}
