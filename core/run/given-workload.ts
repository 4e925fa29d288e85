/** From what a design names as its workload to a list of ops: a network is lowered, and a decoder is first laid out. */
import { warningMessage } from '../base/flags.ts'
import { InputError, Refusal, type Place } from '../base/problems.ts'
import type { Decoding } from '../base/result.ts'
import { Located } from '../base/source.ts'
import type { Design } from '../design/design.ts'
import { format } from '../numeric/format-param.ts'
import { decoderOf, isConfig, type Decoder } from '../workload/decoder/config.ts'
import { decodingOf, generationOf, lowerDecoder } from '../workload/decoder/index.ts'
import type { Network } from '../workload/model/graph.ts'
import { lower, type Lowered } from '../workload/model/lowering.ts'
import { requantise } from '../workload/ops/vector/map.ts'
import type { System } from '../design/system.ts'

export interface Listed {
  list: Located
  warnings: string[]
  lowered?: Lowered
  decoding?: Decoding
}

/** Where a model's ops stand: in its file, or where a built-in one is named. */
export interface Named {
  name: string
  place: Place
}

/** What sizes a workload: its own dimensions, and the room that attention has. */
export interface Sizes {
  dimensions: Record<string, number>
  roomBytes: number | undefined
}

const CACHE = format({ help: 'The format of keys and values.', hasBlocks: true })

export function hasVectorUnit({ blocks }: Design): boolean {
  return blocks.some(({ definition }) => definition?.ops.includes(requantise))
}

/** The largest buffer through which an engine's results can return to it, rounded down to a power of two. */
export function returningRoom({ routes }: System): number | undefined {
  const rooms = [...routes.values()]
    .flatMap(({ a, c }) => c.filter((level) => a.includes(level) && level !== a.at(-1)))
    .map(({ block }) => block.hardware.capacityBytes)
    .filter((bytes) => bytes > 0 && bytes < Infinity)
  return rooms.length > 0 ? 2 ** Math.floor(Math.log2(Math.max(...rooms))) : undefined
}

function at<Made>(place: (field?: string) => Place, make: () => Made): Made {
  try {
    return make()
  } catch (error) {
    throw error instanceof Refusal ? new InputError(error.message, place(error.field)) : error
  }
}

function listed(lowered: Lowered, { name, place }: Named): Listed {
  const warnings = lowered.warnings.map((warning) => `${name}: ${warningMessage(warning)}`)
  return { list: Located.at(lowered.ops, place), warnings, lowered }
}

export function listNetwork(network: Network, named: Named, design: Design): Listed {
  return listed(
    at(
      () => named.place,
      () => lower(network, hasVectorUnit(design)),
    ),
    named,
  )
}

export function readConfig(config: Located): Decoder {
  const placeOf = (field?: string): Place =>
    (config.entries()?.find(([key]) => key === field)?.[1] ?? config).place
  return at(placeOf, () => decoderOf(isConfig(config.value) ? config.value : {}))
}

export function listDecoder(
  decoder: Decoder,
  named: Named,
  design: Design,
  { dimensions, roomBytes }: Sizes,
): Listed {
  const placeOf = (entry: string) => (): Place => design.fields.get(entry)?.place ?? named.place
  const generation = at(placeOf('dimensions'), () => generationOf(decoder, dimensions))
  const written = design.fields.get('cache')
  const options = {
    hasVectorUnit: hasVectorUnit(design),
    roomBytes,
    takesTokens: design.fields.has('inputs'),
    cache: written && at(placeOf('cache'), () => CACHE.read(written.value)),
  }
  const lowered = at(placeOf('inputs'), () => lowerDecoder(decoder, generation, options))
  return { ...listed(lowered, named), decoding: decodingOf(decoder, generation) }
}
