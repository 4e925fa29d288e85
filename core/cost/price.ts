import { memoiseByObject } from '../base/memoise.ts'
import { suggest } from '../base/names.ts'
import { switchingActivity } from '../netlist/evaluate.ts'
import { registerDepths, type Netlist } from '../netlist/netlist.ts'
import type { Component, Part, RamShape } from './component.ts'
import { delayModel, gateSizes, timingIn } from './delay-model.ts'
import { dspBlocksFor, fabricOf } from './fabric.ts'
import { ramArea, ramDelay, ramEnergyFj, ramLeakageNw } from './ram.ts'
import { secondsPerDelay, type MacroFigures, type Technology } from './technology.ts'

/** A figure is null where `technology.missing` gives the reason. */
export interface Price {
  /** Of its cells and RAMs alone, in the technology's `areaUnit`. */
  area: number | null
  /** With the clock tree, the wires and the gaps that placement leaves. */
  placedArea: number | null
  /** The longest path between registers, without their own delay. */
  delaySeconds: number | null
  /** The same in the technology's `delayUnit`, which need not be a time. */
  delay: number
  /** One use. */
  energyJoules: number | null
  leakageWatts: number | null
}

/** In the units of a technology file. */
type Cost = Required<Omit<MacroFigures, 'clockMhz'>> & { placedArea: number; flipFlops: number }

const NOTHING: Cost = {
  area: 0,
  placedArea: 0,
  delay: 0,
  energyFj: 0,
  leakageNw: 0,
  flipFlops: 0,
  dspBlocks: 0,
  ramBlocks: 0,
}

const costsIn = memoiseByObject((technology: Technology) =>
  memoiseByObject((component: Component): Cost => costOf(component, technology)),
)

const pricesIn = memoiseByObject((technology: Technology) =>
  memoiseByObject((component: Component): Price => {
    const { area, placedArea, delay, energyFj, leakageNw } = costsIn(technology)(component)
    const { missing, areaUnit } = technology
    const seconds = missing.delay ? undefined : secondsPerDelay(technology)
    const perUnit = areaUnit === 'mm2' ? 1e6 : 1
    return {
      area: missing.area ? null : area / perUnit,
      placedArea: missing.area ? null : placedArea / perUnit,
      delaySeconds: seconds === undefined ? null : delay * seconds,
      delay,
      energyJoules: missing.energy ? null : energyFj / 1e15,
      leakageWatts: missing.energy ? null : leakageNw / 1e9,
    }
  }),
)

export function price(component: Component, technology: Technology): Price {
  return pricesIn(technology)(component)
}

/** The fastest clock that the slowest part allows. Null without seconds, or where no part is on the chip. */
export function clockLimitHz(parts: Part[], technology: Technology): number | null {
  const seconds = technology.missing.delay ? undefined : secondsPerDelay(technology)
  const costs = parts.filter((part) => part.count > 0).map((part) => costsIn(technology)(part.component))
  if (seconds === undefined || costs.every((cost) => cost.delay === 0 && cost.area === 0)) return null
  const period = Math.max(...costs.map((cost) => cost.delay)) + (technology.timing.registerDelay ?? 0)
  // Whole hertz, so that a published 200 MHz is not a rounding error short of a 200 MHz clock.
  return period > 0 ? Math.round(1 / (period * seconds)) : null
}

/** The part whose delay sets that limit. */
export function slowestPart(parts: Part[], technology: Technology): Part | undefined {
  const delayOf = ({ component }: Part): number => costsIn(technology)(component).delay
  return parts.filter(({ count }) => count > 0).sort((p, q) => delayOf(q) - delayOf(p))[0]
}

/** A figure under `macros` takes precedence over the same one under `engines`. */
function macroFigures(name: string, { engines, macros }: Technology): MacroFigures {
  const entryOf = (table: Record<string, MacroFigures>): MacroFigures =>
    Object.hasOwn(table, name) ? table[name] : {}
  return { ...entryOf(engines), ...entryOf(macros) }
}

export function totalOf(
  members: { component: Component; count: number; activity?: number }[],
  technology: Technology,
): Cost {
  const total = { ...NOTHING }
  for (const { component, count, activity = 1 } of members) {
    if (count > 0) include(total, costsIn(technology)(component), count, activity)
  }
  return total
}

function include(total: Cost, cost: Cost, count: number, activity: number): void {
  total.area += count * cost.area
  total.placedArea += count * cost.placedArea
  total.delay = Math.max(total.delay, cost.delay)
  total.energyFj += count * activity * cost.energyFj
  total.leakageNw += count * cost.leakageNw
  total.flipFlops += count * cost.flipFlops
  total.dspBlocks += count * cost.dspBlocks
  total.ramBlocks += count * cost.ramBlocks
}

function costOf(component: Component, technology: Technology): Cost {
  switch (component.kind) {
    case 'cell':
      return cellCost(component.cell, technology)
    case 'ram':
      return ramCost(component, technology)
    case 'off-chip':
      return { ...NOTHING, energyFj: component.energyFj, leakageNw: component.leakageNw }
    case 'netlist':
      return netlistCost(component.netlist(technology), technology)
    case 'product':
      return dspCost(component, technology) ?? costsIn(technology)(component.logic)
    case 'fabric': {
      const taken = fabricOf(component.piece, technology.device)
      return taken ? { ...NOTHING, ...taken, placedArea: taken.area } : costsIn(technology)(component.logic)
    }
    case 'assembly': {
      const total = totalOf(component.members, technology)
      if (component.path)
        total.delay = component.path.reduce((sum, step) => sum + costsIn(technology)(step).delay, 0)
      total.delay /= component.stages ?? 1
      if (component.macro === undefined) return total
      return withMacro(total, macroFigures(component.macro, technology), component.copies ?? 1, technology)
    }
  }
}

function withMacro(members: Cost, figures: MacroFigures, copies: number, technology: Technology): Cost {
  const seconds = secondsPerDelay(technology)
  const clocked =
    figures.clockMhz && seconds
      ? 1e-6 / figures.clockMhz / seconds - (technology.timing.registerDelay ?? 0)
      : undefined
  const total = (figure: keyof Cost & keyof MacroFigures): number => {
    const each = figures[figure]
    return each === undefined ? members[figure] : copies * each
  }
  return {
    area: total('area'),
    placedArea: figures.area === undefined ? members.placedArea : placed(total('area'), technology),
    delay: figures.delay ?? clocked ?? members.delay,
    energyFj: total('energyFj'),
    leakageNw: total('leakageNw'),
    flipFlops: members.flipFlops,
    dspBlocks: total('dspBlocks'),
    ramBlocks: total('ramBlocks'),
  }
}

function cellCost(name: string, technology: Technology): Cost {
  const { cells, placement } = technology
  if (!Object.hasOwn(cells, name))
    throw new TypeError(`no cell "${name}"; ${suggest(name, Object.keys(cells))}`)
  const { area = 0, delay = 0, energyFj = 0, leakageNw = 0 } = cells[name]
  const { clockArea = 0, clockEnergy = 0 } = name === 'flip-flop' ? placement : {}
  return {
    ...NOTHING,
    area,
    placedArea: placed(area * (1 + clockArea), technology),
    delay: typeof delay === 'number' ? delay : Math.max(...delay),
    energyFj: energyFj * (1 + clockEnergy),
    leakageNw: leakageNw * (1 + clockArea),
    flipFlops: Number(name === 'flip-flop'),
  }
}

function netlistCost(netlist: Netlist, technology: Technology): Cost {
  const total = { ...NOTHING }
  const activity = technology.missing.energy ? undefined : switchingActivity(netlist)
  const sizes = gateSizes(netlist, technology)
  const uses = new Map<string, { count: number; changes: number }>()
  netlist.nodes.forEach(({ gate }, net) => {
    if (!gate) return
    const use = uses.get(gate) ?? { count: 0, changes: 0 }
    const size = sizes?.[net] ?? 1
    use.count += size
    use.changes += size * (activity?.[net] ?? 0)
    uses.set(gate, use)
  })
  // A cell's energy is for an output that changes half the time.
  for (const [gate, { count, changes }] of uses)
    include(total, cellCost(gate, technology), count, (2 * changes) / count)
  const registers = registerDepths(netlist).reduce((sum, depth) => sum + depth, 0)
  include(total, cellCost('flip-flop', technology), registers, 1)
  return { ...total, delay: timingIn(technology)(netlist).delay }
}

/** Wide factors are cut into pieces, which lose a bit to their sign; adders in the fabric join the products. */
function dspCost(
  { bits, secondBits = bits }: Component & { kind: 'product' },
  technology: Technology,
): Cost | undefined {
  const { dspBits, dspDelay = 0, dspEnergyFj = 0 } = technology.device ?? {}
  const dspBlocks = dspBlocksFor(bits, secondBits, technology.device)
  if (dspBits === undefined || dspBlocks === 0) return undefined
  const total = { ...NOTHING, dspBlocks, energyFj: dspBlocks * dspEnergyFj }
  const sum = cellCost('full-sum', technology)
  const carry = cellCost('full-carry', technology)
  for (const cell of [sum, carry]) include(total, cell, (dspBlocks - 1) * 2 * dspBits, 1)
  const joining =
    dspBlocks === 1
      ? 0
      : Math.ceil(Math.log2(dspBlocks)) * sum.delay + 2 * bits * delayModel(technology)('full-carry', 2, 1)
  return { ...total, delay: dspDelay + joining }
}

function ramCost(shape: RamShape, technology: Technology): Cost {
  const { ram, device, placement } = technology
  const { bytes, banks } = shape
  const area = ramArea(shape, ram)
  return {
    area,
    placedArea: area / (placement.ramDensity ?? 1),
    delay: ramDelay(shape, technology),
    energyFj: ramEnergyFj(shape, ram),
    leakageNw: ramLeakageNw(shape, ram),
    flipFlops: 0,
    dspBlocks: 0,
    ramBlocks: device?.ramBlockBytes ? banks * Math.ceil(bytes / banks / device.ramBlockBytes) : 0,
  }
}

/** Cells of this area, with their buffers and the gaps between them. */
function placed(area: number, { placement: { wires = 0, density = 1 } }: Technology): number {
  return (area * (1 + wires)) / density
}
