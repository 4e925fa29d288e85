/** Maps one fused chain: where the rows between its ops lie, how it is cut into turns, and whether its weights wait. */
import type { Level } from '../design/system.ts'
import { columnLoopsOf, columnsOf, fusionsOf, lineBytes, stripsOf } from './fusion.ts'
import { levelsBehind, type Lifetime } from './lifetimes.ts'
import type { Solver } from './solver.ts'
import type { Mapped, Placing, Resident, Task } from './step.ts'
import { ADDEND, FIRST, RESULT, SECOND, type Turns } from './tiles/tiling.ts'

/** A chain with a buffer for each link, before it is cut into turns. */
interface Laid {
  lines: Level[]
  placings: Placing[]
  least: number
  cuts: TurnCut[] | undefined
}

/** One way to cut a chain into turns. */
interface TurnCut {
  /** Those of the last op. */
  strips: number[]
  columns: Turns['columns'][]
  preloads: boolean
  /** The finest of the other cuts whose strips are each made of some of these. It bounds this one. */
  coarser: TurnCut | undefined
  /** Undefined until it is asked for; null where it does not fit, or is not as pinned. */
  trial: Trial | null | undefined
}

/** A chain in turns, alone in the buffers, with a bound on the score of each op, and their sum. */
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

  /** `links` are the results between the ops, and `homes` say for each op where its other tensors lie. */
  constructor(solver: Solver, tasks: Task[], links: Lifetime[], homes: Placing['homes'][]) {
    this.solver = solver
    this.tasks = tasks
    const depth = Math.max(...links.map((link) => link.homes.length))
    for (let choice = 0; choice < depth; choice++) {
      const lines = links.map(
        (link, at) => tasks[at].pin?.keep ?? link.homes[Math.min(choice, link.homes.length - 1)],
      )
      const placings = homes.map((own, at) => ({
        homes: [at > 0 ? lines[at - 1] : own[FIRST], own[SECOND], lines[at] ?? own[RESULT]],
        residents: [],
      }))
      this.layings.push({ lines, placings, least: this.trialOf(placings).least, cuts: undefined })
    }
    this.least = Math.min(...this.layings.map(({ least }) => least))
  }

  /** Its best mapping beside what `others` have in the buffers, if that scores less than `cutoff`. */
  best(others: Resident[], cutoff: number): MappedChain | undefined {
    let best: MappedChain | undefined
    for (const laid of this.layings.filter(({ least }) => least < cutoff)) {
      for (const trial of this.trialsUnder(laid, best?.score ?? cutoff)) {
        const limit = best?.score ?? cutoff
        if (trial.least >= limit) break
        best = this.solve(trial, others, limit) ?? best
      }
    }
    return best
  }

  /** Those that may score less than `cutoff`, the most promising first. */
  private trialsUnder(laid: Laid, cutoff: number): Trial[] {
    const trials: Trial[] = []
    const hopeless = new Set<TurnCut>()
    for (const cut of (laid.cuts ??= this.turnCuts())) {
      if (cut.coarser && hopeless.has(cut.coarser)) {
        hopeless.add(cut)
        continue
      }
      if (cut.trial === undefined) {
        const placings = this.inTurns(laid, cut)
        cut.trial = placings ? this.trialOf(placings) : null
      }
      if (cut.trial && cut.trial.least >= cutoff) hopeless.add(cut)
      else if (cut.trial) trials.push(cut.trial)
    }
    return trials.sort((x, y) => x.least - y.least)
  }

  /** Few strips first. */
  private turnCuts(): TurnCut[] {
    const { tasks } = this
    const loops = columnLoopsOf(tasks)
    const crosswise = columnsOf(tasks, loops).map((sizes) =>
      tasks.map((_, at) => loops && sizes && { loop: loops[at], sizes }),
    )
    const cuts: TurnCut[] = []
    for (const strips of stripsOf(tasks[tasks.length - 1])) {
      for (const preloads of [true, false]) {
        for (const columns of crosswise) {
          const coarser = cuts.findLast(
            (cut) => cut.preloads === preloads && cut.columns === columns && cut.strips[0] % strips[0] === 0,
          )
          cuts.push({ strips, columns, preloads, coarser, trial: undefined })
        }
      }
    }
    return cuts
  }

  private trialOf(placings: Placing[]): Trial {
    const leasts = this.tasks.map((task, at) => this.solver.leastScore(task, placings[at]))
    return { placings, leasts, least: leasts.reduce((x, y) => x + y) }
  }

  /** Undefined where it does not fit, or is not as pinned. */
  private inTurns(
    { lines, placings: bare }: Laid,
    { strips: lastStrips, columns, preloads }: TurnCut,
  ): Placing[] | undefined {
    const { tasks } = this
    const parts = fusionsOf(tasks, lastStrips)
    const residents: Resident[] = []
    const placings = tasks.map((task, at): Placing => {
      const { op, tiler, wordBytes } = task
      const { result, second } = tiler.nest
      const rows = parts[at + 1]?.input?.rows
      if (rows !== undefined)
        residents.push({
          level: lines[at],
          owner: op.name,
          tensor: result.name,
          bytes: lineBytes(task, rows, columns[at]),
        })
      const level = preloads && !bare[at].homes[SECOND] ? outermostBuffer(task, SECOND) : undefined
      const bytes = tiler.words(SECOND) * wordBytes[SECOND] + tiler.words(ADDEND) * wordBytes[ADDEND]
      if (level && second) residents.push({ level, owner: op.name, tensor: second.name, bytes })
      const homes = level ? bare[at].homes.with(SECOND, level) : bare[at].homes
      const { strips, into, input } = parts[at]
      return {
        homes,
        residents,
        fusion: { strips, columns: columns[at], into, input, isPreloaded: level !== undefined },
      }
    })
    const isAsPinned = tasks.every(
      ({ pin }, at) => pin?.preload === undefined || pin.preload === placings[at].fusion?.isPreloaded,
    )
    return isAsPinned && fit(residents) ? placings : undefined
  }

  private solve(
    { placings, leasts, least }: Trial,
    others: Resident[],
    cutoff: number,
  ): MappedChain | undefined {
    const residents = [...others, ...placings[0].residents]
    if (!fit(residents)) return undefined
    let slack = cutoff - least
    const chain: MappedChain = { mapped: [], score: 0 }
    for (const [at, task] of this.tasks.entries()) {
      const { homes, fusion } = placings[at]
      const mapped =
        slack > 0 ? this.solver.solve(task, { homes, residents, fusion }, leasts[at] + slack) : undefined
      if (!mapped) return undefined
      const { score } = mapped.solution.prediction
      slack -= score - leasts[at]
      chain.mapped.push(mapped)
      chain.score += score
    }
    return chain
  }
}

function fit(residents: Resident[]): boolean {
  const taken = (level: Level): number =>
    residents.reduce((all, one) => all + (one.level === level ? one.bytes : 0), 0)
  return residents.every(({ level }) => taken(level) <= level.block.hardware.capacityBytes)
}

function outermostBuffer(task: Task, tensor: number): Level | undefined {
  const inner = levelsBehind(task, tensor).slice(0, -1)
  return inner.findLast(({ block }) => block.hardware.capacityBytes > 0)
}
