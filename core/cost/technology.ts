/** Where a figure comes from: the citation, the method, or the reason for assuming it. */
export interface Provenance {
  kind: 'published' | 'derived' | 'assumed'
  note: string
}

/** Figures, each with its provenance. */
export type Sourced<Figures> = Figures & { provenance: Partial<Record<keyof Figures, Provenance>> }

export interface CellFigures {
  /** In µm² where the technology's areas are in mm², otherwise in its own unit. */
  area?: number
  /** In the technology's `delayUnit`: one figure, or one for each input. */
  delay?: number | number[]
  /** Delays that replace `delay` from a fan-out upwards, in ascending order. */
  loadedDelays?: { fanout: number; delay: number | number[] }[]
  /** One use on random data, where a gate's output changes half the time. */
  energyFj?: number
  leakageNw?: number
}

/** A figure that a macro leaves out comes from its members. */
export interface MacroFigures {
  area?: number
  delay?: number
  /** In place of `delay`, for a pipelined block whose clock is what was published. */
  clockMhz?: number
  energyFj?: number
  leakageNw?: number
  /** An FPGA's hard blocks. */
  dspBlocks?: number
  ramBlocks?: number
}

export interface TimingFigures {
  /** Clock to output, plus setup. */
  registerDelay?: number
  /** What each doubling of the fan-out adds to a gate that has no `loadedDelays`. */
  fanoutDelay?: number
  /** The share by which synthesis enlarges a gate on the longest path. It fades as the gate's slack grows. */
  criticalGrowth?: number
}

export interface RamFigures {
  /** With its share of the periphery. */
  bitArea?: number
  bankArea?: number
  /** The width of the wire for one bit of a word, in sides of a stored bit. */
  routing?: number
  /** Of one subarray, which holds `subarrayBytes`. A larger bank is slower by its size to `delayExponent`. */
  delay?: number
  subarrayBytes?: number
  delayExponent?: number
  /** Energy for one byte of an 8-byte word in one bank, by size in ascending order; a power law joins and extends the points. */
  accessEnergy?: { bytes: number; energyFj: number }[]
  /** The share of that energy that an access spends whatever its width. */
  addressShare?: number
  /** The share of what banks side by side save that is spent again on the wires to them. */
  wireShare?: number
  bitLeakageNw?: number
}

/** What lies between the cells and a finished layout. A term that is left out adds nothing. */
export interface PlacementFigures {
  /** The clock tree, as shares of the flip-flops' own area and energy. */
  clockArea?: number
  clockEnergy?: number
  /** The buffers on signal wires, as a share of the cells' area. */
  wires?: number
  /** The share of the floor that cells fill, and that RAM macros do. */
  density?: number
  ramDensity?: number
}

/** What an FPGA has, or a design takes of one. `area` is in the technology's unit. */
export const RESOURCES = ['area', 'flipFlops', 'dspBlocks', 'ramBlocks'] as const
export type Capacity = Partial<Record<(typeof RESOURCES)[number], number>>

export interface DeviceFigures extends Capacity {
  name?: string
  /** The widest signed factors that one DSP block multiplies, and its delay and energy. */
  dspBits?: number
  dspDelay?: number
  dspEnergyFj?: number
  /** One factor may be this wide; and a product of fewer bits than that is left to the look-up tables. */
  dspWideBits?: number
  dspLeastBits?: number
  ramBlockBytes?: number
  /** For a family whose area is in look-up tables: their inputs, and a RAM block's widest word, parity included. */
  lutInputs?: number
  ramWordBits?: number
  /** The bits that one look-up table holds as a RAM, and as a shift register, where it can be one. */
  lutRamBits?: number
  lutShiftBits?: number
}

/** Prices for parts. Plain data, which a saved run keeps whole. */
export interface Technology {
  name: string
  summary: string
  /** As results give it: mm2, gates, cells, slices or ALMs. */
  areaUnit: string
  /** ps or ns, or a unit that is no time, such as "XOR delays". */
  delayUnit: string
  /** The technologies that it extends without scaling, nearest first. Their prices for engines hold here too. */
  ancestors: string[]
  /** Why a figure is null. `delay` stands for delays in seconds, and `energy` covers leakage. */
  missing: Partial<Record<'area' | 'delay' | 'energy', string>>
  cells: Record<string, Sourced<CellFigures>>
  macros: Record<string, Sourced<MacroFigures>>
  /** Macros that papers give for the parts of their engines in this very technology. They are never scaled. */
  engines: Record<string, Sourced<MacroFigures>>
  timing: Sourced<TimingFigures>
  ram: Sourced<RamFigures>
  placement: Sourced<PlacementFigures>
  /** What every result in it should say, such as which cells its library lacks. */
  notes?: string[]
  /** For an FPGA. */
  device?: Sourced<DeviceFigures>
  /** The devices of its family that a design may choose, by name. */
  devices?: Record<string, Sourced<Capacity>>
}

const SECONDS: Partial<Record<string, number>> = { ps: 1e-12, ns: 1e-9 }

/** The length of the technology's unit of delay, where that is a time. */
export function secondsPerDelay(technology: Pick<Technology, 'delayUnit'>): number | undefined {
  return Object.hasOwn(SECONDS, technology.delayUnit) ? SECONDS[technology.delayUnit] : undefined
}

/** One byte across the interface of a memory that is not on the chip. */
export const OFF_CHIP_CELLS: readonly string[] = ['dram-byte', 'flash-byte']
