// Wires at right angles that keep out of blocks and off each other.
import type { WireEntry } from '../../design/design.ts'
import { BLOCK_WIDTH, GRID, portY, type Box, type Position } from './diagram.ts'

export interface Route {
  wire: WireEntry
  points: Position[]
}

type Segment = { left: number; right: number; top: number; bottom: number }

const STUBS = [1.5 * GRID, 2.25 * GRID, 3 * GRID]
const LANES_TRIED = 8
const COST = { bend: 24, sharedPixel: 6, crossing: 40, throughBlock: 10_000 }

export function routesOf(boxes: Box[], wires: WireEntry[]): Route[] {
  const byId = new Map(boxes.map((box) => [box.id, box]))
  const laid: (Segment & { wire: WireEntry })[] = []
  const costOf = (wire: WireEntry, points: Position[]): number => {
    let cost = points.length * COST.bend
    for (const own of segmentsOf(points)) {
      cost += own.right - own.left + own.bottom - own.top
      for (const { x, y, height } of boxes) {
        const isInside = own.right > x && own.left < x + BLOCK_WIDTH
        if (isInside && own.bottom > y - 8 && own.top < y + height + 8) cost += COST.throughBlock
      }
      for (const other of laid) {
        const across = Math.min(own.right, other.right) - Math.max(own.left, other.left)
        const down = Math.min(own.bottom, other.bottom) - Math.max(own.top, other.top)
        if (across < 0 || down < 0) continue
        // Wires from one port, or to one, are a single net, and look best when they run together.
        const isNet = (['from', 'to'] as const).some(
          (end) => wire[end].block === other.wire[end].block && wire[end].port === other.wire[end].port,
        )
        cost += isNet ? -0.1 * (across + down) : COST.crossing + COST.sharedPixel * (across + down)
      }
    }
    return cost
  }
  return wires.flatMap((wire) => {
    const source = byId.get(wire.from.block)
    const target = byId.get(wire.to.block)
    if (!source || !target) return []
    const start: Position = [source.x + BLOCK_WIDTH, portY(source, wire.from.port)]
    const end: Position = [target.x, portY(target, wire.to.port)]
    const cheapest = (candidates: Position[][]): { points: Position[]; cost: number } | undefined =>
      candidates.map((points) => ({ points, cost: costOf(wire, points) })).sort((p, q) => p.cost - q.cost)[0]
    const straight = cheapest(direct(start, end))
    const best =
      straight && straight.cost < COST.throughBlock ? straight : cheapest(detours(start, end, boxes))
    const points = best?.points ?? [start, end]
    laid.push(...segmentsOf(points).map((segment) => ({ ...segment, wire })))
    return [{ wire, points }]
  })
}

/** As SVG path data, with rounded corners. */
export function pathOf(points: Position[]): string {
  return points
    .map(([x, y], index) => {
      if (index === 0 || index === points.length - 1) return `${index === 0 ? 'M' : 'L'}${x} ${y}`
      const towards = ([toX, toY]: Position): string => {
        const radius = Math.min(6, Math.hypot(toX - x, toY - y) / 2)
        return `${x + Math.sign(toX - x) * radius} ${y + Math.sign(toY - y) * radius}`
      }
      return `L${towards(points[index - 1])}Q${x} ${y} ${towards(points[index + 1])}`
    })
    .join('')
}

/** The head of the arrow at a route's end, which always points right. */
export function arrowOf(points: Position[]): string {
  const [x, y] = points[points.length - 1]
  return `M${x - 12} ${y - 4}l8 4l-8 4z`
}

function direct([x1, y1]: Position, [x2, y2]: Position): Position[][] {
  if (x2 - x1 < 2 * GRID) return []
  const turns = [(x1 + x2) / 2, ...STUBS.flatMap((stub) => [x1 + stub, x2 - stub])]
  // prettier-ignore
  return turns.filter((x) => x > x1 && x <= x2 - GRID).map((x) => [[x1, y1], [x, y1], [x, y2], [x2, y2]])
}

function detours([x1, y1]: Position, [x2, y2]: Position, boxes: Box[]): Position[][] {
  const edges = boxes.flatMap(({ y, height }) => [y - GRID, y + height + GRID])
  const top = Math.min(...edges)
  const bottom = Math.max(...edges)
  const near = [...new Set(edges)].sort((p, q) => Math.abs(2 * p - y1 - y2) - Math.abs(2 * q - y1 - y2))
  const lanes = [...near.slice(0, LANES_TRIED), top, top - GRID, bottom, bottom + GRID]
  // prettier-ignore
  return lanes.flatMap((y) => STUBS.map((stub): Position[] =>
    [[x1, y1], [x1 + stub, y1], [x1 + stub, y], [x2 - stub, y], [x2 - stub, y2], [x2, y2]]))
}

function segmentsOf(points: Position[]): Segment[] {
  return points.slice(1).map(([x, y], index) => {
    const [fromX, fromY] = points[index]
    const [left, right] = x < fromX ? [x, fromX] : [fromX, x]
    return { left, right, top: Math.min(y, fromY), bottom: Math.max(y, fromY) }
  })
}
