import { count } from '../base/display.ts'
import { LIMITS } from '../base/limits.ts'
import { matchName, quote } from '../base/names.ts'
import type { Written } from '../base/params.ts'
import { InputError, Refusal } from '../base/problems.ts'
import { parseNumber, parseQuantity, parseRate } from '../base/quantity.ts'
import type { Design, Setting } from '../design/design.ts'
import { NESTED, writtenValue } from '../design/settings.ts'

/** One axis of a sweep, as `--vary array.rows=8,16,32` gives it. Paths joined by `+` move together. */
export interface Axis {
  path: string
  values: string
}

const FORMS = '8,16,32 or 4..64:4 or 4..256:x2'

export function parseAxis(typed: string): Axis {
  const at = typed.indexOf('=')
  if (at < 1) throw new InputError(`expected path=values, such as array.rows=8,16,32, got ${quote(typed)}`)
  return { path: typed.slice(0, at).trim(), values: typed.slice(at + 1).trim() }
}

/** The axes in a design's own `sweep` section. */
export function axesOf({ fields }: Design): Axis[] {
  const section = fields.get('sweep')
  const entries = section?.entries()
  if (section && !entries)
    throw new InputError(
      'sweep: expected paths and their values, such as "array.rows: 8..64:x2"',
      section.place,
    )
  const text = (value: unknown): string => (Array.isArray(value) ? `[${value.join(',')}]` : String(value))
  return (entries ?? []).map(([path, { value }]) => ({
    path,
    values: Array.isArray(value) ? value.map(text).join(',') : text(value),
  }))
}

/** Whether a design has the blocks and the parameters that an axis names. */
export function hasPath({ blocks }: Design, joined: string): boolean {
  const ids = blocks.map(({ id }) => id)
  return joined.split('+').every((path) => {
    const [head, name, ...rest] = path.trim().split('.')
    const block = blocks.find(({ id }) => id === matchName(head, ids))
    if (!block) return name === undefined || rest.length > 0 || matchName(head, NESTED) !== undefined
    return matchName(name ?? '', ['type', ...Object.keys(block.definition?.params ?? {})]) !== undefined
  })
}

/** The values of an axis, each once. Throws a Refusal for text that is no list or range. */
export function parseValues(text: string): Written[] {
  const items = (text.match(/(?:\[[^\]]*\]|[^,;[])+/g) ?? [])
    .map((item) => item.trim())
    .filter((item) => item !== '')
  if (items.length === 0) throw new Refusal(`expected values such as ${FORMS}, got ${quote(text)}`)
  const values = items.flatMap((item): Written[] =>
    /^[^/\\]*\d[^.]*\.\./.test(item) ? range(item) : [plain(item)],
  )
  return [...new Map(values.map((value) => [String(value), value])).values()]
}

/** A number that reads back as it was typed is a number; all else stays text. */
function plain(item: string): Written {
  return String(Number(item)) === item ? Number(item) : writtenValue(item)
}

function range(item: string): Written[] {
  const parts = /^(.+?)\s*\.\.\s*([^:]+?)\s*(?::\s*([x×*]?)\s*(.+))?$/i.exec(item)
  if (!parts) throw new Refusal(`expected a range such as 4..64:4 or 4..256:x2, got ${quote(item)}`)
  const [, firstText, lastText, times, stepText = '1'] = parts
  const { amounts, unit } = inOneUnit(times ? [firstText, lastText] : [firstText, lastText, stepText], item)
  const [first, last, step = parseNumber(stepText) ?? NaN] = amounts
  if (last < first) throw new Refusal(`${quote(item)} runs backwards; put the smaller end first`)
  if (times ? !(step > 1 && first > 0) : !(step > 0)) {
    throw new Refusal(
      `${quote(item)} never reaches its end; ${times ? 'start above 0, with a factor above 1' : 'use a step above 0'}`,
    )
  }
  const length =
    1 + Math.floor((times ? Math.log(last / first) / Math.log(step) : (last - first) / step) + 1e-9)
  if (length > LIMITS.sweepPoints) {
    throw new Refusal(`${quote(item)} has more than ${count(LIMITS.sweepPoints)} values; use a larger step`)
  }
  return Array.from({ length }, (_, index) => {
    const value = Number((times ? first * step ** index : first + index * step).toPrecision(15))
    return unit === '' ? value : `${value} ${unit}`
  })
}

/** The ends and the step of a range in the first unit that it names, which a bare number takes too. */
function inOneUnit(texts: string[], item: string): { amounts: number[]; unit: string } {
  const parts = texts.map((text) => /^([+-]?[\d._]+(?:e[+-]?\d+)?)\s*(.*)$/i.exec(text) ?? ['', '', ''])
  const unit = parts.find((part) => part[2] !== '')?.[2] ?? ''
  const amounts = parts.map(
    ([, digits, own]) => (parseNumber(digits) ?? NaN) * (own === '' || own === unit ? 1 : ratio(own, unit)),
  )
  if (amounts.some(Number.isNaN))
    throw new Refusal(`expected a range of numbers, or of quantities of one kind, got ${quote(item)}`)
  return { amounts, unit }
}

function ratio(unit: string, base: string): number {
  const dimensions = (['size', 'frequency', 'time'] as const).map(
    (kind) => (text: string) => parseQuantity(text, kind),
  )
  const rate = (text: string): number =>
    parseRate(text).per === parseRate(`1 ${base}`).per ? parseRate(text).bytes : NaN
  for (const read of [...dimensions, rate]) {
    try {
      return read(`1 ${unit}`) / read(`1 ${base}`)
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
    }
  }
  return NaN
}

/** Every combination of the axes' values, numbered with the last axis changing fastest. */
export class Space {
  readonly axes: { path: string; values: Written[] }[]
  readonly size: number

  constructor(axes: Axis[]) {
    this.axes = axes.map(({ path, values }, index) => {
      const place = { file: `${path}=${values}` }
      if (axes.findIndex((other) => other.path.toLowerCase() === path.toLowerCase()) < index) {
        throw new InputError(`${path} is varied twice; give all its values in one list`, place)
      }
      try {
        return { path, values: parseValues(values) }
      } catch (error) {
        throw error instanceof Refusal ? new InputError(error.message, place) : error
      }
    })
    this.size = this.axes.reduce((product, { values }) => product * values.length, 1)
  }

  /** A point's position along each axis. */
  coordinates(point: number): number[] {
    let rest = point
    const reversed = this.axes.toReversed().map(({ values }) => {
      const position = rest % values.length
      rest = Math.floor(rest / values.length)
      return position
    })
    return reversed.reverse()
  }

  settings(coordinates: number[]): Setting[] {
    return this.axes.map(({ path, values }, axis) => ({ path, value: values[coordinates[axis]] }))
  }
}
