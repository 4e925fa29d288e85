/** The ways to share out the buffers among an op's tensors, for given tiles in a given order. */
import { memoiseByObject } from '../../base/memoise.ts'
import { wordsHeld } from './cut.ts'
import { isAsGood, throughSums, type HoldOption, type Tiles } from './holds.ts'
import type { Path, Site } from './site.ts'
import { K, M, MOVED, RESULT, SUMS } from './tiling.ts'
import type { Tiled } from './tiled.ts'

/** One tensor in one buffer. */
export interface Slot {
  tensor: number
  /** Among the buffers of the tensor's path. */
  position: number
  level: number
  isLastOfLevel: boolean
}

export interface Sharing {
  holds: (HoldOption | undefined)[][]
  sumsAtHome: number | undefined
  /** By level. */
  usedBytes: number[]
}

/** Narrows what a slot may hold, for a pinned mapping. Undefined among them stands for streaming. */
export type Restriction = (slot: Slot, tiles: Tiles) => (HoldOption | undefined)[] | undefined

const slotsOf = memoiseByObject((paths: Site['paths']): Slot[] => {
  const slots: Slot[] = []
  for (const tensor of MOVED) {
    for (const [position, level] of paths[tensor].buffers.entries()) {
      for (const earlier of slots) if (earlier.level === level) earlier.isLastOfLevel = false
      slots.push({ tensor, position, level, isLastOfLevel: true })
    }
  }
  return slots
})

/** A kept result lies line by line, so a tile of several short lines would scatter the rows that the engine gives. */
function isScattered({ costs, cuts }: Tiled): boolean {
  const { nest, loopsOf } = costs.geometry
  const { tile } = cuts[M]
  const across = loopsOf[M][tile.length - 1]
  if (!costs.pairing.takesWholeTiles || tile.length < 2 || tile[tile.length - 2] === 1) return false
  return (
    tile[tile.length - 1] < nest.loops[across].extent &&
    nest.first.axes.some(({ loop, window }) => window && loop === across)
  )
}

/** The ways to share the buffers for some tiles: each that fits, and that no change within the room left would better. */
export class Sharings implements Sharing {
  readonly holds: Sharing['holds']
  sumsAtHome: number | undefined
  readonly usedBytes: number[]
  private readonly slots: Slot[]
  private readonly paths: Path[]
  private readonly roomBytes: number[]
  private readonly home: number | undefined
  private readonly restriction: Restriction | undefined
  /** By slot, for the tiles in hand. */
  private readonly choices: (HoldOption | undefined)[][] = []

  constructor(site: Site, restriction: Restriction | undefined) {
    const { roomBytes, paths } = site
    this.holds = paths.map(({ buffers }) => buffers.map(() => undefined))
    this.usedBytes = roomBytes.map(() => 0)
    this.slots = slotsOf(paths)
    this.paths = paths
    this.roomBytes = roomBytes
    this.home = paths[RESULT].keptIn
    this.restriction = restriction
  }

  /** Whether any buffer has a part in the op. */
  get isBuffered(): boolean {
    return this.slots.length > 0 || this.home !== undefined
  }

  /** The sharing that `visit` gets holds until it returns. */
  forEach(tiles: Tiled, visit: (sharing: Sharing) => void): void {
    const { slots, choices } = this
    if (this.home !== undefined && !this.restriction && isScattered(tiles)) return
    for (let at = 0; at < slots.length; at++) {
      const slot = slots[at]
      choices[at] = this.restriction?.(slot, tiles) ?? tiles.choices(slot.tensor, slot.position === 0)
    }
    this.choose(0, tiles, visit)
  }

  private choose(at: number, tiles: Tiled, visit: (sharing: Sharing) => void): void {
    const { slots, usedBytes } = this
    if (at === slots.length) return this.finish(tiles, visit)
    const slot = slots[at]
    const { position, level } = slot
    const holds = this.holds[slot.tensor]
    const isSettled = level !== this.home && slot.isLastOfLevel
    const options = this.choices[at]
    const before = usedBytes[level]
    for (let index = 0; index < options.length; index++) {
      const option = options[index]
      const bytes = before + (option?.roomBytes ?? 0)
      if (bytes > this.roomBytes[level] || (option && !this.isOfUse(slot, option))) continue
      holds[position] = option
      usedBytes[level] = bytes
      if (!isSettled || !this.canBeBettered(level)) this.choose(at + 1, tiles, visit)
    }
    usedBytes[level] = before
    holds[position] = undefined
  }

  private finish(tiles: Tiled, visit: (sharing: Sharing) => void): void {
    const { home, usedBytes } = this
    for (const slot of this.slots) if (this.streamsNeedlessly(slot, tiles)) return
    this.sumsAtHome = undefined
    if (home === undefined) return visit(this)
    const before = usedBytes[home]
    const isStopped = this.holds[RESULT].some(
      (hold) => hold && (hold.across & (1 << K) || !tiles.cuts[K].isCut),
    )
    if (tiles.holdsSums && !isStopped) {
      this.sumsAtHome = throughSums(tiles)
      usedBytes[home] += wordsHeld(tiles.cuts, SUMS, this.sumsAtHome) * tiles.wordBytes[SUMS]
    }
    if (usedBytes[home] <= this.roomBytes[home] && !this.canBeBettered(home)) visit(this)
    usedBytes[home] = before
  }

  /** Whether a tensor passes all its buffers in larger tiles than its engine can take so, and no pin says so. */
  private streamsNeedlessly(slot: Slot, tiles: Tiled): boolean {
    const { tensor, position } = slot
    if (position > 0 || this.holds[tensor].some(Boolean) || this.paths[tensor].keptIn !== undefined)
      return false
    return (
      wordsHeld(tiles.cuts, tensor, 0) > tiles.costs.mostStreamed(tensor) && !this.restriction?.(slot, tiles)
    )
  }

  /** A buffer further out is of use only where it stops words that those inside it let through. */
  private isOfUse({ tensor, position }: Slot, option: HoldOption): boolean {
    for (let at = 0; at < position; at++) {
      const inner = this.holds[tensor][at]
      if (inner && option.movedBytes >= inner.movedBytes) return false
    }
    return true
  }

  /** Whether some tensor could be held better in the room that a level has left. */
  private canBeBettered(level: number): boolean {
    const { slots } = this
    const left = this.roomBytes[level] - this.usedBytes[level]
    for (let at = 0; at < slots.length; at++) {
      const slot = slots[at]
      if (slot.level !== level) continue
      const held = this.holds[slot.tensor][slot.position]
      const room = left + (held?.roomBytes ?? 0)
      const options = this.choices[at]
      for (let index = 0; index < options.length; index++) {
        const other = options[index]
        if (!other || other === held || other.roomBytes > room) continue
        if ((!held || isAsGood(other, held)) && this.isOfUse(slot, other)) return true
      }
    }
    return false
  }
}
