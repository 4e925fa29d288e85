import { Random } from '../numeric/random.ts'
import { ONE, type Gate, type Netlist } from './netlist.ts'

const LANES = 32
const ACTIVITY_ROUNDS = 8

function apply(gate: Gate, x: number, y: number, z: number): number {
  switch (gate) {
    case 'inv':
      return ~x
    case 'and2':
    case 'product-bit':
      return x & y
    case 'nand2':
    case 'inverted-product-bit':
      return ~(x & y)
    case 'or2':
      return x | y
    case 'nor2':
      return ~(x | y)
    case 'xor2':
      return x ^ y
    case 'xnor2':
      return ~(x ^ y)
    case 'and-or':
      return (x & y) | z
    case 'mux2':
      return (~x & y) | (x & z)
    case 'inverting-mux2':
      return ~((~x & y) | (x & z))
    case 'full-sum':
      return x ^ y ^ z
    case 'full-carry':
      return (x & y) | (z & (x | y))
  }
}

/** Settles the gates of one stage, or of all, on 32 vectors at once: one in each bit of a net's word. */
export function settle({ nodes }: Netlist, values: Int32Array, onlyStage?: number): void {
  values[ONE] = -1
  for (let net = 0; net < nodes.length; net++) {
    const { gate, inputs, stage } = nodes[net]
    if (!gate || (onlyStage !== undefined && stage !== onlyStage)) continue
    const last = inputs.length - 1
    values[net] = apply(gate, values[inputs[0]], values[inputs[last > 0 ? 1 : 0]], values[inputs[last]])
  }
}

/** The output bus, as an unsigned number, for each vector of values on the input buses. */
export function evaluate(netlist: Netlist, vectors: Record<string, bigint>[]): bigint[] {
  const results: bigint[] = []
  for (let first = 0; first < vectors.length; first += LANES) {
    const batch = vectors.slice(first, first + LANES)
    const values = new Int32Array(netlist.nodes.length)
    for (const [name, bus] of Object.entries(netlist.inputs)) {
      batch.forEach((vector, lane) => driveBus(values, bus, lane, vector[name]))
    }
    settle(netlist, values)
    batch.forEach((_, lane) => results.push(readBus(values, netlist.outputs, lane)))
  }
  return results
}

function driveBus(values: Int32Array, bus: number[], lane: number, value: bigint): void {
  for (let base = 0; base < bus.length; base += 32) {
    const word = Number(BigInt.asIntN(32, value >> BigInt(base)))
    const end = Math.min(bus.length, base + 32)
    for (let bit = base; bit < end; bit++) values[bus[bit]] |= ((word >>> (bit % 32)) & 1) << lane
  }
}

function readBus(values: Int32Array, bus: number[], lane: number): bigint {
  let value = 0n
  for (let base = 0; base < bus.length; base += 32) {
    let word = 0
    const end = Math.min(bus.length, base + 32)
    for (let bit = base; bit < end; bit++) word |= ((values[bus[bit]] >>> lane) & 1) << (bit % 32)
    value |= BigInt(word >>> 0) << BigInt(base)
  }
  return value
}

/** How often each net changes from one uniformly random vector to the next. Glitches are not counted. */
export function switchingActivity(netlist: Netlist): Float64Array {
  const random = new Random(1, 'switching activity')
  const values = new Int32Array(netlist.nodes.length)
  const inputs = Object.values(netlist.inputs).flat()
  const changes = new Int32Array(values.length)
  for (let round = 0; round < ACTIVITY_ROUNDS; round++) {
    for (const net of inputs) values[net] = random.bits()
    settle(netlist, values)
    countChanges(values, changes)
  }
  return new Float64Array(changes).map((count) => count / (LANES * ACTIVITY_ROUNDS))
}

/** Each lane follows its neighbour, in a ring. */
function countChanges(values: Int32Array, changes: Int32Array): void {
  for (let net = 0; net < values.length; net++) {
    const word = values[net]
    changes[net] += countOnes(word ^ ((word << 1) | (word >>> 31)))
  }
}

function countOnes(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555)
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24
}
