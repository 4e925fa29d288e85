import { keyOfSweep, type Comparison } from '../core/explore/comparison.ts'
import { withCopy } from './leftovers.ts'
import { Store } from './store.ts'

export interface Merged {
  added: number
  /** Runs that were here already. */
  known: number
}

/** Adds another database's runs, sweeps, comparisons and variants to a store, all or none. Merging twice adds nothing. */
export function mergeInto(store: Store, path: string): Merged {
  // A copy is read: the other file may be read-only, on a network file system, or in need of a migration.
  return withCopy(path, (copy) => {
    const other = new Store(copy)
    try {
      other.connection.refuseDamage()
      return store.connection.write(() => merge(store, other))
    } finally {
      other.close()
    }
  })
}

/** From the numbers of the other database to those of this one. */
type Renumbering = Map<number | null, number>

function merge(store: Store, other: Store): Merged {
  const sweeps: Renumbering = new Map()
  for (const { id, key, description } of other.sweeps.list()) {
    const own = store.sweeps.open(key, description)
    store.sweeps.addInvalid(own, other.sweeps.invalid(id))
    sweeps.set(id, own)
  }
  const runs: Renumbering = new Map()
  let added = 0
  for (const id of other.runs.ids()) {
    const run = other.runs.packed(id)
    let own = store.runs.withUid(run.uid) ?? (run.sweep === null ? undefined : store.runs.samePoint(run))
    if (own === undefined) {
      own = store.runs.add([run], sweeps.get(run.sweep))[0]
      store.runs.annotate(own, other.runs.summary(id))
      added++
    }
    runs.set(id, own)
  }
  for (const comparison of other.comparisons.list())
    mergeComparison(store, renumbered(comparison, sweeps, runs))
  mergeVariants(store, other)
  return { added, known: runs.size - added }
}

function renumbered(comparison: Comparison, sweeps: Renumbering, runs: Renumbering): Comparison {
  const { key, members, view } = comparison
  const own = (ids: number[], numbers: Renumbering): number[] => ids.flatMap((id) => numbers.get(id) ?? [])
  const sweep = [...sweeps].find(([id]) => id !== null && key === keyOfSweep(id))?.[1]
  return {
    ...comparison,
    key: sweep === undefined ? key : keyOfSweep(sweep),
    members: members && { sweeps: own(members.sweeps, sweeps), ids: own(members.ids, runs) },
    view: {
      ...view,
      baseline: runs.get(view.baseline ?? null),
      ticked: view.ticked && own(view.ticked, runs),
    },
  }
}

/** One that is here already gains the other's runs, and keeps its own name and view. */
function mergeComparison({ comparisons }: Store, comparison: Comparison): void {
  const { key, name, view, members, plan, tally } = comparison
  const known = comparisons.get(key)
  if (!known) comparisons.save(key, { name, view })
  if (members) comparisons.addMembers(key, members)
  if (plan && !known?.plan) comparisons.setPlan(key, plan, tally)
}

function mergeVariants(store: Store, other: Store): void {
  const own = store.variants.list()
  const variants: Renumbering = new Map()
  for (const variant of other.variants.list()) {
    const known = own.find(
      ({ createdAt, name, text }) =>
        createdAt === variant.createdAt && name === variant.name && text === variant.text,
    )
    variants.set(
      variant.id,
      (known ?? store.variants.save({ ...variant, parent: variants.get(variant.parent) })).id,
    )
  }
}
