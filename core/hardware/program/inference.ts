/** A network on its real weights, as the words that each op takes and gives for each sample. */
import { count } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import type { Inference, Job } from '../../mapping/job.ts'
import { elementCount, type Store, type Tensor } from '../../numeric/tensor.ts'
import { Calibration } from '../../sim/inference/calibration.ts'
import { layersOf } from '../../sim/inference/layers.ts'
import { Simulation } from '../../sim/simulation.ts'
import { stepPlan } from '../../sim/stepping.ts'
import { lastReadersOf, Values } from '../../workload/model/evaluate.ts'
import type { Data, Value } from '../../workload/model/graph.ts'
import { stretcher } from '../../workload/model/shapes.ts'
import type { Stage } from '../../workload/model/stages.ts'
import { dense, type Tensors } from '../../workload/op.ts'
import { areEqual, blaming, simulated, storedFormatOf, type Trace, type Words } from './trace.ts'
import { ZeroPoint } from './zero-points.ts'

/** Added to a word's number, so that no constant of the model is taken for one. */
const MARK = 2 ** 40
const MOST_SAMPLE_WORDS = 2 ** 24

/** For each op and operand that is made of earlier results: the number of each word among all of them. */
function originsOf(stages: Stage[]): Record<string, Int32Array | undefined>[] {
  const marks = new Map<Value, Data>()
  const origins: Record<string, Int32Array | undefined>[] = []
  let words = 0
  const of = (value: Value | undefined, shape = value?.shape ?? []): Int32Array | undefined => {
    const own = value && marks.get(value)
    return (
      own && Int32Array.from(stretcher(value.shape, shape)(own), (mark) => (mark >= MARK ? mark - MARK : -1))
    )
  }
  for (const stage of stages) {
    const length = elementCount(stage.output.shape)
    if (stage.kind === 'free') {
      const [{ role, inputs, evaluate }] = stage.nodes
      if (!inputs.some((input) => marks.has(input))) continue
      const given = inputs.map(
        (input) => marks.get(input) ?? input.constant?.() ?? new Float64Array(elementCount(input.shape)),
      )
      // Whatever else a node does shows when the words are compared.
      const moved = role.kind === 'move' ? evaluate(...given) : given[0]
      marks.set(stage.output, moved.length === length ? moved : new Float64Array(length))
      continue
    }
    if (stage.kind === 'requantise') origins.push({ a: of(stage.sums) })
    else if (stage.kind === 'vector')
      origins.push({ a: of(stage.a.value, stage.a.shape), b: of(stage.b?.value, stage.b?.shape) })
    else {
      const [a, b] = stage.node.inputs.map((input) => of(input))
      origins.push({ a, b, input: a, weights: b, bias: of(stage.bias) })
    }
    const first = MARK + words
    marks.set(
      stage.output,
      new Float64Array(length).map((_, at) => first + at),
    )
    words += length
  }
  return origins
}

/** Keeps a tensor's words for each sample, once they have differed. */
function note(words: Words, { data }: Tensor, sample: number): number {
  if (!words.samples && areEqual(data, words.data)) return 0
  words.samples ??= new Array<Store>(sample).fill(words.data)
  words.samples.push(data)
  return data.length
}

export function traceInference(job: Job, { lowered, dataset }: Inference): Trace {
  const { network, stages } = lowered
  const calibration = new Calibration(lowered, dataset, () => {})
  const layers = layersOf(stages, job.steps, calibration, job.system.clockHz)
  const simulation = new Simulation({ ...job, steps: layers.map(({ step }) => step) }, { tensors: true })
  const working = stages.filter(({ kind }) => kind !== 'free')
  const origins = originsOf(stages)
  const read = new Set(job.steps.flatMap(({ op }) => Object.values(op.reads)))
  const firstWords = [0]
  for (const { output } of working)
    firstWords.push(firstWords[firstWords.length - 1] + elementCount(output.shape))
  const made = new Float64Array(firstWords[working.length])
  const trace: Trace = { ops: [], samples: dataset.runs, cycles: 0, bytes: 0 }
  /** By the number of the `requantise` that takes each off. */
  const zeroPoints = new Map<number, ZeroPoint>()
  let sampleWords = 0

  const first = (index: number, given: Tensors): Tensor => {
    const { step } = layers[index]
    const result = simulated(simulation, trace, step, given)
    const format = storedFormatOf(step, result)
    if (step.op.repeat > 1)
      throw new Refusal(
        'it is a batch of products, and an exported system runs a network with one in each layer',
      )
    if (format.name !== result.format.name)
      throw new Refusal(
        `its ${result.format.name} results are stored as ${format.name}, and an exported system converts them only in a requantise`,
      )
    const operands = Object.keys(given).map((name) => [
      name,
      { ...dense(given, name), origins: origins[index][name] },
    ])
    const isChecked = !read.has(step.op.name) || [...network.outputs.values()].includes(working[index].output)
    const stage = working[index]
    let padding = 0
    if (stage.kind === 'product') {
      padding = calibration.codingOf(stage.node.inputs[0], step.plan.numerics.input).zero
      const weights = dense(given, 'weights' in given ? 'weights' : 'b')
      if (padding !== 0) zeroPoints.set(index + 1, new ZeroPoint(stage.node, padding, weights))
    }
    const own = {
      step,
      padding,
      surpluses: zeroPoints.get(index)?.surpluses,
      operands: Object.fromEntries(operands),
      firstWord: firstWords[index],
      droppedBits: 0,
      isChecked,
    }
    trace.ops.push({ ...own, result: { ...result, format } })
    return result
  }
  const compare = (index: number, given: Tensors, sample: number): void => {
    for (const [name, words] of Object.entries(trace.ops[index].operands)) {
      const own = dense(given, name)
      const { origins: from } = words
      if (!from) {
        sampleWords += note(words, own, sample)
        continue
      }
      const isAsMade =
        zeroPoints.get(index)?.explains((at) => made[from[at]], own) ??
        from.every((origin, at) => made[origin] === Number(own.data[at]))
      if (!isAsMade) {
        const cause = `its ${name} is not made of earlier results as they are stored: a zero point of weights, an overflow, or a node that no op stands for comes between`
        throw new Refusal(`${cause}. An exported system converts nothing that it reads`)
      }
    }
  }

  const lastReaders = lastReadersOf(
    stages.flatMap(({ nodes }) => nodes),
    network,
  )
  for (let sample = 0; sample < dataset.runs; sample++) {
    const values = new Values(dataset.inputsOf(sample), lastReaders)
    for (const stage of stages) {
      if (stage.kind === 'free') {
        values.evaluate(stage.nodes[0])
        continue
      }
      const index = working.indexOf(stage)
      const { step, run } = layers[index]
      const runOp = (given: Tensors): Tensor => {
        const result =
          index < trace.ops.length
            ? dense(stepPlan(step.plan, given, {}).outcome.outputs, 'result')
            : first(index, given)
        const own = trace.ops[index]
        compare(index, given, sample)
        made.set(Array.from(result.data, Number), own.firstWord)
        if (own.isChecked) sampleWords += note(own.result, result, sample)
        return result
      }
      const reals = blaming(step, () => run(values, runOp, new Float64Array(0)))
      for (const node of stage.nodes) values.pass(node)
      if (reals.length > 0) values.set(stage.output, reals)
    }
    if (sampleWords > MOST_SAMPLE_WORDS)
      throw new Refusal(`the samples have more than ${count(MOST_SAMPLE_WORDS)} words; export fewer of them`)
  }
  return trace
}
