/**
 * Holds the descriptor of a run, and prepares its next pass while the array works on the one before. For each
 * dimension that a pass takes several values of, it fills a table with their places.
 */
import { bitsFor, bitsOf, counted, Logic, type Net } from '../../rtl/logic.ts'
import type { Structure } from '../accelerator.ts'
import { memberBitsOf } from '../descriptors.ts'
import type { Walk } from '../walks.ts'
import type { Fields } from './buffers.ts'
import type { Chip } from './dma.ts'
import { reached } from './progress.ts'
import { joined, mapped, RAISED, SUMMED, Walker, type Place } from './walker.ts'

/** A table is filled by at most so many steps in a cycle. A pass that is too short for that is waited out. */
const MOST_STEPS_AT_ONCE = 8

/** The next pass, as the array takes it over in the cycle of `launches`. */
export interface Plan {
  launches: Net
  startsRun: Net
  endsRun: Net
  /** Whether it adds the first, and the last, terms of its sums. */
  opensSums: Net
  closesSums: Net
  field: Fields
  /** What the run, and the dimensions of which a pass takes one value, add to every place. */
  base: Place
  /** By dimension; empty for those, and for the stream. */
  tables: Place[][]
  isStaged: Net
  isFilling: Net
}

interface Table {
  places: Place[]
  isFull: Net
  isLast: Net
  /** Goes on to the next values, or from the last to the first. */
  advance(when: Net): void
}

function tableOf(
  logic: Logic,
  walker: Walker,
  { name, size = 1 }: Walk,
  isStaged: Net,
  leastCycles: number,
): Table {
  const { register, drive, latch, named, and, or, not, mux, add, equal } = logic
  const atOnce = Math.min(MOST_STEPS_AT_ONCE, Math.ceil(size / leastCycles))
  const rounds = Math.ceil(size / atOnce) - 1
  const rest = size - rounds * atOnce
  const states = walker.ahead(atOnce)
  const round = rounds > 0 ? register(`${name}_round`, bitsFor(rounds), true) : 0
  const isPast = rounds > 0 ? register(`${name}_is_past`, 1, true) : 0
  const pasts = counted(atOnce + 1, (at) =>
    or(isPast, ...states.slice(0, at).map((state) => walker.isLast(state))),
  )
  const fresh = counted(atOnce, (at): Place => ({ ...walker.placeOf(states[at]), isPast: pasts[at] }))
  const isFull = named(`${name}_is_full`, equal(round, rounds))
  const fills = named(`${name}_fills`, and(isStaged, not(isFull)))
  const isLast = named(`${name}_is_last`, pasts[rest])
  // The last few places are taken straight from the counters.
  const places = counted(size, (at) => {
    const own = Math.floor(at / atOnce)
    const place = fresh[at % atOnce]
    return own === rounds
      ? place
      : mapped(place, (net, key) => latch(`${name}${at}_${key}`, net, { enable: equal(round, own) }))
  })
  const advance = (when: Net): void => {
    const moves = or(fills, when)
    walker.drive((key) => mux(fills, states[atOnce][key], states[rest][key]), moves, and(when, isLast))
    if (round === 0 || isPast === 0) return
    drive(round, mux(when, 0, add(round, 1)), moves)
    drive(isPast, and(not(when), pasts[atOnce]), moves)
  }
  return { places, isFull, isLast, advance }
}

/** `isFree` says that the array can take a pass, and `isEnding` that it is in the last cycle of a run. */
export function buildPlanner(chip: Chip, structure: Structure, isFree: Net, isEnding: Net): Plan {
  const { circuit, controller, progress } = chip
  const { walks, grid, indexBits, vector } = structure
  const { loads, stores } = progress.counters
  const { vectorIsStaged, vectorIsBusy, vectorEnds } = progress.flags
  const logic = new Logic(
    circuit,
    'planner',
    'Holds the descriptor of a run, and works out the addresses of its next pass.',
  )
  const { register, drive, named, and, or, not, mux } = logic
  const { field, take } = heldFields(logic, controller.fieldsOf('run', logic))
  const isStaged = register('is_staged', 1, true)
  const isAmidRun = register('is_amid_run', 1, true)
  const isAmidSums = register('is_amid_sums', 1, true)
  const bits = { index: indexBits, member: memberBitsOf(structure) }
  const tables = walks.map((walk) =>
    walk.size
      ? tableOf(logic, new Walker(logic, walk, field, bits), walk, isStaged, grid.leastCycles)
      : undefined,
  )
  const areLast = (from: number): Net => and(...tables.slice(from).map((table) => table?.isLast ?? 1))
  const areFull = and(...tables.map((table) => table?.isFull ?? 1))
  const isUnsettled = or(isEnding, ...progress.ended.slice(0, Math.max(0, progress.late - 1)))
  const mayStart = and(
    reached(logic, loads, field('loads')),
    reached(logic, stores, field('stores')),
    not(and(field('settled'), isUnsettled)),
    vector ? or(not(vectorIsBusy), vectorEnds) : 1,
  )
  const launches = named(
    'launches',
    and(isStaged, areFull, isFree, or(isAmidRun, named('may_start', mayStart))),
  )
  const endsRun = named('ends_run', areLast(0))
  const closesSums = named('closes_sums', areLast(walks.findIndex(({ isTerm }) => isTerm)))
  for (const [at, table] of tables.entries()) table?.advance(and(launches, areLast(at + 1)))
  drive(isAmidRun, not(endsRun), launches)
  drive(isAmidSums, not(closesSums), launches)
  const isLeft = and(isStaged, not(and(launches, endsRun)))
  const push = controller.take('run', named('has_room', and(not(isLeft), vector ? not(vectorIsStaged) : 1)))
  drive(isStaged, mux(push, 1, isLeft))
  take(push)

  const singles = tables.flatMap((table) => (table?.places.length === 1 ? table.places : []))
  const base = [...SUMMED, ...RAISED].map((key) => {
    const terms = [field(key), ...singles.map((place) => place[key] ?? 0)]
    return [key, named(`base_${key}`, joined(logic, key, terms))]
  })
  return {
    launches,
    startsRun: named('starts_run', and(launches, not(isAmidRun))),
    endsRun,
    opensSums: named('opens_sums', not(isAmidSums)),
    closesSums,
    field,
    base: Object.fromEntries(base),
    tables: tables.map((table) => (table && table.places.length > 1 ? table.places : [])),
    isStaged,
    isFilling: named('is_filling', and(isStaged, not(areFull))),
  }
}

/** A register for each field that is asked for. They take their fields when `take` says, which may be known only later. */
export function heldFields(
  logic: Logic,
  given: Fields,
  prefix = '',
): { field: Fields; take(enable: Net): void } {
  const held = new Map<string, Net>()
  const waiting: (() => void)[] = []
  let taking: Net | undefined
  const field = (name: string): Net => {
    const known = held.get(name)
    const source = known ?? given(name)
    if (known !== undefined || typeof source === 'number') return source
    const register = logic.register(prefix + name, bitsOf(source))
    const connect = (): void => void logic.drive(register, source, taking)
    if (taking === undefined) waiting.push(connect)
    else connect()
    held.set(name, register)
    return register
  }
  const take = (enable: Net): void => {
    taking = enable
    for (const connect of waiting) connect()
  }
  return { field, take }
}
