/**
 * Settles the layout of each result that goes through a DRAM with a standard. Each op was mapped as if its tensors
 * lay as suits it best; a tensor that several ops use gets the block that costs them least together.
 */
import type { Edge } from '../workload/graph.ts'
import type { Mapped, Task } from './step.ts'
import { blockOf } from './tiles/layout.ts'
import { predict } from './tiles/predict.ts'
import { FIRST, RESULT } from './tiles/tiling.ts'
import { laidOut } from './tiles/site.ts'

/** An op that another's layout slows by this much is mapped again for it. */
const WORTH_MAPPING_AGAIN = 1.05
/** The bounds know little of what a foreign layout costs, so they would leave hundreds of near equals to try. */
const MOST_TILINGS = 12

export function isAddressed({ site: { paths, tolls } }: Mapped, tensor: number): boolean {
  return paths[tensor].legs.some(({ outer }) => outer.some((level) => tolls[level].addressed))
}

export function layoutOf({ site, solution }: Mapped, tensor: number): number {
  return site.layouts[tensor] ?? blockOf(solution.tiled.cuts, tensor)
}

function withLayout(mapped: Mapped, tensor: number, block: number): Mapped {
  if (layoutOf(mapped, tensor) === block) return mapped
  const site = laidOut(mapped.site, mapped.site.layouts.with(tensor, block))
  const { tiled, holds } = mapped.solution
  return { ...mapped, site, solution: { ...mapped.solution, prediction: predict(site, tiled, holds) } }
}

export function settleLayouts(
  tasks: (Task | undefined)[],
  mappings: (Mapped | undefined)[],
  byMaker: ReadonlyMap<number, Edge[]>,
): (Mapped | undefined)[] {
  if (!mappings.some((mapped) => mapped?.site.tolls.some(({ addressed }) => addressed))) return mappings
  const settled = [...mappings]
  const agreed = mappings.map((): (number | undefined)[] => [undefined, undefined, undefined])
  for (const [maker, own] of byMaker) {
    const readers = own.filter(({ reader, operand }) => operand === tasks[reader]?.tiler.nest.first.name)
    const parties = [
      { op: maker, tensor: RESULT },
      ...readers.map(({ reader }) => ({ op: reader, tensor: FIRST })),
    ].flatMap((party) => {
      const mapped = settled[party.op]
      return mapped && isAddressed(mapped, party.tensor) ? { ...party, mapped } : []
    })
    if (parties.length < 2) continue
    const trials = [...new Set(parties.map(({ mapped, tensor }) => layoutOf(mapped, tensor)))].map(
      (block) => {
        const tried = parties.map(({ mapped, tensor }) => withLayout(mapped, tensor, block))
        return {
          block,
          tried,
          score: tried.reduce((all, { solution }) => all + solution.prediction.score, 0),
        }
      },
    )
    const { block, tried } = trials.reduce((best, trial) => (trial.score < best.score ? trial : best))
    for (const [at, { op, tensor }] of parties.entries()) {
      settled[op] = tried[at]
      agreed[op][tensor] = block
    }
  }
  return settled.map((mapped, op) => {
    const task = tasks[op]
    const hoped = mappings[op]?.solution.prediction.score ?? Infinity
    if (!mapped || !task || task.pin || mapped.solution.prediction.score <= WORTH_MAPPING_AGAIN * hoped)
      return mapped
    const site = laidOut(mapped.site, agreed[op])
    const { blocks, pack } = mapped.solution.tiling
    const solution = task.tiler.search(
      site,
      { blocks, pack, limits: { mostTilings: MOST_TILINGS } },
      mapped.solution.prediction.score,
    )
    return solution ? { ...mapped, site, solution } : mapped
  })
}
