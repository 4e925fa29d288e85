/** Boxes cut out of a tensor, and the addresses of their words. */
import type { NumberFormat } from '../../numeric/format.ts'
import { LineCopier, viewOf, type Lines } from '../../numeric/lines.ts'
import { allocate, type Store } from '../../numeric/tensor.ts'
import { boxOf, windowsIn, type NestTensor, type Range } from '../../workload/nest.ts'

/** The words of a box, row by row. */
export interface Boxed {
  box: Range[]
  data: Store
}

export function lengthOf({ start, end }: Range): number {
  return end - start
}

export function volumeOf(box: Range[]): number {
  return box.reduce((words, { start, end }) => words * (end - start), 1)
}

export function emptyBox(format: NumberFormat, box: Range[]): Boxed {
  return { box, data: allocate(format, volumeOf(box)) }
}

export function wholeBox({ axes }: NestTensor, data: Store): Boxed {
  return { box: axes.map(({ size }) => ({ start: 0, end: size })), data }
}

export function isSameBox(x: Range[], y: Range[]): boolean {
  return x.every(({ start, end }, axis) => start === y[axis].start && end === y[axis].end)
}

/** Along each axis of a tensor, the stretches of places that the ranges read, found by sliding the window over them. */
export function placesIn(tensor: NestTensor, ranges: Range[]): Range[][] {
  const box = boxOf(tensor, ranges)
  return tensor.axes.map(({ loop, window, pool = 1 }, axis) => {
    if (!window || loop === undefined) return [box[axis]]
    const { start, end } = box[axis]
    if (window.stride === 1 && window.dilation === 1) return start < end ? [box[axis]] : []
    const isRead = new Array<boolean>(end - start).fill(false)
    const outputs = windowsIn(window, pool, ranges[loop])
    for (let output = outputs.start; output < outputs.end; output++) {
      for (let tap = 0; tap < window.kernel; tap++) {
        const place = output * window.stride + tap * window.dilation - window.before
        if (place >= start && place < end) isRead[place - start] = true
      }
    }
    const stretches: Range[] = []
    for (let place = start; place < end; place++) {
      if (!isRead[place - start]) continue
      if (place > start && isRead[place - start - 1]) stretches[stretches.length - 1].end++
      else stretches.push({ start: place, end: place + 1 })
    }
    return stretches
  })
}

/** Tells apart the tiles of a tensor. */
export function tileKey({ axes }: NestTensor, ranges: Range[]): number {
  let key = 0
  for (const { loop, size, window } of axes)
    if (loop !== undefined) key = key * (window?.outputs ?? size) + ranges[loop].start
  return key
}

export function wordsIn(places: Range[][]): number {
  return places.reduce((words, axis) => words * axis.reduce((all, { start, end }) => all + end - start, 0), 1)
}

/** Copies the words at some places from one box to another. */
export function copyWords(places: Range[][], from: Boxed, to: Boxed): void {
  const copier = new LineCopier(from.data, to.data)
  forEachPlane(places, from.box, to.box, (lines) => copier.copy(lines))
}

/** Sets the flag of the word at each of the places in a box, and says how many were clear. */
export function markWords(places: Range[][], box: Range[], flags: Uint8Array): number {
  const view = viewOf(flags)
  let marked = 0
  forEachPlane(places, box, box, (lines) => (marked += markLines(view, lines)))
  return marked
}

/** One in each of four bytes. Multiplying by it adds them up in the highest. */
const FOUR_FLAGS = 0x01010101

function markLines(flags: DataView, { count, length, to, toStride }: Lines): number {
  let known = 0
  for (let line = 0; line < count; line++) {
    let at = to + line * toStride
    const end = at + length
    for (; at + 4 <= end; at += 4) {
      known += Math.imul(flags.getInt32(at, true), FOUR_FLAGS) >> 24
      flags.setInt32(at, FOUR_FLAGS, true)
    }
    for (; at < end; at++) {
      known += flags.getInt8(at)
      flags.setInt8(at, 1)
    }
  }
  return count * length - known
}

/** The places, as planes of lines in two boxes. The object that `visit` is given is reused. */
function forEachPlane(places: Range[][], from: Range[], to: Range[], visit: (lines: Lines) => void): void {
  const fromStrides = stridesOf(from)
  const toStrides = stridesOf(to)
  const fills = (stretches: Range[], { start, end }: Range): boolean =>
    stretches.length === 1 && stretches[0].start === start && stretches[0].end === end
  // The axes inside this one are whole in both boxes, so each of its stretches is one line of words.
  let line = places.length - 1
  while (line > 0 && fills(places[line], from[line]) && fills(places[line], to[line])) line--
  const lines = {
    count: 1,
    length: 0,
    from: 0,
    fromStride: line > 0 ? fromStrides[line - 1] : 0,
    to: 0,
    toStride: line > 0 ? toStrides[line - 1] : 0,
  }
  const walk = (axis: number, source: number, target: number): void => {
    const fromStride = fromStrides[axis]
    const toStride = toStrides[axis]
    for (const { start, end } of places[axis]) {
      const first = source + (start - from[axis].start) * fromStride
      const into = target + (start - to[axis].start) * toStride
      if (axis === line) {
        lines.length = (end - start) * fromStride
        lines.from = first
        lines.to = into
        visit(lines)
      } else if (axis === line - 1) {
        lines.count = end - start
        walk(line, first, into)
      } else
        for (let place = 0; place < end - start; place++)
          walk(axis + 1, first + place * fromStride, into + place * toStride)
    }
  }
  walk(0, 0, 0)
}

function stridesOf(box: Range[]): number[] {
  const strides = new Array<number>(box.length).fill(1)
  for (let axis = box.length - 1; axis > 0; axis--)
    strides[axis - 1] = strides[axis] * (box[axis].end - box[axis].start)
  return strides
}
