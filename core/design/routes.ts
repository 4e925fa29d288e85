import { listOf } from '../base/names.ts'
import { Refusal, type Place } from '../base/problems.ts'
import type { Problems } from '../base/reading.ts'
import type { DataPort } from '../base/result.ts'
import type { WireEntry } from './design.ts'
import type { Level, Routes, SystemBlock } from './system.ts'

/** Follows each engine's wires out to the memory where its data lies at rest. */
export function findRoutes(
  blocks: Map<string, SystemBlock>,
  wires: WireEntry[],
  clockHz: number,
  problems: Problems,
): Map<string, Routes> {
  const levels = new Map<string, Level>()
  for (const block of blocks.values()) {
    if (block.kind !== 'carrier') continue
    const channel = problems.attempt(block.id, block.placeOf, () => block.hardware.channel(clockHz))
    const { warning } = block.hardware
    if (warning) problems.warn(`${block.id}: ${warning.message}`, block.placeOf(warning.field))
    if (channel) levels.set(block.id, { block, channel })
  }
  const chains = new Chains(levels, wires)
  const routes = new Map<string, Routes>()
  for (const { id, kind } of blocks.values()) if (kind === 'engine') routes.set(id, { a: [], b: [], c: [] })
  const follow = (port: DataPort, along: (nearest: Level, soFar: Level[]) => Level[]): void => {
    for (const [id, route] of routes) {
      const wire = wires.find(({ from, to }) =>
        [from, to].some((end) => end.block === id && end.port === port),
      )
      const nearest = wire && levels.get(port === 'c' ? wire.to.block : wire.from.block)
      if (!wire || !nearest) continue
      const placeOf = (): Place => wire.place
      route[port] = problems.attempt(`${id}.${port}`, placeOf, () => along(nearest, route[port])) ?? []
    }
  }
  // Results first, of every engine: a wire that carries them outwards is not a way by which operands come in.
  follow('c', (nearest) => chains.downTheWires(nearest))
  follow('c', (_, soFar) => chains.upTheFeeders(soFar))
  for (const port of ['a', 'b'] as const) follow(port, (nearest) => chains.ofOperands(nearest))
  for (const [id, level] of levels)
    if (level.block.definition.kind === 'stage') routes.set(id, chains.around(level))
  return routes
}

function isOffChip({ block }: Level): boolean {
  return block.hardware.capacityBytes === Infinity
}

function namesOf(levels: Level[]): string {
  return listOf(levels.map(({ block }) => block.id))
}

interface Link {
  from: Level
  to: Level
  carriesResults: boolean
}

/** The wires between memories and stages, which have no loops. */
class Chains {
  private readonly links: Link[] = []
  /** By level: how many ports of engines it feeds. */
  private readonly portsFed = new Map<Level, number>()
  private readonly takesResults = new Set<Level>()

  constructor(levels: Map<string, Level>, wires: WireEntry[]) {
    for (const wire of wires) {
      const from = levels.get(wire.from.block)
      const to = levels.get(wire.to.block)
      if (from && to) this.links.push({ from, to, carriesResults: false })
      else if (from) this.portsFed.set(from, (this.portsFed.get(from) ?? 0) + 1)
      else if (to) this.takesResults.add(to)
    }
  }

  ofOperands(nearest: Level): Level[] {
    const feeders = this.feedersOf(nearest)
    if (feeders.length > 1) {
      const cause = `${nearest.block.id} is fed twice, by ${namesOf(feeders)}, so its operands have no one source`
      throw new Refusal(`${cause}; give each its own buffer`)
    }
    return [nearest, ...feeders.flatMap((feeder) => this.ofOperands(feeder))]
  }

  /** Results follow the wires for as long as those lead outwards. */
  downTheWires(nearest: Level): Level[] {
    const { id, hardware } = nearest.block
    if (hardware.readOnly) throw new Refusal(`results cannot be written to ${id}: ${hardware.readOnly}`)
    if (isOffChip(nearest)) return [nearest]
    const onward = this.linksFrom(nearest).filter(({ to }) => this.leadsOutwards(to) || this.joins(nearest))
    if (onward.length > 1) {
      throw new Refusal(`${id} passes its results to ${namesOf(onward.map(({ to }) => to))}; keep one`)
    }
    if (onward.length === 0) return [nearest]
    onward[0].carriesResults = true
    return [nearest, ...this.downTheWires(onward[0].to)]
  }

  /** From a buffer that they share with operands, they go on back up the wire that feeds it. */
  upTheFeeders(soFar: Level[]): Level[] {
    const route = [...soFar]
    for (let last = route.at(-1); last && !isOffChip(last); route.push(last)) {
      const feeders = this.feedersOf(last)
      if (feeders.length !== 1 || feeders[0].block.hardware.readOnly) break
      last = feeders[0]
    }
    // A stage with nothing writable behind it is no place for results to rest.
    while (route.length > soFar.length && route[route.length - 1].block.hardware.capacityBytes === 0)
      route.pop()
    return route
  }

  /** For an op that a stage runs itself: its data comes by the one wire in, and goes by the one wire out. */
  around(stage: Level): Routes {
    const routes: Routes = { a: [], b: [], c: [] }
    let feeders = this.links.filter(({ to }) => to === stage).map(({ from }) => from)
    for (; feeders.length === 1; feeders = this.feedersOf(feeders[0])) routes.a.push(feeders[0])
    for (let last = stage; last.block.hardware.capacityBytes === 0; routes.c.push(last)) {
      const onward = this.linksFrom(last)
      if (onward.length !== 1 || onward[0].to.block.hardware.readOnly) break
      last = onward[0].to
    }
    return routes
  }

  private linksFrom(level: Level): Link[] {
    return this.links.filter(({ from }) => from === level)
  }

  private fanOut(level: Level): number {
    return this.linksFrom(level).length + (this.portsFed.get(level) ?? 0)
  }

  /** Whether all that enters a level is results, which one wire passes on to another. */
  private onlyPassesResults(level: Level): boolean {
    if (isOffChip(level) || this.fanOut(level) !== 1 || this.portsFed.has(level)) return false
    const sources = this.links.filter(({ to }) => to === level)
    return sources.length === 0
      ? this.takesResults.has(level)
      : sources.every(({ from }) => this.onlyPassesResults(from))
  }

  /** Whether a level is on the way from an engine's results into a shared buffer, as outputs -> l2 is. */
  private joins(level: Level): boolean {
    let end = level
    while (this.onlyPassesResults(end)) end = this.linksFrom(end)[0].to
    if (end === level) return false
    return (
      this.fanOut(end) > 1 || this.links.some(({ from, to }) => to === end && !this.onlyPassesResults(from))
    )
  }

  private feedersOf(level: Level): Level[] {
    return this.links
      .filter(({ to, carriesResults }) => to === level && !carriesResults)
      .map(({ from }) => from)
  }

  /** Whether a level is off chip, leads there, or leads to no engine. */
  private leadsOutwards(level: Level): boolean {
    const reached = new Set([level])
    for (const from of reached) for (const link of this.links) if (link.from === from) reached.add(link.to)
    return [...reached].some(isOffChip) || ![...reached].some((one) => this.portsFed.has(one))
  }
}
