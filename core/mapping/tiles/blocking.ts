/** An op in blocks, with the ways to cut them into tiles. */
import { Candidates } from './candidates.ts'
import { eachTensor, wordsMoved, type ByTensor, type Cut } from './cut.ts'
import type { EngineCosts } from './engine-costs.ts'
import { ALL_KINDS, FIRST, KINDS, M, RESULT } from './tiling.ts'
import { eachFigure, type Total, type Work } from './work.ts'
import { Tiled } from './tiled.ts'

const REMEMBERED_TILINGS = 256

export class Blocking {
  readonly costs: EngineCosts
  /** For each loop: the sizes of its blocks. */
  readonly blocks: number[][]
  /** Each block as one tile. */
  readonly whole: Cut[]
  readonly uncut: Total
  readonly count: number
  /** The places that the first operand spans along its rows, for each that is read. */
  readonly spread: number
  /** Those that each block touches, summed over the blocks. */
  readonly words: ByTensor
  private free: Candidates | undefined
  private wholeOnly: Candidates | undefined
  private readonly tilings = new Map<number, Tiled>()
  private least: Work | undefined
  private readonly sample: Blocking

  /** What cuts save in `sample`, a blocking of the same op, they are taken to save in this one. */
  constructor(costs: EngineCosts, blocks: number[][], sample?: Blocking) {
    const { geometry } = costs
    const largest = (loop: number): number => Math.max(...blocks[loop])
    this.costs = costs
    this.blocks = blocks
    this.sample = sample ?? this
    this.whole = KINDS.map((kind) => geometry.cut(kind, geometry.loopsOf[kind].map(largest), blocks))
    this.count = this.whole.reduce((all, { blockCount }) => all * blockCount, 1)
    this.spread = geometry.loops[geometry.loopsOf[M].at(-1) ?? -1]?.spread[FIRST] ?? 1
    this.words = eachTensor((tensor) => wordsMoved(this.whole, tensor, ALL_KINDS))
    this.uncut = costs.total(this.whole)
  }

  /** `pinned` gives the tiles that stand in for those that the mapper would try. */
  candidates(pinned?: (kind: number, free: number[][]) => number[][]): Candidates {
    const { costs, blocks } = this
    if (!pinned) return (this.free ??= this.priced((kind) => costs.cutsFor(kind, blocks)))
    return this.priced((kind) => {
      const free = costs.cutsFor(kind, blocks).map(({ tile }) => tile)
      return pinned(kind, free).map((tile) => costs.geometry.cut(kind, tile, blocks))
    })
  }

  /** Whether the engine has been asked about all the tiles that the mapper would try. */
  get isPriced(): boolean {
    return this.free !== undefined
  }

  /** Just those that cut nothing. */
  get uncutCandidates(): Candidates {
    return (this.wholeOnly ??= this.priced((kind) => [this.whole[kind]]))
  }

  /** `hash` is equal for equal cuts and orders. Tilings that share one displace each other. */
  tiled(cuts: Cut[], order: number[], wordBytes: number[], hash: number): Tiled {
    const known = this.tilings.get(hash)
    const isSame =
      known?.order === order &&
      known.wordBytes[RESULT] === wordBytes[RESULT] &&
      known.cuts.every((cut, kind) => cut === cuts[kind])
    if (isSame) return known
    if (this.tilings.size >= REMEMBERED_TILINGS) this.tilings.clear()
    const tiled = new Tiled(this.costs, cuts, order, wordBytes)
    this.tilings.set(hash, tiled)
    return tiled
  }

  /** No tiling of these blocks takes less. */
  get leastWork(): Work {
    return (this.least ??= this.discounted())
  }

  private discounted(): Work {
    const { sample, uncut } = this
    const { saved, savesWork } = sample.candidates()
    if (!savesWork) return uncut
    return eachFigure((name) =>
      saved[name] > 0 ? uncut[name] * Math.max(0, 1 - saved[name] / sample.uncut[name]) : uncut[name],
    )
  }

  private priced(cutsOf: (kind: number) => Cut[]): Candidates {
    const { whole, costs, uncut } = this
    const byKind = KINDS.map((kind) =>
      cutsOf(kind).map((cut) => ({
        cut,
        total: cut === whole[kind] ? uncut : costs.total(whole.with(kind, cut)),
      })),
    )
    return new Candidates(byKind, uncut)
  }
}
