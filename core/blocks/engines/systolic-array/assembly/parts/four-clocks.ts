// AssemblyScript. Factors of 8 bits, while the top operands rest and the sums go down. An element's multiply-add is then
// so quick that storing its sum takes as long, so one pass over the elements takes four clocks. Each element makes its
// sum of every clock and hands it to the element below; only the fourth goes to memory.
import { tapeBytes } from './tapes'

/** Four factors of 16 bits by four. The upper half of every lane is zero, so the dot product has one term. */
function times(weights: v128, factors: v128): v128 {
  return i32x4.dot_i16x8_s(weights, factors)
}

/** `tape` is the first row's word for the fourth clock. What leaves the columns goes to four rows from `leaving` on. */
export function fourClocks(tape: usize, top: usize, sum: usize, leaving: usize, rows: i32, cols: i32): void {
  const sumRow = usize(4 * cols)
  const topRow = usize(2 * cols)
  const tapeRow = tapeBytes
  for (let col = 0; col < cols; col += 4) {
    // The sums of the element above: as the pass found it, and after each clock.
    let found = i32x4.splat(0)
    let first = found
    let second = found
    let third = found
    let fourth = found
    let left = tape + 2 * col
    let held = top + 2 * col
    const end = sum + 4 * col + rows * sumRow
    for (let own = sum + 4 * col; own < end; own += sumRow, left += tapeRow, held += topRow) {
      const weights = v128.load16x4_u(held)
      fourth = i32x4.add(third, times(weights, v128.load16x4_u(left)))
      third = i32x4.add(second, times(weights, v128.load16x4_u(left, 2)))
      second = i32x4.add(first, times(weights, v128.load16x4_u(left, 4)))
      first = i32x4.add(found, times(weights, v128.load16x4_u(left, 6)))
      found = v128.load(own)
      v128.store(own, fourth)
    }
    const out = leaving + 4 * col
    v128.store(out, first)
    v128.store(out + sumRow, second)
    v128.store(out + 2 * sumRow, third)
    v128.store(out + 3 * sumRow, fourth)
  }
}
