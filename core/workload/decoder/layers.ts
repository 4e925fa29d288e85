/** A decoder's layers as nodes of a graph. Where the weights, keys and values come from is left to a subclass. */
import { Refusal } from '../../base/problems.ts'
import { apply, lazyConstant, NodeList, type Value } from '../model/graph.ts'
import { plus, times, unary } from '../operators/arithmetic.ts'
import { splitHeads } from '../operators/attention.ts'
import { concat, reshape, slice } from '../operators/moving.ts'
import { matmul } from '../operators/products.ts'
import { norm, softmax } from '../operators/rows.ts'
import type { Decoder } from './config.ts'
import type { KeysAtOnce } from './key-blocks.ts'

const EPSILON = 1e-5

/** Each is [batch][head][token][width]. */
export type Heads = Record<'queries' | 'keys' | 'values', Value>

export abstract class Layers {
  readonly list = new NodeList()
  readonly decoder: Decoder
  protected readonly keysAtOnce: KeysAtOnce
  /** What the names of the nodes that are added from now on start with, and how often each occurs. */
  prefix = ''
  repeat = 1

  constructor(decoder: Decoder, keysAtOnce: KeysAtOnce) {
    this.decoder = decoder
    this.keysAtOnce = keysAtOnce
  }

  protected abstract weights(name: string, shape: number[]): Value

  /** Gives [batch][token][head × width]. */
  protected abstract attend(heads: Heads): Value

  /** `type` is what ONNX would call it. */
  protected node(name: string, type: string, value: Value): Value {
    return this.list.add({ name: this.prefix + name, type, repeat: this.repeat }, value)
  }

  protected repeated<Made>(turns: number, make: () => Made): Made {
    const before = this.repeat
    this.repeat *= turns
    const made = make()
    this.repeat = before
    return made
  }

  /** From the embeddings of tokens, of which the first has the position `past`. */
  protected positioned(x: Value, past: number): Value {
    const { positions, width } = this.decoder
    if (!positions) return x
    const table = this.weights('positions', [Math.max(positions, past + x.shape[1]), width])
    return this.node('positions', 'Add', plus(x, slice(table, 0, past, past + x.shape[1])))
  }

  protected layer(input: Value, past: number): Value {
    const { heads, keyHeads, headWidth, width, biases, hasAfterNorms } = this.decoder
    const joined = (name: string, made: Value, residual: Value): Value =>
      this.node(
        `${name}_add`,
        'Add',
        plus(hasAfterNorms ? this.norm(`${name}_after_norm`, made) : made, residual),
      )
    const normal = this.norm('attention_norm', input)
    const project = (name: string, count: number): Value =>
      splitHeads(this.dense(name, normal, count * headWidth, biases.qkv), count)
    const context = this.attend({
      keys: this.placed('key', project('key', keyHeads), past),
      values: project('value', keyHeads),
      queries: this.placed('query', project('query', heads), past),
    })
    const x = joined('attention', this.dense('projection', context, width, biases.output), input)
    return joined('ffn', this.mixed(this.norm('ffn_norm', x)), x)
  }

  /** The scores of the token after the last. */
  protected logits(x: Value): Value {
    const { vocabulary, logitCap } = this.decoder
    const last = this.norm('final_norm', slice(x, 1, -1, Infinity))
    return this.capped('logits', this.dense('logits', last, vocabulary, false), logitCap)
  }

  /** Queries as rows, keys as columns and values as rows. Every query sees every one of these keys. */
  protected attended(suffix: string, { queries, keys, values }: Heads): Value {
    const shares = this.node(`softmax${suffix}`, 'Softmax', softmax(this.scores(suffix, queries, keys)))
    return this.node(`context${suffix}`, 'MatMul', matmul(shares, values))
  }

  protected scores(suffix: string, queries: Value, keys: Value): Value {
    const { headWidth, scoreCap } = this.decoder
    const products = this.node(`scores${suffix}`, 'MatMul', matmul(queries, keys))
    const scores = this.node(`scores_scale${suffix}`, 'Mul', times(products, 1 / Math.sqrt(headWidth)))
    return this.capped(`scores${suffix}`, scores, scoreCap)
  }

  /** What the blocks of keys so far gave, weighed anew, with what one more gives. */
  protected carriedOn(suffix: string, soFar: Value, weight: Value, more: Value): Value {
    const weighed = this.node(`context_rescale${suffix}`, 'Mul', times(soFar, weight))
    return this.node(`context_sum${suffix}`, 'Add', plus(more, weighed))
  }

  private capped(name: string, x: Value, cap: number | undefined): Value {
    return cap ? this.node(`${name}_cap`, 'Tanh', times(unary(times(x, 1 / cap), 'tanh'), cap)) : x
  }

  private dense(name: string, x: Value, outputs: number, hasBias: boolean): Value {
    const sums = matmul(x, this.weights(name, [x.shape[x.shape.length - 1], outputs]))
    return this.node(name, 'Gemm', plus(sums, hasBias ? this.weights(`${name}_bias`, [outputs]) : undefined))
  }

  private norm(name: string, x: Value): Value {
    const { norm: kind } = this.decoder
    const shape = x.shape.slice(-1)
    const gain = this.weights(`${name}_gain`, shape)
    const offset = kind === 'layer' ? this.weights(`${name}_bias`, shape) : undefined
    const type = kind === 'layer' ? 'LayerNormalization' : 'RMSNormalization'
    return this.node(name, type, norm(x, { function: kind, axis: -1, epsilon: EPSILON, gain, offset }))
  }

  /** The rotary embedding turns value i of a head with value i + width ÷ 2. */
  private placed(name: string, heads: Value, past: number): Value {
    const { hasHeadNorms, positions, ropeBase, headWidth } = this.decoder
    const x = hasHeadNorms ? this.norm(`${name}_norm`, heads) : heads
    if (positions) return x
    const half = headWidth / 2
    const tokens = x.shape[2]
    const table = (entry: (angle: number, isFirst: boolean) => number): Value =>
      lazyConstant([tokens, headWidth], 'float', () =>
        Float64Array.from({ length: tokens * headWidth }, (_, at) =>
          entry(
            (past + Math.floor(at / headWidth)) * ropeBase ** (-(at % half) / half),
            at % headWidth < half,
          ),
        ),
      )
    const swapped = concat([slice(x, 3, half, headWidth), slice(x, 3, 0, half)], 3)
    const sines = table((angle, isFirst) => (isFirst ? -1 : 1) * Math.sin(angle))
    return this.node(
      `${name}_rotary`,
      'RotaryEmbedding',
      plus(times(x, table(Math.cos)), times(swapped, sines)),
    )
  }

  private feedForward(name: string, x: Value, hiddenWidth: number): Value {
    const { width, activation, isGated, biases } = this.decoder
    const widened = (part: string): Value => this.dense(`${name}_${part}`, x, hiddenWidth, biases.feedForward)
    const active = this.node(
      `${name}_activation`,
      'Activation',
      unary(widened(isGated ? 'gate' : 'up'), activation),
    )
    const hidden = isGated ? this.node(`${name}_product`, 'Mul', times(widened('up'), active)) : active
    return this.dense(`${name}_down`, hidden, width, biases.feedForward)
  }

  private mixed(x: Value): Value {
    const { experts, hiddenWidth, width } = this.decoder
    if (!experts) return this.feedForward('ffn', x, hiddenWidth)
    const shares = this.node(
      'router_softmax',
      'Softmax',
      softmax(this.dense('router', x, experts.count, false)),
    )
    const tokens = reshape(x, [-1, width])
    const visits = tokens.shape[0] * experts.chosen
    const active = Math.min(experts.count, visits)
    const loads = [
      { rows: Math.floor(visits / active), count: active - (visits % active) },
      { rows: Math.ceil(visits / active), count: visits % active },
    ].filter(({ count }) => count > 0)
    const made = loads.map(({ rows, count }, at) =>
      this.repeated(count, () => {
        const name = `expert${at > 0 ? '_busier' : ''}`
        const own = this.feedForward(name, slice(tokens, 0, 0, rows), experts.width)
        const weighted = times(own, slice(slice(reshape(shares, [-1, experts.count]), 0, 0, rows), 1, 0, 1))
        return this.node(`${name}_weight`, 'Mul', weighted)
      }),
    )
    const routed = this.gathered('experts', made, x.shape)
    if (experts.sharedWidth === 0) return routed
    const gate = this.node(
      'shared_sigmoid',
      'Sigmoid',
      unary(this.dense('shared_router', x, 1, false), 'sigmoid'),
    )
    return this.node(
      'shared_add',
      'Add',
      plus(times(this.feedForward('shared', x, experts.sharedWidth), gate), routed),
    )
  }

  /** A value that is put together from repeats of some parts. It has a shape, and nothing to evaluate. */
  protected gathered(name: string, parts: Value[], shape: number[]): Value {
    const evaluate = (): never => {
      throw new Refusal('it stands for repeated work')
    }
    return this.node(name, 'Concat', apply(parts, { role: { kind: 'move' }, shape, evaluate }))
  }
}
