/** A language model as a workload: a prefill that gives the first token, then decode steps. */
import { count } from '../../base/display.ts'
import { listOf, matchName, quote } from '../../base/names.ts'
import { Refusal } from '../../base/problems.ts'
import type { Decoding } from '../../base/result.ts'
import type { NumberFormat } from '../../numeric/format.ts'
import { lower, type Lowered } from '../model/lowering.ts'
import { parameterCount, type Decoder } from './config.ts'
import { layerKindOf, phaseOf } from './kinds.ts'
import { layersByWindow, repeatedNetwork, type Generation } from './repeated.ts'
import { unrolledNetwork } from './unrolled.ts'
import { keysThatFit } from './key-blocks.ts'

const USUAL: Generation = { prompt: 2048, generate: 128, batch: 1 }
const MOST = { prompt: 2 ** 24, generate: 2 ** 20, batch: 2 ** 16, keys: 2 ** 25 }
const DIMENSIONS = ['prompt', 'generate', 'batch', 'keys'] as const

export function generationOf({ positions }: Decoder, dimensions: Record<string, number>): Generation {
  const generation: Generation = {
    ...USUAL,
    ...(positions && { prompt: Math.min(USUAL.prompt, Math.ceil(positions / 2)) }),
  }
  for (const [typed, size] of Object.entries(dimensions)) {
    const name = matchName(typed, DIMENSIONS)
    if (!name)
      throw new Refusal(`a decoder has no dimension ${quote(typed)}; it has ${listOf([...DIMENSIONS])}`)
    const least = name === 'generate' ? 0 : 1
    if (size < least || size > MOST[name])
      throw new Refusal(
        `the dimension ${name} is ${count(size)}; expected from ${least} to ${count(MOST[name])}`,
      )
    generation[name] = size
  }
  return generation
}

export function decodingOf(decoder: Decoder, generation: Generation): Decoding {
  const { prompt, generate, batch } = generation
  const kinds = layersByWindow(decoder)
  const kept = kinds.reduce((all, [window, layers]) => all + layers * Math.min(window, prompt + generate), 0)
  return {
    prompt,
    generate,
    batch,
    parameters: parameterCount(decoder),
    cachedValues: 2 * batch * decoder.keyHeads * decoder.headWidth * kept,
    ...(kinds.some(([window]) => window < Infinity) && { window: decoder.window }),
  }
}

/** What a design has to say in how a decoder is laid out. */
export interface DecoderOptions {
  hasVectorUnit: boolean
  /** Every layer and step is then written out, on seeded weights. */
  takesTokens: boolean
  cache?: NumberFormat
  /** Of the largest buffer in which scores can stay, if there is one. */
  roomBytes?: number
}

export function lowerDecoder(decoder: Decoder, generation: Generation, options: DecoderOptions): Lowered {
  const { hasVectorUnit, takesTokens, cache, roomBytes } = options
  const { keys } = generation
  const keysAtOnce = keys === undefined ? keysThatFit(roomBytes, decoder.headWidth) : () => keys
  const network = (takesTokens ? unrolledNetwork : repeatedNetwork)(decoder, generation, keysAtOnce)
  const lowered = lower(network, hasVectorUnit)
  const { ops, warnings } = lowered
  const last = (matches: (name: string) => boolean): (typeof ops)[number] | undefined =>
    ops.findLast(({ name }) => matches(String(name)))
  for (const op of ops)
    if (op.op === 'gemm' && layerKindOf(String(op.name)) === 'attention')
      Object.assign(op, { cached: true }, cache && { weight: cache.name })
  const firstStep = ops.find(({ name }) => phaseOf(String(name)) === 'decode')
  if (firstStep) firstStep.after = last((name) => phaseOf(name) === 'prefill')?.name
  const context = generation.prompt + generation.generate
  if (decoder.positions && context > decoder.positions)
    warnings.push(
      `the model has learnt ${count(decoder.positions)} positions, and this run has ${count(context)} tokens`,
    )
  if (decoder.experts)
    warnings.push({
      message: 'tokens are taken to spread evenly over as many experts as they can reach',
      flag: 'assumed',
    })
  return lowered
}
