/** Where an op runs: the paths of its tensors, the room and the prices along them, and what to aim for. */
import { wholeUp } from '../../base/rounding.ts'
import type { Level } from '../../design/system.ts'
import type { Objective } from '../../design/mapping-options.ts'
import type { Addressed } from '../../blocks/addressed.ts'
import { shortKey } from '../../base/memoise.ts'

/** What a byte costs a memory or a stage. */
export interface Toll {
  cyclesPerByte: number
  readJoules: number
  writeJoules: number
  /** Where the addresses matter. The figures above are then the least, which `cyclesPerByte` repeats. */
  addressed?: { memory: Addressed; cyclesPerByte: number; burstJoules: number; activationJoules: number }
}

/** The way between two neighbouring places that can hold a tensor: the engine, a buffer, or its home. */
export interface Leg {
  /** The buffer at its inner end; undefined at the engine. */
  inner: number | undefined
  /** The stages on the way, then the memory at its outer end. */
  outer: number[]
}

/** From a port to the memory in which a tensor lies. Levels go by their numbers. An ideal port has no legs. */
export interface Path {
  legs: Leg[]
  /** Between the legs, nearest first. */
  buffers: number[]
  /** The buffer in which it is kept between ops, where it is. */
  keptIn: number | undefined
}

export interface Goal {
  objective: Objective
  leakageJoulesPerCycle: number
  /** What the other figure weighs, so that it decides between equals and no more. */
  tieWeight: number
}

export interface Site {
  /** For each tensor that moves. */
  paths: Path[]
  /** For each level. */
  tolls: Toll[]
  roomBytes: number[]
  /** For each tensor of the nest: a word's bytes as it is stored. */
  wordBytes: number[]
  /** Before the first operands arrive. Requests are pipelined, so an op waits once. */
  latencyCycles: number
  /** The way by which all of the second operand comes to its home before the op starts, in a fused chain. */
  preload: Leg[]
  /** For each tensor that moves: the block of its layout, where that is not the one that suits its tiles. */
  layouts: (number | undefined)[]
  /** 1, but for trying what a faster engine would gain. */
  engineSpeed: number
  goal: Goal
  /** Equal for sites at which a tiling of one op takes the same time: all but prices, room and goal are alike. */
  timing: string
}

/** The site with a change to what times depend on. `name` tells it from other changes. */
export function altered(
  site: Site,
  name: string,
  change: Partial<Pick<Site, 'tolls' | 'layouts' | 'engineSpeed'>>,
): Site {
  const { paths, roomBytes, wordBytes, latencyCycles, preload, goal } = site
  const { tolls = site.tolls, layouts = site.layouts, engineSpeed = site.engineSpeed } = change
  const timing = shortKey(`${site.timing} ${name}`)
  return { paths, tolls, roomBytes, wordBytes, latencyCycles, preload, layouts, engineSpeed, goal, timing }
}

export function laidOut(site: Site, layouts: Site['layouts']): Site {
  return altered(site, layouts.join(), { layouts })
}

/** Less is better. */
export function scoreOf(
  { objective, leakageJoulesPerCycle, tieWeight }: Goal,
  time: number,
  switching: number,
): number {
  const cycles = wholeUp(time)
  const joules = switching + leakageJoulesPerCycle * cycles
  if (objective === 'edp') return cycles * joules
  return objective === 'latency' ? cycles + tieWeight * joules : joules + tieWeight * cycles
}

/** The path along a route, which ends early at a buffer in which the tensor is kept. */
export function pathOf(levels: Level[], route: number[], keptIn?: number): Path {
  const path: Path = { legs: [], buffers: [], keptIn }
  let leg: Leg = { inner: undefined, outer: [] }
  for (const [hop, level] of route.entries()) {
    leg.outer.push(level)
    const isHome = level === keptIn || hop === route.length - 1
    if (!isHome && levels[level].block.hardware.capacityBytes === 0) continue
    path.legs.push(leg)
    if (isHome) break
    path.buffers.push(level)
    leg = { inner: level, outer: [] }
  }
  return path
}
