/** The array within an exported system: the timetable of its ports, and the registers that line its sums up in rows. */
import { count } from '../../../base/display.ts'
import { Refusal } from '../../../base/problems.ts'
import { laneOf, Logic, type Net } from '../../../rtl/logic.ts'
import type { Mac } from '../../block.ts'
import type { Crossing, Dimension, Grid, Moment } from '../../grid.ts'
import { integerMac, unitModules } from '../../units/mac/verilog.ts'
import { addArray, type ArrayCircuit } from './array/circuit.ts'
import type { DerivedArray, Flow } from './array/flows.ts'
import { coordinate } from './array/pass.ts'
import { endStep, firstStep, type Steps } from './array/steps.ts'
import { LOOPS, LOOPS_OF, type LoopName } from './notation/statement.ts'
import { loweringOf } from './schedule.ts'

const MOST = { lanes: 256, words: 2 ** 16, cycles: 2 ** 12 }
/** Any length of a stream whose first, middle and last steps differ. */
const SOME_STEPS = 4
const OF_A_PRODUCT: Partial<Record<LoopName, LoopName[]>> = {
  group: ['group'],
  filter: ['filter'],
  batch: ['batch', 'row', 'col'],
  channel: ['channel', 'tapRow', 'tapCol'],
}

function dimensionsOf({ statement, axes, stream, streamLoops, windows }: DerivedArray): Dimension[] {
  const within = (loop: LoopName): LoopName[] => (statement.isProduct ? (OF_A_PRODUCT[loop] ?? []) : [loop])
  return LOOPS.flatMap((loop): Dimension[] => {
    const slides = windows.some(({ pixel, tap }) => pixel.loop === loop || tap.loop === loop)
    if (loop === stream?.loop) return [{ loops: streamLoops.flatMap(within), size: undefined, slides }]
    if (streamLoops.includes(loop) || within(loop).length === 0) return []
    return [{ loops: within(loop), size: axes.find((axis) => axis.loop === loop)?.size ?? 1, slides }]
  })
}

function momentOf(cycle: number, steps: Steps): Moment {
  const from = firstStep(steps, SOME_STEPS)
  const to = endStep(steps, SOME_STEPS)
  return {
    cycle,
    isFirst: to === 1 ? true : from === 1 ? false : undefined,
    isLast: from === SOME_STEPS - 1 ? true : to === SOME_STEPS - 1 ? false : undefined,
  }
}

/** By lane. */
function crossingsOf(array: DerivedArray, flow: Flow, dimensions: Dimension[], late: number): Crossing[][] {
  const { stream, period } = array
  const axes = dimensions.map(({ loops }) => flow.subscripts.flat().find(({ loop }) => loops.includes(loop)))
  const sliding = flow.subscripts
    .find((pair) => stream && pair.includes(stream))
    ?.find((axis) => axis !== stream)
  const isOnBus = flow.shared.some(({ steps }) => steps !== 0)
  const lanes = Array.from({ length: flow.lanes }, (): Crossing[] => [])
  for (const { point, cycle, steps, lanes: own } of flow.crossings) {
    const at = axes.map((axis) => (axis ? coordinate(axis, point) : 0))
    const words = [{ ...(stream ? momentOf(late + cycle, steps) : { cycle: late + cycle }), at }]
    // A bus along a sliding window also carries the words beyond the stream's end, for its other elements.
    if (stream && sliding && isOnBus) {
      const along = axes.indexOf(sliding)
      const way = Math.sign(stream.cycles)
      for (let beyond = 1; at[along] + beyond < sliding.size; beyond++) {
        const end = way > 0 ? { isLast: true } : { isFirst: true }
        words.push({
          cycle: late + cycle + way * beyond * period,
          ...end,
          at: at.with(along, at[along] + beyond),
        })
      }
    }
    for (const lane of own) lanes[lane].push(...words)
  }
  return lanes
}

interface Row {
  at: number[]
  /** The cycle in which it is whole, or the first free one after that. */
  slot: number
  /** Each sum's lane of port c, and the cycle in which it shows there. */
  sums: { lane: number; cycle: number }[]
}

/** Undefined where the rows do not fit between two steps of a stream of sums. */
function rowsAlong(along: number, lanes: Crossing[][], period: number): Row[] | undefined {
  const byPlace = new Map<string, Row>()
  for (const [lane, crossings] of lanes.entries()) {
    for (const { at, cycle } of crossings) {
      const start = at.with(along, 0)
      const row = byPlace.get(start.join()) ?? { at: start, slot: 0, sums: [] }
      row.sums[at[along]] = { lane, cycle }
      row.slot = Math.max(row.slot, cycle)
      byPlace.set(start.join(), row)
    }
  }
  if (byPlace.size > period) return undefined
  const rows = [...byPlace.values()].sort((x, y) => x.slot - y.slot)
  const taken = new Set<number>()
  for (const row of rows) {
    while (taken.has(row.slot % period)) row.slot++
    taken.add(row.slot % period)
  }
  return rows.sort((x, y) => x.slot - y.slot)
}

/** Along the dimension that lets the last row leave soonest; of equals, the first, which is the filters'. */
function bestRows(
  dimensions: Dimension[],
  lanes: Crossing[][],
  period: number,
): { along: number; rows: Row[] } {
  const ways = dimensions.flatMap(({ loops, size }, along) => {
    const rows = size !== undefined && LOOPS_OF.c.includes(loops[0]) && rowsAlong(along, lanes, period)
    return rows ? [{ along, rows, end: rows[rows.length - 1].slot, isGroup: loops[0] === 'group' }] : []
  })
  const best = ways.sort((x, y) => x.end - y.end || Number(x.isGroup) - Number(y.isGroup)).at(0)
  if (best) return best
  const cause = 'its sums leave along two indices in one cycle, and an exported system takes one row of them'
  throw new Refusal(`${cause}; keep the sums in the elements, or give one of those indices to time`, 'time')
}

export function gridOf({ array, waves }: ArrayCircuit, unit: Mac): Grid {
  const { flows, axes, stream, period, lead, treeLevels, elements } = array
  const mac = integerMac(unit)
  const toSums = lead + mac.stages + treeLevels
  const drain = axes.reduce((sum, { cycles, size }) => sum + Math.abs(cycles) * (size - 1), toSums)
  const needs = {
    lanes: Math.max(...Object.values(flows).map(({ lanes }) => lanes)),
    words: Math.max(...Object.values(flows).map(({ crossings }) => crossings.length)),
    cycles: drain,
  }
  for (const what of ['lanes', 'words', 'cycles'] as const) {
    if (needs[what] > MOST[what])
      throw new Refusal(
        `a pass has ${count(needs[what])} ${what}, and a system is exported with at most ${count(MOST[what])}`,
        'tile',
      )
  }
  const dimensions = dimensionsOf(array)
  const streamsSums = stream !== undefined && LOOPS_OF.c.includes(stream.loop)
  const sums = crossingsOf(array, flows.c, dimensions, toSums)
  const { along, rows } = bestRows(dimensions, sums, streamsSums ? period : Infinity)
  const end = rows[rows.length - 1].slot
  // Rows that leave once in a pass are announced as its last step ends, so that the next pass need not wait for them.
  const delay = streamsSums ? 1 : Math.max(0, rows[0].slot - 1)
  const when = (cycle: number): Moment => (streamsSums ? { cycle } : { cycle, isLast: true })
  const after = streamsSums ? Math.max(drain, end) : drain
  // Rows whose sums come from the same lanes, equally late, share their wires.
  const alike = [
    ...Map.groupBy(rows, ({ slot, sums: own }) =>
      own.map(({ lane, cycle }) => `${lane}:${slot - cycle}`).join(),
    ).values(),
  ]
  return {
    mac: { ...mac, ...unitModules(mac) },
    title: `a custom array of ${count(elements.length)} element(s)`,
    dimensions,
    period,
    after: { pass: after, run: after },
    leastCycles: Math.max(drain, streamsSums ? end : end - delay),
    a: crossingsOf(array, flows.a, dimensions, lead),
    b: crossingsOf(array, flows.b, dimensions, lead),
    controls: [
      ...waves.map(({ pulses, start }) =>
        pulses.map(({ cycle, steps }) => momentOf(lead + start + cycle, steps)),
      ),
      ...alike.map((own) => own.map(({ slot }) => when(slot))),
    ],
    rows: {
      along,
      moments: rows.map(({ at, slot }) => ({ ...when(slot - delay), at })),
      delay,
    },
    build(circuit, { a, b, controls }) {
      const pins = (nets: Net[]) => (lane: number) => laneOf(nets[lane], 0)
      const made = addArray(circuit, array, { a: pins(a), b: pins(b), control: pins(controls) })
      const unskew = new Logic(circuit, 'unskew', 'Lines the sums of a row up.')
      return rows[0].sums.map((_, place) =>
        alike
          .map(([{ slot, sums: own }]) =>
            unskew.delay(`sum${own[place].lane}`, made[own[place].lane], slot - own[place].cycle),
          )
          .reduce((other, sum, at) => unskew.mux(controls[waves.length + at], sum, other)),
      )
    },
    lower(product) {
      const { cuts, rowLoop = 'batch' } = loweringOf(array, product, mac.stages)
      const isBackwards =
        stream && stream.cycles < 0 && dimensions.some(({ size, slides }) => !size && slides)
      return {
        rowLoop,
        phases: Object.fromEntries(LOOPS.map((loop) => [loop, cuts[loop].step])),
        backwards: isBackwards ? stream.loop : undefined,
      }
    },
  }
}
