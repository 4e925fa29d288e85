/** Boxes cut out of a tensor, and the addresses of their words. */
import type { NumberFormat } from '../../numeric/format.ts'
import { allocate, type Store } from '../../numeric/tensor.ts'
import { boxOf, windowsIn, type NestTensor, type Range } from '../../workload/nest.ts'

/** The words of a box, row by row. */
export interface Boxed {
  box: Range[]
  data: Store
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

/** Fewer words than these are copied one by one, since a view of them would take longer to make. */
const LONG_LINE = 64

/** Copies the words at some places from one box to another. With `isThere`, only those that it lacks; gives their number. */
export function copyWords(places: Range[][], from: Boxed, to: Boxed, isThere?: Uint8Array): number {
  const fromStrides = stridesOf(from.box)
  const toStrides = stridesOf(to.box)
  const fills = (stretches: Range[], { start, end }: Range): boolean =>
    stretches.length === 1 && stretches[0].start === start && stretches[0].end === end
  // The axes inside this one are whole in both boxes, so each of its stretches is one line of words.
  let line = places.length - 1
  while (line > 0 && fills(places[line], from.box[line]) && fills(places[line], to.box[line])) line--
  const copyAlong = (axis: number, source: number, target: number): number => {
    const fromStride = fromStrides[axis]
    const toStride = toStrides[axis]
    let copied = 0
    for (const { start, end } of places[axis]) {
      const first = source + (start - from.box[axis].start) * fromStride
      const into = target + (start - to.box[axis].start) * toStride
      if (axis === line)
        copied += copyLine(from.data, first, to.data, into, (end - start) * fromStride, isThere)
      else
        for (let place = 0; place < end - start; place++)
          copied += copyAlong(axis + 1, first + place * fromStride, into + place * toStride)
    }
    return copied
  }
  return copyAlong(0, 0, 0)
}

function stridesOf(box: Range[]): number[] {
  const strides = new Array<number>(box.length).fill(1)
  for (let axis = box.length - 1; axis > 0; axis--)
    strides[axis - 1] = strides[axis] * (box[axis].end - box[axis].start)
  return strides
}

function copyLine(
  source: Store,
  first: number,
  target: Store,
  into: number,
  length: number,
  isThere?: Uint8Array,
): number {
  if (length >= LONG_LINE && !isThere?.subarray(into, into + length).includes(1)) {
    target.set(source.subarray(first, first + length), into)
    isThere?.fill(1, into, into + length)
    return length
  }
  if (!isThere) {
    for (let at = 0; at < length; at++) target[into + at] = source[first + at]
    return length
  }
  let copied = 0
  for (let at = 0; at < length; at++) {
    if (isThere[into + at]) continue
    target[into + at] = source[first + at]
    isThere[into + at] = 1
    copied++
  }
  return copied
}
