/**
 * The valid bits of a run of words that crosses a grid. Each row gets its words a clock after the row above, and passes
 * them on to the right, so all elements of one diagonal have the same bit. The bits that are set lie together, so it is
 * enough to step the two ends.
 */
export class Wave {
  /** The diagonal that works on the first word; negative until that has reached the first element. */
  front: number
  /** Element-cycles of work so far, in the first `rows` and `cols`. */
  work = 0
  /** The elements that worked in the last cycle. */
  private working = 0
  private readonly words: number
  private readonly diagonals: number
  private readonly longest: number

  /** The first element works on the first word in the step that follows `wait` idle ones. */
  constructor(rows: number, cols: number, words: number, wait: number) {
    this.front = -1 - wait
    this.words = words
    this.diagonals = rows + cols - 1
    this.longest = Math.min(rows, cols)
  }

  /** The diagonal that works on the last word. */
  get back(): number {
    return this.front - this.words + 1
  }

  /** Steps up to `most` clocks, or until the last word has reached diagonal `exit`. Says how many it took. */
  advance(most: number, exit: number): number {
    const { words } = this
    let { front, working, work } = this
    let clocks = 0
    for (; clocks < most && front - words + 1 < exit; clocks++) {
      if (front >= this.diagonals && front < words - 1) {
        // Both ends are outside the grid, so every element works until the last word comes.
        const steady = Math.min(most - clocks, words - 1 - front) - 1
        front += steady
        work += steady * working
        clocks += steady
      }
      front++
      working += this.elementsOn(front) - this.elementsOn(front - words)
      work += working
    }
    this.front = front
    this.working = working
    this.work = work
    return clocks
  }

  /** One clock. Gives the elements that work in it. */
  step(): number {
    const before = this.work
    this.advance(1, Infinity)
    return this.work - before
  }

  private elementsOn(diagonal: number): number {
    if (diagonal < 0 || diagonal >= this.diagonals) return 0
    return Math.min(diagonal + 1, this.diagonals - diagonal, this.longest)
  }
}
