// AssemblyScript. The registers of machine.ts, stepped with WebAssembly SIMD over a window of cycles.
// kernel.ts lays out the memory, and edges.ts fills and empties the feeds.

// The arithmetic of the elements, numbered as in kernel.ts.
const INT8 = 0
const INT32 = 1
const UINT32 = 2
const FP32 = 3
const FP32_FUSED = 4
const FP64 = 5

let rows = 0
let cols = 0
let pairs = 0
let kind = 0
let isOutputStationary = false
let overlap = false
let time: i64 = 0
let period: i64 = 0
let folds: i64 = 0
let accumulatorBits = 0

let sum: usize = 0
let left: usize = 0
let top: usize = 0
/** Bytes from one bank of operands to the same bank of the next pipeline stage. */
let bank: usize = 0
let leftFeed: usize = 0
let topFeed: usize = 0
let leaving: usize = 0

export function setArray(
  r: i32,
  c: i32,
  stages: i32,
  os: bool,
  overlapped: bool,
  arithmetic: i32,
  bits: i32,
): void {
  rows = r
  cols = c
  pairs = stages - 1
  isOutputStationary = os
  overlap = overlapped
  kind = arithmetic
  accumulatorBits = bits
}

export function setFolds(t: f64, p: f64, f: f64): void {
  time = i64(t)
  period = i64(p)
  folds = i64(f)
}

export function setMemory(s: usize, l: usize, t: usize, b: usize, lf: usize, tf: usize, out: usize): void {
  sum = s
  left = l
  top = t
  bank = b
  leftFeed = lf
  topFeed = tf
  leaving = out
}

export function run(first: f64, length: i32): void {
  if (kind === INT8) steps<i16, i32>(i64(first), length)
  else if (kind < FP64) steps<i32, i32>(i64(first), length)
  else steps<i64, i64>(i64(first), length)
}

/** Operand and Sum only give the widths of the registers, which are moved as bits. */
function steps<Operand, Sum>(first: i64, length: i32): void {
  const operandRow = usize(cols) * sizeof<Operand>()
  const sumRow = usize(cols) * sizeof<Sum>()
  const operandBytes = usize(rows) * operandRow
  const lefts = left
  for (let i = 0; i < length; i++) {
    const cycle = first + i
    const fromTop = topFeed + usize(i) * operandRow
    const out = leaving + usize(i) * sumRow
    memory.copy(lefts + sizeof<Operand>(), lefts, operandBytes - sizeof<Operand>())
    let fromLeft = leftFeed + usize((i + 1) * rows) * sizeof<Operand>()
    for (let at = lefts + operandBytes; at > lefts;) {
      at -= operandRow
      fromLeft -= sizeof<Operand>()
      store<Operand>(at, load<Operand>(fromLeft))
    }
    if (isOutputStationary || (!overlap && cycle % period < rows)) {
      memory.copy(top + operandRow, top, operandBytes - operandRow)
      memory.copy(top, fromTop, operandRow)
    }
    if (isOutputStationary) {
      // The row before the sums is always zero.
      onWavefront<Sum>(cycle - pairs, sum, sum - sumRow, true)
      multiplyAdd(0)
      onWavefront<Sum>(cycle - pairs - (time - 1), sum, out, false)
    } else {
      multiplyAdd(sumRow)
      memory.copy(out, sum + usize(rows - 1) * sumRow, sumRow)
    }
    if (pairs > 0) {
      memory.copy(lefts + bank, lefts, usize(pairs) * bank)
      memory.copy(top + bank, top, usize(pairs) * bank)
    }
    if (!isOutputStationary && overlap) onWavefront<Operand>(cycle, top, fromTop, true)
  }
}

/** Moves a word between each column's bus and its element that a fold's start has just reached. */
function onWavefront<Word>(elapsed: i64, registers: usize, bus: usize, isWrite: bool): void {
  if (elapsed < 0) return
  for (let fold = min(folds - 1, elapsed / period); fold >= 0; fold--) {
    if (elapsed - fold * period > rows + cols - 2) break
    const diagonal = i32(elapsed - fold * period)
    for (let row = max(0, diagonal - cols + 1); row <= min(rows - 1, diagonal); row++) {
      const element = registers + usize(row * cols + diagonal - row) * sizeof<Word>()
      const lane = bus + usize(diagonal - row) * sizeof<Word>()
      store<Word>(isWrite ? element : lane, load<Word>(isWrite ? lane : element))
    }
  }
}

/** Every element adds its product to the sum `above` bytes before it, sixteen at a time and from the end. */
function multiplyAdd(above: usize): void {
  const elements = usize((rows * cols + 15) & ~15)
  const x = left + usize(pairs) * bank
  const y = top + usize(pairs) * bank
  if (kind === INT8) sweepInt8(x, y, sum - above, sum, elements)
  else if (kind <= UINT32) sweepInt32(x, y, sum - above, sum, elements)
  else if (kind === FP32) sweepFp32(x, y, sum - above, sum, elements)
  else if (kind === FP32_FUSED) sweepFused(x, y, sum - above, sum, elements)
  else sweepFp64(x, y, sum - above, sum, elements)
}

/** A product of 8-bit factors fits in 16 bits, so one multiplication serves eight elements. */
function sweepInt8(x: usize, y: usize, from: usize, to: usize, elements: usize): void {
  for (let at = elements * 2; at > 0;) {
    at -= 32
    const low = i16x8.mul(v128.load(x + at), v128.load(y + at))
    const high = i16x8.mul(v128.load(x + at, 16), v128.load(y + at, 16))
    const source = from + at * 2
    const target = to + at * 2
    v128.store(target, i32x4.add(v128.load(source, 48), i32x4.extend_high_i16x8_s(high)), 48)
    v128.store(target, i32x4.add(v128.load(source, 32), i32x4.extend_low_i16x8_s(high)), 32)
    v128.store(target, i32x4.add(v128.load(source, 16), i32x4.extend_high_i16x8_s(low)), 16)
    v128.store(target, i32x4.add(v128.load(source), i32x4.extend_low_i16x8_s(low)))
  }
}

function sweepInt32(x: usize, y: usize, from: usize, to: usize, elements: usize): void {
  const spare = 32 - accumulatorBits
  const isSigned = kind === INT32
  for (let at = elements * 4; at > 0;) {
    at -= 16
    const product = i32x4.mul(v128.load(x + at), v128.load(y + at))
    const raised = i32x4.shl(i32x4.add(v128.load(from + at), product), spare)
    v128.store(to + at, isSigned ? i32x4.shr_s(raised, spare) : i32x4.shr_u(raised, spare))
  }
}

function sweepFp32(x: usize, y: usize, from: usize, to: usize, elements: usize): void {
  for (let at = elements * 4; at > 0;) {
    at -= 16
    v128.store(to + at, f32x4.add(f32x4.mul(v128.load(x + at), v128.load(y + at)), v128.load(from + at)))
  }
}

/** The product is exact in a double. The sum is rounded to odd, so rounding it to fp32 rounds only once. */
function sweepFused(x: usize, y: usize, from: usize, to: usize, elements: usize): void {
  for (let at = elements * 4; at > 0;) {
    at -= 8
    const a = f64x2.promote_low_f32x4(v128.load64_zero(x + at))
    const product = f64x2.mul(a, f64x2.promote_low_f32x4(v128.load64_zero(y + at)))
    const addend = f64x2.promote_low_f32x4(v128.load64_zero(from + at))
    const total = f64x2.add(product, addend)
    const shifted = f64x2.sub(total, product)
    const error = f64x2.add(f64x2.sub(product, f64x2.sub(total, shifted)), f64x2.sub(addend, shifted))
    const isInexact = v128.and(f64x2.gt(f64x2.abs(error), f64x2.splat(0)), i64x2.splat(1))
    const isTooLarge = v128.and(i64x2.shr_u(v128.xor(error, total), 63), isInexact)
    v128.store64_lane(to + at, f32x4.demote_f64x2_zero(v128.or(i64x2.sub(total, isTooLarge), isInexact)), 0)
  }
}

/** fp64, or integers in doubles, which wrap at `accumulatorBits`. */
function sweepFp64(x: usize, y: usize, from: usize, to: usize, elements: usize): void {
  const wraps = kind > FP64
  const modulus = f64x2.splat(f64(i64(1) << accumulatorBits))
  const inverse = f64x2.div(f64x2.splat(1), modulus)
  for (let at = elements * 8; at > 0;) {
    at -= 16
    let total = f64x2.add(f64x2.mul(v128.load(x + at), v128.load(y + at)), v128.load(from + at))
    if (wraps) {
      const turns = f64x2.floor(f64x2.add(f64x2.mul(total, inverse), f64x2.splat(0.5)))
      total = f64x2.sub(total, f64x2.mul(turns, modulus))
    }
    v128.store(to + at, total)
  }
}
