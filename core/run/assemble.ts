import { warningMessage } from '../base/flags.ts'
import { roundingNotes } from '../base/result-json.ts'
import { MODEL_VERSION, type BlockResult, type DeviceResult, type Result } from '../base/result.ts'
import { RESOURCES, type Technology } from '../cost/technology.ts'
import { billOf, type Bill } from '../design/bill.ts'
import type { System } from '../design/system.ts'
import type { Job } from '../mapping/job.ts'
import type { Stepped } from '../sim/simulation.ts'
import { notesOf, warningsOf } from './advice.ts'
import { Bottlenecks } from './bottleneck.ts'
import { flagsOf } from './flags.ts'
import { inParallel, inSequence, type Task, type Timeline } from './timeline.ts'
import { overfullWithModel, tokensOf } from './tokens.ts'
import { usagesOf, type Usage } from './usage.ts'
import { wireResults } from './wires.ts'
import { opResult } from './op-result.ts'

/** What a block has done so far. */
interface Account extends Bill {
  dynamicJoules: number
  busyCycles: number
  bytesRead: number
  bytesWritten: number
  activity: Record<string, number>
}

/** The result of a run: from what the machines counted where `stepped` is given, else from the schedules. */
export function assemble(job: Job, seed: number, stepped?: Stepped[]): Result {
  const { system } = job
  const { technology, clockHz } = system
  const usages = usagesOf(job, stepped)
  const tasks = usages.map(taskOf)
  const timeline = system.parallel ? inParallel(tasks) : inSequence(tasks)
  const { cycles, stallCycles } = timeline
  const latencySeconds = cycles / clockHz
  const accounts = new Map<string, Account>()
  for (const block of system.blocks.values()) {
    accounts.set(block.id, {
      ...billOf(block, system),
      dynamicJoules: 0,
      busyCycles: 0,
      bytesRead: 0,
      bytesWritten: 0,
      activity: {},
    })
  }
  const hasEnergy = technology.missing.energy === undefined
  const total = <Item>(items: Iterable<Item>, of: (item: Item) => number): number =>
    [...items].reduce((sum, item) => sum + of(item), 0)
  const opCycles = total(timeline.slots, (slot) => slot.cycles)
  // Leakage is shared among the ops by their length, which also serves where they overlap.
  const leakagePerCycle =
    opCycles === 0 ? 0 : (total(accounts.values(), (bill) => bill.leakageWatts) * latencySeconds) / opCycles
  const bottlenecks = new Bottlenecks(system)
  const ops = usages.map((usage, index) => {
    const slot = timeline.slots[index]
    const joules = charge(usage, accounts) + leakagePerCycle * slot.cycles
    return opResult(usage, slot, clockHz, {
      energyJoules: hasEnergy ? joules : null,
      bottleneck: bottlenecks.ofOp(usage),
    })
  })

  const operations = total(ops, (op) => op.operations)
  const lanes = new Set(ops.map((op) => op.block)).size
  const checks = ops.flatMap((op) => op.check ?? [])
  const blocks = blockResults(system, accounts, timeline)
  const energyJoules = hasEnergy ? total(ops, (op) => op.energyJoules ?? 0) : null
  const warnings = [...warningsOf(job, usages), ...overfullWithModel(job)]
  return {
    run: null,
    model: MODEL_VERSION,
    design: system.name,
    workload: job.workload.name,
    mode: stepped ? 'simulate' : 'estimate',
    seed,
    technology: technology.name,
    formats: [...new Set(job.steps.map(({ plan }) => plan.numerics.input.name))],
    clockHz,
    cycles,
    stallCycles,
    latencySeconds,
    area: {
      value: technology.missing.area ? null : total(accounts.values(), (bill) => bill.area),
      cells: technology.missing.area ? null : total(accounts.values(), (bill) => bill.cellArea),
      unit: technology.areaUnit,
    },
    ...deviceOf(technology, Object.values(blocks)),
    energyJoules,
    powerWatts: energyJoules === null ? null : cycles === 0 ? 0 : energyJoules / latencySeconds,
    macs: total(ops, (op) => op.macs),
    opsPerSecond: cycles === 0 ? 0 : operations / latencySeconds,
    opsPerJoule: energyJoules ? operations / energyJoules : null,
    utilization: cycles === 0 ? 0 : total(ops, (op) => op.utilization * op.cycles) / (cycles * lanes),
    check: stepped
      ? {
          passed: checks.every(({ passed }) => passed),
          maxError: checks.reduce((most, { maxError }) => Math.max(most, maxError), 0),
        }
      : null,
    ...(stepped?.[0]?.network && { network: stepped[0].network }),
    ...tokensOf(job, ops, cycles),
    bottleneck: bottlenecks.ofRun(usages, tasks, ops, blocks),
    flags: flagsOf(job, usages, warnings),
    warnings: warnings.map(warningMessage),
    notes: [...notesOf(job, usages), ...roundingNotes([cycles, operations])],
    ...parametersOf(system),
    ops,
    blocks,
    wires: wireResults(system, usages, cycles),
  }
}

function deviceOf({ device }: Technology, blocks: BlockResult[]): Pick<Result, 'device'> {
  if (!device) return {}
  const result: DeviceResult = { name: device.name ?? 'device', used: {}, capacity: {} }
  for (const resource of RESOURCES) {
    const shares = blocks.map(({ area, stats }) => (resource === 'area' ? area : stats[resource]))
    if (shares.some((share) => typeof share === 'number'))
      result.used[resource] = Math.round(shares.reduce<number>((all, share) => all + Number(share ?? 0), 0))
    if (device[resource] !== undefined) result.capacity[resource] = device[resource]
  }
  return { device: result }
}

/** A memory reports what it chose for a parameter as a stat of the same name. */
function parametersOf({ parameters, blocks }: System): Pick<Result, 'parameters' | 'chosen'> {
  const chosen: Result['parameters'] = {}
  for (const { id, kind, definition, hardware } of blocks.values()) {
    for (const name of kind === 'carrier' ? Object.keys(definition.params) : []) {
      const path = `${id}.${name}`
      const value = hardware.stats?.[name]
      if (typeof value === 'number' && !(path in parameters)) chosen[path] = value
    }
  }
  const paths = Object.keys(chosen)
  return paths.length === 0 ? { parameters } : { parameters: { ...parameters, ...chosen }, chosen: paths }
}

function taskOf({ step: { op, block, hierarchy }, counts, memory }: Usage): Task {
  return {
    name: op.name,
    block: block.id,
    after: op.after,
    computeCycles: op.repeat * counts.cycles,
    cycles: op.repeat * (counts.cycles + memory.stallCycles),
    busyCycles: hierarchy.levels.map((level, at) => [
      level.block.id,
      op.repeat * memory.traffic[at].busyCycles,
    ]),
  }
}

/** Enters an op in the accounts of the blocks that it uses, and gives its switching energy. */
function charge(
  { step: { op, block, hierarchy, mapped }, counts, memory, estimate }: Usage,
  accounts: Map<string, Account>,
): number {
  let joules = 0
  const enter = (
    id: string,
    activity: Record<string, number>,
    busyCycles: number,
    bytesRead = 0,
    bytesWritten = 0,
  ): void => {
    const account = accounts.get(id)
    if (!account) throw new TypeError(`${id} has no account`)
    const joining =
      id === block.id && mapped ? estimate.joins * mapped.solution.tiled.costs.pairing.joinJoules : 0
    const energy = op.repeat * (account.energyOf(activity) + joining)
    joules += energy
    account.dynamicJoules += energy
    for (const part in activity)
      account.activity[part] = (account.activity[part] ?? 0) + op.repeat * activity[part]
    account.busyCycles += op.repeat * busyCycles
    account.bytesRead += op.repeat * bytesRead
    account.bytesWritten += op.repeat * bytesWritten
  }
  // A memory or a stage that runs an op of its own gives out bytes, and a memory may take some in.
  const written = block.definition.kind === 'memory' ? counts.words.a : 0
  enter(block.id, counts.activity, counts.cycles, block.kind === 'carrier' ? counts.words.c : 0, written)
  for (const [at, level] of hierarchy.levels.entries()) {
    const { bytesRead, bytesWritten, busyCycles } = memory.traffic[at]
    enter(
      level.block.id,
      level.channel.activity(bytesRead, bytesWritten, memory.services[at]),
      busyCycles,
      bytesRead,
      bytesWritten,
    )
  }
  return joules
}

function blockResults(
  system: System,
  accounts: Map<string, Account>,
  { cycles }: Timeline,
): Result['blocks'] {
  const { clockHz, technology } = system
  const results: Result['blocks'] = {}
  for (const block of system.blocks.values()) {
    const account = accounts.get(block.id)
    if (!account) continue
    const leakageJoules = (account.leakageWatts * cycles) / clockHz
    const result: BlockResult = {
      type: block.definition.type,
      area: technology.missing.area ? null : account.area,
      energyJoules: technology.missing.energy ? null : account.dynamicJoules + leakageJoules,
      leakageJoules: technology.missing.energy ? null : leakageJoules,
      maxClockHz: account.maxClockHz,
      load: cycles === 0 ? 0 : account.busyCycles / cycles,
      stats: { ...block.hardware.stats, ...account.resources },
    }
    if (account.maxClockHz !== null) result.slowestPart = account.slowestPart
    if (block.hardware.peakMacsPerCycle)
      result.peakOpsPerSecond = 2 * block.hardware.peakMacsPerCycle * clockHz
    if (block.kind === 'carrier') {
      const { bytesPerCycle } = block.hardware.channel(clockHz)
      if (bytesPerCycle < Infinity) result.bytesPerSecond = bytesPerCycle * clockHz
      Object.assign(
        result.stats,
        { bytesRead: account.bytesRead, bytesWritten: account.bytesWritten },
        block.hardware.statsOf?.(account.activity),
      )
    }
    results[block.id] = result
  }
  return results
}
