/**
 * Chooses which results stay on chip and which chains are fused, by the shortest path through the ops. A state
 * is where the results that are alive lie; a move maps one op, or one fused chain.
 */
import { InputError } from '../base/problems.ts'
import type { Level, System } from '../design/system.ts'
import { Chain } from './chain.ts'
import { canFuse, LONGEST_CHAIN, longestChain } from './fusion.ts'
import type { Lifetime } from './lifetimes.ts'
import { nearestOf, State, type Move } from './shortest-path.ts'
import type { Solver } from './solver.ts'
import type { Mapped, Placing, Resident, Task } from './step.ts'
import { RESULT } from './tiles/tiling.ts'

/** Of the results that are alive at once, this many are decided one by one. The rest are all kept, or none is. */
const MOST_OPEN = 3

/** A chain that would save a smaller share is left unfused. Its bound often differs from the score to beat by rounding alone. */
const LEAST_GAIN_OF_FUSION = 1e-10

type Kept = Map<Lifetime, Level>

/** For each op of a move. */
type Choice = (Mapped | undefined)[]

interface Stage {
  kept: Kept
  state: State<Choice>
}

/** A mapping for each op that has a task. Throws an InputError where a pinned one cannot be met. */
export function place(
  solver: Solver,
  system: System,
  tasks: (Task | undefined)[],
  lifetimes: Lifetime[],
): (Mapped | undefined)[] {
  const placer = new Placer(solver, system, tasks, lifetimes)
  const ends = [placer.shortestPath(false), placer.hasCrowd ? placer.shortestPath(true) : undefined]
  const best = nearestOf(ends.filter((end) => end !== undefined))
  if (!best) throw placer.refusal()
  return best.path().flat()
}

class Placer {
  private readonly solver: Solver
  private readonly system: System
  private readonly tasks: (Task | undefined)[]
  private readonly byMaker: Map<number, Lifetime>
  /** By the op at which their room is taken. Ops that run in parallel have no order, so that is the first. */
  private readonly born: Map<number, Lifetime[]>
  /** For each op: whether it may be fused into the next. */
  private readonly linked: boolean[]
  /** Whether any op can be placed in more ways than one. */
  private readonly hasChoices: boolean
  private readonly crowd = new Set<Lifetime>()
  private readonly chains = new Map<string, Chain>()
  private failure: { at: number; task: Task; placing: Placing } | undefined

  constructor(solver: Solver, system: System, tasks: (Task | undefined)[], lifetimes: Lifetime[]) {
    this.solver = solver
    this.system = system
    this.tasks = tasks
    this.byMaker = new Map(lifetimes.map((lifetime) => [lifetime.maker, lifetime]))
    this.born = Map.groupBy(lifetimes, ({ maker }) => (system.parallel ? 0 : maker))
    this.linked = tasks.map((_, maker) => this.isLinked(maker))
    this.hasChoices = this.linked.includes(true) || lifetimes.some((one) => roomyHomesOf(one).length > 0)
    let open: Lifetime[] = []
    for (const lifetime of lifetimes) {
      open = open.filter((other) => this.outlives(other, lifetime.maker))
      if (open.length < MOST_OPEN) open.push(lifetime)
      else this.crowd.add(lifetime)
    }
  }

  get hasCrowd(): boolean {
    return this.crowd.size > 0 && this.system.mapping.keep
  }

  shortestPath(keepsCrowd: boolean): State<Choice> | undefined {
    const { tasks } = this
    // By the op that comes next.
    const stages: Stage[][] = [[{ kept: new Map(), state: new State(true) }]]
    let nearest: State<Choice> | undefined = stages[0][0].state
    for (const last of tasks.keys()) {
      const next = new Map<string, Stage>()
      const born = this.born.get(last) ?? []
      const longest = tasks[last]?.pin?.fuse ? 0 : longestChain(tasks, last)
      for (let first = last; first > last - longest; first--) {
        for (const { kept: before, state: from } of stages[first]) {
          for (const kept of this.choices(before, born, keepsCrowd)) {
            const move = first === last ? this.alone(from, first, kept) : this.fused(from, first, last, kept)
            if (move.least < Infinity) this.stageAfter(last, kept, next).state.add(move)
          }
        }
        if (!this.linked[first - 1]) break
      }
      nearest = nearestOf([...next.values()].map(({ state }) => state))
      stages.push([...next.values()].filter(({ state }) => state.least < Infinity))
    }
    return nearest
  }

  refusal(): InputError {
    const { task, placing } = this.failure ?? {}
    if (task?.pin && placing) return this.solver.refusalOf(task, task.pin, placing)
    const pinned = this.tasks.find((one) => one?.pin?.fuse) ?? this.tasks.find((one) => one?.pin?.keep)
    if (!pinned?.pin) throw new TypeError('an op that is not pinned can always stream')
    const cause = pinned.pin.fuse
      ? `it cannot be fused with ${pinned.pin.fuse}, which must be the next op and the only one to read it, in a chain of at most ${LONGEST_CHAIN} whose strips fit`
      : `with its result kept in ${pinned.pin.keep?.block.id}, the ops that follow have no room`
    return new InputError(`${pinned.op.name}.mapping: ${cause}`, pinned.pin.written.place)
  }

  private outlives({ last }: Lifetime, op: number): boolean {
    return this.system.parallel || last > op
  }

  private stageAfter(op: number, kept: Kept, stages: Map<string, Stage>): Stage {
    let key = ''
    for (const [lifetime, { block }] of kept)
      if (this.outlives(lifetime, op)) key += `${lifetime.maker} ${block.id},`
    let stage = stages.get(key)
    if (!stage) {
      const alive: Kept = new Map([...kept].filter(([lifetime]) => this.outlives(lifetime, op)))
      stages.set(key, (stage = { kept: alive, state: new State() }))
    }
    return stage
  }

  /** Energy and time both grow with an op's repeats. */
  private weightOf(op: number): number {
    const repeat = this.tasks[op]?.op.repeat ?? 1
    return this.solver.objective === 'edp' ? repeat * repeat : repeat
  }

  private choices(kept: Kept, born: Lifetime[], keepsCrowd: boolean): Kept[] {
    let choices = [kept]
    const fixed: Kept = new Map()
    for (const lifetime of born) {
      const pinned = this.tasks[lifetime.maker]?.pin?.keep
      const roomy = roomyHomesOf(lifetime)
      if (pinned) fixed.set(lifetime, pinned)
      else if (pinned === null || !this.system.mapping.keep) continue
      else if (!this.crowd.has(lifetime))
        choices = choices.flatMap((one) => [one, ...roomy.map((home) => new Map(one).set(lifetime, home))])
      else if (keepsCrowd) fixed.set(lifetime, lifetime.homes[lifetime.homes.length - 1])
    }
    return fixed.size === 0 ? choices : choices.map((one) => new Map([...one, ...fixed]))
  }

  private isLinked(maker: number): boolean {
    const lifetime = this.byMaker.get(maker)
    const from = this.tasks[maker]
    const to = this.tasks[maker + 1]
    if (!lifetime || !from || !to || this.system.parallel || !canFuse(lifetime, from, to)) return false
    const { fuse, keep } = from.pin ?? {}
    return fuse === undefined ? this.system.mapping.fuse && keep !== null : fuse === to.op.name
  }

  private homesOf(op: number, kept: Kept): Placing['homes'] {
    const homes: Placing['homes'] = [undefined, undefined, undefined]
    for (const [{ maker, readers }, level] of kept) {
      if (maker === op) homes[RESULT] = level
      for (const reader of readers)
        if (reader.op === op && reader.tensor !== undefined) homes[reader.tensor] = level
    }
    return homes
  }

  private residentsOf(kept: Kept): Resident[] {
    const residents: Resident[] = []
    for (const [{ maker, bytes }, level] of kept) {
      const owner = this.tasks[maker]
      if (owner) residents.push({ level, owner: owner.op.name, tensor: owner.tiler.nest.result.name, bytes })
    }
    return residents
  }

  private alone(from: State<Choice>, op: number, kept: Kept): Move<Choice> {
    const task = this.tasks[op]
    if (!task) return { from, least: 0, choose: () => ({ choice: [undefined], length: 0 }) }
    const homes = this.homesOf(op, kept)
    const weight = this.weightOf(op)
    return {
      from,
      // A pin may ask for tiles that the bound does not know of, and a lone move has no rival.
      least:
        task.pin || !this.hasChoices ? 0 : weight * this.solver.leastScore(task, { homes, residents: [] }),
      choose: (budget) => {
        const placing = { homes, residents: this.residentsOf(kept) }
        const mapped = this.solver.solve(task, placing, budget / weight)
        if (!mapped && task.pin && budget === Infinity && op > (this.failure?.at ?? -1))
          this.failure = { at: op, task, placing }
        return mapped && { choice: [mapped], length: weight * mapped.solution.prediction.score }
      },
    }
  }

  private fused(from: State<Choice>, first: number, last: number, kept: Kept): Move<Choice> {
    const chain = this.chainOf(first, last, kept)
    const weight = this.weightOf(first)
    return {
      from,
      least: weight * chain.least,
      isDear: true,
      choose: (budget) => {
        const best = chain.best(this.residentsOf(kept), (budget / weight) * (1 - LEAST_GAIN_OF_FUSION))
        return best && { choice: best.mapped, length: weight * best.score }
      },
    }
  }

  /** States that differ only in results which the chain does not touch share it. */
  private chainOf(first: number, last: number, kept: Kept): Chain {
    const isMember = (op: number): boolean => op >= first && op <= last
    let key = `${first} ${last}`
    for (const [{ maker, readers }, { block }] of kept)
      if (isMember(maker) || readers.some(({ op, tensor }) => isMember(op) && tensor !== undefined))
        key += `,${maker} ${block.id}`
    let chain = this.chains.get(key)
    if (!chain) {
      const tasks = this.tasks.slice(first, last + 1).filter((task) => task !== undefined)
      const links = tasks.slice(0, -1).flatMap((_, at) => this.byMaker.get(first + at) ?? [])
      const homes = tasks.map((_, at) => this.homesOf(first + at, kept))
      this.chains.set(key, (chain = new Chain(this.solver, tasks, links, homes)))
    }
    return chain
  }
}

function roomyHomesOf({ homes, bytes }: Lifetime): Level[] {
  return homes.filter(({ block }) => block.hardware.capacityBytes >= bytes)
}
