/** Where the things that a design names come from: built in, in files, or kept by a saved run. */
import type { Flag } from '../base/flags.ts'
import { matchName, quote, suggest } from '../base/names.ts'
import { Refusal } from '../base/problems.ts'
import type { Decoding } from '../base/result.ts'
import { Located } from '../base/source.ts'
import type { Technology } from '../cost/technology.ts'
import type { OperandData } from '../workload/data.ts'
import type { Network } from '../workload/model/graph.ts'
import type { SampleArray } from '../workload/model/samples.ts'

/** The files that a design names. `beside` is the file in which the name is written. Each throws a Refusal. */
export interface Files {
  technology(path: string, beside: string | undefined): Technology
  workload(
    path: string,
    beside: string | undefined,
    dimensions: Record<string, number>,
  ): { list: Located; warnings: string[] } | { network: Network; file: string }
  operand(path: string, beside: string | undefined): OperandData
  samples(path: string, beside: string | undefined): SampleArray
}

/** What a saved run kept, which stands in for whatever the design's names mean today. */
export interface Pinned {
  technology?: Technology
  ops?: unknown
  /** Where those ops were read from. The operand files that they name lie beside it. */
  workloadFile?: string
  /** What the network that gave those ops raised. */
  flags?: Flag[]
  decoding?: Decoding
}

/** The built-in that a value names; undefined where it is the path of a file. */
export function builtInName({ value }: Located, names: readonly string[]): string | undefined {
  const typed = typeof value === 'object' ? '' : String(value)
  const name = matchName(typed, names)
  if (name || /[\\/]|\.[a-z]\w*$/i.test(typed)) return name
  throw new Refusal(`${quote(value)} is neither built in nor the path of a file; ${suggest(typed, names)}`)
}
