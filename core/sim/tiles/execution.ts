/** Runs a mapping's program: words move through buffers of the stated size, and the engine steps what has come. */
import { storedBits } from '../../numeric/format.ts'
import { RunFailure } from '../../base/problems.ts'
import { productOutcome } from '../../blocks/kit/product/data.ts'
import { productOf } from '../../blocks/kit/product/product.ts'
import { bankAdder } from '../../blocks/kit/simd/adding.ts'
import type { Counts } from '../../blocks/schedule.ts'
import type { Mapped, Step, Task } from '../../mapping/step.ts'
import { keepingCycles, STORE_LEAD_CYCLES } from '../../mapping/tiles/controller.ts'
import { givesSums } from '../../mapping/tiles/engine-costs.ts'
import { ALL_KINDS, FIRST, K, loopsByKind, M, MOVED, RESULT, SECOND } from '../../mapping/tiles/tiling.ts'
import { tensor, type Tensor } from '../../numeric/tensor.ts'
import { bindingOf } from '../../blocks/binding.ts'
import { boxOf, wholeRanges, type Range } from '../../workload/nest.ts'
import { dense, type Outcome, type Tensors } from '../../workload/op.ts'
import type { Recorder } from '../recorder.ts'
import type { Move, Timeline } from '../timeline.ts'
import { volumeOf } from './boxes.ts'
import { TileEngine, type Stepper } from './engine.ts'
import { Operand } from './operand.ts'
import type { Command, Tile } from './program.ts'
import { Rooms } from './rooms.ts'
import { Sums } from './sums.ts'
import { along, hopsTo, wayOf, type Way } from './way.ts'
import { Addresses, type Bases } from './addresses.ts'

export interface Bench {
  timeline: Timeline
  recorder: Recorder
  clockHz: number
  bases: Bases
  step: Stepper
}

export class Execution {
  private readonly task: Task
  private readonly mapped: Mapped
  private readonly given: Tensors
  private readonly timeline: Timeline
  private readonly ways: Way[]
  /** On the ways of the two operands. An addend follows the second. */
  private readonly operands: Operand[][]
  private readonly sums: Sums
  private readonly whole: Tensor
  private readonly sumBytes: number
  private readonly engine: TileEngine
  private readonly addresses: Addresses
  /** For a tensor that streams: moves that go along with the engine's own words. */
  private readonly deferred: Move[][] = MOVED.map(() => [])

  constructor({ hierarchy, storedAs }: Step, task: Task, mapped: Mapped, given: Tensors, bench: Bench) {
    const { op, plan, tiler } = task
    const { nest } = tiler
    const { tiling } = mapped.solution
    const byKind = loopsByKind(nest)
    const loops = nest.loops.map(({ extent }, loop) => ({
      extent,
      kind: byKind.findIndex((own) => own.includes(loop)),
    }))
    const rooms = new Rooms(hierarchy, mapped.residents, bench.timeline, bench.recorder)
    this.task = task
    this.mapped = mapped
    this.given = given
    this.timeline = bench.timeline
    this.ways = MOVED.map((moved) => wayOf(task, mapped, moved))
    this.operands = [[nest.first], [nest.second, nest.addend]].map((tensors, at) =>
      tensors.flatMap((one) =>
        one ? [new Operand(one, dense(given, one.name), this.ways[at].stops, loops, rooms)] : [],
      ),
    )
    const { format } = bindingOf(plan.tensors, 'output', nest.result.name)
    const output = givesSums(plan) ? nest.sums : nest.result
    const shape = givesSums(plan)
      ? productOf(op).sumsShape
      : op.definition.outputShapes(op.spec)[nest.result.name]
    this.whole = tensor(format, shape)
    this.sumBytes = format.bits / 8
    const widths = {
      sumBytes: this.sumBytes,
      resultBytes: storedBits(storedAs ?? format) / 8,
      holdsSums: tiling.holdsSums,
    }
    this.sums = new Sums(
      { nest, given: output, whole: this.whole, widths },
      { way: this.ways[RESULT], keptIn: mapped.site.paths[RESULT].keptIn, rooms },
      () => bankAdder(plan.numerics),
    )
    this.addresses = new Addresses(task, mapped, bench.bases)
    this.engine = new TileEngine(task, output, tiling.pack, bench.clockHz, bench.step)
  }

  run(program: Iterable<Command>): { counts: Counts; outcome: Outcome } {
    this.start()
    for (const command of program) {
      if (command.kind === 'wait') this.timeline.wait()
      else if (command.kind === 'run') this.work(command.tile)
      else if (command.kind === 'store') this.store(command.tile)
      else if (command.kind === 'fetch') this.fetch(command.tensor, command.tile)
      else for (const operand of this.operands[command.tensor]) operand.release(command.tile)
    }
    const { op, plan, tiler } = this.task
    const { counts, stats, warnings } = this.engine
    const whole = { ...this.whole, data: this.sums.stored }
    const outcome: Outcome = givesSums(plan)
      ? productOutcome(productOf(op), this.given, plan.numerics, whole)
      : {
          outputs: { [tiler.nest.result.name]: whole },
          evidence: tiler.nest.hasOutputStage ? undefined : { sums: whole },
        }
    return { counts, outcome: { ...outcome, stats, warnings } }
  }

  /** The wait for the first words, and a fused chain's fetching of its weights. */
  private start(): void {
    const { timeline, ways } = this
    const isPreloaded = this.mapped.fusion?.isPreloaded
    const whole = this.task.routes[SECOND]
    timeline.awaitFirstBytes([ways[FIRST].route, isPreloaded ? whole : ways[SECOND].route])
    if (!isPreloaded) return
    const operands = this.operands[SECOND]
    const bytes = operands.reduce(
      (all, { name, wordBytes }) => all + dense(this.given, name).data.length * wordBytes,
      0,
    )
    this.send(
      SECOND,
      { ranges: wholeRanges(this.task.tiler.nest), block: [], strip: 0, firsts: 0, lasts: 0 },
      along(ways[SECOND], ways[SECOND].route.length, whole.length, bytes, true),
    )
    timeline.wait()
  }

  /** An addend is needed only to finish the sums. */
  private operandsFor(moved: number, tile: Tile): Operand[] {
    return tile.lasts & (1 << K) ? this.operands[moved] : this.operands[moved].slice(0, 1)
  }

  private fetch(moved: number, tile: Tile): void {
    const way = this.ways[moved]
    const takers = moved === RESULT ? [this.sums] : this.operandsFor(moved, tile)
    let moves: Move[]
    if (moved === RESULT) moves = this.sums.fetch(tile)
    else {
      const taken = this.operandsFor(moved, tile).map((operand) => operand.fetch(tile))
      moves = way.stops.flatMap(({ hops }, stop) =>
        along(
          way,
          hops,
          hopsTo(way, stop + 1),
          taken.reduce((all, bytes) => all + bytes[stop], 0),
          true,
        ),
      )
    }
    if (way.isStreamed) this.deferred[moved] = moves
    const arrival = this.timeline.now + (way.isStreamed ? 0 : this.send(moved, tile, moves))
    for (const taker of takers) taker.arrives(tile, arrival)
  }

  private work(tile: Tile): void {
    const { timeline, ways, sums } = this
    const { addend } = this.task.tiler.nest
    this.holdToStrip(tile)
    const operandsOf = (ranges: Range[]): Tensors => {
      const operands: Tensors = {}
      for (const moved of [FIRST, SECOND])
        for (const operand of this.operandsFor(moved, tile))
          operands[operand.name] = operand.read(tile, ranges, timeline.now)
      return operands
    }
    const { cycles, operandBytes, spills, made } = this.engine.run(tile.ranges, operandsOf)
    sums.take(tile, made, timeline.now)

    const isLast = (tile.lasts & (1 << K)) !== 0
    if (addend && isLast)
      operandBytes[SECOND] += volumeOf(boxOf(addend, tile.ranges)) * this.operands[SECOND][1].wordBytes
    const spilled = spills * this.sumBytes
    const inward = [...operandBytes, spilled + (tile.firsts & (1 << K) ? 0 : sums.sumBytes(tile))]
    const outward = spilled + (isLast ? sums.resultBytes(tile) : sums.sumBytes(tile))
    const through = (way: Way, bytes: number, isInward: boolean): Move[] =>
      along(way, way.portHops, hopsTo(way, 0), bytes, isInward)
    for (const moved of MOVED) {
      if (!ways[moved].isStreamed) continue
      this.send(moved, tile, [...through(ways[moved], inward[moved], true), ...this.deferred[moved]])
      timeline.wait()
    }
    this.deferred[RESULT] = through(ways[RESULT], outward, false)
    timeline.compute(cycles)
    for (const moved of MOVED)
      this.feed(moved, tile, along(ways[moved], 0, ways[moved].portHops, inward[moved], true))
    this.feed(RESULT, tile, along(ways[RESULT], 0, ways[RESULT].portHops, outward, false))
  }

  private store(tile: Tile): void {
    if (tile.lasts === ALL_KINDS)
      this.timeline.idle(keepingCycles(this.task.plan, this.mapped.site.paths[RESULT].keptIn))
    const streamed = this.ways[RESULT].isStreamed ? this.deferred[RESULT] : []
    this.send(RESULT, tile, [...streamed, ...this.sums.store(tile)], STORE_LEAD_CYCLES)
  }

  /** In a fused chain, a tile may read only rows that the op before has made and that the buffer still holds. */
  private holdToStrip({ ranges, strip }: Tile): void {
    const input = this.mapped.fusion?.input
    if (!input) return
    const { first, strip: loop } = this.task.tiler.nest
    const { start, end } = boxOf(first, ranges)[first.axes.findIndex((axis) => axis.loop === loop)]
    const made = input.strips.slice(0, strip + 1).reduce((all, rows) => all + rows, 0)
    if (end <= made && start >= made - input.rows) return
    const held = `rows ${Math.max(0, made - input.rows)} to ${made - 1}`
    throw new RunFailure(
      `the engine reads rows ${start} to ${end - 1} of ${first.name}, and the buffer has ${held}`,
    )
  }

  /** Starts a transfer for a tile. */
  private send(moved: number, tile: Tile, moves: Move[], leadCycles = 0): number {
    return this.timeline.command(this.nameOf(moved), this.addressed(moved, tile, moves), leadCycles)
  }

  /** The words that pass a port while the engine works. */
  private feed(moved: number, tile: Tile, moves: Move[]): void {
    this.timeline.transfer(this.nameOf(moved), this.addressed(moved, tile, moves))
  }

  /** The wire that ends in the outermost memory carries a transfer's addresses. */
  private addressed(moved: number, tile: Tile, moves: Move[]): Move[] {
    const outermost = moves.find(({ hop }) => hop === this.task.routes[moved].length - 1)
    if (outermost) outermost.bursts = () => this.burstsOf(moved, tile, outermost)
    return moves
  }

  private burstsOf(moved: number, tile: Tile, { bytes, isInward }: Move): Float64Array[] {
    const { addresses } = this
    if (moved === FIRST) {
      const across = this.ways[FIRST].stops.at(-1)?.across ?? 0
      const own = addresses.laidOut(FIRST, tile, (across & (1 << M)) !== 0)
      // Words that pass no buffer are read again each time that the engine takes them.
      return new Array<Float64Array>(Math.ceil(bytes / (own.bytes || bytes) - 1e-9)).fill(own.bursts)
    }
    const finished =
      moved === RESULT && !isInward && tile.lasts & (1 << K)
        ? addresses.laidOut(RESULT, tile, false)
        : undefined
    const rest = bytes - (finished?.bytes ?? 0)
    return [
      ...(rest > 0 ? [addresses.consecutive(moved, tile, rest)] : []),
      ...(finished ? [finished.bursts] : []),
    ]
  }

  private nameOf(moved: number): string {
    return this.operands[moved]?.[0]?.name ?? this.task.tiler.nest.result.name
  }
}
