/*
 * The units in their line or ring, and the controller that runs each tile: fill the memories, run, drain them.
 *
 *   a ──▶ unit 0 ──▶ unit 1 ──▶ unit 2 ──▶ … ──▶ (unit 0)
 *           ▲ b       ▲ b ▼ c    ▲ b ▼ c            ▼ c
 */
import type { Scalar } from '../../../numeric/format.ts'
import { allocate } from '../../../numeric/tensor.ts'
import type { Mac } from '../../block.ts'
import { addressOf } from '../../kit/product/data.ts'
import { ProductMachine } from '../../kit/product/machine.ts'
import type { TileQueue } from '../../kit/product/tile-queue.ts'
import { tileCount, type Tile } from '../../kit/product/tiling.ts'
import type { Portion } from '../../kit/simd/tiled.ts'
import {
  ACTIVE,
  IDLE,
  type ElementState,
  type Layout,
  type Machine,
  type RegisterBank,
} from '../../machine.ts'
import { addCounts, zeroCounts, type Counts } from '../../schedule.ts'
import type { Configuration, Fabric } from './configuration.ts'
import { iterationsOf, PIPELINE_STAGES } from './schedule.ts'
import type { Units } from './units.ts'

export function layoutOf({ isRing, columns, multiplexed }: Fabric, { stages }: Configuration): Layout {
  const cols = stages.length
  const rows = PIPELINE_STAGES * (multiplexed ? 1 : columns)
  const wrap = isRing ? ' (last: unit 0)' : ''
  return {
    groups: [
      { name: 'pipelines', label: `Pipelines${wrap}`, rows, cols, x: 0, y: 0 },
      { name: 'columns', label: 'Logical columns', rows: columns, cols, x: 0, y: rows + 1 },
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
  private readonly tiles: TileQueue
  private readonly units: Units
  private readonly add: Mac['arithmetic']['add']
  private readonly idleWord: Scalar
  /** By column of the first unit. */
  private readonly readsPort: boolean[]
  private tile: Tile | undefined
  private activity: 'filling the memories' | 'running' | 'draining the memories' = 'filling the memories'
  private time = 0
  /** While it runs: the iteration, which makes a term of a sum, and its next column. */
  private iteration = 0
  private iterations = 0
  private sum = 0
  private term = 0
  private column = 0

  constructor(
    fabric: Fabric,
    configuration: Configuration,
    { numerics, arithmetic }: Mac,
    units: Units,
    { product, operands, data, tiles }: Portion,
  ) {
    super(
      product,
      numerics,
      operands,
      ['mac', 'address-generator', 'local-memory', 'unit-registers', 'datapath'],
      data,
    )
    this.fabric = fabric
    this.configuration = configuration
    this.tiles = tiles
    this.units = units
    this.add = arithmetic.add
    this.idleWord = allocate(numerics.input, 1)[0]
    this.readsPort = configuration.stages[0].map(({ pass }) => pass === 'port')
    this.tile = tiles.next()
    this.done = !this.tile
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
    this.iteration = this.sum = this.term = this.column = 0
    this.iterations = iterationsOf(this.fabric, this.configuration, tile)
    if (activity === 'filling the memories') this.activity = 'running'
    else if (activity === 'running') this.activity = 'draining the memories'
    else {
      this.activity = 'filling the memories'
      this.tile = this.tiles.next()
      this.done = !this.tile
    }
  }

  /** A tile's columns go to the working stages in turn. Each is held by the unit before the one that multiplies it. */
  private fill(tile: Tile): boolean {
    const { data, rows, cols, groupStride } = this.data.b
    const workers = this.configuration.stages.length - 1
    const column = Math.floor(this.time / tile.depth)
    const term = this.time % tile.depth
    const words = Math.min(workers, tile.cols - column * workers)
    const { units } = this
    const row = tile.group * groupStride + rows[tile.term + term]
    for (let stage = 0, col = tile.col + column * workers; stage < words; stage++, col++)
      units.weights[units.spaceOf(stage, column) + term] = data[row + cols[col]]
    this.tally.words.b += words
    this.tally.activity['local-memory'] += words
    return term + 1 < tile.depth || (column + 1) * workers < tile.cols
  }

  /** The controller steers the first unit only: each control word follows its data down the line. */
  private run(tile: Tile): boolean {
    const { units } = this
    const { columns, multiplexed } = this.fabric
    units.retire()
    units.shift()
    if (this.column === columns && !units.isFirstColumnInFlight()) {
      this.iteration++
      this.term = this.term + 1 < tile.depth ? this.term + 1 : 0
      if (this.term === 0) this.sum++
      this.column = 0
    }
    const isIssuing = this.iteration < this.iterations
    const end = multiplexed ? Math.min(columns, this.column + 1) : columns
    for (; isIssuing && this.column < end; this.column++) this.start(tile, this.column)
    units.issue()
    return isIssuing || units.isBusy()
  }

  private start(tile: Tile, column: number): void {
    const { iteration, sum, term } = this
    const { stages, mode } = this.configuration
    const workers = stages.length - 1
    const row = mode === 'split' ? sum : sum * this.fabric.columns + column
    const firstCol = mode === 'split' ? column * workers : 0
    const { a } = this.data
    const reads = this.readsPort[column] && row < tile.rows
    if (reads) this.tally.words.a++
    this.units.start(
      {
        column,
        // Past the edge of the tile, columns are switched off.
        workers: row < tile.rows ? Math.max(0, Math.min(workers, tile.cols - firstCol)) : 0,
        isFirstSum: sum === 0,
        isFirstTerm: term === 0,
        isLastTerm: term === tile.depth - 1,
        group: iteration & 1,
      },
      reads ? a.data[addressOf(a, tile.group, tile.row + row, tile.term + term)] : this.idleWord,
    )
  }

  /** Sums of a later tile along k are added to the earlier ones behind port c. */
  private drain(tile: Tile): boolean {
    const { data, rows, cols, groupStride } = this.data.c
    const workers = this.configuration.stages.length - 1
    const column = Math.floor(this.time / tile.rows)
    const row = this.time % tile.rows
    const words = Math.min(workers, tile.cols - column * workers)
    const { units, add } = this
    const held = this.configuration.spaceWords / 2 + row
    const line = tile.group * groupStride + rows[tile.row + row]
    const isFirst = tile.term === 0
    for (let worker = 0, col = tile.col + column * workers; worker < words; worker++, col++) {
      const sum = units.sums[units.spaceOf(worker + 1, column) + held]
      const to = line + cols[col]
      data[to] = isFirst ? sum : add(data[to], sum)
    }
    this.tally.words.c += words
    this.tally.activity['local-memory'] += words
    return row + 1 < tile.rows || (column + 1) * workers < tile.cols
  }

  override counts(): Counts {
    const { macs, accesses, issues } = this.units
    const activity = {
      mac: macs,
      'address-generator': accesses,
      'local-memory': accesses,
      'unit-registers': issues,
      datapath: issues,
    }
    return addCounts(this.tally, { ...zeroCounts(), macs, activity })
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
    return `tile ${this.tile.index + 1} of ${tileCount(this.tiles.tiling)}, memory ${this.configuration.mode}: ${this.activity}`
  }
}
