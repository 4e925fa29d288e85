// Where the load of each wire is written.
import { BLOCK_WIDTH, type Box, type Position } from './diagram.ts'
import type { Route } from './routes.ts'

/** Of a label of two lines, each way from its middle. */
const REACH = 14
/** A block's share of the cost hangs under its right side. */
const BADGE = { width: 0.65 * BLOCK_WIDTH, depth: 12 }

/** A place on each route that is clear of the blocks and of the other labels; undefined where it has none. */
export function labelPlaces(routes: Route[], boxes: Box[]): (Position | undefined)[] {
  const taken: Position[] = []
  const isClear = ([x, y]: Position): boolean =>
    taken.every(([otherX, otherY]) => Math.max(Math.abs(x - otherX), Math.abs(y - otherY)) >= 2 * REACH) &&
    boxes.every((box) => {
      const right = box.x + BLOCK_WIDTH
      const bottom = box.y + box.height + (x + REACH > right - BADGE.width ? BADGE.depth : 0)
      return x + REACH <= box.x || x - REACH >= right || y + REACH <= box.y || y - REACH >= bottom
    })
  return routes.map(({ points }) => {
    const place = candidatesOn(points).find(isClear)
    if (place) taken.push(place)
    return place
  })
}

/** The longest stretch comes first. */
function candidatesOn(points: Position[]): Position[] {
  const isStraight = points.every(([, y]) => y === points[0][1])
  const corners = isStraight ? [points[0], points[points.length - 1]] : points
  return corners
    .slice(1)
    .map(([x, y], index) => ({
      from: corners[index],
      across: x - corners[index][0],
      down: y - corners[index][1],
    }))
    .sort((p, q) => Math.hypot(q.across, q.down) - Math.hypot(p.across, p.down))
    .flatMap(({ from: [x, y], across, down }) =>
      [0.5, 0.75, 0.25, 0.9, 0.1].map((share): Position => [x + share * across, y + share * down]),
    )
}
