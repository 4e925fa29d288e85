import { BLOCK_GROUPS } from '../../core/blocks/registry/index.ts'
import type { Design } from '../../core/design/design.ts'
import { axesOf } from '../../core/explore/space.ts'

/** The types of a design's blocks, and those that its sweep puts in their place. */
export function typesIn(design: Design): string[] {
  const swept = axesOf(design).flatMap(({ path, values }) =>
    path.endsWith('.type') ? values.split(',') : [],
  )
  return [...design.blocks.flatMap(({ definition }) => definition?.type ?? []), ...swept]
}

/** Examples under the palette's headings. Each is about its rarest block: the one that the fewest others have. */
export function byFamily<Example extends { types: string[]; isFeatured: boolean }>(
  examples: Example[],
): { title: string; examples: Example[] }[] {
  const uses = (type: string): number => examples.filter(({ types }) => types.includes(type)).length
  const subjectOf = ({ types }: Example): string => types.toSorted((x, y) => uses(x) - uses(y))[0]
  const rest = Map.groupBy(
    examples.filter(({ isFeatured }) => !isFeatured),
    subjectOf,
  )
  return [
    { title: 'Start here', examples: examples.filter(({ isFeatured }) => isFeatured) },
    ...BLOCK_GROUPS.map(({ title, blocks }) => ({
      title,
      examples: blocks.flatMap(({ type }) => rest.get(type) ?? []),
    })),
  ]
}
