/**
 * Some loops cut into blocks and tiles, with the words of each tensor in them. A tile's footprint is a product of one
 * factor for each loop, so loops are cut one by one, and their tiles fall into a few runs of equal ones.
 */
import type { Range } from '../../workload/nest.ts'

/** A figure for each tensor of the nest, by its number. */
export type ByTensor = number[]

function byTensor(first: number, second: number, result: number, sums: number, addend: number): ByTensor {
  return [first, second, result, sums, addend]
}

export function eachTensor(figure: (tensor: number) => number): ByTensor {
  return byTensor(figure(0), figure(1), figure(2), figure(3), figure(4))
}

export function allTensors(figure: number): ByTensor {
  return byTensor(figure, figure, figure, figure, figure)
}

function times(x: ByTensor, y: ByTensor): ByTensor {
  return byTensor(x[0] * y[0], x[1] * y[1], x[2] * y[2], x[3] * y[3], x[4] * y[4])
}

/** Tiles that an engine cannot tell apart. */
export interface Shape {
  /** Among the shapes of its kind of loop. */
  id: number
  /** Of one of them, for each loop. */
  ranges: Range[]
  sums: number
  /** Of its pairs of a sum and a tap: those that fall on the first operand, and not on padding. */
  reads: number
  /** Whether it lies wholly on padding, and so is no op. */
  isEmpty: boolean
}

/** Equal tiles that follow one another. */
export interface Stretch {
  count: number
  shape: Shape
  words: ByTensor
  /** Those words that no earlier tile of the block has. A tensor that the loops do not index has 1, then 0. */
  fresh: ByTensor
  isFirst: boolean
  isLast: boolean
}

/** A stretch with what layouts need. */
export interface Run extends Stretch {
  /** The words that lie next to each other, and whether those are all along these loops. */
  together: ByTensor
  isAll: ByTensor
  /** Along the innermost loop: the places spanned for each word, and the places that there are. */
  spread: ByTensor
  lineWords: ByTensor
}

/** The tiles of some equal blocks. */
export interface Stretches {
  count: number
  stretches: Stretch[]
}

/** Equal blocks. */
export interface Block {
  count: number
  runs: Run[]
  /** The tiles in order, as runs. The middle of a long run stands once, with the number of tiles as its weight. */
  visits: { run: number; weight: number }[]
}

/** The tiles that have a shape, and those of them that start and end a block. */
export interface Tally {
  shape: Shape
  count: number
  firsts: number
  lasts: number
}

export interface Cut {
  tile: number[]
  /** Whether some block has several tiles. */
  isCut: boolean
  tiles: number
  blockCount: number
  shapes: Tally[]
  /** Words, summed over the tiles; over the blocks; and over each block's first and last tile. */
  moved: ByTensor
  distinct: ByTensor
  first: ByTensor
  last: ByTensor
  /** The most words in a tile, and in a block. */
  piece: ByTensor
  whole: ByTensor
  /** The tiles that have fresh words. */
  arrivals: ByTensor
  /** Most cuts are turned down on the figures above, so the runs are worked out when first asked for. */
  blocks(): Block[]
}

/** The shape of a tile of one shape along some loops, and of another along the next. */
export type Nesting = (outer: Shape, inner: Shape) => Shape

export function blockOfRuns(count: number, runs: Run[]): Block {
  const visits: Block['visits'] = []
  // A tile's time depends on the tiles before and after it, so the two ends of a run stand for themselves.
  for (const [run, { count: length }] of runs.entries()) {
    visits.push({ run, weight: 1 })
    if (length > 2) visits.push({ run, weight: length - 2 })
    if (length > 1) visits.push({ run, weight: 1 })
  }
  return { count, runs, visits }
}

export function cutOfBlocks(tile: number[], alike: Stretches[], blocks: () => Block[]): Cut {
  const cut: Cut = {
    tile,
    isCut: alike.some(({ stretches }) => stretches.length > 1),
    tiles: 0,
    blockCount: 0,
    shapes: [],
    moved: allTensors(0),
    distinct: allTensors(0),
    first: allTensors(0),
    last: allTensors(0),
    piece: allTensors(0),
    whole: allTensors(0),
    arrivals: allTensors(0),
    blocks,
  }
  for (const block of alike) {
    const inBlock = allTensors(0)
    cut.blockCount += block.count
    for (const { count: length, shape, words, fresh, isFirst, isLast } of block.stretches) {
      const count = block.count * length
      const firsts = isFirst ? count : 0
      const lasts = isLast ? count : 0
      let tally = cut.shapes.find((other) => other.shape === shape)
      if (!tally) cut.shapes.push((tally = { shape, count: 0, firsts: 0, lasts: 0 }))
      tally.count += count
      tally.firsts += firsts
      tally.lasts += lasts
      cut.tiles += count
      for (let tensor = 0; tensor < words.length; tensor++) {
        cut.moved[tensor] += count * words[tensor]
        cut.distinct[tensor] += count * fresh[tensor]
        cut.first[tensor] += firsts * words[tensor]
        cut.last[tensor] += lasts * words[tensor]
        cut.piece[tensor] = Math.max(cut.piece[tensor], words[tensor])
        inBlock[tensor] += length * fresh[tensor]
        cut.whole[tensor] = Math.max(cut.whole[tensor], inBlock[tensor])
        if (fresh[tensor] > 0) cut.arrivals[tensor] += count
      }
    }
  }
  return cut
}

/** One cut within each tile of another. */
export function nestedCut(outer: Cut, inner: Cut, nesting: Nesting): Cut {
  const shapes: Tally[] = []
  for (const x of outer.shapes)
    for (const y of inner.shapes)
      shapes.push({
        shape: nesting(x.shape, y.shape),
        count: x.count * y.count,
        firsts: x.firsts * y.firsts,
        lasts: x.lasts * y.lasts,
      })
  let blocks: Block[] | undefined
  return {
    tile: outer.tile.concat(inner.tile),
    isCut: outer.isCut || inner.isCut,
    tiles: outer.tiles * inner.tiles,
    blockCount: outer.blockCount * inner.blockCount,
    shapes,
    moved: times(outer.moved, inner.moved),
    distinct: times(outer.distinct, inner.distinct),
    first: times(outer.first, inner.first),
    last: times(outer.last, inner.last),
    piece: times(outer.piece, inner.piece),
    whole: times(outer.whole, inner.whole),
    arrivals: times(outer.arrivals, inner.arrivals),
    blocks: () =>
      (blocks ??= outer.blocks().flatMap((x) => inner.blocks().map((y) => nestedBlock(x, y, nesting)))),
  }
}

function nestedBlock(outer: Block, inner: Block, nesting: Nesting): Block {
  const block: Block = { count: outer.count * inner.count, runs: [], visits: [] }
  for (const x of outer.runs) for (const y of inner.runs) block.runs.push(nestedRun(x, y, nesting))
  for (const x of outer.visits)
    for (const y of inner.visits)
      block.visits.push({ run: x.run * inner.runs.length + y.run, weight: x.weight * y.weight })
  return block
}

function nestedRun(outer: Run, inner: Run, nesting: Nesting): Run {
  return {
    count: outer.count * inner.count,
    shape: nesting(outer.shape, inner.shape),
    words: times(outer.words, inner.words),
    fresh: times(outer.fresh, inner.fresh),
    together: eachTensor((tensor) =>
      inner.isAll[tensor] && outer.spread[tensor] === 1
        ? inner.together[tensor] * outer.together[tensor]
        : inner.together[tensor],
    ),
    isAll: times(outer.isAll, inner.isAll),
    spread: inner.spread,
    lineWords: inner.lineWords,
    isFirst: outer.isFirst && inner.isFirst,
    isLast: outer.isLast && inner.isLast,
  }
}

/** The words of a tensor that move into a buffer which holds it across these kinds of loop. */
export function wordsMoved(cuts: Cut[], tensor: number, across: number): number {
  let words = 1
  for (let kind = 0; kind < cuts.length; kind++)
    words *= across & (1 << kind) ? cuts[kind].distinct[tensor] : cuts[kind].moved[tensor]
  return words
}

/** The most of them that it holds at once. */
export function wordsHeld(cuts: Cut[], tensor: number, across: number): number {
  let words = 1
  for (let kind = 0; kind < cuts.length; kind++)
    words *= across & (1 << kind) ? cuts[kind].whole[tensor] : cuts[kind].piece[tensor]
  return words
}

/** The words of the tiles with which what it holds starts (`first`) or ends (`last`). */
export function wordsAtEnd(cuts: Cut[], tensor: number, across: number, end: 'first' | 'last'): number {
  let words = 1
  for (let kind = 0; kind < cuts.length; kind++) {
    const cut = cuts[kind]
    words *= (across & (1 << kind) ? (end === 'first' ? cut.first : cut.last) : cut.moved)[tensor]
  }
  return words
}

/** The set of the kinds that have several tiles in a block. */
export function kindsCut(cuts: Cut[]): number {
  let kinds = 0
  for (let kind = 0; kind < cuts.length; kind++) if (cuts[kind].isCut) kinds |= 1 << kind
  return kinds
}
