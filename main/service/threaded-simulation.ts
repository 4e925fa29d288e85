import { addCounts } from '../../core/blocks/schedule.ts'
import type { Job } from '../../core/mapping/job.ts'
import type { Step } from '../../core/mapping/step.ts'
import { elementCount, storedBytes } from '../../core/numeric/tensor.ts'
import { sourcesOf, type Stepped } from '../../core/sim/simulation.ts'
import { codedOn } from '../../core/sim/transport.ts'
import { isWhole, mostCyclesOf, turnsOf, workOf } from '../../core/sim/work.ts'
import type { Pool, Runner } from './pool.ts'
import type { Control } from './requests.ts'
import type { SimulationRequest } from './tasks.ts'
import { handOver } from '../../core/mapping/handed.ts'

const PROGRESS_MS = 100
/** Less weighted work than this is not worth a task of its own. */
const LEAST_TASK = 2e6
const TASKS_PER_THREAD = 16

/** Ops that go to one thread together, or one op that is cut into shares. */
interface Piece {
  indices: number[]
  work: number
  shares: number
}

/** Steps a job's ops on the pool's threads. What it finds does not depend on how many there are. */
export async function stepOnThreads(
  pool: Pool,
  job: Job,
  given: Omit<SimulationRequest, 'stepped' | 'mappings'>,
  { signal, onProgress }: Control,
): Promise<Stepped[]> {
  const mappings = job.steps.map(({ mapped }) => mapped && handOver(mapped))
  const request = { ...given, mappings, stepped: new BigInt64Array(new SharedArrayBuffer(8)) }
  const total = job.steps.reduce(
    (sum, step) => sum + mostCyclesOf(step, given.elementSteps) * turnsOf(job, step),
    0,
  )
  const mayConverge = job.steps.some(({ plan }) => plan.mostCycles !== undefined)
  const report = (): void =>
    onProgress?.({
      done: Math.min(total, Number(Atomics.load(request.stepped, 0))),
      total,
      label: mayConverge ? 'simulating (it may converge sooner)' : 'simulating',
    })
  pool.spareMemory()
  const timer = setInterval(report, PROGRESS_MS)
  const found: Stepped[] = []
  try {
    await pool.together(signal, (run) =>
      Promise.all(
        piecesOf(job, pool.threads).map(async ({ indices, shares }) => {
          const stepped =
            shares > 1
              ? [await inShares(run, request, job, indices[0], shares)]
              : await run('ops', request, indices)
          for (const [at, index] of indices.entries()) found[index] = stepped[at]
        }),
      ),
    )
  } finally {
    clearInterval(timer)
  }
  return found
}

async function inShares(
  run: Runner,
  request: SimulationRequest,
  job: Job,
  index: number,
  count: number,
): Promise<Stepped> {
  const { tuned, numerics } = job.steps[index].plan
  const sums = new SharedArrayBuffer(elementCount(tuned?.sumsShape ?? []) * storedBytes(numerics.accumulator))
  const share = { count, taken: new Int32Array(new SharedArrayBuffer(4)) }
  const counts = await Promise.all(
    Array.from({ length: count }, () => run('share', request, index, share, sums)),
  )
  return run('judge', request, index, counts.reduce(addCounts), sums)
}

/** Largest first, so that the threads end together. Ops that pass outputs to each other stay together. */
function piecesOf(job: Job, threads: number): Piece[] {
  const { steps } = job
  if (job.workload.inference) return [{ indices: [...steps.keys()], work: 0, shares: 1 }]
  const chains = new Map<string, Piece>()
  for (const [index, step] of steps.entries()) {
    const joined = [...new Set(sourcesOf(step).flatMap((name) => chains.get(name) ?? []))]
    const indices = [...joined.flatMap((piece) => piece.indices), index].sort((x, y) => x - y)
    const chain = { indices, work: joined.reduce((sum, { work }) => sum + work, workOf(step)), shares: 1 }
    for (const member of indices) chains.set(steps[member].op.name, chain)
  }
  const total = steps.reduce((sum, step) => sum + workOf(step), 0)
  const isPlain = (step: Step): boolean => isWhole(step) && codedOn(step.hierarchy.levels).length === 0
  const pieces: Piece[] = []
  for (const chain of [...new Set(chains.values())].sort((x, y) => y.work - x.work)) {
    const step = steps[chain.indices[0]]
    const last = pieces.at(-1)
    if (threads > 1 && chain.indices.length === 1 && chain.work > total / (2 * threads) && isPlain(step)) {
      const shares = Math.max(
        1,
        Math.min(step.plan.tuned?.shares ?? 1, threads, Math.floor(chain.work / LEAST_TASK)),
      )
      pieces.push({ ...chain, shares })
    } else if (last?.shares === 1 && last.work < Math.max(LEAST_TASK, total / (threads * TASKS_PER_THREAD))) {
      last.indices.push(...chain.indices)
      last.work += chain.work
    } else pieces.push(chain)
  }
  return pieces
}
