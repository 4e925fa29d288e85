/** Takes the array through a pass: it steps the stream, and says for any lane when it has a word, and where that lies. */
import type { Crossing, Moment } from '../../blocks/grid.ts'
import { KEEPING_CYCLES } from '../../mapping/tiles/controller.ts'
import { bitsFor, Logic, type Net } from '../../rtl/logic.ts'
import type { Structure } from '../accelerator.ts'
import { memberBitsOf } from '../descriptors.ts'
import type { Fields } from './buffers.ts'
import type { Chip } from './dma.ts'
import { buildPlanner, heldFields, type Plan } from './planner.ts'
import { joined, mapped, Walker, type Key, type Place } from './walker.ts'

/** What a pass keeps of its plan. */
export type Held = Pick<Plan, 'field' | 'base' | 'tables' | 'opensSums' | 'closesSums'>

/** The same a cycle after `enable`, until the next. */
export function heldOf(logic: Logic, prefix: string, given: Held, enable: Net): Held {
  const hold = (name: string, net: Net): Net => logic.latch(prefix + name, net, { enable })
  const { field, take } = heldFields(logic, given.field, prefix)
  take(enable)
  return {
    field,
    base: mapped(given.base, (net, key) => hold(`base_${key}`, net)),
    tables: given.tables.map((table, along) =>
      table.map((place, at) => mapped(place, (net, key) => hold(`table${along}_${at}_${key}`, net))),
    ),
    opensSums: hold('opens_sums', given.opensSums),
    closesSums: hold('closes_sums', given.closesSums),
  }
}

export class Pass {
  readonly logic: Logic
  readonly plan: Plan
  readonly held: Held
  readonly isBusy: Net
  /** High in the last cycle of a run. */
  readonly endsRun: Net
  private readonly structure: Structure
  private readonly step: Record<'begins' | 'ends' | 'isFirst' | 'isLast', Net>
  private readonly stream: Place

  constructor(chip: Chip, structure: Structure) {
    const { period, after, leastCycles } = structure.grid
    const logic = new Logic(
      chip.circuit,
      'sequencer',
      'Steps the stream of a pass, and adds up the address of each word.',
    )
    const { register, drive, named, and, or, not, mux, add, subtract, equal } = logic
    const isBusy = register('is_busy', 1, true)
    const isStreaming = register('is_streaming', 1, true)
    const isFirst = register('is_first_step', 1)
    const isLast = register('is_last_step', 1)
    const isLastPass = register('is_last_pass', 1)
    const lingering = structure.rams.keptBytes > 0 ? KEEPING_CYCLES + chip.progress.late : 0
    const lingers = lingering > 0 ? register('lingers', 1) : 0
    const phase = period > 1 ? register('phase', bitsFor(period - 1), true) : 0
    const begins = named('step_begins', and(isStreaming, equal(phase, 0)))
    const beginsLast = named('last_step_begins', and(begins, isLast))
    // These two count down to 0, and stay there.
    const draining = register('draining', bitsFor(Math.max(after.pass, after.run + lingering)), true)
    const young =
      leastCycles > Math.min(after.pass, after.run) ? register('young', bitsFor(leastCycles), true) : 0
    const lessened = (net: Net): Net => mux(equal(net, 0), 0, subtract(net, 1))
    const lastDrain = mux(lingers, after.run + lingering - 1, after.run - 1)
    const drain = logic.sized(mux(isLastPass, lastDrain, after.pass - 1), draining.format.bits)
    const left = named('left', mux(beginsLast, drain, draining))
    const ends = named(
      'pass_ends',
      and(isBusy, or(beginsLast, not(isStreaming)), equal(left, 0), equal(young, 0)),
    )
    this.logic = logic
    this.structure = structure
    this.isBusy = isBusy
    this.endsRun = named('run_ends', and(ends, isLastPass))
    this.step = { begins, ends: named('step_ends', equal(phase, period - 1)), isFirst, isLast }
    this.plan = buildPlanner(chip, structure, named('is_free', or(not(isBusy), ends)), this.endsRun)
    const { launches } = this.plan
    this.held = heldOf(logic, '', this.plan, launches)
    drive(isBusy, or(launches, and(isBusy, not(ends))))
    drive(isStreaming, or(launches, and(isStreaming, not(beginsLast))))
    drive(isFirst, launches, or(launches, begins))
    drive(isLastPass, this.plan.endsRun, launches)
    if (lingers) drive(lingers, this.plan.field('lingers'), launches)
    drive(draining, lessened(left))
    if (phase) drive(phase, mux(or(launches, this.step.ends), 0, add(phase, 1)))
    if (young) drive(young, mux(launches, leastCycles - 1, lessened(young)))

    const walk = structure.walks.find(({ size }) => size === undefined)
    const bits = { index: structure.indexBits, member: memberBitsOf(structure) }
    const walker = walk && new Walker(logic, walk, this.held.field, bits)
    const [now, next] = walker?.ahead(1) ?? []
    const goesOn = named('stream_goes_on', and(isStreaming, this.step.ends, not(isLast)))
    walker?.drive((key) => next[key], goesOn, launches)
    const isOnly = walk ? equal(this.plan.field(walk.end), 0) : 1
    drive(isLast, mux(launches, isOnly, walker?.isLast(next) ?? 1), or(launches, goesOn))
    this.stream = walker?.placeOf(now) ?? {}
  }

  /** High at each of these moments. */
  pulse(moments: Moment[]): Net {
    const { and, or, not, delay } = this.logic
    const holds = (flag: Net, wanted?: boolean): Net => (wanted === undefined ? 1 : wanted ? flag : not(flag))
    const pulses = moments.map(({ cycle, isFirst, isLast }) => {
      const pulse = and(this.step.begins, holds(this.step.isFirst, isFirst), holds(this.step.isLast, isLast))
      return delay(`${isFirst ? 'first' : isLast ? 'last' : 'step'}_pulse`, pulse, cycle, { isReset: true })
    })
    return or(...pulses)
  }

  /** What the dimensions say of whichever of these words is due. `counts` leaves some dimensions out. */
  lookUp(
    key: Key,
    crossings: Crossing[],
    held = this.held,
    counts: (dimension: number) => boolean = () => true,
  ): Net {
    const { walks, grid } = this.structure
    const streamed = this.stream[key] ?? 0
    const late = ({ cycle, isFirst, isLast }: Moment): Net => {
      if (isFirst || isLast) return isFirst ? 0 : streamed
      return this.logic.delay(`stream_${key}`, streamed, Math.floor(cycle / grid.period), {
        enable: this.step.ends,
      })
    }
    const fromTables = walks.map((_, along) =>
      counts(along) ? this.chosen(crossings, ({ at }) => held.tables[along][at[along]]?.[key] ?? 0) : 0,
    )
    return joined(this.logic, key, [held.base[key] ?? 0, this.chosen(crossings, late), ...fromTables])
  }

  private chosen(crossings: Crossing[], netOf: (crossing: Crossing) => Net): Net {
    const { or, mux } = this.logic
    const byNet = [...Map.groupBy(crossings, netOf)]
    return byNet.length === 1
      ? byNet[0][0]
      : or(...byNet.map(([net, own]) => net && mux(this.pulse(own), net, 0)))
  }
}

/** A field as it was a cycle before. */
export function lateFields(logic: Logic, field: Fields): Fields {
  const late = heldFields(logic, field, 'late_')
  late.take(1)
  return late.field
}
