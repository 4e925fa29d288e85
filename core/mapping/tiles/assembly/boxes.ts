// AssemblyScript. The branching and bounding of search.ts: the box with the least bound is split, until it is one tiling.
import { Band, roomForCandidates, split } from './parts/band'
import { boundOfBox, boundOfHolds, boundOfWork, work } from './parts/bound'
import { alone, Box, copyOf, merged } from './parts/box'
import { blank, HAIR } from './parts/numbers'
import { site } from './parts/site'

export { bandOf } from './parts/band'
export {
  addGate,
  addLeg,
  setBlocks,
  setGaps,
  setGoal,
  setHold,
  setLevels,
  setLimit,
  setTensor,
  setWork,
} from './parts/site'

/** What a doubling of its tiles adds to a box's place in the queue, as a share of its bound. */
const TIE_BREAK: f64 = 1e-14

let queue: Box | null = null
/** A tiling must score no more than the first. With more tiles than the best, it must score less than the second. */
let mostScore: f64 = Infinity
let betterScore: f64 = Infinity
let bestTiles: f64 = Infinity

/** Empties the queue, and gives the place at which the candidates' figures are to be written. */
export function setCandidates(count: i32, savesWork: bool): usize {
  queue = null
  site.savesWork = savesWork
  return roomForCandidates(count)
}

export function setBar(most: f64, better: f64, tiles: f64): void {
  mostScore = most
  betterScore = better
  bestTiles = tiles
}

export function addBox(
  shared: Band,
  m: Band,
  n: Band,
  k: Band,
  cutKinds: i32,
  cutCount: i32,
  order: i32,
): void {
  const box = blank<Box>()
  box.shared = shared
  box.m = m
  box.n = n
  box.k = k
  box.cutKinds = cutKinds
  box.cutCount = cutCount
  box.order = order
  consider(box)
}

/** The next box of one tiling that may win. */
export function nextTiling(): Box | null {
  for (let box = queue; box && box.bound * (1 - HAIR) <= mostScore; box = queue) {
    queue = merged(box.left, box.right)
    if (!mayWin(box.bound, box.tiles)) continue
    const kind = kindToSplit(box)
    if (kind < 0) return box
    const band = box.band(kind)
    split(band)
    const other = copyOf(box)
    other.setBand(kind, band.larger as Band)
    consider(other)
    box.setBand(kind, band.smaller as Band)
    consider(box)
  }
  return null
}

export function candidateOf(box: Box, kind: i32): i32 {
  return box.band(kind).start
}

export function orderOf(box: Box): i32 {
  return box.order
}

/** Whether a box of one tiling may still win, given the work that the engine really does for it. */
export function mayWinWith(
  box: Box,
  cycles: f64,
  joules: f64,
  firstBytes: f64,
  secondBytes: f64,
  spills: f64,
  lastCycles: f64,
): bool {
  work.cycles = cycles
  work.joules = joules
  work.firstBytes = firstBytes
  work.secondBytes = secondBytes
  work.spills = spills
  return mayWin(boundOfWork(box, lastCycles, mostScore), box.tiles)
}

/** Whether that tiling may win with the holds that have been set. */
export function mayWinWithHolds(): bool {
  return boundOfHolds() <= mostScore
}

function consider(box: Box): void {
  box.bound = boundOfBox(box, mostScore)
  box.tiles = box.shared.tiles * box.m.tiles * box.n.tiles * box.k.tiles
  if (!mayWin(box.bound, box.tiles)) return
  // Of boxes with equal bounds, one with few tiles comes first, and rules the others out.
  const doublings = (reinterpret<u64>(box.tiles) >> 52) - 1023
  box.priority = box.bound * (1 + TIE_BREAK * f64(doublings))
  queue = merged(queue, alone(box))
}

/** Whether a tiling with such a score and so many tiles could be better than the best, or as good and simpler. */
function mayWin(score: f64, tiles: f64): bool {
  if (score === Infinity || score > mostScore) return false
  return tiles <= bestTiles || score < betterScore
}

/** The one with the widest band, or -1. An outer loop counts for more, since it decides more of the traffic. */
function kindToSplit(box: Box): i32 {
  let widest = -1
  let most = 0
  for (let depth = 0; depth < box.cutCount; depth++) {
    const length = box.band(box.cutKind(depth)).length
    if (length > 1 && length << depth > most) {
      widest = box.cutKind(depth)
      most = length << depth
    }
  }
  return widest
}
