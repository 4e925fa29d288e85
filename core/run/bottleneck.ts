/** The bottleneck of each op and of the run: the resource that saves the most time when it is made twice as good. */
import { percent, significant } from '../base/display.ts'
import type { Bottleneck, OpResult, Result } from '../base/result.ts'
import { countsOf } from '../blocks/schedule.ts'
import { DATA_PORTS, type System } from '../design/system.ts'
import { cyclesWith, mostGainOfRoom, reliefsOf, roomCouldBeat, type Relief } from './reliefs.ts'
import { inParallel, type Task } from './timeline.ts'
import type { Usage } from './usage.ts'

const WELL_USED = 0.6

interface Trial extends Relief {
  /** The share of the time that it saves. */
  gain: number
}

export class Bottlenecks {
  private readonly system: System
  /** Equal ops that lie alike share their trials. */
  private readonly saved = new Map<Usage['kin'], Map<string, number>>()
  private readonly ofOps = new Map<Usage['kin'], Bottleneck | null>()

  constructor(system: System) {
    this.system = system
  }

  ofOp(usage: Usage): Bottleneck | null {
    const { estimate } = usage
    if (!this.ofOps.has(usage.kin)) {
      const { cycles } = estimate.movement
      const mayWin = (relief: Relief, gain: number): boolean =>
        mostGainOfRoom(usage) > gain * cycles && roomCouldBeat(usage, relief, (1 - gain) * cycles)
      const trial = bestOf(reliefsOf(usage), mayWin, (relief) => this.savedBy(usage, relief) / cycles)
      this.ofOps.set(
        usage.kin,
        cycles === 0 ? null : { ...trial, text: `${this.remedyOf(trial)} would save ${percent(trial.gain)}` },
      )
    }
    return this.ofOps.get(usage.kin) ?? null
  }

  /** `tasks` are the ops as they would run alone. */
  ofRun(usages: Usage[], tasks: Task[], ops: OpResult[], blocks: Result['blocks']): Bottleneck | null {
    const total = (of: (usage: Usage) => number): number =>
      usages.reduce((all, usage) => all + usage.step.op.repeat * of(usage), 0)
    const cycles = this.system.parallel
      ? inParallel(tasks).cycles
      : total(({ estimate }) => estimate.movement.cycles)
    if (cycles === 0) return null
    const gainOf = (relief: Relief): number => {
      const summed = total((usage) => this.savedBy(usage, relief)) / cycles
      if (!this.system.parallel) return summed
      const relievedTasks = tasks.map((task, at) =>
        withRelief(task, relief, usages[at].step.op.repeat * this.savedBy(usages[at], relief)),
      )
      // Where another op would then be the longest, what the ops themselves save decides.
      return 1 - inParallel(relievedTasks).cycles / cycles + 1e-6 * summed
    }
    const byBlock = new Map(usages.map((usage) => [usage.step.block, usage]))
    const reliefs = new Map([...byBlock.values()].flatMap(reliefsOf).map((relief) => [keyOf(relief), relief]))
    const mayWin = ({ block }: Relief, gain: number): boolean =>
      ops.some(({ bottleneck }) => bottleneck?.kind === 'room' && bottleneck.block === block) &&
      total(mostGainOfRoom) > gain * cycles
    const trial = bestOf([...reliefs.values()], mayWin, gainOf)
    const saving = `${this.remedyOf(trial)} would save ${percent(trial.gain)} of the time`
    return {
      ...trial,
      text: `${trial.block} limits the run: ${saving}. ${this.detailOf(trial, usages, ops, blocks)}`.trim(),
    }
  }

  private savedBy(usage: Usage, relief: Relief): number {
    const { estimate } = usage
    const known = this.saved.get(usage.kin) ?? new Map<string, number>()
    this.saved.set(usage.kin, known)
    const saved =
      known.get(keyOf(relief)) ?? Math.max(0, estimate.movement.cycles - cyclesWith(usage, relief))
    known.set(keyOf(relief), saved)
    return saved
  }

  private remedyOf({ block, kind }: Relief): string {
    if (kind === 'latency') return `half the latency of ${block}`
    return kind === 'room' ? `twice the room in ${block}` : `twice the ${kind} of ${block}`
  }

  private detailOf(
    { block: id, kind }: Relief,
    usages: Usage[],
    ops: OpResult[],
    blocks: Result['blocks'],
  ): string {
    const block = this.system.blocks.get(id)
    const way =
      block?.kind === 'carrier' && block.hardware.faster ? `That takes ${block.hardware.faster}.` : ''
    if (kind === 'latency') return 'Each op waits for it once, so fewer and larger ops would help too.'
    if (kind === 'speed') {
      if (block?.kind !== 'engine') return way
      const own = ops.filter((op) => op.block === id)
      const busy = own.reduce((all, op) => all + op.cycles - op.stallCycles, 0)
      const used = own.reduce((all, op) => all + op.utilization * op.cycles, 0) / busy
      const loading = loadingShare(usages.filter(({ step }) => step.block === block))
      if (loading > 0.5)
        return `Weight loading is the limit: it takes ${percent(loading)} of the engine's own cycles, so a larger batch, or a dataflow that streams the weights, would help.`
      const advice =
        used >= WELL_USED
          ? 'a larger engine or a faster clock would help'
          : 'a shape or a dataflow that suits the ops would help more than a larger engine'
      return `While it is not stalled, ${percent(used)} of it works, so ${advice}.`
    }
    const excess = excessAt(id, usages)
    const moves =
      excess >= 1.2 ? `${significant(excess, 2)} times the least that it could` : 'little that it need not'
    if (kind === 'room') return ''
    const weights = weightShare(id, usages)
    const cause =
      weights > 0.75 ? ` Weight loading is the limit: ${percent(weights)} of its bytes go to port b.` : ''
    return `It is busy ${percent(blocks[id].load)} of the time, and moves ${moves}.${cause} ${way}`
  }
}

function keyOf({ block, kind }: Relief): string {
  return `${kind} ${block}`
}

/** More room means mapping again, so it is tried only where it may beat the best of the rest. */
function bestOf(
  reliefs: Relief[],
  mayWin: (room: Relief, gain: number) => boolean,
  gainOf: (relief: Relief) => number,
): Trial {
  let best = { ...reliefs[0], gain: -1 }
  for (const relief of reliefs.toSorted((x, y) => Number(x.kind === 'room') - Number(y.kind === 'room'))) {
    if (relief.kind === 'room' && !mayWin(relief, best.gain)) continue
    const gain = gainOf(relief)
    if (gain > best.gain) best = { ...relief, gain }
  }
  return { ...best, gain: Math.round(1e4 * Math.max(0, best.gain)) / 1e4 }
}

function withRelief(task: Task, { block, kind }: Relief, saved: number): Task {
  const cycles = Math.ceil(task.cycles - saved)
  return {
    ...task,
    cycles,
    computeCycles: Math.min(cycles, task.computeCycles / (kind === 'speed' && block === task.block ? 2 : 1)),
    busyCycles: task.busyCycles.map(([id, busy]) => [
      id,
      kind === 'bandwidth' && id === block ? busy / 2 : busy,
    ]),
  }
}

/** What a memory gives and takes on its inner wires, over each word once. */
function excessAt(id: string, usages: Usage[]): number {
  let moved = 0
  let least = 0
  for (const { step, memory } of usages) {
    const { levels, routes } = step.hierarchy
    for (const port of DATA_PORTS) {
      const bytes = memory.wireBytes[port][routes[port].findIndex((at) => levels[at].block.id === id)] ?? 0
      moved += step.op.repeat * bytes
      least += step.op.repeat * Math.min(bytes, memory.leastBytes[port])
    }
  }
  return least === 0 ? 1 : moved / least
}

function loadingShare(usages: Usage[]): number {
  let loading = 0
  let all = 0
  for (const { step, schedule } of usages) {
    loading += step.op.repeat * (schedule.loadingCycles ?? 0)
    all += step.op.repeat * countsOf(schedule).cycles
  }
  return loading / all
}

/** Of the bytes of an outermost memory: the share that is the weights of products. */
function weightShare(id: string, usages: Usage[]): number {
  let weights = 0
  let all = 0
  for (const { step, schedule, memory } of usages) {
    const { levels, routes } = step.hierarchy
    for (const port of DATA_PORTS.filter((one) => levels[routes[one].at(-1) ?? -1]?.block.id === id)) {
      const bytes = step.op.repeat * memory.outerBytes[port]
      all += bytes
      if (port === 'b' && schedule.phases[0]?.fold && !step.op.cached) weights += bytes
    }
  }
  return weights / all
}
