import { memoiseByObject } from '../base/memoise.ts'
import { parseNumber } from '../base/quantity.ts'
import { varyingParameters } from './compare.ts'
import { parameterBound, parseConstraint } from './constraint.ts'
import type { RunSummary } from './summary.ts'

type Test = (run: RunSummary) => boolean

/** A word, or a number with the unit that follows it. */
const WORD = /\d[\d.,]*\s+(?:[kmgt]?i?b(?:\/\w+)?|[kmgt]?hz|[muµnp]?s)(?=\s|$)|\S+/gi

/**
 * A test for what is typed in the filter of the table of runs: constraints, words and values, between commas.
 * Throws a Refusal for a constraint that cannot be read, or that names a parameter which none of `runs` has.
 */
export function runFilter(query: string, runs: RunSummary[]): Test {
  // A comma between digits belongs to a number.
  const terms = query.split(/;|,(?!\d)/).map((term) => term.trim())
  const tests = terms.flatMap((term): Test[] => {
    if (/[<>=≤≥≠]/.test(term)) return [parseConstraint(term, parametersOf(runs)).holds]
    return (term.match(WORD) ?? []).map(
      (word) => valueTest(word, runs) ?? ((run) => hasWord(run, word.toLowerCase())),
    )
  })
  return (run) => tests.every((test) => test(run))
}

const parametersOf = memoiseByObject((runs: RunSummary[]): string[] => {
  const paths = new Set<string>()
  for (const { parameters } of runs) for (const path in parameters) paths.add(path)
  return [...paths]
})

/** For a number or a quantity that some parameter has. One that varies is more likely meant than one that does not. */
function valueTest(word: string, runs: RunSummary[]): Test | undefined {
  // Nobody filters by kilobits, so "16 kb" is bytes here.
  const bound = /^\d/.test(word) ? parameterBound(word.replace(/([kmgt]i?)b\b/, '$1B')) : undefined
  if (!bound) return undefined
  const among =
    (paths: string[]): Test =>
    (run) =>
      paths.some((path) => run.parameters[path] === bound(run))
  const tests = [among(varyingParameters(runs)), among(parametersOf(runs))]
  const isPlain = parseNumber(word) !== undefined
  return tests.find((test) => runs.some(test)) ?? (isPlain ? undefined : tests[0])
}

function hasWord(run: RunSummary, word: string): boolean {
  if (word === `#${run.id}` || (word === 'flagged' && run.flags.length > 0)) return true
  const texts = [run.name, run.design, run.workload, run.mode, ...run.tags, ...run.flags]
  if (texts.some((text) => text.toLowerCase().includes(word))) return true
  for (const path in run.parameters) {
    const value = run.parameters[path]
    if (typeof value === 'string' && value.startsWith(word)) return true
  }
  return false
}
