/**
 * A program between two of its waits. Systole charges a transfer for its bytes alone, but a bus brings only one run of
 * bytes in a cycle. So where the runs are too short, the compiler brings some of them earlier, while the bus is idle.
 */
import { wholeUp } from '../../base/rounding.ts'
import type { Channel } from '../../blocks/block.ts'
import { HANDSHAKE_CYCLES, STORE_LEAD_CYCLES } from '../../mapping/tiles/controller.ts'
import type { Descriptor, Values } from '../descriptors.ts'

/** How many phases earlier a load may come. */
const REACH = 256

export interface Burst {
  values: Values
  bytes: number
  beats: number
}

export interface Load extends Burst {
  /** What must be over before it: the runs that read what it overwrites, and the stores of what it brings. */
  runs: number
  stores: number
  /** Whether its RAM is read as the sums leave the array. */
  isForSums: boolean
}

/** A tile's runs, if any, and the transfers that go on beside them. */
export interface Phase {
  runs: Descriptor[]
  /** That the runs take. */
  cycles: number
  loads: Load[]
  stores: Burst[]
  /** Those before it, and those before the op whose latency its requests wait out. */
  before: { runs: number; stores: number }
  opening: { runs: number; stores: number }
}

function total(bursts: Burst[], key: 'bytes' | 'beats'): number {
  return bursts.reduce((all, burst) => all + burst[key], 0)
}

/** The cycles that Systole leaves for a phase's transfers. */
function allowanceOf({ cycles, loads, stores }: Phase, bytesPerCycle: number): number {
  const storing = total(stores, 'bytes') / bytesPerCycle
  const moving = storing + total(loads, 'bytes') / bytesPerCycle
  const busy = Math.max(moving, storing > 0 ? STORE_LEAD_CYCLES + storing : 0)
  return Math.max(cycles - HANDSHAKE_CYCLES, wholeUp(busy))
}

/** Moves loads to earlier phases, and gives the cycles by which the bus is still too slow. */
export function evenOut(phases: Phase[], { bytesPerCycle, latencyCycles }: Channel): number {
  const cyclesOf = ({ bytes, beats }: Burst): number => Math.max(beats, bytes / bytesPerCycle)
  const idle: number[] = []
  /** For each phase: when it starts, and the stores that can be read back from then on. */
  const starts = [0]
  const readable: number[] = []
  const findRoom = (load: Load, at: number): number | undefined => {
    for (let earlier = Math.max(0, at - REACH); earlier < at; earlier++) {
      const isFree = load.runs <= phases[earlier].before.runs && load.stores <= readable[earlier]
      if (isFree && idle[earlier] >= cyclesOf(load)) return earlier
    }
    return undefined
  }
  let answered = 0
  let lateCycles = 0
  for (const [at, phase] of phases.entries()) {
    const allowance = allowanceOf(phase, bytesPerCycle)
    starts.push(starts[at] + allowance)
    while (answered < at && starts[answered + 1] + latencyCycles + HANDSHAKE_CYCLES < starts[at]) answered++
    readable.push(phases[answered].before.stores)

    let excess = total(phase.loads, 'beats') - allowance
    phase.loads = phase.loads.filter((load) => {
      const earlier = load.beats <= excess && !load.isForSums ? findRoom(load, at) : undefined
      if (earlier === undefined) return true
      phases[earlier].loads.push(load)
      idle[earlier] -= cyclesOf(load)
      excess -= load.beats
      return false
    })
    lateCycles += Math.max(0, excess)
    const bursts = [...phase.loads, ...phase.stores]
    idle.push(bursts.reduce((left, burst) => left - cyclesOf(burst), phase.cycles - HANDSHAKE_CYCLES))
  }
  return lateCycles
}
