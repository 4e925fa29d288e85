import { byteSize } from '../base/display.ts'
import { warningMessage, type Warning } from '../base/flags.ts'
import { listOf } from '../base/names.ts'
import type { DataPort } from '../base/result.ts'
import { DATA_PORTS } from '../design/system.ts'
import type { Job } from '../mapping/job.ts'
import { narrowingsOf } from '../mapping/vet.ts'
import { strandedOperands } from '../sim/transport.ts'
import type { Usage } from './usage.ts'
import type { Step } from '../mapping/step.ts'
import { bytesHeld } from '../mapping/tiles/holds.ts'
import { MOVED, tensorsOf } from '../mapping/tiles/tiling.ts'

/** Than the engine would be with the op in one tile. */
const MUCH_SLOWER = 2

/** Each message once, after the ops that gave it. */
function byOps(usages: Usage[], messagesOf: (usage: Usage) => string[] | undefined): string[] {
  const givers = new Map<string, string[]>()
  for (const usage of usages) {
    const messages = messagesOf(usage)
    if (!messages?.length) continue
    for (const message of new Set(messages)) {
      const names = givers.get(message) ?? []
      names.push(usage.step.op.name)
      givers.set(message, names)
    }
  }
  return [...givers].map(([message, names]) => {
    const who = names.length > 3 ? `${names[0]} and ${names.length - 1} other ops` : listOf(names)
    return `${who}: ${message}`
  })
}

export function warningsOf(job: Job, usages: Usage[]): Warning[] {
  return [
    ...job.warnings.map(({ message }) => message),
    ...overfullMemories(usages),
    ...byOps(usages, ({ step }) => crampedBuffers(step)),
    ...byOps(usages, ({ step }) => strandedOperands(job, step)),
    ...byOps(usages, ({ stepped }) => stepped?.warnings.map(warningMessage)),
  ]
}

/** A tensor may stream, and a tile be small, by choice. It is worth a warning where a buffer cannot hold one fold's worth. */
function crampedBuffers({ task, mapped, hierarchy }: Step): string[] {
  if (!task || !mapped) return []
  const { holds, tiled, tiling } = mapped.solution
  const isHeld = holds.every((path) => path.length === 0 || path[0])
  if (isHeld && tiled.total.cycles < MUCH_SLOWER * task.tiler.uncut.cycles) return []
  const tiles = {
    cuts: tiled.costs.oneFold(tiling.blocks),
    order: tiling.order,
    wordBytes: task.wordBytes,
    holdsSums: tiling.holdsSums,
  }
  return MOVED.flatMap((tensor) => {
    const [level] = mapped.site.paths[tensor].buffers
    if (level === undefined || (!isHeld && holds[tensor][0])) return []
    const sharers = MOVED.filter((other) => mapped.site.paths[other].buffers[0] === level)
    const needed = sharers.reduce<number>((all, other) => all + bytesHeld(tiles, other, 0), 0)
    if (needed <= hierarchy.roomBytes[level]) return []
    const { id } = hierarchy.levels[level].block
    if (isHeld) return `${id} is too small for a tile that fills a fold, so much of the engine is idle`
    return `${id} is too small for a tile, so ${tensorsOf(task.tiler.nest)[tensor]?.name} streams through it while the engine waits`
  })
}

/** A memory with nothing behind it must hold all that an op keeps there. */
function overfullMemories(usages: Usage[]): Warning[] {
  const worst = new Map<string, { bytes: number; text: string }>()
  for (const { step, schedule, memory, kin } of usages) {
    if (kin !== step) continue
    const { hierarchy } = step
    const { overwrites, keptBytes } = schedule
    for (const [at, { block }] of hierarchy.levels.entries()) {
      const { capacityBytes } = block.hardware
      if (capacityBytes === 0 || capacityBytes === Infinity) continue
      if (!DATA_PORTS.some((port) => hierarchy.routes[port].at(-1) === at)) continue
      const kept = (port: DataPort): number =>
        hierarchy.routes[port].at(-1) === at
          ? (keptBytes?.[port] ?? Math.min(memory.leastBytes[port], memory.outerBytes[port]))
          : 0
      const bytes =
        kept('a') + kept('b') + kept('c') - (overwrites ? Math.min(kept(overwrites), kept('c')) : 0)
      if (bytes <= (worst.get(block.id)?.bytes ?? capacityBytes)) continue
      const cause = `${block.id} holds ${byteSize(capacityBytes)}, and ${step.op.name} keeps ${byteSize(bytes)} in it`
      worst.set(block.id, {
        bytes,
        text: `${cause}; the run takes it to fit, so enlarge it or wire a dram behind it`,
      })
    }
  }
  return [...worst.values()].map(({ text }) => ({ message: text, flag: 'capacity' }))
}

export function notesOf({ system, steps, workload }: Job, usages: Usage[]): string[] {
  const ideal = new Set<string>()
  for (const { step, counts } of usages) {
    if (step.block.kind !== 'engine') continue
    for (const port of DATA_PORTS) {
      if (counts.words[port] > 0 && step.hierarchy.routes[port].length === 0)
        ideal.add(`${step.block.id}.${port}`)
    }
  }
  const notes = [...system.notes]
  if (workload.isNetwork && !workload.inference && usages.some(({ stepped }) => stepped))
    notes.push(
      "each layer ran on random operands, so the check says nothing of the network's accuracy; for that, give a model its inputs",
    )
  if (ideal.size > 0) {
    notes.push(
      `${listOf([...ideal])} ${ideal.size > 1 ? 'are' : 'is'} not wired: ideal memory, with no stalls and no cost`,
    )
  }
  const { name, missing } = system.technology
  for (const figure of ['area', 'energy'] as const) {
    if (missing[figure]) notes.push(`${name} gives no ${figure}: ${missing[figure]}`)
  }
  const byName = new Map(steps.map((step) => [step.op.name, step]))
  const roundings = ({ step }: Usage): string[] =>
    narrowingsOf(step, byName).map(
      ({ from, made, taken }) => `${from} is rounded from ${made.name} to ${taken.name}`,
    )
  return [...notes, ...byOps(usages, roundings), ...byOps(usages, ({ estimate }) => estimate.notes)]
}
