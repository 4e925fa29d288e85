/** The commands of a product's or a convolution's mapping as descriptors. */
import { Refusal } from '../../base/problems.ts'
import { productOf } from '../../blocks/kit/product/product.ts'
import { ALL_KINDS, FIRST, K, RESULT, SECOND } from '../../mapping/tiles/tiling.ts'
import type { Tile } from '../../sim/tiles/program.ts'
import type { NestTensor } from '../../workload/nest.ts'
import { SOURCES, type Values } from '../descriptors.ts'
import { bytesOf } from '../rams.ts'
import type { Compilation } from './compilation.ts'
import { nestOf } from './kept.ts'
import { nameOf } from './layouts.ts'
import { acrossOf, mappingOf, type OpCompiler } from './mapped.ts'
import { keptFields, keyOf, operandOf, type Operand, type Wanted } from './operand.ts'
import { Output, type Leaving } from './output.ts'
import { IN_USE } from './supply.ts'
import { TileRuns } from './tile-runs.ts'
import type { OpTrace } from './trace.ts'

/** The sums of one tile of results, from its first tile along k to its last. */
interface Sums {
  base: number
  /** Where they are on the chip; undefined while they are on their way out, or away. */
  source: (typeof SOURCES)[number] | undefined
  spill?: { address: number; bytes: number; stores: number; runs: number }
}

function hasK(kinds: number): boolean {
  return (kinds & (1 << K)) !== 0
}

/** The terms of a sum may come in any order. Where a is an earlier result, they take the one in which that lies. */
function inOrderOfTerms(
  { addresses }: Compilation,
  op: OpTrace,
): Record<'a' | 'b', Pick<Wanted, 'words' | 'hostIndices'>> {
  const { first, second } = nestOf(op)
  const [a, b] = [first, second].map((tensor) => op.operands[tensor?.name ?? ''])
  const { n, k, convolution } = productOf(op.step.op)
  const { origins } = a
  if (convolution || !origins || b.origins) return { a: { words: a }, b: { words: b } }
  const terms = Array.from({ length: k }, (_, term) => term).sort(
    (x, y) => addresses[origins[x]] - addresses[origins[y]],
  )
  return {
    a: { words: { ...a, origins: origins.map((_, at) => origins[at - (at % k) + terms[at % k]]) } },
    b: {
      words: b,
      hostIndices: new Int32Array(k * n).map((_, at) => terms[Math.floor(at / n)] * n + (at % n)),
    },
  }
}

export class ProductCompiler implements OpCompiler {
  private readonly compilation: Compilation
  private readonly op: OpTrace
  private readonly a: Operand
  private readonly b: Operand
  private readonly bias: Operand | undefined
  private readonly output: Output
  private readonly keepsSums: boolean
  private readonly sums = new Map<string, Sums>()
  private readonly leaving = new Map<Tile, { room: Leaving; sums: Sums; runs: number; indices?: number[] }>()

  constructor(compilation: Compilation, op: OpTrace) {
    const { grid, walks } = compilation.accelerator
    const nest = nestOf(op)
    const { first, second = first, addend } = nest
    const { a, b } = inOrderOfTerms(compilation, op)
    const ordered = ({ axes }: NestTensor, names: string[]): number[] =>
      [...axes.keys()].sort(
        (x, y) => names.indexOf(nameOf(nest, axes[x])) - names.indexOf(nameOf(nest, axes[y])),
      )
    // What the lanes take at once lies together. The zeros between packed groups take no room.
    const isAlongTerms = grid.weightsAlong !== undefined && walks[grid.weightsAlong].isTerm
    const weights = isAlongTerms
      ? ['filter', 'n', 'group', 'channel', 'k', 'tapCol']
      : ['channel', 'k', 'tapCol', 'group', 'filter', 'n']
    const biases = walks[grid.rows.along].name === 'group' ? ['filter', 'group'] : ['group', 'filter']
    const across = acrossOf(op, SECOND)
    this.compilation = compilation
    this.op = op
    this.a = operandOf(compilation, op, { ...a, tensor: first, target: 'a', across: acrossOf(op, FIRST) })
    this.b = operandOf(compilation, op, {
      ...b,
      tensor: second,
      target: 'b',
      across,
      order: ordered(second, weights),
    })
    this.bias =
      addend &&
      operandOf(compilation, op, {
        words: op.operands[addend.name],
        tensor: addend,
        target: 'bias',
        across,
        order: ordered(addend, biases),
      })
    this.output = new Output(compilation, op)
    this.keepsSums = hasK(acrossOf(op, RESULT) ?? ALL_KINDS)
  }

  fetch(tensor: number, tile: Tile): void {
    if (tensor === FIRST) return this.a.fetch(tile)
    if (tensor === SECOND) {
      this.b.fetch(tile)
      if (hasK(tile.lasts)) this.bias?.fetch(tile)
      return
    }
    const { program, sums: ring } = this.compilation
    const sums = this.sums.get(keyOf(nestOf(this.op).result, tile.ranges))
    if (!sums?.spill || sums.source) return
    const { address, bytes, stores, runs } = sums.spill
    this.noteHaste(program.runs - runs)
    sums.base = this.roomForSums(bytes)
    sums.source = 'returned'
    program.load(
      'returned',
      { address, bytes, place: sums.base },
      { stores, runs: this.compilation.returned.lastUse(sums.base, bytes) },
    )
    ring.use(sums.base, bytes, IN_USE)
  }

  run(tile: Tile): void {
    const { compilation, output } = this
    const { accelerator, program } = compilation
    const { task, mapped } = mappingOf(this.op)
    const sumBytes = bytesOf(accelerator.grid.mac.accumulator)
    const isLast = hasK(tile.lasts)
    const leaves = isLast || !this.keepsSums
    const isKept = isLast && output.kept !== undefined
    const access = { ...output.access(tile), keptBytes: output.kept && output.wordBytes }
    const parts = new TileRuns(accelerator, task, mapped.solution.tiling.pack, tile, access)
    const finish = this.finishOf(isLast)
    if (finish.pools) parts.vetPooling()
    if (parts.isSplit)
      compilation.notes.add(
        `${task.op.name}: its tiles are narrower than the result that is kept, so they run a row at a time, in more cycles than Systole counts`,
      )
    const isHeld = !leaves || parts.hasSeveralPasses || !hasK(tile.firsts)
    const sums = this.sumsOf(tile, isHeld ? parts.sums * sumBytes : 0)
    const wordBytes = isLast ? output.wordBytes : sumBytes
    const room =
      leaves && !isKept ? output.makeRoom((isLast ? parts.results : parts.sums) * wordBytes) : undefined
    const bias = isLast ? this.bias : undefined
    const runs = parts.runs({
      a: this.a.access(tile),
      b: this.b.access(tile),
      bias: bias?.access(tile),
      sums: sums.base,
      result: isKept ? 'kept' : { first: room?.place ?? 0, wordBytes, isPooled: isLast },
    })
    const common = {
      ...finish,
      ...keptFields('a', this.a),
      ...keptFields('b', this.b),
      ...output.fields(isLast),
      result_size: wordBytes - 1,
      padding: this.op.padding ?? 0,
    }
    const descriptors = runs.map((run, at): Values => ({
      ...run.values,
      ...common,
      settled: Number(this.overtakes(run.streamCycles)),
      lingers: Number(isKept && tile.lasts === ALL_KINDS && at === runs.length - 1),
      source: SOURCES.indexOf(run.isFirst ? (sums.source ?? 'none') : 'sums'),
      leaves: Number(leaves && run.isLast),
      biased: Number(bias !== undefined && run.isLast),
    }))
    program.run('run', descriptors, parts.cycles, { stores: room?.stores })
    for (const operand of [this.a, this.b, bias]) operand?.read(tile, program.runs)
    if (isHeld) {
      if (sums.source === 'returned') compilation.returned.use(sums.base, parts.sums * sumBytes, program.runs)
      compilation.sums.use(sums.base, parts.sums * sumBytes, leaves ? 0 : IN_USE)
    }
    sums.source = leaves ? undefined : 'sums'
    if (room)
      this.leaving.set(tile, {
        room,
        sums,
        runs: program.runs,
        indices: isLast ? parts.indices() : undefined,
      })
  }

  store(tile: Tile): void {
    const { program, image } = this.compilation
    const leaving = this.leaving.get(tile)
    if (!leaving) return
    this.leaving.delete(tile)
    const { room, sums, runs, indices } = leaving
    if (indices) return this.output.store(tile, room, indices, runs)
    const address = sums.spill?.address ?? image.reserve(room.bytes)
    this.output.send(room, address, runs)
    sums.spill = { address, bytes: room.bytes, stores: program.stores, runs: program.runs }
  }

  forget(): void {
    for (const operand of [this.b, this.bias]) operand?.forget()
  }

  /** Systole takes every request to be on its way in time, but one for sums must wait until they have been written. */
  private noteHaste(tilesAway: number): void {
    const { accelerator, notes } = this.compilation
    const { tiled, prediction } = mappingOf(this.op).mapped.solution
    const tileCycles = prediction.cycles / tiled.cuts.reduce((all, { tiles }) => all * tiles, 1)
    if ((tilesAway - 1) * tileCycles < accelerator.dram.channel.latencyCycles)
      notes.add(
        `${this.op.step.op.name}: its sums come back from the memory sooner than its latency, which Systole does not count`,
      )
  }

  /** Whether the next run's passes are so short that its first rows of sums would meet the last of the run before. */
  private overtakes(streamCycles: number): boolean {
    const { compilation } = this
    const { after, leastCycles } = compilation.accelerator.grid
    const isShorter = streamCycles < compilation.lastStreamCycles
    compilation.lastStreamCycles = streamCycles
    return isShorter && streamCycles + after.run < leastCycles
  }

  private finishOf(isLast: boolean): Values {
    const { accumulator } = this.compilation.accelerator.grid.mac
    const { format } = this.op.result
    const { relu = false, pool = 1 } = productOf(this.op.step.op).convolution ?? {}
    return {
      kept_bits: isLast ? format.bits - Number(format.signed) : 8 * bytesOf(accumulator),
      floored: Number(isLast && (!format.signed || relu)),
      dropped_bits: isLast ? this.op.droppedBits : 0,
      pools: Number(isLast && pool > 1),
    }
  }

  private sumsOf(tile: Tile, bytes: number): Sums {
    const key = keyOf(nestOf(this.op).result, tile.ranges)
    if (hasK(tile.firsts)) this.sums.set(key, { base: this.roomForSums(bytes), source: 'none' })
    const sums = this.sums.get(key)
    if (hasK(tile.lasts)) this.sums.delete(key)
    if (!sums?.source)
      throw new Refusal('its pinned mapping sends sums away just as they are added to; hold them across k')
    return sums
  }

  private roomForSums(bytes: number): number {
    const { sums } = this.compilation
    const base = sums.take(bytes)
    if (sums.lastUse(base, bytes) > 0) sums.refuse()
    return base
  }
}
