import { listOf, matchName, quote, suggest } from '../base/names.ts'
import { Refusal } from '../base/problems.ts'
import type { Problems } from '../base/reading.ts'
import type { BlockDefinition, Plan } from '../blocks/block.ts'
import { BLOCKS } from '../blocks/registry/index.ts'
import type { MappingOptions } from '../design/mapping-options.ts'
import type { System, SystemBlock } from '../design/system.ts'
import type { NumberFormat } from '../numeric/format.ts'
import { isOp, type Op } from '../workload/op.ts'
import { conv2d } from '../workload/ops/conv2d.ts'
import { isVectorOp } from '../workload/ops/vector/index.ts'
import type { Assignment } from './assignment.ts'
import { planWithSecond } from './second-operand.ts'
import { takersOf } from './takers.ts'
import { vetOperands } from './vet.ts'
import { shortKey } from '../base/memoise.ts'

const MOST_REFUSALS = 10
const shapeKeys = new WeakMap<Op, string>()

/** Equal for ops that a block cannot tell apart. */
export function shapeKey(op: Op): string {
  let key = shapeKeys.get(op)
  if (key === undefined) {
    const hasData = Object.keys(op.given).length > 0
    const brief = (_: string, value: unknown): unknown =>
      ArrayBuffer.isView(value) ? value.byteLength : typeof value === 'bigint' ? String(value) : value
    const formats = [op.format, op.beside?.input, op.beside?.accumulator, op.sparsity, op.weight].map(
      (format) => format?.name,
    )
    key = shortKey(
      JSON.stringify([op.definition.op, op.spec, formats, op.cached, op.range, hasData && op.name], brief),
    )
    shapeKeys.set(op, key)
  }
  return key
}

/** Gives each op to its block, and asks the block how it will run it. `bestOf` picks among several that can. */
export function assignOps(
  system: System,
  { ops, isNetwork }: { ops: Op[]; isNetwork: boolean },
  rules: MappingOptions['assign'],
  bestOf: (able: Assignment[]) => Assignment,
  problems: Problems,
): Assignment[] {
  const planned = new Map<string, Assignment>()
  const assignments = new Map<string, Assignment>()
  let refusals = 0
  const choose = (op: Op): Assignment => {
    const on = op.on ?? ruleFor(op, rules)?.block
    const key = on === undefined ? shapeKey(op) : `${shapeKey(op)} ${on}`
    const choice = planned.get(key) ?? bestOf(ableToRun(system, op, on))
    planned.set(key, choice)
    return { op, block: choice.block, plan: choice.plan }
  }
  // The vector ops that open a network take the formats of its first product.
  let product = ops.find((op) => !isVectorOp(op))
  for (const op of ops) {
    const isVector: boolean = isVectorOp(op)
    if (!isVector) product = op
    const assignment = problems.attempt(op.name, op.placeOf, (): Assignment => {
      const neighbour = isVector && (isNetwork || 'a' in op.reads) && refusals === 0 ? product : undefined
      const own = choose(neighbour ? { ...op, beside: choose(neighbour).plan.numerics } : op)
      vetOperands(own, assignments)
      return own
    })
    if (assignment) assignments.set(op.name, assignment)
    else if (++refusals === MOST_REFUSALS) break
  }
  for (const rule of rules.filter((one) => !ops.some((op) => matches(one.pattern, op))))
    problems.warn(`assign: no op is called or is of the kind ${quote(rule.pattern)}`, rule.place)
  return [...assignments.values()]
}

/** From the most particular to the least: a convolution with one channel in each group is also `depthwise`. */
function kindsOf(op: Op): string[] {
  if (!isOp(op, conv2d)) return [op.definition.op]
  const { groups, channels, rows, cols } = op.spec
  const kinds = [
    groups > 1 && groups === channels && 'depthwise',
    groups > 1 && 'grouped',
    rows.kernel * cols.kernel === 1 && 'pointwise',
  ]
  return [...kinds.filter((kind) => kind !== false), op.definition.op]
}

/** `*` stands for any text, and `?` for any one character. */
function matchesName(pattern: string, name: string): boolean {
  let ends = new Set([0])
  const letters = [...name.toLowerCase()]
  for (const sign of pattern.toLowerCase()) {
    const first = Math.min(...ends)
    const next =
      sign === '*'
        ? Array.from({ length: letters.length + 1 - first }, (_, at) => first + at)
        : [...ends]
            .filter((at) => at < letters.length && (sign === '?' || letters[at] === sign))
            .map((at) => at + 1)
    if (next.length === 0) return false
    ends = new Set(next)
  }
  return ends.has(letters.length)
}

function matches(pattern: string, op: Op): boolean {
  return matchesName(pattern, op.name) || matchName(pattern, kindsOf(op)) !== undefined
}

/** The first rule for its name, or else the one for its most particular kind, or else the one for every op. */
function ruleFor(op: Op, rules: MappingOptions['assign']): MappingOptions['assign'][number] | undefined {
  if (rules.length === 0) return undefined
  const byKind = kindsOf(op).flatMap((kind) => rules.filter(({ pattern }) => matchName(pattern, [kind])))
  const byName = rules.filter(({ pattern }) => matchesName(pattern, op.name))
  return byName.find(({ pattern }) => pattern !== '*') ?? byKind[0] ?? byName[0]
}

function declares({ ops }: BlockDefinition, op: Op): boolean {
  return ops.includes(op.definition)
}

function wayToFormat({ params, ports }: BlockDefinition, { name, kind }: NumberFormat): string {
  const param = ['format', 'input'].find((known) => Object.hasOwn(params, known))
  if (param) return `set the block's ${param}`
  return ports.some((port) => port.name === 'pe')
    ? `wire a ${kind === 'float' ? 'float-mac' : 'mac'} with "input: ${name}" to its pe port`
    : 'leave the format out'
}

export function planOn({ hardware, definition }: SystemBlock, op: Op, clockHz: number): Plan {
  const plan = planWithSecond(op, (taken) => {
    if (!hardware.plan) throw new TypeError(`${definition.type} declares ops and has no plan`)
    return hardware.plan(taken, clockHz)
  })
  if (op.format && op.format.name !== plan.numerics.input.name) {
    const cause = `it works in ${plan.numerics.input.name}, and the op asks for ${op.format.name}`
    throw new Refusal(`${cause}; ${wayToFormat(definition, op.format)}`, 'format')
  }
  return plan
}

function candidatesFor({ blocks, servingUnits }: System, op: Op, on: string | undefined): SystemBlock[] {
  const all = [...blocks.values()]
  if (on === undefined) {
    const able = all.filter(({ id, definition }) => declares(definition, op) && !servingUnits.has(id))
    const engines = able.filter(({ kind }) => kind === 'engine')
    return engines.length > 0 ? engines : able
  }
  const ids = [...blocks.keys()]
  const block = blocks.get(matchName(on, ids) ?? '')
  if (!block) throw new Refusal(`there is no block ${quote(on)}; ${suggest(on, ids)}`, 'on')
  return declares(block.definition, op) ? [block] : []
}

function ableToRun(system: System, op: Op, on: string | undefined): Assignment[] {
  const candidates = candidatesFor(system, op, on)
  const kind = op.definition.op
  if (candidates.length === 0) {
    const types = BLOCKS.filter((definition) => declares(definition, op)).map(({ type }) => type)
    const cause = on === undefined ? `no block of this design runs ${kind}` : `${on} does not run ${kind}`
    throw new Refusal(`${cause}; ${listOf(types)} can`, on === undefined ? 'op' : 'on')
  }
  const accepted: Assignment[] = []
  const refusals: Refusal[] = []
  for (const block of candidates) {
    try {
      accepted.push({ op, block, plan: planOn(block, op, system.clockHz) })
    } catch (error) {
      if (!(error instanceof Refusal)) throw error
      refusals.push(
        new Refusal(`${block.id} (${block.definition.type}) cannot take it: ${error.message}`, error.field),
      )
    }
  }
  if (accepted.length > 0) return accepted
  const takers = takersOf(op, system, (block) => planOn(block, op, system.clockHz))
  const others = takers.length > 0 ? `. With their default parameters, ${listOf(takers)} can take it` : ''
  throw new Refusal(refusals.map(({ message }) => message).join('; ') + others, refusals[0].field)
}
