/** Runs a network on its real weights: every sample through every op's machine, beside the model in full precision. */
import { flagsRaisedBy } from '../../base/flags.ts'
import { InputError, Refusal } from '../../base/problems.ts'
import type { NetworkResult } from '../../base/result.ts'
import type { Inference, Job } from '../../mapping/job.ts'
import type { Step } from '../../mapping/step.ts'
import { K } from '../../mapping/tiles/tiling.ts'
import { lastReadersOf, Values } from '../../workload/model/evaluate.ts'
import { dense, type Tensors } from '../../workload/op.ts'
import type { Stepped } from '../stepped.ts'
import { stepPlan, type SteppingOptions } from '../stepping.ts'
import { Calibration } from './calibration.ts'
import { layersOf } from './layers.ts'
import { Errors, Scores } from './scores.ts'
import type { RunOp } from './words.ts'

/** Runs the ops of a job by their mappings. */
export interface Runner {
  /** With the transfers, the counts and the check. */
  inFull(index: number, operands: Tensors): Stepped
  inTiles(index: number, operands: Tensors): Tensors
}

interface Options extends SteppingOptions {
  outputs?: boolean
  tensors?: boolean
}

/** Sums that wrap come out the same in any order. Those that round or saturate depend on how they were cut. */
function dependsOnTiles({ mapped, plan: { numerics } }: Step): boolean {
  return (
    mapped !== undefined &&
    mapped.solution.tiled.cuts[K].tiles > 1 &&
    (numerics.accumulator.kind === 'float' || numerics.overflow === 'saturate')
  )
}

/** Cycles and traffic do not depend on the data, so the first sample gives them. The first op carries the network's figures. */
export function infer(
  job: Job,
  inference: Inference,
  options: Options,
  runnerOf: (job: Job) => Runner,
): Stepped[] {
  try {
    const { stepped, network } = runSamples(job, inference, options, runnerOf)
    return stepped.map((one, index) => ({
      ...one,
      tensors: options.tensors ? one.tensors : undefined,
      network: index === 0 ? network : undefined,
    }))
  } catch (error) {
    throw error instanceof Refusal
      ? new InputError(`inputs: ${error.message}`, job.design.fields.get('inputs')?.place)
      : error
  }
}

function runSamples(
  job: Job,
  { lowered, dataset }: Inference,
  options: Options,
  runnerOf: (job: Job) => Runner,
): { stepped: Stepped[]; network: NetworkResult } {
  const { network, stages } = lowered
  const calibration = new Calibration(lowered, dataset, () => options.progress?.(0))
  const layers = layersOf(stages, job.steps, calibration, job.system.clockHz)
  const runner = runnerOf({ ...job, steps: layers.map(({ step }) => step) })
  const stepped: Stepped[] = []
  const runOps = layers.map(({ step }, index): RunOp => (operands, isChecked) => {
    const known = stepped.at(index)
    if (known && !(isChecked && !flagsRaisedBy(known.warnings).includes('overflow')))
      return dense(
        dependsOnTiles(step)
          ? runner.inTiles(index, operands)
          : stepPlan(step.plan, operands, options).outcome.outputs,
        'result',
      )
    const found = runner.inFull(index, operands)
    const check = known && found.check.passed ? known.check : found.check
    stepped[index] = known ? { ...known, check, warnings: [...known.warnings, ...found.warnings] } : found
    return dense(found.tensors ?? {}, 'result')
  })

  const lastReaders = lastReadersOf(
    stages.flatMap(({ nodes }) => nodes),
    network,
  )
  const errors = new Map<string, Errors>()
  const scores = new Scores(network, dataset, options.outputs ?? false)
  for (let run = 0; run < dataset.runs; run++) {
    const inputs = dataset.inputsOf(run)
    const found = new Values(inputs, lastReaders)
    const expected = new Values(inputs, lastReaders)
    let index = 0
    for (const stage of stages) {
      for (const node of stage.nodes) expected.evaluate(node)
      if (stage.kind === 'free') {
        found.evaluate(stage.nodes[0])
        continue
      }
      const layer = layers[index]
      const made = layer.run(found, runOps[index++], expected.of(stage.output))
      for (const node of stage.nodes) found.pass(node)
      if (made.length === 0) continue
      found.set(stage.output, made)
      const { name } = layer.step.op
      if (!errors.has(name)) errors.set(name, new Errors())
      errors.get(name)?.add(made, expected.of(stage.output))
    }
    scores.add(run, found, expected)
  }
  return {
    stepped,
    network: scores.result([...errors].map(([op, { error, rmsError }]) => ({ op, error, rmsError }))),
  }
}
