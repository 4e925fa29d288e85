import { percent, significant } from '../design/display.ts'
import { DATA_PORTS, type System } from '../design/system.ts'
import { listOf } from '../names.ts'
import type { OpResult, Result } from './result.ts'
import type { Timeline } from './timeline.ts'
import type { Usage } from './usage.ts'

/** From this share of stalls, a memory is to blame. */
const STALL_SHARE = 0.15
const WELL_USED = 0.6

/** The block that limits a run, and what would relieve it. */
export function bottleneckOf(
  system: System,
  usages: Usage[],
  ops: OpResult[],
  blocks: Result['blocks'],
  timeline: Timeline,
): Result['bottleneck'] {
  if (timeline.cycles === 0) return null
  const busiest = (ids: string[]): string =>
    ids.reduce((most, id) => (blocks[id].load > blocks[most].load ? id : most))
  const stallShare = timeline.stallCycles / timeline.cycles
  if (stallShare >= STALL_SHARE) {
    const levels = [...new Set(usages.flatMap(({ hierarchy }) => hierarchy.levels))]
    const block = busiest(levels.map((level) => level.block.id))
    const stalls = `${percent(stallShare)} of the cycles are stalls`
    const farthest = levels.reduce((most, level) =>
      level.channel.latencyCycles > most.channel.latencyCycles ? level : most,
    )
    const waits = usages.reduce((sum, { step }) => sum + step.op.repeat * farthest.channel.latencyCycles, 0)
    if (waits > timeline.stallCycles / 2) {
      const text = `${farthest.block.id} limits the run: ${stalls}, mostly its latency. A shorter one, or fewer and larger ops, would help.`
      return { block: farthest.block.id, text }
    }
    return {
      block,
      text: `${block} limits the run: it is busy ${percent(blocks[block].load)} of the time, and ${stalls}. ${reliefOf(block, usages)}`,
    }
  }
  const block = busiest([...new Set(ops.map((op) => op.block))])
  const own = ops.filter((op) => op.block === block)
  const used =
    own.reduce((sum, op) => sum + op.utilization * op.cycles, 0) / own.reduce((sum, op) => sum + op.cycles, 0)
  const relief =
    system.blocks.get(block)?.kind !== 'engine'
      ? 'Faster settings of its own would help.'
      : used >= WELL_USED
        ? 'A larger engine or a faster clock would help.'
        : 'The ops leave much of it idle, so a shape or mapping that suits them would help more than a larger one.'
  return { block, text: `${block} limits the run, at a utilisation of ${percent(used)}. ${relief}` }
}

function reliefOf(id: string, usages: Usage[]): string {
  let [moved, compulsory] = [0, 0]
  const excess = new Map<string, number>()
  for (const { step, hierarchy, memory } of usages) {
    for (const port of DATA_PORTS) {
      const route = hierarchy.routes[port].map((at) => hierarchy.levels[at].block)
      const hop = route.findIndex((block) => block.id === id)
      if (hop < 0) continue
      const [bytes, least] = [memory.wireBytes[port][hop], memory.compulsoryBytes[port]].map(
        (each) => each * step.op.repeat,
      )
      moved += bytes
      compulsory += least
      const buffer = route.slice(0, hop).findLast((block) => block.hardware.capacityBytes > 0)
      const remedy = buffer ? `a larger ${buffer.id}` : `a buffer before ${step.block.id}.${port}`
      excess.set(remedy, (excess.get(remedy) ?? 0) + bytes - least)
    }
  }
  if (moved < 1.2 * compulsory || compulsory === 0)
    return 'It moves little that it need not, so only more bandwidth would help.'
  const remedies = [...excess]
    .filter(([, bytes]) => bytes > 0.25 * (moved - compulsory))
    .map(([remedy]) => remedy)
  return `It moves ${significant(moved / compulsory, 2)} times the least that it could, so ${listOf([...remedies, 'more bandwidth'], 'or')} would help.`
}
