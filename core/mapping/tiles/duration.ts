/**
 * The time of a tiling. While the engine works on one tile, the next one's operands come and the last one's results
 * go, and the next starts when all three are done. A transfer that has no room to go to, or no tile to hide behind,
 * takes its own time. Transfers end with a whole cycle and a handshake. Equal tiles are worked out once.
 */
import { addService, noService, type Pattern, type Service } from '../../blocks/addressed.ts'
import { wholeUp } from '../../base/rounding.ts'
import { HANDSHAKE_CYCLES, keepingCycles, STORE_LEAD_CYCLES } from './controller.ts'
import type { EngineCosts } from './engine-costs.ts'
import type { Block, Cut, Run } from './cut.ts'
import { blockOf, consecutive, patternOf } from './layout.ts'
import type { Leg, Path, Site } from './site.ts'
import { ADDEND, ALL_KINDS, FIRST, K, M, N, RESULT, SECOND, SHARED, SUMS, type Tiling } from './tiling.ts'

/** A level of limited bandwidth on a leg, and its place among all such levels. */
interface Gate {
  level: number
  column: number
}

/** The gates on each leg of each path, and of the preloading. */
interface Gates {
  columns: number
  paths: Gate[][][]
  preload: Gate[]
}

/** A site that is tried with a faster memory keeps its paths, and the same levels are limited. */
const gatesByPaths = new WeakMap<Path[], Gates>()

function gatesOf({ tolls, paths, preload }: Site): Gates {
  let gates = gatesByPaths.get(paths)
  if (!gates) {
    const limited = [...tolls.keys()].filter((level) => tolls[level].cyclesPerByte > 0)
    const all = limited.map((level, column) => ({ level, column }))
    const on = ({ inner, outer }: Leg): Gate[] =>
      all.filter(({ level }) => level === inner || outer.includes(level))
    gates = {
      columns: all.length,
      paths: paths.map(({ legs }) => legs.map(on)),
      preload: preload.flatMap(on),
    }
    gatesByPaths.set(paths, gates)
  }
  return gates
}

/** For each kind of tile: the engine's cycles, then each gate's at the ports, in loading and in storing. */
let table = new Float64Array(4096)
const AT_PORTS = 0
const LOADING = 1
const STORING = 2
/** Row 0 stays empty, for the tiles before the first and after the last. Times that overlap nothing pass through it. */
const ALONE = 1

export interface Duration {
  cycles: number
  /** Of the levels whose time depends on the addresses. */
  services: (Service | undefined)[]
}

export function durationOf(
  site: Site,
  costs: EngineCosts,
  cuts: Cut[],
  tiling: Pick<Tiling, 'order' | 'holds'>,
  preloadedBytes: number,
): Duration {
  const sum = new Summation(site, costs, cuts, tiling)
  for (const shared of cuts[SHARED].blocks())
    for (const m of cuts[M].blocks())
      for (const n of cuts[N].blocks()) for (const k of cuts[K].blocks()) sum.addBlocks([shared, m, n, k])
  if (preloadedBytes > 0) sum.preload(preloadedBytes)
  return { cycles: sum.cycles + site.latencyCycles, services: sum.services }
}

function lacking(run: Run, tensor: number, isAcross: number): number {
  return (isAcross ? run.fresh : run.words)[tensor]
}

class Summation {
  cycles = 0
  readonly services: (Service | undefined)[] = []
  private readonly site: Site
  private readonly costs: EngineCosts
  private readonly cuts: Cut[]
  private readonly order: number[]
  private readonly holds: Tiling['holds']
  private readonly gates: Gates
  private readonly stride: number
  private readonly layouts: Site['layouts']
  /** The tiles in hand: a run of each kind, their number, and their row in the table. */
  private readonly runs: Run[]
  private count = 0
  private row = 0

  constructor(
    site: Site,
    costs: EngineCosts,
    cuts: Cut[],
    { order, holds }: Pick<Tiling, 'order' | 'holds'>,
  ) {
    this.site = site
    this.costs = costs
    this.cuts = cuts
    this.order = order
    this.holds = holds
    this.gates = gatesOf(site)
    this.layouts = site.layouts.slice()
    this.stride = 1 + 3 * this.gates.columns
    this.runs = cuts.map((cut) => cut.blocks()[0].runs[0])
  }

  addBlocks(blocks: Block[]): void {
    const { order, runs, stride } = this
    const first = blocks[order[0]]
    const second = blocks[order[1]]
    const third = blocks[order[2]]
    const fourth = blocks[order[3]]
    const times = first.count * second.count * third.count * fourth.count
    const size =
      (1 + first.runs.length * second.runs.length * third.runs.length * fourth.runs.length) * stride
    if (table.length < size) table = new Float64Array(2 * size)
    for (let at = 0; at < size; at++) table[at] = 0
    this.row = 0
    for (runs[order[0]] of first.runs)
      for (runs[order[1]] of second.runs)
        for (runs[order[2]] of third.runs)
          for (runs[order[3]] of fourth.runs) {
            this.row += stride
            this.count = times * runs[0].count * runs[1].count * runs[2].count * runs[3].count
            this.addTiles()
          }
    const keeping = keepingCycles(this.costs.pairing.plan, this.site.paths[RESULT].keptIn)
    this.cycles += times * (this.overlapped(first, second, third, fourth) + keeping)
  }

  preload(bytes: number): void {
    this.count = 1
    this.pass(this.gates.preload, ALONE, bytes, SECOND, 0, 0)
    this.takeOwnTime()
  }

  /** The time of a block's tiles, each beside the loading of the next and the storing of the one before. */
  private overlapped(first: Block, second: Block, third: Block, fourth: Block): number {
    const { stride } = this
    let total = 0
    let before = 0
    let now = 0
    let weight = 0
    for (const w of first.visits)
      for (const x of second.visits)
        for (const y of third.visits) {
          const start =
            ((w.run * second.runs.length + x.run) * third.runs.length + y.run) * fourth.runs.length
          for (const z of fourth.visits) {
            const next = (1 + start + z.run) * stride
            total += weight * this.slowest(before, now, next)
            before = now
            now = next
            weight = w.weight * x.weight * y.weight * z.weight
          }
        }
    return total + weight * this.slowest(before, now, 0)
  }

  private slowest(before: number, now: number, next: number): number {
    const { columns } = this.gates
    let cycles = table[now]
    for (let at = 1; at <= columns; at++) {
      const storing = table[before + STORING * columns + at]
      const moving = table[next + LOADING * columns + at] + storing
      let busy = table[now + at] + moving
      if (storing > 0) busy = Math.max(busy, STORE_LEAD_CYCLES + storing)
      if (moving > 0) busy = wholeUp(busy) + HANDSHAKE_CYCLES
      if (busy > cycles) cycles = busy
    }
    return cycles
  }

  private addTiles(): void {
    const { runs } = this
    const { wordBytes, engineSpeed } = this.site
    const cost = this.costs.of(runs[0].shape, runs[1].shape, runs[2].shape, runs[3].shape)
    table[this.row] = cost.cycles / engineSpeed
    if (this.gates.columns === 0) return
    let firsts = 0
    let lasts = 0
    for (let kind = 0; kind < 4; kind++) {
      if (runs[kind].isFirst) firsts |= 1 << kind
      if (runs[kind].isLast) lasts |= 1 << kind
    }
    this.addOperand(FIRST, cost.firstBytes, firsts)
    this.addOperand(SECOND, cost.secondBytes + this.addendBytes(0), firsts)
    const spilled = cost.spills * wordBytes[SUMS]
    const sums = this.words(SUMS, 0) * wordBytes[SUMS]
    const { isFirst, isLast } = runs[K]
    this.addResults(spilled, isFirst ? 0 : sums, 0, firsts, LOADING)
    this.addResults(
      spilled,
      isLast ? 0 : sums,
      isLast ? this.words(RESULT, 0) * wordBytes[RESULT] : 0,
      lasts,
      STORING,
    )
  }

  /** Of the tile in hand, that a buffer which holds the tensor across these kinds lacks. */
  private words(tensor: number, across: number): number {
    const { runs } = this
    return (
      lacking(runs[SHARED], tensor, across & (1 << SHARED)) *
      lacking(runs[M], tensor, across & (1 << M)) *
      lacking(runs[N], tensor, across & (1 << N)) *
      lacking(runs[K], tensor, across & (1 << K))
    )
  }

  private addendBytes(across: number): number {
    const bytes = this.site.wordBytes[ADDEND]
    return bytes > 0 && this.runs[K].isLast ? this.words(ADDEND, across & ~(1 << K)) * bytes : 0
  }

  /** Whether the engine waits for a tile's transfer. `ends` are the kinds in which the tile starts or ends a loop. */
  private isExposed(tensor: number, ends: number): boolean {
    const hold = this.holds[tensor][0]
    return !hold || ends === ALL_KINDS || (!hold.spare && (ends & hold.across) === hold.across)
  }

  private addOperand(tensor: number, portBytes: number, firsts: number): void {
    const legs = this.gates.paths[tensor]
    const isExposed = this.isExposed(tensor, firsts)
    let bytes = portBytes
    let across = 0
    for (let at = 0; at < legs.length && bytes > 0; at++) {
      const hold = at === 0 ? undefined : this.holds[tensor][at - 1]
      if (hold) {
        across = hold.across
        bytes =
          this.words(tensor, across) * this.site.wordBytes[tensor] +
          (tensor === SECOND ? this.addendBytes(across) : 0)
      }
      if (legs[at].length > 0 && bytes > 0)
        this.pass(
          legs[at],
          this.columnOf(at, isExposed, LOADING),
          bytes,
          tensor,
          across,
          tensor === FIRST ? bytes : 0,
        )
    }
    if (isExposed) this.takeOwnTime()
  }

  /**
   * One direction of the results. `spilled` are the engine's own unfinished sums, which any hold stops; `unfinished`
   * are those of the tile, which a hold across k stops; `finished` go all the way.
   */
  private addResults(
    spilled: number,
    unfinished: number,
    finished: number,
    ends: number,
    part: number,
  ): void {
    const legs = this.gates.paths[RESULT]
    const isExposed = this.isExposed(RESULT, ends)
    let bytes = spilled + unfinished + finished
    for (let at = 0; at < legs.length && bytes > 0; at++) {
      const hold = at === 0 ? undefined : this.holds[RESULT][at - 1]
      if (hold) bytes = Math.min(bytes, finished + (hold.across & (1 << K) ? 0 : unfinished))
      if (legs[at].length > 0 && bytes > 0)
        this.pass(legs[at], this.columnOf(at, isExposed, part), bytes, RESULT, 0, finished)
    }
    if (isExposed) this.takeOwnTime(part === STORING ? STORE_LEAD_CYCLES : 0)
  }

  private columnOf(leg: number, isExposed: boolean, part: number): number {
    if (leg === 0) return this.row + 1 + AT_PORTS * this.gates.columns
    return isExposed ? ALONE : this.row + 1 + part * this.gates.columns
  }

  /** Of the bytes, `laidOut` lie in the tensor's layout. The rest lie one after another. */
  private pass(
    gates: Gate[],
    column: number,
    bytes: number,
    tensor: number,
    across: number,
    laidOut: number,
  ): void {
    for (let at = 0; at < gates.length; at++) {
      const gate = gates[at]
      const toll = this.site.tolls[gate.level]
      let cycles = bytes * toll.cyclesPerByte
      if (toll.addressed) {
        cycles = bytes > laidOut ? this.serve(gate, consecutive(bytes - laidOut), 1) : 0
        if (laidOut > 0) {
          const { wordBytes } = this.site
          const tileBytes = this.words(tensor, across) * wordBytes[tensor]
          const block = (this.layouts[tensor] ??= blockOf(this.cuts, tensor))
          const pattern = patternOf(this.costs.geometry, this.runs, tensor, across, block, wordBytes[tensor])
          // Words that pass no buffer are read again each time that the engine takes them.
          cycles += this.serve(gate, pattern, Math.ceil(laidOut / tileBytes - 1e-9))
        }
      }
      table[column + gate.column] += cycles
    }
  }

  private serve({ level }: Gate, pattern: Pattern, times: number): number {
    const { addressed, cyclesPerByte } = this.site.tolls[level]
    if (!addressed) return 0
    const service = addressed.memory.predict(pattern)
    addService((this.services[level] ??= noService()), service, this.count * times)
    return (times * service.cycles * cyclesPerByte) / addressed.cyclesPerByte
  }

  private takeOwnTime(leadCycles = 0): void {
    let cycles = 0
    for (let at = ALONE; at < ALONE + this.gates.columns; at++) {
      if (table[at] > cycles) cycles = table[at]
      table[at] = 0
    }
    if (cycles > 0) this.cycles += this.count * (leadCycles + wholeUp(cycles) + HANDSHAKE_CYCLES)
  }
}
