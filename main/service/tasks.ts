// The work that worker threads do. Arguments and values are plain data.
import type { SimulationLimits } from '../../core/base/limits.ts'
import { InputError, RunFailure } from '../../core/base/problems.ts'
import type { Mode } from '../../core/base/result.ts'
import type { Share, TunedStepping } from '../../core/blocks/block.ts'
import type { Counts } from '../../core/blocks/schedule.ts'
import type { DesignSource, Setting } from '../../core/design/design.ts'
import type { Job } from '../../core/mapping/job.ts'
import { storeOver, type Tensor } from '../../core/numeric/tensor.ts'
import { estimate, simulate } from '../../core/run/fidelities.ts'
import type { Loader } from '../../core/run/loader.ts'
import { publishedRows, type PublishedRow } from '../../core/run/reproduce.ts'
import { Simulation, type Stepped } from '../../core/sim/simulation.ts'
import { sinceLast } from '../../core/sim/stepping.ts'
import { refuseExcess } from '../../core/sim/work.ts'
import type { Tensors } from '../../core/workload/op.ts'
import type { PackedRun } from '../../db/packing.ts'
import { DiskFiles, loaderFor, type Loading } from './design-files.ts'
import { packRun } from './recipes.ts'
import type { HandedMapping } from '../../core/mapping/handed.ts'

/** `id` is new for each request. A thread keeps what it has loaded for as long as it stays the same. */
interface Request extends Loading {
  id: string
  seed: number
}

export interface SimulationRequest extends Request {
  source: DesignSource
  /** For each op. */
  mappings: (HandedMapping | undefined)[]
  outputs: boolean
  tensors: boolean
  elementSteps?: number
  /** One counter of the cycles that all threads have stepped. */
  stepped: BigInt64Array
}

export interface PointsRequest extends Request {
  sources: DesignSource[]
  mode: Mode
  limits?: Partial<SimulationLimits>
}

/** A design of the request, with settings after its own. */
export interface Point {
  source: number
  settings: Setting[]
}

export interface KeyedPoint extends Point {
  /** That of its request. */
  key: string
}

export type PointOutcome = { run: PackedRun } | { reason: string; hasRun: boolean }

let loaded: { id: string; files: DiskFiles; loader: Loader; job?: Job } | undefined

function loadedFor(request: Request): NonNullable<typeof loaded> {
  if (loaded?.id !== request.id) {
    const files = new DiskFiles(request.root)
    loaded = { id: request.id, files, loader: loaderFor(request, files) }
  }
  return loaded
}

function simulationOf(request: SimulationRequest): {
  job: Job
  simulation: Simulation
  progress(cycles: number): void
} {
  const { source, seed, outputs, tensors, elementSteps, stepped } = request
  const known = loadedFor(request)
  const job = (known.job ??= known.loader.job(source, request.mappings))
  const progress = (cycles: number): void => void Atomics.add(stepped, 0, BigInt(cycles))
  return {
    job,
    progress,
    simulation: new Simulation(job, { seed, outputs, tensors, elementSteps, progress }),
  }
}

/** Weakly held: a thread that has stepped a share often judges the op next, and is then done with them. */
let made: { key: string; operands: WeakRef<Tensors> } | undefined

function operandsOf({ id }: Request, simulation: Simulation, index: number): Tensors {
  const key = `${id} ${index}`
  const operands = (made?.key === key && made.operands.deref()) || simulation.operands(index)
  made = { key, operands: new WeakRef(operands) }
  return operands
}

function sharedSums(
  job: Job,
  index: number,
  buffer: SharedArrayBuffer,
): { tuned: TunedStepping; sums: Tensor } {
  const { tuned, numerics } = job.steps[index].plan
  if (!tuned) throw new TypeError('only a tuned op is cut into shares')
  const format = numerics.accumulator
  return { tuned, sums: { kind: 'dense', format, shape: tuned.sumsShape, data: storeOver(format, buffer) } }
}

export function sourceOf(sources: DesignSource[], { source, settings }: Point): DesignSource {
  return { ...sources[source], settings: [...(sources[source].settings ?? []), ...settings] }
}

export const TASKS = {
  ops(request: SimulationRequest, indices: number[]): Stepped[] {
    const { simulation } = simulationOf(request)
    return indices.map((index) => simulation.run(index))
  },

  share(request: SimulationRequest, index: number, share: Share, buffer: SharedArrayBuffer): Counts {
    const { job, simulation, progress } = simulationOf(request)
    const { tuned, sums } = sharedSums(job, index, buffer)
    return tuned.step(operandsOf(request, simulation, index), sums, share, sinceLast(progress))
  },

  /** Checks an op whose shares have all been stepped. */
  judge(request: SimulationRequest, index: number, counts: Counts, buffer: SharedArrayBuffer): Stepped {
    const { job, simulation } = simulationOf(request)
    const { tuned, sums } = sharedSums(job, index, buffer)
    const operands = operandsOf(request, simulation, index)
    // A mapped op's output stage is not the engine's, so what its shares made are the plain sums.
    const outcome = job.steps[index].mapped ? { outputs: { result: sums } } : tuned.outcome(operands, sums)
    return simulation.runWith(index, operands, () => ({ counts, outcome }))
  },

  points(request: PointsRequest, points: KeyedPoint[]): PointOutcome[] {
    const { sources, mode, seed, limits } = request
    const { loader, files } = loadedFor(request)
    return points.map((point) => {
      const source = sourceOf(sources, point)
      try {
        const job = loader.job(source)
        if (mode === 'simulate') refuseExcess(job, limits)
        const result =
          mode === 'simulate'
            ? simulate(job, { seed, elementSteps: limits?.elementSteps })
            : estimate(job, seed)
        return { run: packRun(job, source, result, files.usedBy(job), point.key) }
      } catch (error) {
        if (error instanceof RunFailure) return { reason: error.message, hasRun: true }
        if (error instanceof InputError)
          return { reason: error.problems.map(({ message }) => message).join('; '), hasRun: false }
        throw error
      }
    })
  },

  published: (type: string): PublishedRow[] => publishedRows(type),
}

export type Tasks = typeof TASKS
