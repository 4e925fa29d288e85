import { memoise, memoiseByObject } from '../base/memoise.ts'
import { adderCircuit, carrySaveProduct, multiplierCircuit } from '../netlist/circuits.ts'
import type { Netlist } from '../netlist/netlist.ts'
import { assembly, cell, cells, inSeries, levels } from './assembly.ts'
import type { Component } from './component.ts'
import { delayModel } from './delay-model.ts'
import type { Technology } from './technology.ts'

const bySize = (make: (size: number) => Component): ((size: number) => Component) =>
  memoise(make, (size) => size)
const pair = (first: number, second: number): string => `${first} ${second}`

function netlist(build: (technology: Technology) => Netlist): Component {
  return { kind: 'netlist', netlist: memoiseByObject(build) }
}

/** Random logic of `n` NAND2 equivalents, taken to be as deep as a binary tree of them. */
export const gates = bySize((n) => cells('nand2', n, Math.max(1, levels(n))))

/** XOR gates side by side. */
export const xors = bySize((n) => cells('xor2', n))

/** Its delay is not in its price: `clockLimitHz` adds one register's to the slowest part. */
export const register = bySize((bits) => cells('flip-flop', bits))

export const mux = memoise(
  (bits: number, ways: number) => cells('mux2', bits * (ways - 1), levels(ways)),
  pair,
)

/** Three numbers into two. */
export const carrySaveRow = bySize((bits) =>
  assembly(['full-sum', 'full-carry'].map((name) => ({ component: cell(name), count: bits }))),
)

/** A barrel shifter, in one direction. */
export const shifter = bySize((bits) => cells('mux2', bits * levels(bits), levels(bits)))

/** Counts leading zeros with a binary tree, whose nodes average an OR gate and a multiplexer for each bit. */
export const leadingZeros = bySize((bits) =>
  inSeries([cells('mux2', bits, levels(bits))], [cells('or2', bits)]),
)

/** Adds one: a tree of ANDs finds the carries. */
export const incrementer = bySize((bits) => inSeries([cells('and2', 2 * bits, levels(bits)), xors(bits)]))

/** A Brent-Kung adder; on an FPGA, the carry chain. */
export const integerAdder = bySize((bits) =>
  netlist(
    (technology) =>
      adderCircuit(delayModel(technology), bits, technology.device ? 'ripple' : 'brent-kung').netlist,
  ),
)

/** A Dadda multiplier with a Brent-Kung adder; on an FPGA, DSP blocks. */
export const integerMultiplier = memoise(
  (bits: number, signed: boolean, secondBits: number = bits): Component => {
    const style = { tree: 'dadda', recoding: 'none', finalAdder: 'brent-kung', stages: 1 } as const
    const logic = netlist(
      (technology) => multiplierCircuit(delayModel(technology), bits, signed, style, secondBits).netlist,
    )
    const sign = Number(!signed)
    return { kind: 'product', bits: bits + sign, secondBits: secondBits + sign, logic }
  },
  (bits, signed, secondBits = bits) => `${bits} ${signed} ${secondBits}`,
)

/** An unsigned multiplier without its final adder; on an FPGA, DSP blocks. */
export const multiplierTree = bySize((bits) => {
  const logic = netlist((technology) => carrySaveProduct(delayModel(technology), bits))
  return { kind: 'product', bits: bits + 1, logic }
})

/** The carry tree of a subtraction, without its sums. */
export const integerComparator = bySize((bits) =>
  inSeries([xors(bits), cells('and-or', bits, levels(bits))], [cells('and2', 2 * bits)]),
)

/** A non-restoring array: `rows` steps, each of which adds or subtracts across `bits`. */
export function digitRecurrence(rows: number, bits: number): Component {
  const row = inSeries([xors(bits), integerAdder(bits)])
  return assembly([{ component: row, count: rows }], { path: new Array<Component>(rows).fill(row) })
}

const pipelinesOf = memoiseByObject((component: Component) =>
  memoise((stages: number, bitsPerStage: number): Component => {
    const registers = { component: register(bitsPerStage), count: stages - 1 }
    return { kind: 'assembly', members: [{ component, count: 1 }, registers], stages }
  }, pair),
)

/** The component cut into equal stages, with the registers between them but none after the last. */
export function pipelined(component: Component, stages: number, bitsPerStage: number): Component {
  return stages <= 1 ? component : pipelinesOf(component)(stages, bitsPerStage)
}

/** One use moves one word: its own cells work, and so does a share of the read tree over the others. */
export const registerFile = memoise((words: number, bits: number) => {
  const storage = {
    component: cell('storage-bit'),
    count: words * bits,
    activity: (1 + (words - 1) / 16) / words,
  }
  return assembly([storage], {
    path: [cell('storage-bit'), cells('and-or', 1, Math.ceil(levels(words) / 2))],
  })
}, pair)
