/** From a system and a workload to a mapping: an engine for each op, a format for each result, then tiles. */
import { quote, suggest } from '../base/names.ts'
import type { Problems } from '../base/reading.ts'
import { bindingOf } from '../blocks/binding.ts'
import type { System } from '../design/system.ts'
import type { NumberFormat } from '../numeric/format.ts'
import { edgesByMaker, type Edge } from '../workload/graph.ts'
import { isVectorOp } from '../workload/ops/vector/index.ts'
import { assignOps } from './assign.ts'
import type { Assignment } from './assignment.ts'
import type { Workload } from './job.ts'
import { lifetimesOf } from './lifetimes.ts'
import { place } from './placement.ts'
import { Solver } from './solver.ts'
import type { Step } from './step.ts'
import { settleLayouts } from './layouts.ts'
import { takeOver, type HandedMapping } from './handed.ts'

/** Undefined where `problems` has an error. `handed` are the ops' mappings, where another thread has found them. */
export function mapWorkload(
  system: System,
  workload: Workload,
  problems: Problems,
  handed?: (HandedMapping | undefined)[],
): Step[] | undefined {
  const { ops, isNetwork } = workload
  const { pins, assign, isMapped } = system.mapping
  const solver = new Solver(system)
  const assignments = assignOps(system, workload, assign, (able) => solver.bestOf(able), problems)
  const names = ops.map(({ name }) => name)
  for (const [name, { keyPlace }] of [...pins].filter(([pinned]) => !names.includes(pinned)))
    problems.warn(`mapping.ops: there is no op ${quote(name)}; ${suggest(name, names)}`, keyPlace)
  if (problems.hasErrors) return undefined
  if (system.parallel) solver.shareAmong([...new Set(assignments.map(({ block }) => block))])

  const edgesFrom = edgesByMaker(ops)
  const formats = assignments.map((assignment, at) =>
    storedFormat(
      assignment,
      isMapped || isNetwork ? takenFormats(system, assignments, edgesFrom.get(at) ?? []) : [],
      isNetwork,
    ),
  )
  const tasks = assignments.map((assignment, at) => {
    const { op, block } = assignment
    const pinned = op.mapping ?? pins.get(op.name)
    const task = problems.attempt(op.name, op.placeOf, () => solver.taskOf(assignment, formats[at], pinned))
    if (pinned && !task && !problems.hasErrors) {
      const cause = isMapped
        ? `${block.id} runs ${op.definition.op} by its own blocking`
        : 'the design has "mapping: none"'
      problems.warn(`${op.name}.mapping is left aside, since ${cause}`, pinned.place)
    }
    return task
  })
  if (problems.hasErrors) return undefined
  const mappings = problems.attempt(
    'mapping',
    () => ({}),
    () =>
      handed
        ? takeOver(solver, system, tasks, handed)
        : settleLayouts(tasks, place(solver, system, tasks, lifetimesOf(tasks, edgesFrom)), edgesFrom),
  )
  if (!mappings) return undefined
  return assignments.map(({ op, block, plan }, at): Step => ({
    op,
    block,
    plan,
    hierarchy: solver.hierarchyOf(block),
    storedAs: formats[at],
    task: tasks[at],
    mapped: mappings[at],
  }))
}

/** A vector unit that no memory feeds stands right behind the engine, so sums never lie in memory for its sake. */
function takenFormats({ routes }: System, assignments: Assignment[], edges: Edge[]): NumberFormat[] {
  return edges.flatMap(({ reader, operand }) => {
    if (operand === undefined) return []
    const { op, block, plan } = assignments[reader]
    const { port, format } = bindingOf(plan.tensors, 'operand', operand)
    return isVectorOp(op) && routes.get(block.id)?.[port].length === 0 ? plan.numerics.input : format
  })
}

/** What the design says; or the widest that its readers take; or, in a network, that of the activations. */
function storedFormat(
  { op, plan }: Assignment,
  taken: NumberFormat[],
  isNetwork: boolean,
): NumberFormat | undefined {
  if (op.output) return op.output
  if (!op.definition.tiles) return undefined
  const [widest] = taken.toSorted((x, y) => y.bits - x.bits)
  return widest ?? (isNetwork ? plan.numerics.input : undefined)
}
