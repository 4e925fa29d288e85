/** An op as the loops of the statement, each cut into the pieces that the passes take. */
import { greatestDivisor } from '../../../base/divisors.ts'
import type { DataPort } from '../../../base/result.ts'
import type { ProductData } from '../../kit/product/data.ts'
import type { Product } from '../../kit/product/product.ts'
import type { Pass } from './array/pass.ts'
import { WINDOWS, type LoopName } from './notation/statement.ts'

/**
 * A piece takes every `step`-th value. A window that slides within a pass needs its pixels and its taps equally far
 * apart in the input, so a stride deals the taps into phases, and a dilation the pixels.
 */
export interface Cut {
  extent: number
  tile: number
  step: number
}

export interface Piece {
  start: number
  size: number
}

export interface Lowering {
  product: Product
  cuts: Record<LoopName, Cut>
  /** The loop that counts a product's rows; undefined where a convolution keeps its own loops. */
  rowLoop: LoopName | undefined
}

export function lower(pass: Pass, product: Product, rowLoop: LoopName | undefined): Lowering {
  const { groups, m, n, k, convolution } = product
  const extents: Partial<Record<LoopName, number>> = { group: groups, filter: n, channel: k }
  const steps: Partial<Record<LoopName, number>> = {}
  if (rowLoop) extents[rowLoop] = m
  else if (convolution) {
    extents.batch = convolution.batch
    extents.channel = convolution.channels / groups
    for (const { pixel, tap, axis } of WINDOWS) {
      const { outputs, kernel, stride, dilation } = convolution[axis]
      extents[pixel] = outputs
      extents[tap] = kernel
      if (!pass.windows.some((window) => window.pixel.loop === pixel)) continue
      steps[pixel] = kernel === 1 ? 1 : dilation / greatestDivisor(stride, dilation)
      steps[tap] = stride / greatestDivisor(stride, dilation)
    }
  }
  const cutOf = (loop: LoopName): Cut => {
    const extent = extents[loop] ?? 1
    const tile = pass.streamLoops.includes(loop)
      ? extent
      : (pass.axes.find((axis) => axis.loop === loop)?.size ?? 1)
    return { extent, tile, step: steps[loop] ?? 1 }
  }
  const cuts = {
    group: cutOf('group'),
    filter: cutOf('filter'),
    batch: cutOf('batch'),
    row: cutOf('row'),
    col: cutOf('col'),
    channel: cutOf('channel'),
    tapRow: cutOf('tapRow'),
    tapCol: cutOf('tapCol'),
  }
  return { product, cuts, rowLoop }
}

/** The loops that could count the rows of this op. */
export function rowLoopsFor({ statement }: Pass, { convolution }: Product): (LoopName | undefined)[] {
  return statement.isProduct ? ['batch'] : convolution ? [undefined] : ['col', 'row', 'batch']
}

export function piecesOf({ extent, tile, step }: Cut): Piece[] {
  const pieces: Piece[] = []
  for (let phase = 0; phase < Math.min(step, extent); phase++) {
    for (let start = phase; start < extent; start += tile * step)
      pieces.push({ start, size: Math.min(tile, Math.ceil((extent - start) / step)) })
  }
  return pieces
}

/** What a loop adds to an address: so much for each of its values, or what a table says. */
export type Addressing = Record<DataPort, Partial<Record<LoopName, number | Int32Array>>>

export function addressingOf({ product, rowLoop, cuts }: Lowering, { a, b, c }: ProductData): Addressing {
  const { convolution, n, k } = product
  if (rowLoop === 'batch' || !convolution) {
    // A product has one tap, but the address of a window's word may be reckoned from any pixel and tap that meet it.
    const rows = (table: Int32Array, stride: number): Addressing['a'] => ({
      [rowLoop ?? 'batch']: convolution ? table : stride,
    })
    const tap = WINDOWS.find(({ pixel }) => pixel === rowLoop)?.tap
    return {
      a: { group: a.groupStride, channel: a.cols, ...rows(a.rows, k), ...(tap && { [tap]: k }) },
      b: { group: b.groupStride, channel: b.rows, filter: b.cols },
      c: { group: c.groupStride, filter: c.cols, ...rows(c.rows, n) },
    }
  }
  const { rows, cols, channels, filters } = convolution
  const width = cols.before + cols.size + cols.after
  const plane = (rows.before + rows.size + rows.after) * width
  const pixels = rows.outputs * cols.outputs
  const tapCol = cols.dilation
  return {
    a: {
      group: a.groupStride,
      batch: channels * plane,
      channel: plane,
      row: rows.stride * width,
      tapRow: rows.dilation * width,
      col: cols.stride,
      tapCol,
      // With one tap, likewise.
      ...(rows.kernel === 1 && { tapRow: (rows.stride * width) / cuts.tapRow.step }),
      ...(cols.kernel === 1 && { tapCol: cols.stride / cuts.tapCol.step }),
    },
    b: {
      group: b.groupStride,
      filter: k,
      channel: rows.kernel * cols.kernel,
      tapRow: cols.kernel,
      tapCol: 1,
    },
    c: { group: c.groupStride, batch: filters * pixels, filter: pixels, row: cols.outputs, col: 1 },
  }
}

export function offsetOf(addressing: number | Int32Array | undefined, value: number): number {
  return typeof addressing === 'object' ? (addressing[value] ?? 0) : (addressing ?? 0) * value
}
