/** Maps one op at a time on one system, given where its tensors lie. */
import { byteSize, count } from '../base/display.ts'
import { InputError } from '../base/problems.ts'
import type { Located } from '../base/source.ts'
import { bindingOf } from '../blocks/binding.ts'
import { billOf } from '../design/bill.ts'
import type { Level, Routes, System, SystemBlock } from '../design/system.ts'
import { storedBits, type NumberFormat } from '../numeric/format.ts'
import { shapeKey } from './assign.ts'
import type { Assignment } from './assignment.ts'
import { hierarchyOf, type Hierarchy } from './folds/flows.ts'
import { predictFolds } from './folds/predict.ts'
import { limitsOf, readPin, suits, type Pin } from './pin.ts'
import { leakageJoulesPerCycle, NOMINAL_BYTE_JOULES } from './prices.ts'
import { Station, type Course } from './station.ts'
import { UNPLACED, type Mapped, type Placing, type Task } from './step.ts'
import { tilerOf, type Scope, type SiteKey, type Tiler } from './tiler.ts'
import type { Solution } from './tiles/search.ts'
import { scoreOf, type Goal, type Site } from './tiles/site.ts'
import { MOVED, RESULT, SECOND, SHARED, SUMS, tensorsOf } from './tiles/tiling.ts'

const IDEAL: Routes = { a: [], b: [], c: [] }
const OWN_LAYOUTS: Site['layouts'] = [undefined, undefined, undefined]

export class Solver {
  private readonly system: System
  readonly objective: Goal['objective']
  private readonly leakage: number
  private readonly stations = new Map<string, Station>()
  /** Equal ops that are stored alike have equal tasks. */
  private readonly tasks = new Map<string, Task | undefined>()
  private sharers: SystemBlock[] = []

  constructor(system: System) {
    const { objective } = system.mapping
    this.system = system
    this.objective = system.technology.missing.energy ? 'latency' : objective
    this.leakage = leakageJoulesPerCycle(system)
  }

  /** Blocks that run at once split each buffer evenly. */
  shareAmong(blocks: SystemBlock[]): void {
    this.sharers = blocks
    this.stations.clear()
    this.tasks.clear()
  }

  hierarchyOf(block: SystemBlock): Hierarchy {
    return this.stationOf(block).hierarchy
  }

  /** Undefined for an op that runs by its block's own folds. */
  taskOf(assignment: Assignment, storedAs: NumberFormat | undefined, pinned?: Located): Task | undefined {
    const { op, block, plan } = assignment
    if (!this.system.mapping.isMapped) return undefined
    const key = `${block.id} ${storedAs?.name} ${shapeKey(op)}`
    if (!this.tasks.has(key)) this.tasks.set(key, this.newTask(assignment, storedAs))
    const alike = this.tasks.get(key)
    if (!alike) return undefined
    const { tiler, station, ports, routes, wordBytes, goal } = alike
    const mostPack = tiler.packs.length > 1 ? tiler.nest.loops[tiler.geometry.loopsOf[SHARED][0]].extent : 1
    const pin = pinned && readPin(op.name, pinned, tiler.costs(1), station.hierarchy, mostPack)
    return { op, block, plan, tiler, station, ports, routes, wordBytes, goal, pin }
  }

  /** Of blocks that can each run an op: the best by the objective, with nothing kept on chip. */
  bestOf(able: Assignment[]): Assignment {
    if (able.length === 1) return able[0]
    const goal = this.goalOf(1, 1)
    const scores = able.map((assignment) => {
      const task = this.taskOf(assignment, undefined)
      const { cycles, joules } =
        (task && this.solve(task, UNPLACED)?.solution.prediction) ?? this.byFolds(assignment)
      return scoreOf({ ...goal, tieWeight: 0 }, cycles, joules)
    })
    return able[scores.indexOf(Math.min(...scores))]
  }

  /** No mapping with this placing scores less. */
  leastScore(task: Task, placing: Placing): number {
    return task.tiler.leastScore(this.keyOf(task, placing), placing.fusion, () => this.siteOf(task, placing))
  }

  /** The best mapping, if one fits and scores less than `cutoff`. */
  solve(task: Task, placing: Placing, cutoff = Infinity): Mapped | undefined {
    const site = this.siteOf(task, placing)
    if (site.roomBytes.some((bytes) => bytes < 0)) return undefined
    const solution = this.solveAt(task, placing, site, cutoff)
    return (
      solution && {
        homes: placing.homes,
        residents: placing.residents,
        fusion: placing.fusion,
        site,
        solution,
      }
    )
  }

  /** Why a pinned op has no mapping. */
  refusalOf(task: Task, pin: Pin, placing: Placing): InputError {
    const { op, tiler, station } = task
    const site = this.siteOf(task, placing)
    const roomy = { ...site, roomBytes: site.roomBytes.map(() => Infinity) }
    const scope = { ...this.scopeOf(task, placing, pin), limits: limitsOf(pin, tiler.costs(1), 'least') }
    const isSuited = suits(
      pin,
      site.paths.map(({ buffers }) => buffers),
      site.paths[RESULT].keptIn,
    )
    const usedBytes = (isSuited && tiler.search(roomy, scope, Infinity)?.usedBytes) || []
    const level = usedBytes.findIndex((bytes, at) => bytes > site.roomBytes[at])
    let cause = isSuited
      ? 'its order, its tiles and what its memories hold do not go together; a buffer holds a tensor across the innermost loops'
      : 'it names a buffer that is not on the way of that tensor, or that lies behind the one in which it is kept'
    if (level >= 0) {
      const { levels, roomBytes } = station.hierarchy
      const needed = Math.ceil(usedBytes[level] + roomBytes[level] - site.roomBytes[level])
      const sizes = [needed, Math.floor(roomBytes[level])].map(
        (bytes) => `${count(bytes)} bytes (${byteSize(bytes)})`,
      )
      cause = `it needs ${sizes[0]} in ${levels[level].block.id}, which has ${sizes[1]}; pin smaller tiles, or enlarge it`
    }
    return new InputError(`${op.name}.mapping: ${cause}`, pin.written.place)
  }

  private newTask(assignment: Assignment, storedAs: NumberFormat | undefined): Task | undefined {
    const { op, block, plan } = assignment
    const station = this.stationOf(block)
    const tiler = tilerOf(assignment, this.system, station.engine)
    if (!tiler) return undefined
    const bindings = tensorsOf(tiler.nest).map(
      (tensor, at) =>
        tensor && bindingOf(plan.tensors, at === RESULT || at === SUMS ? 'output' : 'operand', tensor.name),
    )
    const wordBytes = bindings.map((binding) => (binding ? storedBits(binding.format) / 8 : 0))
    // An engine that merges its weights beforehand reads fewer than the op has, which no footprint describes.
    if (tiler.uncut.secondBytes < tiler.words(SECOND) * wordBytes[SECOND]) return undefined
    if (storedAs) wordBytes[RESULT] = storedBits(storedAs) / 8
    const ports = MOVED.map((tensor) => bindings[tensor]?.port)
    const bytes = MOVED.reduce<number>((all, tensor) => all + tiler.words(tensor) * wordBytes[tensor], 0)
    const goal = this.goalOf(bytes, Math.max(1, plan.schedule.macs))
    return {
      op,
      block,
      plan,
      tiler,
      station,
      ports,
      routes: station.routesOf(ports),
      wordBytes,
      goal,
      pin: undefined,
    }
  }

  private keyOf(task: Task, placing: Placing): SiteKey {
    return {
      prices: task.station.key,
      course: `${this.courseOf(task, placing).timing} ${task.wordBytes[RESULT]}`,
    }
  }

  private courseOf({ station, ports }: Task, { homes, fusion }: Placing): Course {
    return station.courseOf(ports, homes, fusion?.isPreloaded ?? false)
  }

  siteOf(task: Task, placing: Placing): Site {
    const { station, wordBytes, goal } = task
    const { paths, preload, latencyCycles, timing } = this.courseOf(task, placing)
    const { levels } = station.hierarchy
    const roomBytes = station.hierarchy.roomBytes.map((room, at) => {
      let reserved = 0
      for (const { level, bytes } of placing.residents) if (level === levels[at]) reserved += bytes
      return reserved > 0 ? room - reserved / this.sharersOf(levels[at]) : room
    })
    const { tolls } = station
    return {
      paths,
      tolls,
      roomBytes,
      wordBytes,
      latencyCycles,
      preload,
      layouts: OWN_LAYOUTS,
      engineSpeed: 1,
      goal,
      timing,
    }
  }

  private solveAt(task: Task, placing: Placing, site: Site, cutoff: number): Solution | undefined {
    const { tiler, pin } = task
    const key = this.keyOf(task, placing)
    const unpinned = (limit: number): Solution | undefined => {
      const { roomBytes } = task.station.hierarchy
      // What else lies in the buffers is then unlikely to matter, so one search in empty ones serves every placing.
      if (placing.residents.length > 0 && hasRoomForAll(site, tiler))
        tiler.remembered(key, { ...site, roomBytes }, placing.fusion, limit)
      return tiler.remembered(key, site, placing.fusion, limit)
    }
    if (!pin) return unpinned(cutoff)
    const isAsPinned = (sizes: number[] | undefined, loop: number): boolean =>
      !sizes || (pin.blocks[loop] ?? sizes).join() === sizes.join()
    if (!tiler.blocksOf(placing.fusion).every(isAsPinned)) return undefined
    if (
      !suits(
        pin,
        site.paths.map(({ buffers }) => buffers),
        site.paths[RESULT].keptIn,
      )
    )
      return undefined
    const scope = this.scopeOf(task, placing, pin)
    const within = (others: 'any' | 'held'): Solution | undefined =>
      tiler.search(site, { ...scope, limits: limitsOf(pin, tiler.costs(1), others) }, cutoff)
    const found = within('any')
    if (!pin.tile.some(Boolean) || found?.holds.every((path) => path.length === 0 || path[0])) return found
    // Pinned tiles must fit. They stream only where the mapper would itself have let them.
    const free = unpinned(Infinity)
    return found && free && found.prediction.score <= free.prediction.score ? found : within('held')
  }

  private scopeOf({ tiler }: Task, { fusion }: Placing, { pack, blocks }: Pin): Scope {
    return { pack, blocks: tiler.blocksOf(fusion).map((sizes, loop) => sizes ?? blocks[loop]) }
  }

  /** The lesser figure weighs a small share of a cycle, or a billionth of the energy of the op's bytes. */
  private goalOf(bytes: number, macs: number): Goal {
    const joules = bytes * NOMINAL_BYTE_JOULES
    const tieWeight = this.objective === 'latency' ? 1e-5 / joules : (1e-9 * joules) / macs
    return { objective: this.objective, leakageJoulesPerCycle: this.leakage, tieWeight }
  }

  private byFolds({ block, plan: { schedule } }: Assignment): { cycles: number; joules: number } {
    const { hierarchy, tolls } = this.stationOf(block)
    const { cycles, bytesRead, bytesWritten } = predictFolds(schedule, hierarchy).movement
    let joules = billOf(block, this.system).energyOf(schedule.activity)
    for (const [level, { readJoules, writeJoules }] of tolls.entries())
      joules += bytesRead[level] * readJoules + bytesWritten[level] * writeJoules
    return { cycles, joules }
  }

  private sharersOf(level: Level): number {
    if (this.sharers.length < 2) return 1
    const reaches = ({ id }: SystemBlock): boolean =>
      Object.values(this.system.routes.get(id) ?? IDEAL).some((route) => route.includes(level))
    return Math.max(1, this.sharers.filter(reaches).length)
  }

  private stationOf(block: SystemBlock): Station {
    let station = this.stations.get(block.id)
    if (!station) {
      const { system } = this
      const hierarchy = hierarchyOf(system.routes.get(block.id) ?? IDEAL, (level) => this.sharersOf(level))
      const goal = { objective: this.objective, leakageJoulesPerCycle: this.leakage }
      station = new Station(system, block, hierarchy, goal)
      this.stations.set(block.id, station)
    }
    return station
  }
}

function hasRoomForAll({ paths, roomBytes, wordBytes }: Site, tiler: Tiler): boolean {
  const bytesIn = (level: number): number =>
    paths.reduce(
      (all, { buffers }, tensor) =>
        all + (buffers.includes(level) ? tiler.words(tensor) * wordBytes[tensor] : 0),
      0,
    )
  return roomBytes.every((room, level) => bytesIn(level) <= room)
}
