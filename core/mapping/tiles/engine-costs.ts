/** What an engine takes for the tiles of one op. The engine is a black box: it is asked for each tile's schedule. */
import { Refusal } from '../../base/problems.ts'
import type { DataPort } from '../../base/result.ts'
import { bindingOf } from '../../blocks/binding.ts'
import type { Plan } from '../../blocks/block.ts'
import type { Counts, Schedule } from '../../blocks/schedule.ts'
import type { Nest, Range } from '../../workload/nest.ts'
import type { Op } from '../../workload/op.ts'
import { eachTensor, wordsMoved, type ByTensor, type Cut, type Shape } from './cut.ts'
import type { Geometry } from './geometry.ts'
import { halvesOf, type Grain } from './sizes.ts'
import { ALL_KINDS, callsOf, K, KINDS, M, N, SHARED, SUMS, type Call } from './tiling.ts'
import { greatestDivisor } from '../../base/divisors.ts'
import type { Total, Work } from './work.ts'

/** An op on an engine. */
export interface Pairing {
  op: Op
  /** For the whole op. */
  plan: Plan
  planOf(part: Op): Plan
  joulesOf(activity: Counts['activity']): number
  /** For one addition behind port c, which joins the sums of two tiles. */
  joinJoules: number
  /** Whether it cannot be stopped within a tile, and writes each row of its results to one place. */
  takesWholeTiles: boolean
  /** Whether port c is wired, so that its sums leave a row at a time. */
  writesRows: boolean
}

/** One op that an engine is handed, as it would run it. */
export interface Scheduled {
  schedule: Schedule
  pack: number
}

interface TileCost extends Work {
  /** Kept only for the tiles of a mapping that was chosen. */
  calls: Scheduled[] | undefined
}

const REFUSED: TileCost = {
  cycles: Infinity,
  joules: 0,
  firstBytes: 0,
  secondBytes: 0,
  spills: 0,
  calls: undefined,
}

/** Whether an engine gives plain sums, and leaves a convolution's bias, ReLU and pooling to the stage behind it. */
export function givesSums({ schedule }: Plan): boolean {
  return schedule.phases[0].fold !== undefined
}

export function partOf(op: Op, plan: Plan, { ranges, pack }: Call): Op {
  return { ...op, spec: op.definition.tiles?.part(op.spec, ranges, { isPlain: givesSums(plan), pack }) }
}

/** The packs worth trying: as many groups as fill a fold's terms or its columns, halves of that, and the powers of two below it. */
export function packsOf({ nest, loopsOf }: Geometry, plan: Plan): number[] {
  const { fold } = plan.schedule.phases[0]
  const groups = loopsOf[SHARED].length === 1 ? nest.loops[loopsOf[SHARED][0]].extent : 1
  if (!fold || groups === 1 || plan.numerics.weight?.pattern) return [1]
  const [, , columns, terms] = loopsOf.map((loops) =>
    loops.reduce((all, at) => all * nest.loops[at].extent, 1),
  )
  const fills = [fold.n / columns, fold.k / (terms * tapsOf(nest))]
  const most = fills.map((fill) => Math.max(1, Math.min(groups, Math.floor(fill))))
  const largest = Math.max(...most)
  const packs = [...most, ...halvesOf(largest), ...halvesOf(2 ** Math.ceil(Math.log2(largest))), 1]
  return [...new Set(packs)].sort((x, y) => y - x)
}

function tapsOf({ second }: Nest): number {
  return second?.axes.reduce((taps, { loop, size }) => (loop === undefined ? taps * size : taps), 1) ?? 1
}

export class EngineCosts {
  readonly pairing: Pairing
  readonly geometry: Geometry
  readonly pack: number
  private readonly ports: (DataPort | undefined)[]
  /** By the shapes of the four kinds. */
  private readonly known: TileCost[][][][] = []
  /** By the number of its sums, the first shape along m that was met; for an engine that sees a product alone. */
  private readonly rowShapes: Map<number, Shape> | undefined
  private readonly termQuantum: number
  private streamable: ByTensor | undefined

  constructor(pairing: Pairing, geometry: Geometry, pack: number) {
    const { first, second } = geometry.nest
    this.pairing = pairing
    this.geometry = geometry
    this.pack = pack
    this.ports = [first, second].map(
      (one) => one && bindingOf(pairing.plan.tensors, 'operand', one.name).port,
    )
    const [phase] = pairing.plan.schedule.phases
    this.rowShapes = phase.fold && !phase.followsWindows ? new Map() : undefined
    // A tile of sparse weights starts where a group of them does.
    const group = pairing.plan.numerics.weight?.pattern?.of ?? 1
    this.termQuantum = group / greatestDivisor(group, tapsOf(geometry.nest))
  }

  /** Its cycles are infinite for a tile that the engine refuses. */
  of(shared: Shape, m: Shape, n: Shape, k: Shape): Work {
    return this.costOf(shared, m, n, k)
  }

  /** With the additions that join the tiles along k. */
  total(cuts: Cut[]): Total {
    let spills = joinsOf(cuts)
    let joules = spills * this.pairing.joinJoules
    let cycles = 0
    let firstBytes = 0
    let secondBytes = 0
    let firstCycles = 0
    let lastCycles = 0
    for (const shared of cuts[SHARED].shapes)
      for (const m of cuts[M].shapes)
        for (const n of cuts[N].shapes)
          for (const k of cuts[K].shapes) {
            const cost = this.of(shared.shape, m.shape, n.shape, k.shape)
            const times = shared.count * m.count * n.count * k.count
            cycles += times * cost.cycles
            joules += times * cost.joules
            firstBytes += times * cost.firstBytes
            secondBytes += times * cost.secondBytes
            spills += times * cost.spills
            firstCycles += shared.firsts * m.firsts * n.firsts * k.firsts * cost.cycles
            lastCycles += shared.lasts * m.lasts * n.lasts * k.lasts * cost.cycles
          }
    return { cycles, joules, firstBytes, secondBytes, spills, firstCycles, lastCycles }
  }

  /** Each different op that the engine is handed, and how often. */
  forEachCall(cuts: Cut[], visit: (call: Scheduled, times: number) => void): void {
    for (const shared of cuts[SHARED].shapes)
      for (const m of cuts[M].shapes)
        for (const n of cuts[N].shapes)
          for (const k of cuts[K].shapes) {
            const cost = this.costOf(shared.shape, m.shape, n.shape, k.shape)
            cost.calls ??= this.schedulesOf(this.rangesOf([shared.shape, m.shape, n.shape, k.shape]))
            for (const call of cost.calls) visit(call, shared.count * m.count * n.count * k.count)
          }
  }

  /** The smallest tiles that fill a fold. */
  oneFold(blocks: number[][]): Cut[] {
    return KINDS.map((kind) => smallestOf(this.cutsFor(kind, blocks), this.grainOf(kind).size))
  }

  /** The most words that a tile of a tensor may have, if no buffer on its way is to hold it. */
  mostStreamed(tensor: number): number {
    if (!this.pairing.takesWholeTiles) return Infinity
    this.streamable ??= this.streamableWords()
    return this.streamable[tensor]
  }

  cutsFor(kind: number, blocks: number[][]): Cut[] {
    return this.geometry.cutsFor(kind, this.grainOf(kind), blocks)
  }

  /** An engine that finishes its own results, or is lossy by design, must see whole sums and whole sets of filters. */
  grainOf(kind: number): Grain {
    const { plan } = this.pairing
    const { nest, loopsOf } = this.geometry
    const { fold, loops = [] } = plan.schedule.phases[0]
    const innermost = nest.loops[loopsOf[kind].at(-1) ?? -1]?.name
    const sizes = fold && [this.pack, fold.m, fold.n, fold.k / greatestDivisor(fold.k, tapsOf(nest))]
    const size = sizes?.[kind] ?? loops.find(({ name }) => name === innermost)?.tile ?? 1
    const extent = loopsOf[kind].reduce((all, loop) => all * nest.loops[loop].extent, 1)
    const isLossy = plan.check !== undefined
    const quantum = kind === K ? this.termQuantum : 1
    return {
      // A fold that takes the whole extent is a loop in time, which any size fills.
      size: size === extent && !isLossy && kind !== SHARED ? quantum : size,
      quantum,
      // Part of a pack is a smaller pack, which is tried by itself.
      isDivisible: !isLossy && !(kind === SHARED && this.pack > 1),
      isCuttable: kind !== K || !(isLossy || (nest.hasOutputStage && !fold)),
    }
  }

  /**
   * Those of one fold, which runs for as long as the array is wide. Windows would bring a word several times in one
   * fold, which only a buffer can prevent, so an op with those has its smallest tiles. None may lie on padding alone.
   */
  private streamableWords(): ByTensor {
    const { nest } = this.geometry
    const blocks = nest.loops.map(({ extent }) => [extent])
    const grains = KINDS.map((kind) => this.grainOf(kind).size)
    const width = Math.max(grains[M], grains[N], grains[K])
    const hasWindows = nest.first.axes.some(({ window }) => window)
    const byKind = KINDS.map((kind) => {
      const cuts = this.cutsFor(kind, blocks).filter(({ shapes }) =>
        shapes.every(({ shape }) => !shape.isEmpty),
      )
      return hasWindows
        ? cuts
        : [smallestOf(cuts, kind === SHARED || grains[kind] > 1 ? grains[kind] : width)]
    })
    return eachTensor((tensor) =>
      byKind.reduce((words, cuts) => words * Math.min(...cuts.map(({ piece }) => piece[tensor])), 1),
    )
  }

  private costOf(shared: Shape, m: Shape, n: Shape, k: Shape): TileCost {
    const row = (((this.known[shared.id] ??= [])[m.id] ??= [])[n.id] ??= [])
    return (row[k.id] ??= this.newCost(shared, m, n, k))
  }

  /** Tiles of a convolution that come to the same product differ only in how much of them is padding. */
  private newCost(shared: Shape, m: Shape, n: Shape, k: Shape): TileCost {
    if (m.isEmpty) return REFUSED
    const like = this.rowShapes?.get(m.sums) ?? m
    if (like === m) {
      if (m.reads > 0) this.rowShapes?.set(m.sums, m)
      return this.ask([shared, m, n, k])
    }
    const { cycles, joules, firstBytes, secondBytes, spills } = this.costOf(shared, like, n, k)
    return {
      cycles,
      joules,
      firstBytes: (firstBytes / like.reads) * m.reads,
      secondBytes,
      spills,
      calls: undefined,
    }
  }

  private rangesOf(shapes: Shape[]): Range[] {
    const { nest, loopsOf } = this.geometry
    const ranges = new Array<Range>(nest.loops.length)
    for (let kind = 0; kind < shapes.length; kind++)
      for (let at = 0; at < loopsOf[kind].length; at++) ranges[loopsOf[kind][at]] = shapes[kind].ranges[at]
    return ranges
  }

  private schedulesOf(ranges: Range[]): Scheduled[] {
    const { op, plan, planOf } = this.pairing
    return callsOf(ranges, this.geometry.loopsOf[SHARED][0], this.pack).map((call) => ({
      schedule: planOf(partOf(op, plan, call)).schedule,
      pack: call.pack,
    }))
  }

  private ask(shapes: Shape[]): TileCost {
    const { nest, loopsOf } = this.geometry
    const ranges = this.rangesOf(shapes)
    for (const loop of loopsOf[K])
      if (ranges[loop].end % this.termQuantum !== 0 && ranges[loop].end < nest.loops[loop].extent)
        return REFUSED
    let calls: Scheduled[]
    try {
      calls = this.schedulesOf(ranges)
    } catch (error) {
      if (error instanceof Refusal) return REFUSED
      throw error
    }
    const sums = shapes[SHARED].sums * shapes[M].sums * shapes[N].sums * shapes[K].sums
    // Of two calls, the second has the groups that are left over, as one pack.
    const [groups] = shapes[SHARED].ranges
    const leftOver = calls.length > 1 ? (sums / (groups.end - groups.start)) * calls[1].pack : 0
    const cost: TileCost = {
      cycles: 0,
      joules: 0,
      firstBytes: 0,
      secondBytes: 0,
      spills: 0,
      calls: undefined,
    }
    this.addCall(cost, calls[0], sums - leftOver)
    if (calls.length > 1) this.addCall(cost, calls[1], leftOver)
    return cost
  }

  private addCall(cost: Work, { schedule, pack }: Scheduled, sums: number): void {
    cost.joules += this.pairing.joulesOf(schedule.activity)
    let written = 0
    let working = 0
    for (const { streams, cycles } of schedule.phases) {
      working += cycles
      for (const { port, access, words, paddingWords = 0, bits, besidePort } of streams) {
        const bytes = besidePort ? 0 : ((words - paddingWords) * bits) / 8
        if (access !== 'read') written += words
        else if (port === this.ports[0]) cost.firstBytes += bytes
        // Of a block-diagonal operand, one word in `pack` is no zero.
        else if (port === this.ports[1]) cost.secondBytes += bytes / pack
      }
    }
    cost.cycles += Math.max(working, this.pairing.writesRows ? (schedule.sumRows ?? 0) : 0)
    cost.spills += (Math.ceil(written / sums) - 1) * sums
  }
}

function volumeOf({ tile }: Cut): number {
  return tile.reduce((x, y) => x * y, 1)
}

/** The one with the smallest tiles of at least so many trips, or else with the largest. */
function smallestOf(cuts: Cut[], trips: number): Cut {
  const sorted = cuts.toSorted((x, y) => volumeOf(x) - volumeOf(y))
  return sorted.find((cut) => volumeOf(cut) >= trips) ?? sorted[sorted.length - 1]
}

/** Sums of one tile along k that are added to those of the tile before. */
export function joinsOf(cuts: Cut[]): number {
  return (cuts[K].tiles - 1) * wordsMoved(cuts, SUMS, ALL_KINDS)
}
