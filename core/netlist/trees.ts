import type { Builder } from './builder.ts'
import { ZERO, type Net } from './netlist.ts'
import type { Row } from './partial-products.ts'

export const TREES = ['array', 'wallace', 'dadda', 'tdm'] as const
export type TreeArchitecture = (typeof TREES)[number]

export interface Tree {
  inputs: Net[]
  /** The two numbers that are left for the final adder. */
  outputs: [Row, Row]
  /** The height of each column before each level, and after the last. */
  dots: number[][]
  fullAdders: number
  halfAdders: number
}

/** A bit in the dot diagram, from the level that makes it to the one that takes it. */
interface Dot {
  net: Net
  column: number
  made: number
  taken: number
}

/** Places counters, and keeps the record from which the dot diagram is drawn. */
class Counters {
  readonly dots: Dot[] = []
  fullAdders = 0
  halfAdders = 0
  private readonly builder: Builder

  constructor(builder: Builder) {
    this.builder = builder
  }

  dot(net: Net, column: number, made: number): Dot {
    const dot = { net, column, made, taken: Infinity }
    this.dots.push(dot)
    return dot
  }

  /** A half or full adder. By default it lies one level below its deepest input. */
  add(bits: Dot[], level = 1 + Math.max(...bits.map((bit) => bit.made))): [sum: Dot, carry: Dot] {
    if (bits.length === 3) this.fullAdders++
    else this.halfAdders++
    for (const bit of bits) bit.taken = level
    const [sum, carry] = this.builder.add(bits[0].net, bits[1].net, bits.at(2)?.net)
    return [this.dot(sum, bits[0].column, level), this.dot(carry, bits[0].column + 1, level)]
  }

  earliestFirst(bits: Dot[]): Dot[] {
    return bits.sort((p, q) => this.builder.arrival(p.net) - this.builder.arrival(q.net))
  }
}

/** Reduces rows to two with the same sum. Carries out of the last column are dropped. */
export function buildTree(builder: Builder, architecture: TreeArchitecture, rows: Row[]): Tree {
  const width = rows[0].length
  const counters = new Counters(builder)
  const dotRows = rows.map((row) =>
    row.flatMap((net, column) => (net === ZERO ? [] : [counters.dot(net, column, 0)])),
  )
  if (architecture === 'tdm') threeDimensional(counters, byColumn(dotRows.flat(), width))
  else if (architecture === 'dadda') dadda(counters, byColumn(dotRows.flat(), width))
  else carrySaveRows(counters, dotRows, width, architecture === 'array' ? 1 : Infinity)

  const dots = counters.dots.filter((dot) => dot.column < width)
  const levels = dots.reduce((deepest, dot) => Math.max(deepest, dot.made), 0)
  const heights = Array.from({ length: levels + 1 }, () => new Array<number>(width).fill(0))
  for (const { column, made, taken } of dots) {
    for (let level = made; level < Math.min(taken, levels + 1); level++) heights[level][column]++
  }
  const left = byColumn(
    dots.filter((dot) => dot.taken === Infinity),
    width,
  )
  const rowOf = (index: number): Row => left.map((column) => column.at(index)?.net ?? ZERO)
  const { fullAdders, halfAdders } = counters
  return { inputs: rows.flat(), outputs: [rowOf(0), rowOf(1)], dots: heights, fullAdders, halfAdders }
}

function byColumn(dots: Dot[], width: number): Dot[][] {
  const columns = Array.from({ length: width }, (): Dot[] => [])
  for (const dot of dots) if (dot.column < width) columns[dot.column].push(dot)
  return columns
}

/** Three rows become two: one such group in each level of an array, as many as there are in Wallace's tree. */
function carrySaveRows(counters: Counters, start: Dot[][], width: number, groupsPerLevel: number): void {
  let rows = start
  for (let level = 1; rows.length > 2; level++) {
    const groups = Math.min(groupsPerLevel, Math.floor(rows.length / 3))
    const reduced: Dot[][] = []
    for (let group = 0; group < groups; group++) {
      const sums: Dot[] = []
      const carries: Dot[] = []
      for (const bits of byColumn(rows.slice(3 * group, 3 * group + 3).flat(), width)) {
        const results: Dot[] = bits.length < 2 ? bits : counters.add(bits, level)
        sums.push(...results.slice(0, 1))
        carries.push(...results.slice(1))
      }
      reduced.push(sums, carries)
    }
    rows = [...reduced, ...rows.slice(3 * groups)]
  }
}

/** Each level does only what brings the columns down to the next of the heights 2, 3, 4, 6, 9, 13… */
function dadda(counters: Counters, columns: Dot[][]): void {
  const tallest = Math.max(...columns.map((bits) => bits.length))
  const targets: number[] = []
  for (let height = 2; height < tallest; height = Math.floor(height * 1.5)) targets.unshift(height)
  targets.forEach((target, index) => {
    let carriesIn: Dot[] = []
    for (const bits of columns) {
      const made = carriesIn
      carriesIn = []
      counters.earliestFirst(bits)
      while (bits.length + made.length > target) {
        const [sum, carry] = counters.add(
          bits.splice(0, bits.length + made.length === target + 1 ? 2 : 3),
          index + 1,
        )
        made.push(sum)
        carriesIn.push(carry)
      }
      bits.push(...made)
    }
  })
}

/**
 * Oklobdzija, Villeger and Liu's method, greedily: column by column, a half adder on the two earliest bits
 * where their number is odd, then a full adder on the three earliest until two are left.
 */
function threeDimensional(counters: Counters, columns: Dot[][]): void {
  columns.forEach((bits, column) => {
    while (bits.length > 2) {
      const [sum, carry] = counters.add(counters.earliestFirst(bits).splice(0, bits.length % 2 === 1 ? 2 : 3))
      bits.push(sum)
      columns.at(column + 1)?.push(carry)
    }
  })
}
