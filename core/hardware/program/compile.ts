/** A workload as a program and a memory image, with the results and the cycles that Systole's simulation gives. */
import { count } from '../../base/display.ts'
import { InputError, Refusal } from '../../base/problems.ts'
import { productOf } from '../../blocks/kit/product/product.ts'
import type { Job } from '../../mapping/job.ts'
import type { Step } from '../../mapping/step.ts'
import { SECOND } from '../../mapping/tiles/tiling.ts'
import { programOf, type Command, type Tile } from '../../sim/tiles/program.ts'
import { refuseExcess } from '../../sim/work.ts'
import { isVectorOp } from '../../workload/ops/vector/index.ts'
import type { Accelerator } from '../accelerator.ts'
import { encode, type Format } from '../descriptors.ts'
import { bytesOf } from '../rams.ts'
import { Compilation } from './compilation.ts'
import type { Image } from './image.ts'
import { traceInference } from './inference.ts'
import { chainOf } from './kept.ts'
import { vetVectorOp } from './lane-setting.ts'
import { mappingOf, tilingOf, type OpCompiler } from './mapped.ts'
import { ProductCompiler } from './products.ts'
import { blaming, traceOps, type OpTrace, type Trace } from './trace.ts'
import { VectorCompiler } from './vectors.ts'

export interface Compiled extends Pick<Trace, 'samples' | 'cycles'> {
  /** The beats of the program, in hexadecimal. */
  descriptors: string[]
  image: Image
  notes: string[]
}

/** As a share of the cycles. */
const NOTICEABLE = 0.02
const ADD_A_UNIT = 'the work of a vector-unit; add one to the design'

/** Throws a Refusal for an op that the hardware cannot run, before any is simulated. */
function vet({ op, block, task, mapped }: Step, { engine, vector, stage }: Accelerator): void {
  if (block !== engine && block !== vector?.block) {
    const isUnit = block.kind === 'engine'
    throw new Refusal(
      `it runs on ${block.id}, ${isUnit ? 'whose ports a and c must be wired to srams' : 'and an exported system runs ops only on its engines'}`,
    )
  }
  if (!task || !mapped) throw new Refusal('a program is compiled from a mapping; remove "mapping: none"')
  if (isVectorOp(op)) return vetVectorOp(op.spec)
  const { bias = false, relu = false, pool = 1 } = productOf(op).convolution ?? {}
  if (!stage.biases && (bias || relu || pool > 1))
    throw new Refusal(`biases, ReLU and pooling are ${ADD_A_UNIT}`)
}

function compilerOf(compilation: Compilation, op: OpTrace): OpCompiler {
  const { vector, stage, grid } = compilation.accelerator
  const { accumulator } = grid.mac
  if (vector && isVectorOp(op.step.op)) return new VectorCompiler(compilation, op, vector, op.step.op.spec)
  if (op.droppedBits < 0 || bytesOf(op.result.format) > bytesOf(accumulator))
    throw new Refusal(
      `an exported system cannot widen its ${accumulator.name} sums to ${op.result.format.name}`,
      'output',
    )
  if (op.droppedBits > 0 && !stage.rounds) throw new Refusal(`rescaling its result is ${ADD_A_UNIT}`)
  return new ProductCompiler(compilation, op)
}

/** An op's commands, for each turn that it has in its fused chain. */
function turnsOf(compilation: Compilation, op: OpTrace): Command[][] {
  const { task, mapped } = mappingOf(op)
  const { strips = [0], columns } = mapped.fusion ?? {}
  const sizes = columns?.sizes ?? [0]
  const starts = sizes.map((_, at) => sizes.slice(0, at).reduce((all, size) => all + size, 0))
  const turnOf = ({ strip, block }: Tile): number =>
    strip * sizes.length + (columns ? starts.indexOf(block[columns.loop].start) : 0)
  const turns = Array.from({ length: strips.length * sizes.length }, (): Command[] => [])
  let turn = 0
  for (const command of programOf(task.tiler.nest, tilingOf(compilation, op))) {
    if (mapped.fusion && command.kind !== 'wait') turn = turnOf(command.tile)
    turns[turn].push(command)
  }
  return turns
}

function compileChain(compilation: Compilation, ops: OpTrace[]): void {
  const { program } = compilation
  const members = ops.map((op) => ({
    op,
    turns: turnsOf(compilation, op),
    compiler: blaming(op.step, () => compilerOf(compilation, op)),
  }))
  const takeTurn = ({ op, turns, compiler }: (typeof members)[number], turn: number): void => {
    if (turn === 0) program.beginOp()
    if (turn === 0 && op.step.mapped?.fusion?.isPreloaded) {
      compiler.forget()
      for (const command of turns.flat()) if (command.kind === 'run') compiler.fetch(SECOND, command.tile)
      program.wait()
    }
    for (const command of turns[turn]) {
      if (command.kind === 'wait') program.wait()
      else if (command.kind === 'fetch') compiler.fetch(command.tensor, command.tile)
      else if (command.kind !== 'release') compiler[command.kind](command.tile)
    }
  }
  for (let repeat = 0; repeat < ops[0].step.op.repeat; repeat++)
    for (const turn of members[0].turns.keys())
      for (const member of members) blaming(member.op.step, () => takeTurn(member, turn))
}

function traceOf(job: Job, { stage }: Accelerator, seed: number): Trace {
  const { inference } = job.workload
  if (inference instanceof InputError) throw inference
  if (!inference) return traceOps(job, seed)
  if (!stage.biases) throw new Refusal(`requantising a network's sums is ${ADD_A_UNIT}`)
  return traceInference(job, inference)
}

export function compile(job: Job, accelerator: Accelerator, format: Format, seed: number): Compiled {
  const { steps, design } = job
  if (steps.length === 0) throw new InputError('a program needs a workload with an op', { file: design.file })
  for (const step of steps) blaming(step, () => vet(step, accelerator))
  refuseExcess(job)
  try {
    const { ops, samples, cycles, bytes } = traceOf(job, accelerator, seed)
    const compilation = new Compilation(accelerator, ops)
    for (let at = 0; at < ops.length; at = chainOf(ops, at).last + 1)
      compileChain(compilation, ops.slice(at, chainOf(ops, at).last + 1))
    const { program, image, notes } = compilation
    if (job.system.parallel && new Set(steps.map(({ block }) => block)).size > 1)
      notes.add('its ops run one after another, although the schedule is parallel')
    const { descriptors, lateCycles } = program.finish()
    if (lateCycles > NOTICEABLE * cycles)
      notes.add(
        `it reads runs of words that are too short to fill the bus, which takes about ${count(lateCycles)} cycles more than Systole counts`,
      )
    if (program.bytes !== bytes)
      notes.add(
        `it moves ${count(program.bytes)} bytes to and from the memory, where Systole counts ${count(bytes)}`,
      )
    return { descriptors: encode(descriptors, format), image, samples, cycles, notes: [...notes] }
  } catch (error) {
    throw error instanceof Refusal
      ? new InputError(error.message, design.fields.get('inputs')?.place ?? { file: design.file })
      : error
  }
}
