/** The floating-point units of Table 1, and the bill that is made of them. */
import { adder, assembly, divider, gates, multiplier, register } from '../../../cost/catalogue.ts'
import type { Component, Part } from '../../../cost/component.ts'
import type { FloatFormat } from '../../../numeric/format.ts'
import { staged, type FloatUnits } from '../../kit/factorisation/float-units.ts'
import { wordRam } from '../../kit/storage/word-ram.ts'

export const PIPELINES = ['shallow', 'medium', 'deep'] as const
export type Pipeline = (typeof PIPELINES)[number]

export interface LuArray {
  block: number
  stack: number
  units: FloatUnits
  depths: UnitDepths
  hasReciprocator: boolean
  /** Through one element's multiplier and subtractor. */
  macStages: number
  /** Through the first element: the divider, or the reciprocator and its multiplier. */
  quotientStages: number
}

export interface UnitDepths {
  multiplier: number
  subtractor: number
  divider: number
}

/** The reciprocator looks up the leading bits of the significand. */
export const TABLE_BITS = 13
export const RECIPROCATOR_STAGES = 4
/** Each entry is right for the middle of its interval. */
export const RECIPROCATOR_ERROR = 2 ** -(TABLE_BITS + 1)

const DEPTHS: Record<'single' | 'double', Record<Pipeline, UnitDepths>> = {
  single: {
    shallow: { multiplier: 4, subtractor: 6, divider: 8 },
    medium: { multiplier: 7, subtractor: 12, divider: 14 },
    deep: { multiplier: 10, subtractor: 16, divider: 26 },
  },
  double: {
    shallow: { multiplier: 7, subtractor: 11, divider: 32 },
    medium: { multiplier: 9, subtractor: 15, divider: 32 },
    deep: { multiplier: 12, subtractor: 19, divider: 32 },
  },
}

export function depthsOf(format: FloatFormat, pipeline: Pipeline): UnitDepths {
  return DEPTHS[format.bits > 32 ? 'double' : 'single'][pipeline]
}

/** What the reciprocator's table gives for 1/x, before it is rounded to the format. */
export function lookUpReciprocal(x: number): number {
  const size = Math.abs(x)
  const rough = 2 ** Math.floor(Math.log2(size))
  const interval = (rough > size ? rough / 2 : rough) * 2 ** -TABLE_BITS
  return Math.sign(x) / ((Math.floor(size / interval) + 0.5) * interval)
}

function named(unit: string, logic: Component, format: FloatFormat, stages: number): Component {
  return assembly([{ component: logic, count: 1 }], { macro: `lu-array-${unit}-${format.name}-${stages}` })
}

export function partsOf({ block, stack, units, depths, hasReciprocator, macStages }: LuArray): Part[] {
  const { format, wired } = units
  const unit = (name: keyof UnitDepths, operator: Component): Component =>
    named(name, staged(operator, depths[name], format), format, depths[name])
  const product = unit('multiplier', multiplier(format))
  const difference = unit('subtractor', adder(format))
  const both = (...components: Component[]): Component =>
    assembly(components.map((component) => ({ component, count: 1 })))
  const mac = wired?.component ?? both(product, difference)
  const table = both(
    wordRam(2 ** Math.min(TABLE_BITS, format.mantissaBits), format.mantissaBits + 1),
    gates(64),
  )
  const quotient = hasReciprocator
    ? both(named('reciprocator', table, format, RECIPROCATOR_STAGES), product)
    : unit('divider', divider(format))
  return [
    { name: 'divider', component: quotient, count: 1 },
    { name: 'lu-mac', component: mac, count: block - 1 },
    // For each block of the stack a column of l and a word of u; and a row and a column of the diagonal block.
    { name: 'lu-store', component: wordRam((stack + 2) * block + stack, format.bits), count: block },
    // An element waits for its product in each PE, and l has a link of its own.
    { name: 'lu-link', component: register((1 + Math.ceil(macStages / 2)) * format.bits), count: block },
    { name: 'mms-mac', component: mac, count: block },
    { name: 'mms-store', component: wordRam(block + 1, format.bits), count: block },
    { name: 'subtractor', component: difference, count: 1 },
  ]
}
