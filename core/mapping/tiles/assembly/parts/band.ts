// Some neighbouring ways to cut one kind of loop, with figures that none of them betters.
import { SUMS } from './numbers'

/** What a band gives to one tensor's figures, each of which is a product over the four kinds. */
@unmanaged
export class Factors {
  /** The words in a tile, and in all the tiles. */
  piece: f64
  moved: f64
  /** What holding the tensor across these loops does to its room, its words, their transfers and those waited for. */
  growth: f64
  saving: f64
  thinning: f64
  waiting: f64
}

/** Its figures, with the `Factors` of each tensor behind them, lie as candidates.ts writes those of one candidate. */
@unmanaged
export class Band {
  /** Its members, among the candidates. */
  start: i32
  length: i32
  /** Its two parts, once it has been split. */
  larger: Band | null
  smaller: Band | null

  /** What the cut alone adds to the work of the uncut op. */
  cycles: f64
  joules: f64
  firstBytes: f64
  secondBytes: f64
  spills: f64
  tiles: f64
  lastShare: f64
  /** These three are the most of any member. All others are the least. */
  endShare: f64
  mostResults: f64
  mostFirsts: f64

  @inline
  of(tensor: i32): Factors {
    return changetype<Factors>(changetype<usize>(this) + offsetof<Band>() + tensor * offsetof<Factors>())
  }
}

const FIGURES_AT = offsetof<Band>('cycles')
const FIGURE_BYTES = offsetof<Band>() - FIGURES_AT + (SUMS + 1) * offsetof<Factors>()

let candidates: usize = 0

/** Where their figures are to be written. */
export function roomForCandidates(count: i32): usize {
  candidates = heap.alloc(usize(count) * FIGURE_BYTES)
  return candidates
}

export function bandOf(start: i32, length: i32): Band {
  const band = changetype<Band>(heap.alloc(FIGURES_AT + FIGURE_BYTES))
  band.start = start
  band.length = length
  band.larger = null
  band.smaller = null
  const first = candidates + usize(start) * FIGURE_BYTES
  const end = first + usize(length) * FIGURE_BYTES
  for (let offset: usize = 0; offset < FIGURE_BYTES; offset += 16) {
    let least = v128.load(first + offset)
    for (let at = first + FIGURE_BYTES + offset; at < end; at += FIGURE_BYTES)
      least = f64x2.pmin(least, v128.load(at))
    v128.store(changetype<usize>(band) + FIGURES_AT + offset, least)
  }
  band.endShare = -band.endShare
  band.mostResults = -band.mostResults
  band.mostFirsts = -band.mostFirsts
  for (let tensor = 0; tensor <= SUMS; tensor++) {
    const factors = band.of(tensor)
    factors.growth = ratio(factors.growth, factors.piece, 1)
    factors.saving = ratio(factors.saving, factors.moved, 1)
    factors.thinning /= band.tiles
    factors.waiting = ratio(factors.waiting, factors.moved, 0)
  }
  return band
}

/** The best tiles tend to be among the larger, so their part is the smaller. */
export function split(band: Band): void {
  if (band.larger) return
  const third = (band.length + 1) / 3
  band.larger = bandOf(band.start, third)
  band.smaller = bandOf(band.start + third, band.length - third)
}

function ratio(x: f64, y: f64, otherwise: f64): f64 {
  return x > 0 ? x / y : otherwise
}
