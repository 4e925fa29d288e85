/** Cycles and words in closed form: the passes differ only in their sizes, and each figure is a product over loops. */
import type { DataPort } from '../../../base/result.ts'
import { coverage, type Axis as Window } from '../../../workload/window.ts'
import type { Mac } from '../../block.ts'
import { productPhase, type Product } from '../../kit/product/product.ts'
import type { Phase, Schedule } from '../../schedule.ts'
import type { DerivedArray } from './array/flows.ts'
import { lower, piecesOf, rowLoopsFor, type Cut, type Lowering } from './lowering.ts'
import { LOOPS, LOOPS_OF, WINDOWS, type LoopName } from './notation/statement.ts'
import { activityOf, type Use } from './parts.ts'

function pieceCount({ extent, tile, step }: Cut): number {
  const short = Math.floor(extent / step)
  const longer = extent % step
  return longer * Math.ceil((short + 1) / tile) + (step - longer) * Math.ceil(short / tile)
}

function over(loops: readonly LoopName[], figure: (loop: LoopName) => number): number {
  return loops.reduce((product, loop) => product * figure(loop), 1)
}

function passCount({ cuts }: Lowering, loops: readonly LoopName[] = LOOPS): number {
  return over(loops, (loop) => pieceCount(cuts[loop]))
}

/** The passes that begin a sum. */
export function sumPasses(lowering: Lowering): number {
  return passCount(lowering, LOOPS_OF.c)
}

function cyclesOf(array: DerivedArray, lowering: Lowering, stages: number): number {
  const { axes, streamLoops, period, lead, treeLevels } = array
  const { cuts } = lowering
  const span = axes.reduce((sum, { cycles, size }) => sum + Math.abs(cycles) * (size - 1), 1)
  const passes = passCount(lowering)
  const steps = over(LOOPS, (loop) =>
    streamLoops.includes(loop) ? cuts[loop].extent : pieceCount(cuts[loop]),
  )
  return passes * (lead + span + stages - 1 + treeLevels) + period * (steps - passes)
}

/** A product may lie along any of a convolution's pixel loops, and takes the quickest. */
export function loweringOf(array: DerivedArray, product: Product, stages: number): Lowering {
  return rowLoopsFor(array, product)
    .map((rowLoop) => lower(array, product, rowLoop))
    .reduce((best, other) => (cyclesOf(array, other, stages) < cyclesOf(array, best, stages) ? other : best))
}

/** Of the words of a sliding window in all passes, those that are padding. Only pieces near the ends have any. */
function paddingOf({ size, stride, dilation, before, after }: Window, pixels: Cut, taps: Cut): number {
  if (before + after === 0) return 0
  const pitch = stride * pixels.step
  let padding = 0
  for (const tap of piecesOf(taps)) {
    for (let phase = 0; phase < Math.min(pixels.step, pixels.extent); phase++) {
      const length = Math.ceil((pixels.extent - phase) / pixels.step)
      const pieces = Math.ceil(length / pixels.tile)
      const words = (piece: number): number =>
        Math.min(pixels.tile, length - piece * pixels.tile) + tap.size - 1
      const first = (piece: number): number =>
        phase * stride + tap.start * dilation - before + piece * pixels.tile * pitch
      const last = (piece: number): number => first(piece) + (words(piece) - 1) * pitch
      for (let piece = 0; piece < pieces && first(piece) < 0; piece++)
        padding += Math.min(words(piece), Math.ceil(-first(piece) / pitch))
      for (let piece = pieces - 1; piece >= 0 && last(piece) >= size; piece--)
        padding += Math.min(words(piece), Math.ceil((last(piece) + 1 - size) / pitch))
    }
  }
  return padding
}

function wordsOf(lowering: Lowering, port: DataPort, loops: readonly LoopName[] = LOOPS): number {
  const { cuts } = lowering
  return over(loops, (loop) => (LOOPS_OF[port].includes(loop) ? cuts[loop].extent : pieceCount(cuts[loop])))
}

/** A piece of y pixels and r taps of a sliding window has y + r − 1 words. */
function inputWords({ windows }: DerivedArray, lowering: Lowering): { words: number; paddingWords: number } {
  const { cuts, product, rowLoop } = lowering
  let words = wordsOf(lowering, 'a', ['group', 'filter', 'batch', 'channel'])
  let stored = words
  for (const { pixel, tap, axis } of WINDOWS) {
    const pixels = cuts[pixel]
    const taps = cuts[tap]
    const slides = windows.some((window) => window.pixel.loop === pixel)
    const all = slides
      ? pixels.extent * pieceCount(taps) + (taps.extent - pieceCount(taps)) * pieceCount(pixels)
      : pixels.extent * taps.extent
    const window = rowLoop ? undefined : product.convolution?.[axis]
    words *= all
    stored *= !window ? all : slides ? all - paddingOf(window, pixels, taps) : coverage(window).reads
  }
  return { words, paddingWords: rowLoop ? product.paddingWords * pieceCount(cuts.filter) : words - stored }
}

function phaseOf(array: DerivedArray, lowering: Lowering, { numerics, stages }: Mac): Phase {
  const { product, cuts, rowLoop } = lowering
  const evenly = (extent: number, loops: LoopName[]): number => Math.ceil(extent / passCount(lowering, loops))
  const tiles = {
    m: rowLoop ? cuts[rowLoop].tile : evenly(product.m, ['batch', 'row', 'col']),
    n: cuts.filter.tile,
    k: rowLoop ? cuts.channel.tile : evenly(product.k, ['channel', 'tapRow', 'tapCol']),
  }
  const streamed = (['a', 'b', 'c'] as const).filter(
    (port) => array.stream && LOOPS_OF[port].includes(array.stream.loop),
  )
  const cycles = cyclesOf(array, lowering, stages)
  const phase = productPhase(product, numerics, { cycles, tiles, order: ['n', 'm', 'k'], streamed })
  const [a, b, c] = phase.streams
  Object.assign(a, inputWords(array, lowering))
  b.words = wordsOf(lowering, 'b')
  c.words = wordsOf(lowering, 'c')
  phase.followsWindows = true
  if (!rowLoop && product.convolution) {
    const taps = cuts.tapRow.extent * cuts.tapCol.extent
    phase.fold = {
      m: cuts.batch.tile * cuts.row.tile * cuts.col.tile,
      n: tiles.n,
      k: cuts.channel.tile * taps,
    }
  }
  // An array that works on several groups at once has no use for packs of them.
  if (cuts.group.tile > 1 && phase.loops) {
    phase.fold = undefined
    phase.loops[0].tile = cuts.group.tile
  }
  return phase
}

/** Of one pass, along its longest index. Sums that stream leave in step with it. */
function rowsOf({ axes, stream }: DerivedArray): number {
  if (stream && LOOPS_OF.c.includes(stream.loop)) return 0
  const sizes = axes.filter(({ loop }) => LOOPS_OF.c.includes(loop)).map(({ size }) => size)
  return sizes.reduce((all, size) => all * size, 1) / Math.max(1, ...sizes)
}

export function scheduleOf(array: DerivedArray, lowering: Lowering, mac: Mac, uses: Use[]): Schedule {
  const { macs, groups, m, n } = lowering.product
  const phase = phaseOf(array, lowering, mac)
  const [a, b, c] = phase.streams.map(({ words }) => words)
  const { cycles } = phase
  const activity = activityOf(uses, { macs, cycles, words: a + b + c, sums: c, joins: c - groups * m * n })
  const passes = passCount(lowering)
  return {
    phases: [phase],
    macs,
    activity,
    sumRows: passes * rowsOf(array),
    notes: array.notes,
    stats: { passes },
  }
}
