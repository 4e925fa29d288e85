/** The counters by which the units wait for one another. All are registers, so no unit's logic depends on another's. */
import type { CircuitBuilder } from '../../rtl/builder.ts'
import type { Register } from '../../rtl/circuit.ts'
import { Logic, type Net } from '../../rtl/logic.ts'
import { COUNTER_BITS } from '../descriptors.ts'

/** A run's last sums are written in this cycle after its end, unless the array gives them late. */
export const SETTLING_CYCLES = 3

type Counter = 'loads' | 'stores' | 'answered' | 'steps'
/** `isTurning` is the cycle after a burst's last beat, in which the controller hears of it. */
type Flag = 'isUnderWay' | 'isTurning' | 'vectorIsStaged' | 'vectorIsBusy' | 'vectorEnds'

/** Counters wrap, so the sign of a difference says which is ahead. */
export function reached({ not, bit, subtract }: Logic, counter: Net, goal: Net): Net {
  return not(bit(subtract(counter, goal), COUNTER_BITS - 1))
}

export class Progress {
  /** Bursts loaded, sent and answered, and the starts and ends of runs. */
  readonly counters: Record<Counter, Register>
  readonly flags: Record<Flag, Register>
  /** Whether a run ended one cycle ago, two, and so on while its sums are on their way. */
  readonly ended: Register[]
  readonly logic: Logic
  readonly late: number
  private readonly go: Net

  /** `late` is the cycles by which the array's last sums follow the end of its run. */
  constructor(circuit: CircuitBuilder, go: Net, late: number) {
    const logic = new Logic(circuit, 'progress', 'Counts what the descriptors wait for.')
    const counter = (name: string): Register => logic.register(name, COUNTER_BITS, true)
    const flag = (name: string): Register => logic.register(name, 1, true)
    this.logic = logic
    this.go = go
    this.late = late
    this.counters = {
      loads: counter('loads'),
      stores: counter('stores'),
      answered: counter('answered'),
      steps: counter('steps'),
    }
    this.flags = {
      isUnderWay: flag('is_under_way'),
      isTurning: flag('is_turning'),
      vectorIsStaged: flag('vector_is_staged'),
      vectorIsBusy: flag('vector_is_busy'),
      vectorEnds: flag('vector_ends'),
    }
    this.ended = Array.from({ length: late + SETTLING_CYCLES }, (_, at) => flag(`ended${at + 1}`))
  }

  count(name: Counter, gain: Net): void {
    const { drive, mux, add } = this.logic
    drive(this.counters[name], mux(this.go, 0, add(this.counters[name], gain)))
  }

  set(name: Flag, next: Net): void {
    this.logic.drive(this.flags[name], next)
  }

  step(starts: Net, ends: Net): void {
    const { drive, add, sized } = this.logic
    this.count('steps', add(sized(starts, 2), ends))
    for (const [at, register] of this.ended.entries()) drive(register, this.ended[at - 1] ?? ends)
  }
}
