import {
  adder,
  assembly,
  comparator,
  gates,
  multiplier,
  mux,
  ram,
  register,
  registerFile,
  shifter,
  xors,
} from '../cost/catalogue.ts'
import type { Component, Member, Part } from '../cost/component.ts'
import { integerMultiplier } from '../cost/logic.ts'
import type { NumberFormat } from '../numeric/format.ts'
import { constantAt, type Billing, type Circuit, type Module, type Operator, type Signal } from './circuit.ts'

/** A RAM of more bytes than this is a macro. */
const MOST_REGISTER_FILE_BYTES = 1024

const OPERATORS: Record<Operator, (format: NumberFormat) => Component> = {
  add: adder,
  subtract: adder,
  multiply: multiplier,
  and: ({ bits }) => gates(bits),
  or: ({ bits }) => gates(bits),
  xor: ({ bits }) => xors(bits),
  equal: comparator,
  less: comparator,
  shiftLeft: ({ bits }) => shifter(bits),
  shiftRight: ({ bits }) => shifter(bits),
}

function componentOf(signal: Signal, { unit }: Circuit): Component | undefined {
  const { format } = signal
  switch (signal.kind) {
    case 'register':
      return signal.isInUnit ? undefined : register(format.bits)
    case 'select':
      return signal.high.kind === 'constant' || signal.low.kind === 'constant'
        ? gates(format.bits)
        : mux(format.bits, 2)
    case 'operation':
      return signal.operator.startsWith('shift') && signal.y.kind === 'constant'
        ? undefined
        : OPERATORS[signal.operator](signal.x.format)
    case 'multiplyAdd':
      return unit.component
    case 'addSums':
      return adder(format)
    case 'product':
      return integerMultiplier(signal.x.format.bits, true, signal.y.format.bits)
    default:
      return undefined
  }
}

/** A multiplexer whose condition is tied, or an adder with a term that is, becomes a wire when it is built. */
function builtLanes(signal: Signal): number {
  const deciding =
    signal.kind === 'select' ? [signal.condition] : signal.kind === 'addSums' ? [signal.x, signal.y] : []
  let lanes = 0
  for (let lane = 0; lane < signal.module.count; lane++)
    if (deciding.every((one) => constantAt(one, lane) === undefined)) lanes++
  return lanes
}

/**
 * The circuit's parts, by the names that its description gave. A part has as many instances as the first module
 * that adds to it has copies, and each is an equal share of the whole. An enable is a gate on the clock, and free.
 */
export function billOf(circuit: Circuit): Part[] {
  const parts = new Map<string, { count: number; members: Member[] }>()
  const add = (owner: Billing & { module: Module }, component: Component, instances: number): void => {
    if (instances === 0) return
    const { module, part: name = module.name, activity } = owner
    const part = parts.get(name) ?? { count: module.count, members: [] }
    part.members.push({ component, count: instances / part.count, activity })
    parts.set(name, part)
  }
  for (const signal of circuit.signals) {
    const component = componentOf(signal, circuit)
    if (component) add(signal, component, builtLanes(signal))
  }
  for (const one of circuit.rams) {
    const { words, format, module } = one
    const bytes = Math.ceil((words * format.bits) / 8)
    if (bytes <= MOST_REGISTER_FILE_BYTES) add(one, registerFile(words, format.bits), module.count)
    // One use of a macro moves one byte.
    else add({ ...one, activity: ((one.activity ?? 1) * format.bits) / 8 }, ram(bytes), module.count)
  }
  return [...parts].map(([name, { count, members }]) => {
    const [first] = members
    const isPlain = members.length === 1 && first.count === 1 && first.activity === undefined
    return { name, count, component: isPlain ? first.component : assembly(members) }
  })
}
