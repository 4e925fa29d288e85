/** How one op is cut into tiles, and what each buffer holds of them. Plain data, which both fidelities read. */
import { memoiseByObject, shortKey } from '../../base/memoise.ts'
import type { Nest, NestTensor, Range } from '../../workload/nest.ts'

/**
 * Loops fall into four kinds by the tensors that they index: all of them, as a convolution's groups do, or all but
 * one, as m, n and k do in a product. Loops of one kind stay together in the order.
 */
export const SHARED = 0
export const M = 1
export const N = 2
export const K = 3
export const KINDS = [SHARED, M, N, K] as const
/** A set of kinds has a bit for each. */
export const ALL_KINDS = 0b1111

/** The tensors of a nest by number. The first three each have a path through the memories. */
export const FIRST = 0
export const SECOND = 1
export const RESULT = 2
export const SUMS = 3
/** It travels with the second operand's last tile along k. */
export const ADDEND = 4
export const MOVED = [FIRST, SECOND, RESULT] as const

/** What a buffer holds of a tensor. Each tile comes when it is first needed, and no word of it comes twice. */
export interface Hold {
  /** The kinds of loop, the innermost of the order, across which tiles stay. */
  across: number
  /** Room for one tile more, so that the engine need not wait while what is held is exchanged. */
  spare: boolean
}

export interface Tiling {
  /** Groups that the engine takes as one. */
  pack: number
  /** For each loop: the sizes of its blocks. A block starts with empty buffers, once the one before has ended. */
  blocks: number[][]
  /** For each loop: the most that the engine is handed at once. */
  tile: number[]
  /** The kinds of loop, outermost first. */
  order: number[]
  /** For each tensor that moves, and each buffer on its path, nearest first. Without a hold, words stream through. */
  holds: (Hold | undefined)[][]
  /** Whether a tile of results waits at the accumulator's width, because its sums are added to. */
  holdsSums: boolean
  /** The kinds across which sums stay in the buffer in which a kept result lies, where they reach it. */
  sumsAtHome: number | undefined
}

/** How an op of a fused chain is cut into turns. */
export interface Turns {
  /** Trips of its strip loop in each turn. */
  strips: number[]
  /** Where strips are cut crosswise too: the loop over the columns of its result, and the trips of it in each turn. */
  columns: { loop: number; sizes: number[] } | undefined
}

export function tensorsOf({ first, second, result, sums, addend }: Nest): (NestTensor | undefined)[] {
  return [first, second, result, sums, addend]
}

/** The loops of each kind, by their positions in the nest. */
export function loopsByKind({ loops, first, second, result }: Nest): number[][] {
  const byKind: number[][] = KINDS.map(() => [])
  for (const loop of loops.keys()) {
    const indexes = (tensor?: NestTensor): boolean => tensor?.axes.some((axis) => axis.loop === loop) ?? false
    const kind = !indexes(result) ? K : !indexes(second) ? M : !indexes(first) ? N : SHARED
    byKind[kind].push(loop)
  }
  return byKind
}

/** One op that an engine is handed. */
export interface Call {
  ranges: Range[]
  pack: number
}

/** A tile is one call, or two where its groups do not come out in whole packs. */
export function callsOf(ranges: Range[], groupLoop: number, pack: number): Call[] {
  if (pack === 1) return [{ ranges, pack }]
  const { start, end } = ranges[groupLoop]
  const rest = (end - start) % pack
  const calls: Call[] = []
  if (end - rest > start) calls.push({ ranges: ranges.with(groupLoop, { start, end: end - rest }), pack })
  if (rest > 0) calls.push({ ranges: ranges.with(groupLoop, { start: end - rest, end }), pack: rest })
  return calls
}

/** `extent` in pieces of `size`, the last of which may be short. */
export function piecesOf(extent: number, size: number): number[] {
  return Array.from({ length: Math.ceil(extent / size) }, (_, index) => Math.min(size, extent - index * size))
}

const listKey = memoiseByObject((sizes: number[]) => shortKey(sizes.join()))

/** Equal for equal sizes of block. A chain's strips are long lists, which are met many times. */
export function sizesKey(sizes: number[]): string | number {
  return sizes.length > 1 ? listKey(sizes) : sizes[0]
}

export function blocksKey(blocks: (number[] | undefined)[]): string {
  return blocks.map((sizes) => sizes && sizesKey(sizes)).join(' ')
}
