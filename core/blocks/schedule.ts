import type { Flag } from '../base/flags.ts'
import type { DataPort, Span, Stats } from '../base/result.ts'

/** What an op costs the block. A schedule predicts these; a machine counts them; the two must be equal. */
export interface Counts {
  /** Without stalls. */
  cycles: number
  /** Useful multiply-adds. */
  macs: number
  /** Through each port in both directions, padding zeros too. */
  words: Record<DataPort, number>
  /** Uses of each of the block's parts, by the part's name: one use is one instance working for one cycle. */
  activity: Record<string, number>
}

/** A loop over tiles: `extent` cut into pieces of `tile`, the last of which may be short. */
export interface Loop {
  name: string
  extent: number
  tile: number
}

/** One operand or result as it passes a port during a phase. */
export interface Stream {
  /** The name under which the plan binds it to this port. Partial results go by the name of the output. */
  tensor: string
  /** Other tensors among its words: u, where it is made in place beside l. */
  alongside?: string[]
  /** True for data of the block's own, such as a table of coefficients, which the op does not name. */
  isOwn?: boolean
  port: DataPort
  /** `accumulate` writes partial sums, which each later trip of a loop not in `loops` adds to. */
  access: 'read' | 'write' | 'accumulate'
  /** Bits of a word in memory. */
  bits: number
  /** For results that are stored narrower than they are made: the bits of a finished one. */
  storedBits?: number
  /** Through the port in the whole phase. */
  words: number
  /** True for data that takes the port's wires but stops short of the engine, as a bias does. */
  besidePort?: boolean
  /** Those of `words` that are padding, made at the port and never in memory. */
  paddingWords?: number
  /** The phase's loops that select different data. Every trip of any other loop passes the same words again. */
  loops?: string[]
  /**
   * Words that must reach the outermost memory however large the buffers are: data first read in this phase,
   * or final results. Default: one pass over `loops`. It is less where a pass repeats itself (a convolution's
   * windows, a factorisation's trailing matrix).
   */
  distinctWords?: number
  /** The words that a buffer must hold for one pass to move only `distinctWords`. Default: `distinctWords`. */
  windowWords?: number
  /** True when a tile takes or makes these words at an even pace, so that it need not wait for them all. */
  streamed?: boolean
  /** How many words lie together in memory, where that is short enough to waste a burst. */
  runWords?: number
}

/** A nest of loops over tiles that take equal time. A phase starts when the one before it has ended. */
export interface Phase {
  cycles: number
  /** Outermost first. Without loops the phase is one tile. */
  loops?: Loop[]
  /** How many of the outer loops must stay where they are. The run picks the best order of the rest. */
  fixedLoops?: number
  /** Where the engine takes the op as a product: the most of its rows, columns and terms in one fold. */
  fold?: Record<'m' | 'n' | 'k', number>
  /** True where its work still depends on a convolution's windows, and not on the product's sizes alone. */
  followsWindows?: boolean
  streams: Stream[]
}

/** When things happen, without data. Its cycles and words are the sums of its phases'. */
export interface Schedule {
  phases: Phase[]
  macs: number
  activity: Record<string, number>
  /** Arithmetic operations, where that is not two for each multiply-add. */
  operations?: number
  /** The share of the block that works while it is not stalled, where that is not macs ÷ peak. */
  utilization?: number
  /** Of its cycles: those in which nothing streams, because the weights that it holds are being loaded. */
  loadingCycles?: number
  /** The rows of sums that it gives, where several may come at once. A memory takes one in a cycle. */
  sumRows?: number
  /** The port of an operand that the results are written over, where one memory holds both. */
  overwrites?: 'a' | 'b'
  /** What a memory keeps for a port at one time, where that is less than all that must pass. */
  keptBytes?: Partial<Record<DataPort, number>>
  stats?: Stats
  /** The block's own lanes of the timeline; a few hundred spans at most. */
  spans?: Span[]
  /** For the user: what the schedule had to assume, or how the op was cut up. */
  notes?: string[]
  /** What it raises on the run; a note says why. */
  flags?: Flag[]
}

export function countsOf(schedule: Schedule): Counts {
  const words = { a: 0, b: 0, c: 0 }
  let cycles = 0
  for (const phase of schedule.phases) {
    cycles += phase.cycles
    for (const stream of phase.streams) words[stream.port] += stream.besidePort ? 0 : stream.words
  }
  return { cycles, macs: schedule.macs, words, activity: schedule.activity }
}

/** Counters at zero, for a machine that uses the named parts. */
export function zeroCounts(...parts: string[]): Counts {
  const activity = Object.fromEntries(parts.map((part) => [part, 0]))
  return { cycles: 0, macs: 0, words: { a: 0, b: 0, c: 0 }, activity }
}

export function addCounts(x: Counts, y: Counts): Counts {
  const activity = { ...x.activity }
  for (const [part, uses] of Object.entries(y.activity)) activity[part] = (activity[part] ?? 0) + uses
  const words = { a: x.words.a + y.words.a, b: x.words.b + y.words.b, c: x.words.c + y.words.c }
  return { cycles: x.cycles + y.cycles, macs: x.macs + y.macs, words, activity }
}

/** Adds so many times some counts to a running total. */
export function addScaled(total: Counts, { cycles, macs, words, activity }: Counts, times: number): void {
  total.cycles += times * cycles
  total.macs += times * macs
  total.words.a += times * words.a
  total.words.b += times * words.b
  total.words.c += times * words.c
  for (const part in activity) total.activity[part] = (total.activity[part] ?? 0) + times * activity[part]
}

export function copyCounts(counts: Counts): Counts {
  return { ...counts, words: { ...counts.words }, activity: { ...counts.activity } }
}
