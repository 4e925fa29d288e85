import { FP64 } from '../../../numeric/format.ts'
import { numbers, type Store } from '../../../numeric/tensor.ts'
import { dense, type Tensors } from '../../../workload/op.ts'
import type { TunedStepping } from '../../block.ts'
import type { Functions } from '../../kit/simd/runtime.ts'
import { inKernel, type KernelSpace } from '../../kit/simd/space.ts'
import { runToEnd } from '../../kit/simd/tiled.ts'
import type { Variant } from '../../kit/simd/variants.ts'
import { zeroCounts, type Counts } from '../../schedule.ts'
import { Bank } from './bank.ts'
import { instantiate } from './kernel.generated.ts'
import { factorsOf, LuMachine } from './machine.ts'
import { ringLatency, updateLatency } from './schedule.ts'
import { TABLE_BITS, type LuArray } from './units.ts'

/** The kernel's counter for each part. */
const USES = {
  divider: 'divisions',
  'lu-mac': 'luMacs',
  'lu-store': 'luStores',
  'lu-link': 'luLinks',
  'mms-mac': 'mmsMacs',
  'mms-store': 'mmsStores',
  subtractor: 'subtractions',
} as const

type Counter = (typeof USES)[keyof typeof USES] | 'macs' | 'wordsA' | 'wordsC'
type Exports = Functions<'reset' | 'run'> & Record<Counter | 'isDone' | 'hasGivenUp', WebAssembly.Global>

/** It holds every value as a double, and has its own arithmetic. */
const DOUBLES: Variant = {
  numerics: { input: FP64, accumulator: FP64 },
  sweep: 'doubles',
  factor: Float64Array,
  sum: Float64Array,
}
// The sizes of the kernel's Word and Sum.
const WORD_TAGS = 10
const SUM_TAGS = 8
const PROGRESS_CYCLES = 2 ** 14

export class LuKernel {
  readonly counts: Counts = zeroCounts(...Object.keys(USES))
  /** In the order of the readable machine's. */
  readonly registers: Store[]
  /** The bank. */
  readonly values: Store
  private readonly exports: Exports

  constructor(array: LuArray, bank: Bank, space: KernelSpace) {
    const { block, stack, macStages, quotientStages, depths, hasReciprocator, units } = array
    const pipe = (width: number, delay: number): { fields: Store; head: Store } => {
      const head = space.sums(width)
      const stages = space.sums(width * delay)
      const fields = space.tags(5)
      fields.set([head.byteOffset, stages.byteOffset, width, stages.length, 0])
      return { fields, head }
    }
    const ringMacs = pipe(block - 1, macStages)
    const divider = pipe(1, quotientStages)
    const updateMacs = pipe(block, macStages)
    const subtractor = pipe(1, depths.subtractor)
    const [ringL, ringU, updateL, updateU] = [block - 1, block - 1, block, block].map((size) =>
      space.sums(size),
    )
    const maskFor = (oldestAge: number): number => 2 ** Math.ceil(Math.log2(oldestAge + 1)) - 1
    const wordMask = maskFor(ringLatency(array) + block)
    const sumMask = maskFor(updateLatency(array))
    this.registers = [
      ringMacs.head,
      ringL,
      ringU,
      divider.head,
      updateMacs.head,
      updateL,
      updateU,
      subtractor.head,
    ]
    this.values = space.sums(bank.values.length)
    this.values.set(bank.values)
    this.exports = space.link(instantiate, {
      ...{ n: bank.n, order: bank.order, bank: this.values, block, stack, macStages, hasGivenUp: 0 },
      ...{ isSingle: Number(units.format.bits === 32), tableBits: hasReciprocator ? TABLE_BITS : 0 },
      ...{
        ringLatency: ringLatency(array),
        ringMacs: ringMacs.fields,
        divider: divider.fields,
        ringL,
        ringU,
      },
      lStore: space.sums((block - 1) * (stack + 1) * block),
      uStore: space.sums((block - 1) * stack),
      uRows: space.sums((block - 1) * block),
      pivots: space.sums(block),
      ...{ wordMask, words: space.tags(WORD_TAGS * (wordMask + 1)) },
      ...{
        updateLatency: updateLatency(array),
        updateMacs: updateMacs.fields,
        subtractor: subtractor.fields,
      },
      ...{ updateL, updateU, updateStore: space.sums(block * block) },
      ...{ sumMask, sums: space.tags(SUM_TAGS * (sumMask + 1)) },
    })
    this.exports.reset()
  }

  get done(): boolean {
    return this.exports.isDone.value === 1
  }

  /** At a pivot of zero or a value that overflows, say. */
  get hasGivenUp(): boolean {
    return this.exports.hasGivenUp.value === 1
  }

  run(mostCycles: number): void {
    const { counts, exports } = this
    const taken = (counter: Counter): number => {
      const { value } = exports[counter]
      exports[counter].value = 0
      return value
    }
    counts.cycles += exports.run(mostCycles)
    counts.macs += taken('macs')
    counts.words.a += taken('wordsA')
    counts.words.c += taken('wordsC')
    for (const [part, counter] of Object.entries(USES)) counts.activity[part] += taken(counter)
  }
}

/** It ends the thread's last kernel. Undefined where the matrix is too large. */
export function kernelFor(array: LuArray, n: number, operands: Tensors): LuKernel | undefined {
  const order = Math.ceil(n / array.block) * array.block
  const bank = new Bank(numbers(dense(operands, 'a').data), n, order, array.units, zeroCounts().words)
  return inKernel(DOUBLES, (space) => new LuKernel(array, bank, space))
}

/** Each step needs the one before it, so there is one share. Its sums are the bank, with l and u in one square. */
export function tunedStepping(array: LuArray, n: number): TunedStepping | undefined {
  const { units, block } = array
  if (units.wired || units.format.bits < 32) return undefined
  const order = Math.ceil(n / block) * block
  return {
    shares: 1,
    sumsShape: [order, order],
    weight: 1 / 4,
    step(operands, sums, _share, progress) {
      const kernel = kernelFor(array, n, operands)
      while (kernel && !kernel.done && !kernel.hasGivenUp) {
        kernel.run(PROGRESS_CYCLES)
        progress(kernel.counts.cycles)
      }
      if (kernel && !kernel.hasGivenUp) {
        sums.data.set(kernel.values)
        return kernel.counts
      }
      const machine = new LuMachine(array, n, operands)
      const counts = runToEnd(machine, (cycles) => progress(Math.max(cycles, kernel?.counts.cycles ?? 0)))
      sums.data.set(machine.bank.values)
      return counts
    },
    outcome: (_, sums) => factorsOf(units, n, (row, col) => Number(sums.data[row * order + col])),
  }
}
