/** What an op would take if one resource were twice as good, found by estimating it again. */
import { countsOf, type Schedule } from '../blocks/schedule.ts'
import type { Hierarchy } from '../mapping/folds/flows.ts'
import { predictFolds, storing } from '../mapping/folds/predict.ts'
import type { Mapped, Step, Task } from '../mapping/step.ts'
import { altered, type Goal } from '../mapping/tiles/site.ts'
import type { Usage } from './usage.ts'
import type { Limits, Solution } from '../mapping/tiles/search.ts'

const FASTEST: Goal = { objective: 'latency', leakageJoulesPerCycle: 0, tieWeight: 0 }

export interface Relief {
  block: string
  /** `speed` is that of the block that runs the op. The others are a memory's or a stage's. */
  kind: 'speed' | 'bandwidth' | 'latency' | 'room'
}

/** The resources that an op on a block uses and that have a limit. Those that mean more room come last. */
export function reliefsOf({ block, hierarchy }: Step): Relief[] {
  const { levels, routes, roomBytes } = hierarchy
  const reliefs: Relief[] = [{ block: block.id, kind: 'speed' }]
  const rooms: Relief[] = []
  for (const [at, { block: level, channel }] of levels.entries()) {
    const isBuffer = Object.values(routes).some((route) => route.slice(0, -1).includes(at))
    if (channel.bytesPerCycle < Infinity) reliefs.push({ block: level.id, kind: 'bandwidth' })
    if (channel.latencyCycles > 0) reliefs.push({ block: level.id, kind: 'latency' })
    if (isBuffer && roomBytes[at] > 0 && roomBytes[at] < Infinity)
      rooms.push({ block: level.id, kind: 'room' })
  }
  return [...reliefs, ...rooms]
}

/** The most cycles that a relief could save one run of an op. */
export function mostSavedBy(usage: Usage, { kind }: Relief): number {
  const { movement, counts } = usage.estimate
  if (kind === 'room') return mostSavedByRoom(usage)
  return kind === 'speed' ? movement.cycles : movement.cycles - counts.cycles
}

/** All but the engine's own cycles, and those of moving each word once. */
function mostSavedByRoom({ step, schedule, estimate, memory }: Usage): number {
  const { levels, routes } = step.hierarchy
  const busy = levels.map(() => 0)
  for (const port of ['a', 'b', 'c'] as const) {
    const home = routes[port].at(-1)
    if (home !== undefined)
      busy[home] +=
        Math.min(memory.leastBytes[port], memory.outerBytes[port]) / levels[home].channel.bytesPerCycle
  }
  return (
    estimate.movement.cycles - Math.max(Math.min(countsOf(schedule).cycles, estimate.counts.cycles), ...busy)
  )
}

/** The cycles of one run of the op with the relief. Only more room makes it worth mapping again. */
export function cyclesWith({ step, schedule, estimate }: Usage, relief: Relief): number {
  const { task, mapped, hierarchy, storedAs } = step
  const level = hierarchy.levels.findIndex(({ block }) => block.id === relief.block)
  if (relief.kind === 'speed' ? relief.block !== step.block.id : level < 0) return estimate.movement.cycles
  if (task && mapped) return tilesWith(task, mapped, relief, level)
  const stored = storing(schedule, storedAs)
  if (relief.kind === 'speed') return predictFolds(twiceAsFast(stored), hierarchy).movement.cycles
  return predictFolds(stored, relieved(hierarchy, relief, level)).movement.cycles
}

/** Whether any mapping could take fewer cycles than these, with all these rooms doubled. It is quick where none can. */
export function roomCouldBeat(
  { step: { task, mapped, hierarchy } }: Usage,
  rooms: Relief[],
  cycles: number,
): boolean {
  if (!task || !mapped) return true
  const levels = rooms.map(({ block }) => hierarchy.levels.findIndex((one) => one.block.id === block))
  return inMoreRoom(task, mapped, levels, FASTEST, cycles, { anyWillDo: true }) !== undefined
}

function inMoreRoom(
  { tiler, station }: Task,
  { site, solution }: Mapped,
  levels: number[],
  goal: Goal,
  cutoff: number,
  limits?: Limits,
): Solution | undefined {
  const { blocks, pack } = solution.tiling
  const roomBytes = site.roomBytes.map((bytes, at) =>
    levels.includes(at) ? bytes + station.hierarchy.roomBytes[at] : bytes,
  )
  return tiler.search({ ...site, roomBytes, goal }, { blocks, pack, limits }, cutoff)
}

function tilesWith(task: Task, mapped: Mapped, { kind }: Relief, level: number): number {
  const { site, solution } = mapped
  const { tiled, holds, prediction } = solution
  const { levels } = task.station.hierarchy
  if (kind === 'room')
    return (inMoreRoom(task, mapped, [level], site.goal, prediction.score) ?? solution).prediction.cycles
  if (kind === 'latency')
    return prediction.cycles - Math.min(site.latencyCycles, levels[level].channel.latencyCycles) / 2
  if (kind === 'speed') return tiled.trafficAt(altered(site, 'speed', { engineSpeed: 2 }), holds).cycles
  const toll = { ...site.tolls[level], cyclesPerByte: site.tolls[level].cyclesPerByte / 2 }
  const faster = altered(site, `bandwidth ${level}`, { tolls: site.tolls.with(level, toll) })
  return tiled.trafficAt(faster, holds).cycles
}

function twiceAsFast(schedule: Schedule): Schedule {
  return { ...schedule, phases: schedule.phases.map((phase) => ({ ...phase, cycles: phase.cycles / 2 })) }
}

function relieved(hierarchy: Hierarchy, { kind }: Relief, level: number): Hierarchy {
  const { levels, roomBytes } = hierarchy
  if (kind === 'room') return { ...hierarchy, roomBytes: roomBytes.with(level, 2 * roomBytes[level]) }
  const { block, channel } = levels[level]
  const change =
    kind === 'latency'
      ? { latencyCycles: channel.latencyCycles / 2 }
      : { bytesPerCycle: 2 * channel.bytesPerCycle }
  return { ...hierarchy, levels: levels.with(level, { block, channel: { ...channel, ...change } }) }
}
