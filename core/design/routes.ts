import { listOf } from '../names.ts'
import { Refusal } from '../problems.ts'
import type { WireEntry } from './design.ts'
import type { Problems } from './reading.ts'
import { DATA_PORTS, type Level, type Routes, type SystemBlock } from './system.ts'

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
    if (channel) levels.set(block.id, { block, channel })
  }
  const chains = new Chains(levels, wires)
  const routes = new Map<string, Routes>()
  for (const { id, kind } of blocks.values()) if (kind === 'engine') routes.set(id, { a: [], b: [], c: [] })
  // Results first: a wire that carries them outwards is not the way by which operands come in.
  for (const port of DATA_PORTS.toReversed()) {
    for (const [id, route] of routes) {
      const wire = wires.find(({ from, to }) =>
        [from, to].some((end) => end.block === id && end.port === port),
      )
      const nearest = wire && levels.get(port === 'c' ? wire.to.block : wire.from.block)
      if (!wire || !nearest) continue
      const follow = (): Level[] => (port === 'c' ? chains.ofResults(nearest) : chains.ofOperands(nearest))
      route[port] = problems.attempt(`${id}.${port}`, () => wire.place, follow) ?? []
    }
  }
  return routes
}

function isOffChip({ block }: Level): boolean {
  return block.hardware.capacityBytes === Infinity
}

function namesOf(levels: Level[]): string {
  return listOf(levels.map(({ block }) => block.id))
}

/** The wires between memories and stages, which have no loops. */
class Chains {
  private readonly links: { from: Level; to: Level; carriesResults: boolean }[] = []
  private readonly feedsEngine = new Set<string>()

  constructor(levels: Map<string, Level>, wires: WireEntry[]) {
    for (const wire of wires) {
      const [from, to] = [levels.get(wire.from.block), levels.get(wire.to.block)]
      if (from && to) this.links.push({ from, to, carriesResults: false })
      else if (from) this.feedsEngine.add(from.block.id)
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

  /** Along the wires while they lead outwards, then back up the wire that feeds a shared buffer. */
  ofResults(nearest: Level): Level[] {
    const { id, hardware } = nearest.block
    if (hardware.readOnly) throw new Refusal(`results cannot be written to ${id}: ${hardware.readOnly}`)
    if (isOffChip(nearest)) return [nearest]
    const onward = this.links.filter(({ from, to }) => from === nearest && this.leadsOutwards(to))
    if (onward.length > 1) {
      throw new Refusal(`${id} passes its results to ${namesOf(onward.map(({ to }) => to))}; keep one`)
    }
    if (onward.length === 1) {
      onward[0].carriesResults = true
      return [nearest, ...this.ofResults(onward[0].to)]
    }
    const route = [nearest]
    for (let last = nearest; !isOffChip(last); route.push(last)) {
      const feeders = this.feedersOf(last)
      if (feeders.length !== 1 || feeders[0].block.hardware.readOnly) break
      last = feeders[0]
    }
    // A stage with nothing writable behind it is no place for results to rest.
    while (route.length > 1 && route[route.length - 1].block.hardware.capacityBytes === 0) route.pop()
    return route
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
    return [...reached].some(isOffChip) || ![...reached].some(({ block }) => this.feedsEngine.has(block.id))
  }
}
