/** What the compilers of both engines take from an op's mapping. */
import { Refusal } from '../../base/problems.ts'
import { DATA_PORTS } from '../../design/system.ts'
import type { Mapped, Task } from '../../mapping/step.ts'
import { K, loopsByKind, M, MOVED, N, RESULT, tensorsOf, type Tiling } from '../../mapping/tiles/tiling.ts'
import type { Tile } from '../../sim/tiles/program.ts'
import type { NestTensor } from '../../workload/nest.ts'
import { spanOf } from '../../workload/window.ts'
import { bytesOf, powerOfTwo, ramOf, type RamName } from '../rams.ts'
import type { Compilation } from './compilation.ts'
import { readerOf } from './kept.ts'
import type { OpTrace } from './trace.ts'

/** Turns the commands of a mapping into descriptors. */
export interface OpCompiler {
  fetch(tensor: number, tile: Tile): void
  run(tile: Tile): void
  store(tile: Tile): void
  /** Lets go of a second operand that stays for the whole op, so that a repeat brings it again. */
  forget(): void
}

export function mappingOf({ step: { task, mapped } }: OpTrace): { task: Task; mapped: Mapped } {
  if (!task || !mapped) throw new TypeError('only mapped ops are compiled')
  return { task, mapped }
}

/**
 * The kinds of loop across which a tensor stays on the chip, in any of its buffers. Undefined for one that lies there
 * for the whole op.
 */
export function acrossOf(op: OpTrace, tensor: number): number | undefined {
  const { task, mapped } = mappingOf(op)
  if (mapped.homes[tensor]) return undefined
  if (task.routes[tensor].length === 0)
    throw new Refusal(`port ${DATA_PORTS[tensor]} of ${op.step.block.id} has no wire; wire it to an sram`)
  return mapped.solution.tiling.holds[tensor].reduce((kinds, hold) => kinds | (hold?.across ?? 0), 0)
}

/** At most. */
function wordsIn({ axes }: NestTensor, tile: number[]): number {
  return axes.reduce((words, { size, loop, window, pool = 1 }) => {
    if (loop === undefined || !window) return words * (loop === undefined ? size : tile[loop])
    const outputs = (tile[loop] + 1) * pool - 1
    return words * Math.min(size, (outputs - 1) * window.stride + spanOf(window))
  }, 1)
}

/**
 * The hardware moves whole tiles. So where a tensor streams, a tile takes one fold of each loop that would bring its
 * words again, and is then cut until its RAM holds one.
 */
export function tilingOf({ accelerator, notes }: Compilation, op: OpTrace): Tiling {
  const { task, mapped } = mappingOf(op)
  const { nest } = task.tiler
  const { tiling } = mapped.solution
  const { rams, grid, engine, busBytes } = accelerator
  const streamed = MOVED.filter(
    (moved) => !mapped.homes[moved] && task.routes[moved].length > 0 && !tiling.holds[moved].some(Boolean),
  )
  const whole = tiling.tile.map((size, loop) => Math.min(size, Math.max(...tiling.blocks[loop])))
  const tile = [...whole]
  const byKind = loopsByKind(nest)
  const { fold } = task.plan.schedule.phases[0]
  const folds: Partial<Record<string, number>> = { ...fold, filter: fold?.n }
  const foldOf = (loop: number): number => folds[nest.loops[loop].name] ?? Infinity
  const fit = (tensor: NestTensor, wordBytes: number, name: RamName): void => {
    const { bytes } = ramOf(rams, name)
    const loops = tensor.axes.flatMap(({ loop }) => loop ?? [])
    const rank = (loop: number): number => (tile[loop] > foldOf(loop) ? 0 : byKind[K].includes(loop) ? 2 : 1)
    while (wordsIn(tensor, tile) * wordBytes > (bytes === powerOfTwo(bytes) ? bytes : bytes - busBytes)) {
      // A cut between folds costs the array least, and one that makes sums wait costs most.
      const loop = loops
        .filter((one) => tile[one] > 1)
        .sort((x, y) => rank(x) - rank(y) || tile[y] - tile[x])
        .at(0)
      if (loop === undefined) return
      const grain = rank(loop) === 0 ? foldOf(loop) : 1
      tile[loop] = grain * Math.ceil(Math.ceil(tile[loop] / grain) / 2)
    }
  }
  for (const moved of streamed) {
    const tensor = tensorsOf(nest)[moved]
    if (!tensor) continue
    for (const loop of byKind[[N, M, K][moved]]) tile[loop] = Math.min(tile[loop], foldOf(loop))
    if (moved === RESULT) fit(tensor, bytesOf(op.result.format), 'results')
    else fit(tensor, bytesOf(op.operands[tensor.name].format), readerOf(accelerator, op, tensor.name))
  }
  const isCut = (loop: number): boolean => tile[loop] < whole[loop]
  if (op.step.block === engine && ((streamed.includes(RESULT) && tiling.holdsSums) || byKind[K].some(isCut)))
    fit(nest.sums, bytesOf(grid.mac.accumulator), 'sums')
  if ([...tile.keys()].some(isCut))
    notes.add(
      `${op.step.op.name}: Systole streams its words through a buffer, where the hardware takes smaller tiles, so its cycles may differ`,
    )
  return { ...tiling, tile }
}
