import { wholeUp } from '../base/rounding.ts'

/** An op as it would run with the memories to itself. */
export interface Task {
  name: string
  block: string
  after: string[]
  computeCycles: number
  cycles: number
  /** By the name of the memory or stage. */
  busyCycles: [level: string, cycles: number][]
}

export interface Timeline {
  slots: { start: number; cycles: number }[]
  cycles: number
  /** The cycles in which no block computes. */
  stallCycles: number
}

export function inSequence(tasks: Task[]): Timeline {
  const timeline: Timeline = { slots: [], cycles: 0, stallCycles: 0 }
  for (const { cycles, computeCycles } of tasks) {
    timeline.slots.push({ start: timeline.cycles, cycles })
    timeline.cycles += cycles
    timeline.stallCycles += cycles - computeCycles
  }
  return timeline
}

/** An op under way. */
interface Run {
  index: number
  /** Of the cycles that it would take alone. */
  left: number
  /** The share of each block's time that it asks for at full pace. */
  demands: [block: string, share: number][]
}

/**
 * An op starts once its block is free and the ops that it waits for are done; of several, the first listed. Each
 * spreads its transfers evenly over its length, and slows down while it gets less bandwidth than that needs.
 */
export function inParallel(tasks: Task[]): Timeline {
  const slots = tasks.map(() => ({ start: 0, cycles: 0 }))
  const queue = new Queue(tasks)
  let running: Run[] = []
  let now = 0
  let stalled = 0
  for (;;) {
    for (const index of queue.start()) {
      slots[index].start = now
      running.push({ index, left: tasks[index].cycles, demands: demandsOf(tasks[index]) })
    }
    if (running.length === 0) return { slots, cycles: now, stallCycles: Math.round(stalled) }
    const paces = pacesOf(running)
    const ends = running.map(({ left }, at) => wholeUp(left / paces[at]))
    const elapsed = Math.min(...ends)
    const working = running.map(
      ({ index }, at) => (paces[at] * tasks[index].computeCycles) / Math.max(1, tasks[index].cycles),
    )
    now += elapsed
    stalled += elapsed * (1 - Math.max(...working))
    for (const [at, run] of running.entries()) {
      run.left -= elapsed * paces[at]
      if (ends[at] > elapsed) continue
      slots[run.index].cycles = now - slots[run.index].start
      queue.finish(run.index)
    }
    running = running.filter((_, at) => ends[at] > elapsed)
  }
}

/** Its own block too: a flash or a stage that runs an op may be feeding an engine at the same time. */
function demandsOf({ block, computeCycles, cycles, busyCycles }: Task): Run['demands'] {
  return [[block, computeCycles] as const, ...busyCycles]
    .filter(([, busy]) => busy > 0)
    .map(([id, busy]) => [id, Math.min(1, busy / cycles)])
}

/**
 * Fair shares, as a round-robin arbiter gives: all ops gain bandwidth alike until one has what it asks for or a
 * memory that it needs is full. So an op that asks for little is not held back by two that ask for much.
 */
function pacesOf(running: Run[]): number[] {
  const paces = running.map(() => 1)
  const free = new Map(running.flatMap(({ demands }) => demands.map(([id]) => [id, 1])))
  // An op's bandwidth is measured at the shared block of which it asks the most.
  const isShared = (id: string): boolean =>
    running.filter(({ demands }) => demands.some(([other]) => other === id)).length > 1
  const needs = running.map(({ demands }) =>
    Math.max(0, ...demands.map(([id, share]) => (isShared(id) ? share : 0))),
  )
  let rising = [...running.keys()].filter((at) => needs[at] > 0)
  for (let share = 0; rising.length > 0;) {
    const rates = new Map<string, number>()
    for (const at of rising)
      for (const [id, demand] of running[at].demands) rates.set(id, (rates.get(id) ?? 0) + demand / needs[at])
    const room = new Map([...rates].map(([id, rate]) => [id, Math.max(0, free.get(id) ?? 0) / rate]))
    const rise = Math.min(...room.values(), ...rising.map((at) => needs[at] - share))
    const isDone = (at: number): boolean =>
      needs[at] - share <= rise || running[at].demands.some(([id]) => room.get(id) === rise)
    for (const at of rising) paces[at] = Math.min(1, (share + rise) / needs[at])
    for (const [id, rate] of rates) free.set(id, (free.get(id) ?? 0) - rise * rate)
    rising = rising.filter((at) => !isDone(at))
    share += rise
  }
  return paces
}

/** The ops that have yet to start. */
class Queue {
  private readonly tasks: Task[]
  private readonly awaited: number[]
  private readonly followers = new Map<string, number[]>()
  /** For each block: the ops that wait for nothing else, the last listed first. */
  private readonly ready = new Map<string, number[]>()
  private readonly busy = new Set<string>()

  constructor(tasks: Task[]) {
    this.tasks = tasks
    this.awaited = tasks.map(({ after }) => after.length)
    for (const { name, block } of tasks) {
      this.followers.set(name, [])
      this.ready.set(block, [])
    }
    for (const [index, { after }] of [...tasks.entries()].reverse()) {
      for (const name of after) this.followers.get(name)?.push(index)
      if (after.length === 0) this.admit(index)
    }
  }

  /** An op for each free block that has one. */
  start(): number[] {
    const started: number[] = []
    for (const [block, ready] of this.ready) {
      const index = this.busy.has(block) ? undefined : ready.pop()
      if (index === undefined) continue
      this.busy.add(block)
      started.push(index)
    }
    return started
  }

  finish(index: number): void {
    const { name, block } = this.tasks[index]
    this.busy.delete(block)
    for (const follower of this.followers.get(name) ?? [])
      if (--this.awaited[follower] === 0) this.admit(follower)
  }

  private admit(index: number): void {
    const ready = this.ready.get(this.tasks[index].block)
    ready?.splice(ready.findLastIndex((other) => other > index) + 1, 0, index)
  }
}
