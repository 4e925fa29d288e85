/** A picture of an op as the product a·b = c, cut into its tiles, with what the nearest buffers hold at the start. */
import { count } from '../../base/display.ts'
import type { DataPort, LoopKind, OpResult } from '../../base/result.ts'
import { escapeMarkup, FONT, shorten, type Theme } from '../theme.ts'

const GAP = 26
const MARGIN = 20
const LONGEST = 130
const SHORTEST = 44
/** Tiles are drawn apart while they are this many pixels wide. */
const LEAST_PITCH = 3

export function tilesSvg({ mapping, loops = [], tensors = [] }: OpResult, theme: Theme): string | undefined {
  if (!mapping) return undefined
  const ofKind = (kind: LoopKind): NonNullable<OpResult['loops']> =>
    loops.filter((loop) => loop.kind === kind)
  const extentOf = (kind: LoopKind): number => ofKind(kind).reduce((all, { extent }) => all * extent, 1)
  const shareOf = (kind: LoopKind, tile: Record<string, number>): number =>
    ofKind(kind).reduce((share, { name, extent }) => (share * (tile[name] ?? extent)) / extent, 1)
  const greatest = Math.max(...(['m', 'n', 'k'] as const).map(extentOf))
  const lengthOf = (kind: LoopKind): number =>
    Math.round(Math.max(SHORTEST, LONGEST * Math.sqrt(extentOf(kind) / greatest)))
  const left = MARGIN + lengthOf('k') + GAP
  const top = MARGIN + lengthOf('k') + GAP
  const label = (x: number, y: number, text: string, more = ''): string =>
    `<text x="${x}" y="${y}" text-anchor="middle" fill="${theme.muted}" ${more}>${escapeMarkup(shorten(text, 30))}</text>`

  const matrix = (port: DataPort, x: number, y: number, down: LoopKind, across: LoopKind): string => {
    const name = tensors.find((tensor) => tensor.port === port)?.name
    if (!name) return ''
    const width = lengthOf(across)
    const height = lengthOf(down)
    const colour = theme.series['abc'.indexOf(port)]
    const box = (tile: Record<string, number>, style: string): string => {
      const sizes = `width="${Math.max(2, width * shareOf(across, tile)).toFixed(1)}" height="${Math.max(2, height * shareOf(down, tile)).toFixed(1)}"`
      return `<rect x="${x}" y="${y}" ${sizes} ${style}/>`
    }
    const cuts = (length: number, kind: LoopKind): number[] => {
      const pitch = length * shareOf(kind, mapping.tile)
      return pitch < LEAST_PITCH
        ? []
        : Array.from({ length: Math.ceil(length / pitch - 1e-9) - 1 }, (_, at) => (at + 1) * pitch)
    }
    const grid = [
      ...cuts(width, across).map((at) => `M${(x + at).toFixed(1)} ${y}v${height}`),
      ...cuts(height, down).map((at) => `M${x} ${(y + at).toFixed(1)}h${width}`),
    ]
    const held = Object.values(mapping.memories)
      .map((memory) => memory[name])
      .find((one) => typeof one === 'object')
    return [
      held ? box(held.tile, `fill="${colour}" fill-opacity="0.28"`) : '',
      `<path d="${grid.join('')}" stroke="${theme.wire}" stroke-opacity="0.45" stroke-width="0.6"/>`,
      box(mapping.tile, `fill="${colour}"`),
      box({}, `fill="none" stroke="${theme.wire}"`),
      label(x + width / 2, y - 6, name, `font-weight="600"`),
    ].join('')
  }
  const captionOf = (kind: LoopKind): string =>
    ofKind(kind)
      .map(({ name, extent }) => `${name} ${count(extent)}`)
      .join(' × ')
  const bottom = top + lengthOf('m')
  const right = left + lengthOf('n')
  const middle = top + lengthOf('m') / 2
  const groups = captionOf('shared')
  const parts = [
    matrix('a', MARGIN, top, 'm', 'k'),
    matrix('b', left, MARGIN, 'k', 'n'),
    matrix('c', left, top, 'm', 'n'),
    label(MARGIN + lengthOf('k') / 2, bottom + 14, captionOf('k')),
    label(left + lengthOf('n') / 2, bottom + 14, captionOf('n')),
    label(right + 8, middle, captionOf('m'), `transform="rotate(90 ${right + 8} ${middle})"`),
    groups && label(MARGIN + lengthOf('k') / 2, MARGIN + 10, `× ${groups}`),
  ]
  const width = right + MARGIN + 8
  const height = bottom + 22
  const size = `width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="${escapeMarkup(FONT)}" font-size="11">${parts.join('')}</svg>`
}

export const TILES_CAPTION =
  'Solid: the tile that the engine is handed. Shaded: what its buffer holds meanwhile.'
