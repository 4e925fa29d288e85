import type { Flow, Hierarchy } from './flows.ts'
import type { Axis } from './reuse.ts'

/** A tile that takes its words at an even pace starts once this much of them has arrived. */
export const CHUNK_BYTES = 4096

/** What the tiles of one phase ask of the memories. */
export interface Transfers {
  stallCycles: number
  /** For each flow: the bytes that go towards the engine, and those that go away from it. */
  inward: number[]
  outward: number[]
}

/** Where a tile lies on each axis, and so what it moves. Tiles that are neither first nor last are alike. */
type Position = 'first' | 'middle' | 'last'

/** The bytes that a tile at these positions moves along a wire: [inward, outward]. */
function tileBytes(flow: Flow, axes: Axis[], positions: Position[], into: number[]): void {
  const { selects, stream, passBytes: sums } = flow.demand
  let share = 1
  let fetched = 1
  let written = 1
  let isFirst = true
  let isLast = true
  for (let index = 0; index < axes.length; index++) {
    const position = positions[index]
    if (selects[index]) {
      share *= position === 'last' ? axes[index].lastShare : axes[index].share
      continue
    }
    if (position !== 'first') {
      fetched *= flow.missed[index]
      isFirst = false
    }
    if (position !== 'last') {
      written *= flow.missed[index]
      isLast = false
    }
  }
  const narrowing = (stream.storedBits ?? stream.bits) / stream.bits
  if (stream.access === 'accumulate') {
    // Partial sums that were not kept go out, and come back for the next trip.
    into[0] = isFirst ? 0 : share * sums * fetched
    into[1] = share * (isLast ? flow.passBytes * narrowing : sums * written)
  } else {
    into[0] = stream.access === 'read' ? share * flow.passBytes * fetched : 0
    into[1] = stream.access === 'write' ? share * flow.passBytes * narrowing * written : 0
  }
}

/** What a byte of a flow costs a level, in bytes: more than one where short runs waste its bursts. */
export function burstWaste({ levels }: Hierarchy, level: number, { demand: { stream } }: Flow): number {
  const { burstBytes } = levels[level].channel
  if (burstBytes === undefined || stream.runWords === undefined) return 1
  const runBytes = (stream.runWords * stream.bits) / 8
  return (Math.ceil(runBytes / burstBytes) * burstBytes) / runBytes
}

/**
 * Walks the kinds of tile, at most three on each axis. Each tile's transfers overlap another's compute, and
 * stall it by as much as they take longer. The op's first operands and last results have nothing to overlap.
 */
export function transfersOf(
  hierarchy: Hierarchy,
  flows: Flow[],
  axes: Axis[],
  phase: { cycles: number; isFirst: boolean; isLast: boolean },
): Transfers {
  const { levels, roomBytes } = hierarchy
  const tileCycles = phase.cycles / axes.reduce((product, { trips }) => product * trips, 1)
  const cyclesPerByte = (level: number, flow: Flow): number =>
    burstWaste(hierarchy, level, flow) / levels[level].channel.bytesPerCycle
  const outerCost = flows.map((flow) => cyclesPerByte(flow.outer, flow))
  // A stage sees each byte once, on its inner wire; a buffer is both written and read.
  const innerCost = flows.map((flow) =>
    flow.inner < 0 || roomBytes[flow.inner] === 0 ? 0 : cyclesPerByte(flow.inner, flow),
  )
  const transfers: Transfers = { stallCycles: 0, inward: flows.map(() => 0), outward: flows.map(() => 0) }
  const [overlapped, filling, draining] = [0, 1, 2].map(() => levels.map(() => 0))
  const positions = axes.map((): Position => 'first')
  const bytes = [0, 0]

  const charge = (cycles: number[], index: number, moved: number): void => {
    cycles[flows[index].outer] += moved * outerCost[index]
    if (innerCost[index] > 0) cycles[flows[index].inner] += moved * innerCost[index]
  }
  const visit = (depth: number, tiles: number, isFirst: boolean, isLast: boolean): void => {
    if (depth < axes.length) {
      const middle = axes[depth].trips - 2
      positions[depth] = 'first'
      visit(depth + 1, tiles, isFirst, false)
      positions[depth] = 'middle'
      if (middle > 0) visit(depth + 1, tiles * middle, false, false)
      positions[depth] = 'last'
      visit(depth + 1, tiles, false, isLast)
      return
    }
    for (let level = 0; level < overlapped.length; level++) overlapped[level] = 0
    for (let index = 0; index < flows.length; index++) {
      const flow = flows[index]
      tileBytes(flow, axes, positions, bytes)
      transfers.inward[index] += tiles * bytes[0]
      transfers.outward[index] += tiles * bytes[1]
      const awaited = !flow.isBuffered ? 0 : flow.demand.stream.streamed ? CHUNK_BYTES : Infinity
      const fill = isFirst ? Math.min(awaited, bytes[0]) : 0
      const drain = isLast ? Math.min(awaited, bytes[1]) : 0
      if (fill > 0) charge(filling, index, fill)
      if (drain > 0) charge(draining, index, drain)
      charge(overlapped, index, bytes[0] + bytes[1] - fill - drain)
    }
    let slowest = tileCycles
    for (const cycles of overlapped) slowest = Math.max(slowest, cycles)
    transfers.stallCycles += tiles * (slowest - tileCycles)
  }
  visit(0, 1, phase.isFirst, phase.isLast)
  transfers.stallCycles += Math.max(0, ...filling) + Math.max(0, ...draining)
  return transfers
}
