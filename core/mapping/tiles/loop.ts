/** One loop of a nest, cut into runs of equal tiles. Footprints are derived from how it indexes each tensor. */
import { windowsIn, type Index, type Range } from '../../workload/nest.ts'
import { coverage, partOfAxis, spanOf, type Axis } from '../../workload/window.ts'
import {
  allTensors,
  blockOfRuns,
  cutOfBlocks,
  eachTensor,
  type Block,
  type ByTensor,
  type Cut,
  type Run,
  type Shape,
  type Stretch,
  type Stretches,
} from './cut.ts'
import { sizesKey, SUMS } from './tiling.ts'

type NewShape = (figures: Omit<Shape, 'id'>) => Shape

export class Loop {
  /** By tensor. */
  private readonly axes: (Index | undefined)[]
  /** One that it reaches through a window, if it does. */
  private readonly windowed: Index | undefined
  readonly spread: ByTensor
  private readonly lineWords: ByTensor
  private readonly newShape: NewShape
  private readonly shapes = new Map<string | number, Shape>()
  /** By the sizes of the blocks, then by that of a tile. */
  private readonly cuts = new Map<string | number, Map<number, Cut>>()

  constructor(axes: (Index | undefined)[], newShape: NewShape) {
    this.axes = axes
    this.windowed = axes.find((axis) => axis?.window)
    this.spread = eachTensor((tensor) => {
      const window = axes[tensor]?.window
      return window ? Math.max(1, window.stride / window.kernel) : 1
    })
    this.lineWords = eachTensor((tensor) => axes[tensor]?.size ?? 1)
    this.newShape = newShape
  }

  /** `sizes` are those of its blocks. */
  cut(tile: number, sizes: number[]): Cut {
    let known = this.cuts.get(sizesKey(sizes))
    if (!known) this.cuts.set(sizesKey(sizes), (known = new Map<number, Cut>()))
    let cut = known.get(tile)
    if (!cut) known.set(tile, (cut = this.newCut(tile, sizes)))
    return cut
  }

  /** The words of each tensor that a range of it reaches. */
  wordsIn(range: Range): ByTensor {
    const words = allTensors(1)
    for (let tensor = 0; tensor < words.length; tensor++) {
      const axis = this.axes[tensor]
      if (axis?.window) words[tensor] = touchedBy(axis.window, windowsIn(axis.window, axis.pool ?? 1, range))
      else if (axis) words[tensor] = range.end - range.start
    }
    return words
  }

  private newCut(tile: number, sizes: number[]): Cut {
    let blocks: Block[] | undefined
    const blocksOf = (): Block[] =>
      (blocks ??= this.alikeBlocks(tile, sizes).map(({ count, stretches }) =>
        blockOfRuns(
          count,
          stretches.map((stretch) => this.runOf(stretch)),
        ),
      ))
    return cutOfBlocks([tile], this.alikeBlocks(tile, sizes), blocksOf)
  }

  private alikeBlocks(tile: number, sizes: number[]): Stretches[] {
    const alike: (Stretches & { size: number })[] = []
    let end = 0
    for (const size of sizes) {
      if (size === 0) continue
      end += size
      // Without a window, blocks of one size are equal.
      let same = this.windowed ? undefined : alike.find((other) => other.size === size)
      if (!same) {
        const stretches = this.stretchesIn({ start: end - size, end }, tile)
        same = alike.find((other) => areAlike(other.stretches, stretches))
        if (!same) alike.push((same = { count: 0, stretches, size }))
      }
      same.count++
    }
    return alike
  }

  /** Tiles differ only near the ends of a block, within reach of the padding or of the first window. */
  private stretchesIn(block: Range, tile: number): Stretch[] {
    const trips = Math.ceil((block.end - block.start) / tile)
    const window = this.windowed?.window
    const reach = window ? (spanOf(window) + Math.max(window.before, window.after)) / window.stride : 0
    const edge = 1 + Math.ceil(reach / tile)
    const stretches: Stretch[] = []
    for (let trip = 0; trip < trips;) {
      const start = block.start + trip * tile
      const stretch = this.tileAt({ start, end: Math.min(block.end, start + tile) }, block)
      if (trip >= edge && trip < trips - edge) stretch.count = trips - edge - trip
      const previous = trip > 0 ? stretches[stretches.length - 1] : undefined
      if (previous && !previous.isFirst && !stretch.isLast && isAlike(previous, stretch))
        previous.count += stretch.count
      else stretches.push(stretch)
      trip += stretch.count
    }
    return stretches
  }

  private tileAt(range: Range, block: Range): Stretch {
    const isFirst = range.start === block.start
    const words = this.wordsIn(range)
    let fresh = words
    if (!isFirst) {
      fresh = this.wordsIn({ start: block.start, end: range.end })
      const before = this.wordsIn({ start: block.start, end: range.start })
      for (let tensor = 0; tensor < fresh.length; tensor++) fresh[tensor] -= before[tensor]
    }
    return {
      count: 1,
      shape: this.shapeOf(range, words[SUMS]),
      words,
      fresh,
      isFirst,
      isLast: range.end === block.end,
    }
  }

  private runOf({ count, shape, words, fresh, isFirst, isLast }: Stretch): Run {
    const { spread, lineWords } = this
    const isAll = eachTensor((tensor) => (words[tensor] === lineWords[tensor] ? 1 : 0))
    return { count, shape, words, fresh, together: words, isAll, spread, lineWords, isFirst, isLast }
  }

  private shapeOf(range: Range, sums: number): Shape {
    const { window, pool = 1 } = this.windowed ?? {}
    const windows = window && windowsIn(window, pool, range)
    const axis = window && windows && partOfAxis(window, windows.start, windows.end).axis
    const length = range.end - range.start
    const key = axis ? `${length} ${axis.outputs} ${axis.before} ${axis.size} ${axis.after}` : length
    let shape = this.shapes.get(key)
    if (!shape) {
      const reads = axis ? coverage(axis).reads : length
      shape = this.newShape({ ranges: [range], sums, reads, isEmpty: axis !== undefined && axis.size <= 0 })
      this.shapes.set(key, shape)
    }
    return shape
  }
}

/** The places under some windows. Where those leave no gaps, they are all from the first to the last. */
function touchedBy(window: Axis, { start, end }: Range): number {
  const { size, kernel, stride, dilation, before } = window
  if (dilation > 1 || stride > kernel) return coverage(partOfAxis(window, start, end).axis).touched
  return Math.max(
    0,
    Math.min(size, (end - 1) * stride + kernel - before) - Math.max(0, start * stride - before),
  )
}

function isAlike(x: Stretch, y: Stretch): boolean {
  return x.shape === y.shape && x.fresh.every((words, tensor) => words === y.fresh[tensor])
}

function areAlike(x: Stretch[], y: Stretch[]): boolean {
  return (
    x.length === y.length && x.every(({ count, shape }, at) => count === y[at].count && shape === y[at].shape)
  )
}
