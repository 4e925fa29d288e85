/** A small decoder with every layer and step written out, on seeded weights, so that real tokens can go through it. */
import { count } from '../../base/display.ts'
import { Refusal } from '../../base/problems.ts'
import { Random } from '../../numeric/random.ts'
import { elementCount } from '../../numeric/tensor.ts'
import { lazyConstant, type Network, type Value } from '../model/graph.ts'
import { gather } from '../operators/indexing.ts'
import { concat, reshape, slice, transpose } from '../operators/moving.ts'
import { parameterCount, type Decoder } from './config.ts'
import { Layers, type Heads } from './layers.ts'
import type { Generation } from './repeated.ts'
import type { KeysAtOnce } from './key-blocks.ts'
import { binary, plus, times, unary } from '../operators/arithmetic.ts'
import { matmul } from '../operators/products.ts'
import { reduce } from '../operators/rows.ts'

const MOST_PARAMETERS = 2 ** 24
const MOST_LAYER_TOKENS = 512

/** They depend on their name alone. A gain is near 1, and a product keeps the size of its inputs. */
export function seededWeights(name: string, shape: number[]): Float64Array {
  const random = new Random(1, name)
  const isTable = name === 'embedding' || name === 'positions'
  const spread = isTable ? 1 : shape.length === 1 ? 0.25 : Math.sqrt(3 / shape[0])
  const centre = name.endsWith('_gain') ? 1 : 0
  return Float64Array.from(
    { length: elementCount(shape) },
    () => centre + spread * (2 * random.fraction() - 1),
  )
}

type Running = Record<'greatest' | 'sum' | 'context', Value>

class Unrolled extends Layers {
  private readonly known = new Map<string, Value>()
  private readonly cache: Omit<Heads, 'queries'>[] = []
  /** Of the layer in hand; undefined before and after the layers. */
  private index: number | undefined

  /** The logits after some more tokens. */
  pass(phase: string, tokens: Value, past: number): Value {
    const { vocabulary, width, layers } = this.decoder
    this.prefix = `${phase}/`
    const embedded = gather(this.weights('embedding', [vocabulary, width]), tokens, 0)
    let x = this.positioned(this.node('embedding', 'Gather', embedded), past)
    for (this.index = 0; this.index < layers; this.index++) {
      this.prefix = `${phase}/layer${this.index + 1}/`
      x = this.layer(x, past)
    }
    this.index = undefined
    this.prefix = `${phase}/`
    return this.logits(x)
  }

  protected weights(own: string, shape: number[]): Value {
    if (own === 'logits' && this.decoder.isTied)
      return transpose(this.weights('embedding', shape.toReversed()))
    const name = this.index === undefined ? own : `layer${this.index + 1}/${own}`
    const value = this.known.get(name) ?? lazyConstant(shape, 'float', () => seededWeights(name, shape))
    this.known.set(name, value)
    return value
  }

  /** Each token's queries are a product of their own, with just the keys that the mask leaves it. */
  protected attend({ queries, ...fresh }: Heads): Value {
    const { keyHeads, headWidth, window, isWindowed } = this.decoder
    const { index = 0 } = this
    const [batch, , tokens] = queries.shape
    const grown = (name: 'keys' | 'values'): Value =>
      this.node(
        name,
        'Concat',
        this.cache[index] ? concat([this.cache[index][name], fresh[name]], 2) : fresh[name],
      )
    const { keys, values } = (this.cache[index] = { keys: grown('keys'), values: grown('values') })
    const contexts = Array.from({ length: tokens }, (_, token) => {
      const end = keys.shape[2] - tokens + token + 1
      const start = isWindowed(index) ? Math.max(0, end - window) : 0
      const context = this.blockByBlock(tokens > 1 ? String(token + 1) : '', {
        queries: reshape(slice(queries, 2, token, token + 1), [batch, keyHeads, -1, headWidth]),
        keys: transpose(slice(keys, 2, start, end), [0, 1, 3, 2]),
        values: slice(values, 2, start, end),
      })
      return reshape(context, [batch, 1, -1])
    })
    return this.node('contexts', 'Concat', concat(contexts, 1))
  }

  /** A running softmax: each row carries its greatest score so far, the sum of the powers below it, and their context. */
  private blockByBlock(suffix: string, heads: Heads): Value {
    const { queries, keys, values } = heads
    const length = keys.shape[3]
    const block = this.keysAtOnce(queries.shape[2], length)
    if (length <= block) return this.attended(suffix, heads)
    const step = (start: number, before?: Running): Running => {
      const name = `${suffix}_block${start / block + 1}`
      const noted = (part: string, value: Value): Value =>
        this.node(`softmax${name}_${part}`, 'Softmax', value)
      const scores = this.scores(name, queries, slice(keys, 3, start, start + block))
      const own = noted('max', reduce(scores, 'max', [3]))
      const greatest = before ? noted('greatest', binary(own, 'max', before.greatest)) : own
      const below = (part: string, x: Value): Value =>
        noted(part, unary(binary(x, 'subtract', greatest), 'exp'))
      const powers = below('powers', scores)
      const sum = noted('sum', reduce(powers, 'sum', [3]))
      const context = this.node(
        `context${name}`,
        'MatMul',
        matmul(powers, slice(values, 2, start, start + block)),
      )
      if (!before) return { greatest, sum, context }
      const weight = below('weight', before.greatest)
      return {
        greatest,
        sum: noted('total', plus(sum, times(before.sum, weight))),
        context: this.carriedOn(name, before.context, weight, context),
      }
    }
    let running = step(0)
    for (let start = block; start < length; start += block) running = step(start, running)
    return this.node(`context${suffix}_share`, 'Div', binary(running.context, 'divide', running.sum))
  }
}

/** Its input is the prompt and then the token of each step; its output, the logits after the prompt and each step. */
export function unrolledNetwork(
  decoder: Decoder,
  { prompt, generate, batch }: Generation,
  keysAtOnce: KeysAtOnce,
): Network {
  const advice = 'leave the inputs out, and each op is simulated on random operands'
  if (decoder.experts)
    throw new Refusal(`a mixture of experts takes no inputs, since its routing is assumed; ${advice}`)
  if (parameterCount(decoder) > MOST_PARAMETERS || decoder.layers * (prompt + generate) > MOST_LAYER_TOKENS) {
    const limits = `${count(MOST_PARAMETERS)} parameters, and ${count(MOST_LAYER_TOKENS)} for its layers times its tokens`
    throw new Refusal(`a decoder that takes inputs may have ${limits}; ${advice}`)
  }
  const tokens: Value = { shape: [batch, prompt + generate], type: 'int64' }
  const net = new Unrolled(decoder, keysAtOnce)
  const all = [net.pass('prefill', slice(tokens, 1, 0, prompt), 0)]
  for (let past = prompt; past < prompt + generate; past++)
    all.push(net.pass(`decode/step${past - prompt + 1}`, slice(tokens, 1, past, past + 1), past))
  const logits = net.list.add({ name: 'logits', type: 'Concat' }, concat(all, 1))
  return {
    inputs: new Map([['tokens', tokens]]),
    outputs: new Map([['logits', logits]]),
    nodes: net.list.nodes,
    gaps: [],
    notes: ["a config.json has no weights, so the decoder's are seeded random ones"],
    vetWeights: () => undefined,
  }
}
