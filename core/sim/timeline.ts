import { wholeUp } from './memory/index.ts'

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

/**
 * An op starts once its block is free and the ops that it waits for are done. Each spreads its transfers evenly
 * over its length; while a memory is asked for more than its bandwidth, the ops that use it slow down alike.
 */
export function inParallel(tasks: Task[]): Timeline {
  const slots = tasks.map(() => ({ start: 0, cycles: 0 }))
  const waiting = new Set(tasks.keys())
  const done = new Set<string>()
  const running = new Map<string, { index: number; left: number }>()
  const blocks = new Set(tasks.map(({ block }) => block)).size
  let now = 0
  let stalled = 0
  while (waiting.size + running.size > 0) {
    for (const index of waiting) {
      if (running.size === blocks) break
      const { block, after, cycles } = tasks[index]
      if (running.has(block) || !after.every((name) => done.has(name))) continue
      waiting.delete(index)
      running.set(block, { index, left: cycles })
      slots[index].start = now
    }
    const active = [...running.values()]
    const asked = new Map<string, number>()
    for (const { index } of active) {
      const { busyCycles, cycles } = tasks[index]
      for (const [level, busy] of busyCycles)
        asked.set(level, (asked.get(level) ?? 0) + busy / Math.max(1, cycles))
    }
    const paces = active.map(
      ({ index }) =>
        1 /
        Math.max(
          1,
          ...tasks[index].busyCycles.map(([level, busy]) => (busy > 0 ? (asked.get(level) ?? 0) : 0)),
        ),
    )
    const elapsed = wholeUp(Math.min(...active.map(({ left }, at) => left / paces[at])))
    const working = active.map(
      ({ index }, at) => (paces[at] * tasks[index].computeCycles) / Math.max(1, tasks[index].cycles),
    )
    now += elapsed
    stalled += elapsed * (1 - Math.max(...working))
    for (const [at, run] of active.entries()) {
      run.left -= elapsed * paces[at]
      if (wholeUp(run.left) > 0 && elapsed > 0) continue
      if (elapsed === 0 && wholeUp(run.left / paces[at]) > 0) continue
      slots[run.index].cycles = now - slots[run.index].start
      running.delete(tasks[run.index].block)
      done.add(tasks[run.index].name)
    }
  }
  return { slots, cycles: now, stallCycles: Math.round(stalled) }
}
