import { existsSync, statSync } from 'node:fs'
import { dirname, extname, isAbsolute, join, resolve } from 'node:path'
import { LIMITS } from '../../core/base/limits.ts'
import { quote } from '../../core/base/names.ts'
import { InputError, Refusal } from '../../core/base/problems.ts'
import { Located, parseSource } from '../../core/base/source.ts'
import type { CellLibrary } from '../../core/cost/liberty/library.ts'
import { readTechnology, technologyFromJson } from '../../core/cost/technologies.ts'
import type { Technology } from '../../core/cost/technology.ts'
import { decodeText } from '../../core/formats/decode.ts'
import { readLiberty } from '../../core/formats/liberty/index.ts'
import { isModelFile, readModel } from '../../core/formats/models.ts'
import { readOperandFile, splitMember, vetOperandHead } from '../../core/formats/operand-file.ts'
import { readSampleFile } from '../../core/formats/samples.ts'
import { readTopology } from '../../core/formats/scalesim-topology.ts'
import type { Job } from '../../core/mapping/job.ts'
import { Loader } from '../../core/run/loader.ts'
import type { Files } from '../../core/run/sources.ts'
import type { OperandData } from '../../core/workload/data.ts'
import type { Network } from '../../core/workload/model/graph.ts'
import type { SampleArray } from '../../core/workload/model/samples.ts'
import { sha256 } from '../../db/packing.ts'
import type { Recipe, UsedFile } from '../../db/records.ts'
import { EXAMPLES_FOLDER } from './examples.ts'
import { confine, isInside, readBytes } from './files.ts'
import { folderDigest, isFolder, readPictureFolder } from './picture-folder.ts'

/** What a thread needs to load designs as the workbench does. Plain data. */
export interface Loading {
  /** Where given, only files under it and the examples can be read. */
  root?: string
  /** For a run that is repeated. */
  pinned?: Pick<Recipe, 'technology' | 'ops' | 'files' | 'flags' | 'decoding'>
}

/** Small operands that were read lately, so that live figures need not parse them at every keystroke. */
const recent = new Map<string, { stamp: string; file: UsedFile; data: OperandData }>()
const RECENT_FILES = 8
const RECENT_BYTES = 2 ** 25

/** Likewise cell libraries, so that each is read once and its circuits are built once. */
const libraries = new Map<string, { stamp: string; file: UsedFile; cells: CellLibrary }>()

function stampOf(file: string): string {
  const stats = existsSync(file) ? statSync(file) : undefined
  return stats ? `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : 'missing'
}

/** The files that designs name, from the disk. It notes each one that it reads. */
export class DiskFiles implements Files {
  /** By what each file was read as. */
  private readonly origins = new WeakMap<object, UsedFile>()
  /** For each network: the files of its external weights that have been read. */
  private readonly weights = new WeakMap<Network, Map<string, Uint8Array>>()
  private readonly technologies = new Map<string, Technology>()
  private readonly libertyFiles = new WeakMap<Technology, UsedFile>()
  /** By the path of each file that was looked for. */
  private readonly stamps = new Map<string, string>()
  private readonly root: string | undefined

  constructor(root?: string) {
    this.root = root
  }

  /** Whether a file has been changed, made or removed since it was first looked for. */
  get isOutdated(): boolean {
    return [...this.stamps].some(([file, stamp]) => stampOf(file) !== stamp)
  }

  technology(path: string, beside: string | undefined): Technology {
    const file = this.locate(path, beside)
    let liberty: UsedFile | undefined
    const cellsAt = (named: string): CellLibrary => {
      const library = cellLibrary(this.locate(named, file))
      liberty = library.file
      return library.cells
    }
    const technology =
      this.technologies.get(file) ??
      this.read(file, 'technology', (bytes) => readTechnology(decodeText(bytes, file), file, cellsAt))
    this.technologies.set(file, technology)
    if (liberty) this.libertyFiles.set(technology, liberty)
    return technology
  }

  workload(
    path: string,
    beside: string | undefined,
    dimensions: Record<string, number>,
  ): ReturnType<Files['workload']> {
    const file = this.locate(path, beside)
    if (isModelFile(file)) return { network: this.model(file, dimensions), file }
    const extension = extname(file).toLowerCase()
    const isList = ['.yaml', '.yml', '.json'].includes(extension)
    if (!isList && !['.csv', '.tsv', '.txt'].includes(extension)) {
      throw new Refusal(
        `${quote(path)} is of no known kind; expected a .yaml list of ops, a SCALE-Sim .csv, an .onnx or .tflite model, or a config.json`,
      )
    }
    let warnings: string[] = []
    const list = this.read(file, 'workload', (bytes) => {
      if (isList) return opList(decodeText(bytes, file), file)
      const imported = readTopology(decodeText(bytes, file), file)
      warnings = imported.warnings
      return Located.at(imported.ops, { file })
    })
    return { list, warnings }
  }

  operand(path: string, beside: string | undefined): OperandData {
    const { file: named, member } = splitMember(path)
    const file = this.locate(named, beside)
    const { size } = statSync(file)
    const key = JSON.stringify([resolve(file), file, member])
    const stamp = stampOf(file)
    const known = recent.get(key)
    if (known?.stamp === stamp) {
      this.origins.set(known.data, known.file)
      return known.data
    }
    const data = this.read(file, 'operand', (bytes) => readOperandFile(bytes, file, member))
    const used = this.origins.get(data)
    if (recent.size >= RECENT_FILES) recent.clear()
    if (used && Math.max(size, data.values.length) <= RECENT_BYTES)
      recent.set(key, { stamp, file: used, data })
    return data
  }

  samples(path: string, beside: string | undefined): SampleArray {
    const { file: named, member } = splitMember(path)
    const file = this.locate(named, beside)
    if (!isFolder(file)) return this.read(file, 'operand', (bytes) => readSampleFile(bytes, file, member))
    const pictures = readPictureFolder(file, (picture) => this.locate(resolve(picture), undefined))
    this.origins.set(pictures, { path: resolve(file), role: 'operand', sha256: folderDigest(file) })
    return pictures
  }

  usedBy({ system, workload }: Job): UsedFile[] {
    const { network, imported, config, operandFiles, inference } = workload
    const originsOf = (read: object[]): UsedFile[] => read.flatMap((value) => this.origins.get(value) ?? [])
    const liberty = this.libertyFiles.get(system.technology)
    const own = [...originsOf([system.technology, ...operandFiles]), ...(liberty ? [liberty] : [])]
    if (!inference || inference instanceof InputError)
      return [...new Set([...own, ...originsOf([config ?? network ?? imported ?? workload])])]
    // A run keeps no copy of real weights, so their files count as its operands.
    const model = inference.lowered.network
    const data = originsOf([
      config ?? model,
      ...(this.weights.get(model)?.values() ?? []),
      ...inference.files,
    ])
    return [
      ...own,
      ...new Map(data.map((file) => [file.path, { ...file, role: 'operand' as const }])).values(),
    ]
  }

  private model(file: string, dimensions: Record<string, number>): Network {
    const weights = new Map<string, Uint8Array>()
    const external = (location: string): Uint8Array => {
      const bytes =
        weights.get(location) ??
        this.read(
          this.locate(location, file),
          'operand',
          (read) => read,
          () => {},
        )
      weights.set(location, bytes)
      return bytes
    }
    const network = this.read(file, 'workload', (bytes) => readModel(bytes, file, dimensions, external))
    this.weights.set(network, weights)
    return network
  }

  private locate(path: string, beside: string | undefined): string {
    const folder = beside === undefined ? (this.root ?? '.') : dirname(beside)
    // A design that was written on Windows may use its separator.
    const spellings = [path, path.replaceAll('\\', '/')].map((spelling) =>
      isAbsolute(spelling) ? spelling : join(folder, spelling),
    )
    for (const file of spellings) {
      if (this.root !== undefined && !isInside(EXAMPLES_FOLDER, resolve(this.root, file)))
        confine(this.root, file)
      if (!this.stamps.has(file)) this.stamps.set(file, stampOf(file))
      if (existsSync(file)) return file
    }
    throw new Refusal(`there is no file ${spellings[0]}`)
  }

  private read<Value extends object>(
    file: string,
    role: UsedFile['role'],
    parse: (bytes: Uint8Array) => Value,
    vet = role === 'operand' ? vetOperandHead : undefined,
  ): Value {
    const isData = role === 'operand' || isModelFile(file)
    const bytes = readBytes(file, isData ? LIMITS.dataFileBytes : LIMITS.textFileBytes, vet)
    const value = parse(bytes)
    this.origins.set(value, { path: resolve(file), role, sha256: sha256(bytes) })
    return value
  }
}

function cellLibrary(file: string): { file: UsedFile; cells: CellLibrary } {
  const path = resolve(file)
  const stamp = stampOf(file)
  const known = libraries.get(path)
  if (known?.stamp === stamp) return known
  const bytes = readBytes(file, LIMITS.libertyBytes)
  const used: UsedFile = { path, role: 'technology', sha256: sha256(bytes) }
  const library = { stamp, file: used, cells: readLiberty(bytes, file) }
  if (libraries.size >= RECENT_FILES) libraries.clear()
  libraries.set(path, library)
  return library
}

/** A file that is a list of ops, or that has one under `workload`, as a design does. */
function opList(text: string, file: string): Located {
  const root = parseSource(text, file)
  const list = root.entries()?.find(([key]) => /^(workload|ops)$/i.test(key))?.[1] ?? root
  if (typeof list.value === 'object' && list.value !== null) return list
  throw new InputError(`expected a list of ops, got ${quote(list.value)}`, list.place)
}

export function loaderFor({ root, pinned }: Loading = {}, files = new DiskFiles(root)): Loader {
  if (!pinned) return new Loader(files)
  const workloadFile = pinned.files.find(({ role }) => role === 'workload')?.path
  return new Loader(files, {
    technology: technologyFromJson(pinned.technology),
    ops: pinned.ops ?? undefined,
    workloadFile,
    flags: pinned.flags,
    decoding: pinned.decoding,
  })
}

/** Whether a file still has the bytes that a run read. */
export function isUnchanged({ path, sha256: then }: UsedFile): boolean {
  try {
    return (isFolder(path) ? folderDigest(path) : sha256(readBytes(path, LIMITS.dataFileBytes))) === then
  } catch (error) {
    if (error instanceof InputError) return false
    throw error
  }
}
