/** Where the banks of an engine's elements lie: in arrays of their own, or in the memory of a kernel. */
import { eitherFactor, type Numerics } from '../../../numeric/arithmetic.ts'
import { allocate, type Store } from '../../../numeric/tensor.ts'
import { takeRuntime, type Instantiate, type Runtime } from './runtime.ts'
import type { Lanes, Variant } from './variants.ts'

/** Each bank starts as zeros. */
export interface Space {
  factors(length: number): Store
  sums(length: number): Store
  tags(length: number): Int32Array
}

/** Room for so many elements, in the whole vectors of four that a kernel works on. */
export function inFours(elements: number): number {
  return 4 * Math.ceil(elements / 4)
}

export function ownSpace(numerics: Numerics): Space {
  return {
    factors: (length) => allocate(eitherFactor(numerics), length),
    sums: (length) => allocate(numerics.accumulator, length),
    tags: (length) => new Int32Array(length),
  }
}

/** Spare on either side of a bank: before it for assembly/parts/fours.ts, and after it for the last vector's overhang. */
const MARGIN_BYTES = 64
const MOST_BYTES = 2 ** 30

export class KernelSpace implements Space {
  /** What its banks need so far. */
  bytes = 0
  private readonly variant: Variant
  private readonly runtime: Runtime

  constructor(variant: Variant, runtime: Runtime) {
    this.variant = variant
    this.runtime = runtime
  }

  get hasRoom(): boolean {
    return this.bytes <= this.runtime.memory.buffer.byteLength
  }

  /** Once the memory is full, a bank is only a stand-in. */
  bank<Words>(lanes: Lanes<Words>, length: number): Words {
    const start = this.bytes
    const own = MARGIN_BYTES * Math.ceil((length * lanes.BYTES_PER_ELEMENT) / MARGIN_BYTES)
    this.bytes += own + 2 * MARGIN_BYTES
    if (!this.hasRoom) return new lanes(new ArrayBuffer(own), 0, length)
    const { buffer } = this.runtime.memory
    new Uint8Array(buffer).fill(0, start, this.bytes)
    return new lanes(buffer, start + MARGIN_BYTES, length)
  }

  factors(length: number): Store {
    return this.bank(this.variant.factor, length)
  }

  sums(length: number): Store {
    return this.bank(this.variant.sum, length)
  }

  tags(length: number): Int32Array {
    return this.bank<Int32Array>(Int32Array, length)
  }

  /** A kernel, with each of its exported variables set to the number, or the address of the bank, of that name. */
  link<Exports>(instantiate: Instantiate, variables: Record<string, number | Store> = {}): Exports {
    const exports = this.runtime.link<Record<string, WebAssembly.Global>>(instantiate, this.variant)
    for (const [name, value] of Object.entries(variables))
      exports[name].value = typeof value === 'number' ? value : value.byteOffset
    return exports as Exports
  }
}

/**
 * What `build` makes in this thread's memory, or undefined where that is too large. Growing the memory would detach
 * the banks made so far, so it is built again where it did not fit.
 */
export function inKernel<Built>(variant: Variant, build: (space: KernelSpace) => Built): Built | undefined {
  const space = new KernelSpace(variant, takeRuntime(0))
  const built = build(space)
  if (space.hasRoom) return built
  return space.bytes > MOST_BYTES ? undefined : build(new KernelSpace(variant, takeRuntime(space.bytes)))
}
