import { formatProblem } from '../../core/base/problems.ts'
import { estimate, simulate } from '../../core/run/fidelities.ts'
import { Loader } from '../../core/run/loader.ts'
import type { SimulateOptions } from '../../core/sim/simulation.ts'

/** A design as text, or as an object to which `systole: 1` is added. */
export type Written = string | Record<string, unknown>

const textOf = (design: Written) =>
  typeof design === 'string' ? design : JSON.stringify({ systole: 1, ...design })

export const jobOf = (design: Written) => new Loader().job({ text: textOf(design) })
export const estimated = (design: Written) => estimate(jobOf(design))
export const simulated = (design: Written, options: SimulateOptions = {}) =>
  simulate(jobOf(design), { outputs: true, ...options })

/** Every error and warning, as the command line prints them. */
export const problemsOf = (design: Written) =>
  new Loader().load({ text: textOf(design), file: 'design.yaml' }).problems.map(formatProblem)

/** A design of one block, called `block`, and its ops. */
export const alone = (block: Record<string, unknown>, ...workload: Record<string, unknown>[]) => ({
  blocks: { block },
  workload,
})
