import { once } from 'node:events'
import { fstatSync } from 'node:fs'
import { count } from '../../core/base/display.ts'
import type { Progress } from '../service/requests.ts'
import { tellLauncher } from './launcher.ts'

/** Users' names may hold control characters, which a terminal would obey. */
function harmless(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, '\ufffd')
}

/** "1 run", "2,000 runs". */
export function counted(number: number, noun: string): string {
  return `${count(number)} ${noun}${number === 1 ? '' : 's'}`
}

/** After this many seconds, the launcher may have drawn a line of its own. */
const LAUNCHER_SILENT_SECONDS = 1

let isBarShown = false

/** Names the work in hand, which the launcher shows if it lasts. */
export function doing(work: string | null): void {
  tellLauncher({ doing: work && harmless(work) })
}

export function clearProgress(): void {
  if (isBarShown || (process.stderr.isTTY && process.uptime() > LAUNCHER_SILENT_SECONDS))
    process.stderr.write('\r\u001b[K')
  isBarShown = false
}

/** Results go to a terminal or a pager that progress would draw over, unless they go to a file. */
function makeWayForResults(): void {
  if (process.stderr.isTTY && !fstatSync(process.stdout.fd).isFile()) doing(null)
  clearProgress()
}

/** To standard output. */
export function print(text: string): void {
  makeWayForResults()
  process.stdout.write(`${harmless(text)}\n`)
}

/** To standard output, piece by piece, at the pace of whoever reads it. */
export async function stream(pieces: Iterable<string>): Promise<void> {
  makeWayForResults()
  for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, 'drain')
}

/** To standard error. */
export function tell(text: string): void {
  clearProgress()
  process.stderr.write(`${harmless(text)}\n`)
}

/** Columns that line up. Those named in `rightAligned` hold figures. */
export function table(rows: string[][], rightAligned: (column: number) => boolean = () => false): string {
  const cells = rows.map((row) => row.map((cell) => cell.replaceAll('\n', ' ')))
  const widths: number[] = []
  for (const row of cells)
    row.forEach((cell, column) => (widths[column] = Math.max(widths[column] ?? 0, cell.length)))
  const padded = (cell: string, column: number): string =>
    rightAligned(column) ? cell.padStart(widths[column]) : cell.padEnd(widths[column])
  return cells.map((row) => row.map(padded).join('  ').trimEnd()).join('\n')
}

function timeText(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`
}

const BAR_WIDTH = 24
const BAR_MS = { onTerminal: 100, firstInLog: 1500, inLog: 5000 }

/** A bar with the time left on a terminal; elsewhere a line now and then, for logs. */
export function progressBar(unit: string): (progress: Progress) => void {
  const { isTTY, columns } = process.stderr
  const started = performance.now()
  let showAt = started + (isTTY ? BAR_MS.onTerminal : BAR_MS.firstInLog)
  let first: { done: number; at: number } | undefined
  return ({ done, total, label }) => {
    const now = performance.now()
    if (done > 0) first ??= { done, at: now }
    if (now < showAt) return
    showAt = now + (isTTY ? BAR_MS.onTerminal : BAR_MS.inLog)
    // Starting up takes time that the rest will not, so the pace counts from the first work that was done.
    const pace = first && done > first.done ? (now - first.at) / (done - first.done) : undefined
    const left = pace === undefined ? '' : `, ${timeText((pace * (total - done)) / 1000)} left`
    const text = `${count(done)} of ${count(total)} ${unit}${left}`
    tellLauncher({ doing: `${label}: ${count(done)} of ${count(total)} ${unit}`, hasShown: true })
    if (!isTTY) return tell(`${label}: ${text}`)
    const bar = '█'.repeat(Math.round((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '░')
    process.stderr.write(`\r${`${label} ${bar} ${text}`.slice(0, (columns || 80) - 1)}\u001b[K`)
    isBarShown = true
  }
}
