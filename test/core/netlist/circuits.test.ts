import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { delayModel } from '../../../core/cost/delay-model.ts'
import { builtInTechnology } from '../../../core/cost/technologies.ts'
import { ADDERS, FINAL_ADDERS } from '../../../core/netlist/adders.ts'
import { adderCircuit, macCircuit, multiplierCircuit, type MacStyle } from '../../../core/netlist/circuits.ts'
import { evaluate, settle } from '../../../core/netlist/evaluate.ts'
import type { Netlist } from '../../../core/netlist/netlist.ts'
import { RECODINGS } from '../../../core/netlist/partial-products.ts'
import { timeNetlist } from '../../../core/netlist/timing.ts'
import { TREES } from '../../../core/netlist/trees.ts'
import { integerFormat, integerRange, wrapInteger, type IntegerFormat } from '../../../core/numeric/format.ts'
import { arithmeticFor } from '../../../core/numeric/multiply-add.ts'
import { Random } from '../../../core/numeric/random.ts'

const modelOf = (name: string) => delayModel(builtInTechnology(name))
const model = modelOf('asic-45nm')
const WIDTHS = [2, 3, 4, 5, 6, 7, 8]
const STYLES = TREES.flatMap((tree) => RECODINGS.map((recoding) => ({ tree, recoding })))

/** Drives every combination of the inputs, a in the lowest bits; `expected` is bit-sliced once for all netlists. */
function prover(inputBits: number, outputBits: number, expected: (vector: number) => number) {
  const words = Math.ceil(2 ** inputBits / 32)
  const slice = (bits: number, valueOf: (vector: number) => number) => {
    const table = new Int32Array(words * bits)
    for (let vector = 0; vector < words * 32; vector++) {
      const value = valueOf(vector % 2 ** inputBits)
      for (let bit = 0; bit < bits; bit++)
        table[(vector >> 5) * bits + bit] |= ((value >> bit) & 1) << (vector & 31)
    }
    return table
  }
  const stimulus = slice(inputBits, (vector) => vector)
  const wanted = slice(outputBits, expected)
  return (netlist: Netlist): number => {
    const inputs = Object.values(netlist.inputs).flat()
    const values = new Int32Array(netlist.nodes.length)
    let wrongWords = 0
    for (let word = 0; word < words; word++) {
      inputs.forEach((net, bit) => (values[net] = stimulus[word * inputBits + bit]))
      settle(netlist, values)
      for (let bit = 0; bit < outputBits; bit++)
        if (values[netlist.outputs[bit]] !== wanted[word * outputBits + bit]) wrongWords++
    }
    return wrongWords
  }
}

const field = (vector: number, from: number, bits: number, signed: boolean) =>
  signed ? (vector << (32 - from - bits)) >> (32 - bits) : (vector >>> from) & (2 ** bits - 1)

/** Random values, and the corners: 0, 1, all ones, and the two ends of the signed range. */
function samples({ bits, signed }: IntegerFormat, random: Random, count = 96): bigint[] {
  const corners = [0n, 1n, -1n, 1n << BigInt(bits - 1), (1n << BigInt(bits - 1)) - 1n]
  return Array.from({ length: count }, (_, index) => {
    const raw =
      index % 2 ? corners[random.integer(0, 4)] : (BigInt(random.bits()) << 32n) | BigInt(random.bits())
    return signed ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw)
  })
}

describe('on every input up to 8 bits', () => {
  it.each(WIDTHS)('each %i-bit adder adds', (bits) => {
    const wrong = prover(2 * bits, bits, (vector) => vector + (vector >> bits))
    for (const architecture of FINAL_ADDERS)
      expect(wrong(adderCircuit(model, bits, architecture).netlist), architecture).toBe(0)
  })

  it.each(WIDTHS)('each %i-bit multiplier multiplies, signed and unsigned', (bits) => {
    for (const signed of [false, true]) {
      const wrong = prover(
        2 * bits,
        2 * bits,
        (vector) => field(vector, 0, bits, signed) * field(vector, bits, bits, signed),
      )
      for (const style of STYLES.flatMap((style) =>
        FINAL_ADDERS.map((finalAdder) => ({ ...style, finalAdder, stages: 1 })),
      )) {
        expect(
          wrong(multiplierCircuit(model, bits, signed, style).netlist),
          JSON.stringify({ ...style, signed }),
        ).toBe(0)
      }
    }
  })

  it.each(WIDTHS)('each %i-bit MAC adds every product of two factors to an addend', (bits) => {
    // To 4 bits every addend is tried too. Beyond that, each pair of factors gets one that is made from it.
    const sumBits = 2 * bits + 1
    for (const signed of [false, true]) {
      const input = integerFormat(bits, signed)
      const accumulator = integerFormat(sumBits, signed)
      const product = (vector: number) => field(vector, 0, bits, signed) * field(vector, bits, bits, signed)
      const addendBit = (bit: number) => (bit * 5 + 3) % (2 * bits)
      const addend = (vector: number) =>
        bits <= 4
          ? vector >> (2 * bits)
          : Array.from({ length: sumBits }, (_, bit) => ((vector >> addendBit(bit)) & 1) << bit).reduce(
              (x, y) => x | y,
            )
      const wrong = prover(
        bits <= 4 ? 2 * bits + sumBits : 2 * bits,
        sumBits,
        (vector) => product(vector) + addend(vector),
      )
      for (const [index, style] of STYLES.entries()) {
        for (const fused of [true, false]) {
          const finalAdder = FINAL_ADDERS[(index + bits) % FINAL_ADDERS.length]
          const { netlist } = macCircuit(model, {
            ...style,
            finalAdder,
            stages: 1,
            input,
            accumulator,
            fused,
            overflow: 'wrap',
          })
          const { a, b, c } = netlist.inputs
          const rewired = (net: number) => (c.includes(net) ? [...a, ...b][addendBit(c.indexOf(net))] : net)
          const nodes = netlist.nodes.map((node) => ({ ...node, inputs: node.inputs.map(rewired) }))
          const tried =
            bits <= 4
              ? netlist
              : { nodes, inputs: { a, b }, outputs: netlist.outputs.map(rewired), stages: 1 }
          expect(wrong(tried), JSON.stringify({ ...style, finalAdder, fused, signed })).toBe(0)
        }
      }
    }
  })

  it('the proof finds one wrong gate', () => {
    const { netlist } = adderCircuit(model, 4, 'ripple')
    const nodes = netlist.nodes.map((node) =>
      node.gate === 'and2' ? { ...node, gate: 'or2' as const } : node,
    )
    expect(prover(8, 4, (vector) => vector + (vector >> 4))({ ...netlist, nodes })).toBeGreaterThan(0)
  })
})

describe('on random and corner inputs up to 64 bits', () => {
  const random = new Random(4)

  it.each([9, 17, 32, 53, 64])('each %i-bit adder adds', (bits) => {
    const [a, b] = [0, 1].map(() => samples(integerFormat(bits, false), random))
    for (const architecture of ADDERS) {
      const sums = evaluate(
        adderCircuit(model, bits, architecture).netlist,
        a.map((_, i) => ({ a: a[i], b: b[i] })),
      )
      expect(sums, architecture).toEqual(a.map((_, i) => BigInt.asUintN(bits, a[i] + b[i])))
    }
  })

  it.each([13, 32, 64])('each tree multiplies %i-bit factors', (bits) => {
    for (const signed of [false, true]) {
      const [a, b] = [0, 1].map(() => samples(integerFormat(bits, signed), random))
      for (const [index, style] of STYLES.entries()) {
        const finalAdder = FINAL_ADDERS[index + (signed ? 1 : 0)]
        const { netlist } = multiplierCircuit(model, bits, signed, { ...style, finalAdder, stages: 1 })
        expect(
          evaluate(
            netlist,
            a.map((_, i) => ({ a: a[i], b: b[i] })),
          ),
        ).toEqual(a.map((_, i) => BigInt.asUintN(2 * bits, a[i] * b[i])))
      }
    }
  })

  const macStyle = fc
    .record({
      bits: fc.oneof(
        { arbitrary: fc.integer({ min: 2, max: 16 }), weight: 3 },
        fc.integer({ min: 17, max: 64 }),
      ),
      extra: fc.integer({ min: 0, max: 40 }),
      kind: fc.constantFrom('signed', 'unsigned', 'mixed', 'fixed'),
      fractions: fc.tuple(fc.nat(63), fc.nat(63)),
      tree: fc.constantFrom(...TREES),
      recoding: fc.constantFrom(...RECODINGS),
      finalAdder: fc.constantFrom(...FINAL_ADDERS),
      stages: fc.integer({ min: 1, max: 4 }),
      fused: fc.boolean(),
      overflow: fc.constantFrom('wrap' as const, 'saturate' as const),
    })
    .map(({ bits, extra, kind, fractions, ...rest }): MacStyle => {
      const sumBits = Math.min(64, bits + extra)
      const [inputFraction, sumFraction] =
        kind === 'fixed' ? [fractions[0] % bits, fractions[1] % sumBits] : [0, 0]
      const input = integerFormat(bits, kind === 'signed' || kind === 'fixed', inputFraction)
      return { ...rest, input, accumulator: integerFormat(sumBits, kind !== 'unsigned', sumFraction) }
    })

  it("any MAC's gates and its fast function both give the exact result, wrapped or clamped", async () => {
    await fc.assert(
      fc.property(macStyle, fc.constantFrom('asic-45nm', 'xor-delay', 'virtex2'), (style, technology) => {
        const { input, accumulator, overflow } = style
        const [a, b, c] = [input, input, accumulator].map((format) => samples(format, random, 64))
        const [least, greatest] = integerRange(accumulator)
        const exact = a.map((_, i) => {
          const sum =
            (((a[i] * b[i]) << BigInt(accumulator.fractionBits)) >> BigInt(2 * input.fractionBits)) + c[i]
          return BigInt.asUintN(
            accumulator.bits,
            overflow === 'wrap' ? sum : sum < least ? least : sum > greatest ? greatest : sum,
          )
        })
        const { netlist } = macCircuit(modelOf(technology), style)
        expect(
          evaluate(
            netlist,
            a.map((_, i) => ({ a: a[i], b: b[i], c: c[i] })),
          ),
        ).toEqual(exact)
        const { multiplyAdd } = arithmeticFor(style)
        const fast = a.map((_, i) =>
          multiplyAdd(wrapInteger(input, a[i]), wrapInteger(input, b[i]), wrapInteger(accumulator, c[i])),
        )
        expect(fast.map((sum) => BigInt.asUintN(accumulator.bits, BigInt(sum)))).toEqual(exact)
      }),
      { numRuns: 150 },
    )
  })
})

describe('timing', () => {
  it("gives a ripple adder the textbook's 2n unit-gate delays", () => {
    // The first XOR takes 2, each of n − 2 full adders passes the carry on in 2, and the last XOR takes 2.
    const unitGate = modelOf('unit-gate')
    expect(timeNetlist(adderCircuit(unitGate, 16, 'ripple').netlist, unitGate).delay).toBe(32)
  })

  it('cuts a multiplier into stages that are each little more than their share', () => {
    const delayOf = (stages: number) =>
      timeNetlist(
        multiplierCircuit(model, 16, true, { tree: 'array', recoding: 'none', finalAdder: 'ripple', stages })
          .netlist,
        model,
      ).delay
    for (const stages of [2, 3, 4]) {
      expect(delayOf(stages)).toBeGreaterThanOrEqual(delayOf(1) / stages)
      expect(delayOf(stages)).toBeLessThan((1.2 * delayOf(1)) / stages)
    }
  })
})
