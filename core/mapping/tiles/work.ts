/** What an engine takes for some tiles. */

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
