/** A tile of a product as runs of the array, each a nest of the hardware's loops, and the counters that walk them. */
import { Refusal } from '../../base/problems.ts'
import type { Grid } from '../../blocks/grid.ts'
import type { Product } from '../../blocks/kit/product/product.ts'
import type { Values } from '../descriptors.ts'
import { ADDRESSES, PLACING, type Address, type Loop, type Walk } from '../walks.ts'
import type { Access } from './layouts.ts'

/** `count` trips of a loop of the op, `step` apart from `start`. */
export interface Trips {
  /** Its name among a tensor's pitches. */
  along: string
  start: number
  count: number
  step: number
}

/** A loop that is absent has one trip. */
export type RunNest = Partial<Record<Loop, Trips>>

/** Where a run's first word lies, and what each of the hardware's loops adds to that. */
export interface Course {
  first: number
  pitches: Partial<Record<Loop, number>>
}

const WINDOWS = [
  { pixel: 'row', tap: 'tapRow' },
  { pixel: 'col', tap: 'tapCol' },
] as const

/** `firstGroup` counts from the tile's first; `pool` pixels along each side come together. */
export function nestOfCall(
  { m, n, k, convolution }: Product,
  rowLoop: Loop,
  { pack, firstGroup, pool }: Record<'pack' | 'firstGroup' | 'pool', number>,
): RunNest {
  const trips = (along: string, count: number, step = 1): Trips => ({ along, start: 0, count, step })
  if (!convolution) return { [rowLoop]: trips('m', m), filter: trips('n', n), channel: trips('k', k) }
  const { groups, batch, filters, channels, rows, cols } = convolution
  return {
    group: { ...trips('group', groups, pack), start: firstGroup },
    filterMember: trips('group', pack),
    filter: trips('filter', filters / groups / pack),
    batch: trips('batch', batch),
    row: trips('row', Math.floor(rows.outputs / pool), pool),
    col: trips('col', Math.floor(cols.outputs / pool), pool),
    poolRow: trips('row', pool),
    poolCol: trips('col', pool),
    channelMember: trips('group', pack),
    channel: trips('channel', channels / groups / pack),
    tapRow: trips('tapRow', rows.kernel),
    tapCol: trips('tapCol', cols.kernel),
  }
}

/** Each nest as several, in which a loop takes every `phases`-th trip. */
export function dealt(nests: RunNest[], loop: Loop, phases = 1): RunNest[] {
  return nests.flatMap((nest) => {
    const own = nest[loop]
    if (!own || phases === 1) return nest
    return Array.from({ length: Math.min(phases, own.count) }, (_, phase) => {
      const count = Math.ceil((own.count - phase) / phases)
      return {
        ...nest,
        [loop]: { ...own, start: own.start + phase * own.step, count, step: own.step * phases },
      }
    })
  })
}

/** Of a tensor that the `still` loops do not move along. */
export function courseOf(nest: RunNest, { first, pitches }: Access, still: Loop[] = []): Course {
  const course: Course = { first, pitches: {} }
  for (const [loop, { along, start, step }] of entriesOf(nest)) {
    const pitch = still.includes(loop) ? 0 : (pitches[along] ?? 0)
    course.first += start * pitch
    course.pitches[loop] = step * pitch
  }
  return course
}

function entriesOf(nest: RunNest): [Loop, Trips][] {
  return Object.entries(nest) as [Loop, Trips][]
}

export function countOf(nest: RunNest, loop: Loop): number {
  return nest[loop]?.count ?? 1
}

/** Whether a dimension's values lie one after another, so many bytes apart. */
export function isDense({ levels }: Walk, nest: RunNest, { pitches }: Course, wordBytes: number): boolean {
  let expected = wordBytes
  for (const { loop } of levels.toReversed()) {
    if (loop.startsWith('pool') || countOf(nest, loop) === 1) continue
    if (pitches[loop] !== expected) return false
    expected *= countOf(nest, loop)
  }
  return true
}

/** A word under a sliding window is reckoned from any pixel and tap that meet it, so the two must step alike. */
function slide({ dimensions }: Grid, nest: RunNest, { pitches }: Course): void {
  for (const { pixel, tap } of WINDOWS) {
    if (!dimensions.some(({ loops, slides }) => slides && loops.includes(pixel))) continue
    if (countOf(nest, tap) === 1) pitches[tap] = pitches[pixel]
    else if (countOf(nest, pixel) === 1) pitches[pixel] = pitches[tap]
  }
}

export type Courses = Record<Address | 'x' | 'y', Course>

/** The fields of the counters. `spares` are pixels that lie in no pooling window, which only take their time. */
export function walkFields(
  { grid, walks }: { grid: Grid; walks: Walk[] },
  nest: RunNest,
  courses: Courses,
  { backwards, spares }: { backwards: Loop | undefined; spares: number },
): Values {
  const values: Values = {}
  for (const key of ['a', 'x', 'y'] as const) slide(grid, nest, courses[key])
  for (const [key, { first, pitches }] of Object.entries(courses)) {
    const pitch = (backwards && pitches[backwards]) ?? 0
    values[key] = first + (backwards ? (countOf(nest, backwards) - 1) * pitch : 0)
    if (backwards) pitches[backwards] = -pitch
  }
  for (const { levels, end, pooledEnd } of walks) {
    const total = levels.reduce((all, { loop }) => all * countOf(nest, loop), 1)
    values[end] = total - 1 + (pooledEnd ? spares : 0)
    if (pooledEnd) values[pooledEnd] = total - 1
    for (const { loop, step, last } of levels) {
      const pixels = courses[PLACING[loop] === 'x' ? 'x' : 'y'].pitches[loop] || 1
      if (step) values[step] = pixels
      if (last) values[last] = (countOf(nest, loop) - 1) * (step ? pixels : 1)
    }
    for (const address of ADDRESSES) Object.assign(values, gainsOf(levels, nest, address, courses[address]))
  }
  return values
}

function gainsOf(levels: Walk['levels'], nest: RunNest, address: Address, { pitches }: Course): Values {
  const gains: Values = {}
  const settled = new Set<string>()
  let within = 0
  for (const { loop, gains: fields } of levels.toReversed()) {
    const field = fields[address]
    if (!field) continue
    const pitch = pitches[loop] ?? 0
    gains[field] ??= pitch - within
    if (countOf(nest, loop) === 1) continue
    if (settled.has(field) && gains[field] !== pitch - within) refuseOrder(address)
    settled.add(field)
    gains[field] = pitch - within
    within += (countOf(nest, loop) - 1) * pitch
  }
  return gains
}

export function refuseOrder(tensor: string): never {
  const cause = `its ${tensor} would be kept on the chip in an order that the array's lanes cannot follow`
  throw new Refusal(`${cause}; set "mapping: { keep: false, fuse: false }"`)
}
