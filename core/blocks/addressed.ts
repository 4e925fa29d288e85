/** The contract of a memory whose time and energy depend on the addresses that it is asked for. */

/** What a transfer's addresses look like, without the addresses themselves. */
export interface Pattern {
  /** Runs of consecutive bytes, which start at multiples of `alignBytes`. */
  runs: number
  runBytes: number
  alignBytes: number
  /** The runs lie in this many regions, which start `pitchBytes` apart. */
  regions: number
  pitchBytes: number
}

/** What serving some transfers took. */
export interface Service {
  /** Of the design's clock. */
  cycles: number
  bursts: number
  activations: number
}

export interface Addressed {
  /** Equal for memories that behave alike. */
  key: string
  /** Of the memory's own clock, in one of the design's. */
  cyclesPerCycle: number
  /** What every transfer takes besides its bytes' time on the bus, and the fewest rows that a byte opens. */
  least: { transferCycles: number; activationsPerByte: number }
  /** In closed form. */
  predict(pattern: Pattern): Service
  /** A controller at reset. It serves one transfer after another, each a list of bursts by their numbers. */
  open(): (bursts: Float64Array, isWrite: boolean, startCycle: number) => Service
}

export function noService(): Service {
  return { cycles: 0, bursts: 0, activations: 0 }
}

export function addService(into: Service, more: Service, times = 1): void {
  into.cycles += times * more.cycles
  into.bursts += times * more.bursts
  into.activations += times * more.activations
}
