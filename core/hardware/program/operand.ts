/** One operand of an op: kept on the chip by an earlier one, or brought tile by tile. */
import { Refusal } from '../../base/problems.ts'
import { ALL_KINDS, loopsByKind } from '../../mapping/tiles/tiling.ts'
import type { Tile } from '../../sim/tiles/program.ts'
import { boxOf, type Nest, type NestTensor, type Range } from '../../workload/nest.ts'
import type { Values } from '../descriptors.ts'
import { bytesOf, type Target } from '../rams.ts'
import type { Compilation } from './compilation.ts'
import type { Placed } from './image.ts'
import { addressIn, nestOf, ringFields, type Kept } from './kept.ts'
import {
  crossed,
  layoutOf,
  pitchesOf,
  rangeAlong,
  stepped,
  stridesOf,
  type Access,
  type Layout,
} from './layouts.ts'
import type { Home, Piece } from './supply.ts'
import type { OperandWords, OpTrace } from './trace.ts'

export interface Operand {
  kept: Kept | undefined
  fetch(tile: Tile): void
  access(tile: Tile): Access
  /** Notes that the runs up to so many have read the tile. */
  read(tile: Tile, runs: number): void
  forget(): void
}

export interface Wanted {
  tensor: NestTensor
  words: OperandWords
  target: Target
  /** The kinds of loop across which its tiles stay; undefined for one that stays for the whole op. */
  across: number | undefined
  /** The axes as they must lie, outermost first. Default: as they do in memory. */
  order?: number[]
  /** For each index: the one that it has in the tensor that the host knows. */
  hostIndices?: Int32Array
}

export function keptFields(name: string, { kept }: Pick<Operand, 'kept'>): Values {
  return { [`${name}_is_kept`]: Number(kept !== undefined), ...ringFields(name, kept) }
}

export function keyOf({ axes }: NestTensor, ranges: Range[]): string {
  return axes.map(({ loop }) => (loop === undefined ? '' : ranges[loop].start)).join()
}

/** What a step along each axis adds to the address of the first word. */
function stepsOf({ addresses }: Compilation, { axes }: NestTensor, origins: Int32Array): number[] {
  const strides = stridesOf(axes.map(({ size }) => size))
  return axes.map(({ size }, at) => (size > 1 ? addresses[origins[strides[at]]] - addresses[origins[0]] : 0))
}

function keptOperand(
  compilation: Compilation,
  nest: Nest,
  tensor: NestTensor,
  origins: Int32Array,
  kept: Kept,
): Operand {
  const { addresses } = compilation
  const steps = stepsOf(compilation, tensor, origins)
  const corner = addresses[origins[0]]
  const even = crossed(tensor.axes.map(({ size }, at) => stepped(size, steps[at])))
  if (
    even.some(
      (offset, at) => addresses[origins[at]] !== corner + offset || compilation.keptAt(origins[at]) !== kept,
    )
  ) {
    const cause = `${tensor.name} is kept on the chip in an order that no address generator can follow`
    throw new Refusal(`${cause}; set "mapping: { keep: false, fuse: false }"`)
  }
  const offsetOf = (places: number[]): number =>
    places.reduce((sum, place, at) => sum + place * steps[at], corner)
  const pitches = pitchesOf(nest, tensor, (at) => {
    const { stride = 1, dilation = 1 } = tensor.axes[at].window ?? {}
    return [stride * steps[at], dilation * steps[at]]
  })
  return {
    kept,
    fetch() {},
    read() {},
    forget() {},
    access({ ranges }) {
      const inside = offsetOf(boxOf(tensor, ranges).map(({ start }) => start))
      const first = tensor.axes.map(
        (axis) => rangeAlong(axis, ranges).start * (axis.window?.stride ?? 1) - (axis.window?.before ?? 0),
      )
      return { first: addressIn(kept, inside) + offsetOf(first) - inside, pitches }
    },
  }
}

function madeHome({ addresses, stores, keptAt }: Compilation, origins: Int32Array, wordBytes: number): Home {
  return {
    wordBytes,
    follows: (index, before) => addresses[origins[index]] === addresses[origins[before]] + wordBytes,
    locate(indices) {
      if (keptAt(origins[indices[0]]))
        throw new Refusal(
          'it reads results that lie partly on the chip; set "mapping: { keep: false, fuse: false }"',
        )
      const last = indices.reduce((most, index) => Math.max(most, stores[origins[index]]), 0)
      return { address: addresses[origins[indices[0]]], stores: last }
    },
  }
}

/** The host lays words out as they are first asked for. Those that come again come from there. */
function hostHome({ image }: Compilation, { step }: OpTrace, { tensor, words, hostIndices }: Wanted): Home {
  const { format, shape, data, samples } = words
  const wordBytes = bytesOf(format)
  const placed: Placed = {
    op: step.op.name,
    name: tensor.name,
    role: 'operand',
    format: format.name,
    shape,
    wordBytes,
    data,
    samples,
    stretches: [],
  }
  const laid = new Map<number, { indices: number[]; address: number }[]>()
  image.tensors.push(placed)
  return {
    wordBytes,
    follows: () => true,
    locate(indices) {
      const alike = laid.get(indices[0]) ?? []
      const known = alike.find(
        (other) =>
          other.indices.length === indices.length &&
          other.indices.every((index, at) => index === indices[at]),
      )
      const address =
        known?.address ??
        image.lay(placed, hostIndices ? indices.map((index) => hostIndices[index]) : indices)
      if (!known) laid.set(indices[0], [...alike, { indices, address }])
      return { address, stores: 0 }
    },
  }
}

export function operandOf(compilation: Compilation, op: OpTrace, wanted: Wanted): Operand {
  const nest = nestOf(op)
  const { tensor, words, target, across } = wanted
  const { origins } = words
  const kept = origins && compilation.keptAt(origins[0])
  if (origins && kept) return keptOperand(compilation, nest, tensor, origins, kept)

  const supply = compilation.supplyOf(target)
  const home = origins
    ? madeHome(compilation, origins, bytesOf(words.format))
    : hostHome(compilation, op, wanted)
  const steps = origins ? stepsOf(compilation, tensor, origins).map((step) => Math.abs(step) || Infinity) : []
  const order = wanted.order ?? [...tensor.axes.keys()].sort((x, y) => Math.sign(steps[y] - steps[x]) || 0)
  const held = loopsByKind(nest).flatMap((loops, kind) => ((across ?? 0) & (1 << kind) ? loops : []))
  const unwindowed = { ...tensor, axes: tensor.axes.filter(({ window }) => !window) }
  const fetched = new WeakMap<Tile, { piece: Piece; layout: Layout }>()
  let region = { key: '', pieces: new Map<string, Piece>() }
  const partOf = (tile: Tile): { piece: Piece; layout: Layout } => {
    const part = fetched.get(tile)
    if (!part) throw new TypeError(`a tile of ${tensor.name} is read before it is fetched`)
    return part
  }
  return {
    kept: undefined,
    fetch(tile) {
      const { ranges, block } = tile
      const spanned = ranges.map((range, loop) => (held.includes(loop) ? block[loop] : range))
      const key = across === undefined ? '' : spanned.map(({ start }) => start).join()
      if (key !== region.key || (across !== undefined && tile.firsts === ALL_KINDS))
        region = { key, pieces: new Map() }
      const layout = layoutOf(nest, tensor, { ranges, held: spanned }, { order, wordBytes: home.wordBytes })
      const name = keyOf(unwindowed, ranges)
      const piece = region.pieces.get(name) ?? supply.newPiece(layout)
      region.pieces.set(name, piece)
      fetched.set(tile, { piece, layout })
      supply.fetch(piece, layout, home)
    },
    access(tile) {
      const { piece, layout } = partOf(tile)
      return { first: piece.base + layout.first, pitches: layout.pitches }
    },
    forget: () => region.pieces.clear(),
    read: (tile, runs) => supply.read(partOf(tile).piece, partOf(tile).layout, home.wordBytes, runs),
  }
}
