/** The order in which a tile's words lie in a RAM, and what the address generators need in order to find them. */
import { greatestDivisor } from '../../base/divisors.ts'
import { lengthOf } from '../../sim/tiles/boxes.ts'
import { windowsIn, type Index, type Nest, type NestTensor, type Range } from '../../workload/nest.ts'
import type { Axis } from '../../workload/window.ts'

/** Bytes from one trip of a loop to the next, by the loop's name; a window's taps are `tapRow` and `tapCol`. */
export type Pitches = Partial<Record<string, number>>

/** Where the word of a tile's first trips lies, which may be on padding, and how to get to the others. */
export interface Access {
  first: number
  pitches: Pitches
}

/** Words of a tensor, and the byte at which each lies in a piece of so many, in ascending order. */
export interface Layout extends Access {
  bytes: number
  indices: number[]
  offsets: number[]
}

/** The places along one axis that a tile reads. Output o and tap t lie in slot `origin` + o·`perOutput` + t·`perTap`. */
interface Slots {
  extent: number
  origin: number
  perOutput: number
  perTap: number
  taken: [slot: number, place: number][]
}

/** Every sum of one number from each list, the first list slowest. */
export function crossed(lists: number[][]): number[] {
  let sums = [0]
  for (const list of lists) {
    const longer: number[] = []
    for (const sum of sums) for (const term of list) longer.push(sum + term)
    sums = longer
  }
  return sums
}

export function stepped(count: number, step: number, first = 0): number[] {
  return Array.from({ length: count }, (_, at) => first + at * step)
}

/** Of sizes that lie one within the other, the first outermost. */
export function stridesOf(sizes: number[], unit = 1): number[] {
  return sizes.map((_, axis) => sizes.slice(axis + 1).reduce((all, size) => all * size, unit))
}

/** The places of an axis that a tile covers; for a window, its outputs before pooling. */
export function rangeAlong({ size, loop, window, pool = 1 }: Index, ranges: Range[]): Range {
  if (loop === undefined) return { start: 0, end: size }
  return window ? windowsIn(window, pool, ranges[loop]) : ranges[loop]
}

/** An axis that no loop indexes holds a kernel's taps, or a row that is reduced. */
export function nameOf({ loops }: Nest, { loop }: Index): string {
  return loop === undefined ? 'tapCol' : loops[loop].name
}

/** From what a step along each axis adds, and what a tap adds along a window. */
export function pitchesOf(
  nest: Nest,
  { axes }: NestTensor,
  along: (axis: number) => [step: number, tap: number],
): Pitches {
  const pitches: Pitches = {}
  for (const [at, axis] of axes.entries()) {
    const name = nameOf(nest, axis)
    const [step, tap] = along(at)
    pitches[name] = step
    if (axis.window) pitches[name === 'row' ? 'tapRow' : 'tapCol'] = tap
  }
  return pitches
}

/** Leaves no room for the pixels that a stride steps over. */
function windowSlots({ size, kernel, stride, dilation, before }: Axis, held: Range, range: Range): Slots {
  const divisor = greatestDivisor(stride, dilation)
  const outputs = lengthOf(held)
  let perOutput = stride / divisor
  let perTap = dilation / divisor
  if (kernel <= perOutput) {
    perOutput = kernel
    perTap = 1
  } else if (outputs <= perTap) {
    perOutput = 1
    perTap = outputs
  }
  const slotsIn = ({ start, end }: Range): Slots['taken'] => {
    const places = new Map<number, number>()
    for (let output = start; output < end; output++) {
      for (let tap = 0; tap < kernel; tap++) {
        const place = output * stride + tap * dilation - before
        if (place >= 0 && place < size) places.set(output * perOutput + tap * perTap, place)
      }
    }
    return [...places].sort(([x], [y]) => x - y)
  }
  const all = slotsIn(held)
  const first = all.at(0)?.[0] ?? 0
  const taken = slotsIn(range).map(([slot, place]): [number, number] => [slot - first, place])
  return { extent: (all.at(-1)?.[0] ?? -1) + 1 - first, origin: -first, perOutput, perTap, taken }
}

function plainSlots({ start, end }: Range): Slots {
  const taken = stepped(end - start, 1).map((slot): [number, number] => [slot, start + slot])
  return { extent: end - start, origin: -start, perOutput: 1, perTap: 0, taken }
}

/** Tiles whose windows overlap share a piece, which covers the `held` ranges. `order` has the axes, outermost first. */
export function layoutOf(
  nest: Nest,
  tensor: NestTensor,
  tile: { ranges: Range[]; held: Range[] },
  { order, wordBytes }: { order: number[]; wordBytes: number },
): Layout {
  const { axes } = tensor
  const own = axes.map((axis) => rangeAlong(axis, tile.ranges))
  const held = axes.map((axis) => rangeAlong(axis, tile.held))
  const slots = axes.map(({ window }, at) =>
    window ? windowSlots(window, held[at], own[at]) : plainSlots(own[at]),
  )
  // A piece that grows does so at its end.
  const grows = (at: number): boolean =>
    axes[at].window !== undefined && lengthOf(own[at]) < lengthOf(held[at])
  const ordered = [...order.filter(grows), ...order.filter((at) => !grows(at))]
  const nested = stridesOf(
    ordered.map((at) => slots[at].extent),
    wordBytes,
  )
  const pitches = axes.map((_, at) => nested[ordered.indexOf(at)])
  const strides = stridesOf(axes.map(({ size }) => size))
  return {
    bytes: slots.reduce((all, { extent }) => all * extent, wordBytes),
    indices: crossed(ordered.map((at) => slots[at].taken.map(([, place]) => place * strides[at]))),
    offsets: crossed(ordered.map((at) => slots[at].taken.map(([slot]) => slot * pitches[at]))),
    first: slots.reduce(
      (sum, { origin, perOutput }, at) => sum + (origin + perOutput * own[at].start) * pitches[at],
      0,
    ),
    pitches: pitchesOf(nest, tensor, (at) => [
      slots[at].perOutput * pitches[at],
      slots[at].perTap * pitches[at],
    ]),
  }
}
