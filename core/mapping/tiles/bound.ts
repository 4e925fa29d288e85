/** What no tiling of an op's blocks can do without, at one site. */
import type { Blocking } from './blocking.ts'
import { HANDSHAKE_CYCLES, keepingCycles, STORE_LEAD_CYCLES } from './controller.ts'
import { faresOf, type Fares } from './fares.ts'
import { scoreOf, type Site } from './site.ts'
import { ADDEND, FIRST, M, RESULT, SECOND, SUMS } from './tiling.ts'

/** Rounding must not lift a bound above what it bounds. */
export const HAIR = 1e-12

export class Bound {
  readonly site: Site
  readonly fares: Fares
  readonly blocking: Blocking
  /** Those that come with the second operand, once, however it is held. */
  readonly addendBytes: number
  /** For each tensor that moves, with each word moved once. */
  readonly leastBytes: number[]
  /** What every tiling of the blocks takes alike. */
  readonly fixedCycles: number
  readonly fixedJoules: number

  constructor(site: Site, blocking: Blocking) {
    const { wordBytes } = site
    const { words, whole } = blocking
    this.site = site
    this.fares = faresOf(site)
    this.blocking = blocking
    this.addendBytes = words[ADDEND] * wordBytes[ADDEND]
    this.leastBytes = [
      words[FIRST] * wordBytes[FIRST],
      words[SECOND] * wordBytes[SECOND] + this.addendBytes,
      words[RESULT] * wordBytes[RESULT],
    ]
    const preloaded = this.leastBytes[SECOND] / whole[M].blockCount
    let cycles = 0
    let joules = 0
    for (const fare of this.fares.preload) {
      cycles = Math.max(cycles, preloaded * fare.cycles)
      joules += preloaded * fare.joules
    }
    for (const fare of this.fares.paths[RESULT]) joules += this.leastBytes[RESULT] * fare.outwardJoules
    // Each block waits for its first tiles, and for its last results.
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      if (words[tensor] > 0 && this.fares.isAwaited[tensor])
        cycles += blocking.count * (HANDSHAKE_CYCLES + (tensor === RESULT ? STORE_LEAD_CYCLES : 0))
    }
    cycles += blocking.count * keepingCycles(blocking.costs.pairing.plan, site.paths[RESULT].keptIn)
    this.fixedCycles = cycles + site.latencyCycles
    this.fixedJoules = joules
  }

  /** The score if the blocks were not cut, and yet every buffer held them. */
  leastScore(): number {
    const { site, fares, leastBytes } = this
    const work = this.blocking.leastWork
    const portBytes = [
      work.firstBytes,
      work.secondBytes + this.addendBytes,
      leastBytes[RESULT] + 2 * work.spills * site.wordBytes[SUMS],
    ]
    const limitedBytes = fares.limits.map(() => 0)
    let joules = 0
    let busy = 0
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      const legs = fares.paths[tensor]
      for (let leg = 0; leg < legs.length; leg++) {
        const bytes = leg === 0 ? portBytes[tensor] : leastBytes[tensor]
        joules += bytes * legs[leg].joules
        busy += bytes * legs[leg].narrowCycles
        for (const limit of legs[leg].limits) limitedBytes[limit] += bytes
      }
    }
    let cycles = Math.max(work.cycles, busy)
    for (let at = 0; at < limitedBytes.length; at++)
      cycles = Math.max(cycles, limitedBytes[at] * fares.limits[at])
    const time = (cycles + this.fixedCycles) * (1 - HAIR)
    return scoreOf(site.goal, time, work.joules + joules + this.fixedJoules) * (1 - HAIR)
  }
}
