/** An op in blocks, with the ways to cut them into tiles. */
import { Band, type Candidate } from './band.ts'
import { eachTensor, wordsMoved, type ByTensor, type Cut } from './cut.ts'
import type { EngineCosts } from './engine-costs.ts'
import { ALL_KINDS, FIRST, K, KINDS, M, RESULT, SECOND } from './tiling.ts'
import { combined, eachFigure, FIGURES, type Total, type Work } from './work.ts'
import { Tiled } from './tiled.ts'

/** For one kind of loop: the band that leaves it whole, and the band of all that cut it, where there are such. */
export type Roots = [uncut: Band | undefined, cut: Band | undefined]

/** A saving this small is rounding. */
const DUST = 1e-13
const REMEMBERED_TILINGS = 256
const HASH_MASK = 2 ** 24 - 1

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
  /** Whether some cut that has been priced saves the engine work. */
  savesWork = false
  private free: Roots[] | undefined
  private wholeBands: Band[] | undefined
  private candidates = 0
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

  /** By kind. `pinned` gives the tiles that stand in for those that the mapper would try. */
  roots(pinned?: (kind: number, free: number[][]) => number[][]): Roots[] {
    const { costs, blocks } = this
    if (!pinned) return (this.free ??= KINDS.map((kind) => this.rootsOf(kind, costs.cutsFor(kind, blocks))))
    return KINDS.map((kind) => {
      const free = costs.cutsFor(kind, blocks).map(({ tile }) => tile)
      const cuts = pinned(kind, free).map((tile) => costs.geometry.cut(kind, tile, blocks))
      return this.rootsOf(kind, cuts)
    })
  }

  /** By kind: the band that leaves it whole. Undefined where the engine refuses a whole block. */
  get uncutBands(): Band[] | undefined {
    if (this.uncut.cycles === Infinity) return undefined
    return (this.wholeBands ??= this.whole.map((cut, kind) => new Band([this.candidateOf(kind, cut)])))
  }

  /** The tiling that bands of one member each come to. */
  tiled(bands: Band[], order: number[], wordBytes: number[]): Tiled {
    // Tilings that share a hash displace each other.
    let hash = 0
    for (const kind of order) hash = (61 * hash + bands[kind].members[0].id) & HASH_MASK
    const known = this.tilings.get(hash)
    if (known && isTiling(known, bands, order) && known.wordBytes[RESULT] === wordBytes[RESULT]) return known
    if (this.tilings.size >= REMEMBERED_TILINGS) this.tilings.clear()
    const cuts = bands.map(({ members }) => members[0].cut)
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
    const roots = sample.roots()
    if (!sample.savesWork) return uncut
    const cut = roots.flatMap(([, band]) => band?.work ?? [])
    return eachFigure((name) => {
      const whole = sample.uncut[name]
      const saved = cut.reduce((all, work) => all - Math.min(0, work[name]), 0)
      return whole > 0 ? uncut[name] * (combined(whole, 0, saved) / whole) : uncut[name]
    })
  }

  private rootsOf(kind: number, cuts: Cut[]): Roots {
    const candidates = cuts
      .map((cut) => this.candidateOf(kind, cut))
      .filter(({ cycles }) => cycles < Infinity)
      .sort((x, y) => x.cut.tiles - y.cut.tiles)
    const bandOf = (isCut: boolean): Band | undefined => {
      const members = candidates.filter(({ cut }) => cut.isCut === isCut)
      return members.length > 0 ? new Band(members) : undefined
    }
    const cut = bandOf(true)
    const isSaving = (name: keyof Work): boolean => (cut?.work[name] ?? 0) < -DUST * this.uncut[name]
    this.savesWork ||= FIGURES.some(isSaving)
    return [bandOf(false), cut]
  }

  private candidateOf(kind: number, cut: Cut): Candidate {
    const { uncut } = this
    const work = cut === this.whole[kind] ? uncut : this.costs.total(this.whole.with(kind, cut))
    // A tile's share of the time lies between its share of the words and the share that it has with no other cut.
    const indexed = kind === K ? SECOND : RESULT
    const words = cut.moved[indexed]
    const { cycles } = work
    return {
      cut,
      id: this.candidates++,
      cycles: work.cycles - uncut.cycles,
      joules: work.joules - uncut.joules,
      firstBytes: work.firstBytes - uncut.firstBytes,
      secondBytes: work.secondBytes - uncut.secondBytes,
      spills: work.spills - uncut.spills,
      endShare:
        Math.max(cut.first[indexed] / words, work.firstCycles / cycles, work.lastCycles / cycles) || 1,
      lastShare: Math.min(cut.last[indexed] / words, work.lastCycles / cycles) || 0,
    }
  }
}

function isTiling({ cuts, order }: Tiled, bands: Band[], wanted: number[]): boolean {
  for (let kind = 0; kind < cuts.length; kind++) if (cuts[kind] !== bands[kind].members[0].cut) return false
  return order === wanted
}
