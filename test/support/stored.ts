import type { Store } from '../../db/store.ts'

/** All that a user has stored, as JSON data. */
export function contentsOf({ runs, sweeps, variants, preferences }: Store): unknown {
  return {
    runs: runs.ids().map((id) => runs.get(id)),
    sweeps: sweeps.list().map((sweep) => ({ ...sweep, invalid: sweeps.invalid(sweep.id) })),
    variants: variants.list(),
    preferences: preferences.all(),
  }
}
