/** The cost of a tiling in closed form: its traffic from products of footprints, and its time from runs of tiles. */
import type { Service } from '../../blocks/addressed.ts'
import { joinsOf } from './engine-costs.ts'
import { wordsMoved } from './cut.ts'
import { scoreOf, type Leg, type Site } from './site.ts'
import { ADDEND, ALL_KINDS, FIRST, K, M, RESULT, SECOND, SUMS, type Tiling } from './tiling.ts'
import type { Tiled } from './tiled.ts'

export interface Prediction {
  cycles: number
  joules: number
  score: number
  /** By level. */
  bytesRead: number[]
  bytesWritten: number[]
  /** Of the levels whose time depends on the addresses. */
  services: (Service | undefined)[]
  /** For each tensor that moves and each leg of its path, then of its preloading: the bytes in both directions. */
  legBytes: number[][]
}

export function predict(site: Site, tiled: Tiled, holds: Tiling['holds']): Prediction {
  const { cuts, total: work } = tiled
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

  const { cycles, services } = tiled.durationAt(site, holds, preloaded)
  let { joules } = work
  for (let level = 0; level < tolls.length; level++) {
    const service = services[level]
    const { readJoules, writeJoules, addressed } = tolls[level]
    joules +=
      service && addressed
        ? service.bursts * addressed.burstJoules + service.activations * addressed.activationJoules
        : bytesRead[level] * readJoules + bytesWritten[level] * writeJoules
  }
  const score = cycles < Infinity ? scoreOf(site.goal, cycles, joules) : Infinity
  return { cycles, joules, score, bytesRead, bytesWritten, services, legBytes }
}
