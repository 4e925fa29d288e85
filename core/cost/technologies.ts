import { memoise, memoiseByObject } from '../base/memoise.ts'
import { listOf, matchName, quote, suggest } from '../base/names.ts'
import { Refusal } from '../base/problems.ts'
import { Located, parseSource } from '../base/source.ts'
import { DRAM_STANDARDS } from './dram/standards.ts'
import type { CellLibrary } from './liberty/library.ts'
import arria10 from './technologies/arria10.json' with { type: 'json' }
import artix7 from './technologies/artix7.json' with { type: 'json' }
import asic16nm from './technologies/asic-16nm.json' with { type: 'json' }
import asic28nm from './technologies/asic-28nm.json' with { type: 'json' }
import asic45nm from './technologies/asic-45nm.json' with { type: 'json' }
import asic65nm from './technologies/asic-65nm.json' with { type: 'json' }
import asic7nm from './technologies/asic-7nm.json' with { type: 'json' }
import ice40 from './technologies/ice40.json' with { type: 'json' }
import ultrascalePlus from './technologies/ultrascale-plus.json' with { type: 'json' }
import unitGate from './technologies/unit-gate.json' with { type: 'json' }
import virtex2 from './technologies/virtex2.json' with { type: 'json' }
import virtex2pro from './technologies/virtex2pro.json' with { type: 'json' }
import xorDelay from './technologies/xor-delay.json' with { type: 'json' }
import { refuse, words } from './technology-figures.ts'
import { libertyEntry, technologyOf, type Library } from './technology-file.ts'
import type { Provenance, Sourced, Technology } from './technology.ts'

export { fitWarnings, resourcesOf } from './resources.ts'

const FILES = [
  asic45nm,
  asic65nm,
  asic28nm,
  asic16nm,
  asic7nm,
  unitGate,
  xorDelay,
  virtex2,
  virtex2pro,
  arria10,
  ice40,
  artix7,
  ultrascalePlus,
]

/** The first is the default. */
export const TECHNOLOGY_NAMES: readonly string[] = FILES.map((file) => file.name)

const load = memoise(
  (name: string): Technology =>
    technologyOf(Located.at(FILES[TECHNOLOGY_NAMES.indexOf(name)], { file: name }), name, {
      baseOf,
      usual,
      enginesIn: (names) => enginesIn(names.filter((other) => other !== name)),
    }),
  (name) => name,
)

function unknown(name: string): string {
  return `no built-in technology is called ${quote(name)}; ${suggest(name, TECHNOLOGY_NAMES)}`
}

function baseOf(written: Located): Technology {
  const name = words(written)
  return load(matchName(name, TECHNOLOGY_NAMES) ?? refuse(written, unknown(name)))
}

function usual(): Technology {
  return load(TECHNOLOGY_NAMES[0])
}

function enginesIn(names: string[]): Technology['engines'] {
  const priced = names.find((name) => FILES.some((file) => file.name === name && 'engines' in file))
  return priced === undefined ? {} : load(priced).engines
}

const LIBRARY: Library = { baseOf, usual, enginesIn }

/** Throws a Refusal for any other name. */
export function builtInTechnology(name: string): Technology {
  const known = matchName(name, TECHNOLOGY_NAMES)
  if (known === undefined) throw new Refusal(unknown(name))
  return load(known)
}

const devicesOf = memoiseByObject((technology: Technology) =>
  memoise(
    (name: string): Technology => {
      const { device, devices = {} } = technology
      const provenance = { ...device?.provenance, ...devices[name].provenance }
      return { ...technology, device: { ...device, ...devices[name], name, provenance } }
    },
    (name) => name,
  ),
)

/** The technology with another device of its family. Throws a Refusal for a name that it does not list. */
export function withDevice(technology: Technology, typed: string): Technology {
  const names = Object.keys(technology.devices ?? {})
  const name = matchName(typed, names)
  if (name) return devicesOf(technology)(name)
  if (names.length > 0)
    throw new Refusal(`${technology.name} has no device ${quote(typed)}; ${suggest(typed, names)}`)
  const family = FILES.find((file) => 'devices' in file && matchName(typed, Object.keys(file.devices)))
  const families = FILES.filter((file) => 'devices' in file).map((file) => file.name)
  throw new Refusal(
    `${technology.name} has no devices to choose from; set the technology to ${family?.name ?? listOf(families, 'or')}`,
  )
}

/** Of all the built-in families. */
export const DEVICE_NAMES: readonly string[] = FILES.flatMap((file) =>
  'devices' in file ? Object.keys(file.devices) : [],
)

const parsed = memoise(
  (text: string, file: string): Located => parseSource(text, file),
  (text, file) => `${file}\n${text}`,
  16,
)

const technologyIn = memoiseByObject((source: Located) => {
  const name = (source.place.file ?? 'technology').replace(/^.*[\\/]|\.(ya?ml|json)$/gi, '')
  return memoiseByObject((library: Library) => technologyOf(source, name, library))
})

const libraryWith = memoiseByObject((cells: CellLibrary): Library => ({ ...LIBRARY, cells }))

/**
 * A user's file, in YAML or JSON; throws an InputError that names the place. The same text and cell library give
 * the same object, so that a sweep builds and prices each part once.
 */
export function readTechnology(
  text: string,
  file: string,
  cellsAt?: (path: string) => CellLibrary,
): Technology {
  const source = parsed(text, file)
  const liberty = libertyEntry(source)
  if (!liberty || !cellsAt) return technologyIn(source)(LIBRARY)
  try {
    return technologyIn(source)(libraryWith(cellsAt(words(liberty))))
  } catch (error) {
    if (error instanceof Refusal) refuse(liberty, error.message)
    throw error
  }
}

const restore = memoise(
  (json: string): Technology => technologyOf(Located.at(JSON.parse(json), {}), 'saved technology', LIBRARY),
  (json) => json,
  16,
)

/** A technology as a saved run keeps it: JSON text, or the data that it parses to. */
export function technologyFromJson(saved: unknown): Technology {
  return restore(typeof saved === 'string' ? saved : JSON.stringify(saved ?? null))
}

/** The technology's sources, each with the figures that rest on it ("cells.nand2.area"), published ones first. */
export function provenanceOf(technology: Technology): (Provenance & { figures: string[] })[] {
  const { cells, macros, engines, timing, ram, placement, device } = technology
  const sources = new Map<string, Provenance & { figures: string[] }>()
  const collect = (path: string, { provenance }: Sourced<object>): void => {
    for (const [figure, { kind, note }] of Object.entries<Provenance>(provenance)) {
      const source = sources.get(kind + note) ?? { kind, note, figures: [] }
      source.figures.push(`${path}.${figure}`)
      sources.set(kind + note, source)
    }
  }
  for (const [name, figures] of Object.entries(cells)) collect(`cells.${name}`, figures)
  for (const [name, figures] of Object.entries(macros)) collect(`macros.${name}`, figures)
  for (const [name, figures] of Object.entries(engines)) collect(`engines.${name}`, figures)
  for (const [name, figures] of Object.entries({ timing, ram, placement, ...(device && { device }) }))
    collect(name, figures)
  const order = ['published', 'derived', 'assumed']
  return [...sources.values()].sort((p, q) => order.indexOf(p.kind) - order.indexOf(q.kind))
}

/** Likewise for the DRAM standards among these values, whose prices no technology holds. */
export function dramProvenanceOf(values: unknown[]): { kind: string; note: string; figures: string[] }[] {
  return DRAM_STANDARDS.filter(({ name }) => values.includes(name)).flatMap(({ name, sources }) =>
    Object.entries(sources).map(([figures, source]) => ({ ...source, figures: [`${name}: ${figures}`] })),
  )
}
