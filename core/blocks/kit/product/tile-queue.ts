import { onlyShare, type Share } from '../../block.ts'
import { tileAt, tileCount, type Tile, type Tiling } from './tiling.ts'

/** How many tiles add to the same sums. They follow one another. */
export function tilesOfASum({ product, tiles }: Tiling): number {
  return Math.ceil(product.k / tiles.k)
}

/** Hands a machine its tiles: all of them in order, or those that no other share has taken. */
export class TileQueue {
  readonly tiling: Tiling
  /** Whether it has handed out the product's last tile. */
  hasLast = false
  private readonly taken: Int32Array
  private readonly count: number
  private index = 0
  private end = 0

  constructor(tiling: Tiling, { taken }: Share = onlyShare()) {
    this.tiling = tiling
    this.taken = taken
    this.count = tileCount(tiling)
  }

  /** Undefined once none is left. No two shares add to the same sum. */
  next(): Tile | undefined {
    if (this.index === this.end) {
      const run = tilesOfASum(this.tiling)
      this.index = run * Atomics.add(this.taken, 0, 1)
      this.end = this.index + run
    }
    this.hasLast ||= this.index === this.count - 1
    return tileAt(this.tiling, this.index++)
  }
}
