// AssemblyScript. The array's shape, and where kernel.ts has put its registers and feeds.

/** Of an operand in a register. Sums have 4 bytes, or 8 where operands do. */
export let operandWidth = 0
export let rows = 0
export let cols = 0
export let pairs = 0
export let isOutputStationary = false
export let overlap = false
export let time: i64 = 0
export let period: i64 = 0
export let folds: i64 = 0

export let sum: usize = 0
export let left: usize = 0
export let top: usize = 0
/** Bytes from one bank of operands to the same bank of the next pipeline stage. */
export let bank: usize = 0
export let topFeed: usize = 0
export let leaving: usize = 0
export let strip: usize = 0

export function setArray(r: i32, c: i32, stages: i32, os: bool, overlapped: bool, width: i32): void {
  operandWidth = width
  rows = r
  cols = c
  pairs = stages - 1
  isOutputStationary = os
  overlap = overlapped
}

export function setFolds(t: f64, p: f64, f: f64): void {
  time = i64(t)
  period = i64(p)
  folds = i64(f)
}

export function setMemory(s: usize, l: usize, t: usize, b: usize, tf: usize, out: usize, copy: usize): void {
  sum = s
  left = l
  top = t
  bank = b
  topFeed = tf
  leaving = out
  strip = copy
}

/** A call of memory.copy takes longer than a short row does. */
export function copyRow(to: usize, from: usize, bytes: usize): void {
  if (bytes % 32 !== 0) memory.copy(to, from, bytes)
  else
    for (let at: usize = 0; at < bytes; at += 32) {
      v128.store(to + at, v128.load(from + at))
      v128.store(to + at, v128.load(from + at, 16), 16)
    }
}
