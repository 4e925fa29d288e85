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
 * Each of `changes` is what cutting one kind of loop alone adds to the uncut work. Together they cost no less than
 * their sum. A cut may also save work, as where a short sum lets an operand stay in the engine; it is then taken to
 * save the same share of what the others add.
 */
export function combined(uncut: number, changes: number[]): number {
  let added = uncut
  let saved = 0
  for (const change of changes) {
    if (change < 0) saved -= change
    else added += change
  }
  return saved > 0 ? added * Math.max(0, 1 - saved / uncut) : added
}
