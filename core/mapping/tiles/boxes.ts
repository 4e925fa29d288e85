/**
 * The tilings of some candidates, in the order of their bounds. A search bounds a hundred boxes of tilings for each
 * few that it tries, so that part is in WebAssembly, and this describes the op and the site to it.
 */
import type { Objective } from '../../design/mapping-options.ts'
import type { Bound } from './bound.ts'
import { instantiate } from './boxes.generated.ts'
import type { Candidates, Span } from './candidates.ts'
import { HANDSHAKE_CYCLES } from './controller.ts'
import { GAP_BYTES } from './layout.ts'
import type { Nestings } from './orders.ts'
import type { Sharing } from './share.ts'
import type { Tiled } from './tiled.ts'
import { ALL_KINDS, FIRST, K, M, N, RESULT, SECOND, SHARED, SUMS } from './tiling.ts'

/** assembly/boxes.ts names the arguments. */
type Kernel = Record<
  | 'setGoal'
  | 'setWork'
  | 'setBlocks'
  | 'setGaps'
  | 'setLevels'
  | 'setLimit'
  | 'setTensor'
  | 'addLeg'
  | 'addGate'
  | 'setHold'
  | 'setCandidates'
  | 'bandOf'
  | 'addBox'
  | 'setBar'
  | 'nextTiling'
  | 'candidateOf'
  | 'orderOf'
  | 'mayWinWith'
  | 'mayWinWithHolds',
  (...args: number[]) => number
>

const OBJECTIVES: Objective[] = ['latency', 'energy', 'edp']

/** No search starts within another, so a thread needs one. */
let shared: Boxes | undefined

/** They hold until the next are asked for. A pin may let any tile stream. */
export function boxesAt(bound: Bound, isPinned: boolean): Boxes {
  shared ??= new Boxes()
  shared.describe(bound, isPinned)
  return shared
}

export class Boxes {
  private readonly memory = new WebAssembly.Memory({ initial: 1 })
  private readonly kernel = instantiate<Kernel>({ env: { memory: this.memory } })
  private doubles = new Float64Array(this.memory.buffer)
  /** For each tensor that moves: the kernel's name for the leg behind each of its buffers. */
  private readonly legs: number[][] = [[], [], []]
  /** The box of one tiling that was found last. */
  private box = 0

  describe(bound: Bound, isPinned: boolean): void {
    const { kernel } = this
    const { site, fares, blocking } = bound
    const { objective, leakageJoulesPerCycle, tieWeight } = site.goal
    const { cycles, joules, firstBytes, secondBytes, spills } = blocking.uncut
    const { contested, limits } = fares
    const { keptIn, buffers } = site.paths[RESULT]
    kernel.setGoal(OBJECTIVES.indexOf(objective), leakageJoulesPerCycle, tieWeight)
    kernel.setWork(cycles, joules, firstBytes, secondBytes, spills)
    kernel.setBlocks(blocking.count, bound.fixedCycles, bound.fixedJoules, HANDSHAKE_CYCLES)
    kernel.setGaps(blocking.spread, GAP_BYTES, site.layouts[FIRST] ?? 0)
    kernel.setLevels(
      limits.length,
      Number(fares.isNarrowAtPort),
      contested < 0 ? -1 : site.roomBytes[contested],
      Number(keptIn === contested && buffers.length === 0),
    )
    for (let at = 0; at < limits.length; at++) kernel.setLimit(at, limits[at])
    for (let tensor = FIRST; tensor <= RESULT; tensor++) this.describeTensor(tensor, bound, isPinned)
  }

  /** A tiling must score no more than `most`. With more than `tiles`, it must score less than `better`. */
  setBar(most: number, better: number, tiles: number): void {
    this.kernel.setBar(most, better, tiles)
  }

  /** Starts with a box for each set of kinds that are cut, and each order of those. */
  open({ cuts, figures, spans, savesWork }: Candidates, nestings: Nestings): void {
    const { kernel } = this
    const address = kernel.setCandidates(cuts.length, Number(savesWork))
    if (this.doubles.length === 0) this.doubles = new Float64Array(this.memory.buffer)
    this.doubles.set(figures, address / Float64Array.BYTES_PER_ELEMENT)
    const bandOf = ({ start, length }: Span): number => (length > 0 ? kernel.bandOf(start, length) : 0)
    const bands = spans.map(([uncut, cut]) => [bandOf(uncut), bandOf(cut)])
    for (let cut = 0; cut <= ALL_KINDS; cut++) {
      const common = bands[SHARED][(cut >> SHARED) & 1]
      const m = bands[M][(cut >> M) & 1]
      const n = bands[N][(cut >> N) & 1]
      const k = bands[K][(cut >> K) & 1]
      if (!common || !m || !n || !k) continue
      for (const { cutKinds, cutCount, order } of nestings[cut])
        kernel.addBox(common, m, n, k, cutKinds, cutCount, order)
    }
  }

  /** Moves on to the next tiling that may win, if there is one. */
  advance(): boolean {
    this.box = this.kernel.nextTiling()
    return this.box !== 0
  }

  /** Of the tiling in hand: its place among the candidates for a kind of loop, and that of its order among all. */
  candidate(kind: number): number {
    return this.kernel.candidateOf(this.box, kind)
  }

  get order(): number {
    return this.kernel.orderOf(this.box)
  }

  /** Whether the tiling in hand may still win, now that the engine's work for it is known. */
  mayWin({ total }: Tiled): boolean {
    const { cycles, joules, firstBytes, secondBytes, spills, lastCycles } = total
    return this.kernel.mayWinWith(this.box, cycles, joules, firstBytes, secondBytes, spills, lastCycles) !== 0
  }

  /** Whether it may then win with one way to share the buffers. */
  mayWinWith({ holds }: Sharing): boolean {
    const { kernel, legs } = this
    for (let tensor = FIRST; tensor <= RESULT; tensor++) {
      for (let at = 0; at < holds[tensor].length; at++) {
        const hold = holds[tensor][at]
        if (hold) kernel.setHold(legs[tensor][at], hold.roomBytes, hold.movedBytes, hold.exposedBytes)
        else kernel.setHold(legs[tensor][at], -1, 0, 0)
      }
    }
    return kernel.mayWinWithHolds() !== 0
  }

  private describeTensor(tensor: number, bound: Bound, isPinned: boolean): void {
    const { kernel } = this
    const { site, fares, blocking, leastBytes, addendBytes } = bound
    const { wordBytes, roomBytes } = site
    const { buffers, keptIn } = site.paths[tensor]
    const mayAlwaysStream = isPinned || buffers.length === 0 || keptIn !== undefined
    const narrow = fares.narrow[tensor]
    kernel.setTensor(
      tensor,
      wordBytes[tensor],
      wordBytes[SUMS],
      tensor === SECOND ? addendBytes : 0,
      leastBytes[tensor],
      mayAlwaysStream ? Infinity : blocking.costs.mostStreamed(tensor),
      narrow.narrowCycles,
      narrow.transferCycles,
    )
    const legs = fares.paths[tensor]
    for (let at = 0; at < legs.length; at++) {
      const fare = legs[at]
      const leg = kernel.addLeg(
        at === 0 ? 0 : roomBytes[buffers[at - 1]],
        Number(at > 0 && buffers[at - 1] === fares.contested),
        fare.joules,
        fare.cycles,
        fare.narrowCycles,
        fare.transferCycles,
        fare.burstJoules,
        fare.transferJoules,
      )
      for (const limit of fare.limits) kernel.addGate(leg, limit)
      if (at > 0) this.legs[tensor][at - 1] = leg
    }
  }
}
