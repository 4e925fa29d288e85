/** Nested counters that go through the values of one dimension, with the addresses that follow from them. */
import type { Register } from '../../rtl/circuit.ts'
import { bitsOf, type Logic, type Net } from '../../rtl/logic.ts'
import { ADDRESSES, PLACING, type Walk } from '../walks.ts'
import type { Fields } from './buffers.ts'

/** What the dimensions add up, and what any one of them may raise. */
export const SUMMED = [...ADDRESSES, 'x', 'y', 'filterMember', 'channelMember'] as const
/** Beyond the dimension's end; beyond its last pooling window; and not the first, or not the last, of such a window. */
export const RAISED = ['isPast', 'isSpare', 'isAmid', 'goesOn'] as const
export type Key = (typeof SUMMED)[number] | (typeof RAISED)[number]

/** What a value of a dimension says of a word. All that is absent is 0, as is all of a dimension's first value. */
export type Place = Partial<Record<Key, Net>>

type State = Record<string, Net>

export function joined({ add, or }: Logic, key: Key, terms: Net[]): Net {
  return RAISED.some((flag) => flag === key) ? or(...terms) : add(...terms)
}

export function mapped(place: Place, change: (net: Net, key: string) => Net): Place {
  return Object.fromEntries(Object.entries(place).map(([key, net]) => [key, change(net, key)]))
}

export class Walker {
  readonly now: Record<string, Register> = {}
  private readonly logic: Logic
  private readonly walk: Walk
  private readonly field: Fields

  constructor(logic: Logic, walk: Walk, field: Fields, bits: { index: number; member: number }) {
    const keep = (key: string, width: number): void =>
      void (this.now[key] ??= logic.register(`${walk.name}_${key}`, width, true))
    this.logic = logic
    this.walk = walk
    this.field = field
    keep('number', bits.index)
    if (walk.pooledEnd) keep('isSpare', 1)
    for (const { loop, last, gains } of walk.levels) {
      if (last || PLACING[loop]) keep(loop, loop.endsWith('Member') ? bits.member : bits.index)
      for (const address of Object.keys(gains)) keep(address, bits.index)
    }
  }

  /** The state at hand, and the `steps` that follow it. */
  ahead(steps: number): State[] {
    const states: State[] = [this.now]
    while (states.length <= steps) states.push(this.after(states[states.length - 1]))
    return states
  }

  isLast(state: State): Net {
    return this.logic.equal(state.number, this.field(this.walk.end))
  }

  placeOf(state: State): Place {
    const { add, or, not, equal } = this.logic
    const place: Place = { isSpare: state.isSpare ?? 0 }
    for (const address of ADDRESSES) if (address in state) place[address] = state[address]
    for (const { loop, last = '' } of this.walk.levels) {
      const key = PLACING[loop]
      if (key) place[key] = add(place[key] ?? 0, state[loop])
      if (!loop.startsWith('pool')) continue
      place.isAmid = or(place.isAmid ?? 0, not(equal(state[loop], 0)))
      place.goesOn = or(place.goesOn ?? 0, not(equal(state[loop], this.field(last))))
    }
    return place
  }

  /** `next` gives a register's value from the states that `ahead` gave. */
  drive(next: (key: string) => Net, enable: Net, restarts: Net): void {
    const { drive, mux, or } = this.logic
    for (const [key, register] of Object.entries(this.now))
      drive(register, mux(restarts, 0, next(key)), or(enable, restarts))
  }

  private after(state: State): State {
    const { field } = this
    const { add, and, or, mux, equal, named, sized } = this.logic
    const { name, levels, pooledEnd } = this.walk
    const next: State = { number: add(state.number, 1) }
    if (pooledEnd) next.isSpare = or(state.isSpare, equal(state.number, field(pooledEnd)))
    const wraps = levels.map(({ loop, last }) =>
      last ? named(`${name}_${loop}_wraps`, equal(state[loop], field(last))) : 0,
    )
    for (const [at, { loop, step }] of levels.entries()) {
      if (!(loop in state)) continue
      const counted = sized(add(state[loop], step ? field(step) : 1), bitsOf(state[loop]))
      next[loop] = mux(and(...wraps.slice(at + 1)), mux(wraps[at], 0, counted), state[loop])
    }
    for (const address of ADDRESSES.filter((one) => one in state)) {
      const gains = levels.map(({ gains: own }) => field(own[address] ?? ''))
      next[address] = add(
        state[address],
        gains.reduce((outer, gain, at) => mux(wraps[at], outer, gain)),
      )
    }
    return next
  }
}
