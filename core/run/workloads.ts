/** Reads the workload of a design, and remembers it for the design's variants. */
import { flagsRaisedBy } from '../base/flags.ts'
import { LIMITS } from '../base/limits.ts'
import { integer } from '../base/params.ts'
import { InputError, type Problem } from '../base/problems.ts'
import { Problems } from '../base/reading.ts'
import type { Result } from '../base/result.ts'
import { Located } from '../base/source.ts'
import type { Design, DesignSource } from '../design/design.ts'
import type { Workload } from '../mapping/job.ts'
import type { OperandData } from '../workload/data.ts'
import { builtInDecoder } from '../workload/decoder/built-in.ts'
import { isConfig } from '../workload/decoder/config.ts'
import type { Lowered } from '../workload/model/lowering.ts'
import { builtInNetwork, NETWORK_NAMES } from '../workload/networks/index.ts'
import type { Op } from '../workload/op.ts'
import { readOps } from '../workload/workload.ts'
import { inferenceOf, SAMPLE_ENTRIES } from './given-samples.ts'
import {
  hasVectorUnit,
  listDecoder,
  listNetwork,
  readConfig,
  type Listed,
  type Sizes,
} from './given-workload.ts'
import { builtInName, type Files, type Pinned } from './sources.ts'

const DIMENSION = integer({ help: 'A size.', min: 0, max: LIMITS.opSize })

/** A workload, with the places in the design's text at which its problems and its ops point. */
interface Known {
  workload: Workload
  places: string
}

export class Workloads {
  private readonly files: Files
  private readonly pinned: Pinned
  private readonly kept: number
  /** A list belongs to the text in which it stands. One that is named serves every text that names it. */
  private readonly listed = new WeakMap<Design, Map<string, Known>>()
  private readonly named = new Map<string, Known>()

  constructor(files: Files, pinned: Pinned, kept: number) {
    this.files = files
    this.pinned = pinned
    this.kept = kept
  }

  /** `design` is `parsed` with the source's settings. Undefined where `problems` has been given an error. */
  of(
    parsed: Design,
    design: Design,
    source: DesignSource,
    roomBytes: number | undefined,
    problems: Problems,
  ): Workload | undefined {
    const written =
      source.workload === undefined
        ? design.fields.get('workload')
        : Located.at(source.workload, { file: '--workload' })
    if (!written) {
      const message =
        'the design has no workload, so only its area and clock are known; add ops, or name a network'
      return {
        name: 'none',
        ops: [],
        imported: undefined,
        isNetwork: false,
        operandFiles: [],
        warnings: [{ file: design.file, severity: 'warning', message }],
      }
    }
    const isListed = typeof written.value === 'object'
    const entries = ['dimensions', 'cache', ...SAMPLE_ENTRIES].map((name) => design.fields.get(name))
    const key = JSON.stringify([
      isListed ? '' : String(written.value),
      design.opSettings.map(({ op, field, value }) => [op, field, value.value]),
      source.dimensions,
      entries.map((entry) => entry?.value),
      hasVectorUnit(design),
    ])
    const places = JSON.stringify([design.file, written.place, entries.map((entry) => entry?.place)])
    const cache = isListed ? (this.listed.get(parsed) ?? new Map<string, Known>()) : this.named
    if (isListed) this.listed.set(parsed, cache)
    const known = cache.get(key) ?? cache.get(`${key} ${roomBytes}`)
    if (known?.places === places) return known.workload
    const own = new Problems()
    const workload = own.attempt(
      'workload',
      () => written.place,
      () => this.read(written, design, source, roomBytes, own),
    )
    if (!workload || own.hasErrors) {
      problems.list.push(...own.list)
      return undefined
    }
    // Only a decoder is laid out for the room.
    const name = workload.decoding ? `${key} ${roomBytes}` : key
    if (cache.size >= this.kept && !cache.has(name)) cache.clear()
    cache.set(name, { workload, places })
    return workload
  }

  private read(
    written: Located,
    design: Design,
    source: DesignSource,
    roomBytes: number | undefined,
    problems: Problems,
  ): Workload {
    const operandFiles: OperandData[] = []
    const opsIn = (list: Located, beside: string | undefined): Op[] =>
      readOps(list, {
        settings: design.opSettings,
        problems,
        operandFile: (path) => {
          const data = this.files.operand(path, beside)
          operandFiles.push(data)
          return data
        },
      })
    const withReadersWarnings = (own: string[]): Problem[] =>
      [...new Set([...own, ...operandFiles.flatMap((data) => data.warnings ?? [])])].map((message) => ({
        ...written.place,
        severity: 'warning',
        message,
      }))
    const withInference = (workload: Workload, lowered?: Lowered): Workload => {
      // A design's inputs belong to its own model, and not to a network that a command puts in its place.
      if (
        source.workload !== undefined &&
        !lowered?.network.vetWeights &&
        design.fields.get('inputs')?.place.file === design.file
      )
        return workload
      const inference = inferenceOf(design, lowered, (path) => this.files.samples(path, design.file))
      const remarks =
        inference instanceof InputError
          ? inference.problems.map((problem): Problem => ({
              ...problem,
              severity: 'warning',
              message: `${problem.message}; so it can be estimated, but not simulated`,
            }))
          : (inference?.files ?? [])
              .flatMap((file) => file.warnings ?? [])
              .map((message): Problem => ({ ...written.place, severity: 'warning', message }))
      return { ...workload, inference, warnings: [...workload.warnings, ...remarks] }
    }
    if (typeof written.value === 'object') {
      const ops = opsIn(written, design.file)
      const name =
        ops.length <= 2 ? ops.map((op) => op.name).join(', ') : `${ops[0].name} and ${ops.length - 1} more`
      return withInference({
        name: name || 'none',
        ops,
        imported: undefined,
        isNetwork: false,
        operandFiles,
        warnings: withReadersWarnings([]),
      })
    }
    const network = builtInName(written, NETWORK_NAMES)
    const path = String(written.value)
    const dimensions = { ...dimensionsOf(design, problems), ...source.dimensions }
    const { list, warnings, lowered, decoding, config } = this.listOf(network, written, design, {
      dimensions,
      roomBytes,
    })
    const workload = {
      name: network ?? path.replace(/[\\/]config\.json$/i, '.json').replace(/^.*[\\/]|\.[^.]*$/g, ''),
      ops: opsIn(list, network ? design.file : (this.pinned.workloadFile ?? list.place.file)),
      imported: list,
      isNetwork: decoding !== undefined || !/\.(ya?ml|json)$/i.test(path),
      operandFiles,
      warnings: withReadersWarnings(warnings),
      flags: lowered ? flagsRaisedBy(lowered.warnings) : this.pinned.flags,
      network: lowered?.network,
      decoding,
      config,
    }
    return withInference(workload, lowered)
  }

  private listOf(
    builtIn: string | undefined,
    written: Located,
    design: Design,
    sizes: Sizes,
  ): Listed & { config?: Located } {
    const { ops, decoding } = this.pinned
    if (ops) return { list: Located.at(ops, written.place), warnings: [], decoding }
    const named = { name: String(written.value), place: written.place }
    const decoder = builtIn && builtInDecoder(builtIn)
    if (decoder) return listDecoder(decoder, named, design, sizes)
    if (builtIn) return listNetwork(builtInNetwork(builtIn), named, design)
    const read = this.files.workload(named.name, design.file, sizes.dimensions)
    if ('network' in read)
      return listNetwork(read.network, { name: read.file, place: { file: read.file } }, design)
    const { list: config } = read
    if (!isConfig(config.value)) return read
    return {
      ...listDecoder(readConfig(config), { ...named, place: { file: config.place.file } }, design, sizes),
      config,
    }
  }
}

/** What sizes a model, by its paths. The faults of these entries are reported where the workload is read. */
export function workloadParameters(design: Design, source: DesignSource): Result['parameters'] {
  const sizes = { ...dimensionsOf(design, new Problems()), ...source.dimensions }
  const cache = design.fields.get('cache')?.value
  return {
    ...Object.fromEntries(Object.entries(sizes).map(([name, size]) => [`dimensions.${name}`, size])),
    ...(typeof cache === 'string' && { cache: cache.toLowerCase() }),
  }
}

function dimensionsOf({ fields }: Design, problems: Problems): Record<string, number> {
  const entries = fields.get('dimensions')?.entries() ?? []
  const read = (name: string, size: Located): number =>
    problems.attempt(
      `dimensions.${name}`,
      () => size.place,
      () => DIMENSION.read(size.value),
    ) ?? 1
  return Object.fromEntries(entries.map(([name, size]) => [name, read(name, size)]))
}
