import { ONE, ZERO, type DelayModel, type Gate, type Net, type Netlist, type Node } from './netlist.ts'

/** Builds a netlist gate by gate. It folds constants, and keeps a running estimate of when each net settles. */
export class Builder {
  /** Names the gates that are made from now on. */
  section = ''
  readonly model: DelayModel
  private readonly nodes: Node[] = []
  private readonly arrivals: number[] = []
  private readonly buses: Record<string, Net[]> = {}
  private readonly inverses = new Map<Net, Net>()

  constructor(model: DelayModel) {
    this.model = model
    this.source(-1)
    this.source(-1)
  }

  input(name: string, bits: number, arrivalOf: (bit: number) => number = () => 0): Net[] {
    this.buses[name] = Array.from({ length: bits }, (_, bit) => this.source(arrivalOf(bit)))
    return this.buses[name]
  }

  /** Without the delay of fan-out, which is not known yet. Constants come before everything else. */
  arrival(net: Net): number {
    return this.arrivals[net]
  }

  not(x: Net): Net {
    if (x <= ONE) return ONE - x
    const inverse = this.inverses.get(x) ?? this.gate('inv', [x])
    this.inverses.set(x, inverse).set(inverse, x)
    return inverse
  }

  and(x: Net, y: Net, gate: 'and2' | 'product-bit' = 'and2'): Net {
    if (x === ZERO || y === ZERO) return ZERO
    return x === ONE || x === y ? y : y === ONE ? x : this.gate(gate, [x, y])
  }

  or(x: Net, y: Net): Net {
    if (x === ONE || y === ONE) return ONE
    return x === ZERO || x === y ? y : y === ZERO ? x : this.gate('or2', [x, y])
  }

  xor(x: Net, y: Net): Net {
    if (x === y) return ZERO
    if (x <= ONE) return x === ZERO ? y : this.not(y)
    return y <= ONE ? this.xor(y, x) : this.gate('xor2', [x, y])
  }

  nand(x: Net, y: Net, gate: 'nand2' | 'inverted-product-bit' = 'nand2'): Net {
    return foldable(x, y) ? this.not(this.and(x, y)) : this.gate(gate, [x, y])
  }

  nor(x: Net, y: Net): Net {
    return foldable(x, y) ? this.not(this.or(x, y)) : this.gate('nor2', [x, y])
  }

  xnor(x: Net, y: Net): Net {
    return foldable(x, y) ? this.not(this.xor(x, y)) : this.gate('xnor2', [x, y])
  }

  /** (x and y) or z: the carry operator. */
  andOr(x: Net, y: Net, z: Net): Net {
    return foldable(x, y) || z <= ONE ? this.or(this.and(x, y), z) : this.gate('and-or', [x, y, z])
  }

  mux(select: Net, when0: Net, when1: Net): Net {
    if (select === ZERO || when0 === when1) return when0
    if (select === ONE) return when1
    if (when0 === ZERO) return this.and(select, when1)
    if (when1 === ONE) return this.or(select, when0)
    return this.gate('mux2', [select, when0, when1])
  }

  invertingMux(select: Net, when0: Net, when1: Net): Net {
    if (select <= ONE || when0 === when1) return this.not(select === ONE ? when1 : when0)
    if (when0 === ZERO) return this.nand(select, when1)
    if (when1 === ONE) return this.nor(select, when0)
    return this.gate('inverting-mux2', [select, when0, when1])
  }

  /** A full adder with the latest bit on its fast input; a half adder where one bit is constant. */
  add(x: Net, y: Net, z: Net = ZERO): [sum: Net, carry: Net] {
    const bits = [x, y, z].sort((p, q) => this.arrivals[p] - this.arrivals[q])
    const [first, second, last] = bits
    if (first === ZERO) return [this.xor(second, last), this.and(second, last)]
    if (first === ONE) return [this.xnor(second, last), this.or(second, last)]
    return [this.gate('full-sum', bits), this.gate('full-carry', bits)]
  }

  /** The netlist of one stage. Gates that reach no output are left out; every net keeps its number. */
  finish(outputs: Net[]): Netlist {
    const live = new Uint8Array(this.nodes.length)
    for (const net of outputs) live[net] = 1
    for (let net = live.length - 1; net >= 0; net--) {
      if (live[net]) for (const input of this.nodes[net].inputs) live[input] = 1
    }
    const nodes = this.nodes.map((node, net) => (live[net] ? node : { ...node, gate: undefined, inputs: [] }))
    return { nodes, inputs: this.buses, outputs, stages: 1 }
  }

  private source(arrival: number): Net {
    this.arrivals.push(arrival)
    this.nodes.push({ gate: undefined, inputs: [], section: '', stage: 0 })
    return this.nodes.length - 1
  }

  private gate(gate: Gate, inputs: Net[]): Net {
    let arrival = 0
    for (let pin = 0; pin < inputs.length; pin++) {
      arrival = Math.max(arrival, this.arrivals[inputs[pin]] + this.model(gate, pin, 1))
    }
    this.arrivals.push(arrival)
    this.nodes.push({ gate, inputs, section: this.section, stage: 0 })
    return this.nodes.length - 1
  }
}

function foldable(x: Net, y: Net): boolean {
  return x <= ONE || y <= ONE || x === y
}
