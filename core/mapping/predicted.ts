/** The estimate of one run of an op: what its engine counts and what its memories move, without data. */
import type { Stats } from '../base/result.ts'
import { countsOf, type Counts, type Schedule } from '../blocks/schedule.ts'
import { predictFolds, storing } from './folds/predict.ts'
import type { Mapped, Step, Task } from './step.ts'
import { joinsOf } from './tiles/engine-costs.ts'
import { MOVED, SECOND } from './tiles/tiling.ts'
import type { Movement } from './use.ts'
import type { Traffic } from './tiles/traffic.ts'

export interface Predicted {
  counts: Counts
  movement: Movement
  /** Additions behind port c, which join the sums of tiles. */
  joins: number
  stats: Stats
  notes: string[] | undefined
  /** The order of the loops over tiles or folds, outermost first. */
  loopOrder: string[]
}

const byTraffic = new WeakMap<Traffic, Predicted>()

/** `schedule` stands in for the plan's where the work turned out to depend on the data. */
export function predicted(step: Step, schedule: Schedule): Predicted {
  const { task, mapped, hierarchy, storedAs } = step
  if (task && mapped) {
    const { traffic } = mapped.solution.prediction
    const known = byTraffic.get(traffic) ?? ofTiles(step, task, mapped)
    byTraffic.set(traffic, known)
    return known
  }
  const { movement, loopOrder } = predictFolds(storing(schedule, storedAs), hierarchy)
  return {
    counts: countsOf(schedule),
    movement,
    joins: 0,
    stats: schedule.stats ?? {},
    notes: schedule.notes,
    loopOrder,
  }
}

function ofTiles({ block, hierarchy }: Step, { ports, tiler }: Task, { solution, site }: Mapped): Predicted {
  const { tiled, prediction, tiling } = solution
  const { counts, sample: first, sums } = tiled.count(block.definition.counters ?? [])
  const { a, b, c } = hierarchy.routes
  const wireBytes = { a: a.map(() => 0), b: b.map(() => 0), c: c.map(() => 0) }
  for (const tensor of MOVED) {
    const port = ports[tensor]
    if (!port) continue
    const { legs } = site.paths[tensor]
    const all = tensor === SECOND && site.preload.length > 0 ? [...legs, ...site.preload] : legs
    let hop = 0
    for (let leg = 0; leg < all.length; leg++)
      for (let passed = 0; passed < all[leg].outer.length; passed++)
        wireBytes[port][hop++] += prediction.traffic.legBytes[tensor][leg]
  }
  const { cycles, bytesRead, bytesWritten, services } = prediction.traffic
  const { loops } = tiler.nest
  const cutLoops = tiling.order
    .flatMap((kind) => tiler.geometry.loopsOf[kind])
    .filter((loop) => tiling.tile[loop] < Math.max(...tiling.blocks[loop]))
  const folds = (first?.phases[0].loops ?? []).filter(({ extent, tile }) => extent > tile)
  return {
    counts,
    movement: { cycles, bytesRead, bytesWritten, services, wireBytes },
    joins: joinsOf(tiled.cuts),
    stats: { ...first?.stats, ...sums },
    notes: first?.notes,
    loopOrder: cutLoops.length > 0 ? cutLoops.map((loop) => loops[loop].name) : folds.map(({ name }) => name),
  }
}
