/** One operand on its way to the engine. Each buffer has its own copy of the words that have reached it. */
import { storedBits } from '../../numeric/format.ts'
import { RunFailure } from '../../base/problems.ts'
import type { Tensor } from '../../numeric/tensor.ts'
import { boxOf, type NestTensor, type Range } from '../../workload/nest.ts'
import {
  copyWords,
  emptyBox,
  isSameBox,
  lengthOf,
  markWords,
  placesIn,
  tileKey,
  wholeBox,
  wordsIn,
  type Boxed,
} from './boxes.ts'
import type { Tile } from './program.ts'
import type { Rooms } from './rooms.ts'
import type { Stop } from './way.ts'

/** What a buffer holds of the operand while the loops that it is held across go round. */
interface Region extends Boxed {
  /** For each word. A region of one tile needs none, since it has all of its words or none. */
  isThere: Uint8Array | undefined
  bytes: number
  /** By tile: the cycle in which its last word arrived. */
  arrivals: Map<number, number>
}

/** A loop of the nest, with its kind. */
interface Loop {
  extent: number
  kind: number
}

export class Operand {
  readonly name: string
  readonly wordBytes: number
  private readonly tensor: NestTensor
  private readonly source: Tensor
  private readonly home: Boxed
  private readonly stops: Stop[]
  private readonly loops: Loop[]
  private readonly rooms: Rooms
  /** For each stop. */
  private readonly regions: Map<number, Region>[]

  constructor(tensor: NestTensor, source: Tensor, stops: Stop[], loops: Loop[], rooms: Rooms) {
    this.name = tensor.name
    this.wordBytes = storedBits(source.format) / 8
    this.tensor = tensor
    this.source = source
    this.home = wholeBox(tensor, source.data)
    this.stops = stops
    this.loops = loops
    this.rooms = rooms
    this.regions = stops.map(() => new Map())
  }

  /** Brings a tile to each stop from the one behind it, and gives the bytes that each lacked. */
  fetch(tile: Tile): number[] {
    const bytes = this.stops.map(() => 0)
    if (bytes.length === 0 || this.regionAt(0, tile).arrivals.has(this.keyOf(tile))) return bytes
    const places = placesIn(this.tensor, tile.ranges)
    let behind = this.home
    for (let stop = this.stops.length - 1; stop >= 0; stop--) {
      const region = this.regionAt(stop, tile)
      const { box, isThere } = region
      const lacking = isThere ? markWords(places, box, isThere) : region.bytes > 0 ? 0 : wordsIn(places)
      if (lacking > 0) copyWords(places, behind, region)
      bytes[stop] = lacking * this.wordBytes
      region.bytes += bytes[stop]
      this.rooms.take(this.stops[stop].level, this.name, bytes[stop])
      behind = region
    }
    return bytes
  }

  arrives(tile: Tile, cycle: number): void {
    const arrivals = this.stops.length > 0 ? this.regionAt(0, tile).arrivals : undefined
    if (arrivals && !arrivals.has(this.keyOf(tile))) arrivals.set(this.keyOf(tile), cycle)
  }

  /** What the engine finds of part of a tile, in the nearest place that holds the operand. */
  read(tile: Tile, ranges: Range[], now: number): Tensor {
    let from = this.home
    if (this.stops.length > 0) {
      const region = this.regionAt(0, tile)
      const arrival = region.arrivals.get(this.keyOf(tile)) ?? Infinity
      if (arrival > now * (1 + 1e-12)) {
        const when = arrival === Infinity ? 'was never fetched' : `arrives in cycle ${Math.ceil(arrival)}`
        throw new RunFailure(
          `in cycle ${Math.floor(now)} the engine reads a tile of ${this.name} that ${when}`,
        )
      }
      from = region
    }
    const box = boxOf(this.tensor, ranges)
    const { format } = this.source
    const part = isSameBox(box, from.box) ? from : emptyBox(format, box)
    if (part !== from) copyWords(placesIn(this.tensor, ranges), from, part)
    return { kind: 'dense', format, shape: box.map(lengthOf), data: part.data }
  }

  release(tile: Tile): void {
    this.free(0, this.regionKey(0, tile))
  }

  private keyOf({ ranges }: Tile): number {
    return tileKey(this.tensor, ranges)
  }

  private isHeldAcross(stop: number, loop: number): boolean {
    return (this.stops[stop].across & (1 << this.loops[loop].kind)) !== 0
  }

  private regionKey(stop: number, { ranges, block }: Tile): number {
    let key = 0
    for (let loop = 0; loop < ranges.length; loop++)
      key = key * this.loops[loop].extent + (this.isHeldAcross(stop, loop) ? block : ranges)[loop].start
    return key
  }

  private regionAt(stop: number, tile: Tile): Region {
    const key = this.regionKey(stop, tile)
    let region = this.regions[stop].get(key)
    if (!region) {
      // Without a spare, new words take the place of the old.
      if (!this.stops[stop].spare) for (const old of this.regions[stop].keys()) this.free(stop, old)
      const ranges = tile.ranges.map((range, loop) =>
        this.isHeldAcross(stop, loop) ? tile.block[loop] : range,
      )
      const { box, data } = emptyBox(this.source.format, boxOf(this.tensor, ranges))
      const isOneTile = this.tensor.axes.every(
        ({ loop }) => loop === undefined || lengthOf(ranges[loop]) === lengthOf(tile.ranges[loop]),
      )
      region = {
        box,
        data,
        isThere: isOneTile ? undefined : new Uint8Array(data.length),
        bytes: 0,
        arrivals: new Map(),
      }
      this.regions[stop].set(key, region)
    }
    return region
  }

  private free(stop: number, key: number): void {
    this.rooms.take(this.stops[stop].level, this.name, -(this.regions[stop].get(key)?.bytes ?? 0))
    this.regions[stop].delete(key)
  }
}
