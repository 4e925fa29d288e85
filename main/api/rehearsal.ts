// The mapper is several times as slow until the JavaScript compiler has seen it at work. So that a user's first edits
// of a network need not wait for that, the thread of the live figures maps the network again while it is idle.
import { Problems } from '../../core/base/reading.ts'
import type { Job } from '../../core/mapping/job.ts'
import { mapWorkload } from '../../core/mapping/mapper.ts'
import { estimate } from '../../core/run/fidelities.ts'

/** An edit that comes meanwhile waits for one step, so that is short. */
const OPS_IN_STEP = 6
/** A quicker estimate is quick enough. */
const SLOW_MS = 40
/** In the life of a thread. */
const BUDGET_MS = 1000

export class Rehearsal {
  private steps: Iterator<void> | undefined
  private spentMs = 0

  /** After each live estimate. */
  follow(job: Job, tookMs: number): void {
    const isWorthIt = tookMs > SLOW_MS && job.steps.filter(({ mapped }) => mapped).length > OPS_IN_STEP
    this.steps = isWorthIt ? stepsOf(job) : undefined
  }

  /** Gives whether there was anything left to do. */
  step(): boolean {
    if (this.spentMs >= BUDGET_MS) this.steps = undefined
    if (!this.steps) return false
    const started = performance.now()
    const { done } = this.steps.next()
    this.spentMs += performance.now() - started
    return !done
  }
}

function* stepsOf(job: Job): Generator<void> {
  const { ops } = job.workload
  for (;;) {
    // The mapper remembers by technology, so with a copy it starts afresh, and forgets nothing of the real design.
    const system = { ...job.system, technology: { ...job.system.technology } }
    for (let first = 0; first < ops.length; first += OPS_IN_STEP) {
      const workload = { ...job.workload, decoding: undefined, ops: ops.slice(first, first + OPS_IN_STEP) }
      const steps = mapWorkload(system, workload, new Problems())
      if (steps) estimate({ ...job, system, workload, steps })
      yield
    }
  }
}
