// AssemblyScript. Turns an operand, so that the words of each lane lie together.

/** `rows` rows of `cols` words become columns of a matrix whose rows have `pitch` words. */
export function transpose<Stored>(to: usize, from: usize, rows: i32, cols: i32, pitch: i32): void {
  const down = cols * sizeof<Stored>()
  const inSquares = sizeof<Stored>() === 1 && rows % 8 === 0 ? cols & ~7 : 0
  for (let col = 0; col < inSquares; col += 8)
    for (let row = 0; row < rows; row += 8)
      transposeSquare(to + col * pitch + row, pitch, from + row * down + col, down)
  for (let col = inSquares; col < cols; col++) {
    const start = to + col * pitch * sizeof<Stored>()
    let at = from + col * sizeof<Stored>()
    for (let row = 0; row < rows; row++, at += down)
      store<Stored>(start + row * sizeof<Stored>(), load<Stored>(at))
  }
}

/** Eight bytes by eight, by interleaving rows, then pairs of them, then fours. */
function transposeSquare(to: usize, pitch: usize, from: usize, down: usize): void {
  const first = interleavedRows(from, down)
  const second = interleavedRows(from + 2 * down, down)
  const third = interleavedRows(from + 4 * down, down)
  const fourth = interleavedRows(from + 6 * down, down)
  storeColumns(
    to,
    pitch,
    v128.shuffle<i16>(first, second, 0, 8, 1, 9, 2, 10, 3, 11),
    v128.shuffle<i16>(third, fourth, 0, 8, 1, 9, 2, 10, 3, 11),
  )
  storeColumns(
    to + 4 * pitch,
    pitch,
    v128.shuffle<i16>(first, second, 4, 12, 5, 13, 6, 14, 7, 15),
    v128.shuffle<i16>(third, fourth, 4, 12, 5, 13, 6, 14, 7, 15),
  )
}

function interleavedRows(from: usize, down: usize): v128 {
  const upper = v128.load64_zero(from)
  const lower = v128.load64_zero(from + down)
  return v128.shuffle<i8>(upper, lower, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23)
}

/** Four columns, from their upper and their lower halves. */
function storeColumns(to: usize, pitch: usize, upper: v128, lower: v128): void {
  const left = v128.shuffle<i32>(upper, lower, 0, 4, 1, 5)
  const right = v128.shuffle<i32>(upper, lower, 2, 6, 3, 7)
  v128.store64_lane(to, left, 0)
  v128.store64_lane(to + pitch, left, 1)
  v128.store64_lane(to + 2 * pitch, right, 0)
  v128.store64_lane(to + 3 * pitch, right, 1)
}
