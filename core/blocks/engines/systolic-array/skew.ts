import type { Arithmetic } from '../../../numeric/arithmetic.ts'
import type { Store } from '../../../numeric/tensor.ts'
import type { MatrixView } from '../../shared/product-data.ts'

/** A rectangle of a matrix whose rows are the lanes of an edge. Word w of lane l passes at cycle start + l + w. */
export interface Skewed {
  view: MatrixView
  group: number
  firstLane: number
  lanes: number
  firstWord: number
  words: number
  start: number
}

/** The words of an edge over `length` cycles from 0, as [cycle][lane]. */
export interface Window {
  buffer: Store
  width: number
  length: number
}

/** From the matrix into the window, from the window into the matrix, or added to the matrix. */
type Transfer = 'read' | 'write' | Arithmetic['add']

/** Moves the words that pass during the window, and says how many. The inner loop follows the memory's order. */
export function moveSkewed(skewed: Skewed, { buffer, width, length }: Window, transfer: Transfer): number {
  const { view, group, firstLane, lanes, firstWord, words, start } = skewed
  const { data, rows, cols } = view
  const alongLanes = Math.abs(rows[1] - rows[0]) < Math.abs(cols[1] - cols[0])
  const outer = alongLanes ? cols : rows
  const inner = alongLanes ? rows : cols
  const outerFirst = alongLanes ? firstWord : firstLane
  const innerFirst = alongLanes ? firstLane : firstWord
  const innerCount = alongLanes ? lanes : words
  const outerEnd = Math.min(alongLanes ? words : lanes, length - start)
  const pace = alongLanes ? width + 1 : width
  let moved = 0
  for (let line = Math.max(0, 1 - innerCount - start); line < outerEnd; line++) {
    const from = Math.max(0, -start - line)
    const to = Math.min(innerCount, length - start - line)
    const base = (group * view.groupStride + outer[outerFirst + line]) | 0
    const end = (innerFirst + to) | 0
    let i = (innerFirst + from) | 0
    let at = ((start + line + from) * width + (alongLanes ? from : line)) | 0
    if (transfer === 'read')
      for (; i < end; i++, at = (at + pace) | 0) buffer[at] = data[(base + inner[i]) | 0]
    else if (transfer === 'write')
      for (; i < end; i++, at = (at + pace) | 0) data[(base + inner[i]) | 0] = buffer[at]
    else {
      for (; i < end; i++, at = (at + pace) | 0) {
        const address = (base + inner[i]) | 0
        data[address] = transfer(data[address], buffer[at])
      }
    }
    moved += to - from
  }
  return moved
}
