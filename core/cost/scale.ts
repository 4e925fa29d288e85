import { OFF_CHIP_CELLS, type Provenance, type Sourced, type Technology } from './technology.ts'

/** Factors on the figures that a technology inherits. */
export interface Scale {
  area?: number
  delay?: number
  energy?: number
  leakage?: number
}

/** Which factor each figure follows. The others are counts, sizes and shares. */
const FOLLOWS: Partial<Record<string, keyof Scale>> = {
  area: 'area',
  bitArea: 'area',
  bankArea: 'area',
  delay: 'delay',
  loadedDelays: 'delay',
  registerDelay: 'delay',
  fanoutDelay: 'delay',
  dspDelay: 'delay',
  clockMhz: 'delay',
  energyFj: 'energy',
  accessEnergy: 'energy',
  dspEnergyFj: 'energy',
  leakageNw: 'leakage',
  bitLeakageNw: 'leakage',
}

/** A figure is a number, a list of them, or a table in which only some columns scale. */
function times(value: unknown, factor: number): unknown {
  if (typeof value === 'number') return Number((value * factor).toPrecision(12))
  if (Array.isArray(value)) return value.map((item) => times(item, factor))
  return Object.fromEntries(
    Object.entries(value ?? {}).map(([name, item]) => [name, FOLLOWS[name] ? times(item, factor) : item]),
  )
}

/** What lies off the chip, and a device's capacity, stay as they are. */
export function scaled(base: Technology, scale: Sourced<Scale>): Technology {
  const group = <Figures extends Sourced<object>>(figures: Figures, kept?: string): Figures => {
    const changed: Record<string, unknown> = {}
    const provenance: Record<string, Provenance> = {}
    for (const [name, value] of Object.entries(figures)) {
      const kind = name === kept ? undefined : FOLLOWS[name]
      const [factor, reason] = kind ? [scale[kind], scale.provenance[kind]] : []
      if (factor === undefined || !reason) continue
      changed[name] = times(value, name === 'clockMhz' ? 1 / factor : factor)
      const note = `${base.name}, scaled by ${factor}. ${reason.note}`
      provenance[name] = { kind: reason.kind === 'assumed' ? 'assumed' : 'derived', note }
    }
    return { ...figures, ...changed, provenance: { ...figures.provenance, ...provenance } }
  }
  const table = <Figures extends Sourced<object>>(
    entries: Record<string, Figures>,
  ): Record<string, Figures> =>
    Object.fromEntries(
      Object.entries(entries).map(([name, figures]) => [
        name,
        OFF_CHIP_CELLS.includes(name) ? figures : group(figures),
      ]),
    )
  return {
    ...base,
    cells: table(base.cells),
    macros: table(base.macros),
    timing: group(base.timing),
    ram: group(base.ram),
    ...(base.device && { device: group(base.device, 'area') }),
  }
}
