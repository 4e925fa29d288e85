import { setMaxListeners } from 'node:events'
import { availableParallelism } from 'node:os'
import type { Piscina } from 'piscina'
import { Cancelled, messageOf, RunFailure } from '../../core/base/problems.ts'
import { errorOf, type Reply } from './failure.ts'
import { WORKER_FILE } from './paths.ts'
import type { Tasks } from './tasks.ts'

/** Runs one task on a thread. */
export type Runner = <Name extends keyof Tasks>(
  task: Name,
  ...args: Parameters<Tasks[Name]>
) => Promise<ReturnType<Tasks[Name]>>

/**
 * A thread's heap of new objects, in megabytes. A large one makes estimates a tenth quicker. Dead arrays of operands
 * are freed only when it fills, so a small one saves a simulation tens of megabytes.
 */
export const YOUNG_MB = { roomy: 96, lean: 12 }

/** Worker threads, which start when first needed. One that dies or is cancelled is replaced. */
export class Pool {
  readonly threads: number
  private youngMb = YOUNG_MB.roomy
  private started: Promise<Piscina> | undefined

  constructor(threads = availableParallelism()) {
    this.threads = threads
  }

  /** For simulations. It has no effect on a pool that has started. */
  spareMemory(): void {
    this.youngMb = YOUNG_MB.lean
  }

  /** For the end of the pool's life, and for tests. */
  get piscina(): Promise<Piscina> {
    this.started ??= import('piscina').then(({ Piscina }) => {
      const piscina = new Piscina({
        filename: WORKER_FILE,
        minThreads: 0,
        maxThreads: this.threads,
        idleTimeout: 60_000,
        resourceLimits: { maxYoungGenerationSizeMb: this.youngMb },
      })
      // A thread that dies with a task fails that task. One that dies idle is simply replaced.
      return piscina.on('error', () => undefined)
    })
    return this.started
  }

  /** Runs `work`, whose tasks are all stopped once it fails or `signal` is aborted. */
  async together<Value>(
    signal: AbortSignal | undefined,
    work: (run: Runner) => Promise<Value>,
  ): Promise<Value> {
    const piscina = await this.piscina
    const own = new AbortController()
    const either = signal ? AbortSignal.any([signal, own.signal]) : own.signal
    setMaxListeners(0, either)
    const run: Runner = async (task, ...args) => {
      const reply: Reply<ReturnType<Tasks[typeof task]>> = await piscina
        .run({ task, args }, { signal: either })
        .catch((error: unknown) => {
          throw either.aborted
            ? new Cancelled()
            : new RunFailure(`a worker thread died (${messageOf(error)}), and has been replaced; run again`)
        })
      if ('failure' in reply) throw errorOf(reply.failure)
      return reply.value
    }
    try {
      return await work(run)
    } finally {
      own.abort()
    }
  }

  async close(): Promise<void> {
    await (await this.started)?.destroy()
    this.started = undefined
  }
}
