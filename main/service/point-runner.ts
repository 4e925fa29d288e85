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
import { sourceOf, type KeyedPoint, type Point, type PointOutcome, type PointsRequest } from './tasks.ts'

/** What a sweep or a search works with. */
export interface Bench {
  store: Store
  pool: Pool
  root: string | undefined
}

/**
 * A batch is the most that a crash can lose on a thread. It starts short, so that the first points soon show. In a
 * long sweep it grows, since a thread is quickest on neighbouring points, which share an engine.
 */
const BATCH_MS = { least: 200, most: 2000 }
const BATCH_SHARE_OF_ELAPSED = 1 / 3
const MOST_IN_BATCH = 256
const ORDER_MS = 1000
const PROBES = 24

/** Points by their numbers. */
type Batch = Map<number, KeyedPoint>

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
  private readonly started = performance.now()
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
    return this.storedAs(this.keyed(point).key)
  }

  private keyed(point: Point): KeyedPoint {
    const { sources, mode, seed } = this.request
    return { ...point, key: requestKey(sourceOf(sources, point), mode, seed) }
  }

  private storedAs(key: string): number | undefined {
    const isSame = (file: UsedFile): boolean => {
      const name = `${file.sha256} ${file.path}`
      if (!this.checked.has(name)) this.checked.set(name, isUnchanged(file))
      return this.checked.get(name) === true
    }
    return this.bench.store.runs.withKey(key).find(({ files }) => files.every(isSame))?.id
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
    const take = (): Batch => {
      const batch: Batch = new Map()
      const size = Math.min(this.batchSize, Math.ceil((count - next) / pool.threads))
      for (
        let looked = 0;
        next < count && batch.size < size && looked < 4 * MOST_IN_BATCH;
        next++, looked++
      ) {
        const point = this.keyed(pointAt(next))
        ids[next] = this.storedAs(point.key)
        if (ids[next] === undefined) batch.set(next, point)
        else {
          this.reused++
          this.done++
        }
      }
      return batch
    }
    let earlier = Promise.resolve()
    await pool.together(control.signal, (run) => {
      const runBatch = async (batch: Batch, before: Promise<void>): Promise<void> => {
        const points = [...batch.values()]
        const started = performance.now()
        const outcomes = await (points.length > 0 ? run('points', this.request, points) : nextTurn([]))
        if (points.length > 0) this.adapt(points.length, performance.now() - started)
        // Runs are numbered in the order of their points, unless that would keep a batch unsaved for long.
        await Promise.race([before, sleep(ORDER_MS + this.batchMs, undefined, { ref: false })])
        if (control.signal?.aborted) throw new Cancelled()
        const saved = this.save(sweep, points, outcomes)
        for (const [at, index] of [...batch.keys()].entries()) ids[index] = saved[at]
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

  private get batchMs(): number {
    const share = BATCH_SHARE_OF_ELAPSED * (performance.now() - this.started)
    return Math.max(BATCH_MS.least, Math.min(BATCH_MS.most, share))
  }

  private adapt(points: number, milliseconds: number): void {
    this.batchSize = Math.max(
      1,
      Math.min(MOST_IN_BATCH, 4 * this.batchSize, Math.floor((points * this.batchMs) / milliseconds)),
    )
  }

  private nameOf({ source, settings }: Point): string {
    const { sources } = this.request
    const design = sources.length > 1 ? [basename(sources[source].file ?? `design ${source + 1}`)] : []
    return [...design, ...settings.map(settingText)].join(' ')
  }
}
