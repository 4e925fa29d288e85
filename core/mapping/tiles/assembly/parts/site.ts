// The op in hand and where it runs, as boxes.ts describes them before a search.
import { blank, FIRST, HAIR, RESULT, SECOND } from './numbers'
import { Gate, Leg, Limit, newPassage, Passage } from './passage'

export const enum Objective {
  Latency,
  Energy,
  EnergyDelay,
}

/** What an engine takes, as work.ts has it. */
@unmanaged
export class Work {
  cycles: f64
  joules: f64
  firstBytes: f64
  secondBytes: f64
  spills: f64
}

@unmanaged
export class Site {
  leakageJoulesPerCycle: f64
  tieWeight: f64
  /** What every tiling takes alike. */
  fixedCycles: f64
  fixedJoules: f64
  blockCount: f64
  handshakeCycles: f64
  /** In the outermost buffer in which several tensors need room; negative where there is none. */
  contestedBytes: f64
  /** The places that the first operand spans for each that is read, and the bytes of a gap that a burst skips. */
  spread: f64
  gapBytes: f64
  /** The block of the first operand's layout; 0 for the one that suits its tiles. */
  layout: f64

  objective: Objective
  uncut: Work
  /** Whether some cut saves the engine work. */
  savesWork: bool
  /** Whether an engine's port reaches the narrowest level with no buffer between. */
  isNarrowAtPort: bool
  /** Whether sums are finished in the contested buffer, which is the result's home. */
  finishesAtHome: bool
  first: Passage
  second: Passage
  result: Passage
  limits: usize
  limitCount: i32

  @inline
  limit(at: i32): Limit {
    return changetype<Limit>(this.limits + at * offsetof<Limit>())
  }
}

export const site = changetype<Site>(memory.data(offsetof<Site>(), 8))

/** The tensor and the leg that were described last. */
let passage!: Passage
let lastLeg: Leg | null = null

/** Forgets the last search. */
export function setGoal(objective: Objective, leakageJoulesPerCycle: f64, tieWeight: f64): void {
  heap.reset()
  site.objective = objective
  site.leakageJoulesPerCycle = leakageJoulesPerCycle
  site.tieWeight = tieWeight
}

export function setWork(cycles: f64, joules: f64, firstBytes: f64, secondBytes: f64, spills: f64): void {
  const uncut = blank<Work>()
  uncut.cycles = cycles
  uncut.joules = joules
  uncut.firstBytes = firstBytes
  uncut.secondBytes = secondBytes
  uncut.spills = spills
  site.uncut = uncut
}

export function setBlocks(count: f64, fixedCycles: f64, fixedJoules: f64, handshakeCycles: f64): void {
  site.handshakeCycles = handshakeCycles
  site.blockCount = count
  site.fixedCycles = fixedCycles
  site.fixedJoules = fixedJoules
}

export function setGaps(spread: f64, gapBytes: f64, layout: f64): void {
  site.spread = spread
  site.gapBytes = gapBytes
  site.layout = layout
}

export function setLevels(
  limitCount: i32,
  isNarrowAtPort: bool,
  contestedBytes: f64,
  finishesAtHome: bool,
): void {
  site.limits = heap.alloc(limitCount * offsetof<Limit>())
  site.limitCount = limitCount
  site.isNarrowAtPort = isNarrowAtPort
  site.contestedBytes = contestedBytes * (1 + HAIR)
  site.finishesAtHome = finishesAtHome
}

export function setLimit(at: i32, cyclesPerByte: f64): void {
  site.limit(at).cyclesPerByte = cyclesPerByte
  site.limit(at).bytes = 0
}

export function setTensor(
  tensor: i32,
  wordBytes: f64,
  sumBytes: f64,
  extraBytes: f64,
  leastBytes: f64,
  mostStreamedWords: f64,
  narrowCycles: f64,
  transferCycles: f64,
): void {
  passage = newPassage(tensor)
  passage.wordBytes = wordBytes
  passage.sumBytes = sumBytes
  passage.extraBytes = extraBytes
  passage.leastBytes = leastBytes
  passage.mostStreamedWords = mostStreamedWords
  passage.narrowCycles = narrowCycles
  passage.transferCycles = transferCycles
  lastLeg = null
  if (tensor === FIRST) site.first = passage
  if (tensor === SECOND) site.second = passage
  if (tensor === RESULT) site.result = passage
}

/** The next leg of the tensor that was set last, from its port outwards. */
export function addLeg(
  roomBytes: f64,
  isContested: bool,
  joules: f64,
  cycles: f64,
  narrowCycles: f64,
  transferCycles: f64,
  burstJoules: f64,
  transferJoules: f64,
): Leg {
  const leg = blank<Leg>()
  leg.roomBytes = roomBytes * (1 + HAIR)
  leg.isContested = isContested
  leg.joules = joules
  leg.cycles = cycles
  leg.narrowCycles = narrowCycles
  leg.transferCycles = transferCycles
  leg.burstJoules = burstJoules
  leg.transferJoules = transferJoules
  if (isContested) passage.isContested = true
  const before = lastLeg
  if (before) {
    before.next = leg
    passage.allNarrowCycles += narrowCycles
    passage.allTransferCycles += transferCycles
  } else passage.port = leg
  lastLeg = leg
  return leg
}

export function addGate(leg: Leg, limit: i32): void {
  const gate = blank<Gate>()
  gate.limit = site.limit(limit)
  gate.next = leg.gates
  leg.gates = gate
}

/** For the buffer at a leg's inner end. `heldBytes` are negative where the tensor streams through it. */
export function setHold(leg: Leg, heldBytes: f64, movedBytes: f64, exposedBytes: f64): void {
  leg.heldBytes = heldBytes
  leg.movedBytes = movedBytes
  leg.exposedBytes = exposedBytes
}
