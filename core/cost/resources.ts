/** What parts take of an FPGA, against what it has. */
import { count } from '../base/display.ts'
import type { Part } from './component.ts'
import { totalOf } from './price.ts'
import { RESOURCES, type Technology } from './technology.ts'

export const RESOURCE_NAMES = { flipFlops: 'flip-flops', dspBlocks: 'DSP blocks', ramBlocks: 'RAM blocks' }

/** Beside their area. Flip-flops are counted for a device that says how many it has. */
export function resourcesOf(parts: Part[], technology: Technology): Record<string, number> {
  if (!technology.device) return {}
  const { flipFlops, dspBlocks, ramBlocks } = totalOf(parts, technology)
  return {
    ...(technology.device.flipFlops !== undefined && { flipFlops: Math.round(flipFlops) }),
    dspBlocks,
    ramBlocks,
  }
}

export function fitWarnings(parts: Part[], technology: Technology): string[] {
  const { device } = technology
  if (!device) return []
  const total = totalOf(parts, technology)
  const labels = { ...RESOURCE_NAMES, area: technology.areaUnit }
  return RESOURCES.flatMap((resource) => {
    const capacity = device[resource] ?? Infinity
    if (total[resource] <= capacity) return []
    const needs = `${count(Math.ceil(total[resource]))} ${labels[resource]}`
    return [
      `the design does not fit the ${device.name ?? 'device'}: it needs ${needs}, and there are ${count(capacity)}`,
    ]
  })
}
