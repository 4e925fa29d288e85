import { listOf, matchName } from '../base/names.ts'
import { integer, real } from '../base/params.ts'
import { Refusal } from '../base/problems.ts'
import type { Located } from '../base/source.ts'
import { GATE_INPUTS } from '../netlist/netlist.ts'
import type { CellLibrary } from './liberty/library.ts'
import { libraryAlone, withLibrary } from './liberty/technology.ts'
import { scaled, type Scale } from './scale.ts'
import {
  amount,
  entriesOf,
  fieldsOf,
  listReader,
  positive,
  provenance,
  reader,
  readFigures,
  recordReader,
  refuse,
  risingList,
  words,
  type Reader,
  type Readers,
  type Sources,
} from './technology-figures.ts'
import {
  OFF_CHIP_CELLS,
  secondsPerDelay,
  type Capacity,
  type CellFigures,
  type DeviceFigures,
  type MacroFigures,
  type PlacementFigures,
  type RamFigures,
  type Technology,
  type TimingFigures,
} from './technology.ts'

const ENTRIES = [
  'name',
  'summary',
  'extends',
  'liberty',
  'ancestors',
  'notes',
  'areaUnit',
  'delayUnit',
  'missing',
  'sources',
  'scale',
  'cells',
  'macros',
  'engines',
  'timing',
  'ram',
  'placement',
  'device',
  'devices',
] as const
type Entries = Partial<Record<(typeof ENTRIES)[number], Located>>

const CELLS = [...Object.keys(GATE_INPUTS), 'flip-flop', 'storage-bit', ...OFF_CHIP_CELLS]

const delays: Reader<number | number[]> = (written) => {
  const count = written.items()?.length
  if (count === undefined) return amount(written)
  return count >= 1 && count <= 3
    ? listReader(amount)(written)
    : refuse(written, 'expected one delay, or a list of one for each input')
}

const CELL: Readers<CellFigures> = {
  area: amount,
  delay: delays,
  loadedDelays: risingList(
    'fanout',
    recordReader<{ fanout: number; delay: number | number[] }>({ fanout: positive, delay: delays }),
  ),
  energyFj: amount,
  leakageNw: amount,
}
const MACRO: Readers<MacroFigures> = {
  area: amount,
  delay: amount,
  clockMhz: positive,
  energyFj: amount,
  leakageNw: amount,
  dspBlocks: amount,
  ramBlocks: amount,
}
const TIMING: Readers<TimingFigures> = { registerDelay: amount, fanoutDelay: amount, criticalGrowth: amount }
const share = reader(real({ help: '', min: 0, max: 1 }))
const RAM: Readers<RamFigures> = {
  bitArea: amount,
  bankArea: amount,
  routing: amount,
  delay: amount,
  subarrayBytes: positive,
  delayExponent: share,
  accessEnergy: risingList(
    'bytes',
    recordReader<{ bytes: number; energyFj: number }>({ bytes: positive, energyFj: positive }),
  ),
  addressShare: share,
  wireShare: share,
  bitLeakageNw: amount,
}
const density = reader(real({ help: '', min: 0.01, max: 1 }))
const PLACEMENT: Readers<PlacementFigures> = {
  clockArea: amount,
  clockEnergy: amount,
  wires: amount,
  density,
  ramDensity: density,
}
const CAPACITY: Readers<Capacity> = { area: amount, flipFlops: amount, dspBlocks: amount, ramBlocks: amount }
const width = reader(integer({ help: '', min: 2, max: 128 }))
const DEVICE: Readers<DeviceFigures> = {
  name: words,
  ...CAPACITY,
  dspBits: width,
  dspWideBits: width,
  dspLeastBits: width,
  lutInputs: width,
  ramWordBits: width,
  lutRamBits: positive,
  lutShiftBits: positive,
  dspDelay: amount,
  dspEnergyFj: amount,
  ramBlockBytes: positive,
}
const SCALE: Readers<Scale> = { area: positive, delay: positive, energy: positive, leakage: positive }

/** The built-in technologies, as a file may draw on them. */
export interface Library {
  /** The technology that `extends` names. */
  baseOf: Reader<Technology>
  /** The one whose RAMs serve a cell library that extends none. */
  usual(): Technology
  /** The cells in the file that `liberty` names. */
  cells?: CellLibrary
  /** The prices for engines in the first of these technologies that has any. */
  enginesIn(names: string[]): Technology['engines']
}

/** Throws an InputError at the first fault. */
export function technologyOf(file: Located, defaultName: string, library: Library): Technology {
  const entries = fieldsOf(file, ENTRIES)
  const name = entries.name ? words(entries.name) : defaultName
  const sources: Sources = {
    named: new Map(
      entries.sources && entriesOf(entries.sources).map(([key, value]) => [key, provenance(value)]),
    ),
    otherwise: { kind: 'assumed', note: `Given by ${name}, without a source.` },
  }
  let base = entries.extends && library.baseOf(entries.extends)
  if (entries.scale) {
    base = base
      ? scaled(base, readFigures(entries.scale, SCALE, sources))
      : refuse(entries.scale, 'there is nothing to scale; add extends')
  }
  if (entries.liberty) base = withCells(entries.liberty, base, library)
  const cells = { ...base?.cells }
  for (const [cell, written] of Object.entries(entries.cells ? fieldsOf(entries.cells, CELLS) : {})) {
    cells[cell] = readFigures(written, CELL, sources, base?.cells[cell])
  }
  const inheritsPrices = base && !entries.scale && !entries.liberty ? [base.name, ...base.ancestors] : []
  const ancestors = entries.ancestors ? listReader(words)(entries.ancestors) : inheritsPrices
  const technology: Technology = {
    name,
    summary: entries.summary ? words(entries.summary) : summaryOf(name, base, library.cells),
    areaUnit: unitOf('areaUnit', file, entries, base),
    delayUnit: unitOf('delayUnit', file, entries, base),
    ancestors,
    missing: {},
    cells,
    macros: macrosOf(entries.macros, sources, base?.macros),
    // By name and not from `base`, because a saved run may know its ancestors and lack their prices.
    engines: macrosOf(entries.engines, sources, library.enginesIn([name, ...ancestors])),
    timing: readFigures(entries.timing, TIMING, sources, base?.timing),
    ram: readFigures(entries.ram, RAM, sources, base?.ram),
    placement: readFigures(entries.placement, PLACEMENT, sources, base?.placement),
  }
  const notes = entries.notes ? listReader(words)(entries.notes) : base?.notes
  if (notes) technology.notes = notes
  if (entries.device ?? base?.device)
    technology.device = readFigures(entries.device, DEVICE, sources, base?.device)
  const devices = (entries.devices ? entriesOf(entries.devices) : []).map(([device, written]) => [
    device,
    readFigures(written, CAPACITY, sources),
  ])
  if (entries.devices ?? base?.devices)
    technology.devices = { ...base?.devices, ...Object.fromEntries(devices) }
  const absent = CELLS.filter((cell) => cells[cell]?.delay === undefined)
  if (absent.length > 0) {
    refuse(
      entries.cells ?? file,
      `no delay is given for the cells ${listOf(absent)}; give them, or add "extends: asic-45nm"`,
    )
  }
  return { ...technology, missing: missingFrom(technology, entries.missing, base) }
}

/** The path that a file gives under `liberty`. */
export function libertyEntry(file: Located): Located | undefined {
  return fieldsOf(file, ENTRIES).liberty
}

function withCells(written: Located, base: Technology | undefined, library: Library): Technology {
  const cells = library.cells ?? refuse(written, 'no files can be read here')
  if (base && (base.areaUnit !== 'mm2' || base.delayUnit !== 'ps'))
    refuse(
      written,
      `a cell library cannot extend ${base.name}, which is not in mm² and ps; extend an asic technology`,
    )
  try {
    return base ? withLibrary(base, cells) : libraryAlone(library.usual(), cells)
  } catch (error) {
    if (error instanceof Refusal) refuse(written, error.message)
    throw error
  }
}

function summaryOf(name: string, base: Technology | undefined, cells: CellLibrary | undefined): string {
  if (cells) return `The cells of ${cells.name}`
  return base ? `Extends ${base.name}` : name
}

function macrosOf(
  written: Located | undefined,
  sources: Sources,
  inherited: Technology['macros'] = {},
): Technology['macros'] {
  const macros = new Map(Object.entries(inherited))
  for (const [name, figures] of written ? entriesOf(written) : [])
    macros.set(name, readFigures(figures, MACRO, sources, macros.get(name)))
  return Object.fromEntries(macros)
}

function unitOf(
  entry: 'areaUnit' | 'delayUnit',
  file: Located,
  entries: Entries,
  base: Technology | undefined,
): string {
  const written = entries[entry]
  if (!written)
    return base?.[entry] ?? refuse(file, `${entry} is missing; give it, or add "extends: asic-45nm"`)
  const typed = words(written).trim()
  const unit = matchName(typed.replace('²', '2'), entry === 'areaUnit' ? ['mm2'] : ['ps', 'ns']) ?? typed
  if (!base || base[entry] === unit) return unit
  return refuse(
    written,
    `the figures of ${base.name} are in ${base[entry]}; keep that unit, or leave out extends`,
  )
}

/** A figure that any part lacks is null for the whole design: it must never count as zero. */
function missingFrom(
  technology: Technology,
  written: Located | undefined,
  base: Technology | undefined,
): Technology['missing'] {
  const { name, cells, ram, device } = technology
  const lacking = (figure: keyof CellFigures): string[] =>
    CELLS.filter((cell) => cells[cell][figure] === undefined).map((cell) => `cells.${cell}.${figure}`)
  const unless = (value: unknown, path: string): string[] => (value === undefined ? [path] : [])
  const gaps = {
    area: [...lacking('area'), ...unless(ram.bitArea, 'ram.bitArea')],
    delay: [
      ...unless(secondsPerDelay(technology), 'delays in ps or ns'),
      ...unless(technology.timing.registerDelay, 'timing.registerDelay'),
      ...(device?.dspBits ? unless(device.dspDelay, 'device.dspDelay') : []),
    ],
    energy: [
      ...lacking('energyFj'),
      ...unless(ram.accessEnergy?.at(0), 'ram.accessEnergy'),
      ...(device?.dspBits ? unless(device.dspEnergyFj, 'device.dspEnergyFj') : []),
    ],
  }
  const figures = ['area', 'delay', 'energy'] as const
  const reasons = written && fieldsOf(written, figures)
  const missing: Technology['missing'] = {}
  for (const figure of figures) {
    const reason = reasons?.[figure]
    if (reason) missing[figure] = words(reason)
    else if (gaps[figure].length > 0)
      missing[figure] = base?.missing[figure] ?? `${name} gives no ${gaps[figure][0]}`
  }
  return missing
}
