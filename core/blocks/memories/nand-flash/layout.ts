import type { ElementGroup, Layout, Link } from '../../machine.ts'
import type { Flash } from './schedule.ts'

/** From one portion to the next in the view, with room between for an ECC circuit. */
const PITCH = 2.6

export function layoutOf({ timing: { portions, sharedEcc }, format }: Flash): Layout {
  const column = (name: string, label: string, rows: number, x: number, y: number): ElementGroup => ({
    name,
    label,
    rows,
    cols: 1,
    x,
    y,
    spacing: [1, PITCH],
  })
  const middle = ((portions - 1) * PITCH) / 2
  const groups = [
    column('cache', 'Cache register', portions, 4.4, 0),
    column('array', 'NAND array: page', 1, 0, middle),
    column('data', 'Data register: page', portions, 2.2, 0),
    column('bus', 'Bus', 1, 8, middle),
  ]
  const wires = (label: string, from: string, to: string): Link[] => {
    const end = (name: string, at: number): [string, number] => [
      name,
      groups.some((group) => group.name === name && group.rows > 1) ? at : 0,
    ]
    return Array.from({ length: portions }, (_, at) => ({
      kind: 'wire',
      label,
      from: end(from, at),
      to: end(to, at),
    }))
  }
  const links = [
    ...wires('page read', 'array', 'data'),
    ...wires('transfer', 'data', 'cache'),
    ...wires('output', 'cache', 'bus'),
  ]
  if (format.ecc === 'none') return { groups, links }
  groups.push(column('ecc', 'ECC: bits corrected', sharedEcc ? 1 : portions, 3.3, PITCH / 2))
  return { groups, links: [...links, ...wires('correction', 'ecc', 'cache')] }
}
