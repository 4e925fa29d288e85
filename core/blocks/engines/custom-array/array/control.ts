/**
 * Elements that do the same at different times share one control line. The sequencer drives a wave on it, and each
 * element taps the line after as many registers as it is late.
 */
import type { CircuitBuilder } from '../../../../rtl/builder.ts'
import { BIT, type Pin } from '../../../../rtl/circuit.ts'
import type { Steps } from './steps.ts'

/** Taps that are further apart than this cost less on two lines. */
const MOST_GAP = 16

export interface Pulse {
  cycle: number
  steps: Steps
}

export interface Wave {
  /** From its start, earliest first. */
  pulses: Pulse[]
  /** The cycle of the pass in which the sequencer starts it. */
  start: number
}

interface Shape {
  pulses: Pulse[]
  /** The cycles in which it must start somewhere, each with the registers that it must have passed by then. */
  starts: Map<number, number>
}

/** A constant, or a place on a line. */
export type Tap = number | { shape: Shape; start: number }

export interface ControlLines {
  /** By lane of the port. */
  waves: Wave[]
  pinOf(tap: Tap): Pin
}

export class Control {
  private readonly shapes = new Map<string, Shape>()

  /** A signal that is high in these cycles, and has passed at least `registers`. */
  tap(pulses: Pulse[], registers = 0): Tap {
    if (pulses.length === 0) return 0
    const start = pulses[0].cycle
    const key = pulses.map(({ cycle, steps }) => `${cycle - start}:${steps}`).join()
    const shape = this.shapes.get(key) ?? {
      pulses: pulses.map(({ cycle, steps }) => ({ cycle: cycle - start, steps })),
      starts: new Map<number, number>(),
    }
    shape.starts.set(start, Math.max(registers, shape.starts.get(start) ?? 0))
    this.shapes.set(key, shape)
    return { shape, start }
  }

  /** Once every tap is known: adds the lines, behind a port of as many lanes as there are waves. */
  build(circuit: CircuitBuilder, portOf: (lanes: number) => (lane: number) => Pin): ControlLines {
    const waves: Wave[] = []
    /** By register: the lane of the port that feeds it, or undefined for the register before. */
    const feeds: (number | undefined)[] = []
    const places = new Map<Shape, Map<number, { lane: number; register?: number }>>()
    for (const shape of this.shapes.values()) {
      const own = new Map<number, { lane: number; register?: number }>()
      let reached = -Infinity
      let head = reached
      for (const [start, registers] of [...shape.starts].sort(([x], [y]) => x - y)) {
        if (start - reached > MOST_GAP) {
          head = reached = start - registers
          waves.push({ pulses: shape.pulses, start: head })
        }
        const lane = waves.length - 1
        for (; reached < start; reached++) feeds.push(reached === head ? lane : undefined)
        own.set(start, { lane, register: start > head ? feeds.length - 1 : undefined })
      }
      places.set(shape, own)
    }
    if (waves.length === 0) return { waves, pinOf: Number }

    const port = portOf(waves.length)
    const line = circuit.module({
      name: 'tap',
      summary: 'One register of a control line.',
      count: feeds.length,
    })
    const late = line.register('late', BIT, { part: 'control', activity: 0.25, isReset: true })
    const early = (register: number): Pin => {
      const lane = feeds[register]
      return lane === undefined ? [late, register - 1] : port(lane)
    }
    line.drive(late, line.wire('early', BIT, early))
    const pinOf = (tap: Tap): Pin => {
      if (typeof tap === 'number') return tap
      const { lane = 0, register } = places.get(tap.shape)?.get(tap.start) ?? {}
      return register === undefined ? port(lane) : [late, register]
    }
    return { waves, pinOf }
  }
}
