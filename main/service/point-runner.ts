import { randomUUID } from 'node:crypto'
import { basename } from 'node:path'
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises'
import { Cancelled, InputError } from '../../core/base/problems.ts'
import { settingText } from '../../core/design/settings.ts'
import type { UsedFile, InvalidPoint } from '../../db/records.ts'
import type { Store } from '../../db/store.ts'
import { isUnchanged, loaderFor } from './design-files.ts'
import type { Pool } from './pool.ts'
import { requestKey } from './recipes.ts'
import type { Control } from './requests.ts'
import { sourceOf, type Point, type PointOutcome, type PointsRequest } from './tasks.ts'

/** What a sweep or a search works with. */
export interface Bench {
  store: Store
  pool: Pool
  root: string | undefined
}

/** A batch grows until it takes about this long: the most that a crash can lose on a thread. */
const BATCH_MS = 200
const MOST_IN_BATCH = 256
const ORDER_MS = 1000
const PROBES = 24

/** Runs points on the pool and saves them in batches. A point that is stored already is not run again. */
export class PointRunner {
  readonly invalid: InvalidPoint[] = []
  done = 0
  reused = 0
  /** Points that ran and could not finish. */
  unfinished = 0
  private readonly bench: Bench
  private readonly request: PointsRequest
  private readonly checked = new Map<string, boolean>()
  private batchSize = 1

  constructor(bench: Bench, request: Omit<PointsRequest, 'id' | 'root'>) {
    this.bench = bench
    this.request = { ...request, id: randomUUID(), root: bench.root }
  }

  /** Refuses a request whose points all fail in one way: a misspelt path, or a design with an error. */
  vet(count: number, pointAt: (index: number) => Point): void {
    const loader = loaderFor(this.request)
    const indices = Array.from({ length: Math.min(count, PROBES) }, (_, probe) =>
      count <= PROBES ? probe : Math.floor(count * ((probe * 0.618034) % 1)),
    )
    let shared: InputError['problems'] | undefined
    for (const index of indices) {
      const errors = loader
        .load(sourceOf(this.request.sources, pointAt(index)))
        .problems.filter(({ severity }) => severity === 'error')
      shared = (shared ?? errors).filter(({ message }) => errors.some((error) => error.message === message))
      if (shared.length === 0) return
    }
    if (shared) throw new InputError(shared)
  }

  /** The saved run of a point, if the files that it read have not changed since. */
  stored(point: Point): number | undefined {
    const { sources, mode, seed } = this.request
    const isSame = (file: UsedFile): boolean => {
      const key = `${file.sha256} ${file.path}`
      if (!this.checked.has(key)) this.checked.set(key, isUnchanged(file))
      return this.checked.get(key) === true
    }
    return this.bench.store.runs
      .withKey(requestKey(sourceOf(sources, point), mode, seed))
      .find(({ files }) => files.every(isSame))?.id
  }

  /** The run of each point; undefined where it has none. Progress counts towards `total`. */
  async run(
    sweep: number,
    count: number,
    pointAt: (index: number) => Point,
    total: number,
    control: Control,
  ): Promise<(number | undefined)[]> {
    const { pool } = this.bench
    const ids = new Array<number | undefined>(count).fill(undefined)
    const label = this.request.mode === 'simulate' ? 'simulating' : 'estimating'
    let next = 0
    const take = (): number[] => {
      const batch: number[] = []
      const size = Math.min(this.batchSize, Math.ceil((count - next) / pool.threads))
      for (
        let looked = 0;
        next < count && batch.length < size && looked < 4 * MOST_IN_BATCH;
        next++, looked++
      ) {
        ids[next] = this.stored(pointAt(next))
        if (ids[next] === undefined) batch.push(next)
        else {
          this.reused++
          this.done++
        }
      }
      return batch
    }
    let earlier = Promise.resolve()
    await pool.together(control.signal, (run) => {
      const runBatch = async (batch: number[], before: Promise<void>): Promise<void> => {
        const started = performance.now()
        const outcomes = await (batch.length > 0
          ? run('points', this.request, batch.map(pointAt))
          : nextTurn([]))
        if (batch.length > 0) this.adapt(batch.length, performance.now() - started)
        // Runs are numbered in the order of their points, unless that would keep a batch unsaved for long.
        await Promise.race([before, sleep(ORDER_MS, undefined, { ref: false })])
        if (control.signal?.aborted) throw new Cancelled()
        const saved = this.save(sweep, batch.map(pointAt), outcomes)
        for (const [at, index] of batch.entries()) ids[index] = saved[at]
        control.onProgress?.({ done: this.done, total, label, saved: saved.filter((id) => id !== undefined) })
      }
      const lane = async (): Promise<void> => {
        while (next < count) await (earlier = runBatch(take(), earlier))
      }
      // One more lane than threads, so that none idles while a batch is saved.
      return Promise.all(Array.from({ length: pool.threads + 1 }, lane))
    })
    return ids
  }

  /** The run of each point; undefined where it has none. */
  private save(sweep: number, points: Point[], outcomes: PointOutcome[]): (number | undefined)[] {
    const { store } = this.bench
    const runs = outcomes.flatMap((outcome) => ('run' in outcome ? [outcome.run] : []))
    const invalid = outcomes.flatMap((outcome, at) =>
      'run' in outcome ? [] : [{ point: this.nameOf(points[at]), reason: outcome.reason }],
    )
    const saved = runs.length === 0 ? [] : store.runs.addPoints(runs, sweep)
    this.reused += saved.filter(({ isNew }) => !isNew).length
    store.sweeps.addInvalid(sweep, invalid)
    this.invalid.push(...invalid)
    this.unfinished += outcomes.filter((outcome) => 'hasRun' in outcome && outcome.hasRun).length
    this.done += points.length
    return outcomes.map((outcome) => ('run' in outcome ? saved.shift()?.id : undefined))
  }

  private adapt(points: number, milliseconds: number): void {
    this.batchSize = Math.max(
      1,
      Math.min(MOST_IN_BATCH, 4 * this.batchSize, Math.floor((points * BATCH_MS) / milliseconds)),
    )
  }

  private nameOf({ source, settings }: Point): string {
    const { sources } = this.request
    const design = sources.length > 1 ? [basename(sources[source].file ?? `design ${source + 1}`)] : []
    return [...design, ...settings.map(settingText)].join(' ')
  }
}
