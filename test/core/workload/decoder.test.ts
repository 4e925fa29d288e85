import { describe, expect, test } from 'vitest'
import { Located } from '../../../core/base/source.ts'
import { parseConstraint } from '../../../core/explore/constraint.ts'
import { figuresOf } from '../../../core/explore/summary.ts'
import { estimate, simulate } from '../../../core/run/fidelities.ts'
import { Loader } from '../../../core/run/loader.ts'
import type { Files } from '../../../core/run/sources.ts'
import { builtInDecoder, DECODER_NAMES } from '../../../core/workload/decoder/built-in.ts'
import { parameterCount } from '../../../core/workload/decoder/config.ts'
import { seededWeights } from '../../../core/workload/decoder/unrolled.ts'
import { dramBytes } from '../../support/designs.ts'
import { estimated, simulated } from '../../support/run.ts'

type Fields = Record<string, unknown>

function system(mac: Fields, size = '8 MiB', hasVectorUnit = false, side = 128) {
  return {
    systole: 1,
    clock: '1 GHz',
    blocks: {
      dram: { type: 'dram', bandwidth: '50 GB/s' },
      buffer: { type: 'sram', size },
      array: { type: 'systolic-array', rows: side, cols: side, overlap: true },
      mac,
      ...(hasVectorUnit && { vector: { type: 'vector-unit', lanes: side } }),
    },
    wires: [
      ...['dram -> buffer -> array.a', 'buffer -> array.b', 'array.c -> buffer', 'mac -> array.pe'],
      ...(hasVectorUnit ? ['buffer -> vector.a', 'buffer -> vector.b', 'vector.c -> buffer'] : []),
    ],
  }
}

function jobWith(config: Fields, design: Fields, tokens: number[] = []) {
  const files = {
    workload: () => ({ list: Located.at(config, { file: 'config.json' }), warnings: [] }),
    samples: () => ({
      shape: [1, tokens.length],
      arePictures: false,
      read: (start: number, length: number) => Float64Array.from(tokens.slice(start, start + length)),
    }),
  } as unknown as Files
  return new Loader(files).job({ text: JSON.stringify({ ...design, workload: 'config.json' }) })
}

const TINY = {
  model_type: 'llama',
  vocab_size: 11,
  hidden_size: 16,
  intermediate_size: 24,
  num_hidden_layers: 2,
  num_attention_heads: 4,
  num_key_value_heads: 2,
}
const ALONE = { systole: 1, blocks: { array: { type: 'systolic-array' } } }

test("built-in decoders have their models' published numbers of parameters", () => {
  expect(
    Object.fromEntries(DECODER_NAMES.map((name) => [name, parameterCount(builtInDecoder(name)!)])),
  ).toEqual({
    'llama2-7b': 6_738_415_616,
    'llama3-1b': 1_235_814_400,
    'llama3-8b': 8_030_261_248,
    'llama3-70b': 70_553_706_496,
    'mistral-7b': 7_241_732_096,
    'mixtral-8x7b': 46_702_792_704,
    'qwen2-7b': 7_615_616_512,
    'gemma2-2b': 2_614_341_888,
    'gpt2-small': 124_439_808,
  })
})

describe('multiply-adds, by hand', () => {
  // Five tokens in and four steps: 25 pairs of a query and a key in the one block, then 6 + 7 + 8 + 9.
  // A pair takes 2 × 16 for its score and its value; with a window of 7, the steps have 6 + 7 + 7 + 7.
  const projections = 16 * (16 + 8 + 8 + 16)
  const gated = 3 * 16 * 24
  const experts = { num_experts_per_tok: 2, moe_intermediate_size: 6 }
  test.each([
    [TINY, projections + gated, 2 * 55 * 32],
    [{ ...TINY, model_type: 'mistral', sliding_window: 7 }, projections + gated, 2 * 52 * 32],
    [{ ...TINY, model_type: 'qwen2', sliding_window: 7 }, projections + gated, 2 * 55 * 32],
    [{ ...TINY, model_type: 'qwen3', head_dim: 8 }, 2 * projections + gated, 2 * 55 * 64],
    [{ ...TINY, model_type: 'gemma2', head_dim: 4, sliding_window: 7 }, projections + gated, (55 + 52) * 32],
    [
      { ...TINY, ...experts, model_type: 'mixtral', num_local_experts: 7 },
      projections + 16 * 7 + 2 * gated,
      2 * 55 * 32,
    ],
    [
      { ...TINY, ...experts, model_type: 'qwen2_moe', num_experts: 3, shared_expert_intermediate_size: 24 },
      projections + 16 * 3 + 2 * 3 * 16 * 6 + gated + 16,
      2 * 55 * 32,
    ],
    [{ model_type: 'gpt2', vocab_size: 11, n_embd: 16, n_layer: 2, n_head: 4 }, 12 * 16 * 16, 2 * 55 * 32],
  ])('%j', (config, eachToken, attention) => {
    const result = estimate(jobWith(config, { ...ALONE, dimensions: { prompt: 5, generate: 4, batch: 3 } }))
    expect(result.macs).toBe(3 * (2 * 9 * eachToken + attention + 5 * 16 * 11))
  })
})

test.each([
  [{ model_type: 'mamba' }, /family "mamba" is not known; Systole knows llama, mistral/],
  [{ ...TINY, hidden_size: undefined }, /hidden_size is missing/],
  [{ ...TINY, num_key_value_heads: 3 }, /3 heads of keys do not divide 4/],
  [{ ...TINY, num_hidden_layers: 1e9 }, /num_hidden_layers is 1000000000/],
])('refuses the config %j', (config, message) => expect(() => jobWith(config, ALONE)).toThrow(message))

/** Llama's equations, one token at a time, with nothing kept but the earlier keys and values. */
function plainLogits(tokens: number[]) {
  const times = (x: number[], name: string, n: number) => {
    const weights = seededWeights(name, [x.length, n])
    return Array.from({ length: n }, (_, j) =>
      x.reduce((sum, value, i) => sum + value * weights[i * n + j], 0),
    )
  }
  const norm = (x: number[], name: string) => {
    const size = Math.sqrt(x.reduce((sum, value) => sum + value * value, 0) / 16 + 1e-5)
    return x.map((value, i) => (value / size) * seededWeights(`${name}_gain`, [16])[i])
  }
  const turned = (x: number[], position: number) =>
    x.map((value, i) => {
      const angle = position / 100 ** (i % 2)
      return value * Math.cos(angle) + (i % 4 < 2 ? -x[i + 2] : x[i - 2]) * Math.sin(angle)
    })
  const seen: Record<string, { key: number[]; value: number[] }[]> = { layer1: [], layer2: [] }
  return tokens.map((token, position) => {
    let x = Array.from(seededWeights('embedding', [11, 16]).subarray(16 * token, 16 * token + 16))
    for (const [layer, past] of Object.entries(seen)) {
      const normal = norm(x, `${layer}/attention_norm`)
      const query = turned(times(normal, `${layer}/query`, 16), position)
      past.push({
        key: turned(times(normal, `${layer}/key`, 8), position),
        value: times(normal, `${layer}/value`, 8),
      })
      const context = query.map((_, i) => {
        const own = i - (i % 4)
        const shared = 4 * Math.floor(i / 8)
        const shares = past.map(({ key }) =>
          Math.exp([0, 1, 2, 3].reduce((sum, d) => sum + query[own + d] * key[shared + d], 0) / 2),
        )
        return (
          past.reduce((sum, { value }, j) => sum + shares[j] * value[shared + (i % 4)], 0) /
          shares.reduce((p, q) => p + q)
        )
      })
      x = times(context, `${layer}/projection`, 16).map((value, i) => value + x[i])
      const [gate, up] = ['gate', 'up'].map((part) =>
        times(norm(x, `${layer}/ffn_norm`), `${layer}/ffn_${part}`, 24),
      )
      const hidden = gate.map((value, i) => (up[i] * value) / (1 + Math.exp(-value)))
      x = times(hidden, `${layer}/ffn_down`, 16).map((value, i) => value + x[i])
    }
    return times(norm(x, 'final_norm'), 'logits', 11)
  })
}

describe('a tiny decoder on real tokens', () => {
  const tokens = [3, 9, 0, 7, 7]
  const logitsOf = async (mac: Fields, prompt: number, hasVectorUnit: boolean, keys?: number) => {
    const dimensions = { prompt, generate: tokens.length - prompt, keys }
    const design = { ...system(mac, '4 KiB', hasVectorUnit, 4), dimensions, inputs: 'tokens.npy' }
    const result = await simulate(jobWith(TINY, design, tokens), { outputs: true })
    expect(result.check?.passed).toBe(true)
    return [result.network?.outputs?.logits].flat(5) as number[]
  }
  const distance = (x: number[], y: number[]) => Math.max(...y.map((value, at) => Math.abs(value - x[at])))

  test.each([
    [{ type: 'float-mac', input: 'fp32' }, true, 1e-3],
    [{ type: 'float-mac', input: 'fp32' }, false, 1e-5],
    [{ type: 'float-mac', input: 'fp16' }, true, 0.02],
    [{ type: 'mac', input: 'int16', weight: 'int8', accumulator: 'int48' }, false, 0.1],
  ])('gives the logits of a plain reference, with %j', async (mac, hasVectorUnit, bound) => {
    expect(distance(await logitsOf(mac, 3, hasVectorUnit), plainLogits(tokens).slice(2).flat())).toBeLessThan(
      bound,
    )
  })

  test.each([true, false])(
    'gives them with a running softmax over two keys at a time (vector unit: %s)',
    async (hasVectorUnit) => {
      const logits = await logitsOf({ type: 'float-mac', input: 'fp32' }, 3, hasVectorUnit, 2)
      expect(distance(logits, plainLogits(tokens).slice(2).flat())).toBeLessThan(hasVectorUnit ? 1e-3 : 1e-5)
    },
  )

  test('gives the same from its cache as from the longer prompt', async () => {
    const mac = { type: 'float-mac', input: 'fp32' }
    // The mapper cuts the longer prompt's sums elsewhere, so they round differently.
    expect(distance((await logitsOf(mac, 2, true)).slice(-11), await logitsOf(mac, 5, true))).toBeLessThan(
      1e-6,
    )
  })
})

describe('Llama-3-8B', () => {
  const run = (dimensions: Fields, rest: Fields = {}) =>
    estimated({
      ...system({ type: 'mac', weight: 'int4' }, '8 MiB', true),
      workload: 'llama3-8b',
      dimensions,
      ...rest,
    })

  test('decodes int4 near the roofline of its memory, and writes no scores to it', () => {
    const result = run({ prompt: 2048, generate: 1024 })
    // All but the embedding's table at half a byte, and 64 KiB of cache for each token of the mean context.
    const roof = 50e9 / ((8_030_261_248 - 128_256 * 4096) / 2 + 65_536 * 2560.5)
    expect(result.tokens!.perSecond! / roof).toBeGreaterThan(0.8)
    expect(result.tokens!.perSecond! / roof).toBeLessThan(1)
    expect(result.bottleneck?.text).toMatch(/Weight loading is the limit/)
    const scores = result.ops.filter(({ name }) => /^prefill\/(scores|softmax)/.test(name))
    expect(scores.map(({ tensors }) => tensors?.at(-1)?.bytes)).toEqual(new Array(24).fill(0))
    expect(
      parseConstraint('tokens.perSecond > 10 and tokens.firstTokenSeconds < 2 s').holds(figuresOf(result)),
    ).toBe(true)
  })

  test('keeps the scores of a long prompt in a small buffer, by a running softmax', () => {
    const small = system({ type: 'mac', weight: 'int4' }, '1 MiB', true)
    const [running, whole] = [undefined, 32_768].map((keys) =>
      run({ prompt: 32_768, generate: 0, keys }, small),
    )
    const scoreBytes = ({ ops }: typeof whole) =>
      ops
        .filter(({ name }) => /scores|softmax/.test(name))
        .reduce((all, { tensors }) => all + tensors!.at(-1)!.bytes, 0)
    expect(running.macs).toBe(whole.macs)
    expect(scoreBytes(running)).toBe(0)
    expect(scoreBytes(whole)).toBeGreaterThan(1e11)
    expect(running.energyJoules).toBeLessThan(whole.energyJoules!)
  })

  test('has a cache of its own format', () => {
    expect(run({ prompt: 100, generate: 0 }, { cache: 'int4' }).tokens).toMatchObject({
      cacheBytes: 100 * 32_768,
      perSecond: null,
    })
  })
})

test.each([
  [{ weight: 'int4' }, { cached: true }, 8],
  [{ weight: 'uint3' }, { weight: 'int8' }, 8],
  [{}, { weight: 'int2' }, 2],
])('a port built for %j takes a second operand that is %j', async (mac, op, bits) => {
  const workload = [{ op: 'gemm', m: 9, n: 40, k: 24, ...op }]
  for (const size of ['300 B', '64 KiB']) {
    const design = { ...system({ type: 'mac', ...mac }, size, false, 4), workload }
    const result = await simulated(design)
    expect([result.check?.passed, result.macs, dramBytes(result)]).toEqual([
      true,
      9 * 40 * 24,
      dramBytes(estimated(design)),
    ])
    expect(result.ops[0].tensors?.[1].leastBytes).toBe((40 * 24 * bits) / 8)
  }
})
