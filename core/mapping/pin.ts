/** A pinned mapping: what the design says of an op's tiles, in the form that a result prints. */
import { listOf, matchName, quote, suggest } from '../base/names.ts'
import { flag, integer } from '../base/params.ts'
import { InputError, Refusal } from '../base/problems.ts'
import type { Located } from '../base/source.ts'
import type { Level } from '../design/system.ts'
import { canCut } from '../workload/nest.ts'
import type { Hierarchy } from './folds/flows.ts'
import type { EngineCosts } from './tiles/engine-costs.ts'
import { kindsCut } from './tiles/cut.ts'
import { innermost, optionOf, optionsOf, widened, type HoldOption, type Tiles } from './tiles/holds.ts'
import type { Limits } from './tiles/search.ts'
import type { Slot } from './tiles/share.ts'
import { MOVED, piecesOf, RESULT, SHARED, tensorsOf } from './tiles/tiling.ts'

type PinnedHold = 'stream' | { across: number | undefined; spare: boolean | undefined }

/** What is undefined is left to the mapper, and null stands for `none`. */
export interface Pin {
  written: Located
  pack: number | undefined
  /** By loop. */
  blocks: (number[] | undefined)[]
  tile: (number | undefined)[]
  order: number[] | undefined
  holds: { tensor: number; level: number; hold: PinnedHold }[]
  keep: Level | null | undefined
  fuse: string | null | undefined
  preload: boolean | undefined
}

const ENTRIES = ['pack', 'block', 'tile', 'order', 'memories', 'keep', 'fuse', 'preload']
/** `tile` and `bytes` are printed, and follow from the rest. */
const HOLD_ENTRIES = ['across', 'spare', 'tile', 'bytes']
const MOST_BLOCKS = 4096
const YES_OR_NO = flag({ help: '' })

/** Throws an InputError at the place of what is wrong. `costs` are those of the op with no packing. */
export function readPin(
  owner: string,
  written: Located,
  costs: EngineCosts,
  { levels }: Hierarchy,
  mostPack: number,
): Pin {
  const { nest, loopsOf } = costs.geometry
  const loopNames = nest.loops.map(({ name }) => name)
  const refuse = (at: Located, cause: string): never => {
    throw new InputError(`${owner}.mapping: ${cause}`, at.place)
  }
  const reading = <Value>(at: Located, read: (value: unknown) => Value): Value => {
    try {
      return read(at.value)
    } catch (error) {
      if (error instanceof Refusal) refuse(at, error.message)
      throw error
    }
  }
  const indexIn = (names: string[], noun: string, typed: string, at: Located): number =>
    names.indexOf(
      matchName(typed, names) ?? refuse(at, `there is no ${noun} ${quote(typed)}; ${suggest(typed, names)}`),
    )
  const entriesOf = (at: Located | undefined, names: string[], noun: string): Map<number, Located> => {
    const entries =
      at &&
      (at.entries() ?? refuse(at, `expected entries for ${listOf(names, 'or')}, got ${quote(at.value)}`))
    return new Map(entries?.map(([key, value]) => [indexIn(names, noun, key, value), value]))
  }
  const whole = (at: Located, min: number, max: number): number =>
    reading(at, integer({ help: '', min, max }).read)
  const kindOf = (loop: number): number => loopsOf.findIndex((loops) => loops.includes(loop))
  const loopsIn = (at: Located): number[] =>
    (at.items() ?? [at]).map((item) => indexIn(loopNames, 'loop', String(item.value), item))
  const sizeOf = (loop: number, at: Located, least = 1): number => {
    const { extent, name } = nest.loops[loop]
    const size = Math.min(extent, whole(at, least, Number.MAX_SAFE_INTEGER))
    const grain = costs.grainOf(kindOf(loop))
    if (size === extent || size === 0) return size
    if (
      !canCut(nest, loop) &&
      costs.geometry.loops[loop].cut(size, [extent]).shapes.some(({ shape }) => shape.isEmpty)
    )
      refuse(at, `${name} cannot be cut so, since a tile would lie wholly on the padding`)
    if (!grain.isCuttable) refuse(at, `${name} cannot be cut, since this engine must finish each sum itself`)
    if (!grain.isDivisible && size % grain.size !== 0)
      refuse(at, `this engine takes ${name} in multiples of ${grain.size}`)
    return size
  }
  const blocksOf = (loop: number, at: Located): number[] => {
    const { extent, name } = nest.loops[loop]
    if (!nest.result.axes.some((axis) => axis.loop === loop))
      refuse(at, `a block has whole sums, so ${name} has none`)
    if (!canCut(nest, loop)) refuse(at, `${name} has no blocks, since the padding is as wide as the kernel`)
    const listed = at.items()?.map((item) => sizeOf(loop, item, 0))
    if ((listed?.length ?? extent / sizeOf(loop, at)) > MOST_BLOCKS)
      refuse(at, `a loop has at most ${MOST_BLOCKS} blocks`)
    const sizes = listed ?? piecesOf(extent, sizeOf(loop, at))
    const sum = sizes.reduce((all, size) => all + size, 0)
    return sum === extent ? sizes : refuse(at, `the blocks of ${name} add up to ${sum}, and it has ${extent}`)
  }
  const orderOf = (at: Located): number[] => {
    const loops = loopsIn(at)
    const kinds = [...new Set(loops.map(kindOf))]
    const proper = kinds.flatMap((kind) => loopsOf[kind].filter((loop) => loops.includes(loop)))
    if (kinds.indexOf(SHARED) > 0) refuse(at, `${loopNames[loopsOf[SHARED][0]]} must be the outermost loop`)
    if (proper.join() !== loops.join())
      refuse(
        at,
        `these loops can stand as ${proper.map((loop) => loopNames[loop]).join(', ')}, and not apart or twice`,
      )
    return kinds
  }
  const holdOf = (at: Located): PinnedHold => {
    if (matchName(String(at.value), ['stream'])) return 'stream'
    const entries = entriesOf(at, HOLD_ENTRIES, 'entry')
    const [across, spare] = [0, 1].map((entry) => entries.get(entry))
    return {
      across: across && loopsIn(across).reduce((kinds, loop) => kinds | (1 << kindOf(loop)), 0),
      spare: spare && reading(spare, YES_OR_NO.read),
    }
  }

  const ids = levels.map(({ block }) => block.id)
  const tensors = tensorsOf(nest)
  const tensorNames = MOVED.map((tensor) => tensors[tensor]?.name ?? '')
  const top = entriesOf(written, ENTRIES, 'entry')
  const [pack, block, tile, order, memories, keep, fuse, preload] = ENTRIES.map((_, entry) => top.get(entry))
  const byLoop = <Value>(
    at: Located | undefined,
    read: (loop: number, at: Located) => Value,
  ): (Value | undefined)[] => {
    const entries = entriesOf(at, loopNames, 'loop')
    return loopNames.map((_, loop) => {
      const value = entries.get(loop)
      return value && read(loop, value)
    })
  }
  const isNone = (at: Located): boolean =>
    at.value === false || matchName(String(at.value), ['none']) !== undefined
  return {
    written,
    pack: pack && whole(pack, 1, mostPack),
    blocks: byLoop(block, blocksOf),
    tile: byLoop(tile, sizeOf),
    order: order && orderOf(order),
    holds: [...entriesOf(memories, ids, 'memory')].flatMap(([level, at]) =>
      [...entriesOf(at, tensorNames, 'tensor')].map(([tensor, hold]) => ({
        tensor,
        level,
        hold: holdOf(hold),
      })),
    ),
    keep: keep && (isNone(keep) ? null : levels[indexIn(ids, 'memory', String(keep.value), keep)]),
    fuse: fuse && (isNone(fuse) ? null : String(fuse.asTyped)),
    preload: preload && reading(preload, YES_OR_NO.read),
  }
}

/**
 * What a pin leaves to the search. Of the buffers that it says nothing about, `any` lets words stream through,
 * `held` does not, and `least` takes the least room there that is not nothing.
 */
export function limitsOf(pin: Pin, { geometry }: EngineCosts, others: 'any' | 'held' | 'least'): Limits {
  const holdsOf = (slot: Slot, tiles: Tiles): (HoldOption | undefined)[] | undefined => {
    const { tensor, level, position } = slot
    const pinned = pin.holds.find((one) => one.tensor === tensor && one.level === level)?.hold
    if (pinned === 'stream') return [undefined]
    if (!pinned && position > 0 && others === 'least') return [undefined]
    if (!pinned && (others === 'any' || position > 0)) return undefined
    const options = pinnedOptions(tiles, slot, pinned?.across, pinned?.spare)
    return others === 'least' ? options.slice(-1) : options
  }
  const tiles = (kind: number, free: number[][]): number[][] => {
    const pinned = free.map((tile) => tile.map((size, at) => pin.tile[geometry.loopsOf[kind][at]] ?? size))
    return [...new Map(pinned.map((tile) => [tile.join(), tile])).values()]
  }
  return { order: pin.order, holds: holdsOf, tiles: pin.tile.some(Boolean) ? tiles : undefined }
}

function pinnedOptions(
  tiles: Tiles,
  slot: Slot,
  across: number | undefined,
  spare: boolean | undefined,
): HoldOption[] {
  const { tensor, position } = slot
  const { order, cuts } = tiles
  if (across === undefined && spare === undefined) return optionsOf(tiles, tensor, position === 0)
  const cut = kindsCut(cuts)
  const depths = [4, 3, 2, 1, 0].filter(
    (depth) => across === undefined || (innermost(order, depth) & cut) === (across & cut),
  )
  const sets = new Set(depths.map((depth) => innermost(order, widened(tiles, tensor, depth))))
  const spares = position > 0 ? [false] : spare === undefined ? [true, false] : [spare]
  const options = [...sets].flatMap((set) =>
    spares.map((one) => optionOf(tiles, tensor, { across: set, spare: one })),
  )
  return options.filter((option, at) => options.findIndex((other) => isSame(other, option)) === at)
}

function isSame(x: HoldOption, y: HoldOption): boolean {
  return x.movedBytes === y.movedBytes && x.isHidden === y.isHidden && (x.isHidden || x.across === y.across)
}

/** Whether a pin has a say in where the op's tensors lie: each buffer that it names must be on their paths. */
export function suits({ holds }: Pin, buffersByTensor: number[][], keptIn: number | undefined): boolean {
  return holds.every(
    ({ tensor, level }) => buffersByTensor[tensor].includes(level) || (tensor === RESULT && level === keptIn),
  )
}
