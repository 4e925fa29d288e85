/** What the nest of one shape of op has been cut into so far. It does not depend on the hardware. */
import type { Nest } from '../../workload/nest.ts'
import {
  allTensors,
  blockOfRuns,
  cutOfBlocks,
  eachTensor,
  nestedCut,
  type ByTensor,
  type Cut,
  type Nesting,
  type Shape,
} from './cut.ts'
import { Loop } from './loop.ts'
import { tilesOf, type Grain } from './sizes.ts'
import { blocksKey, KINDS, loopsByKind, M, SHARED, SUMS, tensorsOf } from './tiling.ts'

/** The shapes of the tiles along one kind of loop. */
class Shapes {
  private count = 0
  /** By the outer shape, then by the inner. */
  private readonly nested: Shape[][] = []

  readonly add = ({ ranges, sums, reads, isEmpty }: Omit<Shape, 'id'>): Shape => ({
    id: this.count++,
    ranges,
    sums,
    reads,
    isEmpty,
  })

  readonly nesting: Nesting = (outer, inner) =>
    ((this.nested[outer.id] ??= [])[inner.id] ??= this.add({
      ranges: outer.ranges.concat(inner.ranges),
      sums: outer.sums * inner.sums,
      reads: outer.reads * inner.reads,
      isEmpty: outer.isEmpty || inner.isEmpty,
    }))

  /** The one tile of no loops. */
  unit(words: ByTensor): Cut {
    const ones = allTensors(1)
    const run = {
      count: 1,
      shape: this.add({ ranges: [], sums: words[SUMS], reads: 1, isEmpty: false }),
      words,
      fresh: words,
      together: ones,
      isAll: ones,
      spread: ones,
      lineWords: ones,
      isFirst: true,
      isLast: true,
    }
    const blocks = [blockOfRuns(1, [run])]
    return cutOfBlocks([], [{ count: 1, stretches: [run] }], () => blocks)
  }
}

export class Geometry {
  readonly nest: Nest
  readonly loopsOf: number[][]
  /** By tensor: its size along the loops of kind m, and along the rest. */
  readonly sizes: { positions: number; features: number }[]
  readonly loops: Loop[]
  /** By kind. */
  private readonly shapes = KINDS.map(() => new Shapes())
  private readonly units: (Cut | undefined)[]
  private readonly choices = new Map<string, Cut[]>()

  constructor(nest: Nest) {
    const tensors = tensorsOf(nest)
    this.nest = nest
    this.loopsOf = loopsByKind(nest)
    this.loops = nest.loops.map((_, loop) => {
      const axes = tensors.map((one) => one?.axes.find((axis) => axis.loop === loop))
      return new Loop(axes, this.shapes[this.loopsOf.findIndex((own) => own.includes(loop))].add)
    })
    this.sizes = tensors.map((one) => {
      const sizeOf = (arePositions: boolean): number =>
        (one?.axes ?? []).reduce(
          (all, { loop, size }) => (this.loopsOf[M].includes(loop ?? -1) === arePositions ? all * size : all),
          1,
        )
      return { positions: sizeOf(true), features: sizeOf(false) }
    })
    // The words along the axes that no loop indexes count with the shared loops.
    const unindexed = eachTensor(
      (tensor) =>
        tensors[tensor]?.axes.reduce(
          (words, { loop, size }) => (loop === undefined ? words * size : words),
          1,
        ) ?? 0,
    )
    this.units = this.shapes.map((shapes, kind) => {
      if (kind === SHARED) return shapes.unit(unindexed)
      return this.loopsOf[kind].length === 0 ? shapes.unit(allTensors(1)) : undefined
    })
  }

  /** `tile` has a size for each loop of the kind, and `blocks` a list for each loop of the nest. */
  cut(kind: number, tile: number[], blocks: number[][]): Cut {
    const unit = this.units[kind]
    const cuts = this.loopsOf[kind].map((loop, at) => this.loops[loop].cut(tile[at], blocks[loop]))
    if (unit) cuts.unshift(unit)
    return cuts.reduce((outer, inner) => nestedCut(outer, inner, this.shapes[kind].nesting))
  }

  /** The ways to cut one kind of loop that the mapper tries, the uncut one first. */
  cutsFor(kind: number, grain: Grain, blocks: number[][]): Cut[] {
    const loops = this.loopsOf[kind]
    const { size, isDivisible, isCuttable, quantum } = grain
    const key = `${kind} ${size} ${isDivisible} ${isCuttable} ${quantum} ${blocksKey(loops.map((loop) => blocks[loop]))}`
    let cuts = this.choices.get(key)
    if (!cuts) {
      const extents = blocks.map((sizes) => Math.max(...sizes))
      cuts = tilesOf(this.nest, loops, extents, grain).map((tile) => this.cut(kind, tile, blocks))
      this.choices.set(key, cuts)
    }
    return cuts
  }
}
