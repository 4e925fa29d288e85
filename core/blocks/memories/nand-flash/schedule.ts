import { count } from '../../../design/display.ts'
import { SECTOR_BYTES } from '../../../workload/ops/read-pages.ts'
import type { Schedule, Span } from '../../schedule.ts'
import { excessText, type SectorFormat } from './sectors.ts'
import { afterPage, atStart, cycleAt, paceOf, PICOSECONDS, type Step, type Timing } from './timing.ts'

export interface Flash {
  pageBytes: number
  spareBytes: number
  format: SectorFormat
  timing: Timing
}

export interface Reading {
  start: number
  pages: number
  bitErrors: number
}

/** The pages that the timeline gets one by one. The next stands for all the rest. */
const OPENING_PAGES = 3

/** A byte is sensed into the data register, copied to the cache, and read from there. */
export function activityOf({ pageBytes, spareBytes, format }: Flash, pages: number): Record<string, number> {
  const stored = pages * (pageBytes + spareBytes)
  return {
    array: stored,
    'page-buffer': 3 * stored + pages * pageBytes,
    ecc: format.ecc === 'none' ? 0 : (pages * pageBytes * format.storedBytes) / SECTOR_BYTES,
    controller: pages * pageBytes,
  }
}

/** What a reading reports of its time, from picoseconds. */
export function timeStats(initialLatency: number, gaps: number, pages: number): Record<string, number> {
  return {
    initialLatencySeconds: initialLatency / PICOSECONDS,
    gapSeconds: gaps / PICOSECONDS,
    gapPerPageSeconds: gaps / Math.max(1, pages - 1) / PICOSECONDS,
  }
}

export function scheduleOf(flash: Flash, { start, pages, bitErrors }: Reading, clockHz: number): Schedule {
  const { pageBytes, format, timing } = flash
  const { initialLatency, endOf } = paceOf(timing)
  const [end, sending] = [endOf(pages), pages * timing.portions * timing.output]
  const sectors = (pages * pageBytes) / SECTOR_BYTES
  const isMended = bitErrors <= format.strength
  return {
    phases: [
      {
        cycles: cycleAt(end, clockHz),
        streams: [{ port: 'c', access: 'write', bits: 8, words: pages * pageBytes }],
      },
    ],
    macs: 0,
    activity: activityOf(flash, pages),
    utilization: sending / end,
    stats: {
      bytesRead: pages * pageBytes,
      ...timeStats(initialLatency, Math.max(0, end - initialLatency - sending), pages),
      correctedBits: isMended ? sectors * bitErrors : 0,
      uncorrectableSectors: isMended ? 0 : sectors,
    },
    spans: spansOf(timing, start, pages),
    notes: isMended ? [] : [`the data is lost: there are ${excessText(format, bitErrors)}`],
  }
}

function laneOf({ portions, sharedEcc }: Timing, step: Step, portion: number): string {
  const which = portions > 1 ? ` ${portion}` : ''
  if (step === 'transfer') return `cache${which}`
  if (step === 'ecc') return sharedEcc ? 'ECC' : `ECC${which}`
  return step === 'read' ? 'array' : 'bus'
}

/** Figure 8: the array, each cache portion, the ECC and the bus. */
export function spansOf(timing: Timing, firstPage: number, pages: number): Span[] {
  const { endOf, initialLatency } = paceOf(timing)
  const spans: Span[] = []
  let free = atStart(timing)
  let sent = initialLatency
  for (let page = 0; page < Math.min(pages, OPENING_PAGES + 1); page++) {
    const times = page === OPENING_PAGES ? pages - page : 1
    const name =
      times > 1
        ? `one of pages ${count(firstPage + page)} to ${count(firstPage + pages - 1)}`
        : `page ${count(firstPage + page)}`
    const repeat =
      times > 1
        ? { times, everySeconds: (endOf(pages) - endOf(page + 1)) / (times - 1) / PICOSECONDS }
        : undefined
    const add = (lane: string, what: string, kind: Span['kind'], start: number, end: number): void => {
      const [startSeconds, endSeconds] = [start / PICOSECONDS, end / PICOSECONDS]
      if (end > start)
        spans.push({
          lane,
          label: `${name}: ${what}`,
          kind,
          startSeconds,
          endSeconds,
          ...(repeat && { repeat }),
        })
    }
    free = afterPage(timing, free, (step, portion, start, end) => {
      if (step === 'command') return
      if (step !== 'output') return add(laneOf(timing, step, portion), DOING[step], 'busy', start, end)
      add(laneOf(timing, 'transfer', portion), 'leaves', 'busy', start, end)
      add('bus', 'no data', 'gap', sent, start)
      add('bus', timing.portions > 1 ? `portion ${portion}` : 'data', 'busy', start, end)
      sent = end
    })
  }
  const rank = ({ lane }: Span): number =>
    ['array', 'cache', 'ECC', 'bus'].findIndex((kind) => lane.startsWith(kind))
  return spans.sort((x, y) => rank(x) - rank(y))
}

const DOING = {
  read: 'read into the data register',
  transfer: 'copied from the data register',
  ecc: 'corrected',
}
