// AssemblyScript. What both arrays share: the sizes that kernel.ts sets, the bank, the arithmetic and the counters.

export let n = 0
export let order = 0
export let block = 0
export let macStages = 0
export let isSingle = false
export let bank: usize = 0

/** Set where the data needs more than the kernel has: the readable machine then says what is wrong. */
export let hasGivenUp = false

// Since they were last cleared.
export let macs = 0
export let wordsA = 0
export let wordsC = 0

export function giveUp(): void {
  hasGivenUp = true
}

export function countMacs(more: i32): void {
  macs += more
}

export function countWords(onA: i32, onC: i32): void {
  wordsA += onA
  wordsC += onC
}

export function at(doubles: usize, index: i32): usize {
  return doubles + 8 * index
}

export function round(x: f64): f64 {
  return isSingle ? f64(f32(x)) : x
}

export function inBank(row: i32, col: i32): f64 {
  return load<f64>(at(bank, row * order + col))
}

export function read(row: i32, col: i32, isFresh: bool): f64 {
  countWords(i32(isFresh), i32(!isFresh))
  return inBank(row, col)
}

export function write(row: i32, col: i32, value: f64): void {
  wordsC++
  if (!isFinite(value)) giveUp()
  store<f64>(at(bank, row * order + col), value)
}

/** A Pipe of kit/storage, whose `head` is followed by a ring of its `stages`. */
@unmanaged
export class Pipe {
  head: usize
  stages: usize
  width: i32
  length: i32
  leaving: i32

  /** Gives the address of the outputs. */
  shift(): usize {
    const head = this.head
    const stages = this.stages
    const width = this.width
    const to = at(stages, this.leaving)
    const leaving = (this.leaving > 0 ? this.leaving : this.length) - width
    for (let unit = 0; unit < width; unit++) store<f64>(at(to, unit), load<f64>(at(head, unit)))
    this.leaving = leaving
    return at(stages, leaving)
  }
}
