import { parseConstraint } from './constraint.ts'
import type { RunSummary } from './summary.ts'

/**
 * A test for what is typed in the filter of the table of runs: constraints and words, between commas.
 * Throws a Refusal for a constraint that cannot be read, or that names a parameter which none of `runs` has.
 */
export function runFilter(query: string, runs: RunSummary[]): (run: RunSummary) => boolean {
  // A comma between digits belongs to a number.
  const terms = query.split(/;|,(?!\d)/).map((term) => term.trim())
  const tests = terms.filter(Boolean).map((term) => {
    if (/[<>=≤≥≠]/.test(term)) return parseConstraint(term, parametersOf(runs)).holds
    const words = term.toLowerCase().split(/\s+/)
    return (run: RunSummary) => words.every((word) => hasWord(run, word))
  })
  return (run) => tests.every((test) => test(run))
}

function parametersOf(runs: RunSummary[]): string[] {
  const paths = new Set<string>()
  for (const { parameters } of runs) for (const path in parameters) paths.add(path)
  return [...paths]
}

function hasWord(run: RunSummary, word: string): boolean {
  if (word === `#${run.id}`) return true
  const texts = [run.name, run.design, run.workload, run.mode, ...run.tags]
  if (texts.some((text) => text.toLowerCase().includes(word))) return true
  for (const path in run.parameters) {
    const value = run.parameters[path]
    if (typeof value === 'string' && value.startsWith(word)) return true
  }
  return false
}
