/** One shape of op on one engine: its tilings at whatever sites it has met. Equal layers share one, in a sweep too. */
import { memoise, memoiseByObject, shortKey } from '../base/memoise.ts'
import { adder } from '../cost/catalogue.ts'
import { price } from '../cost/price.ts'
import type { Technology } from '../cost/technology.ts'
import { billOf } from '../design/bill.ts'
import type { System, SystemBlock } from '../design/system.ts'
import { canCut, type Nest } from '../workload/nest.ts'
import { planOn, shapeKey } from './assign.ts'
import type { Assignment } from './assignment.ts'
import { Blocking } from './tiles/blocking.ts'
import { Bound } from './tiles/bound.ts'
import type { Cut } from './tiles/cut.ts'
import { EngineCosts, packsOf, type Pairing } from './tiles/engine-costs.ts'
import { Geometry } from './tiles/geometry.ts'
import { Search, type Limits, type Solution } from './tiles/search.ts'
import type { Site } from './tiles/site.ts'
import { blocksKey, M, N, piecesOf, sizesKey, type Turns } from './tiles/tiling.ts'
import type { Work } from './tiles/work.ts'

const REMEMBERED_TILERS = 256
/** Most variants of a sweep have prices of their own, and what is kept for long costs the collector time. */
const REMEMBERED_STATIONS = 2
const REMEMBERED_ROOMS = 256
/** A smaller op gains too little from blocks to be worth the search. */
const LEAST_MACS_FOR_BLOCKS = 2 ** 24
const BLOCK_COUNTS = [1, 2, 4, 8, 16, 32, 64]

/** What a search found with this much room, or that nothing there beats `floor`. */
interface Finding {
  roomBytes: number[]
  solution: Solution | undefined
  floor: number
}

/** Equal for an op's sites that differ in room alone. */
export interface SiteKey {
  prices: string
  course: string
}

/** Of the sites that differ in room alone. */
interface Known {
  least: number | undefined
  findings: Finding[]
}

/** Which tilings to look through. */
export interface Scope {
  /** For each loop; undefined where the mapper may choose. */
  blocks: (number[] | undefined)[]
  pack?: number
  limits?: Limits
}

export class Tiler {
  readonly geometry: Geometry
  readonly nest: Nest
  /** The whole op as one tile. */
  readonly whole: Cut[]
  readonly uncut: Work
  readonly packs: number[]
  private readonly pairing: Pairing
  private readonly unblocked: Blocking[]
  private readonly byPack = new Map<number, EngineCosts>()
  private readonly blockingsByKey = new Map<string, Blocking>()
  private readonly byTurns = new Map<string, Blocking[]>()
  private readonly stations: { prices: string; known: Map<string, Known> }[] = []

  constructor(pairing: Pairing, geometry: Geometry) {
    this.pairing = pairing
    this.geometry = geometry
    this.nest = geometry.nest
    this.packs = packsOf(geometry, pairing.plan)
    const [most, ...fewer] = this.packs
    const sample = new Blocking(this.costs(most), this.settled([]))
    this.unblocked = [sample, ...fewer.map((pack) => new Blocking(this.costs(pack), sample.blocks, sample))]
    this.whole = this.unblocked[0].whole
    this.uncut = this.unblocked[0].uncut
  }

  costs(pack: number): EngineCosts {
    let costs = this.byPack.get(pack)
    if (!costs) this.byPack.set(pack, (costs = new EngineCosts(this.pairing, this.geometry, pack)))
    return costs
  }

  /** The words of a tensor that the op touches. */
  words(tensor: number): number {
    return this.unblocked[0].words[tensor]
  }

  /** No tiling at a site scores less. */
  leastScore(key: SiteKey, turns: Turns | undefined, siteOf: () => Site): number {
    const known = this.knownOf(key, turns)
    if (known.least === undefined) {
      const site = siteOf()
      known.least = Math.min(...this.inTurns(turns).map((blocking) => new Bound(site, blocking).leastScore()))
    }
    return known.least
  }

  /**
   * The best tiling, if one scores less than `cutoff`. The best in more room is still the best in less, where it
   * fits, and is a floor where it does not.
   */
  remembered(key: SiteKey, site: Site, turns: Turns | undefined, cutoff: number): Solution | undefined {
    const { findings } = this.knownOf(key, turns)
    const { roomBytes } = site
    for (const { roomBytes: tried, solution, floor } of findings) {
      const fits = solution?.usedBytes.every((bytes, level) => bytes <= roomBytes[level])
      if (tried.every((bytes, level) => bytes >= roomBytes[level])) {
        if (floor >= cutoff) return undefined
        if (fits) return solution
      }
    }
    const solution = this.search(site, { blocks: this.blocksOf(turns) }, cutoff)
    if (findings.length >= REMEMBERED_ROOMS) findings.shift()
    findings.push({ roomBytes, solution, floor: solution?.prediction.score ?? cutoff })
    return solution
  }

  search(site: Site, scope: Scope, cutoff: number): Solution | undefined {
    const { blocks, limits } = scope
    const search = new Search(site, cutoff, limits)
    const blockings = this.blockingsOf(scope)
    for (const blocking of blockings) search.explore(blocking)
    if (blocks.every((sizes) => sizes === undefined) && this.mayGainByBlocks(site, search.best)) {
      const { costs } = search.best?.tiled ?? blockings[0]
      for (const blocked of this.blockings(costs)) search.explore(this.blocking(costs.pack, blocked))
    }
    return search.best
  }

  /** The blocks that a chain's turns ask for. */
  blocksOf(turns: Turns | undefined): Scope['blocks'] {
    const { strips, columns } = turns ?? {}
    return this.nest.loops.map((_, loop) => {
      if (loop === this.nest.strip) return strips
      return loop === columns?.loop ? columns.sizes : undefined
    })
  }

  private knownOf(key: SiteKey, turns: Turns | undefined): Known {
    let station = this.stations.find(({ prices }) => prices === key.prices)
    if (!station) {
      if (this.stations.length === REMEMBERED_STATIONS) this.stations.shift()
      this.stations.push((station = { prices: key.prices, known: new Map() }))
    }
    const course = turns ? `${key.course} ${turnsKey(turns)}` : key.course
    let known = station.known.get(course)
    if (!known) station.known.set(course, (known = { least: undefined, findings: [] }))
    return known
  }

  private inTurns(turns: Turns | undefined): Blocking[] {
    if (!turns) return this.unblocked
    const key = turnsKey(turns)
    let blockings = this.byTurns.get(key)
    if (!blockings) this.byTurns.set(key, (blockings = this.blockingsOf({ blocks: this.blocksOf(turns) })))
    return blockings
  }

  private blockingsOf({ blocks, pack }: Scope): Blocking[] {
    if (pack === undefined && blocks.every((sizes) => sizes === undefined)) return this.unblocked
    return (pack === undefined ? this.packs : [pack]).map((one) => this.blocking(one, this.settled(blocks)))
  }

  private blocking(pack: number, blocks: number[][]): Blocking {
    if (blocks.every((sizes) => sizes.length === 1) && this.packs.includes(pack))
      return this.unblocked[this.packs.indexOf(pack)]
    const key = `${pack} ${blocksKey(blocks)}`
    let blocking = this.blockingsByKey.get(key)
    if (!blocking)
      this.blockingsByKey.set(key, (blocking = new Blocking(this.costs(pack), blocks, this.unblocked[0])))
    return blocking
  }

  private settled(blocks: Scope['blocks']): number[][] {
    return this.nest.loops.map(({ extent }, loop) => blocks[loop] ?? [extent])
  }

  /** Blocks size what an outer buffer holds apart from the tiles of an inner one, where words still come twice. */
  private mayGainByBlocks({ paths, wordBytes }: Site, best: Solution | undefined): boolean {
    if (
      paths.every(({ buffers }) => buffers.length < 2) ||
      this.pairing.plan.schedule.macs < LEAST_MACS_FOR_BLOCKS
    )
      return false
    const outerBytes = best?.prediction.traffic.legBytes.map((legs) => legs.at(-1) ?? 0)
    return (
      !outerBytes || outerBytes.some((bytes, tensor) => bytes > 1.05 * this.words(tensor) * wordBytes[tensor])
    )
  }

  private blockings(costs: EngineCosts): number[][][] {
    const { nest, geometry } = this
    let blockings = [this.settled([])]
    for (const kind of [M, N]) {
      const loop = geometry.loopsOf[kind].find((at) => nest.loops[at].extent > 1 && canCut(nest, at))
      if (loop === undefined) continue
      const { extent } = nest.loops[loop]
      const grain = loop === geometry.loopsOf[kind].at(-1) ? costs.grainOf(kind).size : 1
      const counts = BLOCK_COUNTS.filter((count) => count === 1 || count * grain <= extent)
      const cuts = counts.map((count) => piecesOf(extent, grain * Math.ceil(extent / (count * grain))))
      blockings = blockings.flatMap((blocks) => cuts.map((sizes) => blocks.with(loop, sizes)))
    }
    const blocksIn = (blocks: number[][]): number => blocks.reduce((all, sizes) => all * sizes.length, 1)
    return blockings.slice(1).sort((x, y) => blocksIn(x) - blocksIn(y))
  }
}

function turnsKey({ strips, columns }: Turns): string {
  return columns ? `${sizesKey(strips)} ${columns.loop} ${sizesKey(columns.sizes)}` : `${sizesKey(strips)}`
}

const geometryOf = memoise(
  (_: string, nest: () => Nest) => new Geometry(nest()),
  (...[key]) => key,
  REMEMBERED_TILERS,
)

const tilersIn = memoiseByObject<Technology, (key: string, make: () => Tiler) => Tiler>(() =>
  memoise(
    (_: string, make: () => Tiler) => make(),
    (...[key]) => key,
    REMEMBERED_TILERS,
  ),
)

function writesRows({ id }: SystemBlock, { routes }: System): boolean {
  return Boolean(routes.get(id)?.c.length)
}

/** Equal for engines that are built alike, in one technology. */
export function engineKey(block: SystemBlock, system: System): string {
  const { wires, blocks, clockHz } = system
  const wire = wires.find(({ to }) => to.block === block.id && to.port === 'pe')
  const built = [block, wire && blocks.get(wire.from.block)]
  return shortKey(
    JSON.stringify([
      clockHz,
      writesRows(block, system),
      built.map((one) => one && [one.definition.type, one.values]),
    ]),
  )
}

/** Undefined for an op whose loops are not affine, or a block that is no engine. */
export function tilerOf({ op, block, plan }: Assignment, system: System, engine: string): Tiler | undefined {
  const { tiles } = op.definition
  if (!tiles || block.kind !== 'engine') return undefined
  const { technology, clockHz } = system
  const make = (): Tiler => {
    const pairing: Pairing = {
      op,
      plan,
      planOf: (part) => planOn(block, part, clockHz),
      joulesOf: billOf(block, system).energyOf,
      joinJoules: price(adder(plan.numerics.accumulator), technology).energyJoules ?? 0,
      takesWholeTiles: block.hardware.grid !== undefined || block.hardware.lanes !== undefined,
      writesRows: writesRows(block, system),
    }
    return new Tiler(
      pairing,
      geometryOf(shapeKey(op), () => tiles.nest(op.spec)),
    )
  }
  // One that had the user's operands would keep them alive.
  return Object.keys(op.given).length > 0 ? make() : tilersIn(technology)(engine + shapeKey(op), make)
}
