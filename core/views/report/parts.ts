// What a report is made of, apart from how HTML or Markdown writes it.
import type { Picture, Result } from '../../base/result.ts'
import type { Technology } from '../../cost/technology.ts'
import type { RunSummary } from '../../explore/summary.ts'
import { chartSvg, type Chart } from '../charts/chart.ts'
import type { Table } from './tables.ts'

export interface ReportRun {
  summary: RunSummary
  result: Result
  designText: string
  technology: Technology
}

export type Section =
  | { kind: 'heading'; level: 1 | 2 | 3; text: string }
  | { kind: 'text' | 'code'; text: string }
  | { kind: 'list' | 'cautions'; items: string[] }
  | { kind: 'totals'; items: [label: string, value: string][] }
  | { kind: 'table'; table: Table }
  /** Drawn only for a format that shows it. A caption is its title, or a key that stands below it. */
  | { kind: 'figure'; caption: string; isKey?: boolean; svg(): string }
  | { kind: 'pictures'; pictures: Picture[] }

const WIDTH = 720

export function heading(level: 1 | 2 | 3, text: string): Section {
  return { kind: 'heading', level, text }
}

export function titled(level: 2 | 3, title: string, table: Table): Section[] {
  return table.rows.length > 0 ? [heading(level, title), { kind: 'table', table }] : []
}

export function figure(caption: string, chart: Chart | undefined, height: number): Section[] {
  return chart ? [{ kind: 'figure', caption, svg: () => chartSvg(chart, WIDTH, height) }] : []
}
