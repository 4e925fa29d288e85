import type { CustomSeriesOption } from 'echarts'
import { engineering } from '../../design/display.ts'
import type { Result } from '../../sim/result.ts'
import { frame, nameAxis, numberAxis, tip, tipByIndex, type Chart } from './chart.ts'
import type { Theme } from './theme.ts'

const KINDS = ['Compute', 'Stall', 'Transfer', 'Busy', 'Gap'] as const

export interface Bar {
  lane: string
  label: string
  kind: (typeof KINDS)[number]
  startSeconds: number
  endSeconds: number
}

/**
 * Every engine, memory and lane of a device on one time axis. A run knows how long an op computes, stalls and
 * transfers, but not in which order, so within an op those are totals.
 */
export function timelineBars(result: Result): Bar[] {
  return result.ops.flatMap((op) => {
    const start = op.startCycle / result.clockHz
    const bar = (lane: string, kind: Bar['kind'], from: number, to: number): Bar => ({
      lane,
      kind,
      label: op.name,
      startSeconds: start + from / result.clockHz,
      endSeconds: start + to / result.clockHz,
    })
    const bars = [
      bar(op.block, 'Compute', 0, op.cycles - op.stallCycles),
      bar(op.block, 'Stall', op.cycles - op.stallCycles, op.cycles),
      ...Object.entries(op.traffic)
        .filter(([id]) => id !== op.block)
        .map(([id, { busyCycles }]) => bar(id, 'Transfer', 0, Math.min(busyCycles, op.cycles))),
      ...(op.spans ?? []).map((span): Bar => ({
        lane: span.lane,
        label: span.label,
        kind: span.kind === 'gap' ? 'Gap' : 'Busy',
        startSeconds: start + span.startSeconds,
        endSeconds: start + span.endSeconds,
      })),
    ]
    return bars.filter(({ startSeconds, endSeconds }) => endSeconds > startSeconds)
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
