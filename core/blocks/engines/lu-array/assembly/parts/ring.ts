// AssemblyScript. ring.ts, and its controller from machine.ts.
import {
  at,
  block,
  countMacs,
  countWords,
  giveUp,
  macStages,
  n,
  order,
  Pipe,
  read,
  round,
  write,
} from './common'
import { writtenBlocks, writtenStep } from './update'

const NONE = 0
const LU = 1
const L = 2
const U = 3

@unmanaged
class Word {
  kind: i32
  slot: i32
  x: i32
  y: i32
  row: i32
  col: i32
  isLast: i32
  /** On the l link, once it has left the divider. */
  isQuotient: i32
  quotient: f64
}

export let stack = 0
export let ringLatency = 0
/** Of the reciprocator's table; 0 for a divider. */
export let tableBits = 0
export let ringMacs: usize = 0
export let divider: usize = 0
export let ringL: usize = 0
export let ringU: usize = 0
export let lStore: usize = 0
export let uStore: usize = 0
export let uRows: usize = 0
export let pivots: usize = 0
/** A ring of Words, whose length is a power of two. */
export let words: usize = 0
export let wordMask = 0

export let divisions = 0
export let luMacs = 0
export let luStores = 0
export let luLinks = 0

export let ringStep = 0
let isOnPanels = false
let newest = 0
let idleCycles = 0
// The next word: the first block of its stack, its slot, and its place in its block.
let firstBlock = 0
let slot = 0
let x = 0
let y = 0

export function resetRing(): void {
  ringStep = newest = idleCycles = firstBlock = slot = x = y = 0
  isOnPanels = false
}

function wordAt(age: i32): Word {
  return changetype<Word>(words + ((newest + age) & wordMask) * offsetof<Word>())
}

/** The controller's next word, if the second array has written what it needs. */
export function sendWord(blocksASide: i32): void {
  const blocks = isOnPanels ? 2 * (blocksASide - 1 - ringStep) : 1
  const isReady =
    ringStep === 0 || (writtenStep >= ringStep - 1 && writtenBlocks >= (isOnPanels ? blocks + 1 : 1))
  newest = (newest - 1) & wordMask
  const word = wordAt(0)
  if (!isReady || firstBlock >= blocks) {
    word.kind = NONE
    word.isQuotient = word.isLast = 0
    idleCycles++
    return
  }
  const index = firstBlock + slot
  const kind = !isOnPanels ? LU : index & 1 ? U : L
  const away = 1 + (index >> 1)
  idleCycles = 0
  word.kind = kind
  word.slot = slot
  word.x = x
  word.y = y
  word.row = index < blocks ? (ringStep + (kind === L ? away : 0)) * block + x : -1
  word.col = index < blocks ? (ringStep + (kind === U ? away : 0)) * block + y : -1
  word.isQuotient = i32(kind === L || (kind === LU && x > y))
  if (++slot === stack) slot = 0
  if (slot === 0 && ++x === block) x = 0
  if (slot + x === 0 && ++y === block) y = 0
  if (slot + x + y === 0) firstBlock += stack
  word.isLast = i32(firstBlock >= blocks)
}

/** True once the last word of the last step has left. */
export function clockRing(): bool {
  // Every stage then holds what the one before it does, so a clock changes nothing.
  if (idleCycles > ringLatency + block + 1) return false
  const outputs = changetype<Pipe>(ringMacs).shift()
  const quotient = load<f64>(changetype<Pipe>(divider).shift())
  const leaving = wordAt(ringLatency)
  leaving.quotient = quotient
  takeFromLink()
  const entering = wordAt(0)
  let value: f64 = 0
  if (entering.kind !== NONE) {
    if (entering.row < 0) countWords(1, 0)
    else value = read(entering.row, entering.col, ringStep === 0)
    luLinks += block
  }
  const head = changetype<Pipe>(ringMacs).head
  for (let k = 0; k < block - 1; k++) {
    const word = wordAt(k * macStages)
    if (word.kind !== NONE) store<f64>(at(head, k), eliminate(k, word, value))
    value = load<f64>(at(outputs, k))
  }
  const returned = wordAt((block - 1) * macStages)
  if (returned.kind !== NONE) store<f64>(changetype<Pipe>(divider).head, divide(returned, value))
  if (leaving.kind !== NONE && leaving.row >= 0) write(leaving.row, leaving.col, quotient)
  if (!leaving.isLast) return false
  const isDone = ringStep === order / block - 1
  if (isOnPanels) ringStep++
  isOnPanels = !isOnPanels
  firstBlock = 0
  return isDone
}

function takeFromLink(): void {
  for (let k = 0; k < block - 1; k++) {
    const word = wordAt(ringLatency + k)
    if (word.y !== k || !word.isQuotient) continue
    const column = k * (stack + 1) * block + word.x
    store<f64>(at(lStore, column + word.slot * block), word.quotient)
    if (word.kind === LU && word.row >= 0) store<f64>(at(lStore, column + stack * block), word.quotient)
    luStores++
  }
}

function eliminate(k: i32, word: Word, value: f64): f64 {
  const kind = word.kind
  const own = at(uStore, k * stack + word.slot)
  if (kind !== L && word.x === k && (kind === U || word.y > k)) {
    store<f64>(own, value)
    if (kind === LU && word.row >= 0) store<f64>(at(uRows, k * block + word.y), value)
    luStores++
  }
  if ((kind !== L && word.x <= k) || (kind !== U && word.y <= k)) return value
  const l = load<f64>(at(lStore, (k * (stack + 1) + (kind === U ? stack : word.slot)) * block + word.x))
  const u = load<f64>(kind === L ? at(uRows, k * block + word.y) : own)
  countMacs(i32(word.row >= 0 && word.row < n && word.col < n))
  luMacs++
  luStores += 2
  store<f64>(at(ringL, k), l)
  store<f64>(at(ringU, k), u)
  return round(round(-l * u) + value)
}

function divide(word: Word, value: f64): f64 {
  if (word.kind === LU && word.x === word.y) {
    luStores++
    if (word.row >= 0 && value === 0) giveUp()
    if (word.row >= 0) store<f64>(at(pivots, word.y), value)
  }
  if (!word.isQuotient) return value
  divisions++
  luStores++
  const pivot = load<f64>(at(pivots, word.y))
  if (tableBits === 0) return round(value / pivot)
  // The middle of the table's interval is the pivot's leading bits and then a one.
  if (abs(pivot) < 1e-290) giveUp()
  const half = i64(1) << (51 - tableBits)
  return round(value * round(1 / reinterpret<f64>((reinterpret<i64>(pivot) & -half) | half)))
}
