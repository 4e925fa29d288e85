/** A decoder with one of each layer, head and step, and a count of their repeats. Its size follows none of those. */
import type { Network, Value } from '../model/graph.ts'
import { weights } from '../networks/sketch.ts'
import type { Decoder } from './config.ts'
import { Layers, type Heads } from './layers.ts'
import type { KeysAtOnce } from './key-blocks.ts'

export interface Generation {
  prompt: number
  generate: number
  batch: number
  /** Those that attention takes at once, where the design says. */
  keys?: number
}

/** Queries that all attend to the same number of keys, and how often that happens. */
interface Piece {
  queries: number
  keys: number
  turns: number
  /** Whether it carries on the running softmax of the keys before its own. */
  carriesOn?: boolean
}

/** The prompt's queries go in blocks. Each skips the keys that are masked for all of it. */
const MOST_BLOCKS = 8
const BLOCK_GRAIN = 128

function prefillPieces(prompt: number, window: number): Piece[] {
  const height = BLOCK_GRAIN * Math.ceil(prompt / (MOST_BLOCKS * BLOCK_GRAIN))
  const pieces: Piece[] = []
  for (let start = 0; start < prompt; start += height) {
    const queries = Math.min(height, prompt - start)
    pieces.push({ queries, keys: queries + Math.min(start, window - 1), turns: 1 })
  }
  return pieces
}

/** A run of steps counts as so many of its middle one, which has the same multiply-adds and the same bytes. */
function decodePieces({ prompt, generate }: Generation, window: number): Piece[] {
  const growing = Math.max(0, Math.min(generate, window - prompt))
  const middle = prompt + (growing + 1) / 2
  return [
    { queries: 1, keys: Math.floor(middle), turns: Math.floor(growing / 2) },
    { queries: 1, keys: Math.ceil(middle), turns: Math.ceil(growing / 2) },
    { queries: 1, keys: window, turns: generate - growing },
  ].filter(({ turns }) => turns > 0)
}

/** A piece that goes through its keys in blocks has at most this many queries, so that its strips stay low. */
const MOST_QUERIES = 1024

/** `extent` as so many times `size`, and the rest. */
function partsOf(extent: number, size: number): { size: number; count: number }[] {
  return [
    { size, count: Math.floor(extent / size) },
    { size: extent % size, count: 1 },
  ].filter((part) => part.size > 0 && part.count > 0)
}

function inBlocks(piece: Piece, block: number): Piece[] {
  if (piece.keys <= block) return [piece]
  return partsOf(piece.queries, MOST_QUERIES).flatMap(({ size: queries, count }) => {
    const turns = piece.turns * count
    const later = partsOf(piece.keys - block, block).map(({ size: keys, count: blocks }) => ({
      queries,
      keys,
      turns: turns * blocks,
      carriesOn: true,
    }))
    return [{ queries, keys: block, turns }, ...later]
  })
}

/** Equal pieces become one. */
function merged(pieces: Piece[]): Piece[] {
  const alike = Map.groupBy(
    pieces,
    ({ queries, keys, carriesOn }) => `${queries} ${keys} ${carriesOn}`,
  ).values()
  return [...alike].map((all) => ({ ...all[0], turns: all.reduce((sum, { turns }) => sum + turns, 0) }))
}

/** For each window that some layers have: how many have it. */
export function layersByWindow({ layers, window, isWindowed }: Decoder): [window: number, layers: number][] {
  const within = Array.from({ length: layers }, (_, layer) => isWindowed(layer)).filter(Boolean).length
  const kinds: [number, number][] = [
    [Infinity, layers - within],
    [window, within],
  ]
  return kinds.filter(([, count]) => count > 0)
}

class Repeated extends Layers {
  readonly inputs = new Map<string, Value>()
  readonly outputs = new Map<string, Value>()
  private pieces: Piece[] = []

  pass(phase: string, [batch, tokens]: number[], steps: number, piecesOf: (window: number) => Piece[]): void {
    const { width, layers, heads, keyHeads } = this.decoder
    this.pieces = merged(
      layersByWindow(this.decoder).flatMap(([window, count]) =>
        piecesOf(window).flatMap((piece) =>
          inBlocks(
            { ...piece, turns: piece.turns * count * batch * keyHeads },
            this.keysAtOnce((heads / keyHeads) * piece.queries, piece.keys),
          ),
        ),
      ),
    )
    this.prefix = `${phase}/`
    this.repeat = steps
    const x = this.positioned(this.input('embeddings', [batch, tokens, width]), 0)
    this.outputs.set(`${phase}/logits`, this.logits(this.repeated(layers, () => this.layer(x, 0))))
  }

  protected weights(_: string, shape: number[]): Value {
    return weights(...shape)
  }

  /** Keys and values go out to the cache, and each piece of attention reads its own from there. */
  protected attend({ queries, keys, values }: Heads): Value {
    const { heads, keyHeads, headWidth } = this.decoder
    const [batch, , tokens] = queries.shape
    const { repeat } = this
    for (const [name, made] of Object.entries({ keys, values }))
      this.outputs.set(this.prefix + name, this.node(name, 'Reshape', made))
    const contexts = this.pieces.map((piece, at) => {
      const suffix = this.pieces.length > 1 ? String(at + 1) : ''
      this.repeat = piece.turns
      const rows = (heads / keyHeads) * piece.queries
      const context = this.attended(suffix, {
        queries: this.gathered(`queries${suffix}`, [queries], [rows, headWidth]),
        keys: this.input(`keys${suffix}`, [headWidth, piece.keys]),
        values: this.input(`values${suffix}`, [piece.keys, headWidth]),
      })
      if (!piece.carriesOn) return context
      // The softmax finds each row's greatest score and its sum as it goes, and those give the weight.
      const soFar = this.input(`so_far${suffix}`, [rows, headWidth])
      return this.carriedOn(suffix, soFar, this.input(`weight${suffix}`, [rows, 1]), context)
    })
    this.repeat = repeat
    return this.gathered('contexts', contexts, [batch, tokens, heads * headWidth])
  }

  private input(name: string, shape: number[]): Value {
    const value: Value = { shape, type: 'float' }
    this.inputs.set(this.prefix + name, value)
    return value
  }
}

export function repeatedNetwork(decoder: Decoder, generation: Generation, keysAtOnce: KeysAtOnce): Network {
  const { prompt, generate, batch } = generation
  const net = new Repeated(decoder, keysAtOnce)
  net.pass('prefill', [batch, prompt], 1, (window) => prefillPieces(prompt, window))
  if (generate > 0) net.pass('decode', [batch, 1], generate, (window) => decodePieces(generation, window))
  return { inputs: net.inputs, outputs: net.outputs, nodes: net.list.nodes, gaps: [], notes: [] }
}
