// AssemblyScript. The two stages of elements.ts, four elements at a time, on the banks that it describes.
import {
  choose,
  gather,
  homesFrom,
  move,
  numbersFrom,
  scatter,
  sumOf,
  tagsAt,
  wordAt,
} from '../../../kit/simd/assembly/parts/fours'
import { sweep } from '../../../kit/simd/assembly/parts/unit'

export let pes = 0
export let wordBytes = 0
export let fifoA: usize = 0
export let ownerOfA: usize = 0
export let placeOfA: usize = 0
export let tb: usize = 0
export let rowOfB: usize = 0
export let factorOfB: usize = 0
export let sumOfB: usize = 0
export let ta: usize = 0
export let tc: usize = 0
/** Of each element, and beyond any row where a vector overhangs the last. */
export let numbers: usize = 0
export let skews: usize = 0
export let sumWords = 0
export let factorsA: usize = 0
export let factorsB: usize = 0
export let loadAddresses: usize = 0
export let sums: usize = 0
export let storeAddresses: usize = 0
export let operand: usize = 0
export let written: usize = 0
/** Wires: where each element reads its TA files. */
export let places: usize = 0

export function fetch(link: i32, entering: i32, rows: i32): i32 {
  const reads = address(link, entering, rows)
  return reads + (wordBytes === 4 ? takeFactors<i32>(link, entering) : takeFactors<i64>(link, entering))
}

/** An element without a row gets a negative address, which is EMPTY or WAITING. Gives how many have one. */
function address(link: i32, entering: i32, rows: i32): i32 {
  const rowTags = wordAt<i32>(rowOfB, link)
  const sumTags = wordAt<i32>(sumOfB, link)
  const factorTags = wordAt<i32>(factorOfB, link)
  const loads = wordAt<i32>(loadAddresses, entering)
  const read = places
  const count = pes
  const ownSkews = skews
  const words = i32x4.splat(sumWords)
  const ownNumbers = numbers
  const lastRow = i32x4.splat(rows - 1)
  let idle = i32x4.splat(0)
  for (let pe = 0; pe < count; pe += 4) {
    const row = tagsAt(rowTags, pe)
    const number = tagsAt(ownNumbers, pe)
    const lacksRow = i32x4.shr_s(v128.or(row, i32x4.sub(lastRow, i32x4.add(row, number))), 31)
    const skewed = i32x4.add(tagsAt(sumTags, pe), tagsAt(ownSkews, pe))
    const sum = i32x4.min_u(skewed, i32x4.sub(skewed, words))
    v128.store(loads + 4 * pe, v128.bitselect(i32x4.min_s(row, lacksRow), sum, lacksRow))
    v128.store(read + 4 * pe, v128.or(i32x4.add(tagsAt(factorTags, pe), number), lacksRow))
    idle = i32x4.sub(idle, lacksRow)
  }
  return ((count + 3) & ~3) - sumOf(idle)
}

/** Gives the words of FIFOA that have come home. */
function takeFactors<Word>(link: i32, entering: i32): i32 {
  const x = wordAt<Word>(factorsA, entering)
  const y = wordAt<Word>(factorsB, entering)
  const words = wordAt<Word>(tb, link)
  const loads = wordAt<i32>(loadAddresses, entering)
  const held = operand
  const count = pes
  const files = ta
  const read = places
  for (let pe = nextAtWork(read, 0, count); pe < count; pe = nextAtWork(read, pe, count)) {
    const at = wordAt<Word>(0, pe)
    const run = runOf(read + 4 * pe, count - pe)
    if (run > 0) copyToBoth<Word>(x + at, held + at, wordAt<Word>(files, load<i32>(read + 4 * pe)), run)
    else {
      gather<Word>(x + at, files, read + 4 * pe, 4)
      choose<Word>(held + at, i32x4.shr_s(tagsAt(loads, pe), 31), held + at, x + at)
    }
    pe += max(4, run)
  }
  move<Word>(y, words, (count + 3) & ~3)
  const owners = wordAt<i32>(ownerOfA, link)
  let writes = 0
  for (let first = 0; first < count; first += 16) {
    for (let home = homesFrom(owners, first); home !== 0; home &= home - 1) {
      const pe = first + ctz(home)
      if (pe >= count) break
      const place = load<i32>(wordAt<i32>(placeOfA, link + pe)) + pe
      store<Word>(wordAt<Word>(ta, place), load<Word>(wordAt<Word>(fifoA, link + pe)))
      writes++
    }
  }
  return writes
}

export function accumulate(product: i32, entering: i32, leaving: i32): i32 {
  return wordBytes === 4 ? addUp<i32>(product, entering, leaving) : addUp<i64>(product, entering, leaving)
}

function addUp<Word>(product: i32, entering: i32, leaving: i32): i32 {
  const count = (pes + 3) & ~3
  const loads = wordAt<i32>(loadAddresses, product)
  const following = wordAt<i32>(storeAddresses, entering)
  const addends = wordAt<Word>(sums, entering)
  const banks = tc
  let macs = 0
  move<i32>(following, loads, count)
  for (let pe = nextAtWork(loads, 0, count); pe < count; pe = nextAtWork(loads, pe, count)) {
    const into = wordAt<Word>(addends, pe)
    const run = runOf(loads + 4 * pe, count - pe)
    if (run > 0) move<Word>(into, wordAt<Word>(banks, load<i32>(loads + 4 * pe)), run)
    else gather<Word>(into, banks, loads + 4 * pe, 4)
    macs += run > 0 ? run : 4 - popcnt(i32x4.bitmask(tagsAt(loads, pe)))
    pe += max(4, run)
  }
  sweep(wordAt<Word>(factorsA, product), wordAt<Word>(factorsB, product), addends, addends, count)
  const stores = wordAt<i32>(storeAddresses, leaving)
  const made = wordAt<Word>(sums, leaving)
  const shown = written
  for (let pe = nextAtWork(stores, 0, count); pe < count; pe = nextAtWork(stores, pe, count)) {
    const at = wordAt<Word>(0, pe)
    const run = runOf(stores + 4 * pe, count - pe)
    if (run > 0) copyToBoth<Word>(wordAt<Word>(banks, load<i32>(stores + 4 * pe)), shown + at, made + at, run)
    else {
      scatter<Word>(banks, stores + 4 * pe, made + at, 4)
      choose<Word>(shown + at, i32x4.shr_s(tagsAt(stores, pe), 31), shown + at, made + at)
    }
    pe += max(4, run)
  }
  return macs
}

/** From `first` on, the next four of which any has a place. The RAMs of the others are neither read nor written. */
function nextAtWork(places: usize, first: i32, count: i32): i32 {
  while (first < count && i32x4.bitmask(tagsAt(places, first)) === 0b1111) first += 4
  return first
}

/** How many places in a RAM follow one another from the first, in whole fours. Their words move as vectors. */
function runOf(places: usize, most: i32): i32 {
  const first = load<i32>(places)
  if (first < 0) return 0
  const step = i32x4.splat(4)
  let expected = numbersFrom(first)
  let run = 0
  for (; run < most && !v128.any_true(v128.xor(tagsAt(places, run), expected)); run += 4)
    expected = i32x4.add(expected, step)
  return run
}

function copyToBoth<Word>(first: usize, second: usize, from: usize, count: i32): void {
  for (let at: usize = 0, end = usize(count) * sizeof<Word>(); at < end; at += 16) {
    const words = v128.load(from + at)
    v128.store(first + at, words)
    v128.store(second + at, words)
  }
}
