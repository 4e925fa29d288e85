import type { CustomSeriesOption } from 'echarts'
import { count, engineering } from '../../base/display.ts'
import type { Span } from '../../base/result.ts'
import type { OpResult, Result } from '../../base/result.ts'
import type { Theme } from '../theme.ts'
import { frame, nameAxis, numberAxis, tip, tipByIndex, type Chart } from './chart.ts'

const KINDS = ['Compute', 'Stall', 'Transfer', 'Busy', 'Gap'] as const

export interface Bar {
  lane: string
  label: string
  kind: (typeof KINDS)[number]
  startSeconds: number
  endSeconds: number
}

/** The bars that the lanes of devices may take. Beyond them, a run of like spans is drawn as one. */
const DETAILED_BARS = 4000

/** The bars of simulated transfers that a chart may take. Beyond them, ops are drawn as totals. */
const SIMULATED_BARS = 12_000

/**
 * Every engine, memory and lane of a device on one time axis. An estimate knows how long an op computes, stalls and
 * transfers, but not in which order, so within an op those are totals; so are those of ops that share the memories.
 */
export function timelineBars({ ops, clockHz }: Result): Bar[] {
  const bar = (op: OpResult, lane: string, kind: Bar['kind'], from: number, to: number): Bar => ({
    lane,
    kind,
    label: op.name,
    startSeconds: from / clockHz,
    endSeconds: to / clockHz,
  })
  const inOrder = ops.toSorted((x, y) => x.startCycle - y.startCycle)
  const share = DETAILED_BARS / ops.filter(({ spans }) => spans).length
  const freeAt = new Map<string, number>()
  const isInTurn = inOrder.every((op, at) => at === 0 || endOf(inOrder[at - 1]) <= op.startCycle)
  const simulated = ops.flatMap(({ activity }) => activity?.lanes.flatMap(({ bars }) => bars) ?? [])
  const isDetailed = (op: OpResult): boolean =>
    isInTurn && op.activity !== undefined && op.repeat === 1 && simulated.length <= SIMULATED_BARS
  const asSimulated = (op: OpResult): Bar[] => [
    // What the engine's own bars leave uncovered are its stalls.
    bar(op, op.block, 'Stall', op.startCycle, op.stallCycles > 0 ? endOf(op) : op.startCycle),
    ...(op.activity?.lanes ?? [])
      .filter(({ block }) => !op.spans?.some((span) => isLaneOf(block, span)))
      .flatMap(({ block, bars }) =>
        bars.map(({ label, start, cycles }) => ({
          ...bar(
            op,
            block,
            block === op.block ? 'Compute' : 'Transfer',
            op.startCycle + start,
            op.startCycle + start + cycles,
          ),
          label: block === op.block ? op.name : `${op.name}: ${label}`,
        })),
      ),
  ]
  return [
    ...ops.filter(isDetailed).flatMap(asSimulated),
    // An engine waits for its data, so the stalls come first.
    ...ops
      .filter((op) => !isDetailed(op))
      .flatMap((op) => [
        bar(op, op.block, 'Stall', op.startCycle, op.startCycle + op.stallCycles),
        bar(op, op.block, 'Compute', op.startCycle + op.stallCycles, endOf(op)),
      ]),
    ...transfers(inOrder.filter((op) => !isDetailed(op))).map(({ op, id, from, to }) =>
      bar(op, id, 'Transfer', from, to),
    ),
    ...inOrder.flatMap((op) =>
      inTurn(deviceBars(op, op.startCycle / clockHz, share), endOf(op) / clockHz, freeAt),
    ),
  ].filter(({ startSeconds, endSeconds }) => endSeconds > startSeconds)
}

function endOf({ startCycle, cycles }: OpResult): number {
  return startCycle + cycles
}

/** Between each start or end of an op and the next, the ops that are running take turns at each memory. */
function transfers(inOrder: OpResult[]): { op: OpResult; id: string; from: number; to: number }[] {
  const edges = [...new Set(inOrder.flatMap((op) => [op.startCycle, endOf(op)]))].sort((x, y) => x - y)
  const freeAt = new Map<string, number>()
  let [running, next]: [OpResult[], number] = [[], 0]
  return edges.slice(1).flatMap((end, at) => {
    while (inOrder[next]?.startCycle <= edges[at]) running.push(inOrder[next++])
    running = running.filter((op) => endOf(op) >= end)
    const turns = running.flatMap((op) =>
      Object.entries(op.traffic)
        .filter(([id]) => !op.spans?.some((span) => isLaneOf(id, span)))
        .map(([id, { busyCycles }]) => ({
          op,
          id,
          cycles: (Math.min(busyCycles, op.cycles) * (end - edges[at])) / op.cycles,
        })),
    )
    // They end with the stretch, since a stage can pass on only what a slower memory has given it.
    return turns.map(({ op, id, cycles }, turn) => {
      const left = turns.slice(turn).reduce((all, other) => all + (other.id === id ? other.cycles : 0), 0)
      const from = Math.max(end - left, edges[at], freeAt.get(id) ?? 0)
      freeAt.set(id, from + cycles)
      return { op, id, from, to: from + cycles }
    })
  })
}

/** Puts off an op's use of a device's lanes until earlier ops have left them, as far as its own end allows. */
function inTurn(bars: Bar[], endSeconds: number, freeAt: Map<string, number>): Bar[] {
  const wait = bars.reduce((most, bar) => Math.max(most, (freeAt.get(bar.lane) ?? 0) - bar.startSeconds), 0)
  const delay = Math.max(
    0,
    bars.reduce((least, bar) => Math.min(least, endSeconds - bar.endSeconds), wait),
  )
  return bars.map((bar) => {
    freeAt.set(bar.lane, Math.max(freeAt.get(bar.lane) ?? 0, bar.endSeconds + delay))
    return { ...bar, startSeconds: bar.startSeconds + delay, endSeconds: bar.endSeconds + delay }
  })
}

/** The lanes of a memory come with its name; those of the op's own block do not. */
function isLaneOf(id: string, { lane }: Span): boolean {
  return lane.startsWith(`${id} `)
}

/** An op's spans, for each of its repeats and of their own, in about `most` bars. */
function deviceBars(
  { name, block, spans = [], traffic, repeat, latencySeconds }: OpResult,
  start: number,
  most: number,
): Bar[] {
  const timesOf = (span: Span): number => span.repeat?.times ?? 1
  const runs = Math.min(
    repeat,
    Math.max(1, Math.floor(most / spans.reduce((sum, span) => sum + timesOf(span), 0))),
  )
  const shown = Math.max(1, Math.floor(most / spans.filter((span) => span.repeat).length))
  return spans.flatMap((span) => {
    const isNamed = Object.keys(traffic).some((id) => isLaneOf(id, span))
    const bar = (label: string, from: number, to: number): Bar => ({
      lane: isNamed ? span.lane : `${block} ${span.lane}`,
      label: `${name}: ${label}`,
      kind: span.kind === 'gap' ? 'Gap' : 'Busy',
      startSeconds: start + from + span.startSeconds,
      endSeconds: start + to + span.endSeconds,
    })
    const times = timesOf(span)
    const every = span.repeat?.everySeconds ?? 0
    const runSeconds = latencySeconds / repeat
    const bars: Bar[] = []
    for (let run = 0; run < runs; run++) {
      const at = (time: number): number => run * runSeconds + time * every
      for (let time = 0; time < Math.min(times, shown); time++) bars.push(bar(span.label, at(time), at(time)))
      if (times > shown)
        bars.push(bar(`${span.label}, ${count(times - shown)} more times`, at(shown), at(times - 1)))
    }
    if (runs < repeat && span === spans.find(({ lane }) => lane === span.lane)) {
      const rest = { startSeconds: start + runs * runSeconds, endSeconds: start + latencySeconds }
      bars.push({ ...bar(`the same, ${count(repeat - runs)} more times`, 0, 0), kind: 'Busy', ...rest })
    }
    return bars
  })
}

export function timelineHeight(bars: Bar[]): number {
  return 72 + 26 * lanesOf(bars).length
}

export function timelineChart(bars: Bar[], theme: Theme): Chart {
  const lanes = lanesOf(bars)
  const [blue, , green, pink, , red] = theme.series
  const colours = { Compute: blue, Stall: theme.stall, Transfer: green, Busy: pink, Gap: red }
  const kinds = KINDS.filter((kind) => bars.some((bar) => bar.kind === kind))
  const seconds = (value: number): string => engineering(value, 's')
  return {
    ...frame(theme, kinds),
    xAxis: { ...numberAxis(theme, '', seconds), max: 'dataMax' },
    yAxis: { ...nameAxis(theme, lanes), inverse: true },
    series: kinds.map((kind): CustomSeriesOption => {
      const own = bars.filter((bar) => bar.kind === kind)
      return {
        type: 'custom',
        name: kind,
        color: colours[kind],
        z: kind === 'Stall' ? 1 : 2,
        clip: true,
        encode: { x: [1, 2], y: 0 },
        data: own.map((bar) => [lanes.indexOf(bar.lane), bar.startSeconds, bar.endSeconds]),
        tooltip: tipByIndex((index) => {
          const { label, startSeconds, endSeconds } = own[index]
          return tip(label, `${kind}: ${seconds(endSeconds - startSeconds)}`, `from ${seconds(startSeconds)}`)
        }),
        renderItem(_, api) {
          const [left, y] = api.coord([api.value(1), api.value(0)])
          const width = api.coord([api.value(2), api.value(0)])[0] - left
          // A gap is a thin line, so that it does not differ from work by colour alone.
          const height = kind === 'Gap' ? 4 : 16
          const shape = {
            x: left,
            y: y - height / 2,
            width: Math.max(0.5, width > 3 ? width - 1 : width),
            height,
          }
          return { type: 'rect', shape, style: { fill: colours[kind] } }
        },
      }
    }),
  }
}

function lanesOf(bars: Bar[]): string[] {
  const engines = bars.filter(({ kind }) => kind === 'Compute')
  return [...new Set([...engines, ...bars].map(({ lane }) => lane))]
}
