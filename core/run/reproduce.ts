import { stringify } from 'yaml'
import type { Mode, Result } from '../base/result.ts'
import type { Basis, Origin, PublishedFigure, Verdict } from '../blocks/published.ts'
import { BLOCKS, blockOfType } from '../blocks/registry/index.ts'
import { estimate, simulate } from './fidelities.ts'
import { Loader } from './loader.ts'

/** A published figure beside ours. */
export interface PublishedRow {
  type: string
  source: string | null
  label: string
  unit: string
  published: number
  ours: number
  /** (ours − published) ÷ published; null where the published figure is 0. */
  difference: number | null
  /** How ours should stand to it, in words. */
  tolerance: string
  /** The reason for `differs` is in `note`. */
  verdict: Verdict
  basis: Basis | null
  origin: Origin
  note: string | null
  mode: Mode
  /** The text of the design that gave ours. */
  design: string
}

/** Runs the designs behind the published figures of one type of block, or of all. */
export function publishedRows(type?: string): PublishedRow[] {
  const results = new Map<string, Result>()
  const run = (design: Record<string, unknown>, mode: Mode = 'estimate'): Result => {
    const text = JSON.stringify({ systole: 1, ...design })
    let result = results.get(mode + text)
    if (!result) {
      const job = new Loader().job({ text })
      result = mode === 'estimate' ? estimate(job) : simulate(job, { outputs: true })
      results.set(mode + text, result)
    }
    return result
  }
  return (type === undefined ? BLOCKS : [blockOfType(type)]).flatMap((block) =>
    (block.published?.() ?? []).map((figure): PublishedRow => {
      const { label, unit, published, expect, mode = 'estimate' } = figure
      const result = run(figure.design, mode)
      const ours = figure.measure(result, run)
      const notes = [expect.kind === 'differs' ? expect.reason : undefined, figure.note].filter(
        (note) => note !== undefined,
      )
      return {
        type: block.type,
        source: block.source ?? null,
        label,
        unit,
        published,
        ours,
        difference: published === 0 ? null : (ours - published) / Math.abs(published),
        tolerance: toleranceOf(expect),
        verdict: result.check?.passed === false ? 'fails' : verdictOn(ours, figure),
        basis: figure.basis ?? null,
        origin: figure.origin ?? 'printed',
        note: notes.join(' ') || null,
        mode,
        design: stringify(
          { systole: 1, name: `${block.type}: ${label}`, ...figure.design },
          { aliasDuplicateObjects: false },
        ),
      }
    }),
  )
}

/** How far a figure that differs from its source may stray from the value that is pinned for it. */
const PINNED_SHARE = 0.005

export function verdictOn(
  ours: number,
  { published, expect }: Pick<PublishedFigure, 'published' | 'expect'>,
): Verdict {
  if (expect.kind === 'differs')
    return Math.abs(ours - expect.ours) <= PINNED_SHARE * Math.abs(expect.ours) ? 'differs' : 'fails'
  const margin = 1e-9 * Math.abs(published)
  if (expect.kind === 'at-most') return ours <= published + margin ? 'agrees' : 'fails'
  if (expect.kind === 'at-least') return ours >= published - margin ? 'agrees' : 'fails'
  const allowed = Math.max(expect.absolute ?? 0, (expect.relative ?? 0) * Math.abs(published))
  return Math.abs(ours - published) <= allowed + margin ? 'agrees' : 'fails'
}

function toleranceOf(expect: PublishedFigure['expect']): string {
  if (expect.kind === 'differs') return `ours pinned at ${expect.ours}`
  if (expect.kind !== 'equal') return { 'at-most': 'at most', 'at-least': 'at least' }[expect.kind]
  if (expect.relative) return `within ${Number((100 * expect.relative).toPrecision(6))} %`
  return expect.absolute ? `within ${expect.absolute}` : 'exact'
}
