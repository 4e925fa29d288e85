import { Problems, readParams } from '../base/reading.ts'
import { BLOCKS } from '../blocks/registry/index.ts'
import type { EngineBlock, System } from '../design/system.ts'
import type { Op } from '../workload/op.ts'

/** The types of engine that accept an op as they come, for the message of one that does not. */
export function takersOf(op: Op, { technology }: System, plan: (block: EngineBlock) => unknown): string[] {
  return BLOCKS.flatMap((definition) => {
    if (definition.kind !== 'engine' || !definition.ops.includes(op.definition)) return []
    const ignored = new Problems()
    const id = definition.type
    const placeOf = op.placeOf
    const values = readParams(definition.params, new Map(), id, placeOf, ignored)
    const attempt = (given: Record<string, unknown>): unknown => {
      const hardware = definition.build(given, { technology, unit: undefined })
      return plan({ id, kind: 'engine', definition, hardware, values: given, placeOf })
    }
    return values && ignored.attempt(id, placeOf, () => attempt(values)) ? [id] : []
  })
}
