// AssemblyScript. The left edge's feed: a tape for each row, on which each cycle's word lies before that of the cycle
// before. The words that a row holds therefore lie on its tape in the order of its columns.
import { lanes, length, start, words } from './passage'

/** Words that lie together are brought so many at a time. */
const CHUNK = 8

/** Of the first row's word for the window's first cycle. */
export let tapeOrigin: usize = 0
export let tapeBytes: usize = 0

export function setTapes(origin: usize, bytes: usize): void {
  tapeOrigin = origin
  tapeBytes = bytes
}

/** Word w of lane l, which lies at laneTable[l] + wordTable[w], goes to tape l for cycle start + l + w. */
export function record<Stored, Operand>(data: usize, laneTable: usize, wordTable: usize): void {
  const endWord = min(words, length - start)
  for (let word = max(0, 1 - lanes - start); word < endWord;) {
    const run = runOf(wordTable + 4 * word, endWord - word)
    const from = data + load<usize>(wordTable + 4 * word) * sizeof<Stored>()
    const cycle = start + word
    for (let lane = max(0, 1 - run - cycle), end = min(lanes, length - cycle); lane < end; lane++) {
      const source = from + load<usize>(laneTable + 4 * lane) * sizeof<Stored>()
      const to = tapeOrigin + lane * tapeBytes - (cycle + lane) * sizeof<Operand>()
      if (run === 1) store<Operand>(to, load<Stored>(source))
      else copyReversed<Stored, Operand>(to, source, max(0, -cycle - lane), min(run, length - cycle - lane))
    }
    word += run
  }
}

/** How many of a table's addresses follow one another, from its first. */
function runOf(table: usize, most: i32): i32 {
  const first = load<i32>(table)
  let run = 1
  while (run < most && load<i32>(table + 4 * run) === first + run) run++
  return run
}

/** The words from `first` up to `end`, each so far before `to` as it lies after `from`. */
function copyReversed<Stored, Operand>(to: usize, from: usize, first: i32, end: i32): void {
  if (end - first < CHUNK) {
    for (let at = first; at < end; at++)
      store<Operand>(to - at * sizeof<Operand>(), load<Stored>(from + at * sizeof<Stored>()))
    return
  }
  const last = end - CHUNK
  to -= (CHUNK - 1) * sizeof<Operand>()
  for (let at = first; at < last; at += CHUNK)
    reverse<Operand>(to - at * sizeof<Operand>(), from + at * sizeof<Stored>())
  reverse<Operand>(to - last * sizeof<Operand>(), from + last * sizeof<Stored>())
}

/** Eight words, last first. Operands of 16 bits are stored as bytes. */
function reverse<Operand>(to: usize, from: usize): void {
  if (sizeof<Operand>() === 2) {
    const words = v128.load8x8_s(from)
    // Two simple shuffles are quicker than one that needs a table.
    const halves = v128.shuffle<i16>(words, words, 3, 2, 1, 0, 7, 6, 5, 4)
    v128.store(to, v128.shuffle<i64>(halves, halves, 1, 0))
    return
  }
  const last = usize(CHUNK) * sizeof<Operand>() - 16
  for (let at: usize = 0; at <= last; at += 16) {
    const words = v128.load(from + last - at)
    if (sizeof<Operand>() === 4) v128.store(to + at, v128.shuffle<i32>(words, words, 3, 2, 1, 0))
    else v128.store(to + at, v128.shuffle<i64>(words, words, 1, 0))
  }
}
