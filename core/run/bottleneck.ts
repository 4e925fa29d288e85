/** The bottleneck of each op and of the run: the resource that saves the most time when it is made twice as good. */
import { percent, significant } from '../base/display.ts'
import type { Bottleneck, OpResult, Result } from '../base/result.ts'
import { countsOf } from '../blocks/schedule.ts'
import { DATA_PORTS, type System, type SystemBlock } from '../design/system.ts'
import type { Step } from '../mapping/step.ts'
import { cyclesWith, mostSavedBy, reliefsOf, roomCouldBeat, type Relief } from './reliefs.ts'
import { inParallel, type Task } from './timeline.ts'
import type { Usage } from './usage.ts'

const WELL_USED = 0.6

interface Keyed extends Relief {
  key: string
}

interface Trial extends Relief {
  /** The share of the time that it saves. */
  gain: number
}

/** What is known of some equal ops that lie alike. */
interface Tried {
  usage: Usage
  /** By the key of a relief: the cycles that it saves one run of the op. */
  saved: Map<string, number>
  /** No relief saves more. */
  mostSaved: number
  bottleneck: Bottleneck | null
}

export class Bottlenecks {
  private readonly system: System
  private readonly byKin = new Map<Usage['kin'], Tried>()
  private readonly byBlock = new Map<SystemBlock, Keyed[]>()

  constructor(system: System) {
    this.system = system
  }

  ofOp(usage: Usage): Bottleneck | null {
    return this.triedOf(usage).bottleneck
  }

  /** `tasks` are the ops as they would run alone. */
  ofRun(usages: Usage[], tasks: Task[], ops: OpResult[], blocks: Result['blocks']): Bottleneck | null {
    const runs = new Map<Tried, number>()
    let summedCycles = 0
    for (const usage of usages) {
      const tried = this.triedOf(usage)
      runs.set(tried, (runs.get(tried) ?? 0) + usage.step.op.repeat)
      summedCycles += usage.step.op.repeat * usage.estimate.movement.cycles
    }
    const cycles = this.system.parallel ? inParallel(tasks).cycles : summedCycles
    if (cycles === 0) return null
    const gainOf = (relief: Keyed): number => {
      let saved = 0
      for (const [tried, count] of runs) saved += count * savedBy(tried, relief)
      if (!this.system.parallel) return saved / cycles
      const relievedTasks = tasks.map((task, at) =>
        withRelief(task, relief, usages[at].step.op.repeat * savedBy(this.triedOf(usages[at]), relief)),
      )
      // Where another op would then be the longest, what the ops themselves save decides.
      return 1 - inParallel(relievedTasks).cycles / cycles + (1e-6 * saved) / cycles
    }
    const all = [...this.byBlock.values()].flat()
    const reliefs = [...new Map(all.map((relief) => [relief.key, relief])).values()]
    const isSomeOps = ({ block }: Relief): boolean =>
      ops.some(({ bottleneck }) => bottleneck?.kind === 'room' && bottleneck.block === block)
    const mayWin = (relief: Keyed, gain: number): boolean =>
      relief.kind === 'room'
        ? isSomeOps(relief) && savesMore(runs, relief, gain * cycles)
        : this.system.parallel || savesMore(runs, relief, gain * cycles)
    const roomsLast = reliefs.toSorted((x, y) => Number(x.kind === 'room') - Number(y.kind === 'room'))
    const trial = rounded(bestOf(roomsLast, mayWin, gainOf))
    const saving = `${this.remedyOf(trial)} would save ${percent(trial.gain)} of the time`
    const text = `${trial.block} limits the run: ${saving}. ${this.detailOf(trial, usages, ops, blocks)}`
    return { block: trial.block, kind: trial.kind, gain: trial.gain, text: text.trim() }
  }

  private triedOf(usage: Usage): Tried {
    let tried = this.byKin.get(usage.kin)
    if (!tried) this.byKin.set(usage.kin, (tried = this.tryOp(usage)))
    return tried
  }

  private tryOp(usage: Usage): Tried {
    const { cycles } = usage.estimate.movement
    const tried: Tried = { usage, saved: new Map(), mostSaved: 0, bottleneck: null }
    const reliefs = this.reliefsOf(usage.step)
    if (cycles === 0) return tried
    const rooms = reliefs.filter(({ kind }) => kind === 'room')
    let couldAllRooms: boolean | undefined
    const mayWin = (relief: Relief, gain: number): boolean => {
      if (mostSavedBy(usage, relief) <= gain * cycles) return false
      if (relief.kind !== 'room') return true
      couldAllRooms ??= roomCouldBeat(usage, rooms, (1 - gain) * cycles)
      return couldAllRooms && (rooms.length === 1 || roomCouldBeat(usage, [relief], (1 - gain) * cycles))
    }
    const best = bestOf(reliefs, mayWin, (relief) => savedBy(tried, relief) / cycles)
    const trial = rounded(best)
    const text = `${this.remedyOf(trial)} would save ${percent(trial.gain)}`
    tried.mostSaved = best.gain * cycles
    tried.bottleneck = { block: trial.block, kind: trial.kind, gain: trial.gain, text }
    return tried
  }

  private reliefsOf(step: Step): Keyed[] {
    let reliefs = this.byBlock.get(step.block)
    if (!reliefs) {
      reliefs = reliefsOf(step).map(({ block, kind }) => ({ block, kind, key: `${kind} ${block}` }))
      this.byBlock.set(step.block, reliefs)
    }
    return reliefs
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

function savedBy({ usage, saved }: Tried, relief: Keyed): number {
  let cycles = saved.get(relief.key)
  if (cycles === undefined) {
    cycles = Math.max(0, usage.estimate.movement.cycles - cyclesWith(usage, relief))
    saved.set(relief.key, cycles)
  }
  return cycles
}

/** Whether a relief saves so many runs of some ops more than `cycles`. It tries no more of them than it must to tell. */
function savesMore(runs: Map<Tried, number>, relief: Keyed, cycles: number): boolean {
  const hopes = [...runs].map(([tried, count]) => {
    const most = tried.saved.get(relief.key) ?? Math.min(tried.mostSaved, mostSavedBy(tried.usage, relief))
    return { tried, count, most: count * Math.max(0, most) }
  })
  let hope = hopes.reduce((all, { most }) => all + most, 0)
  for (const { tried, count, most } of hopes.sort((x, y) => y.most - x.most)) {
    if (hope <= cycles) return false
    hope -= most - count * savedBy(tried, relief)
  }
  return hope > cycles
}

/** A relief is tried only where it may beat those before it. More room means mapping again, so that comes last. */
function bestOf(
  reliefs: Keyed[],
  mayWin: (relief: Keyed, gain: number) => boolean,
  gainOf: (relief: Keyed) => number,
): Trial {
  let best = reliefs[0]
  let most = -1
  for (const relief of reliefs) {
    if (most >= 0 && !mayWin(relief, most)) continue
    const gain = gainOf(relief)
    if (gain <= most) continue
    best = relief
    most = gain
  }
  return { block: best.block, kind: best.kind, gain: Math.max(0, most) }
}

function rounded({ block, kind, gain }: Trial): Trial {
  return { block, kind, gain: Math.round(1e4 * gain) / 1e4 }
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
