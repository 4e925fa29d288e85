/** The least that moving a tensor costs along each leg of its path, in the terms that the bounds need. */
import { memoiseByObject } from '../../base/memoise.ts'
import type { Leg, Path, Site, Toll } from './site.ts'
import { RESULT } from './tiling.ts'
import type { Addressed } from '../../blocks/addressed.ts'
import { BURST_BYTES } from '../../cost/dram/standards.ts'
import { consecutive } from './layout.ts'

export interface Fare {
  /** For a byte. That of results is the mean of the two directions, and `outwardJoules` is what leaving adds. */
  joules: number
  outwardJoules: number
  /** For a byte at the slowest level of the leg. */
  cycles: number
  /** For a byte and for a transfer at the narrowest level of the site, where that lies on the leg. */
  narrowCycles: number
  transferCycles: number
  /** Likewise, where that level's costs follow the addresses. The first is part of `joules`. */
  burstJoules: number
  transferJoules: number
  /** Its other levels of limited bandwidth, by their places among the `limits` of all. */
  limits: number[]
}

export interface Fares {
  /** By tensor, then by leg. */
  paths: Fare[][]
  preload: Fare[]
  /** By tensor: the leg behind a buffer on which it meets the narrowest level, or a free one. */
  narrow: Fare[]
  /** By tensor: whether it takes time on some leg behind a buffer. */
  isAwaited: boolean[]
  /** The cycles for a byte at each other level of limited bandwidth. */
  limits: number[]
  /** Whether an engine's port reaches the narrowest level with no buffer between. */
  isNarrowAtPort: boolean
  /** The outermost buffer in which several tensors need room, or -1. */
  contested: number
}

const FREE: Fare = {
  joules: 0,
  outwardJoules: 0,
  cycles: 0,
  narrowCycles: 0,
  transferCycles: 0,
  burstJoules: 0,
  transferJoules: 0,
  limits: [],
}

const known = memoiseByObject<Toll[], WeakMap<Path[], Fares>>(() => new WeakMap())

export function faresOf(site: Site): Fares {
  const byPaths = known(site.tolls)
  let fares = byPaths.get(site.paths)
  if (!fares) byPaths.set(site.paths, (fares = workOut(site)))
  return fares
}

function levelsOf({ inner, outer }: Leg): number[] {
  return inner === undefined ? outer : [inner, ...outer]
}

function workOut({ paths, preload, tolls }: Site): Fares {
  const levels = paths.flatMap(({ legs }) => legs.flatMap(levelsOf))
  const [narrowest] = levels.sort((x, y) => tolls[y].cyclesPerByte - tolls[x].cyclesPerByte)
  const limited = [...new Set(levels)].filter(
    (level) => level !== narrowest && tolls[level].cyclesPerByte > 0,
  )
  const fares = paths.map(({ legs }, tensor) =>
    legs.map((leg) => fareOf(leg, tensor === RESULT, tolls, narrowest, limited)),
  )
  const rooms = paths.flatMap(({ buffers }) => buffers)
  const home = paths[RESULT].keptIn
  const isContested = (level: number, at: number): boolean => level === home || rooms.indexOf(level) < at
  return {
    paths: fares,
    preload: preload.map((leg) => fareOf(leg, false, tolls, narrowest, limited)),
    narrow: fares.map(
      (legs) => legs.findLast(({ narrowCycles }, leg) => leg > 0 && narrowCycles > 0) ?? FREE,
    ),
    isAwaited: fares.map((legs) => legs.some(({ cycles }, leg) => leg > 0 && cycles > 0)),
    limits: limited.map((level) => tolls[level].cyclesPerByte),
    isNarrowAtPort: fares.some(([first]) => first?.narrowCycles > 0),
    contested: rooms.findLast(isContested) ?? home ?? -1,
  }
}

function fareOf(leg: Leg, isResult: boolean, tolls: Toll[], narrowest: number, limited: number[]): Fare {
  const levels = levelsOf(leg)
  let inward = 0
  let outward = 0
  for (const level of levels) {
    const { readJoules, writeJoules, addressed } = tolls[level]
    const opening = addressed ? addressed.activationJoules * addressed.memory.least.activationsPerByte : 0
    inward += opening + (level === leg.inner ? writeJoules : readJoules)
    outward += opening + (level === leg.inner ? readJoules : writeJoules)
  }
  const narrow = levels.includes(narrowest) ? tolls[narrowest] : undefined
  const addressed = narrow?.addressed
  return {
    joules: isResult ? (inward + outward) / 2 : inward,
    outwardJoules: isResult ? (outward - inward) / 2 : 0,
    cycles: Math.max(...levels.map((level) => tolls[level].cyclesPerByte)),
    narrowCycles: narrow?.cyclesPerByte ?? 0,
    transferCycles: addressed?.memory.least.transferCycles ?? 0,
    burstJoules: addressed ? addressed.burstJoules / BURST_BYTES : 0,
    transferJoules: addressed ? addressed.activationJoules * firstActivations(addressed.memory) : 0,
    limits: levels.map((level) => limited.indexOf(level)).filter((at) => at >= 0),
  }
}

/** The rows that the shortest transfer opens, beyond the share of its bytes. */
function firstActivations(memory: Addressed): number {
  return memory.predict(consecutive(BURST_BYTES)).activations - BURST_BYTES * memory.least.activationsPerByte
}
