// What part of a schematic the editor shows, and where a new block goes in it.
import { BLOCK_WIDTH, GRID, snap, type Box, type Position } from './diagram.ts'

/** A point of the schematic is drawn at `x` and `y` plus `zoom` times its own. */
export interface Viewport {
  x: number
  y: number
  zoom: number
}

interface Size {
  width: number
  height: number
}

/** The toolbar lies over the top of the canvas. */
const TOOLBAR_HEIGHT = 40
const MARGINS: Size = { width: 32, height: 36 }
const ZOOM = { least: 0.2, most: 1.25 }
/** What a block of unknown type is given, and the steps between the places that are tried for it. */
const NEW_BLOCK_HEIGHT = 128
const PITCH: Size = { width: 224, height: 80 }
const STEPS = [0, -1, 1, -2, 2, -3, 3, -4, 4]

/** The one that shows all blocks and wires in the middle of a canvas. */
export function viewportOf(boxes: Box[], routes: { points: Position[] }[], canvas: Size): Viewport {
  const corners = [
    ...boxes.flatMap(({ x, y, height }): Position[] => [
      [x, y],
      [x + BLOCK_WIDTH, y + height],
    ]),
    ...routes.flatMap(({ points }) => points),
  ]
  if (corners.length === 0) return { x: 0, y: 0, zoom: 1 }
  const xs = corners.map(([x]) => x)
  const ys = corners.map(([, y]) => y)
  const left = Math.min(...xs)
  const right = Math.max(...xs)
  const top = Math.min(...ys)
  const bottom = Math.max(...ys)
  const height = canvas.height - TOOLBAR_HEIGHT
  const fitting = Math.min(
    (canvas.width - MARGINS.width) / (right - left),
    (height - MARGINS.height) / (bottom - top),
  )
  const zoom = Math.max(ZOOM.least, Math.min(ZOOM.most, fitting))
  return {
    zoom,
    x: (canvas.width - zoom * (left + right)) / 2,
    y: TOOLBAR_HEIGHT + (height - zoom * (top + bottom)) / 2,
  }
}

export function isInView(box: Box, { x, y, zoom }: Viewport, canvas: Size): boolean {
  return (
    x + zoom * box.x >= 0 &&
    y + zoom * box.y >= 0 &&
    x + zoom * (box.x + BLOCK_WIDTH) <= canvas.width &&
    y + zoom * (box.y + box.height) <= canvas.height
  )
}

/** For a new block: the free place nearest to a point, beside it rather than above or below. */
export function freePlaceNear(middle: { x: number; y: number }, boxes: Box[]): Position {
  const left = middle.x - BLOCK_WIDTH / 2
  const top = middle.y - NEW_BLOCK_HEIGHT / 2
  const places = STEPS.flatMap((row) =>
    STEPS.map((col): Position => [snap(left + PITCH.width * col), snap(top + PITCH.height * row)]),
  )
  const isFree = ([x, y]: Position): boolean =>
    boxes.every(
      (box) =>
        Math.abs(box.x - x) > BLOCK_WIDTH + GRID ||
        y > box.y + box.height + GRID ||
        y + NEW_BLOCK_HEIGHT + GRID < box.y,
    )
  const distance = ([x, y]: Position): number => Math.hypot(x - left, 1.5 * (y - top))
  places.sort((p, q) => distance(p) - distance(q))
  return places.find(isFree) ?? places[0]
}
