/**
 * Lower bounds on the score of the tilings in some bands, from totals alone. An op takes no less than its engine's
 * cycles and its waits; than its narrowest memory's work and the last tile's; and than any other memory's work.
 */
import * as band from './band.ts'
import type { Band } from './band.ts'
import type { Blocking } from './blocking.ts'
import { HANDSHAKE_CYCLES, STORE_LEAD_CYCLES } from './controller.ts'
import { faresOf, type Fares } from './fares.ts'
import { HAIR, Passage, type Charge } from './passage.ts'
import type { Sharing } from './share.ts'
import { scoreOf, type Site } from './site.ts'
import { ADDEND, FIRST, K, M, N, RESULT, SECOND, SHARED, SUMS } from './tiling.ts'
import { combined, type Total, type Work } from './work.ts'
import { GAP_BYTES } from './layout.ts'

/** Only the latest bounds are ever in use, so all share these. */
const first = new Passage(FIRST)
const second = new Passage(SECOND)
const result = new Passage(RESULT)
const passages = [first, second, result]
/** By level, but for the narrowest. */
let otherBytes = new Float64Array(8)

const NO_BANDS: Band[] = []

/** They hold until the next are made. */
export class Bounds {
  private readonly site: Site
  private readonly fares: Fares
  private readonly blocking: Blocking
  /** With each word moved once. */
  private firstBytes = NaN
  private secondBytes = NaN
  private resultBytes = NaN
  /** What every tiling of the blocks takes alike. */
  private fixedCycles = NaN
  private fixedJoules = NaN
  /** Of the bands in hand: the engine's figures, what follows the last transfer, and the longest of the other limits. */
  private cycles = NaN
  private joules = NaN
  private tailCycles = NaN
  private floorCycles = NaN

  /** A pin may let any tile stream. */
  constructor(site: Site, blocking: Blocking, isPinned = false) {
    const { wordBytes, roomBytes, paths, tolls } = site
    const { words, whole } = blocking
    const fares = faresOf(site)
    this.site = site
    this.fares = fares
    this.blocking = blocking
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      const passage = passages[tensor]
      const { buffers, keptIn } = paths[tensor]
      const isFree = isPinned || buffers.length === 0 || keptIn !== undefined
      passage.mostStreamedWords = isFree ? Infinity : blocking.costs.mostStreamed(tensor)
      passage.fares = fares.paths[tensor]
      for (let at = 0; at < buffers.length; at++) passage.rooms[at] = roomBytes[buffers[at]] * (1 + HAIR)
      passage.contested = buffers.indexOf(fares.contested)
      passage.wordBytes = wordBytes[tensor]
      passage.gapShare = 0
      passage.sumBytes = wordBytes[SUMS]
      passage.extraBytes = tensor === SECOND ? words[ADDEND] * wordBytes[ADDEND] : 0
    }
    if (otherBytes.length < tolls.length) otherBytes = new Float64Array(tolls.length)
    this.firstBytes = words[FIRST] * wordBytes[FIRST]
    this.secondBytes = words[SECOND] * wordBytes[SECOND] + second.extraBytes
    this.resultBytes = words[RESULT] * wordBytes[RESULT]
    const preloaded = this.secondBytes / whole[M].blockCount
    let cycles = 0
    let joules = 0
    for (const fare of fares.preload) {
      cycles = Math.max(cycles, preloaded * fare.cycles)
      joules += preloaded * fare.joules
    }
    for (const fare of result.fares) joules += this.resultBytes * fare.outwardJoules
    // Each block waits for its first tiles, and for its last results.
    const isAwaited = (tensor: number): boolean =>
      words[tensor] > 0 && fares.paths[tensor].some((fare, leg) => leg > 0 && fare.cycles > 0)
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      if (isAwaited(tensor))
        cycles += blocking.count * (HANDSHAKE_CYCLES + (tensor === RESULT ? STORE_LEAD_CYCLES : 0))
    }
    this.fixedCycles = cycles + site.latencyCycles
    this.fixedJoules = joules
  }

  /** Of any tiling of the blocks: they are not cut, and yet every buffer holds them. */
  ofAny(): number {
    this.takeWork(NO_BANDS, this.blocking.leastWork)
    let joules = 0
    let busy = 0
    for (const passage of passages) {
      const { fares, portBytes } = passage
      const once =
        passage === first ? this.firstBytes : passage === second ? this.secondBytes : this.resultBytes
      for (let leg = 0; leg < fares.length; leg++) {
        const bytes = leg === 0 ? portBytes : once
        joules += bytes * fares[leg].joules
        busy += bytes * fares[leg].narrowCycles
        for (const level of fares[leg].limited) otherBytes[level] += bytes
      }
    }
    this.takeOtherLevels()
    return this.score(joules, busy, 0) * (1 - HAIR)
  }

  /**
   * Of the tilings in some bands. `cutKinds` are those that are cut, innermost first. A single tiling comes with its
   * `total`. Once the bound has passed `limit`, no more is done to raise it.
   */
  ofBands(bands: Band[], cutKinds: number[], limit: number, total?: Total): number {
    const holdsSums = total ? this.takeWork(NO_BANDS, total) : this.takeCuts(bands)
    for (let tensor = FIRST; tensor <= RESULT; tensor++) passages[tensor].climb(bands, cutKinds, holdsSums)
    if (this.blocking.spread > 1) this.takeGaps(bands)
    this.takeRushes(bands)
    this.takeTail(bands, cutKinds, total)
    let joules = 0
    let busy = 0
    let waits = 0
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      const passage = passages[tensor]
      passage.chargeLeast(otherBytes)
      joules += passage.least.joules
      busy += passage.least.busyCycles
      waits += passage.least.waitCycles
    }
    this.takeOtherLevels()
    const apart = this.score(joules, busy, waits)
    return apart > limit || this.fares.contested < 0 ? apart : this.together(holdsSums, apart, limit)
  }

  /** Of one way to share the buffers, for the tiling that `ofBands` was last given. */
  ofSharing({ holds }: Sharing): number {
    let joules = 0
    let busy = 0
    let waits = 0
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      const charge = passages[tensor].chargeHolds(holds[tensor])
      joules += charge.joules
      busy += charge.busyCycles
      waits += charge.waitCycles
    }
    return this.score(joules, busy, waits)
  }

  private takeCuts(bands: Band[]): boolean {
    const { uncut, savesWork } = this.blocking
    if (!savesWork) return this.takeWork(bands, uncut)
    return this.takeWork(NO_BANDS, {
      cycles: leastOf(uncut.cycles, bands, band.CYCLES),
      joules: leastOf(uncut.joules, bands, band.JOULES),
      firstBytes: leastOf(uncut.firstBytes, bands, band.FIRST_BYTES),
      secondBytes: leastOf(uncut.secondBytes, bands, band.SECOND_BYTES),
      spills: leastOf(uncut.spills, bands, band.SPILLS),
    })
  }

  /** Adds what the bands cost to `base`. Gives whether sums are added to. */
  private takeWork(bands: Band[], base: Work): boolean {
    let { cycles, joules, firstBytes, secondBytes, spills } = base
    for (let kind = 0; kind < bands.length; kind++) {
      const { figures } = bands[kind]
      cycles += figures[band.CYCLES]
      joules += figures[band.JOULES]
      firstBytes += figures[band.FIRST_BYTES]
      secondBytes += figures[band.SECOND_BYTES]
      spills += figures[band.SPILLS]
    }
    this.cycles = cycles
    this.joules = joules
    this.tailCycles = 0
    this.floorCycles = 0
    first.portBytes = firstBytes
    second.portBytes = secondBytes + second.extraBytes
    result.portBytes = this.resultBytes + 2 * spills * result.sumBytes
    return spills > 0
  }

  /** A stride leaves gaps between the first operand's positions, and those that are short are read too. */
  private takeGaps(bands: Band[]): void {
    const { spread } = this.blocking
    const features = bands[SHARED].figures[band.MOST_FIRSTS] * bands[K].figures[band.MOST_FIRSTS]
    const block = this.site.layouts[FIRST] ?? features
    first.gapShare = block * first.wordBytes * (spread - 1) < GAP_BYTES ? spread - 1 : 0
  }

  /**
   * An operand's words first come with the first tiles along the loop that does not index it, and results leave with
   * the last along k. Those transfers can hide only behind that share of the engine's cycles.
   */
  private takeRushes(bands: Band[]): void {
    const { cycles } = this
    const { narrow } = this.fares
    const m = bands[M].figures
    const n = bands[N].figures
    const firstShare = n[band.END_SHARE]
    const secondShare = m[band.END_SHARE]
    const resultShare = bands[K].figures[band.END_SHARE]
    const firstBus = this.firstBytes * narrow[FIRST].narrowCycles
    const secondBus = this.secondBytes * narrow[SECOND].narrowCycles
    const firstCycles = firstBus + first.fewestTransfers * narrow[FIRST].transferCycles
    const secondCycles = secondBus + second.fewestTransfers * narrow[SECOND].transferCycles
    const resultCycles =
      this.resultBytes * narrow[RESULT].narrowCycles + result.fewestTransfers * narrow[RESULT].transferCycles
    first.rushCycles = Math.max(0, firstCycles - firstShare * cycles)
    second.rushCycles = Math.max(0, secondCycles - secondShare * cycles)
    result.rushCycles = Math.max(0, resultCycles - resultShare * cycles)

    // The engine's cycles are only a bound, and where the shares pass one, more of them would give less time.
    const shares =
      (first.rushCycles > 0 ? firstShare : 0) +
      (second.rushCycles > 0 ? secondShare : 0) +
      (result.rushCycles > 0 ? resultShare : 0)
    if (shares > 1) {
      let longest = first.rushCycles > second.rushCycles ? first : second
      if (result.rushCycles > longest.rushCycles) longest = result
      for (const passage of passages) if (passage !== longest) passage.rushCycles = 0
    }

    // The other operand's words for those tiles come in the same time.
    const secondsEarly = (secondBus - second.extraBytes * narrow[SECOND].narrowCycles) * earlyShare(n, SECOND)
    this.floorCycles = Math.max(
      firstCycles + secondsEarly + (1 - firstShare) * cycles,
      secondCycles + firstBus * earlyShare(m, FIRST) + (1 - secondShare) * cycles,
    )
  }

  /** Beside the last tile of a block, nothing moves but the results of the tile before it. */
  private takeTail(bands: Band[], cutKinds: number[], total: Total | undefined): void {
    if (this.fares.isNarrowAtPort) return
    const shared = bands[SHARED].figures
    const m = bands[M].figures
    const n = bands[N].figures
    const share =
      shared[band.LAST_SHARE] * m[band.LAST_SHARE] * n[band.LAST_SHARE] * bands[K].figures[band.LAST_SHARE]
    let cycles = total ? total.lastCycles : share * this.cycles
    if (cutKinds.length > 0 && cutKinds[0] !== K) {
      const { narrowCycles, transferCycles } = this.fares.narrow[RESULT]
      const results = shared[band.MOST_RESULTS] * m[band.MOST_RESULTS] * n[band.MOST_RESULTS]
      cycles -= this.blocking.count * (results * result.wordBytes * narrowCycles + transferCycles)
    }
    this.tailCycles = Math.max(0, cycles)
  }

  private takeOtherLevels(): void {
    const { otherLevels } = this.fares
    for (let at = 0; at < otherLevels.length; at++) {
      const level = otherLevels[at]
      this.floorCycles = Math.max(this.floorCycles, otherBytes[level] * this.site.tolls[level].cyclesPerByte)
      otherBytes[level] = 0
    }
  }

  /** Where the tensors must fit into the contested buffer together. */
  private together(holdsSums: boolean, apart: number, limit: number): number {
    const { contested } = this.fares
    const { keptIn, buffers } = this.site.paths[RESULT]
    let room = this.site.roomBytes[contested] * (1 + HAIR)
    if (holdsSums && keptIn === contested && buffers.length === 0) room -= result.finishingBytes
    for (let tensor = FIRST; tensor <= RESULT; tensor++) passages[tensor].chargeWays(room)
    let best = Infinity
    for (let x = 0; x < first.wayCount; x++) {
      const a = first.ways[x]
      if (this.scoreOfCharges(a, second.least, result.least) > Math.min(best, limit)) continue
      for (let y = 0; y < second.wayCount; y++) {
        const b = second.ways[y]
        const left = room - a.roomBytes - b.roomBytes
        const paired = left < 0 ? Infinity : this.scoreOfCharges(a, b, result.least)
        for (let z = 0; z < result.wayCount && paired < best; z++)
          if (result.ways[z].roomBytes <= left)
            best = Math.min(best, this.scoreOfCharges(a, b, result.ways[z]))
        if (best <= apart * (1 + HAIR)) return apart
      }
    }
    return best
  }

  private scoreOfCharges(x: Charge, y: Charge, z: Charge): number {
    return this.score(
      x.joules + y.joules + z.joules,
      x.busyCycles + y.busyCycles + z.busyCycles,
      x.waitCycles + y.waitCycles + z.waitCycles,
    )
  }

  private score(joules: number, busy: number, waits: number): number {
    const cycles = Math.max(this.cycles + waits, busy + this.tailCycles, this.floorCycles)
    const allJoules = this.joules + joules + this.fixedJoules
    return scoreOf(this.site.goal, (cycles + this.fixedCycles) * (1 - HAIR), allJoules)
  }
}

/** Of one figure of the engine's work, where some of the bands' cuts save on it. */
function leastOf(uncut: number, bands: Band[], figure: number): number {
  let added = 0
  let saved = 0
  for (let kind = 0; kind < bands.length; kind++) {
    const change = bands[kind].figures[figure]
    if (change < 0) saved -= change
    else added += change
  }
  return combined(uncut, added, saved)
}

/** Of a tensor's different words: the share that the first tiles along a kind of loop have. */
function earlyShare(figures: number[], tensor: number): number {
  const at = band.factorsAt(tensor)
  return figures[at + band.WAITING] / figures[at + band.SAVING]
}
