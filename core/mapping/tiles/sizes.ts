/**
 * The sizes of tile that the mapper tries. They depend on the op and on the engine's fold, and never on the
 * memories, so a better memory never takes a choice away.
 */
import type { Nest } from '../../workload/nest.ts'

/** How an engine likes one kind of loop to be cut. */
export interface Grain {
  /** Sizes that are multiples of this fill its folds. */
  size: number
  /** Whether it can take less than that, and whether it can take less than all. */
  isDivisible: boolean
  isCuttable: boolean
  /** It takes only multiples of this, as where weights are sparse in groups. */
  quantum: number
}

/** Up to this extent, every size is tried. */
const SHORT_LOOP = 6

/** 1, 2, 3, 4, 6, 8, 12 and so on, then in doubles. */
function* steps(most: number): Generator<number> {
  for (let power = 1; power <= most; power *= 2) {
    yield power
    if (power > 1 && power < 64 && 1.5 * power <= most) yield 1.5 * power
  }
}

/** The least size that takes no more trips than `size` does. */
function evened(extent: number, size: number): number {
  return Math.ceil(extent / Math.ceil(extent / size))
}

export function halvesOf(size: number): number[] {
  return size === 1 ? [] : [Math.ceil(size / 2), ...halvesOf(Math.ceil(size / 2))]
}

/** Sizes below `extent`. */
function sizesOf(extent: number, { size, isDivisible, quantum }: Grain): number[] {
  if (extent <= SHORT_LOOP && isDivisible && quantum === 1)
    return Array.from({ length: extent - 1 }, (_, at) => at + 1)
  const grain = Math.min(size, extent)
  const units = Math.ceil(extent / grain)
  const counts = [...steps(1.5 * Math.sqrt(units))].flatMap((step) => [Math.ceil(units / step), step])
  const sizes = counts.map((count) => evened(units, count) * grain)
  const parts = isDivisible ? halvesOf(Math.ceil(grain / quantum)).map((half) => half * quantum) : []
  return [...sizes, ...parts].filter((one) => one < extent)
}

/** The tiles of the loops of one kind, each with a size for every loop, within blocks of `extents`. */
export function tilesOf(nest: Nest, loops: number[], extents: number[], grain: Grain): number[][] {
  const whole = loops.map((loop) => extents[loop])
  if (!grain.isCuttable) return [whole]
  const cuttable = [...loops.keys()].filter((at) => whole[at] > 1)
  const windowed = cuttable.filter((at) =>
    nest.first.axes.some(({ loop, window }) => window && loop === loops[at]),
  )
  const isImage = windowed.length === 2
  const tiles = [whole]
  // A loop is cut only once those outside it are down to one trip a tile.
  let outer = whole
  for (const at of cuttable) {
    const isInnermost = at === cuttable.at(-1)
    const sizes =
      isImage && at === windowed[1]
        ? halvesOf(whole[at])
        : sizesOf(whole[at], isInnermost ? grain : { ...grain, size: 1 })
    tiles.push(...sizes.map((size) => outer.with(at, size)))
    // Or an image is cut both ways, since a square has the least halo.
    if (isImage && at === windowed[0]) tiles.push(...patchesOf(outer, windowed))
    outer = outer.with(at, 1)
  }
  return [...new Map(tiles.map((tile) => [tile.join(), tile])).values()]
}

function patchesOf(whole: number[], [down, across]: number[]): number[][] {
  const patches: number[][] = []
  for (let side = 2; side < 2 * whole[down]; side *= 2) {
    for (const width of [side, 2 * side].filter((size) => size < whole[across]))
      patches.push(whole.with(down, evened(whole[down], side)).with(across, evened(whole[across], width)))
  }
  return patches
}
