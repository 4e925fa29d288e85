/** What an engine takes for some tiles, and the least that it can take for several cuts at once. */

export interface Work {
  cycles: number
  joules: number
  /** Through the ports of the first and the second operand, without padding. */
  firstBytes: number
  secondBytes: number
  /** Unfinished sums that leave by port c, and are read again. */
  spills: number
}

/** The work of all the tiles of an op. */
export interface Total extends Work {
  /** Of the first tile of each block, and of the last. */
  firstCycles: number
  lastCycles: number
}

export const FIGURES = ['cycles', 'joules', 'firstBytes', 'secondBytes', 'spills'] as const

export function eachFigure(figure: (name: keyof Work) => number): Work {
  return {
    cycles: figure('cycles'),
    joules: figure('joules'),
    firstBytes: figure('firstBytes'),
    secondBytes: figure('secondBytes'),
    spills: figure('spills'),
  }
}

/**
 * `added` and `saved` sum up what cutting each kind of loop alone does to the uncut work. Together the cuts cost no
 * less than their sum. One that saves work, as where a short sum lets an operand stay in the engine, is taken to save
 * the same share of what the others add.
 */
export function combined(uncut: number, added: number, saved: number): number {
  return saved > 0 ? (uncut + added) * Math.max(0, 1 - saved / uncut) : uncut + added
}
