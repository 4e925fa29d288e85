/** The bursts of a DRAM that each tile's words lie in. */
import { BURST_BYTES } from '../../cost/dram/standards.ts'
import { layoutOf } from '../../mapping/layouts.ts'
import type { Mapped, Task } from '../../mapping/step.ts'
import { FIRST, loopsByKind, M, RESULT } from '../../mapping/tiles/tiling.ts'
import { boxOf } from '../../workload/nest.ts'
import { placesIn } from './boxes.ts'
import type { Tile } from './program.ts'

/** Where an op's first operand, its second, its result and its unfinished sums start, in bytes. */
export type Bases = number[]
const SCRATCH = 3

export class Addresses {
  private readonly task: Task
  private readonly mapped: Mapped
  private readonly bases: Bases
  private readonly positionLoops: number[]
  /** For what lies tile by tile: where each tile starts, and where the next new one will. */
  private readonly starts = new Map<string, number>()
  private readonly ends: number[]

  constructor(task: Task, mapped: Mapped, bases: Bases) {
    this.task = task
    this.mapped = mapped
    this.bases = bases
    this.positionLoops = loopsByKind(task.tiler.nest)[M]
    this.ends = [...bases]
  }

  /** Bytes that lie one after another: a tile of the second operand, or unfinished sums. */
  consecutive(moved: number, { ranges }: Tile, bytes: number): Float64Array {
    const { second, result } = this.task.tiler.nest
    const area = moved === RESULT ? SCRATCH : moved
    const axes = (moved === RESULT ? result : second)?.axes ?? []
    const key = `${area} ${axes.map(({ loop }) => ranges[loop ?? -1]?.start)}`
    const count = Math.ceil(bytes / BURST_BYTES)
    if (!this.starts.has(key)) {
      this.starts.set(key, this.ends[area] / BURST_BYTES)
      this.ends[area] += count * BURST_BYTES
    }
    const start = this.starts.get(key) ?? 0
    return new Float64Array(count).map((_, at) => start + at)
  }

  /**
   * A tile of the first operand or of the result, in its layout, and its bytes. With `isHaloHeld`, without the rows
   * and columns that the tiles before it have brought.
   */
  laidOut(moved: number, tile: Tile, isHaloHeld: boolean): { bursts: Float64Array; bytes: number } {
    const { nest } = this.task.tiler
    const tensor = moved === FIRST ? nest.first : nest.result
    const before = tile.ranges.map(({ start }, loop) => ({ start: tile.block[loop].start, end: start }))
    const places = placesIn(tensor, tile.ranges).map((stretches, axis) => {
      const own = stretches.flatMap(({ start, end }) =>
        Array.from({ length: end - start }, (_, at) => start + at),
      )
      const { loop, window } = tensor.axes[axis]
      if (!isHaloHeld || !window || loop === undefined || before[loop].end === before[loop].start) return own
      const { end } = boxOf(tensor, tile.ranges.with(loop, before[loop]))[axis]
      return own.filter((place) => place >= end)
    })
    const flat = (arePositions: boolean): { all: number; taken: number[] } => {
      let all = 1
      let taken = [0]
      for (const [axis, { loop, size }] of tensor.axes.entries()) {
        if (this.positionLoops.includes(loop ?? -1) !== arePositions) continue
        all *= size
        taken = taken.flatMap((outer) => places[axis].map((place) => outer * size + place))
      }
      return { all, taken }
    }
    const positions = flat(true)
    const features = flat(false).taken
    const block = layoutOf(this.mapped, moved)
    const wordBytes = this.task.wordBytes[moved]
    const bursts: number[] = []
    for (const [region, own] of Map.groupBy(features, (feature) => Math.floor(feature / block))) {
      for (const position of positions.taken) {
        const word = (region * positions.all + position) * block - region * block
        const first = Math.floor((this.bases[moved] + (word + own[0]) * wordBytes) / BURST_BYTES)
        const end = Math.ceil(
          (this.bases[moved] + (word + own[own.length - 1] + 1) * wordBytes) / BURST_BYTES,
        )
        for (let burst = Math.max(first, (bursts.at(-1) ?? -1) + 1); burst < end; burst++) bursts.push(burst)
      }
    }
    return { bursts: Float64Array.from(bursts), bytes: features.length * positions.taken.length * wordBytes }
  }
}
