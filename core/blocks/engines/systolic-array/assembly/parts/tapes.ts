// AssemblyScript. The left edge's feed: a tape for each row, on which each cycle's word lies before that of the cycle
// before. The words that a row holds therefore lie on its tape in the order of its columns.

/** Words are brought eight at a time, so a tape has so much room at either end of its window. */
const CHUNK = 8

/** Of the first row's word for the window's first cycle. */
export let tapeOrigin: usize = 0
export let tapeBytes: usize = 0

export function setTapes(origin: usize, bytes: usize): void {
  tapeOrigin = origin
  tapeBytes = bytes
}

/** Word w of lane l, which lies at laneTable[l] + wordTable[w], goes to tape l for cycle start + l + w. */
export function record<Stored, Operand>(
  data: usize,
  laneTable: usize,
  wordTable: usize,
  lanes: i32,
  words: i32,
  start: i32,
  length: i32,
): void {
  const skew = tapeBytes - sizeof<Operand>()
  const endWord = min(words, length - start)
  for (let word = max(0, 1 - lanes - start); word < endWord; word += CHUNK) {
    const count = min(CHUNK, words - word)
    const firstLane = max(0, 1 - count - start - word)
    const end = laneTable + 4 * min(lanes, length - start - word)
    const table = wordTable + 4 * word
    let to = tapeOrigin + firstLane * skew - (start + word) * sizeof<Operand>()
    let lane = laneTable + 4 * firstLane
    if (count === CHUNK && areTogether(table)) {
      const from = data + load<usize>(table) * sizeof<Stored>()
      to -= (CHUNK - 1) * sizeof<Operand>()
      for (; lane < end; lane += 4, to += skew)
        reverse<Operand>(to, from + load<usize>(lane) * sizeof<Stored>())
      continue
    }
    for (let at = 0; at < count; at++) {
      const from = data + load<usize>(table + 4 * at) * sizeof<Stored>()
      for (let own = lane, into = to - at * sizeof<Operand>(); own < end; own += 4, into += skew)
        store<Operand>(into, load<Stored>(from + load<usize>(own) * sizeof<Stored>()))
    }
  }
}

/** Whether eight addresses follow one another. */
function areTogether(table: usize): bool {
  const lower = i32x4.add(v128.load32_splat(table), i32x4(0, 1, 2, 3))
  const upper = i32x4.add(lower, i32x4.splat(4))
  return !v128.any_true(v128.or(v128.xor(lower, v128.load(table)), v128.xor(upper, v128.load(table, 16))))
}

/** Eight words, last first. Operands of 16 bits are stored as bytes. */
function reverse<Operand>(to: usize, from: usize): void {
  if (sizeof<Operand>() === 2) {
    const words = v128.load8x8_s(from)
    v128.store(to, v128.shuffle<i16>(words, words, 7, 6, 5, 4, 3, 2, 1, 0))
    return
  }
  const last = usize(CHUNK) * sizeof<Operand>() - 16
  for (let at: usize = 0; at <= last; at += 16) {
    const words = v128.load(from + last - at)
    if (sizeof<Operand>() === 4) v128.store(to + at, v128.shuffle<i32>(words, words, 3, 2, 1, 0))
    else v128.store(to + at, v128.shuffle<i64>(words, words, 1, 0))
  }
}

/** `rows` rows of `cols` words become columns of a matrix whose rows have `pitch` words. */
export function transpose<Stored>(to: usize, from: usize, rows: i32, cols: i32, pitch: i32): void {
  const down = cols * sizeof<Stored>()
  for (let col = 0; col < cols; col++, to += pitch * sizeof<Stored>(), from += sizeof<Stored>()) {
    const end = to + rows * sizeof<Stored>()
    for (let into = to, at = from; into < end; into += sizeof<Stored>(), at += down)
      store<Stored>(into, load<Stored>(at))
  }
}
