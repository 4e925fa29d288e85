/**
 * Each method as waves of sums that do not depend on each other. The matrix is taken as lower triangular: an
 * upper one is addressed from its last row and column backwards.
 */
import { levels } from '../../../cost/assembly.ts'

export type Method = 'diagonal' | 'recursive' | 'ldl'

/** a is the operand, and x the inverse of the triangle. For ldl: w = l·d, z = d⁻¹·x, and the result is xᵀ·z. */
export type Plane = 'a' | 'x' | 't' | 'l' | 'w' | 'z' | 'result'

export interface Wave {
  kind: 'reciprocals' | 'diagonal' | 'product' | 'join' | 'pivot' | 'column' | 'gram'
  /** The diagonal, the side of the blocks to be joined, or the column. */
  at: number
}

/** One element: `start` less, or with no start just, the sum of left[row][k]·right[k][col] over `first` ≤ k < `end`. */
export interface Job {
  row: number
  col: number
  first: number
  end: number
  left: Plane
  right: Plane
  /** Which factor, if either, is read across its diagonal. */
  transposed?: 'left' | 'right'
  isNegated: boolean
  start?: Plane
  /** Where the sum goes as it is, and where times the reciprocal of pivot `scale`. */
  plain?: Plane
  scaled?: Plane
  scale?: number
  /** Whether the sum is a pivot, for the divider. */
  isPivot?: boolean
}

export function waveAt(method: Method, n: number, index: number): Wave | undefined {
  if (method === 'diagonal')
    return index < n ? { kind: index === 0 ? 'reciprocals' : 'diagonal', at: index } : undefined
  const before = method === 'ldl' ? 2 * n - 1 : 1
  if (index < before)
    return method === 'ldl'
      ? { kind: index & 1 ? 'column' : 'pivot', at: index >> 1 }
      : { kind: 'reciprocals', at: 0 }
  const half = index - before
  if (half < 2 * levels(n)) return { kind: half & 1 ? 'join' : 'product', at: 2 ** (half >> 1) }
  return method === 'ldl' && half === 2 * levels(n) ? { kind: 'gram', at: 0 } : undefined
}

/** The columns in which a wave has an element of this row. */
export function columnsOf({ kind, at }: Wave, row: number): [first: number, end: number] {
  const only = (col: number, isIn: boolean): [number, number] => (isIn ? [col, col + 1] : [0, 0])
  if (kind === 'reciprocals' || kind === 'diagonal') return only(row - at, row >= at)
  if (kind === 'pivot' || kind === 'column') return only(at, kind === 'pivot' ? row === at : row > at)
  if (kind === 'gram') return [0, row + 1]
  const first = row - (row % (2 * at))
  return row - first < at ? [0, 0] : [first, first + at]
}

export function jobOf(method: Method, n: number, { kind, at }: Wave, row: number, col: number): Job {
  const isLdl = method === 'ldl'
  const common = { row, col, left: isLdl ? 'l' : 'a', right: 'x', isNegated: true } as const
  // The first row of the lower of two blocks that are joined: [x11, 0; −x22·(a21·x11), x22].
  const middle = col - (col % (2 * at)) + at
  switch (kind) {
    case 'reciprocals':
      return { ...common, first: 0, end: 0, start: 'a', isPivot: true }
    case 'diagonal':
      return { ...common, first: col, end: row, scaled: 'x', scale: row }
    case 'product':
      return { ...common, first: col, end: middle, isNegated: false, plain: 't' }
    case 'join':
      return {
        ...common,
        first: middle,
        end: row + 1,
        left: 'x',
        right: 't',
        plain: 'x',
        ...(isLdl && { scaled: 'z', scale: row }),
      }
    case 'pivot':
    case 'column': {
      const sum = {
        ...common,
        first: 0,
        end: col,
        left: 'w',
        right: 'l',
        transposed: 'right',
        start: 'a',
        plain: 'w',
      } as const
      return kind === 'pivot' ? { ...sum, isPivot: true } : { ...sum, scaled: 'l', scale: col }
    }
    case 'gram':
      return {
        ...common,
        first: row,
        end: n,
        left: 'x',
        right: 'z',
        transposed: 'left',
        isNegated: false,
        plain: 'result',
      }
  }
}
