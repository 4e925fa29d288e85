/** The results on their way out, and unfinished sums on their way out and back. */
import { RunFailure } from '../../base/problems.ts'
import { K } from '../../mapping/tiles/tiling.ts'
import type { Store, Tensor } from '../../numeric/tensor.ts'
import { boxOf, type Nest, type NestTensor } from '../../workload/nest.ts'
import type { Move } from '../timeline.ts'
import { copyWords, isSameBox, placesIn, tileKey, volumeOf, wholeBox, type Boxed } from './boxes.ts'
import type { Tile } from './program.ts'
import type { Rooms } from './rooms.ts'
import { along, hopsTo, type Way } from './way.ts'

/** A tile of sums, and the stop at which it lies. */
interface Piece extends Boxed {
  stop: number
  bytes: number
  arrival: number
}

type Adder = (sums: Store, more: Store) => void

export interface Widths {
  sumBytes: number
  resultBytes: number
  /** Whether a tile waits at the width of its sums. */
  holdsSums: boolean
}

export class Sums {
  private readonly nest: Nest
  /** What the engine gives: the sums, or the results where it has an output stage of its own. */
  private readonly given: NestTensor
  private home: Boxed
  private readonly way: Way
  private readonly widths: Widths
  private readonly add: () => Adder
  private adder: Adder | undefined
  private readonly rooms: Rooms
  /** The home's level where that is a buffer, in which unfinished sums take room. */
  private readonly keptIn: number | undefined
  /** The stop at which unfinished sums wait: the first that holds them across k, or else the home. */
  private readonly waitsAt: number
  private readonly pieces = new Map<number, Piece>()

  constructor(
    shapes: { nest: Nest; given: NestTensor; whole: Tensor; widths: Widths },
    place: { way: Way; keptIn: number | undefined; rooms: Rooms },
    add: () => Adder,
  ) {
    this.nest = shapes.nest
    this.given = shapes.given
    this.home = wholeBox(shapes.given, shapes.whole.data)
    this.widths = shapes.widths
    this.way = place.way
    this.keptIn = place.keptIn
    this.rooms = place.rooms
    this.add = add
    const { stops } = place.way
    const waitsAt = stops.findIndex(({ across }) => across & (1 << K))
    this.waitsAt = waitsAt < 0 ? stops.length : waitsAt
  }

  /** The results that have been stored. */
  get stored(): Store {
    return this.home.data
  }

  sumBytes({ ranges }: Tile): number {
    return volumeOf(boxOf(this.nest.sums, ranges)) * this.widths.sumBytes
  }

  resultBytes({ ranges }: Tile): number {
    return volumeOf(boxOf(this.nest.result, ranges)) * this.widths.resultBytes
  }

  /** Brings the sums so far back to where the engine adds to them. */
  fetch(tile: Tile): Move[] {
    const piece = this.pieces.get(this.keyOf(tile))
    if (!piece || piece.stop === 0) return []
    const moves = along(
      this.way,
      hopsTo(this.way, 0),
      hopsTo(this.way, piece.stop),
      this.sumBytes(tile),
      true,
    )
    this.lay(piece, 0, tile)
    return moves
  }

  arrives(tile: Tile, cycle: number): void {
    const piece = this.pieces.get(this.keyOf(tile))
    if (piece) piece.arrival = cycle
  }

  /** Takes what the engine made of a tile, and adds it to the sums of the tiles before it along k. */
  take(tile: Tile, made: Boxed, now: number): void {
    const key = this.keyOf(tile)
    if (tile.firsts & (1 << K)) {
      const piece = { box: made.box, data: made.data, stop: 0, bytes: 0, arrival: now }
      this.pieces.set(key, piece)
      return this.lay(piece, 0, tile)
    }
    const piece = this.pieces.get(key)
    if (piece?.stop !== 0 || piece.arrival > now * (1 + 1e-12))
      throw new RunFailure(`in cycle ${Math.floor(now)} the engine adds to sums that have not come back`)
    this.adder ??= this.add()
    this.adder(piece.data, made.data)
  }

  store(tile: Tile): Move[] {
    const { way } = this
    const key = this.keyOf(tile)
    const piece = this.pieces.get(key)
    if (!piece) throw new RunFailure('a tile of results is stored before it is made')
    if (!(tile.lasts & (1 << K))) {
      this.lay(piece, this.waitsAt, tile)
      return along(way, hopsTo(way, 0), hopsTo(way, this.waitsAt), this.sumBytes(tile), false)
    }
    const isAll = isSameBox(piece.box, this.home.box) && piece.data.constructor === this.home.data.constructor
    if (isAll) this.home = piece
    else copyWords(placesIn(this.given, tile.ranges), piece, this.home)
    this.resize(piece, 0)
    this.pieces.delete(key)
    return along(way, hopsTo(way, 0), way.route.length, this.resultBytes(tile), false)
  }

  private keyOf({ ranges }: Tile): number {
    return tileKey(this.nest.result, ranges)
  }

  private lay(piece: Piece, stop: number, tile: Tile): void {
    this.resize(piece, 0)
    piece.stop = stop
    const sums = this.widths.holdsSums ? this.sumBytes(tile) : 0
    // At home, finished results have their room already.
    this.resize(piece, stop < this.way.stops.length ? Math.max(sums, this.resultBytes(tile)) : sums)
  }

  private resize(piece: Piece, bytes: number): void {
    const level = this.way.stops[piece.stop]?.level ?? this.keptIn
    if (level !== undefined) this.rooms.take(level, this.nest.result.name, bytes - piece.bytes)
    piece.bytes = bytes
  }
}
