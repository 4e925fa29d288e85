// What every chart shares. A chart is an ECharts option, which the window draws live and a report draws as SVG.
import type { EChartsOption, LegendComponentOption } from 'echarts'
import { BarChart, CustomChart, LineChart, ScatterChart } from 'echarts/charts'
import { GridComponent, LegendComponent, TooltipComponent } from 'echarts/components'
import { init, use } from 'echarts/core'
import { LabelLayout } from 'echarts/features'
import { SVGRenderer } from 'echarts/renderers'
import { escapeMarkup, FONT, type Theme } from '../theme.ts'

use([
  BarChart,
  CustomChart,
  LineChart,
  ScatterChart,
  GridComponent,
  LegendComponent,
  TooltipComponent,
  LabelLayout,
  SVGRenderer,
])

export type Chart = EChartsOption

export function frame(theme: Theme, legend: LegendComponentOption['data'] = []): Chart {
  return {
    animation: false,
    backgroundColor: theme.surface,
    color: theme.series,
    textStyle: { fontFamily: FONT, fontSize: 11, color: theme.muted },
    grid: { left: 12, right: 28, top: legend.length > 0 ? 36 : 14, bottom: 8, outerBoundsMode: 'same' },
    legend: {
      show: legend.length > 0,
      data: legend,
      type: 'scroll',
      top: 4,
      left: 8,
      itemWidth: 12,
      itemHeight: 9,
      selectedMode: false,
      itemStyle: { opacity: 1 },
      textStyle: { color: theme.muted, fontSize: 11 },
      pageTextStyle: { color: theme.muted },
      pageIconSize: 10,
    },
    tooltip: {
      confine: true,
      transitionDuration: 0,
      backgroundColor: theme.surface,
      borderColor: theme.line,
      textStyle: { color: theme.text, fontSize: 12 },
    },
  }
}

export function numberAxis(
  theme: Theme,
  name: string,
  text: (value: number) => string,
  isLog = false,
): object {
  return {
    type: isLog ? 'log' : 'value',
    name,
    nameLocation: 'middle',
    nameGap: 26,
    nameTextStyle: { color: theme.muted, fontWeight: 500, fontSize: 11 },
    axisLine: { show: false },
    axisTick: { show: false },
    axisLabel: labelsOf(theme, text),
    splitLine: { lineStyle: { color: theme.line } },
  }
}

function labelsOf(theme: Theme, text: (value: number) => string): object {
  return {
    color: theme.muted,
    fontSize: 11,
    formatter: (value: number) => (value === 0 ? '0' : text(value)),
    hideOverlap: true,
  }
}

/** It has a margin round its values, but none below zero for values that are never negative. */
export function linearAxis(
  theme: Theme,
  name: string,
  text: (value: number) => string,
  values: number[],
): object {
  const [least, greatest] = extentOf(values)
  const isFromZero = least >= 0 && least < greatest / 4
  return { ...numberAxis(theme, name, text), scale: !isFromZero, boundaryGap: [isFromZero ? 0 : '4%', '4%'] }
}

/** It passes over NaN. */
function extentOf(values: number[]): number[] {
  return values.reduce(([x, y], value) => [value < x ? value : x, value > y ? value : y], [Infinity, 0])
}

/** It ends just past its values, and has ticks between the decades where it spans few. */
export function logAxis(
  theme: Theme,
  name: string,
  text: (value: number) => string,
  values: number[],
): object {
  const [least, greatest] = extentOf(values)
  const [low, high] = greatest > 0 ? [least, greatest].map(Math.log10) : [0, 1]
  const margin = Math.max(0.02, (high - low) * 0.05)
  const min = 10 ** (low - margin)
  const max = 10 ** (high + margin)
  const customValues = logTicks(min, max)
  return {
    ...numberAxis(theme, name, text, true),
    min,
    max,
    axisTick: { show: false, customValues },
    axisLabel: { ...labelsOf(theme, text), customValues },
  }
}

/** The sparsest round values of which four or more lie in the range; over a narrow one, evenly spaced. */
function logTicks(min: number, max: number): number[] {
  const first = Math.floor(Math.log10(min))
  const decades = Array.from(
    { length: Math.ceil(Math.log10(max)) - first + 1 },
    (_, index) => 10 ** (first + index),
  )
  const stride = Math.ceil(decades.length / 9)
  const ladders = [[1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]].map((steps) =>
    decades
      .filter((_, index) => (first + index) % stride === 0)
      .flatMap((decade) => steps.map((step) => step * decade)),
  )
  const even = [1, 0.5, 0.2, 0.1].map((share) => {
    const step = share * 10 ** Math.floor(Math.log10(max - min))
    return Array.from({ length: 12 }, (_, index) => (Math.ceil(min / step) + index) * step)
  })
  const inRange = [...ladders, ...even].map((ticks) => ticks.filter((tick) => tick >= min && tick <= max))
  return inRange.find(({ length }) => length >= 4) ?? []
}

export function nameAxis(theme: Theme, names: string[]): object {
  return {
    type: 'category',
    data: names,
    axisLine: { lineStyle: { color: theme.line }, onZero: false },
    axisTick: { show: false },
    axisLabel: { color: theme.text, fontSize: 11, width: 140, overflow: 'truncate', interval: 0 },
  }
}

/** A tooltip is HTML, and its lines hold users' names. */
export function tip(title: string, ...lines: string[]): string {
  return [`<b>${escapeMarkup(title)}</b>`, ...lines.map(escapeMarkup)].join('<br>')
}

/** A tooltip for each item of a series, by its index. */
export function tipByIndex(write: (index: number) => string): object {
  return { formatter: ({ dataIndex }: { dataIndex: number }) => write(dataIndex) }
}

export function chartSvg(chart: Chart, width: number, height: number): string {
  const drawing = init(null, null, { renderer: 'svg', ssr: true, width, height })
  // Paper cannot scroll or be pointed at.
  const still = Object.entries(chart).filter(([component]) => component !== 'dataZoom')
  // Nor can it page a legend, so the plot makes room for all its lines.
  const grid = { ...chart.grid, top: gridTop(chart, width) }
  // The reader's font may be wider than the one that the legend is laid out for.
  const legend = { ...chart.legend, type: 'plain', itemGap: 20 }
  drawing.setOption({ ...Object.fromEntries(still), grid, legend })
  const svg = drawing.renderToSVGString()
  drawing.dispose()
  return svg
}

function gridTop({ grid, legend }: Chart, width: number): unknown {
  const top = Array.isArray(grid) ? undefined : grid?.top
  const entries = (Array.isArray(legend) ? undefined : legend?.data) ?? []
  const names = entries.map((entry) => (typeof entry === 'string' ? entry : (entry.name ?? '')))
  const length = names.reduce((sum, name) => sum + 38 + 6.2 * name.length, 0)
  return typeof top === 'number' ? top + 22 * Math.floor(length / (width - 40)) : top
}
