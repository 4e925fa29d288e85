import { extname, join } from 'node:path'
import { Piscina } from 'piscina'
import { Cancelled, messageOf, RunFailure } from '../../core/base/problems.ts'
import { errorOf, type Reply } from '../service/failure.ts'
import { YOUNG_MB } from '../service/pool.ts'
import type { ProbeTasks } from './probe.ts'

/** One thread that runs probe.ts, apart from the workbench's pool, so that a sweep never holds it up. */
export class ProbeThread {
  private readonly piscina: Piscina
  private readonly root: string | undefined
  private running = 0
  private isClosed = false

  /** A warm thread starts at once and stays; another starts for a task and ends soon after. */
  constructor(root: string | undefined, isWarm: boolean) {
    const filename = join(import.meta.dirname, `probe${extname(import.meta.filename)}`)
    this.root = root
    this.piscina = new Piscina({
      filename,
      minThreads: Number(isWarm),
      maxThreads: 1,
      idleTimeout: 20_000,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MB.roomy },
    })
    // A thread that dies with a task fails that task. One that dies idle is simply replaced.
    this.piscina.on('error', () => undefined)
  }

  /** Aborting the signal ends the thread, and a new one takes the next task. */
  async run<Task extends keyof ProbeTasks>(
    task: Task,
    args: Parameters<ProbeTasks[Task]>[0],
    signal?: AbortSignal,
  ): Promise<Awaited<ReturnType<ProbeTasks[Task]>>> {
    this.running++
    const reply: Reply<Awaited<ReturnType<ProbeTasks[Task]>>> = await this.piscina
      .run({ task, args, root: this.root }, { signal })
      .catch((error: unknown) => {
        throw signal?.aborted
          ? new Cancelled()
          : new RunFailure(`a worker thread died (${messageOf(error)}), and has been replaced; try again`)
      })
      .finally(() => this.running--)
    if ('failure' in reply) throw errorOf(reply.failure)
    return reply.value
  }

  /** Lets the thread practise for as long as it has nothing else to do. Nothing depends on how that ends. */
  async rehearse(): Promise<void> {
    let hasMore = true
    while (hasMore && this.running === 0 && !this.isClosed)
      hasMore = await this.run('rehearse', undefined).catch(() => false)
  }

  close(): Promise<void> {
    this.isClosed = true
    return this.piscina.destroy()
  }
}
