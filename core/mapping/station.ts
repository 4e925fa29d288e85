/** An engine with the memories that it reaches: their prices, and the ways through them. */
import { shortKey } from '../base/memoise.ts'
import type { DataPort } from '../base/result.ts'
import { DATA_PORTS, type Level, type System, type SystemBlock } from '../design/system.ts'
import type { Hierarchy } from './folds/flows.ts'
import { tollOf } from './prices.ts'
import { engineKey } from './tiler.ts'
import { pathOf, type Goal, type Site, type Toll } from './tiles/site.ts'
import { FIRST, MOVED, SECOND } from './tiles/tiling.ts'

/** The ways of an op's tensors, given where they lie. */
export type Course = Pick<Site, 'paths' | 'preload' | 'latencyCycles' | 'timing'>

export class Station {
  readonly hierarchy: Hierarchy
  readonly tolls: Toll[]
  readonly engine: string
  /** Equal for stations whose memories differ in room alone. */
  readonly key: string
  private readonly timing: string
  private readonly courses = new Map<number, Course>()

  constructor(system: System, block: SystemBlock, hierarchy: Hierarchy, goal: Omit<Goal, 'tieWeight'>) {
    this.hierarchy = hierarchy
    this.tolls = hierarchy.levels.map((level) => tollOf(level, system))
    this.engine = engineKey(block, system)
    const kinds = hierarchy.levels.map((level) => [
      level.block.hardware.capacityBytes === 0,
      level.channel.latencyCycles,
    ])
    const paces = this.tolls.map(({ cyclesPerByte, addressed }) => [cyclesPerByte, addressed?.memory])
    this.timing = shortKey(JSON.stringify([hierarchy.routes, kinds, paces]))
    this.key = shortKey(JSON.stringify([this.timing, goal, this.tolls]))
  }

  /** The levels behind each port. */
  routesOf(ports: (DataPort | undefined)[]): number[][] {
    return ports.map((port) => (port ? this.hierarchy.routes[port] : []))
  }

  courseOf(ports: (DataPort | undefined)[], homes: (Level | undefined)[], isPreloaded: boolean): Course {
    const { levels } = this.hierarchy
    const keptIn = (tensor: number): number | undefined => homes[tensor] && levels.indexOf(homes[tensor])
    // A digit for each port and each home.
    let name = Number(isPreloaded)
    for (const tensor of MOVED) {
      const port = ports[tensor]
      name = name * (DATA_PORTS.length + 1) + (port ? DATA_PORTS.indexOf(port) + 1 : 0)
      name = name * (levels.length + 1) + (keptIn(tensor) ?? -1) + 1
    }
    let course = this.courses.get(name)
    if (!course) {
      const routes = this.routesOf(ports)
      const paths = MOVED.map((tensor) => pathOf(levels, routes[tensor], keptIn(tensor)))
      const whole = isPreloaded ? pathOf(levels, routes[SECOND]) : paths[SECOND]
      const latencies = [paths[FIRST], whole].map(({ legs }) =>
        legs
          .flatMap(({ outer }) => outer)
          .reduce((all, level) => all + levels[level].channel.latencyCycles, 0),
      )
      course = {
        paths,
        preload: whole.legs.slice(paths[SECOND].legs.length),
        latencyCycles: Math.max(...latencies),
        timing: shortKey(`${this.timing} ${name}`),
      }
      this.courses.set(name, course)
    }
    return course
  }
}
