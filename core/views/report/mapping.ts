import type { Result } from '../../base/result.ts'
import { buffersOf, contentsChart } from '../mapping/contents.ts'
import { loopNestText } from '../mapping/loop-nest.ts'
import { TILES_CAPTION, tilesSvg } from '../mapping/tiles.ts'
import { tensorsTable, trafficChart } from '../mapping/traffic.ts'
import { LIGHT } from '../theme.ts'
import { figure, heading, type Section } from './parts.ts'

/** A report has the mappings of this many ops, the longest. */
const SHOWN_OPS = 4

export function mappingSections(result: Result, level: 2 | 3): Section[] {
  const mapped = result.ops.filter(({ mapping, traffic }) => mapping && Object.keys(traffic).length > 0)
  const longest = mapped.toSorted((x, y) => y.cycles - x.cycles).slice(0, SHOWN_OPS)
  return [
    ...figure('Outer traffic by tensor', trafficChart(result, LIGHT), 220),
    ...buffersOf(result).flatMap((id) => figure(`Contents of ${id}`, contentsChart(result, id, LIGHT), 150)),
    ...longest.flatMap((op): Section[] => [
      heading(level, `Mapping of ${op.name}`),
      { kind: 'code', text: loopNestText(op) },
      { kind: 'figure', caption: TILES_CAPTION, isKey: true, svg: () => tilesSvg(op, LIGHT) ?? '' },
      { kind: 'table', table: tensorsTable(op) },
    ]),
  ]
}
