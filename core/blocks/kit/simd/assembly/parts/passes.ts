// AssemblyScript. The ways in which a unit passes over registers. A unit is a class without fields, whose methods work
// on one vector. Each pass is compiled anew for each unit, with those methods inlined. Word gives the lanes' width.
//
// Every unit has `multiplyAdd`. It may also have a quicker way that is usually right, which is to `round` a `total`.
// Each total then leaves a `mark`, and four vectors go the careful way together if the unit `doubts` their marks.
import { STRIP_ROW, STRIP_SUMS } from './strip'

// Of the array that is cut into strips: its rows, and the bytes from one to the next on the tapes and in what leaves.
export let rows: usize = 0
export let tapeBytes: usize = 0
export let outBytes: usize = 0

export function setStrips(height: usize, tapeRow: usize, outRow: usize): void {
  rows = height
  tapeBytes = tapeRow
  outBytes = outRow
}

/**
 * Adds the products of x and y to the sums at `from`, and puts them at `to`. It goes by whole vectors and from the end,
 * so `to` may be `from` or lie after it.
 */
export function sweep<Unit, Word>(x: usize, y: usize, from: usize, to: usize, count: usize): void {
  const unit = changetype<Unit>(0)
  let at = count * sizeof<Word>()
  if (isDefined(unit.doubts)) {
    while (at >= 64) {
      at -= 64
      const x0 = v128.load(x + at)
      const y0 = v128.load(y + at)
      const sum0 = v128.load(from + at)
      const total0 = inline.always(unit.total(x0, y0, sum0))
      const mark0 = inline.always(unit.mark(x0, y0, sum0, total0))
      const x1 = v128.load(x + at, 16)
      const y1 = v128.load(y + at, 16)
      const sum1 = v128.load(from + at, 16)
      const total1 = inline.always(unit.total(x1, y1, sum1))
      const mark1 = inline.always(unit.mark(x1, y1, sum1, total1))
      const x2 = v128.load(x + at, 32)
      const y2 = v128.load(y + at, 32)
      const sum2 = v128.load(from + at, 32)
      const total2 = inline.always(unit.total(x2, y2, sum2))
      const mark2 = inline.always(unit.mark(x2, y2, sum2, total2))
      const x3 = v128.load(x + at, 48)
      const y3 = v128.load(y + at, 48)
      const sum3 = v128.load(from + at, 48)
      const total3 = inline.always(unit.total(x3, y3, sum3))
      const mark3 = inline.always(unit.mark(x3, y3, sum3, total3))
      if (inline.always(unit.doubts(mark0, mark1, mark2, mark3)))
        inline.always(sweepExactly<Unit>(x + at, y + at, from + at, to + at, 64))
      else {
        v128.store(to + at, inline.always(unit.round(total0)))
        v128.store(to + at, inline.always(unit.round(total1)), 16)
        v128.store(to + at, inline.always(unit.round(total2)), 32)
        v128.store(to + at, inline.always(unit.round(total3)), 48)
      }
    }
  }
  inline.always(sweepExactly<Unit>(x, y, from, to, at))
}

function sweepExactly<Unit>(x: usize, y: usize, from: usize, to: usize, bytes: usize): void {
  const unit = changetype<Unit>(0)
  for (let at = bytes; at > 0;) {
    at -= 16
    const sums = inline.always(unit.multiplyAdd(v128.load(x + at), v128.load(y + at), v128.load(from + at)))
    v128.store(to + at, sums)
  }
}

/** Adds the sums at `from` to those at `to`. */
export function addInto<Unit, Word>(to: usize, from: usize, count: usize): void {
  const unit = changetype<Unit>(0)
  for (let at: usize = 0; at < count * sizeof<Word>(); at += 16)
    v128.store(to + at, inline.always(unit.add(v128.load(to + at), v128.load(from + at))))
}

/**
 * Four clocks of a strip in which one factor rests and the sums go down. Each element makes its sum of every clock and
 * hands it to the element below; only the fourth goes to memory. The first row's other factors lie at `tape` for the
 * fourth clock, and a word further for each clock before. What leaves the last row goes to four rows from `out` on.
 */
function fourClocks<Unit, Word>(strip: usize, tape: usize, out: usize): void {
  const end = strip + rows * STRIP_ROW
  const tapeRow = tapeBytes
  const unit = changetype<Unit>(0)
  // The sums of the element above: as the pass found them, and after each clock.
  let found = i32x4.splat(0)
  let first = found
  let second = found
  let third = found
  let fourth = found
  for (; strip < end; strip += STRIP_ROW, tape += tapeRow) {
    const held = v128.load(strip)
    if (isDefined(unit.doubts)) {
      const x4 = v128.load(tape)
      const x3 = v128.load(tape, sizeof<Word>())
      const x2 = v128.load(tape, 2 * sizeof<Word>())
      const x1 = v128.load(tape, 3 * sizeof<Word>())
      const total4 = inline.always(unit.total(x4, held, third))
      const mark4 = inline.always(unit.mark(x4, held, third, total4))
      const total3 = inline.always(unit.total(x3, held, second))
      const mark3 = inline.always(unit.mark(x3, held, second, total3))
      const total2 = inline.always(unit.total(x2, held, first))
      const mark2 = inline.always(unit.mark(x2, held, first, total2))
      const total1 = inline.always(unit.total(x1, held, found))
      const mark1 = inline.always(unit.mark(x1, held, found, total1))
      if (!inline.always(unit.doubts(mark4, mark3, mark2, mark1))) {
        fourth = inline.always(unit.round(total4))
        third = inline.always(unit.round(total3))
        second = inline.always(unit.round(total2))
        first = inline.always(unit.round(total1))
        found = exchange(strip, fourth)
        continue
      }
    }
    fourth = inline.always(unit.multiplyAdd(v128.load(tape), held, third))
    third = inline.always(unit.multiplyAdd(v128.load(tape, sizeof<Word>()), held, second))
    second = inline.always(unit.multiplyAdd(v128.load(tape, 2 * sizeof<Word>()), held, first))
    first = inline.always(unit.multiplyAdd(v128.load(tape, 3 * sizeof<Word>()), held, found))
    found = exchange(strip, fourth)
  }
  v128.store(out, first)
  v128.store(out + outBytes, second)
  v128.store(out + 2 * outBytes, third)
  v128.store(out + 3 * outBytes, fourth)
}

/** Puts new sums in a row of the strip, and gives those that were there. */
function exchange(row: usize, sums: v128): v128 {
  const before = v128.load(row, STRIP_SUMS)
  v128.store(row, sums, STRIP_SUMS)
  return before
}

/** Steps a strip through a multiple of four clocks. `tape` is the first row's word for the first of them. */
export function cascade<Unit, Word>(strip: usize, tape: usize, out: usize, clocks: usize): void {
  for (let clock: usize = 0; clock < clocks; clock += 4)
    fourClocks<Unit, Word>(strip, tape - (clock + 3) * sizeof<Word>(), out + clock * outBytes)
}
