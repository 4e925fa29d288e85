/** What a buffer can hold of a tensor, for given tiles in a given order, and the room that each choice takes. */
import { joinsOf } from './engine-costs.ts'
import { kindsCut, wordsAtEnd, wordsHeld, wordsMoved, type Cut } from './cut.ts'
import { ADDEND, ALL_KINDS, K, RESULT, SECOND, SUMS, type Hold } from './tiling.ts'

export interface HoldOption extends Hold {
  roomBytes: number
  /** Between the buffer and the memory behind it, in both directions. */
  movedBytes: number
  /** Those of them for which the engine waits, at the least. */
  exposedBytes: number
  /** Whether the engine waits only at the start and the end of a block. */
  isHidden: boolean
}

/** Tiles in an order, with the widths of their words. */
export interface Tiles {
  cuts: Cut[]
  order: number[]
  wordBytes: number[]
  holdsSums: boolean
}

/** The set of the `depth` innermost kinds. */
export function innermost(order: number[], depth: number): number {
  let across = 0
  for (let at = order.length - depth; at < order.length; at++) across |= 1 << order[at]
  return across
}

export function bytesHeld({ cuts, wordBytes, holdsSums }: Tiles, tensor: number, across: number): number {
  const own = wordsHeld(cuts, tensor, across) * wordBytes[tensor]
  if (tensor === SECOND) return own + wordsHeld(cuts, ADDEND, across) * wordBytes[ADDEND]
  return tensor === RESULT && holdsSums ? Math.max(own, wordsHeld(cuts, SUMS, across) * wordBytes[SUMS]) : own
}

function bytesMoved({ cuts, wordBytes }: Tiles, tensor: number, across: number): number {
  if (tensor === RESULT) {
    const spilled = across & (1 << K) ? 0 : 2 * joinsOf(cuts) * wordBytes[SUMS]
    return wordsMoved(cuts, RESULT, ALL_KINDS) * wordBytes[RESULT] + spilled
  }
  const own = wordsMoved(cuts, tensor, across) * wordBytes[tensor]
  return tensor === SECOND ? own + wordsMoved(cuts, ADDEND, across | (1 << K)) * wordBytes[ADDEND] : own
}

export function optionOf(tiles: Tiles, tensor: number, { across, spare }: Hold): HoldOption {
  const bare = bareOption(tiles, tensor, across, bytesHeld(tiles, tensor, across))
  return spare && !bare.isHidden ? withSpare(tiles, tensor, bare, bytesHeld(tiles, tensor, 0)) : bare
}

function bareOption(tiles: Tiles, tensor: number, across: number, roomBytes: number): HoldOption {
  const isHidden = (kindsCut(tiles.cuts) & ~across) === 0
  const exposedBytes = bytesWaitedFor(tiles, tensor, isHidden ? ALL_KINDS : across)
  return {
    across,
    spare: false,
    roomBytes,
    movedBytes: bytesMoved(tiles, tensor, across),
    exposedBytes,
    isHidden,
  }
}

function withSpare(tiles: Tiles, tensor: number, bare: HoldOption, tileBytes: number): HoldOption {
  const { across, roomBytes, movedBytes } = bare
  const exposedBytes = bytesWaitedFor(tiles, tensor, ALL_KINDS)
  return { across, spare: true, roomBytes: roomBytes + tileBytes, movedBytes, exposedBytes, isHidden: true }
}

/** Those of the tiles with which a hold across these kinds starts, or, for results, ends. */
function bytesWaitedFor({ cuts, wordBytes }: Tiles, tensor: number, ends: number): number {
  const words =
    tensor === RESULT
      ? wordsAtEnd(cuts, tensor, ends | (1 << K), 'last')
      : wordsAtEnd(cuts, tensor, ends, 'first')
  return words * wordBytes[tensor]
}

/** The set that reaches as far out as `depth` does, and further where that takes no more room. */
export function widened(tiles: Tiles, tensor: number, depth: number): number {
  const { order } = tiles
  const room = bytesHeld(tiles, tensor, innermost(order, depth))
  let widest = depth
  while (widest < order.length && bytesHeld(tiles, tensor, innermost(order, widest + 1)) === room) widest++
  return widest
}

/** Whether one hold never moves more than another, and never makes the engine wait longer. */
export function isAsGood(x: HoldOption, y: HoldOption): boolean {
  if (x.movedBytes > y.movedBytes) return false
  return x.isHidden || (!y.isHidden && (x.across & y.across) === y.across)
}

/** The holds that no other beats in less room, best first. Only the buffer nearest the engine gains by a spare. */
export function optionsOf(tiles: Tiles, tensor: number, isNearest: boolean): HoldOption[] {
  const options: HoldOption[] = []
  const keep = (option: HoldOption): void => {
    let at = options.length
    while (at > 0 && isLarger(options[at - 1], option)) options[at] = options[--at]
    options[at] = option
  }
  const { order, cuts } = tiles
  const tileBytes = bytesHeld(tiles, tensor, 0)
  let room = tileBytes
  let across = 0
  for (let at = order.length - 1; at >= -1; at--) {
    const wider = at < 0 ? across : across | (1 << order[at])
    const widerRoom = at < 0 ? Infinity : cuts[order[at]].isCut ? bytesHeld(tiles, tensor, wider) : room
    // A hold reaches as far out as takes no more room.
    if (widerRoom !== room) {
      const bare = bareOption(tiles, tensor, across, room)
      if (!isNearest) bare.isHidden = true
      keep(bare)
      if (!bare.isHidden) keep(withSpare(tiles, tensor, bare, tileBytes))
    }
    across = wider
    room = widerRoom
  }
  const kept: HoldOption[] = []
  for (const option of options) if (!kept.some((smaller) => isAsGood(smaller, option))) kept.push(option)
  return kept.reverse()
}

function isLarger(x: HoldOption, y: HoldOption): boolean {
  return (x.roomBytes - y.roomBytes || x.movedBytes - y.movedBytes) > 0
}

/** The least set that has k in it: what must stay for sums to be finished in one place. */
export function throughSums({ order, cuts }: Tiles): number {
  return cuts[K].isCut ? innermost(order, order.length - order.indexOf(K)) : 0
}
