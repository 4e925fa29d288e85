/** The workload as a graph: which op's result each operand is. */
import { memoiseByObject } from '../base/memoise.ts'
import { matchName, quote, suggest } from '../base/names.ts'
import { Refusal } from '../base/problems.ts'
import type { Located } from '../base/source.ts'
import type { Op, OpDefinition } from './op.ts'

/** A tensor that one op makes and another needs. */
export interface Edge {
  maker: number
  output: string
  reader: number
  /** Undefined for a result that is only joined with the reader's own. */
  operand: string | undefined
}

/** One name, or a list of them. */
export function namesIn(written: Located | undefined): string[] {
  return (written?.items() ?? (written ? [written] : [])).map((name) => String(name.asTyped))
}

/** An op's `reads` and `joins`. Each names an op that is listed before it. */
export function readEdges(
  written: Map<string, Located>,
  { operands }: OpDefinition,
  earlier: Map<string, Op>,
): Pick<Op, 'reads' | 'joins'> {
  const known = (name: string, field: string): string => {
    if (earlier.has(name)) return name
    throw new Refusal(`there is no earlier op ${quote(name)}; ${suggest(name, [...earlier.keys()])}`, field)
  }
  const names = Object.keys(operands)
  const source = written.get('reads')
  // A bare name is the source of the first operand.
  const entries = source?.entries() ?? (source ? [[names[0], source] as const] : [])
  const reads: Op['reads'] = {}
  for (const [typed, maker] of entries) {
    const operand = matchName(typed, names)
    if (!operand) throw new Refusal(`there is no operand ${quote(typed)}; ${suggest(typed, names)}`, 'reads')
    reads[operand] = known(String(maker.asTyped), 'reads')
  }
  return { reads, joins: namesIn(written.get('joins')).map((name) => known(name, 'joins')) }
}

/** The edges among ops, which are numbered by their places in the list. */
export function edgesOf(ops: Op[]): Edge[] {
  const places = new Map(ops.map(({ name }, index) => [name, index]))
  const edges: Edge[] = []
  for (const [reader, { given, reads, joins }] of ops.entries()) {
    const add = (name: string, operand?: string, output?: string): void => {
      const maker = places.get(name)
      if (maker === undefined) return
      const { definition, spec } = ops[maker]
      edges.push({ maker, reader, operand, output: output ?? Object.keys(definition.outputShapes(spec))[0] })
    }
    for (const [operand, source] of Object.entries(given))
      if (source?.kind === 'output') add(source.op, operand, source.output)
    for (const [operand, name] of Object.entries(reads)) if (!given[operand]) add(name, operand)
    for (const name of joins) add(name)
  }
  return edges
}

/** The same, by the op that makes each. The variants of a sweep share one list of ops. */
export const edgesByMaker = memoiseByObject((ops: Op[]): ReadonlyMap<number, Edge[]> =>
  Map.groupBy(edgesOf(ops), ({ maker }) => maker),
)
