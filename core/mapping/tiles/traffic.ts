/** What a tiling moves, from products of footprints, and how long it takes. No price has a part in it. */
import { wordsMoved } from './cut.ts'
import { durationOf, type Duration } from './duration.ts'
import { joinsOf, type EngineCosts } from './engine-costs.ts'
import type { Tiles } from './holds.ts'
import type { Leg, Site } from './site.ts'
import { ADDEND, ALL_KINDS, FIRST, K, M, RESULT, SECOND, SUMS, type Tiling } from './tiling.ts'
import type { Work } from './work.ts'

export interface Traffic extends Duration {
  /** By level. */
  bytesRead: number[]
  bytesWritten: number[]
  /** For each tensor that moves and each leg of its path, then of its preloading: the bytes in both directions. */
  legBytes: number[][]
}

export function trafficOf(
  site: Site,
  { costs, cuts, order, total: work }: Tiles & { costs: EngineCosts; total: Work },
  holds: Tiling['holds'],
): Traffic {
  const { paths, tolls, wordBytes, preload } = site
  const bytesRead = tolls.map(() => 0)
  const bytesWritten = tolls.map(() => 0)
  const legBytes: number[][] = [[], [], []]
  const move = (tensor: number, { inner, outer }: Leg, inward: number, outward: number): void => {
    legBytes[tensor].push(inward + outward)
    if (inner !== undefined) {
      bytesWritten[inner] += inward
      bytesRead[inner] += outward
    }
    for (const level of outer) {
      bytesRead[level] += inward
      bytesWritten[level] += outward
    }
  }
  const addendBytes = (across: number): number =>
    wordsMoved(cuts, ADDEND, across | (1 << K)) * wordBytes[ADDEND]
  const operandBytes = (tensor: number, across: number): number =>
    wordsMoved(cuts, tensor, across) * wordBytes[tensor] + (tensor === SECOND ? addendBytes(across) : 0)

  for (let tensor = FIRST; tensor <= SECOND; tensor++) {
    let bytes = tensor === FIRST ? work.firstBytes : work.secondBytes + addendBytes(0)
    for (let at = 0; at < paths[tensor].legs.length; at++) {
      const hold = at === 0 ? undefined : holds[tensor][at - 1]
      if (hold) bytes = operandBytes(tensor, hold.across)
      move(tensor, paths[tensor].legs[at], bytes, 0)
    }
  }
  // Only the loop of the strips has blocks, and each block would count the operand again.
  const preloaded = preload.length === 0 ? 0 : operandBytes(SECOND, ALL_KINDS) / cuts[M].blockCount
  for (const leg of preload) move(SECOND, leg, preloaded, 0)

  // Any hold stops the engine's own unfinished sums, and a hold across k those of the tiles.
  const finished = wordsMoved(cuts, RESULT, ALL_KINDS) * wordBytes[RESULT]
  let unfinished = work.spills
  for (let at = 0; at < paths[RESULT].legs.length; at++) {
    const hold = at === 0 ? undefined : holds[RESULT][at - 1]
    if (hold) unfinished = hold.across & (1 << K) ? 0 : Math.min(unfinished, joinsOf(cuts))
    move(
      RESULT,
      paths[RESULT].legs[at],
      unfinished * wordBytes[SUMS],
      unfinished * wordBytes[SUMS] + finished,
    )
  }

  const { cycles, services } = durationOf(site, costs, cuts, { order, holds }, preloaded)
  return { cycles, services, bytesRead, bytesWritten, legBytes }
}
