/**
 * The vector unit's sequencer. Its lanes take neighbouring results of a nest of three loops. Each has counters of its
 * own, which jump by the number of lanes; they find their first places by adding up powers of two.
 */
import { bitsFor, counted, laneOf, Logic, type Net } from '../../rtl/logic.ts'
import type { Structure, VectorUnit } from '../accelerator.ts'
import { LANE_PLACES } from '../descriptors.ts'
import { PAIR_BYTES } from '../rams.ts'
import { ringOf, type Buffers, type Fields, type Outflow } from './buffers.ts'
import type { Chip } from './dma.ts'
import type { Pass } from './pass.ts'
import { heldFields } from './planner.ts'
import { reached, SETTLING_CYCLES } from './progress.ts'
import { packed } from './results.ts'
import { laneResult } from './vector-lane.ts'

const KEYS = ['inner', 'middle', ...LANE_PLACES] as const
type Count = Record<(typeof KEYS)[number], Net>

/** It starts so late that the array's last results are written before it reads. */
const START_CYCLES = SETTLING_CYCLES - 1
/** From the counters to the words. */
const READ_CYCLES = 2

function countOf(netOf: (key: keyof Count) => Net): Count {
  return {
    inner: netOf('inner'),
    middle: netOf('middle'),
    a: netOf('a'),
    b: netOf('b'),
    x: netOf('x'),
    y: netOf('y'),
  }
}

/** Adds two counts digit by digit, with what their carries do to the places. */
function sumOf(
  { add, subtract, mux, not, less, sized }: Logic,
  field: Fields,
  x: Count,
  y: Count,
  bits: number,
): Count {
  const digit = (key: 'inner' | 'middle', carry: Net): { value: Net; carries: Net } => {
    const sum = add(sized(x[key], bits + 1), y[key], carry)
    const carries = not(less(sum, field(key)))
    return { value: mux(carries, subtract(sum, field(key)), sum), carries }
  }
  const inner = digit('inner', 0)
  const middle = digit('middle', inner.carries)
  return countOf((key) => {
    if (key === 'inner' || key === 'middle') return { inner, middle }[key].value
    return add(
      x[key],
      y[key],
      mux(inner.carries, field(`${key}_at_middle`), 0),
      mux(middle.carries, field(`${key}_at_outer`), 0),
    )
  })
}

/** A count that starts from `first` when `restarts`, and otherwise gains `gain` when `moves`. */
function counterOf(
  logic: Logic,
  name: string,
  field: Fields,
  bits: number,
): { now: Count; drive(first: Count, gain: Count, restarts: Net, moves: Net): void } {
  const registers = new Map(KEYS.map((key) => [key, logic.register(`${name}_${key}`, bits)]))
  const now = countOf((key) => registers.get(key) ?? 0)
  return {
    now,
    drive(first, gain, restarts, moves) {
      const next = sumOf(logic, field, now, gain, bits)
      for (const [key, register] of registers)
        logic.drive(register, logic.mux(restarts, first[key], next[key]), logic.or(restarts, moves))
    },
  }
}

/** The taps of a window, one in each cycle of `issues`. */
function tapsOf(
  logic: Logic,
  field: Fields,
  bits: number,
  issues: Net,
): Record<'a' | 'x' | 'y' | 'opens' | 'closes', Net> {
  const { register, drive, named, and, mux, add, equal } = logic
  const [a, x, y] = ['a', 'x', 'y'].map((name) => register(`tap_${name}`, bits, true))
  const endsRow = named('tap_ends_row', equal(x, field('tap_col_last')))
  const closes = named('closes', and(endsRow, equal(y, field('tap_row_last'))))
  drive(x, mux(endsRow, 0, add(x, 1)), issues)
  drive(y, mux(closes, 0, add(y, 1)), and(issues, endsRow))
  drive(a, mux(closes, 0, add(a, mux(endsRow, field('a_at_tap_row'), field('a_at_tap_col')))), issues)
  return { a, x, y, opens: named('opens', and(equal(x, 0), equal(y, 0))), closes }
}

export function buildVector(
  { circuit, controller, progress }: Chip,
  { indexBits: bits, rams }: Structure,
  { count, latency, wordBytes }: VectorUnit,
  pass: Pass,
  buffers: Buffers,
): { outflow: Outflow; starts: Net; isFilling: Net } {
  const logic = new Logic(
    circuit,
    'vector',
    'Holds the descriptor of a vector op, and steps the lanes through it.',
  )
  const { register, drive, latch, delay, named, and, or, not, mux, add, subtract, equal, less, pick, sized } =
    logic
  const { vectorIsStaged, vectorIsBusy, vectorEnds } = progress.flags
  const given = controller.fieldsOf('vector', logic)
  const { field, take } = heldFields(logic, given)
  const isHeld = register('is_held', 1, true)
  const push = controller.take('vector', named('has_room', and(not(isHeld), not(pass.plan.isStaged))))
  take(push)

  const rounds = bitsFor(count)
  const round = register('round', bitsFor(rounds), true)
  const warms = named('warms', and(isHeld, not(equal(round, rounds))))
  drive(round, mux(push, 0, add(round, 1)), or(push, warms))
  const needs = (lane: number): Net =>
    and(
      warms,
      pick(
        round,
        counted(rounds, (place) => (lane >> place) & 1),
      ),
    )
  const zero = countOf(() => 0)
  const power = counterOf(logic, 'power', field, bits)
  const jump = counterOf(logic, 'jump', field, bits)
  const one = countOf((key) => (key === 'inner' ? 1 : key === 'middle' ? 0 : given(`${key}_step`)))
  power.drive(one, power.now, push, warms)
  jump.drive(zero, power.now, push, needs(count))

  const { late } = progress
  const arrayIsFree =
    late > 0 ? not(or(pass.isBusy, ...progress.ended.slice(0, late - 1))) : or(not(pass.isBusy), pass.endsRun)
  const { loads, stores } = progress.counters
  const isReady = and(
    vectorIsStaged,
    // The counters go on finding their places while the run starts.
    not(less(round, Math.max(0, rounds - START_CYCLES - 1))),
    reached(logic, loads, field('loads')),
    reached(logic, stores, field('stores')),
  )
  const starts = named('vector_starts', and(isReady, arrayIsFree, or(not(vectorIsBusy), vectorEnds)))
  const issues = register('issues', 1, true)
  const left = register('left', bits)
  const result = register('result_address', bits)
  const tap = tapsOf(logic, field, bits, issues)
  const turns = named('turns', and(issues, tap.closes))
  const isLast = named('is_last', and(turns, not(less(count, left))))
  drive(left, mux(starts, field('values'), subtract(left, count)), or(starts, turns))
  drive(result, mux(starts, field('result'), add(result, field('result_step'))), or(starts, turns))
  drive(issues, or(delay('started', starts, START_CYCLES, { isReset: true }), and(issues, not(isLast))))
  drive(isHeld, or(push, and(isHeld, not(isLast))))
  // A beat is written so many cycles after its counters, which is the first cycle after the run for its last.
  const depth = latency - START_CYCLES + 1
  progress.set('vectorIsStaged', or(push, and(vectorIsStaged, not(starts))))
  progress.set('vectorIsBusy', or(starts, and(vectorIsBusy, not(vectorEnds))))
  progress.set('vectorEnds', delay('was_last', isLast, depth - 2, { isReset: true }))

  const counters = new Logic(
    circuit,
    'vector_counter',
    "A lane's place in the loops, and the addresses of its words.",
    { count },
  )
  const own = counterOf(counters, 'lane', field, bits)
  const gain = countOf((key) => named(`gain_${key}`, mux(warms, power.now[key], jump.now[key])))
  own.drive(
    zero,
    gain,
    push,
    counters.each('moves', 1, (lane) => named(`moves${lane}`, or(needs(lane), turns))),
  )
  const isDue = counted(count, (lane) => named(`is_due${lane}`, and(issues, less(lane, left))))
  const placed = (key: 'a' | 'b' | 'x' | 'y'): Net =>
    counters.latch(
      `${key}_place`,
      counters.add(own.now[key], named(`tap_${key}_place`, add(field(key), key === 'b' ? 0 : tap[key]))),
    )
  const wasDue = counters.latch(
    'was_due',
    counters.each('is_due', 1, (lane) => isDue[lane]),
    { isReset: true },
  )
  const isInside = counters.named(
    'is_inside',
    counters.and(
      wasDue,
      counters.less(placed('x'), field('width')),
      counters.less(placed('y'), field('height')),
    ),
  )
  const read = (port: 'a' | 'b', enable: Net, bytes: number): ((lane: number) => Net) => {
    const reader = `vector_${port}` as const
    if (!rams.built.has(reader)) return () => 0
    const address = placed(port)
    const reading = {
      addresses: counted(count, (lane) => laneOf(address, lane)),
      enables: counted(count, (lane) => laneOf(enable, lane)),
      ring: ringOf(field, port),
    }
    const bitsAt = buffers.readOperand(logic, reader, reading, field(`${port}_is_kept`))
    return (lane) => named(`${port}_bytes${lane}`, sized(bitsAt(lane, 0, 8 * bytes), 8 * bytes))
  }

  // The descriptor makes way for the next while the last beats are still in the lanes.
  const working = heldFields(logic, field, 'working_')
  working.take(delay('started', starts, 1, { isReset: true }))
  const wasInside = counters.latch('was_inside', isInside)
  const words = laneResult(circuit, { count, wordBytes, stages: depth - READ_CYCLES }, working.field, {
    a: read('a', isInside, 4),
    b: read('b', counters.named('reads_b', counters.and(wasDue, field('has_b'))), PAIR_BYTES),
    isInside: (lane) => laneOf(wasInside, lane),
    opens: delay('opened', tap.opens, READ_CYCLES),
  })
  const valid = isDue.map((one, lane) =>
    delay(`valid${lane}`, and(one, tap.closes), depth, { isReset: true }),
  )
  return {
    outflow: {
      ...packed(logic, { words, valid }, working.field('result_size'), wordBytes),
      address: delay('result_address', latch('issued_address', result), depth - 1),
      isKept: working.field('is_kept'),
      readers: working.field('readers'),
      ring: ringOf(working.field, 'result'),
    },
    starts,
    isFilling: warms,
  }
}
