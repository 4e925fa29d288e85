/** Maps one fused chain: where the rows between its ops lie, how high its strips are, and whether its weights wait. */
import type { Level } from '../design/system.ts'
import { fusionsOf, lineBytes, stripsOf } from './fusion.ts'
import { levelsBehind, type Lifetime } from './lifetimes.ts'
import type { Solver } from './solver.ts'
import type { Fusion, Mapped, Placing, Resident, Task } from './step.ts'
import { ADDEND, FIRST, RESULT, SECOND } from './tiles/tiling.ts'

/** A chain with a buffer for each link, before it is cut into strips. */
interface Laid {
  lines: Level[]
  placings: Placing[]
  least: number
}

/** A chain in strips, with a bound on the score of each op, and their sum. */
interface Trial {
  placings: Placing[]
  leasts: number[]
  least: number
}

export interface MappedChain {
  mapped: Mapped[]
  score: number
}

export class Chain {
  /** No mapping of it scores less. */
  readonly least: number
  private readonly solver: Solver
  private readonly tasks: Task[]
  private readonly layings: Laid[] = []

  /** `links` are the results between the ops, and `placings` where the other tensors lie. */
  constructor(solver: Solver, tasks: Task[], links: Lifetime[], placings: Placing[]) {
    this.solver = solver
    this.tasks = tasks
    const depth = Math.max(...links.map(({ homes }) => homes.length))
    for (let choice = 0; choice < depth; choice++) {
      const lines = links.map(
        ({ homes }, at) => tasks[at].pin?.keep ?? homes[Math.min(choice, homes.length - 1)],
      )
      const linked = placings.map(({ homes, residents }, at) => ({
        homes: [at > 0 ? lines[at - 1] : homes[FIRST], homes[SECOND], lines[at] ?? homes[RESULT]],
        residents,
      }))
      this.layings.push({ lines, placings: linked, least: this.trialOf(linked).least })
    }
    this.least = Math.min(...this.layings.map(({ least }) => least))
  }

  /** Its best mapping, if that scores less than `cutoff`. */
  best(cutoff: number): MappedChain | undefined {
    const trials = this.layings.flatMap((laid) => (laid.least < cutoff ? this.trialsOf(laid) : []))
    let best: MappedChain | undefined
    for (const trial of trials.sort((x, y) => x.least - y.least))
      best = this.solve(trial, best?.score ?? cutoff) ?? best
    return best
  }

  private trialsOf(laid: Laid): Trial[] {
    const { tasks } = this
    const trials: Trial[] = []
    for (const strips of stripsOf(tasks[tasks.length - 1])) {
      const fusions = fusionsOf(tasks, strips)
      for (const isPreloaded of [true, false]) {
        const placings = this.inStrips(laid, fusions, isPreloaded)
        if (placings) trials.push(this.trialOf(placings))
      }
    }
    return trials
  }

  private trialOf(placings: Placing[]): Trial {
    const leasts = this.tasks.map((task, at) => this.solver.leastScore(task, placings[at]))
    return { placings, leasts, least: leasts.reduce((x, y) => x + y) }
  }

  /** Undefined where it does not fit, or is not as pinned. */
  private inStrips(
    { lines, placings: bare }: Laid,
    fusions: Omit<Fusion, 'isPreloaded'>[],
    preloads: boolean,
  ): Placing[] | undefined {
    const { tasks } = this
    const residents: Resident[] = [...bare[0].residents]
    const placings = tasks.map((task, at): Placing => {
      const { op, tiler, wordBytes } = task
      const { result, second } = tiler.nest
      const rows = fusions[at + 1]?.input?.rows
      if (rows !== undefined)
        residents.push({
          level: lines[at],
          owner: op.name,
          tensor: result.name,
          bytes: lineBytes(task, rows),
        })
      const level = preloads && !bare[at].homes[SECOND] ? outermostBuffer(task, SECOND) : undefined
      const bytes = tiler.words(SECOND) * wordBytes[SECOND] + tiler.words(ADDEND) * wordBytes[ADDEND]
      if (level && second) residents.push({ level, owner: op.name, tensor: second.name, bytes })
      const homes = level ? bare[at].homes.with(SECOND, level) : bare[at].homes
      const { strips, into, input } = fusions[at]
      return { homes, residents, fusion: { strips, into, input, isPreloaded: level !== undefined } }
    })
    const taken = (level: Level): number =>
      residents.reduce((all, one) => all + (one.level === level ? one.bytes : 0), 0)
    const fits = residents.every(({ level }) => taken(level) <= level.block.hardware.capacityBytes)
    const isAsPinned = tasks.every(
      ({ pin }, at) => pin?.preload === undefined || pin.preload === placings[at].fusion?.isPreloaded,
    )
    return fits && isAsPinned ? placings : undefined
  }

  private solve({ placings, leasts, least }: Trial, cutoff: number): MappedChain | undefined {
    let slack = cutoff - least
    const chain: MappedChain = { mapped: [], score: 0 }
    for (const [at, task] of this.tasks.entries()) {
      const mapped = slack > 0 ? this.solver.solve(task, placings[at], leasts[at] + slack) : undefined
      if (!mapped) return undefined
      const { score } = mapped.solution.prediction
      slack -= score - leasts[at]
      chain.mapped.push(mapped)
      chain.score += score
    }
    return chain
  }
}

function outermostBuffer(task: Task, tensor: number): Level | undefined {
  const inner = levelsBehind(task, tensor).slice(0, -1)
  return inner.findLast(({ block }) => block.hardware.capacityBytes > 0)
}
