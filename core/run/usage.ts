import type { DataPort, OpMapping } from '../base/result.ts'
import { wholeDown, wholeUp } from '../base/rounding.ts'
import type { Counts, Schedule } from '../blocks/schedule.ts'
import { DATA_PORTS } from '../design/system.ts'
import { describeMapping } from '../mapping/describe.ts'
import { leastBytesOf, storing } from '../mapping/folds/predict.ts'
import type { Job } from '../mapping/job.ts'
import { predicted, type Predicted } from '../mapping/predicted.ts'
import type { Step } from '../mapping/step.ts'
import { ADDEND, MOVED, SECOND } from '../mapping/tiles/tiling.ts'
import type { MemoryUse, Movement } from '../mapping/use.ts'
import type { Stepped } from '../sim/simulation.ts'
import { isWhole } from '../sim/work.ts'

/** What one run of an op takes of its block and of the memories. */
export interface Usage {
  step: Step
  /** For the whole op. */
  schedule: Schedule
  /** Counted by the simulation where there was one, else predicted. */
  counts: Counts
  memory: MemoryUse
  estimate: Predicted
  /** The first step that is equal to this one and lies alike. */
  kin: Step
  mapping: OpMapping | null
  stepped: Stepped | undefined
}

export function usagesOf({ steps }: Job, stepped?: Stepped[]): Usage[] {
  // Equal ops that lie alike share a mapping, and so all that follows from it.
  const known = new Map<object, Usage>()
  return steps.map((step, index): Usage => {
    const run = stepped?.[index]
    const schedule = run?.schedule ?? step.plan.schedule
    const { task, mapped } = step
    const key = mapped?.solution ?? schedule
    const like = known.get(key)
    const isAlike =
      like && like.step.block === step.block && like.step.storedAs === step.storedAs && !mapped?.fusion
    const estimate = isAlike ? like.estimate : predicted(step, schedule)
    const mapping = isAlike ? like.mapping : task && mapped ? describeMapping(task, mapped) : null
    const { counts, movement } = run ?? estimate
    const memory = isAlike && !run ? like.memory : memoryOf(step, schedule, counts, movement)
    const usage = {
      step,
      schedule,
      counts,
      memory,
      estimate,
      kin: isAlike ? like.kin : step,
      mapping,
      stepped: run,
    }
    if (!mapped?.fusion) known.set(key, usage)
    return usage
  })
}

function memoryOf(step: Step, schedule: Schedule, counts: Counts, movement: Movement): MemoryUse {
  const { levels } = step.hierarchy
  const { wireBytes, services = [] } = movement
  const outerBytes = { a: 0, b: 0, c: 0 }
  for (const port of DATA_PORTS)
    outerBytes[port] = wireBytes[port].at(-1) ?? bytesThrough(port, step, schedule, counts)
  return {
    stallCycles: wholeUp(movement.cycles - counts.cycles),
    // Down, since a byte that the stalls have not paid for could make a larger buffer cost a cycle more.
    traffic: levels.map(({ channel }, level) => {
      const bytesRead = wholeDown(movement.bytesRead[level])
      const bytesWritten = wholeDown(movement.bytesWritten[level])
      const service = services[level]
      if (!service)
        return { bytesRead, bytesWritten, busyCycles: (bytesRead + bytesWritten) / channel.bytesPerCycle }
      return {
        bytesRead,
        bytesWritten,
        busyCycles: service.cycles,
        rowHitRate: Math.max(0, 1 - service.activations / service.bursts),
      }
    }),
    services,
    wireBytes,
    outerBytes,
    leastBytes: leastOf(step, schedule),
  }
}

/** At a port with no wire. */
function bytesThrough(port: DataPort, step: Step, { phases }: Schedule, counts: Counts): number {
  const streams = phases.flatMap((phase) => phase.streams).filter((stream) => stream.port === port)
  const wordsOf = ({ words, besidePort }: (typeof streams)[number], at: number): number =>
    isWhole(step) || besidePort ? words : at === 0 ? counts.words[port] : 0
  return streams.reduce((all, stream, at) => all + wholeUp((wordsOf(stream, at) * stream.bits) / 8), 0)
}

function leastOf({ task, storedAs }: Step, schedule: Schedule): MemoryUse['leastBytes'] {
  if (!task) return leastBytesOf(storing(schedule, storedAs))
  const { tiler, ports, wordBytes } = task
  const least = { a: 0, b: 0, c: 0 }
  for (const tensor of [...MOVED, ADDEND]) {
    const port = ports[tensor === ADDEND ? SECOND : tensor]
    if (port) least[port] += tiler.words(tensor) * wordBytes[tensor]
  }
  return least
}
