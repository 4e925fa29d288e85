/** An op's results on their way: into the RAM where they are kept, or through the RAM of results to the memory. */
import type { Tile } from '../../sim/tiles/program.ts'
import type { Values } from '../descriptors.ts'
import { bytesOf, powerOfTwo } from '../rams.ts'
import type { Compilation } from './compilation.ts'
import type { Placed } from './image.ts'
import { addressIn, nestOf, ringFields, type Kept } from './kept.ts'
import { crossed, pitchesOf, stepped, stridesOf, type Access } from './layouts.ts'
import { keyOf } from './operand.ts'
import { IN_USE } from './supply.ts'
import type { OpTrace } from './trace.ts'

/** Bytes in the RAM of results, which so many runs make once so many stores have made room. */
export interface Leaving {
  place: number
  bytes: number
  stores: number
}

export class Output {
  readonly kept: Kept | undefined
  readonly wordBytes: number
  private readonly compilation: Compilation
  private readonly op: OpTrace
  private readonly placed: Placed
  /** Each repeat of the op writes its results to the same place. */
  private readonly homes = new Map<string, number>()

  constructor(compilation: Compilation, op: OpTrace) {
    const { format, shape, data, samples } = op.result
    this.compilation = compilation
    this.op = op
    this.kept = compilation.kept[compilation.ops.indexOf(op)]
    this.wordBytes = bytesOf(format)
    const role = op.isChecked ? 'result' : 'passing'
    this.placed = {
      op: op.step.op.name,
      name: 'result',
      role,
      format: format.name,
      shape,
      wordBytes: this.wordBytes,
      data,
      samples,
      stretches: [],
    }
    const pitches = this.kept?.pitches
    if (pitches) {
      const offsets = crossed(nestOf(op).result.axes.map(({ size }, at) => stepped(size, pitches[at])))
      compilation.addresses.set(offsets, op.firstWord)
    } else compilation.image.tensors.push(this.placed)
  }

  /** For a run that finishes results, or else one whose sums go to the memory. */
  fields(isFinished: boolean): Values {
    const kept = isFinished ? this.kept : undefined
    return { is_kept: Number(kept !== undefined), readers: kept?.readers ?? 0, ...ringFields('result', kept) }
  }

  /** Of a tile: by bytes where it is kept, and else by the words' indices in the whole result. */
  access({ ranges }: Tile): Access {
    const { kept } = this
    const nest = nestOf(this.op)
    const { axes } = nest.result
    const steps = kept?.pitches ?? stridesOf(axes.map(({ size }) => size))
    const offset = axes.reduce(
      (sum, { loop }, at) => sum + (loop === undefined ? 0 : ranges[loop].start * steps[at]),
      0,
    )
    return {
      first: kept ? addressIn(kept, offset) : offset,
      pitches: pitchesOf(nest, nest.result, (at) => [steps[at], 0]),
    }
  }

  /** A place is never less than a beat, since a store may start within one. */
  makeRoom(bytes: number): Leaving {
    const { results, accelerator } = this.compilation
    const spare = results.bytes === powerOfTwo(results.bytes) ? 0 : accelerator.busBytes
    const base = results.take(bytes)
    const stores = results.lastUse(base, bytes)
    if (stores === IN_USE || bytes + spare > results.bytes) results.refuse()
    results.use(base, bytes, IN_USE)
    return { place: base < accelerator.busBytes ? base + results.bytes : base, bytes, stores }
  }

  send({ place, bytes }: Leaving, address: number, runs: number): void {
    const { program, results } = this.compilation
    program.store({ address, place, bytes }, runs)
    results.use(place, bytes, program.stores)
  }

  /** Sends finished results, which have these indices. */
  store({ ranges }: Tile, leaving: Leaving, indices: number[], runs: number): void {
    const { image, program, addresses, stores } = this.compilation
    const key = keyOf(nestOf(this.op).result, ranges)
    const address = this.homes.get(key) ?? image.lay(this.placed, indices)
    this.homes.set(key, address)
    this.send(leaving, address, runs)
    for (const [at, index] of indices.entries()) {
      addresses[this.op.firstWord + index] = address + at * this.wordBytes
      stores[this.op.firstWord + index] = program.stores
    }
  }
}
