/** A mapping as a result prints it, and as a design may pin it. */
import type { HeldTile, OpMapping } from '../base/result.ts'
import type { Mapped, Task } from './step.ts'
import type { HoldOption } from './tiles/holds.ts'
import { MOVED, piecesOf, RESULT, tensorsOf, type Tiling } from './tiles/tiling.ts'
import type { Geometry } from './tiles/geometry.ts'
import type { NestTensor } from '../workload/nest.ts'

/** A loop of more than one trip, as it is cut. */
interface CutLoop {
  loop: number
  name: string
  kind: number
  largestBlock: number
  tile: number
}

export function describeMapping(
  { tiler, station }: Task,
  { solution, site, homes, fusion }: Mapped,
): OpMapping {
  const { tiling, holds } = solution
  const { nest, geometry } = tiler
  const loops = loopsOf(geometry, tiling)
  const tile: OpMapping['tile'] = {}
  const order: string[] = []
  let block: OpMapping['block']
  for (const { loop, name, largestBlock, tile: size } of loops) {
    tile[name] = size
    if (size < largestBlock) order.push(name)
    const sizes = tiling.blocks[loop]
    if (sizes.length > 1) (block ??= {})[name] = areEven(sizes, nest.loops[loop].extent) ? sizes[0] : sizes
  }

  const memories: OpMapping['memories'] = {}
  const tensors = tensorsOf(nest)
  for (const moved of MOVED) {
    const tensor = tensors[moved]
    const { buffers } = site.paths[moved]
    for (let at = 0; tensor && at < buffers.length; at++) {
      const hold = holds[moved][at]
      const held = (memories[station.hierarchy.levels[buffers[at]].block.id] ??= {})
      held[tensor.name] = hold ? heldTile(loops, tensor, hold) : 'stream'
    }
  }
  const mapping: OpMapping = { tile, order, memories }
  const home = homes[RESULT]
  if (home) mapping.keep = home.block.id
  if (fusion?.into !== undefined) mapping.fuse = fusion.into
  if (fusion) mapping.preload = fusion.isPreloaded
  const blocked = block ? { block, ...mapping } : mapping
  return tiling.pack > 1 ? { pack: tiling.pack, ...blocked } : blocked
}

/** Outermost first. */
function loopsOf({ nest, loopsOf: byKind }: Geometry, { order, blocks, tile }: Tiling): CutLoop[] {
  const loops: CutLoop[] = []
  for (const kind of order) {
    for (const loop of byKind[kind]) {
      const { name, extent } = nest.loops[loop]
      if (extent <= 1) continue
      const largestBlock = blocks[loop].length === 1 ? blocks[loop][0] : Math.max(...blocks[loop])
      loops.push({ loop, name, kind, largestBlock, tile: Math.min(tile[loop], largestBlock) })
    }
  }
  return loops
}

function areEven(sizes: number[], extent: number): boolean {
  return sizes[0] > 0 && piecesOf(extent, sizes[0]).join() === sizes.join()
}

function heldTile(loops: CutLoop[], { axes }: NestTensor, hold: HoldOption): HeldTile {
  const held: HeldTile = { tile: {}, across: [], spare: hold.spare, bytes: Math.ceil(hold.roomBytes) }
  for (const { loop, name, kind, largestBlock, tile } of loops) {
    const isAcross = tile < largestBlock && (hold.across & (1 << kind)) !== 0
    if (isAcross) held.across.push(name)
    if (axes.some((axis) => axis.loop === loop)) held.tile[name] = isAcross ? largestBlock : tile
  }
  return held
}
