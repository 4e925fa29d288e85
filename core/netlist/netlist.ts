/** A wire, named by the index of the node that drives it. A node reads only nodes before it. */
export type Net = number

export const ZERO: Net = 0
export const ONE: Net = 1

/**
 * The gates, each with its number of inputs. A full adder is a `full-sum` and a `full-carry` on the same
 * nets, of which the third is the fast one. A multiplexer's inputs are select, when 0, when 1.
 */
export const GATE_INPUTS = {
  inv: 1,
  and2: 2,
  or2: 2,
  nand2: 2,
  nor2: 2,
  xor2: 2,
  xnor2: 2,
  'and-or': 3,
  mux2: 3,
  'inverting-mux2': 3,
  'full-sum': 3,
  'full-carry': 3,
  'product-bit': 2,
  'inverted-product-bit': 2,
} as const

export type Gate = keyof typeof GATE_INPUTS

export interface Node {
  /** Undefined for a constant, an input, or a gate that reaches no output. */
  gate: Gate | undefined
  inputs: Net[]
  /** The part of the circuit that it belongs to: "tree", "final adder". */
  section: string
  /** Its pipeline stage, from 0. A net that is read in a later stage passes a register for each stage between. */
  stage: number
}

/** Buses list their least significant bit first. The outputs leave in the last stage. */
export interface Netlist {
  nodes: Node[]
  inputs: Record<string, Net[]>
  outputs: Net[]
  stages: number
}

/** The delay from one input of a gate to its output, when that drives `fanout` inputs. */
export type DelayModel = (gate: Gate, pin: number, fanout: number) => number

export function fanouts({ nodes, outputs }: Netlist): Int32Array {
  const counts = new Int32Array(nodes.length)
  for (let net = 0; net < nodes.length; net++) {
    const { inputs } = nodes[net]
    for (let pin = 0; pin < inputs.length; pin++) counts[inputs[pin]]++
  }
  for (const net of outputs) counts[net]++
  return counts
}

/** How many pipeline registers each net passes on its way to its last reader. */
export function registerDepths({ nodes, outputs, stages }: Netlist): Int32Array {
  const depths = new Int32Array(nodes.length)
  if (stages === 1) return depths
  const read = (net: Net, stage: number): void => {
    if (net > ONE) depths[net] = Math.max(depths[net], stage - nodes[net].stage)
  }
  for (const node of nodes) for (const net of node.inputs) read(net, node.stage)
  for (const net of outputs) read(net, stages - 1)
  return depths
}

export function gateCount({ nodes }: Netlist): number {
  return nodes.reduce((count, node) => count + (node.gate ? 1 : 0), 0)
}
