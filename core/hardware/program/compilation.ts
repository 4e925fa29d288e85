/** What the ops of a program share while it is compiled. */
import type { Accelerator } from '../accelerator.ts'
import { ramOf, type Target } from '../rams.ts'
import { Image } from './image.ts'
import { keep, type Kept } from './kept.ts'
import { Program } from './program.ts'
import { Ring, Supply } from './supply.ts'
import { wordsBefore, type OpTrace } from './trace.ts'

export class Compilation {
  readonly accelerator: Accelerator
  readonly ops: OpTrace[]
  readonly program: Program
  readonly image: Image
  /** By op. */
  readonly kept: (Kept | undefined)[]
  /** A sum has one address in the first two. */
  readonly sums: Ring
  readonly returned: Ring
  readonly results: Ring
  /** For each word of every result: its address in memory or its offset on the chip, and the stores up to its own. */
  readonly addresses: Int32Array
  readonly stores: Int32Array
  /** Where the hardware may not do as Systole does. */
  readonly notes = new Set<string>()
  /** From the first step of a pass to its last, in the array's latest run. */
  lastStreamCycles = 0
  private readonly supplies = new Map<Target, Supply>()

  constructor(accelerator: Accelerator, ops: OpTrace[]) {
    this.accelerator = accelerator
    this.ops = ops
    this.program = new Program(accelerator)
    this.image = new Image(accelerator.busBytes)
    this.kept = keep(accelerator, ops)
    this.sums = new Ring('sums', ramOf(accelerator.rams, 'sums').bytes)
    this.returned = new Ring('returned', this.sums.bytes)
    this.results = new Ring('results', ramOf(accelerator.rams, 'results').bytes)
    this.addresses = new Int32Array(wordsBefore(ops))
    this.stores = new Int32Array(wordsBefore(ops))
  }

  supplyOf(target: Target): Supply {
    const supply =
      this.supplies.get(target) ??
      new Supply(target, ramOf(this.accelerator.rams, target).bytes, this.program)
    this.supplies.set(target, supply)
    return supply
  }

  /** The kept result that a word belongs to, if it does. */
  readonly keptAt = (origin: number): Kept | undefined => {
    return this.kept[this.ops.findLastIndex(({ firstWord }) => firstWord <= origin)]
  }
}
