import { count, percent } from '../base/display.ts'
import type { Result } from '../base/result.ts'
import { RESOURCE_NAMES } from '../cost/resources.ts'
import { RESOURCES } from '../cost/technology.ts'

/** What a design takes of its FPGA, against what that has. Empty in any other technology. */
export function deviceFigures({ device, area }: Result): [label: string, value: string][] {
  if (!device) return []
  const figures = RESOURCES.flatMap((resource): [string, string][] => {
    const used = device.used[resource]
    const capacity = device.capacity[resource]
    if (used === undefined) return []
    const name = resource === 'area' ? area.unit : RESOURCE_NAMES[resource]
    const share = capacity ? ` (${percent(used / capacity)})` : ''
    return [
      [
        name[0].toUpperCase() + name.slice(1),
        capacity === undefined ? count(used) : `${count(used)} of ${count(capacity)}${share}`,
      ],
    ]
  })
  return [['Device', device.name], ...figures]
}
