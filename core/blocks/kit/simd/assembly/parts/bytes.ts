// AssemblyScript. The passes of passes.ts for factors of 8 bits, which lie in lanes of 16, with sums of 32.
import { outBytes, rows, tapeBytes } from './passes'
import { STRIP_ROW, STRIP_SUMS } from './strip'

/** `count` is a multiple of 32. */
export function bytes(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  for (let at = count * 2; at > 0;) {
    at -= 64
    const a = x + at
    const b = y + at
    const source = from + at * 2
    const target = to + at * 2
    let products = i16x8.mul(v128.load(a, 48), v128.load(b, 48))
    v128.store(target, i32x4.add(v128.load(source, 112), i32x4.extend_high_i16x8_s(products)), 112)
    v128.store(target, i32x4.add(v128.load(source, 96), i32x4.extend_low_i16x8_s(products)), 96)
    products = i16x8.mul(v128.load(a, 32), v128.load(b, 32))
    v128.store(target, i32x4.add(v128.load(source, 80), i32x4.extend_high_i16x8_s(products)), 80)
    v128.store(target, i32x4.add(v128.load(source, 64), i32x4.extend_low_i16x8_s(products)), 64)
    products = i16x8.mul(v128.load(a, 16), v128.load(b, 16))
    v128.store(target, i32x4.add(v128.load(source, 48), i32x4.extend_high_i16x8_s(products)), 48)
    v128.store(target, i32x4.add(v128.load(source, 32), i32x4.extend_low_i16x8_s(products)), 32)
    products = i16x8.mul(v128.load(a, 0), v128.load(b, 0))
    v128.store(target, i32x4.add(v128.load(source, 16), i32x4.extend_high_i16x8_s(products)), 16)
    v128.store(target, i32x4.add(v128.load(source, 0), i32x4.extend_low_i16x8_s(products)), 0)
  }
}

/**
 * The strip is eight columns wide. For the time of the pass, its even and its odd columns each have a vector of sums,
 * and one of factors with zeros in the others' lanes. A dot product of two lanes then has one term.
 */
export function bytesCascade(strip: usize, tape: usize, out: usize, clocks: usize): void {
  const end = strip + rows * STRIP_ROW
  const evenLanes = i32x4.splat(0xffff)
  for (let at = strip; at < end; at += STRIP_ROW) {
    const held = v128.load(at)
    const lower = v128.load(at, STRIP_SUMS)
    const upper = v128.load(at, STRIP_SUMS + 16)
    v128.store(at, v128.and(held, evenLanes))
    v128.store(at, v128.andnot(held, evenLanes), 16)
    v128.store(at, v128.shuffle<i32>(lower, upper, 0, 2, 4, 6), STRIP_SUMS)
    v128.store(at, v128.shuffle<i32>(lower, upper, 1, 3, 5, 7), STRIP_SUMS + 16)
  }
  for (let clock: usize = 0; clock < clocks; clock += 4)
    fourClocks(strip, tape - 2 * (clock + 3), out + clock * outBytes)
  for (let at = strip + STRIP_SUMS; at < end; at += STRIP_ROW)
    storeInOrder(at, v128.load(at), v128.load(at, 16))
}

function fourClocks(strip: usize, tape: usize, out: usize): void {
  const end = strip + rows * STRIP_ROW
  const tapeRow = tapeBytes
  let evenFound = i32x4.splat(0)
  let evenFirst = evenFound
  let evenSecond = evenFound
  let evenThird = evenFound
  let evenFourth: v128
  let oddFound = evenFound
  let oddFirst = evenFound
  let oddSecond = evenFound
  let oddThird = evenFound
  let oddFourth: v128
  do {
    const even = v128.load(strip)
    const odd = v128.load(strip, 16)
    let passing = v128.load(tape)
    evenFourth = multiplyAdd(passing, even, evenThird)
    oddFourth = multiplyAdd(passing, odd, oddThird)
    passing = v128.load(tape, 2)
    evenThird = multiplyAdd(passing, even, evenSecond)
    oddThird = multiplyAdd(passing, odd, oddSecond)
    passing = v128.load(tape, 4)
    evenSecond = multiplyAdd(passing, even, evenFirst)
    oddSecond = multiplyAdd(passing, odd, oddFirst)
    passing = v128.load(tape, 6)
    evenFirst = multiplyAdd(passing, even, evenFound)
    oddFirst = multiplyAdd(passing, odd, oddFound)
    evenFound = v128.load(strip, STRIP_SUMS)
    oddFound = v128.load(strip, STRIP_SUMS + 16)
    v128.store(strip, evenFourth, STRIP_SUMS)
    v128.store(strip, oddFourth, STRIP_SUMS + 16)
    tape += tapeRow
    strip += STRIP_ROW
  } while (strip < end)
  storeInOrder(out, evenFirst, oddFirst)
  storeInOrder(out + outBytes, evenSecond, oddSecond)
  storeInOrder(out + 2 * outBytes, evenThird, oddThird)
  storeInOrder(out + 3 * outBytes, evenFourth, oddFourth)
}

function multiplyAdd(x: v128, y: v128, sums: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(x, y))
}

function storeInOrder(at: usize, even: v128, odd: v128): void {
  v128.store(at, v128.shuffle<i32>(even, odd, 0, 4, 1, 5))
  v128.store(at, v128.shuffle<i32>(even, odd, 2, 6, 3, 7), 16)
}
