/** A mapping as plain data, so that a thread which steps an op need not search for it again. */
import type { Level, System } from '../design/system.ts'
import type { Solver } from './solver.ts'
import type { Fusion, Mapped, Resident, Task } from './step.ts'
import { predict } from './tiles/predict.ts'
import type { Solution } from './tiles/search.ts'
import { laidOut, type Site } from './tiles/site.ts'
import { Tiled } from './tiles/tiled.ts'
import { KINDS } from './tiles/tiling.ts'

/** Levels go by the names of their blocks. */
export interface HandedMapping extends Pick<Solution, 'tiling' | 'holds' | 'usedBytes'> {
  homes: (string | undefined)[]
  residents: (Omit<Resident, 'level'> & { level: string })[]
  fusion: Fusion | undefined
  layouts: Site['layouts']
}

export function handOver({ homes, residents, fusion, site, solution }: Mapped): HandedMapping {
  const { tiling, holds, usedBytes } = solution
  return {
    homes: homes.map((home) => home?.block.id),
    residents: residents.map((one) => ({ ...one, level: one.level.block.id })),
    fusion,
    layouts: site.layouts,
    tiling,
    holds,
    usedBytes,
  }
}

/** For the same design as the mappings were made for. */
export function takeOver(
  solver: Solver,
  { routes }: System,
  tasks: (Task | undefined)[],
  mappings: (HandedMapping | undefined)[],
): (Mapped | undefined)[] {
  const levels = [...routes.values()].flatMap(({ a, b, c }) => [...a, ...b, ...c])
  const levelOf = (id: string): Level => {
    const level = levels.find(({ block }) => block.id === id)
    if (!level) throw new TypeError(`the mapping is for a design with a memory ${id}`)
    return level
  }
  return tasks.map((task, at) => {
    const handed = mappings[at]
    if (!task || !handed) return undefined
    const { tiling, holds, usedBytes, fusion } = handed
    const { geometry } = task.tiler
    const placing = {
      homes: handed.homes.map((id) => (id === undefined ? undefined : levelOf(id))),
      residents: handed.residents.map((one) => ({ ...one, level: levelOf(one.level) })),
      fusion,
    }
    const site = laidOut(solver.siteOf(task, placing), handed.layouts)
    const tileOf = (kind: number): number[] => geometry.loopsOf[kind].map((loop) => tiling.tile[loop])
    const cuts = KINDS.map((kind) => geometry.cut(kind, tileOf(kind), tiling.blocks))
    const tiled = new Tiled(task.tiler.costs(tiling.pack), cuts, tiling.order, site.wordBytes)
    return {
      ...placing,
      site,
      solution: { tiling, holds, usedBytes, tiled, prediction: predict(site, tiled, holds) },
    }
  })
}
