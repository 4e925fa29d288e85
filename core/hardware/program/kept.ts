/** The results that stay on the chip: how each lies, and where. */
import { byteSize } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import { RESULT } from '../../mapping/tiles/tiling.ts'
import type { Nest } from '../../workload/nest.ts'
import type { Accelerator } from '../accelerator.ts'
import type { Values } from '../descriptors.ts'
import { bytesOf, READERS, roundedUp, type Reader } from '../rams.ts'
import { nameOf, stridesOf } from './layouts.ts'
import { blaming, type OpTrace } from './trace.ts'

/** The widest word, at a multiple of which any tensor may start. */
const ALIGNMENT = 8

/**
 * A result that is fused holds only some of its rows, or a block. It goes round a ring: the pitches are those of so many rows, and
 * a later row takes the place of rows that are no longer needed.
 */
export interface Kept {
  base: number
  bytes: number
  isRing: boolean
  /** By the axes of its op's result. */
  pitches: number[]
  /** A bit for each of the readers. */
  readers: number
  /** The ops during which it has its room. */
  from: number
  to: number
}

export function nestOf({ step: { task } }: OpTrace): Nest {
  if (!task) throw new TypeError('only mapped ops are compiled')
  return task.tiler.nest
}

export function readerOf(accelerator: Accelerator, op: OpTrace, operand: string): Reader {
  const port = operand === nestOf(op).first.name ? 'a' : 'b'
  return op.step.block === accelerator.engine ? port : `vector_${port}`
}

/** The byte at an offset from its start. */
export function addressIn({ base, bytes, isRing }: Kept, offset: number): number {
  return base + (isRing ? offset % bytes : offset)
}

export function ringFields(name: string, kept: Kept | undefined): Values {
  const isRing = kept?.isRing === true
  return {
    [`${name}_ring_end`]: isRing ? kept.base + kept.bytes : -1,
    [`${name}_ring_span`]: isRing ? kept.bytes : 0,
  }
}

/** The ops of the fused chain that this one is in, by their numbers. */
export function chainOf(ops: OpTrace[], at: number): { first: number; last: number } {
  const isLinked = (maker: number): boolean => ops[maker]?.step.mapped?.fusion?.into !== undefined
  const chain = { first: at, last: at }
  while (isLinked(chain.first - 1)) chain.first--
  while (isLinked(chain.last)) chain.last++
  return chain
}

/** The axes of a result, outermost first, so that what the engine gives at once lies together. */
function orderOf({ engine, grid }: Accelerator, op: OpTrace): number[] {
  const nest = nestOf(op)
  const { axes } = nest.result
  const all = [...axes.keys()]
  if (op.step.block !== engine) {
    const tile = op.step.mapped?.solution.tiling.tile ?? []
    const blocks = op.step.mapped?.solution.tiling.blocks ?? []
    const taken = all.map((at) => Math.min(tile[axes[at].loop ?? 0], Math.max(...blocks[axes[at].loop ?? 0])))
    const rank = (at: number): number => (taken[at] === axes[at].size ? 2 : Number(taken[at] > 1))
    return all.sort((x, y) => rank(x) - rank(y))
  }
  const { loops } = grid.dimensions[grid.rows.along]
  const inner = loops.includes('filter')
    ? ['batch', 'group', 'filter', 'n']
    : loops.length > 1
      ? ['row', 'col', 'm']
      : [loops[0], 'm']
  const rank = (at: number): number => inner.indexOf(nameOf(nest, axes[at]))
  return all.sort((x, y) => rank(x) - rank(y))
}

function shapeOf(accelerator: Accelerator, ops: OpTrace[], at: number): Kept {
  const op = ops[at]
  const { result, strip } = nestOf(op)
  const rows =
    op.step.mapped?.fusion?.into === undefined ? undefined : ops[at + 1].step.mapped?.fusion?.input?.rows
  const columns = rows === undefined ? undefined : op.step.mapped?.fusion?.columns
  const sizes = result.axes.map(({ size, loop }) => {
    if (loop === strip) return rows ?? size
    return columns && loop === columns.loop ? Math.max(...columns.sizes) : size
  })
  const order = orderOf(accelerator, op)
  const wordBytes = bytesOf(op.result.format)
  const nested = stridesOf(
    order.map((axis) => sizes[axis]),
    wordBytes,
  )
  const kept = {
    base: 0,
    bytes: sizes.reduce((all, size) => all * size, wordBytes),
    isRing: rows !== undefined,
    pitches: sizes.map((_, axis) => nested[order.indexOf(axis)]),
    readers: 0,
    from: chainOf(ops, at).first,
    to: chainOf(ops, at).last,
  }
  const end = op.firstWord + op.result.data.length
  for (const [later, other] of ops.entries()) {
    for (const [name, { origins }] of Object.entries(later > at ? other.operands : {})) {
      if (!origins?.some((origin) => origin >= op.firstWord && origin < end)) continue
      const reader = readerOf(accelerator, other, name)
      if (!accelerator.rams.built.has(`kept_${reader}`))
        throw new Refusal(
          'its result is pinned to stay on the chip, and the RAMs for that are built only with "mapping: { keep: true }"',
        )
      kept.readers |= 1 << READERS.indexOf(reader)
      kept.to = Math.max(kept.to, chainOf(ops, later).last)
    }
  }
  return kept
}

/** By op. Results take the two ends of the RAMs where they can, which leaves the most room between them. */
export function keep(accelerator: Accelerator, ops: OpTrace[]): (Kept | undefined)[] {
  const { keptBytes, built } = accelerator.rams
  const rows = READERS.flatMap((reader) => built.get(`kept_${reader}`) ?? []).map(
    ({ unitBytes, banks }) => unitBytes * banks,
  )
  const placed: Kept[] = []
  return ops.map((op, at) => {
    if (!op.step.mapped?.homes[RESULT]) return undefined
    return blaming(op.step, () => {
      const kept = shapeOf(accelerator, ops, at)
      const grain = kept.isRing ? Math.max(ALIGNMENT, ...rows) : ALIGNMENT
      kept.bytes = roundedUp(kept.bytes, grain)
      const rivals = placed.filter(({ readers, to }) => readers & kept.readers && to >= kept.from)
      const starts = [
        0,
        keptBytes - kept.bytes,
        ...rivals.map(({ base, bytes }) => roundedUp(base + bytes, grain)),
      ]
      const isFree = (start: number): boolean =>
        start >= 0 &&
        start + kept.bytes <= keptBytes &&
        rivals.every(({ base, bytes }) => start >= base + bytes || start + kept.bytes <= base)
      const base = starts.find(isFree)
      if (base === undefined) {
        const cause = `its result finds no room in one piece among the ${byteSize(keptBytes)} that are built`
        throw new Refusal(`${cause}; pin "keep: none" in its mapping, or make the buffer larger`)
      }
      kept.base = base
      placed.push(kept)
      return kept
    })
  })
}
