// Lower bounds on the score of the tilings in a box, from totals alone. An op takes no less than its engine's cycles
// and its waits; than its narrowest memory's work and the last tile's; and than any other memory's work.
import { Band } from './band'
import { Box } from './box'
import { FIRST, greater, HAIR, K, lesser, RESULT, SECOND } from './numbers'
import { Charge, Passage } from './passage'
import { Objective, site, Work } from './site'

/** Of the box in hand: the engine's work, what follows the last transfer, and the longest of the other limits. */
export const work = changetype<Work>(memory.data(offsetof<Work>(), 8))
let tailCycles: f64 = 0
let floorCycles: f64 = 0

/** Once the bound has passed `limit`, no more is done to raise it. */
export function boundOfBox(box: Box, limit: f64): f64 {
  const uncut = site.uncut
  work.cycles = leastOf(uncut.cycles, box, offsetof<Band>('cycles'))
  work.joules = leastOf(uncut.joules, box, offsetof<Band>('joules'))
  work.firstBytes = leastOf(uncut.firstBytes, box, offsetof<Band>('firstBytes'))
  work.secondBytes = leastOf(uncut.secondBytes, box, offsetof<Band>('secondBytes'))
  work.spills = leastOf(uncut.spills, box, offsetof<Band>('spills'))
  const lastShare = box.shared.lastShare * box.m.lastShare * box.n.lastShare * box.k.lastShare
  return boundOfWork(box, lastShare * work.cycles, limit)
}

/** The same, with `work` as it has been set, of which the last tiles of the blocks take `lastCycles`. */
export function boundOfWork(box: Box, lastCycles: f64, limit: f64): f64 {
  const first = site.first
  const second = site.second
  const result = site.result
  const holdsSums = work.spills > 0
  first.portBytes = work.firstBytes
  second.portBytes = work.secondBytes + second.extraBytes
  result.portBytes = result.leastBytes + 2 * work.spills * result.sumBytes
  first.climb(box, FIRST, false)
  second.climb(box, SECOND, false)
  result.climb(box, RESULT, holdsSums)
  if (site.spread > 1) takeGaps(box)
  takeRushes(box)
  takeTail(box, lastCycles)
  first.chargeLeast()
  second.chargeLeast()
  result.chargeLeast()
  for (let at = 0; at < site.limitCount; at++) {
    const level = site.limit(at)
    floorCycles = greater(floorCycles, level.bytes * level.cyclesPerByte)
    level.bytes = 0
  }
  const apart = scoreOf(first.least, second.least, result.least)
  return apart > limit || site.contestedBytes < 0 ? apart : together(holdsSums, apart, limit)
}

/** Of the holds that have been set, for the tiling that was bounded last. */
export function boundOfHolds(): f64 {
  return scoreOf(site.first.chargeHolds(), site.second.chargeHolds(), site.result.chargeHolds())
}

/**
 * Of one figure of the engine's work. Cuts of several kinds cost no less than the sum of what each does alone. One
 * that saves work, as where a short sum lets an operand stay in the engine, is taken to save the same share of what
 * the others add.
 */
function leastOf(uncut: f64, box: Box, figure: usize): f64 {
  const shared = load<f64>(changetype<usize>(box.shared) + figure)
  const m = load<f64>(changetype<usize>(box.m) + figure)
  const n = load<f64>(changetype<usize>(box.n) + figure)
  const k = load<f64>(changetype<usize>(box.k) + figure)
  const sum = uncut + shared + m + n + k
  if (!site.savesWork) return sum
  const saved = -(lesser(0, shared) + lesser(0, m) + lesser(0, n) + lesser(0, k))
  return saved > 0 ? (sum + saved) * greater(0, 1 - saved / uncut) : sum
}

/** A stride leaves gaps between the first operand's positions, and those that are short are read too. */
function takeGaps(box: Box): void {
  const block = site.layout > 0 ? site.layout : box.shared.mostFirsts * box.k.mostFirsts
  const gaps = site.spread - 1
  site.first.gapShare = block * site.first.wordBytes * gaps < site.gapBytes ? gaps : 0
}

/** What the narrowest level takes to move each of its words once. */
function leastCyclesOf(passage: Passage): f64 {
  return passage.leastBytes * passage.narrowCycles + passage.fewestTransfers * passage.transferCycles
}

/**
 * An operand's words first come with the first tiles along the loop that does not index it, and results leave with
 * the last along k. Those transfers can hide only behind that share of the engine's cycles.
 */
function takeRushes(box: Box): void {
  const first = site.first
  const second = site.second
  const result = site.result
  const cycles = work.cycles
  const firstShare = box.n.endShare
  const secondShare = box.m.endShare
  const resultShare = box.k.endShare
  const firstCycles = leastCyclesOf(first)
  const secondCycles = leastCyclesOf(second)
  first.rushCycles = greater(0, firstCycles - firstShare * cycles)
  second.rushCycles = greater(0, secondCycles - secondShare * cycles)
  result.rushCycles = greater(0, leastCyclesOf(result) - resultShare * cycles)

  // The engine's cycles are only a bound, and where the shares pass one, more of them would give less time.
  const shares =
    (first.rushCycles > 0 ? firstShare : 0) +
    (second.rushCycles > 0 ? secondShare : 0) +
    (result.rushCycles > 0 ? resultShare : 0)
  if (shares > 1) {
    let longest = first.rushCycles > second.rushCycles ? first : second
    if (result.rushCycles > longest.rushCycles) longest = result
    if (first !== longest) first.rushCycles = 0
    if (second !== longest) second.rushCycles = 0
    if (result !== longest) result.rushCycles = 0
  }

  // The other operand's words for those tiles come in the same time.
  const firstsEarly = first.leastBytes * first.narrowCycles * earlyShare(box.m, FIRST)
  const secondsEarly =
    (second.leastBytes - second.extraBytes) * second.narrowCycles * earlyShare(box.n, SECOND)
  floorCycles = greater(
    firstCycles + secondsEarly + (1 - firstShare) * cycles,
    secondCycles + firstsEarly + (1 - secondShare) * cycles,
  )
}

/** Of a tensor's different words: the share that the first tiles along a kind of loop have. */
function earlyShare(band: Band, tensor: i32): f64 {
  return band.of(tensor).waiting / band.of(tensor).saving
}

/** Beside the last tile of a block, nothing moves but the results of the tile before it. */
function takeTail(box: Box, lastCycles: f64): void {
  const result = site.result
  let cycles = site.isNarrowAtPort ? 0 : lastCycles
  if (box.cutCount > 0 && box.cutKind(0) !== K) {
    const results = box.shared.mostResults * box.m.mostResults * box.n.mostResults
    cycles -=
      site.blockCount * (results * result.wordBytes * result.allNarrowCycles + result.allTransferCycles)
  }
  tailCycles = greater(0, cycles)
}

/** Where the tensors must fit into the contested buffer together. */
function together(holdsSums: bool, apart: f64, limit: f64): f64 {
  const first = site.first
  const second = site.second
  const result = site.result
  const room = site.contestedBytes - (holdsSums && site.finishesAtHome ? result.finishingBytes : 0)
  first.chargeWays(room)
  second.chargeWays(room)
  result.chargeWays(room)
  let best = Infinity
  for (let x = 0; x < first.wayCount; x++) {
    const a = first.way(x)
    if (scoreOf(a, second.least, result.least) > lesser(best, limit)) continue
    for (let y = 0; y < second.wayCount; y++) {
      const b = second.way(y)
      const left = room - a.roomBytes - b.roomBytes
      const paired = left < 0 ? Infinity : scoreOf(a, b, result.least)
      for (let z = 0; z < result.wayCount && paired < best; z++)
        if (result.way(z).roomBytes <= left) best = lesser(best, scoreOf(a, b, result.way(z)))
      if (best <= apart * (1 + HAIR)) return apart
    }
  }
  return best
}

/** As site.ts scores a mapping. */
function scoreOf(x: Charge, y: Charge, z: Charge): f64 {
  const waits = x.waitCycles + y.waitCycles + z.waitCycles
  // The operands of a tile may share a handshake, and those of each block's first are among the fixed cycles.
  const handshakes = greater(0, greater(x.handshakes, y.handshakes) - site.blockCount)
  const busy = x.busyCycles + y.busyCycles + z.busyCycles + handshakes * site.handshakeCycles
  const longest = greater(greater(work.cycles + waits, busy + tailCycles), floorCycles)
  if (longest === Infinity) return Infinity
  const time = (longest + site.fixedCycles) * (1 - HAIR)
  const cycles = greater(0, ceil(time - lesser(0.5, 1e-6 + 1e-13 * time)))
  const switching = work.joules + (x.joules + y.joules + z.joules) + site.fixedJoules
  const joules = switching + site.leakageJoulesPerCycle * cycles
  if (site.objective === Objective.EnergyDelay) return cycles * joules
  return site.objective === Objective.Latency
    ? cycles + site.tieWeight * joules
    : joules + site.tieWeight * cycles
}
