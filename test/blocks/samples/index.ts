import { existsSync } from 'node:fs'
import { join } from 'node:path'
import * as fc from 'fast-check'
import type { BlockDefinition } from '../../../core/blocks/block.ts'
import type { OpDefinition } from '../../../core/workload/op.ts'

type Fields = Record<string, unknown>

/**
 * How the conformance suite draws designs for a block. By default it follows the declaration. A block whose
 * parameters must go together exports any of these from `<type>.ts` in this folder.
 */
export interface Samples {
  params: fc.Arbitrary<Fields>
  /** With their `op`. */
  ops: fc.Arbitrary<Fields>
  /** A case in which the first register of the first element matters. */
  typical: { params: Fields; op: Fields }
}

function paramsOf({ params, keyParams }: BlockDefinition) {
  const drawn: Record<string, fc.Arbitrary<unknown>> = {}
  for (const [name, { kind, options = [], min = 1, max = 1 }] of Object.entries(params)) {
    if (kind === 'choice') drawn[name] = fc.constantFrom(...options)
    else if (kind === 'boolean') drawn[name] = fc.boolean()
    else if (kind === 'integer' && keyParams.includes(name))
      drawn[name] = fc.integer({ min, max: Math.min(max, min + 4) })
  }
  return fc.record(drawn)
}

function opOf({ op, example }: OpDefinition) {
  const vary = (name: string, value: unknown) =>
    typeof value === 'number' && Number.isInteger(value)
      ? fc.integer({ min: 1, max: Math.min(value, name === 'kernel' ? 3 : 11) })
      : fc.constant(value)
  const fields = Object.entries(example).map(([name, value]) => [name, vary(name, value)])
  return fc.record({ op: fc.constant(op), ...Object.fromEntries(fields) })
}

export async function samplesOf(block: BlockDefinition): Promise<Samples> {
  const file = `./${block.type}.ts`
  const own: Partial<Samples> = existsSync(join(import.meta.dirname, file)) ? await import(file) : {}
  const [{ op, example }] = block.ops
  return {
    params: own.params ?? paramsOf(block),
    ops: own.ops ?? fc.oneof(...block.ops.map(opOf)),
    typical: own.typical ?? { params: {}, op: { op, ...example } },
  }
}
