// Where a design's blocks and ports lie: the same in the editor, in its exports and in reports.
import { matchName } from '../../base/names.ts'
import type { BlockDefinition, Port } from '../../blocks/block.ts'
import type { BlockEntry, Design, WireEntry } from '../../design/design.ts'

export const GRID = 16
export const BLOCK_WIDTH = 160
const COLUMN_PITCH = 224
const ROW_GAP = 32

export type Position = [x: number, y: number]

export interface Box {
  id: string
  definition: BlockDefinition | undefined
  x: number
  y: number
  height: number
  /** The key parameters, as they are written or by default. */
  rows: [name: string, value: string][]
  /** `y` is from the top of the box. Inputs are on the left, outputs on the right. */
  ports: (Port & { y: number })[]
}

/** Blocks that `layout` does not place go where `arrange` would put them, below the ones that it does. */
export function boxesOf(design: Design, layout: ReadonlyMap<string, Position> = design.layout): Box[] {
  const boxes = design.blocks.map(boxOf)
  const placed = boxes.filter(({ id }) => layout.has(id))
  const loose = boxes.filter(({ id }) => !layout.has(id))
  for (const box of placed) [box.x, box.y] = layout.get(box.id) ?? [0, 0]
  arrange(loose, design.wires)
  const left = placed.length > 0 ? Math.min(...placed.map(({ x }) => x)) : 0
  const top = placed.length > 0 ? Math.max(...placed.map(({ y, height }) => y + height)) + 2 * ROW_GAP : 0
  const dx = left - Math.min(...loose.map(({ x }) => x))
  const dy = top - Math.min(...loose.map(({ y }) => y))
  for (const box of loose) {
    box.x = snap(box.x + dx)
    box.y = snap(box.y + dy)
  }
  return boxes
}

export function snap(value: number): number {
  return Math.round(value / GRID) * GRID + 0
}

export function portY(box: Box, port: string): number {
  return box.y + (box.ports.find(({ name }) => name === port)?.y ?? 2 * GRID)
}

/** The name under which a parameter is written, which may differ from its own in case or dashes. */
export function writtenName(block: BlockEntry, name: string): string | undefined {
  return matchName(name, [...block.params.keys()])
}

function boxOf(block: BlockEntry): Box {
  const { id, definition } = block
  const rows = (definition?.keyParams ?? []).flatMap((name): Box['rows'] => {
    const value =
      block.params.get(writtenName(block, name) ?? '')?.asTyped ?? definition?.params[name].default
    return value === undefined || value === null ? [] : [[name, String(value)]]
  })
  const ports = (['in', 'out'] as const).flatMap((side) =>
    (definition?.ports ?? [])
      .filter(({ direction }) => direction === side)
      .map((port, index) => ({ ...port, y: 2 * GRID * (index + 1) })),
  )
  const height = Math.max(4 * GRID, (3.5 + rows.length) * GRID, ...ports.map(({ y }) => y + GRID))
  return { id, definition, x: 0, y: 0, height, rows, ports }
}

/** Engines in one column, what feeds them to the left, and what takes their results to the right. */
function arrange(boxes: Box[], allWires: WireEntry[]): void {
  const byId = new Map(boxes.map((box) => [box.id, box]))
  const wires = allWires.filter(({ from, to }) => byId.has(from.block) && byId.has(to.block))
  const columns = new Map<string, number>()
  const spread = (id: string, step: -1 | 1, path: string[]): void => {
    const [near, far] = step < 0 ? (['to', 'from'] as const) : (['from', 'to'] as const)
    const column = (columns.get(id) ?? 0) + step
    for (const next of wires.filter((wire) => wire[near].block === id).map((wire) => wire[far].block)) {
      const known = columns.get(next)
      const movesOut = known === undefined || (known * step > 0 && known * step < column * step)
      if (!movesOut || path.includes(next)) continue
      columns.set(next, column)
      spread(next, step, [...path, next])
    }
  }
  const engines = boxes.filter(({ definition }) => definition?.kind === 'engine')
  for (const { id } of engines) columns.set(id, 0)
  for (const id of resultBuffers(byId, wires)) columns.set(id, 1)
  for (const step of [-1, 1] as const) for (const { id } of engines) spread(id, step, [id])
  for (const { id } of boxes) {
    if (columns.has(id)) continue
    columns.set(id, 0)
    spread(id, -1, [id])
    spread(id, 1, [id])
  }

  const settled = new Set<string>()
  /** The height at which a block's wires to settled blocks run straightest. */
  const wish = (box: Box): number => {
    const heights = wires.flatMap(({ from, to }) => {
      const [own, other] = from.block === box.id ? [from, to] : [to, from]
      const peer = byId.get(other.block)
      const runsForward = (columns.get(from.block) ?? 0) < (columns.get(to.block) ?? 0)
      const counts = own.block === box.id && peer && settled.has(peer.id) && runsForward
      return counts ? [portY(peer, other.port) - portY(box, own.port)] : []
    })
    return mean(heights)
  }
  const byColumn = [...Map.groupBy(boxes, ({ id }) => columns.get(id) ?? 0)]
  for (const [column, own] of byColumn.sort(([x], [y]) => Math.abs(x) - Math.abs(y))) {
    const wishes = own.map((box) => ({ box, y: wish(box) })).sort((p, q) => p.y - q.y)
    let next = -Infinity
    for (const { box, y } of wishes) {
      box.x = column * COLUMN_PITCH
      box.y = Math.max(y, next)
      next = box.y + box.height + ROW_GAP
    }
    const drift = mean(wishes.map(({ box, y }) => box.y - y))
    for (const box of own) {
      box.y = snap(box.y - drift)
      settled.add(box.id)
    }
  }
}

/** Blocks that only take an engine's results and pass them off the chip, and so do not feed the engine in turn. */
function resultBuffers(boxes: Map<string, Box>, wires: WireEntry[]): string[] {
  const definitionOf = (id: string): Box['definition'] => boxes.get(id)?.definition
  return [...Map.groupBy(wires, ({ to }) => to.block)]
    .filter(
      ([id, own]) =>
        definitionOf(id)?.kind !== 'engine' &&
        own.every(({ from }) => definitionOf(from.block)?.kind === 'engine'),
    )
    .map(([id]) => id)
    .filter((id) => wires.every(({ from, to }) => from.block !== id || definitionOf(to.block)?.isOffChip))
}

function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / (values.length || 1)
}
