/*
 * The units in their line or ring, and the controller that runs each tile: fill the memories, run, drain them.
 *
 *   a ──▶ unit 0 ──▶ unit 1 ──▶ unit 2 ──▶ … ──▶ (unit 0)
 *           ▲ b       ▲ b ▼ c    ▲ b ▼ c            ▼ c
 */
import type { Scalar } from '../../../numeric/format.ts'
import { allocate } from '../../../numeric/tensor.ts'
import type { Tensors } from '../../../workload/op.ts'
import type { Mac } from '../../block.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { addressOf } from '../../shared/product-data.ts'
import { ProductMachine } from '../../shared/product-machine.ts'
import type { Product } from '../../shared/product.ts'
import { tileAt, tileCount, type Tile, type Tiling } from '../../shared/tiling.ts'
import type { Configuration, Fabric } from './configuration.ts'
import { iterationsOf, PIPELINE_STAGES, tilingOf, timingOf, type Timing } from './schedule.ts'
import { COMPUTES, FIRST_SUM, FIRST_TERM, LAST_TERM, LOADS, SECOND_GROUP, Units } from './units.ts'

export function layoutOf({ isRing, columns, multiplexed }: Fabric, { stages }: Configuration): Layout {
  const [cols, rows] = [stages.length, PIPELINE_STAGES * (multiplexed ? 1 : columns)]
  const wrap = isRing ? '; the last is unit 0 again' : ''
  return {
    groups: [
      { name: 'pipelines', label: `Each unit's pipeline${wrap}`, rows, cols, x: 0, y: 0 },
      { name: 'columns', label: 'Its logical columns', rows: columns, cols, x: 0, y: rows + 1 },
    ],
    links: [
      { kind: 'port', label: 'a', group: 'pipelines', side: 'left', direction: 'in' },
      { kind: 'port', label: 'b', group: 'pipelines', side: 'top', direction: 'in' },
      { kind: 'port', label: 'c', group: 'columns', side: 'bottom', direction: 'out' },
      { kind: 'neighbour', label: 'pipeline', group: 'pipelines', step: [multiplexed ? 1 : columns, 0] },
      { kind: 'neighbour', label: 'r0, r1', group: 'columns', step: [0, 1] },
    ],
  }
}

export class CgraMachine extends ProductMachine implements Machine {
  private readonly fabric: Fabric
  private readonly configuration: Configuration
  private readonly timing: Timing
  private readonly tiling: Tiling
  private readonly units: Units
  private readonly add: Mac['arithmetic']['add']
  private readonly idleWord: Scalar
  private tile: Tile | undefined
  private activity: 'filling the memories' | 'running' | 'draining the memories' = 'filling the memories'
  private time = 0
  // Each stage's loop counters.
  private readonly turns: Int32Array
  private readonly terms: Int32Array
  private readonly passes: Int32Array

  constructor(
    fabric: Fabric,
    configuration: Configuration,
    { numerics, arithmetic }: Mac,
    product: Product,
    operands: Tensors,
  ) {
    super(product, numerics, operands, [
      'mac',
      'address-generator',
      'local-memory',
      'unit-registers',
      'datapath',
    ])
    this.fabric = fabric
    this.configuration = configuration
    this.timing = timingOf(fabric)
    this.tiling = tilingOf(fabric, configuration, product)
    this.units = new Units(fabric, configuration, numerics, arithmetic)
    this.add = arithmetic.add
    this.idleWord = allocate(numerics.input, 1)[0]
    this.tile = tileAt(this.tiling, 0)
    this.turns = new Int32Array(configuration.stages.length)
    this.terms = new Int32Array(configuration.stages.length)
    this.passes = new Int32Array(configuration.stages.length)
  }

  step(): void {
    const { tile, activity } = this
    if (!tile) return
    this.tally.cycles++
    const goesOn =
      activity === 'running'
        ? this.run(tile)
        : activity === 'filling the memories'
          ? this.fill(tile)
          : this.drain(tile)
    this.time = goesOn ? this.time + 1 : 0
    if (goesOn) return
    if (activity === 'filling the memories') {
      this.activity = 'running'
      for (const counters of [this.turns, this.terms, this.passes]) counters.fill(0)
    } else if (activity === 'running') this.activity = 'draining the memories'
    else {
      this.activity = 'filling the memories'
      this.tile = tileAt(this.tiling, tile.index + 1)
      this.done = !this.tile
    }
  }

  /** A tile's columns go to the working stages in turn. Each is held by the unit before the one that multiplies it. */
  private fill(tile: Tile): boolean {
    const { b } = this.data
    const workers = this.configuration.stages.length - 1
    const [column, term] = [Math.floor(this.time / tile.depth), this.time % tile.depth]
    const words = Math.min(workers, tile.cols - column * workers)
    for (let stage = 0; stage < words; stage++) {
      const from = addressOf(b, tile.group, tile.term + term, tile.col + column * workers + stage)
      this.units.weights[this.units.locate(stage, column, term)] = b.data[from]
    }
    this.tally.words.b += words
    this.tally.activity['local-memory'] += words
    return term + 1 < tile.depth || (column + 1) * workers < tile.cols
  }

  private run(tile: Tile): boolean {
    const { units, turns, terms, passes, tally, time } = this
    const { columns, multiplexed } = this.fabric
    const { span, period, lag } = this.timing
    const { a } = this.data
    const isSplit = this.configuration.mode === 'split'
    const workers = turns.length - 1
    const sums = iterationsOf(this.fabric, this.configuration, tile) / tile.depth
    let [issues, loads, macs, stores] = [0, 0, 0, 0]
    units.advance()

    for (let stage = 0; stage <= workers && stage * lag <= time; stage++) {
      const turn = turns[stage]++
      const term = terms[stage]
      const pass = passes[stage]
      if (pass === sums) continue
      const loop =
        (pass === 0 ? FIRST_SUM : 0) |
        (term === 0 ? FIRST_TERM : 0) |
        (term === tile.depth - 1 ? LAST_TERM : 0) |
        ((pass * tile.depth + term) & 1 ? SECOND_GROUP : 0)
      const end = turn >= span ? 0 : multiplexed ? turn + 1 : columns
      for (let column = turn; column < end; column++) {
        // Columns past the edge of the tile are switched off.
        const row = isSplit ? pass : pass * columns + column
        const col = row < tile.rows ? (isSplit ? column * workers : 0) + stage : Infinity
        const willLoad = stage < workers && col < tile.cols
        const willCompute = stage > 0 && col <= tile.cols
        let incoming = this.idleWord
        if (this.configuration.stages[stage][column].pass === 'port' && row < tile.rows) {
          incoming = a.data[addressOf(a, tile.group, tile.row + row, tile.term + term)]
          tally.words.a++
        }
        units.issue(stage, column, loop | (willLoad ? LOADS : 0) | (willCompute ? COMPUTES : 0), incoming)
        issues++
        if (willLoad) loads++
        if (willCompute) macs++
        if (willCompute && loop & LAST_TERM) stores++
      }
      const isLastIssue = turn === span - 1 && loop & LAST_TERM && pass === sums - 1
      if (turn < period - 1 && !isLastIssue) continue
      turns[stage] = 0
      terms[stage] = loop & LAST_TERM ? 0 : term + 1
      if (loop & LAST_TERM) passes[stage]++
    }
    tally.macs += macs
    tally.activity.mac += macs
    tally.activity['address-generator'] += loads + stores
    tally.activity['local-memory'] += loads + stores
    tally.activity['unit-registers'] += issues
    tally.activity.datapath += issues
    // The last stage's counter goes on, until its last column has left the pipeline.
    return passes[workers] < sums || turns[workers] < PIPELINE_STAGES
  }

  /** Sums of a later tile along k are added to the earlier ones behind port c. */
  private drain(tile: Tile): boolean {
    const { c } = this.data
    const workers = this.configuration.stages.length - 1
    const [column, row] = [Math.floor(this.time / tile.rows), this.time % tile.rows]
    const words = Math.min(workers, tile.cols - column * workers)
    for (let worker = 0; worker < words; worker++) {
      const sum =
        this.units.sums[this.units.locate(worker + 1, column, this.configuration.spaceWords / 2 + row)]
      const to = addressOf(c, tile.group, tile.row + row, tile.col + column * workers + worker)
      c.data[to] = tile.term === 0 ? sum : this.add(c.data[to], sum)
    }
    this.tally.words.c += words
    this.tally.activity['local-memory'] += words
    return row + 1 < tile.rows || (column + 1) * workers < tile.cols
  }

  registers(): RegisterBank[] {
    return this.units.banks()
  }

  stateOf(group: string, element: number): ElementState {
    return (group === 'pipelines' ? this.units.isOccupied(element) : this.units.isComputing(element))
      ? ACTIVE
      : IDLE
  }

  status(): string {
    if (!this.tile) return 'done'
    return `tile ${this.tile.index + 1} of ${tileCount(this.tiling)}, memory ${this.configuration.mode}: ${this.activity}`
  }
}
