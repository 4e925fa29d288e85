/** Chains of ops that run strip by strip. Each makes just the rows that the next needs, and keeps the halo. */
import { memoise, memoiseByObject } from '../base/memoise.ts'
import { elementCount } from '../numeric/tensor.ts'
import { boxOf, canCut, wholeRanges, type Index, type Nest, type NestTensor } from '../workload/nest.ts'
import type { Lifetime } from './lifetimes.ts'
import type { Fusion, Task } from './step.ts'
import { FIRST, K, N, piecesOf, RESULT } from './tiles/tiling.ts'
import { requantise } from '../workload/ops/vector/map.ts'

export const LONGEST_CHAIN = 3
/** Scores, their scaling and capping, the softmax, the product with the values, and its requantising. */
const ATTENTION_CHAIN = 6
const MOST_STRIPS = 256
/** Narrower turns would leave most engines partly idle. */
const FEWEST_COLUMNS = 128

/** The most ops of a chain that ends in the one at `last`. */
export function longestChain(tasks: (Task | undefined)[], last: number): number {
  const isAttention =
    tasks[last]?.op.cached || (tasks[last - 1]?.op.cached && tasks[last]?.op.definition === requantise)
  return isAttention ? ATTENTION_CHAIN : LONGEST_CHAIN
}

function stripAxis(nest: Nest, tensor: NestTensor): number {
  return tensor.axes.findIndex(({ loop }) => loop === nest.strip)
}

function sizesOf(axes: Index[]): number[] {
  return axes.map(({ size }) => size)
}

/** Whether a result goes to the next op alone, as its first operand, with its rows as they are. */
export function canFuse({ maker, readers }: Lifetime, from: Task, to: Task): boolean {
  if (readers.length !== 1 || readers[0].op !== maker + 1 || readers[0].tensor !== FIRST) return false
  const made = from.tiler.nest.result
  const read = to.tiler.nest.first
  const inner = (task: Task, tensor: NestTensor): string =>
    sizesOf(tensor.axes.slice(stripAxis(task.tiler.nest, tensor))).join()
  return (
    from.op.repeat === to.op.repeat &&
    [from, to].every(({ tiler: { nest } }) => canCut(nest, nest.strip)) &&
    inner(from, made) === inner(to, read) &&
    elementCount(sizesOf(made.axes)) === elementCount(sizesOf(read.axes))
  )
}

/** The ways to cut the last op of a chain, few strips first. */
export function stripsOf({ tiler: { nest }, pin }: Task): number[][] {
  const pinned = pin?.blocks[nest.strip]
  return pinned ? [pinned] : inHalves(nest.loops[nest.strip].extent)
}

const inHalves = memoise(
  (extent: number): number[][] => {
    const sizes = new Set<number>()
    for (let pieces = 2; pieces < 2 * Math.min(extent, MOST_STRIPS); pieces *= 2)
      sizes.add(Math.ceil(extent / pieces))
    return [...sizes].map((size) => piecesOf(extent, size))
  },
  (extent) => extent,
)

/**
 * Where the ops after a product treat each of its columns alone, as a requantising does, a strip can be cut crosswise
 * too. This gives the loop over those columns in each op.
 */
export function columnLoopsOf([product, ...others]: Task[]): number[] | undefined {
  const { geometry, nest } = product.tiler
  const loops = geometry.loopsOf[N].filter((loop) => nest.loops[loop].extent > 1)
  if (loops.length !== 1 || !product.tiler.costs(1).grainOf(N).isDivisible) return undefined
  let made = nest.result
  for (const { tiler } of others) {
    const axis = made.axes.findIndex(({ loop }) => loop === loops[loops.length - 1])
    const { first, result } = tiler.nest
    const sizesFrom = ({ axes }: NestTensor, start: number): string => sizesOf(axes.slice(start)).join()
    const read = first.axes.find((_, at) => sizesFrom(first, at) === sizesFrom(made, axis))
    if (read?.loop === undefined || read.window || read.loop === tiler.nest.strip) return undefined
    if (tiler.geometry.loopsOf[K].length > 0) return undefined
    loops.push(read.loop)
    made = result
  }
  return loops
}

/** The ways to cut the strips of a chain crosswise, few columns first. Undefined leaves them whole. */
export function columnsOf(chain: Task[], loops: number[] | undefined): (number[] | undefined)[] {
  if (!loops) return [undefined]
  const { tiler, pin } = chain[0]
  const pinned = pin?.blocks[loops[0]]
  if (pinned || pin?.blocks[tiler.nest.strip]) return [pinned]
  return [
    undefined,
    ...inHalves(tiler.nest.loops[loops[0]].extent).filter(([size]) => size >= FEWEST_COLUMNS),
  ]
}

export type Part = Omit<Fusion, 'isPreloaded' | 'columns'>

/** Each member's part in a chain, worked back from the strips of the last. */
export function fusionsOf(chain: Task[], lastStrips: number[]): Part[] {
  const fusions: Part[] = []
  let strips = lastStrips
  for (let at = chain.length - 1; at >= 0; at--) {
    const input = at > 0 ? inputsOf(chain[at].tiler.nest)(strips) : undefined
    fusions.unshift({ strips, into: chain[at + 1]?.op.name, input })
    strips = input?.strips ?? []
  }
  return fusions
}

const inputsOf = memoiseByObject((nest: Nest) => memoiseByObject((strips: number[]) => inputOf(nest, strips)))

function inputOf(nest: Nest, strips: number[]): NonNullable<Fusion['input']> {
  const axis = stripAxis(nest, nest.first)
  if (!nest.first.axes[axis].window) return { strips, rows: Math.max(...strips) }
  const input = { strips: [] as number[], rows: 0 }
  let start = 0
  let made = 0
  for (const height of strips) {
    const end = start + height
    const read = height > 0 && boxOf(nest.first, wholeRanges(nest).with(nest.strip, { start, end }))[axis]
    // Rows that no window reaches are still made, in the last turn.
    const until = !read ? made : end === nest.loops[nest.strip].extent ? nest.first.axes[axis].size : read.end
    input.strips.push(until - made)
    if (read) input.rows = Math.max(input.rows, until - Math.min(made, read.start))
    start = end
    made = until
  }
  return input
}

/** The room for this many rows of an op's result, in its widest `columns`. */
export function lineBytes({ tiler, wordBytes }: Task, rows: number, columns: Fusion['columns']): number {
  const { loops, strip } = tiler.nest
  const share = columns ? Math.max(...columns.sizes) / loops[columns.loop].extent : 1
  return (tiler.words(RESULT) / loops[strip].extent) * share * rows * wordBytes[RESULT]
}
