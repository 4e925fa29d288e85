// AssemblyScript. The two stages of elements.ts, four elements at a time, on the banks that it describes.
import {
  choose,
  copy,
  gather,
  homesFrom,
  NOWHERE,
  numbersFrom,
  scatter,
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
  const nowhere = i32x4.splat(NOWHERE)
  let numbers = numbersFrom(0)
  let reads = 0
  for (let pe = 0; pe < count; pe += 4, numbers = i32x4.add(numbers, i32x4.splat(4))) {
    const row = tagsAt(rowTags, pe)
    const isSent = v128.and(i32x4.gt_s(row, nowhere), i32x4.gt_s(i32x4.splat(count), numbers))
    const hasRow = v128.and(isSent, i32x4.gt_s(i32x4.splat(rows), i32x4.add(row, numbers)))
    const sum = i32x4.add(tagsAt(sumTags, pe), numbers)
    v128.store(loads + 4 * pe, v128.bitselect(sum, i32x4.min_s(row, nowhere), hasRow))
    v128.store(read + 4 * pe, v128.and(i32x4.add(tagsAt(factorTags, pe), numbers), hasRow))
    reads += popcnt(i32x4.bitmask(hasRow))
  }
  return reads
}

/** Gives the words of FIFOA that have come home. */
function takeFactors<Word>(link: i32, entering: i32): i32 {
  const x = wordAt<Word>(factorsA, entering)
  const y = wordAt<Word>(factorsB, entering)
  const words = wordAt<Word>(tb, link)
  const loads = wordAt<i32>(loadAddresses, entering)
  const held = operand
  const count = pes
  gather<Word>(x, ta, places, count)
  for (let pe = 0; pe < count; pe += 4) {
    const at = wordAt<Word>(0, pe)
    choose<Word>(held + at, i32x4.shr_s(tagsAt(loads, pe), 31), held + at, x + at)
    copy<Word>(y + at, words + at)
  }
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
  let macs = count
  for (let pe = 0; pe < count; pe += 4) {
    const addresses = tagsAt(loads, pe)
    v128.store(following + 4 * pe, addresses)
    macs -= popcnt(i32x4.bitmask(addresses))
  }
  gather<Word>(addends, tc, loads, count)
  sweep(wordAt<Word>(factorsA, product), wordAt<Word>(factorsB, product), addends, addends, count)
  const stores = wordAt<i32>(storeAddresses, leaving)
  const made = wordAt<Word>(sums, leaving)
  const shown = written
  scatter<Word>(tc, stores, made, count)
  for (let pe = 0; pe < count; pe += 4) {
    const at = wordAt<Word>(0, pe)
    choose<Word>(shown + at, i32x4.shr_s(tagsAt(stores, pe), 31), shown + at, made + at)
  }
  return macs
}
