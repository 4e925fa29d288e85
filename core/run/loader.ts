import { flagsRaisedBy, type Flag } from '../base/flags.ts'
import { LIMITS } from '../base/limits.ts'
import { matchName, quote, suggest } from '../base/names.ts'
import { integer } from '../base/params.ts'
import { InputError, Refusal, type Problem } from '../base/problems.ts'
import { Problems } from '../base/reading.ts'
import type { Decoding, Result } from '../base/result.ts'
import { Located } from '../base/source.ts'
import { builtInTechnology, TECHNOLOGY_NAMES, withDevice } from '../cost/technologies.ts'
import type { Technology } from '../cost/technology.ts'
import type { Design, DesignSource } from '../design/design.ts'
import { warnOfDoubts } from '../design/doubts.ts'
import { elaborate } from '../design/elaborate.ts'
import { parseDesign } from '../design/parse.ts'
import { applySettings } from '../design/settings.ts'
import { asBuilt } from '../hardware/area.ts'
import { mapWorkload } from '../mapping/mapper.ts'
import type { Job, Workload } from '../mapping/job.ts'
import type { OperandData } from '../workload/data.ts'
import { builtInDecoder } from '../workload/decoder/built-in.ts'
import { isConfig } from '../workload/decoder/config.ts'
import type { Network } from '../workload/model/graph.ts'
import type { Lowered } from '../workload/model/lowering.ts'
import type { SampleArray } from '../workload/model/samples.ts'
import { builtInNetwork, NETWORK_NAMES } from '../workload/networks/index.ts'
import type { Op } from '../workload/op.ts'
import { readOps } from '../workload/workload.ts'
import { inferenceOf, SAMPLE_ENTRIES } from './given-samples.ts'
import {
  hasVectorUnit,
  listDecoder,
  listNetwork,
  readConfig,
  returningRoom,
  type Listed,
  type Sizes,
} from './given-workload.ts'
import type { HandedMapping } from '../mapping/handed.ts'

/** The files that a design names. `beside` is the file in which the name is written. Each throws a Refusal. */
export interface Files {
  technology(path: string, beside: string | undefined): Technology
  workload(
    path: string,
    beside: string | undefined,
    dimensions: Record<string, number>,
  ): { list: Located; warnings: string[] } | { network: Network; file: string }
  operand(path: string, beside: string | undefined): OperandData
  samples(path: string, beside: string | undefined): SampleArray
}

/** What a saved run kept, which stands in for whatever the design's names mean today. */
export interface Pinned {
  technology?: Technology
  ops?: unknown
  /** Where those ops were read from. The operand files that they name lie beside it. */
  workloadFile?: string
  /** What the network that gave those ops raised. */
  flags?: Flag[]
  decoding?: Decoding
}

/** Either there is a job, or `problems` has an error. */
export interface Loaded {
  design: Design
  problems: Problem[]
  job: Job | undefined
}

const noFile = (path: string): never => {
  throw new Refusal(`${quote(path)} is a file, and no files can be read here`)
}
const NO_FILES: Files = { technology: noFile, workload: noFile, operand: noFile, samples: noFile }
const DIMENSION = integer({ help: 'A size.', min: 0, max: LIMITS.opSize })
const REMEMBERED = 16

/** A workload, with the places in the design's text at which its problems and its ops point. */
interface Known {
  workload: Workload
  places: string
}

/**
 * Turns sources into jobs. It remembers the last `kept` texts and workloads, so that the points of a sweep and the
 * edits of a design read them once.
 */
export class Loader {
  private readonly files: Files
  private readonly pinned: Pinned
  private readonly kept: number
  private readonly designs = new Map<string, Design>()
  private readonly listed = new WeakMap<Design, Map<string, Known>>()
  private readonly named = new Map<string, Known>()

  constructor(files: Files = NO_FILES, pinned: Pinned = {}, kept = REMEMBERED) {
    this.files = files
    this.pinned = pinned
    this.kept = kept
  }

  /** Throws an InputError with every error that it found. */
  job(source: DesignSource, handed?: (HandedMapping | undefined)[]): Job {
    const { job, problems } = this.load(source, handed)
    if (!job) throw new InputError(problems.filter(({ severity }) => severity === 'error'))
    return job
  }

  /** `handed` are the mappings that another thread has found for the same source. */
  load(source: DesignSource, handed?: (HandedMapping | undefined)[]): Loaded {
    const key = `${source.file}\n${source.text}`
    const parsed =
      this.designs.get(key) ?? this.remember(this.designs, key, parseDesign(source.text, source.file))
    const design = applySettings(parsed, source.settings)
    const problems = new Problems(design.problems)
    const technology = this.pinned.technology ?? this.technologyOf(design, problems)
    const drawn = technology && elaborate(design, technology, problems)
    const built = drawn && asBuilt(drawn, design, problems)
    const system = built && {
      ...built,
      parameters: { ...built.parameters, ...workloadParameters(design, source) },
    }
    const workload = this.workloadOf(parsed, design, source, system && returningRoom(system), problems)
    // A text that cannot be read has no entries, and so seems to lack a workload.
    if (parsed.fields.size > 0) problems.list.push(...(workload?.warnings ?? []))
    const steps =
      system && workload && !problems.hasErrors ? mapWorkload(system, workload, problems, handed) : undefined
    const job = system && workload && steps && { design, system, workload, steps, warnings: problems.list }
    // Errors come first, and these would only stand in their way.
    if (job) warnOfDoubts(design, problems)
    return { design, problems: problems.list, job }
  }

  private remember<Value>(cache: Map<string, Value>, key: string, value: Value): Value {
    if (cache.size >= this.kept && !cache.has(key)) cache.clear()
    cache.set(key, value)
    return value
  }

  private technologyOf({ fields, file }: Design, problems: Problems): Technology | undefined {
    const written = fields.get('technology') ?? Located.at(TECHNOLOGY_NAMES[0], { file })
    const family = problems.attempt(
      'technology',
      () => written.place,
      () => {
        const name = builtInName(written, TECHNOLOGY_NAMES)
        return name ? builtInTechnology(name) : this.files.technology(String(written.value), file)
      },
    )
    const device = fields.get('device')
    if (!family || !device) return family
    return problems.attempt(
      'device',
      () => device.place,
      () => withDevice(family, String(device.value)),
    )
  }

  private workloadOf(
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
      () => this.readWorkload(written, design, source, roomBytes, own),
    )
    // Only a decoder is laid out for the room.
    if (workload && !own.hasErrors)
      return this.remember(cache, workload.decoding ? `${key} ${roomBytes}` : key, { workload, places })
        .workload
    problems.list.push(...own.list)
    return undefined
  }

  private readWorkload(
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

/** The built-in that a value names; undefined where it is the path of a file. */
function builtInName({ value }: Located, names: readonly string[]): string | undefined {
  const typed = typeof value === 'object' ? '' : String(value)
  const name = matchName(typed, names)
  if (name || /[\\/]|\.[a-z]\w*$/i.test(typed)) return name
  throw new Refusal(`${quote(value)} is neither built in nor the path of a file; ${suggest(typed, names)}`)
}

/** What sizes a model, by its paths. The faults of these entries are reported where the workload is read. */
function workloadParameters(design: Design, source: DesignSource): Result['parameters'] {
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
