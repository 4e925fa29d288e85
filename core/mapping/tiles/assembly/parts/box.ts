// Some tilings: a band for each kind of loop, and an order. Boxes wait in a leftist heap, the least bound on top.
import { Band } from './band'

@unmanaged
export class Box {
  shared: Band
  m: Band
  n: Band
  k: Band
  /** The kinds that are cut, innermost first, in two bits each. */
  cutKinds: i32
  cutCount: i32
  /** The caller's number for its order. */
  order: i32

  rank: i32
  left: Box | null
  right: Box | null
  priority: f64
  bound: f64
  /** The fewest of any tiling in it. */
  tiles: f64

  @inline
  band(kind: i32): Band {
    return load<Band>(changetype<usize>(this) + kind * sizeof<Band>())
  }

  @inline
  setBand(kind: i32, band: Band): void {
    store<Band>(changetype<usize>(this) + kind * sizeof<Band>(), band)
  }

  @inline
  cutKind(depth: i32): i32 {
    return (this.cutKinds >> (2 * depth)) & 3
  }
}

export function copyOf(box: Box): Box {
  const copy = heap.alloc(offsetof<Box>())
  memory.copy(copy, changetype<usize>(box), offsetof<Box>('rank'))
  return changetype<Box>(copy)
}

export function alone(box: Box): Box {
  box.rank = 1
  box.left = null
  box.right = null
  return box
}

export function merged(x: Box | null, y: Box | null): Box | null {
  if (!x) return y
  if (!y) return x
  const top = y.priority < x.priority ? y : x
  const left = top.left
  const right = merged(top.right, top === x ? y : x)
  const isLeftShorter = rankOf(left) < rankOf(right)
  top.left = isLeftShorter ? right : left
  top.right = isLeftShorter ? left : right
  top.rank = rankOf(top.right) + 1
  return top
}

function rankOf(box: Box | null): i32 {
  return box ? box.rank : 0
}
