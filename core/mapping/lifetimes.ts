/** The results that could stay on chip between ops: where the wires let them, for how long, and in how much room. */
import { InputError } from '../base/problems.ts'
import type { Level } from '../design/system.ts'
import type { Edge } from '../workload/graph.ts'
import type { Task } from './step.ts'
import { FIRST, RESULT, SECOND } from './tiles/tiling.ts'
import { greatestDivisor } from '../base/divisors.ts'

export interface Lifetime {
  /** Ops by their places in the run. */
  maker: number
  last: number
  /** Which tensor of each reader it is; undefined for one that only joins it with its own result. */
  readers: { op: number; tensor: number | undefined }[]
  /** The buffers that the maker and all the readers reach, nearest first. */
  homes: Level[]
  bytes: number
}

export function levelsBehind({ station, routes }: Task, tensor: number): Level[] {
  return routes[tensor].map((level) => station.hierarchy.levels[level])
}

/** `tasks` has nothing for an op that runs by its block's own folds, which takes the buffers to itself. */
export function lifetimesOf(tasks: (Task | undefined)[], byMaker: ReadonlyMap<number, Edge[]>): Lifetime[] {
  const lifetimes: Lifetime[] = []
  for (const [maker, task] of tasks.entries()) {
    if (!task) continue
    const lifetime = task.op.final ? undefined : lifetimeOf(tasks, task, maker, byMaker.get(maker) ?? [])
    const { pin, op } = task
    if (pin?.keep && !lifetime?.homes.includes(pin.keep)) {
      const cause = `its result cannot be kept in ${pin.keep.block.id}, which must lie behind its port c and behind a port of each op that reads it`
      throw new InputError(`${op.name}.mapping: ${cause}`, pin.written.place)
    }
    if (lifetime) lifetimes.push(lifetime)
  }
  return lifetimes
}

function lifetimeOf(
  tasks: (Task | undefined)[],
  task: Task,
  maker: number,
  edges: Edge[],
): Lifetime | undefined {
  const readers: Lifetime['readers'] = []
  const routes = [levelsBehind(task, RESULT)]
  const sizes = [task.op.repeat * task.tiler.words(RESULT) * task.wordBytes[RESULT]]
  for (const { reader, operand } of edges) {
    const other = tasks[reader]
    if (!other) return undefined
    const { first, second, addend } = other.tiler.nest
    // An addend travels with the second operand, from the outermost memory.
    const tensor = operand === first.name ? FIRST : operand === second?.name && !addend ? SECOND : undefined
    if (operand !== undefined && tensor === undefined) return undefined
    readers.push({ op: reader, tensor })
    routes.push(levelsBehind(other, tensor ?? RESULT))
    if (tensor !== undefined)
      sizes.push(other.op.repeat * other.tiler.words(tensor) * other.wordBytes[tensor])
  }
  const homes = routes[0].filter((level) => {
    const { capacityBytes } = level.block.hardware
    const isBuffer = capacityBytes > 0 && capacityBytes < Infinity
    return (
      isBuffer &&
      routes.every((route) => route.includes(level)) &&
      routes.some((route) => route.at(-1) !== level)
    )
  })
  if (readers.length === 0 || homes.length === 0) return undefined
  const last = readers.reduce((latest, { op }) => Math.max(latest, op), maker)
  // Ops that repeat take turns, so only what one turn of them all makes must be kept.
  let turns = 0
  for (let at = maker; at <= last; at++) {
    const between = tasks[at]
    if (!between) return undefined
    turns = greatestDivisor(between.op.repeat, turns)
  }
  return { maker, last, readers, homes, bytes: sizes.reduce((x, y) => Math.max(x, y)) / turns }
}
