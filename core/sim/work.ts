import { byteSize, count, pastLimit } from '../base/display.ts'
import { SIMULATION_LIMITS, type SimulationLimits } from '../base/limits.ts'
import { InputError } from '../base/problems.ts'
import { countsOf } from '../blocks/schedule.ts'
import type { Job } from '../mapping/job.ts'
import type { Step } from '../mapping/step.ts'
import { elementCount, storedBytes } from '../numeric/tensor.ts'
import { elementsOf } from './stepping.ts'

/** A step on the SIMD path counts for this share of one on a readable machine, unless the engine says otherwise. */
const TUNED_WEIGHT = 1 / 16
/** Addresses are 32-bit. */
const MOST_ELEMENTS = 2 ** 31 - 1
const MOST_OUTPUT_VALUES = 2 ** 24

/** Handing an engine one tile costs about as much as this many steps. */
const TILE_STEPS = 2e4

export function cyclesOf({ plan, mapped }: Step): number {
  return mapped ? mapped.solution.tiled.total.cycles : countsOf(plan.schedule).cycles
}

function tilesOf({ mapped }: Step): number {
  return mapped?.solution.tiled.cuts.reduce((all, { tiles }) => all * tiles, 1) ?? 1
}

/** Whether the engine is handed the op as it is. */
export function isWhole(step: Step): boolean {
  return tilesOf(step) === 1 && (step.mapped?.solution.tiling.pack ?? 1) === 1
}

/** The cycles after which a simulation of the step has ended, whether or not it converges. */
export function mostCyclesOf(step: Step, elementSteps = SIMULATION_LIMITS.elementSteps): number {
  const { mostCycles } = step.plan
  return mostCycles === undefined
    ? cyclesOf(step)
    : Math.min(mostCycles, Math.ceil(elementSteps / elementsOf(step.plan)))
}

/** Elements × cycles, weighted by what a step costs. */
export function workOf(step: Step): number {
  return (
    Math.min(cyclesOf(step), step.plan.mostCycles ?? Infinity) *
      elementsOf(step.plan) *
      (step.plan.tuned ? (step.plan.tuned.weight ?? TUNED_WEIGHT) : 1) +
    (tilesOf(step) - 1) * TILE_STEPS
  )
}

/** How often a step is stepped: once, however it repeats, but on real inputs for each repeat of each inference. */
export function turnsOf({ workload: { inference } }: Job, { op }: Step): number {
  return !inference || inference instanceof InputError ? 1 : inference.dataset.runs * op.repeat
}

function resultElements({ op }: Step): number {
  return Object.values(op.definition.outputShapes(op.spec)).reduce(
    (sum, shape) => sum + elementCount(shape),
    0,
  )
}

function bytesOf(step: Step): number {
  const { op, plan } = step
  const sums = Math.max(resultElements(step), plan.tuned ? elementCount(plan.tuned.sumsShape) : 0)
  return (
    op.definition.operandElements(op.spec) * storedBytes(plan.numerics.input) +
    sums * storedBytes(plan.numerics.accumulator) +
    (op.definition.workingBytes?.(op.spec) ?? 0)
  )
}

/** Refuses a simulation that is past the limits, before it takes the memory or the time. */
export function refuseExcess(job: Job, raised: Partial<SimulationLimits> = {}, outputs = false): void {
  const { operandBytes = SIMULATION_LIMITS.operandBytes, elementSteps = SIMULATION_LIMITS.elementSteps } =
    raised
  const { steps, design, workload } = job
  if (workload.inference instanceof InputError) throw workload.inference
  for (const step of steps) {
    const { op } = step
    if (Math.max(op.definition.operandElements(op.spec), resultElements(step)) > MOST_ELEMENTS) {
      throw new InputError(
        `${op.name} has more than 2³¹ values, which cannot be simulated; use --mode estimate`,
        op.placeOf(),
      )
    }
    if (bytesOf(step) > operandBytes) {
      const [needed, limit] = pastLimit(bytesOf(step), operandBytes, byteSize, ' B')
      const cause = `${op.name} needs ${needed} for its operands, results and working copies, and the limit is ${limit}`
      throw new InputError(`${cause}; use --mode estimate, or raise it with --max-memory`, op.placeOf())
    }
  }
  const place = design.fields.get('workload')?.place ?? { file: design.file }
  const work = steps.reduce((sum, step) => sum + workOf(step) * turnsOf(job, step), 0)
  if (work > elementSteps) {
    const [needed, limit] = pastLimit(work, elementSteps, (steps) => steps.toExponential(1))
    const cause = `simulating this takes ${needed} element-steps, and the limit is ${limit}`
    throw new InputError(`${cause}; use --mode estimate, or raise it with --max-work`, place)
  }
  const { lowered, dataset } = workload.inference ?? {}
  const sampled = [...(lowered?.network.outputs.values() ?? [])].reduce(
    (sum, { shape }) => sum + elementCount(shape) * (dataset?.runs ?? 0),
    0,
  )
  const values = outputs ? steps.reduce((sum, step) => sum + resultElements(step), sampled) : 0
  if (values > MOST_OUTPUT_VALUES) {
    const cause = `the outputs are ${count(values)} values, and a result carries at most ${count(MOST_OUTPUT_VALUES)}`
    throw new InputError(
      `${cause}; write them to files with --save-outputs, or run fewer or smaller ops`,
      place,
    )
  }
}
