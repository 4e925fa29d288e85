/** The commands of a vector op's mapping as descriptors. */
import { FIRST, RESULT, SECOND } from '../../mapping/tiles/tiling.ts'
import { lengthOf } from '../../sim/tiles/boxes.ts'
import type { Tile } from '../../sim/tiles/program.ts'
import type { VectorSpec } from '../../workload/ops/vector/spec.ts'
import { partOfAxis, type Axis } from '../../workload/window.ts'
import type { VectorUnit } from '../accelerator.ts'
import { LANE_PLACES, type Values } from '../descriptors.ts'
import type { Compilation } from './compilation.ts'
import { nestOf } from './kept.ts'
import { laneSettingOf } from './lane-setting.ts'
import { crossed, stepped, type Access } from './layouts.ts'
import { acrossOf, type OpCompiler } from './mapped.ts'
import { keptFields, operandOf, type Operand } from './operand.ts'
import { Output, type Leaving } from './output.ts'
import type { OpTrace } from './trace.ts'

interface Loop {
  name: string
  count: number
}

/** The innermost loop has two trips at least, so that a step of one result has no carry. */
const NO_LOOP: Loop = { name: '', count: 2 }
const NO_WINDOW = { size: 1, kernel: 1, stride: 0, before: 0 }

export class VectorCompiler implements OpCompiler {
  private readonly compilation: Compilation
  private readonly op: OpTrace
  private readonly unit: VectorUnit
  private readonly spec: VectorSpec
  private readonly setting: Values
  private readonly a: Operand
  private readonly b: Operand | undefined
  private readonly output: Output
  private readonly leaving = new Map<Tile, { room: Leaving; indices: number[]; runs: number }>()

  constructor(compilation: Compilation, op: OpTrace, unit: VectorUnit, spec: VectorSpec) {
    const { first, second } = nestOf(op)
    const { values, b, isExact } = laneSettingOf(unit, op, spec)
    const { name } = op.step.op
    if (!isExact)
      compilation.notes.add(`${name}: the lanes' factors of 32 bits round a few of its results the other way`)
    if (spec.kind === 'row')
      compilation.notes.add(
        `${name}: each lane reduces a row of its own, so its cycles differ from Systole's`,
      )
    acrossOf(op, RESULT)
    this.compilation = compilation
    this.op = op
    this.unit = unit
    this.spec = spec
    this.a = operandOf(compilation, op, {
      tensor: first,
      words: op.operands.a,
      target: 'vector_a',
      across: acrossOf(op, FIRST),
    })
    // An entry of b is one word, even where it is a pair.
    const entries = second && { ...second, axes: second.axes.filter(({ loop }) => loop !== undefined) }
    this.b =
      entries &&
      b &&
      operandOf(compilation, op, {
        tensor: entries,
        words: b,
        target: 'vector_b',
        across: acrossOf(op, SECOND),
      })
    this.output = new Output(compilation, op)
    this.setting = {
      ...values,
      ...keptFields('a', this.a),
      ...keptFields('b', this.b ?? { kept: undefined }),
      ...this.output.fields(true),
    }
  }

  fetch(tensor: number, tile: Tile): void {
    if (tensor !== RESULT) [this.a, this.b][tensor]?.fetch(tile)
  }

  run(tile: Tile): void {
    const { compilation, output } = this
    const result = output.access(tile)
    const pitchOf = ({ name }: Loop): number => result.pitches[name] ?? 0
    const loops = nestOf(this.op)
      .loops.map(({ name }, loop): Loop => ({ name, count: lengthOf(tile.ranges[loop]) }))
      .filter((loop) => loop.count > 1 && pitchOf(loop) > 0)
      .sort((x, y) => pitchOf(x) - pitchOf(y))
    // The lanes write neighbouring words, so a tile that does not lie together where it is kept takes several runs.
    let values = 1
    const inner: Loop[] = []
    for (const loop of loops) {
      if (output.kept && pitchOf(loop) !== values * output.wordBytes) break
      inner.push(loop)
      values *= loop.count
    }
    if (inner.length < loops.length)
      compilation.notes.add(
        `${this.op.step.op.name}: a tile of it lies in pieces where it is kept, and each takes the lanes' cycles anew`,
      )
    const room = output.kept ? undefined : output.makeRoom(values * output.wordBytes)
    const { x, y, ...window } = this.windowOf(tile)
    const places: Record<string, Access> = {
      a: this.a.access(tile),
      b: this.b?.access(tile) ?? { first: 0, pitches: {} },
      x,
      y,
      result,
    }
    const { tapRow = 0, tapCol = 0 } = places.a.pitches
    const common: Values = {
      ...this.setting,
      ...window,
      values,
      a_at_tap_col: tapCol,
      a_at_tap_row: tapRow - window.tap_col_last * tapCol,
    }
    const [first = NO_LOOP, middle = NO_LOOP, outer = NO_LOOP] = inner
    Object.assign(common, { inner: first.count, middle: middle.count })
    for (const key of LANE_PLACES) {
      const [one, two, three] = [first, middle, outer].map(({ name }) => places[key].pitches[name] ?? 0)
      Object.assign(common, {
        [`${key}_step`]: one,
        [`${key}_at_middle`]: two - first.count * one,
        [`${key}_at_outer`]: three - middle.count * two,
      })
    }
    const startsOf = ({ first: start, pitches }: Access, along: Loop[]): number[] =>
      crossed([[start], ...along.toReversed().map(({ name, count }) => stepped(count, pitches[name] ?? 0))])
    const starts = Object.entries(places).map(([key, access]) => ({
      key,
      all: startsOf(access, loops.slice(inner.length)),
    }))
    const runs = starts[0].all.map((_, run): Values => ({
      ...common,
      ...Object.fromEntries(starts.map(({ key, all }) => [key, all[run]])),
      ...(room && { result: room.place }),
    }))
    const taps = (window.tap_col_last + 1) * (window.tap_row_last + 1)
    const cycles = runs.length * (Math.ceil(values / this.unit.count) * taps + this.unit.latency)
    compilation.program.run('vector', runs, cycles, { stores: room?.stores })
    for (const operand of [this.a, this.b]) operand?.read(tile, compilation.program.runs)
    if (room)
      this.leaving.set(tile, { room, indices: startsOf(result, inner), runs: compilation.program.runs })
  }

  store(tile: Tile): void {
    const leaving = this.leaving.get(tile)
    this.leaving.delete(tile)
    if (leaving) this.output.store(tile, leaving.room, leaving.indices, leaving.runs)
  }

  forget(): void {
    this.b?.forget()
  }

  /** A row that is reduced is one window. */
  private windowOf({
    ranges,
  }: Tile): Record<'x' | 'y', Access> & Record<'width' | 'height' | 'tap_col_last' | 'tap_row_last', number> {
    const { spec } = this
    const part = (axis: Axis, loop: number): Axis =>
      partOfAxis(axis, ranges[loop].start, ranges[loop].end).axis
    const rows = spec.kind === 'pool' ? part(spec.rows, 1) : NO_WINDOW
    const cols =
      spec.kind === 'pool'
        ? part(spec.cols, 2)
        : spec.kind === 'row'
          ? { ...NO_WINDOW, size: spec.n, kernel: spec.n }
          : NO_WINDOW
    return {
      x: { first: -cols.before, pitches: { col: cols.stride } },
      y: { first: -rows.before, pitches: { row: rows.stride } },
      width: cols.size,
      height: rows.size,
      tap_col_last: cols.kernel - 1,
      tap_row_last: rows.kernel - 1,
    }
  }
}
