// A sweep or a search is kept as a comparison, so that it can be reopened, resumed and extended.
import { parse, resolve } from 'node:path'
import { listOf } from '../../core/base/names.ts'
import type { DesignSource } from '../../core/design/design.ts'
import { parseDesign } from '../../core/design/parse.ts'
import { keyOfSweep, type ComparisonView, type Plan } from '../../core/explore/comparison.ts'
import type { Store } from '../../db/store.ts'
import type { SweepOutcome } from './requests.ts'

export interface Exploration {
  /** The comparison to add to. Default: the sweep's own. */
  comparison: string | undefined
  sweep: number
  plan: Plan
  /** Those that vary. */
  paths: string[]
  view?: ComparisonView
}

export function designName({ text, file }: DesignSource): string {
  return String(parseDesign(text).fields.get('name')?.value ?? parse(file ?? 'untitled').name)
}

/** Records an exploration as begun, and gives back the way to record its end with every run that it met. */
export function beginExploration(
  { comparisons, connection }: Store,
  { comparison, sweep, plan, paths, view }: Exploration,
): (outcome: SweepOutcome, ids: number[]) => void {
  const key = comparison ?? keyOfSweep(sweep)
  const designs = (plan.kind === 'sweep' ? plan.request.sources : [plan.request.source]).map(designName)
  const varied = paths.length > 0 ? `${listOf(paths)} in ` : ''
  const name = `${plan.kind === 'sweep' ? 'Sweep' : 'Search'} of ${varied}${listOf([...new Set(designs)])}`
  const kept = withFullPaths(plan)
  connection.write(() => {
    const known = comparisons.get(key)
    comparisons.save(key, { name: known?.name || name.slice(0, 200), view: { ...known?.view, ...view } })
    comparisons.addMembers(key, { sweeps: [sweep] })
    comparisons.setPlan(key, kept)
  })
  return ({ points, reused, failed, invalid }, ids) =>
    connection.write(() => {
      // A run that was stored already may be another sweep's.
      comparisons.addMembers(key, { ids })
      comparisons.setPlan(key, kept, { points, reused, failed, invalid: invalid.length })
    })
}

/** It may be resumed from another folder. */
function withFullPaths({ kind, request }: Plan): Plan {
  const full = (source: DesignSource): DesignSource => ({
    ...source,
    file: source.file && resolve(source.file),
  })
  return kind === 'sweep'
    ? { kind, request: { ...request, sources: request.sources.map(full) } }
    : { kind, request: { ...request, source: full(request.source) } }
}
