/** The runs of one tile of a product: where each finds its operands, and leaves its sums or its results. */
import { Refusal } from '../../base/problems.ts'
import { productOf, type Product } from '../../blocks/kit/product/product.ts'
import type { Task } from '../../mapping/step.ts'
import { partOf } from '../../mapping/tiles/engine-costs.ts'
import { callsOf, loopsByKind, SHARED } from '../../mapping/tiles/tiling.ts'
import type { Tile } from '../../sim/tiles/program.ts'
import type { Accelerator } from '../accelerator.ts'
import { OPEN_WINDOWS } from '../circuit/pooling.ts'
import type { Values } from '../descriptors.ts'
import { bytesOf } from '../rams.ts'
import { FILTERS, PIXELS, type Loop, type Walk } from '../walks.ts'
import { crossed, stepped, type Access } from './layouts.ts'
import {
  countOf,
  courseOf,
  dealt,
  isDense,
  nestOfCall,
  refuseOrder,
  walkFields,
  type Course,
  type RunNest,
} from './runs.ts'

const POOLING: Loop[] = ['poolRow', 'poolCol']

/** Sums that one run makes, or that several add up, one for each phase of the taps. */
interface Part {
  product: Product
  nest: RunNest
  phases: RunNest[]
  backwards: Loop | undefined
  spares: number
}

/** Where a tile's tensors lie. The result's is in bytes where it is kept, and else in indices. */
export interface Accesses {
  a: Access
  b: Access
  bias: Access | undefined
  sums: number
  /** Finished results, or the sums as they are. */
  result: { first: number; wordBytes: number; isPooled: boolean } | 'kept'
}

interface Run {
  /** Its counters. */
  values: Values
  /** Whether it is the first, and the last, to add to its sums. */
  isFirst: boolean
  isLast: boolean
  /** From the first step of a pass to its last. */
  streamCycles: number
}

export class TileRuns {
  /** Its sums, those beyond the last pooling window included; and its results. */
  readonly sums: number
  readonly results: number
  /** Whether any sum is added to by more than one pass. */
  readonly hasSeveralPasses: boolean
  /** Whether it takes more runs than its phases ask for. */
  isSplit = false
  private readonly accelerator: Accelerator
  private readonly parts: Part[]
  private readonly result: Access
  private readonly pool: number
  /** The dimensions of the sums, outermost first, so that a row lies together. */
  private readonly order: Walk[]

  constructor(
    accelerator: Accelerator,
    task: Task,
    pack: number,
    tile: Tile,
    result: Access & { keptBytes?: number },
  ) {
    const { grid, walks } = accelerator
    const [groupLoop] = loopsByKind(task.tiler.nest)[SHARED]
    const along = walks[grid.rows.along]
    this.accelerator = accelerator
    this.pool = productOf(task.op).convolution?.pool ?? 1
    // A result's rows and columns are counted after pooling.
    const pitchOf = (name: string): number => (result.pitches[name] ?? 0) / this.pool
    this.result = {
      first: result.first,
      pitches: { ...result.pitches, row: pitchOf('row'), col: pitchOf('col') },
    }
    this.order = [...walks.filter((walk) => !walk.isTerm && walk !== along), along]
    const liesTogether = (nest: RunNest): boolean =>
      result.keptBytes === undefined || isDense(along, nest, this.resultCourse(nest), result.keptBytes)

    this.parts = callsOf(tile.ranges, groupLoop, pack).flatMap((call) => {
      const product = productOf(partOf(task.op, task.plan, call))
      const { rowLoop, phases, backwards } = grid.lower(product)
      const firstGroup =
        groupLoop === undefined ? 0 : call.ranges[groupLoop].start - tile.ranges[groupLoop].start
      const whole = nestOfCall(product, rowLoop, { pack: call.pack, firstGroup, pool: this.pool })
      const spares = product.m - PIXELS.reduce((all, loop) => all * countOf(whole, loop), 1)
      let nests = dealt(dealt([whole], 'row', phases.row), 'col', phases.col)
      // Pixels along the lanes must lie together where they are kept, so a narrow tile goes a row at a time.
      this.isSplit ||= !nests.every(liesTogether)
      for (const { loop } of along.levels)
        if (!nests.every(liesTogether)) nests = dealt(nests, loop, countOf(whole, loop))
      return nests.map((nest, at): Part => ({
        product,
        nest,
        phases: dealt(dealt([nest], 'tapRow', phases.tapRow), 'tapCol', phases.tapCol),
        backwards,
        spares: at === nests.length - 1 ? spares : 0,
      }))
    })
    const total = (isPooled: boolean): number =>
      this.parts.reduce((all, part) => all + this.denseCourse(part, 0, 1, isPooled).bytes, 0)
    this.sums = total(false)
    this.results = total(true)
    this.hasSeveralPasses = this.parts.some(
      ({ nest, phases }) =>
        phases.length > 1 ||
        walks.some((walk) => walk.isTerm && valuesOf(walk, nest) > (walk.size ?? Infinity)),
    )
  }

  get cycles(): number {
    const { grid, walks } = this.accelerator
    let cycles = 0
    for (const nest of this.parts.flatMap(({ phases }) => phases)) {
      const passes = walks.reduce(
        (all, walk) => all * Math.ceil(valuesOf(walk, nest) / (walk.size ?? Infinity) || 1),
        1,
      )
      const [earlier, last] = [grid.after.pass, grid.after.run].map((after) =>
        Math.max(grid.leastCycles, this.streamCycles(nest) + after),
      )
      cycles += (passes - 1) * earlier + last
    }
    return cycles
  }

  /** Of its results in the whole op's, in the order in which the runs lay them. */
  indices(): number[] {
    const loops = this.order
      .flatMap(({ levels }) => levels.map(({ loop }) => loop))
      .filter((loop) => !POOLING.includes(loop))
    return this.parts.flatMap(({ nest }) => {
      const { first, pitches } = this.resultCourse(nest)
      return crossed([[first], ...loops.map((loop) => stepped(countOf(nest, loop), pitches[loop] ?? 0))])
    })
  }

  runs({ a, b, bias, sums, result }: Accesses): Run[] {
    const { grid, walks } = this.accelerator
    const sumBytes = bytesOf(grid.mac.accumulator)
    const next = { sum: sums, result: result === 'kept' ? 0 : result.first }
    const weightsAlong = grid.weightsAlong === undefined ? undefined : walks[grid.weightsAlong]
    return this.parts.flatMap((part) => {
      const sum = this.denseCourse(part, next.sum, sumBytes, false)
      const leaving =
        result === 'kept'
          ? { ...this.resultCourse(part.nest), bytes: 0 }
          : this.denseCourse(part, next.result, result.wordBytes, result.isPooled)
      next.sum += sum.bytes
      next.result += leaving.bytes
      const { rows, cols } = part.product.convolution ?? {}
      // A product's rows may lie along a window's pixels.
      const image = (pixel: 'row' | 'col', tap: string, axis: typeof rows): Access & { size: number } =>
        axis
          ? {
              first: -axis.before,
              pitches: { [pixel]: axis.stride, [tap]: axis.dilation },
              size: Math.max(0, axis.size),
            }
          : { first: 0, pitches: { m: Number(pixel in part.nest) }, size: countOf(part.nest, pixel) }
      const x = image('col', 'tapCol', cols)
      const y = image('row', 'tapRow', rows)
      const taps = { ...b, pitches: { ...b.pitches, tapRow: (b.pitches.tapCol ?? 0) * (cols?.kernel ?? 0) } }
      return part.phases.map((nest, at) => {
        const courses = {
          a: courseOf(nest, a, ['filterMember']),
          b: courseOf(nest, taps, [weightsAlong?.isTerm ? 'filterMember' : 'channelMember']),
          sum: copied(sum),
          result: copied(leaving),
          bias: bias ? courseOf(nest, bias, ['channelMember']) : this.filterCourse(nest),
          x: courseOf(nest, x),
          y: courseOf(nest, y),
        }
        if (weightsAlong && !isDense(weightsAlong, nest, courses.b, bytesOf(grid.mac.weight)))
          refuseOrder('second operand')
        const values = { ...walkFields(this.accelerator, nest, courses, part), width: x.size, height: y.size }
        return {
          values,
          streamCycles: this.streamCycles(nest),
          isFirst: at === 0,
          isLast: at === part.phases.length - 1,
        }
      })
    })
  }

  /** Throws a Refusal where the pixels of a window would not come one after another. */
  vetPooling(): void {
    const { grid, walks } = this.accelerator
    const pixels = walks.findIndex(({ pooledEnd }) => pooledEnd)
    const places = grid.rows.moments.map(({ at }) => at)
    const isAlongLanes = pixels === grid.rows.along
    const isInOrder =
      places.every((at, row) => at[pixels] === row) && walks.slice(pixels + 1).every(({ isTerm }) => isTerm)
    if (pixels < 0 || !(isAlongLanes || isInOrder))
      throw new Refusal(
        "this array's sums do not leave window by window; give the pooling to a pool op",
        'pool',
      )
    const most = Math.floor(OPEN_WINDOWS / 2)
    if (isAlongLanes && this.parts.some(({ product }) => product.n * product.groups > most))
      throw new Refusal(
        `this array pools at most ${most} filters at once; pin a smaller tile of them`,
        'pool',
      )
  }

  private streamCycles(nest: RunNest): number {
    const { grid, walks } = this.accelerator
    const stream = walks.find(({ size }) => size === undefined)
    return stream ? grid.period * (valuesOf(stream, nest) - 1) : 0
  }

  private resultCourse(nest: RunNest): Course {
    return courseOf(nest, this.result, [...POOLING, 'channelMember'])
  }

  /** Without biases, their address still tells the filters apart. */
  private filterCourse(nest: RunNest): Course {
    const course: Course = { first: 0, pitches: {} }
    let pitch = bytesOf(this.accelerator.grid.mac.accumulator)
    for (const loop of FILTERS.toReversed()) {
      course.pitches[loop] = pitch
      pitch *= countOf(nest, loop)
    }
    return course
  }

  private denseCourse(
    { nest, spares }: Part,
    first: number,
    wordBytes: number,
    isPooled: boolean,
  ): Course & { bytes: number } {
    const pitches: Course['pitches'] = {}
    let bytes = wordBytes
    for (const { levels, pooledEnd } of this.order.toReversed()) {
      const unit = bytes
      for (const { loop } of levels.toReversed()) {
        if (isPooled && POOLING.includes(loop)) continue
        pitches[loop] = bytes
        bytes *= countOf(nest, loop)
      }
      if (pooledEnd && !isPooled) bytes += spares * unit
    }
    return { first, pitches, bytes }
  }
}

function valuesOf({ levels }: Walk, nest: RunNest): number {
  return levels.reduce((all, { loop }) => all * countOf(nest, loop), 1)
}

function copied({ first, pitches }: Course): Course {
  return { first, pitches: { ...pitches } }
}
