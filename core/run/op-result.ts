import type { LoopKind, OpResult, Span, TensorTraffic } from '../base/result.ts'
import { wholeDown } from '../base/rounding.ts'
import { DATA_PORTS } from '../design/system.ts'
import type { Timeline } from './timeline.ts'
import type { Usage } from './usage.ts'
import { countsOf } from '../blocks/schedule.ts'
import { memoiseByObject } from '../base/memoise.ts'
import type { Geometry } from '../mapping/tiles/geometry.ts'
import { isAddressed, layoutOf } from '../mapping/layouts.ts'
import { SECOND } from '../mapping/tiles/tiling.ts'

const LOOP_KINDS: LoopKind[] = ['shared', 'm', 'n', 'k']

const loopsOf = memoiseByObject(({ nest, loopsOf: byKind }: Geometry) =>
  byKind
    .flatMap((loops, kind) => loops.map((loop) => ({ ...nest.loops[loop], kind: LOOP_KINDS[kind] })))
    .filter(({ extent }) => extent > 1),
)

export function opResult(
  usage: Usage,
  { start, cycles }: Timeline['slots'][number],
  clockHz: number,
  { energyJoules, bottleneck }: Pick<OpResult, 'energyJoules' | 'bottleneck'>,
): OpResult {
  const { step, schedule, counts, memory, estimate, mapping, stepped } = usage
  const { hierarchy, task, mapped } = step
  const { name, definition, repeat } = step.op
  const peak = step.block.hardware.peakMacsPerCycle
  const workingCycles =
    schedule.utilization === undefined && peak
      ? counts.macs / peak
      : (schedule.utilization ?? 1) * (mapped ? countsOf(schedule) : counts).cycles
  const traffic: OpResult['traffic'] = {}
  const spans: Span[] = [...(schedule.spans ?? [])]
  for (let at = 0; at < hierarchy.levels.length; at++) {
    const { block, channel } = hierarchy.levels[at]
    const { bytesRead, bytesWritten, busyCycles, rowHitRate } = memory.traffic[at]
    traffic[block.id] = {
      bytesRead: repeat * bytesRead,
      bytesWritten: repeat * bytesWritten,
      busyCycles: repeat * busyCycles,
    }
    if (rowHitRate !== undefined) traffic[block.id].rowHitRate = rowHitRate
    for (const span of channel.spans?.(bytesRead) ?? [])
      spans.push({ ...span, lane: `${block.id} ${span.lane}` })
  }
  const result: OpResult = {
    name,
    op: definition.op,
    block: step.block.id,
    repeat,
    startCycle: start,
    cycles,
    stallCycles: cycles - repeat * counts.cycles,
    macs: repeat * counts.macs,
    operations: repeat * (schedule.operations ?? 2 * counts.macs),
    utilization: cycles === 0 ? 0 : (repeat * workingCycles) / cycles,
    latencySeconds: cycles / clockHz,
    energyJoules,
    words: { a: repeat * counts.words.a, b: repeat * counts.words.b, c: repeat * counts.words.c },
    outerBytes: repeat * wholeDown(memory.outerBytes.a + memory.outerBytes.b + memory.outerBytes.c),
    traffic,
    loopOrder: [...estimate.loopOrder],
    mapping,
    tensors: tensorsOf(usage),
    bottleneck,
    stats: { ...estimate.stats, ...stepped?.stats },
    check: stepped?.check ?? null,
  }
  if (step.op.after.length > 0) result.sources = step.op.after
  if (task) result.loops = loopsOf(task.tiler.geometry)
  if (mapped?.residents.length) {
    result.resident = mapped.residents.map(({ level, owner, tensor, bytes }) => ({
      block: level.block.id,
      tensor: `${owner}.${tensor}`,
      bytes: Math.ceil(bytes),
    }))
  }
  if (stepped?.activity) result.activity = stepped.activity
  if (stepped?.stored) result.stored = stepped.stored
  if (spans.length > 0) result.spans = spans
  if (stepped?.pictures?.length) result.pictures = stepped.pictures
  if (stepped?.outputs) result.outputs = stepped.outputs
  return result
}

function tensorsOf({ step, memory }: Usage): TensorTraffic[] {
  const { op, plan, storedAs, task, mapped } = step
  const tensors: TensorTraffic[] = []
  for (const port of DATA_PORTS) {
    const binding = plan.tensors.find((one) => one.port === port && (port !== 'c' || one.role === 'output'))
    if (!binding || memory.leastBytes[port] === 0) continue
    const isPreloaded = port === 'b' && mapped?.fusion?.isPreloaded
    const moved = task?.ports.indexOf(port) ?? -1
    const home = isPreloaded || moved < 0 ? undefined : mapped?.homes[moved]
    const tensor: TensorTraffic = {
      port,
      name: binding.tensor,
      format: ((port === 'c' && storedAs) || binding.format).name,
      bytes: op.repeat * wholeDown(memory.outerBytes[port]),
      leastBytes: op.repeat * wholeDown(memory.leastBytes[port]),
    }
    if (home) tensor.keptIn = home.block.id
    if (mapped && moved !== SECOND && moved >= 0 && isAddressed(mapped, moved))
      tensor.layout = layoutOf(mapped, moved)
    tensors.push(tensor)
  }
  return tensors
}
