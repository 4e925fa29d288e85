/** The ways to share out the buffers among an op's tensors, for given tiles in a given order. */
import { wordsHeld } from './cut.ts'
import { isAsGood, throughSums, type HoldOption, type Tiles } from './holds.ts'
import type { Site } from './site.ts'
import { K, MOVED, RESULT, SUMS } from './tiling.ts'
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

export function slotsOf({ paths }: Site): Slot[] {
  const slots: Slot[] = []
  for (const tensor of MOVED) {
    for (const [position, level] of paths[tensor].buffers.entries()) {
      for (const earlier of slots) if (earlier.level === level) earlier.isLastOfLevel = false
      slots.push({ tensor, position, level, isLastOfLevel: true })
    }
  }
  return slots
}

/** Calls `visit` with each sharing that fits and that no change within the room left would better. It is reused. */
export function forEachSharing(
  site: Site,
  slots: Slot[],
  tiles: Tiled,
  restriction: Restriction | undefined,
  visit: (sharing: Sharing) => void,
): void {
  const { roomBytes, paths } = site
  const sharing: Sharing = {
    holds: paths.map(({ buffers }) => buffers.map(() => undefined)),
    sumsAtHome: undefined,
    usedBytes: roomBytes.map(() => 0),
  }
  const { holds, usedBytes } = sharing
  const choices = slots.map(
    (slot) => restriction?.(slot, tiles) ?? tiles.choices(slot.tensor, slot.position === 0),
  )
  const home = paths[RESULT].keptIn

  /** A buffer further out is of use only where it stops words that those inside it let through. */
  const isOfUse = ({ tensor, position }: Slot, option: HoldOption): boolean =>
    holds[tensor].every((inner, at) => at >= position || !inner || option.movedBytes < inner.movedBytes)
  const canBeBettered = (at: number): boolean => {
    const { tensor, position, level } = slots[at]
    const held = holds[tensor][position]
    const room = roomBytes[level] - usedBytes[level] + (held?.roomBytes ?? 0)
    return choices[at].some(
      (other) =>
        other &&
        other !== held &&
        other.roomBytes <= room &&
        (!held || isAsGood(other, held)) &&
        isOfUse(slots[at], other),
    )
  }
  const finish = (): void => {
    const inner = holds[RESULT].filter((hold) => hold !== undefined)
    const isStopped = inner.some(({ across }) => across & (1 << K) || !tiles.cuts[K].isCut)
    sharing.sumsAtHome = home !== undefined && tiles.holdsSums && !isStopped ? throughSums(tiles) : undefined
    const bytes =
      sharing.sumsAtHome === undefined
        ? 0
        : wordsHeld(tiles.cuts, SUMS, sharing.sumsAtHome) * tiles.wordBytes[SUMS]
    if (home !== undefined) usedBytes[home] += bytes
    const fits = home === undefined || usedBytes[home] <= roomBytes[home]
    if (fits && !slots.some((slot, at) => slot.level === home && canBeBettered(at))) visit(sharing)
    if (home !== undefined) usedBytes[home] -= bytes
  }
  const choose = (at: number): void => {
    if (at === slots.length) return finish()
    const { tensor, position, level } = slots[at]
    const isSettled = level !== home && slots[at].isLastOfLevel
    for (const option of choices[at]) {
      const bytes = option?.roomBytes ?? 0
      if (usedBytes[level] + bytes > roomBytes[level] || (option && !isOfUse(slots[at], option))) continue
      holds[tensor][position] = option
      usedBytes[level] += bytes
      if (!isSettled || !slots.some((slot, other) => slot.level === level && canBeBettered(other)))
        choose(at + 1)
      usedBytes[level] -= bytes
    }
    holds[tensor][position] = undefined
  }
  choose(0)
}
