import { count as withCommas } from '../../core/base/display.ts'
import { LIMITS } from '../../core/base/limits.ts'
import { InputError, type Problem } from '../../core/base/problems.ts'
import type { DesignSource } from '../../core/design/design.ts'
import { parseDesign } from '../../core/design/parse.ts'
import { axesOf, Space } from '../../core/explore/space.ts'
import { DEFAULT_SEED } from '../../core/numeric/random.ts'
import { sha256 } from '../../db/packing.ts'
import { beginExploration, designName } from './explorations.ts'
import { PointRunner, type Bench } from './point-runner.ts'
import { requestKey } from './recipes.ts'
import type { Control, SweepOutcome, SweepRequest } from './requests.ts'
import type { Point } from './tasks.ts'

/** Every point of a request, numbered design by design, and the runner for them. */
export class Sweep {
  /** The numbers of the points that this request, or its shard, covers. */
  readonly points: number[]
  private readonly bench: Bench
  private readonly request: SweepRequest
  private readonly spaces: Space[]
  private readonly runner: PointRunner

  /** Throws an InputError for a request of which no point could run. */
  constructor(bench: Bench, request: SweepRequest) {
    const { sources, vary, varyEach, mode, seed = DEFAULT_SEED, limits, shard, only } = request
    this.bench = bench
    this.request = request
    this.spaces = sources.map(
      ({ text, file }, index) =>
        new Space(varyEach?.[index] ?? (vary.length > 0 ? vary : axesOf(parseDesign(text, file)))),
    )
    this.runner = new PointRunner(bench, { sources, mode, seed, limits })
    const total = this.spaces.reduce((sum, { size }) => sum + size, 0)
    const { index = 1, count = 1 } = shard ?? {}
    const length = Math.max(0, Math.floor((total - index) / count) + 1)
    if (length > LIMITS.sweepPoints) {
      const cause = `the sweep has ${withCommas(length)} points, and the limit is ${withCommas(LIMITS.sweepPoints)}`
      throw new InputError(`${cause}; vary less, cut it up with --shard, or use "systole search"`)
    }
    for (const [source, space] of this.spaces.entries()) {
      try {
        this.runner.vet(space.size, (point) => ({
          source,
          settings: space.settings(space.coordinates(point)),
        }))
      } catch (error) {
        throw sources.length > 1 && error instanceof InputError ? blaming(sources[source], error) : error
      }
    }
    this.points = only ?? Array.from({ length }, (_, at) => index - 1 + at * count)
  }

  /** The points that have no saved run yet. */
  pending(): number[] {
    return this.points.filter((point) => this.runner.stored(this.pointAt(point)) === undefined)
  }

  async run(control: Control): Promise<SweepOutcome> {
    const { points, runner, bench, spaces } = this
    const { sources, vary, varyEach, mode, seed = DEFAULT_SEED, shard, only, comparison } = this.request
    const key = sha256(
      JSON.stringify([
        sources.map((source) => requestKey(source, mode, seed)),
        spaces.map(({ axes }) => axes),
      ]),
    )
    const paths = [...new Set(spaces.flatMap(({ axes }) => axes.map(({ path }) => path)))]
    const sweep = bench.store.sweeps.open(key, paths.join(', '))
    // A part of a sweep is no comparison of its own.
    const end =
      shard || only
        ? undefined
        : beginExploration(bench.store, {
            comparison,
            sweep,
            plan: { kind: 'sweep', request: { sources, vary, varyEach, mode, seed } },
            paths,
          })
    const ids = await runner.run(
      sweep,
      points.length,
      (index) => this.pointAt(points[index]),
      points.length,
      control,
    )
    const runs = ids.filter((id) => id !== undefined)
    const wrong =
      mode === 'simulate' ? runs.filter((id) => bench.store.runs.summary(id).passed === false).length : 0
    const outcome = {
      sweep,
      runs,
      points: points.length,
      reused: runner.reused,
      failed: wrong + runner.unfinished,
      invalid: runner.invalid,
    }
    end?.(outcome, runs)
    return outcome
  }

  private pointAt(point: number): Point {
    let source = 0
    let rest = point
    while (rest >= this.spaces[source].size) rest -= this.spaces[source++].size
    const space = this.spaces[source]
    return { source, settings: space.settings(space.coordinates(rest)) }
  }
}

/** A problem with a setting has no place in any file, so among several designs it must name its own. */
function blaming(source: DesignSource, { problems }: InputError): InputError {
  const isPlaced = ({ file }: Problem): boolean => file !== undefined && file === source.file
  return new InputError(
    problems.map((problem) =>
      isPlaced(problem) ? problem : { ...problem, message: `in ${designName(source)}, ${problem.message}` },
    ),
  )
}
