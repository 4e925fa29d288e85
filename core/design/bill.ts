import type { Stats } from '../base/result.ts'
import { clockLimitHz, price, slowestPart } from '../cost/price.ts'
import { resourcesOf } from '../cost/resources.ts'
import type { System, SystemBlock } from './system.ts'

/** A block's parts at a technology's prices. A figure that the technology lacks is 0 here, and null in a result. */
export interface Bill {
  /** As placed, and of the cells alone. */
  area: number
  cellArea: number
  leakageWatts: number
  maxClockHz: number | null
  slowestPart: string | undefined
  resources: Stats
  energyOf(activity: Record<string, number>): number
}

const bills = new WeakMap<SystemBlock, Bill>()

export function billOf(block: SystemBlock, system: System): Bill {
  const bill = bills.get(block) ?? priced(block, system)
  bills.set(block, bill)
  return bill
}

function priced(
  { id, definition, hardware: { parts } }: SystemBlock,
  { technology, servingUnits, built, leaking }: System,
): Bill {
  const isServing = servingUnits.has(id)
  const joules = new Map<string, number>()
  let area = 0
  let cellArea = 0
  let leakageWatts = 0
  for (const { name, component, count } of parts) {
    const each = price(component, technology)
    joules.set(name, each.energyJoules ?? 0)
    leakageWatts += isServing ? 0 : count * (each.leakageWatts ?? 0)
  }
  for (const { component, count } of leaking?.get(id) ?? [])
    leakageWatts += count * (price(component, technology).leakageWatts ?? 0)
  const names = [...joules.keys()]
  const prices = [...joules.values()]
  const placed = isServing ? [] : (built?.get(id) ?? parts)
  for (const { component, count } of placed) {
    const each = price(component, technology)
    area += count * (each.placedArea ?? 0)
    cellArea += count * (each.area ?? 0)
  }
  return {
    area,
    cellArea,
    leakageWatts,
    maxClockHz: clockLimitHz(parts, technology),
    slowestPart: slowestPart(parts, technology)?.name,
    resources: isServing ? {} : resourcesOf(placed, technology),
    energyOf(activity) {
      for (const part in activity) {
        if (activity[part] > 0 && !joules.has(part))
          throw new TypeError(`${definition.type} has no part "${part}"`)
      }
      // In the order of the parts, so that both fidelities round alike.
      let energy = 0
      for (let at = 0; at < names.length; at++) energy += (activity[names[at]] ?? 0) * prices[at]
      return energy
    },
  }
}
