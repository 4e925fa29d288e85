/** The WebAssembly memory of a thread, in which the kernels of all engines step, and the arithmetic that they share. */
import type { Numerics } from '../../../numeric/arithmetic.ts'
import { greatestFloat, integerRange, leastNormal } from '../../../numeric/format.ts'
import { productShift } from '../../../numeric/multiply-add.ts'
import { instantiate as instantiateArithmetic } from './arithmetic.generated.ts'
import { instantiate as instantiateFused } from './fused.generated.ts'
import { ThreadKernel } from './thread-kernel.ts'
import { ADDERS, type Variant } from './variants.ts'

/** A kernel's own source names the arguments. */
export type Functions<Name extends string> = Record<Name, (...args: (number | boolean)[]) => number>
export type Instantiate = <Exports>(imports: WebAssembly.Imports) => Exports

type Sweep = Variant['sweep']
type Passes<Name extends Sweep> = Functions<Name | `${Name}Cascade` | 'setStrips'>
type Arithmetic = Passes<Sweep> & Functions<(typeof ADDERS)[Sweep] | 'setIntegerFormat' | 'setNarrowFormat'>
type Native = Passes<'fusedSingles' | 'fusedDoubles'>

/** The units that the processor's own fused multiply-add can be, if WebAssembly reaches one here. */
function nativeUnits(memory: WebAssembly.Memory): Partial<Native> {
  try {
    const fused = instantiateFused<Native & Functions<'roundsOnce'>>({ env: { memory } })
    return fused.roundsOnce(2 ** -30, 2 ** -13) ? fused : {}
  } catch (error) {
    if (error instanceof WebAssembly.CompileError) return {}
    throw error
  }
}

export class Runtime {
  readonly memory = new WebAssembly.Memory({ initial: 0 })
  private readonly arithmetic = instantiateArithmetic<Arithmetic>({ env: { memory: this.memory } })
  private readonly native: Partial<Native>
  private readonly withNative: Arithmetic
  private readonly kernels = new Map<Instantiate, Partial<Record<Sweep, unknown>>>()
  private numerics: Numerics | undefined

  constructor(mayFuseNatively = true) {
    this.native = mayFuseNatively ? nativeUnits(this.memory) : {}
    this.withNative = { ...this.arithmetic, ...this.native }
  }

  /** The functions of assembly/parts/unit.ts. They keep this variant's format until the next call. */
  unit({ numerics, sweep }: Variant): Functions<'sweep' | 'add' | 'cascade' | 'setStrips'> {
    if (numerics !== this.numerics) this.setFormat(numerics)
    const passes = sweep in this.native ? this.withNative : this.arithmetic
    const { setStrips } = passes
    return { sweep: passes[sweep], add: passes[ADDERS[sweep]], cascade: passes[`${sweep}Cascade`], setStrips }
  }

  /** An engine's kernel, on this memory and with this unit. */
  link<Exports>(instantiate: Instantiate, variant: Variant): Exports {
    const unit = this.unit(variant)
    const bySweep = this.kernels.get(instantiate) ?? {}
    this.kernels.set(instantiate, bySweep)
    bySweep[variant.sweep] ??= instantiate({ env: { memory: this.memory }, unit })
    return bySweep[variant.sweep] as Exports
  }

  private setFormat(numerics: Numerics): void {
    const { arithmetic } = this
    const { accumulator } = numerics
    if (accumulator.kind === 'integer') {
      const range = integerRange(accumulator).map(Number)
      arithmetic.setIntegerFormat(accumulator.bits, productShift(numerics), ...range)
    } else {
      const { mantissaBits, hasInfinity } = accumulator
      const overflow = hasInfinity ? Infinity : NaN
      arithmetic.setNarrowFormat(mantissaBits, leastNormal(accumulator), greatestFloat(accumulator), overflow)
    }
    this.numerics = numerics
  }
}

const RUNTIME = new ThreadKernel(() => new Runtime())

/** This thread's, with at least so much memory. Whatever was stepping in it must not go on. */
export function takeRuntime(bytes: number): Runtime {
  return RUNTIME.take(bytes)
}
