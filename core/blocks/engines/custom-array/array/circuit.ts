/*
 *   a_port ─┐                      b likewise          sums that arrive
 *   links ──┴▶ a_now ─┬─▶ [×] ◀── b_now                   │
 *                     │    └────▶ [+] ◀───────────────────┘
 *                     ▼            ▼
 *                a, its links   sum, its links ──▶ tree ──▶ bus ──▶ c_out
 *
 * Every element is the same module. What differs between them is their wiring, and when their taps are high.
 */
import type { DataPort } from '../../../../base/result.ts'
import { levels } from '../../../../cost/assembly.ts'
import { integerFormat, loneFormat, type NumberFormat } from '../../../../numeric/format.ts'
import { CircuitBuilder, type ModuleBuilder } from '../../../../rtl/builder.ts'
import {
  BIT,
  type ArithmeticUnit,
  type Circuit,
  type Pin,
  type Register,
  type Signal,
} from '../../../../rtl/circuit.ts'
import { Control, type Pulse, type Tap, type Wave } from './control.ts'
import type { DerivedArray, Flow, Link } from './flows.ts'
import { resultPins } from './results.ts'
import { hasNeighbour, hasNone, stays } from './reuse.ts'
import { ALWAYS, outside, type Steps } from './steps.ts'

export interface ArrayCircuit {
  array: DerivedArray
  circuit: Circuit
  ports: Record<DataPort, Signal> & { control: Signal | undefined }
  /** By lane of the control port. */
  waves: Wave[]
  /** Each element's word of each tensor: its register, or what it used where no register holds that. */
  words: Record<DataPort, Signal>
}

/** What each lane of a port is joined to. */
type Lanes = (lane: number) => Pin

/** By element. `chosen` has an entry for each link; an operand takes its first link when nothing else is high. */
interface Taps {
  enters: Tap[]
  chosen: Tap[][]
  shifts: Tap[][]
}

function tapsOf(array: DerivedArray, flow: Flow, control: Control, stages: number): Taps {
  const { elements, cycleOf } = array
  const { links, port } = flow
  const late = port === 'c' ? stages - 1 : 0
  const tap = (stepsOf: (point: number) => Steps, mayBeTied = true): Tap[] =>
    elements.map(({ points }) => {
      const pulses = points.map((point): Pulse => ({ cycle: cycleOf[point] + late, steps: stepsOf(point) }))
      if (mayBeTied && pulses.every(({ steps }) => steps === ALWAYS)) return 1
      return control.tap(pulses.filter(({ steps }) => steps))
    })
  const chosen = links.map((link, at) => {
    const earlier = links.slice(0, at)
    if (at > 0)
      return tap((point) => hasNeighbour(point, link, -1) & hasNone(point, earlier, port === 'c' ? 1 : -1))
    return port === 'c' ? tap((point) => outside(hasNeighbour(point, link, -1))) : []
  })
  const shifts = links.map(({ storage }, at) =>
    storage === 'gated' ? tap((point) => hasNone(point, links.slice(0, at), -1), false) : [],
  )
  if (port === 'c') return { enters: [], chosen, shifts }
  if (!flow.isLoaded) return { enters: tap((point) => hasNone(point, links, -1)), chosen, shifts }
  const enters = new Array<Tap>(elements.length)
  for (const { point, cycle, steps } of flow.crossings)
    enters[array.elementOf[point]] = control.tap([{ cycle, steps }])
  return { enters, chosen, shifts }
}

/** What a link delivers, and how to feed it once the element's own word is known. */
interface Held {
  arriving: Signal
  feed(word: Signal, isNew?: Signal): void
}

class ElementBuilder {
  private readonly circuit: CircuitBuilder
  private readonly pe: ModuleBuilder
  private readonly pinOf: (tap: Tap) => Pin
  private readonly pointers = new Map<number, Signal>()

  constructor(circuit: CircuitBuilder, { elements }: DerivedArray, pinOf: (tap: Tap) => Pin) {
    const summary = 'An element: it picks its operands, multiplies them, and adds the sums that reach it.'
    const nameOf = (lane: number): string => `${elements[lane].row}_${elements[lane].col}`
    this.circuit = circuit
    this.pe = circuit.module({ name: 'pe', summary, count: elements.length, nameOf })
    this.pinOf = pinOf
  }

  operand(flow: Flow, taps: Taps, format: NumberFormat, port: Lanes): { now: Signal; shown: Signal } {
    const { pe } = this
    const name = flow.port
    const laneOf = new Map(flow.ends.map(({ elements, lane }) => [elements[0], lane]))
    const entering = pe.wire(`${name}_port`, format, (element) => {
      const lane = laneOf.get(element)
      return lane === undefined ? 0 : port(lane)
    })
    if (flow.links.length === 0) return { now: entering, shown: entering }

    const kept = pe.register(name, format, { part: 'operand-register' })
    const held = this.hold(flow, kept, taps)
    const billing = { part: 'multiplexer' }
    const enters = this.flag(`${name}_enters`, taps.enters)
    let passed = held[0].arriving
    let isNew = enters
    for (let at = 1; at < held.length; at++) {
      const takes = this.flag(`${name}_takes${at + 1}`, taps.chosen[at])
      passed = pe.select(`${name}_passed${at + 1}`, takes, held[at].arriving, passed, billing)
      isNew = pe.operate(`${name}_is_new${at + 1}`, 'or', isNew, takes, billing)
    }
    const now = pe.select(`${name}_now`, enters, entering, passed, billing)
    pe.drive(kept, now)
    // A word that stays is read where it lies, and is not written again.
    for (const [at, { feed }] of held.entries())
      feed(now, at === 0 && stays(flow.links[0]) ? isNew : undefined)
    return { now, shown: flow.links.some(({ storage }) => storage === 'registers') ? kept : now }
  }

  sums(flow: Flow, taps: Taps, factors: [Signal, Signal]): Register {
    const { pe } = this
    const { accumulator } = this.circuit.unit.numerics
    const sum = pe.register('sum', accumulator, { part: 'sum-register' })
    const held = this.hold(flow, sum, taps)
    const zero = pe.constant(accumulator, 0)
    const billing = { part: 'multiplexer' }
    let addend = zero
    for (const [at, { arriving }] of held.entries()) {
      if (at === 0)
        addend = pe.select('addend', this.flag('sum_starts', taps.chosen[0]), zero, arriving, billing)
      else {
        const joins = this.flag(`sum_joins${at + 1}`, taps.chosen[at])
        const joined = pe.addSums(`joined${at + 1}`, addend, arriving, { part: 'joining-adder' })
        addend = pe.select(`addend${at + 1}`, joins, joined, addend, billing)
      }
    }
    const now = pe.multiplyAdd('sum_now', factors, addend, { part: 'mac' })
    for (const { feed } of held) feed(now)
    return pe.drive(sum, now)
  }

  private flag(name: string, taps: Tap[]): Signal {
    return this.pe.wire(name, BIT, (element) => this.pinOf(taps[element]))
  }

  private hold({ links }: Flow, kept: Register, taps: Taps): Held[] {
    const { pe } = this
    const { name, format, part } = kept
    const chain: Signal[] = [kept]
    return links.map((link, at): Held => {
      const suffix = links.length > 1 ? at + 1 : ''
      const reach = (leaving: Signal): Signal =>
        stays(link)
          ? leaving
          : pe.wire(`${name}_from${suffix}`, format, (lane) =>
              link.from[lane] < 0 ? 0 : [leaving, link.from[lane]],
            )
      if (link.storage === 'registers') {
        while (chain.length < link.words)
          chain.push(pe.latch(`${name}_after${chain.length + 1}`, chain[chain.length - 1], { part }))
        return { arriving: reach(chain[link.words - 1]), feed: () => {} }
      }
      if (link.storage === 'gated') return this.gated(`${name}_window${suffix}`, kept, link, taps.shifts[at])
      const ram = pe.ram(`${name}_pad${suffix}`, format, link.words, { part: 'scratchpad' })
      const address = this.pointer(link.words)
      const feed = (word: Signal, isNew?: Signal): void => {
        ram.activity = isNew ? 1 : 2
        pe.write(ram, address, word, isNew)
      }
      return { arriving: reach(pe.read(`${ram.name}_word`, ram, address)), feed }
    })
  }

  private gated(name: string, { format, part }: Register, { words, cycles }: Link, taps: Tap[]): Held {
    const { pe } = this
    const shifts = this.flag(`${name}_shifts`, taps)
    const chain = Array.from({ length: words }, (_, at) =>
      pe.register(`${name}_${at + 1}`, format, { part, activity: words / cycles }),
    )
    const feed = (word: Signal): void =>
      chain.forEach((register, at) => pe.drive(register, chain[at - 1] ?? word, shifts))
    return { arriving: chain[words - 1], feed }
  }

  /** One counter goes round every scratchpad of a size. */
  private pointer(words: number): Signal {
    const known = this.pointers.get(words)
    if (known) return known
    const format = integerFormat(levels(words), false)
    const ring = this.circuit.module({
      name: `ring${words}`,
      summary: `Counts round ${words} words.`,
      count: 1,
    })
    const billing = { part: 'pointer' }
    const at = ring.register('at', format, { ...billing, isReset: true })
    const isLast = ring.operate('is_last', 'equal', at, words - 1, billing)
    const after = ring.operate('after', 'add', at, 1, billing)
    ring.drive(at, ring.select('next', isLast, ring.constant(format, 0), after, billing))
    const address = this.pe.wire(`address${words}`, format, () => [at, 0])
    this.pointers.set(words, address)
    return address
  }
}

/** Where several ends share a lane, each says when it has a result. That is read after the edge, so a register later. */
function leavingTaps({ flows, treeLevels }: DerivedArray, control: Control, stages: number): Tap[] {
  const { ends, crossings, lanes } = flows.c
  if (ends.length === lanes) return ends.map(() => 1)
  const pulses = ends.map((): Pulse[] => [])
  for (const {
    ends: [end],
    cycle,
    steps,
  } of crossings)
    pulses[end].push({ cycle: cycle + stages + treeLevels, steps })
  return pulses.map((own) =>
    control.tap(
      own.sort((x, y) => x.cycle - y.cycle),
      1,
    ),
  )
}

/** `portOf` gives what drives a port of so many lanes. */
function build(
  builder: CircuitBuilder,
  array: DerivedArray,
  portOf: (name: 'a' | 'b' | 'control', format: NumberFormat, lanes: number) => Lanes,
): Pick<ArrayCircuit, 'waves' | 'words'> & { sums: Pin[] } {
  const { flows } = array
  const { numerics, stages } = builder.unit
  const formats = { a: loneFormat(numerics.input), b: loneFormat(numerics.weight ?? numerics.input) }
  const control = new Control()
  const [aTaps, bTaps, cTaps] = [flows.a, flows.b, flows.c].map((flow) =>
    tapsOf(array, flow, control, stages),
  )
  const leaving = leavingTaps(array, control, stages)
  const { waves, pinOf } = control.build(builder, (lanes) => portOf('control', BIT, lanes))
  const aPort = portOf('a', formats.a, flows.a.lanes)
  const bPort = portOf('b', formats.b, flows.b.lanes)
  const element = new ElementBuilder(builder, array, pinOf)
  const a = element.operand(flows.a, aTaps, formats.a, aPort)
  const b = element.operand(flows.b, bTaps, formats.b, bPort)
  const sum = element.sums(flows.c, cTaps, [a.now, b.now])
  const sums = resultPins(builder, flows.c, sum, leaving.map(pinOf))
  return { waves, words: { a: a.shown, b: b.shown, c: sum }, sums }
}

/** Adds the array to a larger circuit, and gives the lanes of its port c. */
export function addArray(
  builder: CircuitBuilder,
  array: DerivedArray,
  ports: Record<'a' | 'b' | 'control', Lanes>,
): Pin[] {
  return build(builder, array, (name) => ports[name]).sums
}

const PORTS = {
  a: ['a_in', 'the first factor'],
  b: ['b_in', 'the second factor'],
  control: ['control', 'the waves that work the multiplexers'],
}

export function circuitOf(array: DerivedArray, unit: ArithmeticUnit): ArrayCircuit {
  const builder = new CircuitBuilder(unit)
  const inputs: Record<string, Signal> = {}
  const { waves, words, sums } = build(builder, array, (port, format, lanes) => {
    const [name, summary] = PORTS[port]
    inputs[port] = builder.input(name, format, lanes, summary)
    return (lane) => [inputs[port], lane]
  })
  const c = builder.output('c_out', unit.numerics.accumulator, sums, 'the sums of a pass')
  const { a, b, control } = inputs
  return Object.freeze({ array, circuit: builder.finish(), ports: { a, b, c, control }, waves, words })
}
