/** The orders of the loops over tiles that the mapper tries. */
import { ALL_KINDS, K, M, N, SHARED } from './tiling.ts'

/** Kinds of loop, outermost first. */
export const ORDERS: number[][] = [
  [M, N, K],
  [N, M, K],
  [M, K, N],
  [N, K, M],
  [K, M, N],
  [K, N, M],
].map((inner) => [SHARED, ...inner])

interface Nesting {
  /** Its place in ORDERS. */
  order: number
  /** Those of its kinds that are cut, innermost first, in two bits each. */
  cutKinds: number
  cutCount: number
}

/** For each set of kinds that are cut: the orders that differ in those. */
export type Nestings = Nesting[][]

/** Of the orders in which the `pinned` kinds stand as they do there. */
export function nestingsOf(pinned: number[]): Nestings {
  const allowed = [...ORDERS.keys()].filter(
    (order) => ORDERS[order].filter((kind) => pinned.includes(kind)).join() === pinned.join(),
  )
  return Array.from({ length: ALL_KINDS + 1 }, (_, cut) => {
    const all = allowed.map((order): Nesting => {
      const kinds = ORDERS[order].filter((kind) => cut & (1 << kind))
      return { order, cutKinds: kinds.reduce((packed, kind) => 4 * packed + kind, 0), cutCount: kinds.length }
    })
    return [...Map.groupBy(all, ({ cutKinds }) => cutKinds).values()].map(([first]) => first)
  })
}

export const ALL_NESTINGS: Nestings = nestingsOf([])
