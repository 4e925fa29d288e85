// AssemblyScript. The `work` of elements.ts, four elements at a time, on the banks that it describes.
//
// Each element is one row behind the one before it. So word w of element j is kept in line (w + j) mod p of its MAC's
// memories, and the words that the elements need in one cycle lie side by side.
import {
  choose,
  copy,
  copyWhere,
  homesFrom,
  numbersFrom,
  sumOf,
  tagsAt,
  wordAt,
} from '../../../kit/simd/assembly/parts/fours'
import { sweep } from '../../../kit/simd/assembly/parts/unit'

export let pes = 0
export let lanes = 0
export let pitch = 0
export let wordBytes = 0
export let a: usize = 0
export let bu: usize = 0
export let bm: usize = 0
export let bl: usize = 0
export let rowOfA: usize = 0
export let phaseOfA: usize = 0
export let ownerOfB: usize = 0
export let phaseOfB: usize = 0
export let factorsA: usize = 0
export let factorsB: usize = 0
export let sums: usize = 0
export let memories: usize = 0
// Wires: whether each MAC works, and what it reads and then makes.
export let working: usize = 0
export let results: usize = 0

export function work(
  link: i32,
  summing: i32,
  entering: i32,
  leaving: i32,
  rows: i32,
  cols: i32,
  firstPhase: i32,
): i32 {
  if (wordBytes === 4) takeFactors<i32>(link, entering)
  else takeFactors<i64>(link, entering)
  const line = lineInUse(summing)
  let macs = 0
  for (let x = 0; x < lanes; x++) {
    for (let y = 0; y < lanes; y++) {
      const mac = x * lanes + y
      const memory = memories + (mac * pes + line) * pes * wordBytes
      const words = rows - x * pes
      const own = min(pes, cols - y * pes)
      if (wordBytes === 4) macs += read<i32>(memory, summing, words, own, firstPhase)
      else macs += read<i64>(memory, summing, words, own, firstPhase)
      const fromA = factorsA + (leaving + x * pitch) * wordBytes
      const fromB = factorsB + (leaving + y * pitch) * wordBytes
      sweep(fromA, fromB, results, results, pitch)
      if (wordBytes === 4) write<i32>(memory, wordAt<i32>(sums, mac * pes))
      else write<i64>(memory, wordAt<i64>(sums, mac * pes))
    }
  }
  return macs
}

function takeFactors<Word>(link: i32, entering: i32): void {
  const count = pes
  const phases = wordAt<i32>(phaseOfA, link)
  for (let lane = 0; lane < lanes; lane++) {
    const words = wordAt<Word>(a, link + lane * count)
    const even = wordAt<Word>(bm, lane * count)
    const odd = wordAt<Word>(bl, lane * count)
    const x = wordAt<Word>(factorsA, entering + lane * pitch)
    const y = wordAt<Word>(factorsB, entering + lane * pitch)
    for (let pe = 0; pe < count; pe += 4) {
      const at = wordAt<Word>(0, pe)
      copy<Word>(x + at, words + at)
      choose<Word>(y + at, i32x4.shr_s(i32x4.shl(tagsAt(phases, pe), 31), 31), odd + at, even + at)
    }
  }
  const owners = wordAt<i32>(ownerOfB, link)
  for (let first = 0; first < count; first += 16) {
    for (let home = homesFrom(owners, first); home !== 0; home &= home - 1) {
      const pe = first + ctz(home)
      if (pe >= count) break
      const held = load<i32>(wordAt<i32>(phaseOfB, link + pe)) & 1 ? bl : bm
      for (let at = pe; at < lanes * count; at += count)
        store<Word>(wordAt<Word>(held, at), load<Word>(wordAt<Word>(bu, link + at)))
    }
  }
}

/** By the first element that has a row. */
function lineInUse(summing: i32): i32 {
  const rows = wordAt<i32>(rowOfA, summing)
  for (let pe = 0; pe < pes; pe++) {
    const row = load<i32>(wordAt<i32>(rows, pe))
    if (row >= 0) return row + pe < pes ? row + pe : row + pe - pes
  }
  return 0
}

/** Sets `working`, takes the addends, and gives how many MACs work. */
function read<Word>(memory: usize, summing: i32, words: i32, cols: i32, firstPhase: i32): i32 {
  const rows = wordAt<i32>(rowOfA, summing)
  const phases = wordAt<i32>(phaseOfA, summing)
  const flags = working
  const addends = results
  const count = pes
  const mostWords = i32x4.splat(words)
  const mostCols = i32x4.splat(cols)
  const first = i32x4.splat(firstPhase)
  const four = i32x4.splat(4)
  let numbers = numbersFrom(0)
  let macs = i32x4.splat(0)
  for (let pe = 0; pe < count; pe += 4, numbers = i32x4.add(numbers, four)) {
    const word = tagsAt(rows, pe)
    const isInBlock = v128.and(i32x4.gt_s(mostWords, word), i32x4.gt_s(mostCols, numbers))
    const works = i32x4.shr_s(v128.andnot(isInBlock, word), 31)
    const at = wordAt<Word>(0, pe)
    copyWhere<Word>(addends + at, v128.andnot(works, i32x4.eq(tagsAt(phases, pe), first)), memory + at)
    v128.store(flags + 4 * pe, works)
    macs = i32x4.sub(macs, works)
  }
  return sumOf(macs)
}

function write<Word>(memory: usize, shown: usize): void {
  const flags = working
  const made = results
  const count = pes
  for (let pe = 0; pe < count; pe += 4) {
    const works = tagsAt(flags, pe)
    const at = wordAt<Word>(0, pe)
    choose<Word>(memory + at, works, made + at, memory + at)
    choose<Word>(shown + at, works, made + at, shown + at)
  }
}
