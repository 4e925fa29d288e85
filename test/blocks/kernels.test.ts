// The engines that step one controller over readable elements or a kernel, and the arithmetic that all kernels share.
import * as fc from 'fast-check'
import { isDeepStrictEqual } from 'node:util'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { onlyShare, type Plan } from '../../core/blocks/block.ts'
import { Runtime } from '../../core/blocks/kit/simd/runtime.ts'
import { variantFor } from '../../core/blocks/kit/simd/variants.ts'
import type { Machine } from '../../core/blocks/machine.ts'
import { blockOfType } from '../../core/blocks/registry/index.ts'
import { addCounts, countsOf } from '../../core/blocks/schedule.ts'
import type { Numerics } from '../../core/numeric/arithmetic.ts'
import { decodeBits, rounder } from '../../core/numeric/float.ts'
import { parseFormat, type NumberFormat } from '../../core/numeric/format.ts'
import { arithmeticFor } from '../../core/numeric/multiply-add.ts'
import { Random } from '../../core/numeric/random.ts'
import { tensor } from '../../core/numeric/tensor.ts'
import { operandsFor } from '../../core/sim/simulation.ts'
import { stepPlan } from '../../core/sim/stepping.ts'
import { alone, jobOf, simulated } from '../support/run.ts'
import { accepted } from './conformance.ts'
import { samplesOf } from './samples/index.ts'

const UNITS = [
  { type: 'mac', input: 'uint8', accumulator: 'uint16' },
  { type: 'mac', input: 'int8', weight: 'int4', accumulator: 'int12', overflow: 'saturate' },
  { type: 'mac', input: 'int16', accumulator: 'int33', stages: 3 },
  { type: 'float-mac', input: 'fp16', accumulator: 'fp16', stages: 2 },
  { type: 'float-mac', input: 'fp32', subnormals: false },
  { type: 'float-mac', input: 'fp64', stages: 3 },
]

/** Wider than the samples, so that the elements fill several vectors and end within one. */
const WIDE: Record<string, object> = {
  'linear-array': { pes: 9, lanes: 2 },
  'block-array': { pes: 10, blockRows: 13, blockCols: 9 },
  cgra: { units: 11, localMemory: 512 },
  'matrix-unit': { size: 7, format: 'fp8-e4m3' },
}

const stateOf = (machine: Machine, { layout }: Plan) => ({
  banks: machine.registers().map(({ values }) => Array.from(values)),
  states: layout.groups.map(({ name, rows, cols }) =>
    Array.from({ length: rows * cols }, (_, element) => machine.stateOf(name, element)),
  ),
  counts: machine.counts(),
  done: machine.done,
})

afterEach(() => vi.restoreAllMocks())

describe.each(Object.keys(WIDE))('%s', (type) => {
  async function jobs() {
    const block = blockOfType(type)
    const { params, ops } = await samplesOf(block)
    const units = block.ports.some(({ name }) => name === 'pe') ? UNITS : []
    const sized = fc.oneof(params, fc.constant(WIDE[type]))
    return fc.tuple(sized, fc.constantFrom(undefined, ...units), ops).map(([values, unit, op]) => ({
      blocks: { engine: { type, ...values }, ...(unit && { unit }) },
      wires: unit ? ['unit -> engine.pe'] : [],
      workload: [op],
    }))
  }

  test("its kernel holds the readable machine's state at every cycle", async () => {
    await fc.assert(
      fc.property(await jobs(), (design) => {
        const job = accepted(design)
        const { plan } = job.steps[0]
        const operands = operandsFor(job, 0, 1)
        const readable = plan.machine(operands)
        const kernel = plan.tuned!.machine!(operands)
        // It has not fallen back on the readable elements: its banks lie in WebAssembly's pages.
        expect(kernel.registers().some(({ values }) => values.buffer.byteLength % 65536 === 0)).toBe(true)
        for (let cycle = 0; !readable.done; cycle++) {
          readable.step()
          kernel.step()
          if (cycle > 300 && cycle % 37 > 0) continue
          const [found, expected] = [kernel, readable].map((machine) => stateOf(machine, plan))
          if (!isDeepStrictEqual(found, expected)) expect(found).toEqual(expected)
        }
        expect(stateOf(kernel, plan)).toEqual(stateOf(readable, plan))
        expect(kernel.outcome()).toEqual(readable.outcome())
      }),
      { numRuns: 40 },
    )
  })

  test('its shares add up to the whole, whichever tiles each of them takes', async () => {
    await fc.assert(
      fc.property(await jobs(), fc.nat(), (design, seed) => {
        const job = accepted(design)
        const { plan } = job.steps[0]
        const tuned = plan.tuned!
        const operands = operandsFor(job, 0, 1)
        const sums = tensor(plan.numerics.accumulator, tuned.sumsShape)
        const random = new Random(seed)
        const owners = Array.from({ length: tuned.shares }, () => random.integer(0, 2))
        const counts = [0, 1, 2].map((share) => {
          const own = [...owners.keys()].filter((piece) => owners[piece] === share)
          vi.spyOn(Atomics, 'add').mockImplementation((() => own.shift() ?? tuned.shares) as never)
          return tuned.step(operands, sums, onlyShare(), () => undefined)
        })
        vi.restoreAllMocks()
        expect(counts.reduce(addCounts)).toEqual(countsOf(plan.schedule))
        expect(tuned.outcome(operands, sums)).toEqual(stepPlan(plan, operands, { tuned: false }).outcome)
      }),
      { numRuns: 25 },
    )
  })
})

test('operands whose products are subnormal are flushed, as the default block-array does', () => {
  const op = { op: 'gemm', a: [[2 ** -515, 2 ** -500]], b: [[2 ** -515], [2 ** -500]] }
  const design = alone({ type: 'block-array' }, op)
  expect(jobOf(design).steps[0].plan.tuned).toBeDefined()
  expect(simulated(design).ops[0].outputs).toEqual({ result: [[2 ** -1000]] })
})

describe.each([true, false])(
  "sweeps and cascades, where the processor's fused multiply-add is allowed: %s",
  (isNative) => {
    const COUNT = 2 ** 14
    const runtime = new Runtime(isNative)
    runtime.memory.grow(9)

    /** Any bits at all; or a few bits near 1, so that sums cancel and lie halfway. */
    function draw(format: NumberFormat, random: Random, isFactor: boolean, isWild: boolean) {
      const bits = BigInt.asUintN(format.bits, (BigInt(random.bits()) << 32n) | BigInt(random.bits()))
      const any = Number(decodeBits(format, bits))
      if (format.kind === 'integer') return any
      const size = Math.abs(any)
      const isAllowed =
        format.name === 'fp32' || format.exponentBits <= 5 || (size > 2 ** -50 && size < 2 ** 50)
      if (isAllowed && isWild) return any
      if (random.bits() % 16 === 0) return random.bits() & 1 ? 0 : -0
      const low = random.bits() & 1 ? random.fraction() : random.integer(-3, 3) * 2 ** -format.mantissaBits
      const exponent = isFactor
        ? -random.integer(0, Math.ceil(format.mantissaBits / 2) + 2)
        : random.integer(-2, 1)
      return rounder(format)((random.bits() & 1 ? 1 : -1) * (1 + low) * 2 ** exponent)
    }

    test.for([
      ['int8', 'int13'],
      ['uint16', 'uint32'],
      ['int16', 'int32', { overflow: 'saturate' }],
      ['q4.4', 'q8.4', { overflow: 'saturate' }],
      ['int24', 'int49'],
      ['int16', 'int34'],
      ['fp8-e4m3', 'fp16', { fused: true }],
      ['fp8-e5m2', 'bf16', { fused: true }],
      ['fp8-e4m3', 'fp8-e4m3', { fused: true, weight: parseFormat('int16') }],
      ...['fp8-e4m3', 'fp8-e5m2', 'fp16', 'bf16', 'fp32', 'fp64'].flatMap((name) =>
        [false, true].map((fused) => [name, name, { fused }] as const),
      ),
    ] as const)('are bit-exact: %j', ([factor, sum, more]) => {
      const numerics: Numerics = { input: parseFormat(factor)!, accumulator: parseFormat(sum)!, ...more }
      const variant = variantFor(numerics, [])!
      const random = new Random(1, factor)
      const { buffer } = runtime.memory
      const [x, y] = [0, 1].map((bank) => new variant.factor(buffer, 8 * COUNT * bank, COUNT))
      const [from, to] = [2, 3].map((bank) => new variant.sum(buffer, 8 * COUNT * bank, COUNT))
      for (let at = 0; at < COUNT; at++) {
        // Rare in the second half, since one such value sends its neighbours the careful way too.
        const isWild = () => random.bits() % (at < COUNT / 2 ? 4 : 64) === 0
        x[at] = draw(numerics.input, random, true, isWild())
        y[at] = draw(numerics.weight ?? numerics.input, random, true, isWild())
        from[at] = draw(numerics.accumulator, random, false, isWild())
      }
      const { multiplyAdd, add } = arithmeticFor(numerics)
      // An integer has no sign at zero.
      const plain = (value: unknown) => (numerics.input.kind === 'integer' ? Number(value) + 0 : value)
      const wrong = (expected: unknown[]) =>
        expected.flatMap((value, at) =>
          Object.is(plain(to[at]), plain(value)) ? [] : [[x[at], y[at], from[at]]],
        )
      const unit = runtime.unit(variant)
      unit.sweep(x.byteOffset, y.byteOffset, from.byteOffset, to.byteOffset, COUNT)
      expect(wrong(Array.from(from, (addend, at) => multiplyAdd(x[at], y[at], addend))).slice(0, 3)).toEqual(
        [],
      )
      const added = Array.from(from, (addend, at) => add(to[at], addend))
      unit.add(to.byteOffset, from.byteOffset, COUNT)
      expect(wrong(added).slice(0, 3)).toEqual([])

      // Strips of 6 rows, whose elements hold some of y and `from`, for 8 clocks of x. What leaves goes to `to`.
      const wordBytes = x.BYTES_PER_ELEMENT
      const lanes = 16 / wordBytes
      const stripRow = 64 / wordBytes
      const held = new variant.factor(buffer, 32 * COUNT, 6 * stripRow)
      const sums = new variant.sum(buffer, 32 * COUNT + 32, 6 * stripRow)
      unit.setStrips(6, 16 * wordBytes, 16)
      const left: unknown[] = []
      const expected: unknown[] = []
      for (let start = 0; start + 96 < COUNT; start += 96) {
        for (let row = 0; row < 6; row++) {
          held.set(y.subarray(start + row * lanes, start + (row + 1) * lanes), row * stripRow)
          sums.set(from.subarray(start + row * lanes, start + (row + 1) * lanes), row * stripRow)
        }
        unit.cascade(held.byteOffset, x.byteOffset + (start + 7) * wordBytes, to.byteOffset, 8)
        left.push(...Array.from(to.subarray(0, 8 * lanes), plain))
        let state = Array.from(from.subarray(start, start + 6 * lanes))
        for (let clock = 0; clock < 8; clock++) {
          state = state.map((_, at) => {
            const passing = x[start + 16 * Math.floor(at / lanes) + 7 - clock + (at % lanes)]
            return multiplyAdd(passing, y[start + at], state[at - lanes] ?? 0)
          })
          expected.push(...state.slice(-lanes).map(plain))
        }
      }
      expect(left.findIndex((value, at) => !Object.is(value, expected[at]))).toBe(-1)
    })
  },
)
