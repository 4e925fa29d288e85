import { isWide, wrapInteger, type NumberFormat, type Scalar } from '../numeric/format.ts'
import { allocate, type Store } from '../numeric/tensor.ts'
import type { Circuit, Operator, Ram, Signal } from './circuit.ts'

const OPERATORS: Record<Operator, (x: bigint, y: bigint) => bigint> = {
  add: (x, y) => x + y,
  subtract: (x, y) => x - y,
  multiply: (x, y) => x * y,
  and: (x, y) => x & y,
  or: (x, y) => x | y,
  xor: (x, y) => x ^ y,
  equal: (x, y) => BigInt(x === y),
  less: (x, y) => BigInt(x < y),
  shiftLeft: (x, y) => x << places(y),
  shiftRight: (x, y) => x >> places(y),
}

/** Verilog takes a shift's amount as unsigned, and no word has more than 64 bits. */
function places(amount: bigint): bigint {
  return amount < 0n || amount > 64n ? 64n : amount
}

function held(format: NumberFormat, value: Scalar): Scalar {
  return isWide(format) ? BigInt(value) : value
}

function wrapped(format: NumberFormat, value: bigint): Scalar {
  if (format.kind !== 'integer') throw new TypeError(`${format.name} is no integer`)
  return wrapInteger(format, value)
}

/** The readable way to step a circuit, in any format. Its state is plain fields, so a checkpoint can copy it. */
export class Stepper {
  private readonly circuit: Circuit
  /** By the signal's id. */
  private readonly values: Store[] = []
  private readonly latched: Store[] = []
  /** By the RAM's id: word by word, each with all its lanes. */
  private readonly contents: Store[] = []

  constructor(circuit: Circuit) {
    this.circuit = circuit
    for (const { id, format, module } of circuit.signals) this.values[id] = allocate(format, module.count)
    for (const { id, format, module } of circuit.registers) this.latched[id] = allocate(format, module.count)
    for (const { id, format, module, words } of circuit.rams)
      this.contents[id] = allocate(format, words * module.count)
  }

  /** The lanes themselves: writing to those of an input or a register changes the circuit. */
  lanesOf({ id }: Signal): Store {
    return this.values[id]
  }

  wordsOf({ id }: Ram): Store {
    return this.contents[id]
  }

  step(): void {
    const { beforeEdge, afterEdge, registers, rams } = this.circuit
    const { values, latched } = this
    for (const signal of beforeEdge) this.compute(signal)
    for (const ram of rams) this.write(ram)
    for (const { id, next, enable } of registers) {
      if (next) latched[id].set(values[next.id])
      if (enable) choose(latched[id], values[enable.id], latched[id], values[id])
    }
    for (const { id } of registers) values[id].set(latched[id])
    for (const signal of afterEdge) this.compute(signal)
  }

  private write({ id, write, module: { count } }: Ram): void {
    if (!write) return
    const address = this.lanesOf(write.address)
    const data = this.lanesOf(write.data)
    const enable = write.enable && this.lanesOf(write.enable)
    for (let lane = 0; lane < count; lane++)
      if (!enable || enable[lane]) this.contents[id][Number(address[lane]) * count + lane] = data[lane]
  }

  private compute(signal: Signal): void {
    const { values } = this
    const { format } = signal
    const { multiplyAdd, add } = this.circuit.unit.arithmetic
    const result = values[signal.id]
    const { length } = result
    switch (signal.kind) {
      case 'constant':
        result.fill(held(format, signal.value))
        return
      case 'wire':
        for (let lane = 0; lane < length; lane++) {
          const pin = signal.pins[lane]
          result[lane] = typeof pin === 'number' ? held(format, pin) : values[pin[0].id][pin[1]]
        }
        return
      case 'read': {
        const words = this.contents[signal.ram.id]
        const address = values[signal.address.id]
        for (let lane = 0; lane < length; lane++)
          result[lane] = words[Number(address[lane]) * length + lane] ?? held(format, 0)
        return
      }
      case 'select':
        return choose(result, values[signal.condition.id], values[signal.high.id], values[signal.low.id])
      case 'operation': {
        const operator = OPERATORS[signal.operator]
        const x = values[signal.x.id]
        const y = values[signal.y.id]
        for (let lane = 0; lane < length; lane++)
          result[lane] = wrapped(format, operator(BigInt(x[lane]), BigInt(y[lane])))
        return
      }
      case 'resize':
        for (let lane = 0; lane < length; lane++)
          result[lane] = wrapped(format, BigInt(values[signal.x.id][lane]))
        return
      case 'slice':
        for (let lane = 0; lane < length; lane++)
          result[lane] = wrapped(format, BigInt(values[signal.x.id][lane]) >> BigInt(signal.low))
        return
      case 'join':
        for (let lane = 0; lane < length; lane++) {
          const below = (high: bigint, { id, format: { bits } }: Signal): bigint =>
            (high << BigInt(bits)) | BigInt.asUintN(bits, BigInt(values[id][lane]))
          result[lane] = wrapped(format, signal.parts.reduceRight(below, 0n))
        }
        return
      case 'product':
        for (let lane = 0; lane < length; lane++)
          result[lane] = wrapped(
            format,
            BigInt(values[signal.x.id][lane]) * BigInt(values[signal.y.id][lane]),
          )
        return
      case 'multiplyAdd': {
        const a = values[signal.a.id]
        const b = values[signal.b.id]
        const sum = values[signal.sum.id]
        for (let lane = 0; lane < length; lane++) result[lane] = multiplyAdd(a[lane], b[lane], sum[lane])
        return
      }
      case 'addSums':
        for (let lane = 0; lane < length; lane++)
          result[lane] = add(values[signal.x.id][lane], values[signal.y.id][lane])
    }
  }
}

function choose(result: Store, condition: Store, high: Store, low: Store): void {
  for (let lane = 0; lane < result.length; lane++) result[lane] = condition[lane] ? high[lane] : low[lane]
}
