// AssemblyScript. The words of four elements at a time. Word only gives their width, since they are moved as bits.
// An element that uses no RAM has the place −1 or −2 in it, which are among the spare words before every bank.

/** The numbers of the four elements from `first` on. */
export function numbersFrom(first: i32): v128 {
  return i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3))
}

export function sumOf(lanes: v128): i32 {
  const pairs = i32x4.add(lanes, v128.shuffle<i32>(lanes, lanes, 2, 3, 0, 1))
  return i32x4.extract_lane(pairs, 0) + i32x4.extract_lane(pairs, 1)
}

export function wordAt<Word>(bank: usize, place: i32): usize {
  return bank + usize(place) * sizeof<Word>()
}

export function tagsAt(bank: usize, place: i32): v128 {
  return v128.load(bank + 4 * place)
}

/** A bit for each of the sixteen elements from `first` on whose tag is its own number. Tags have at most 15 bits. */
export function homesFrom(tags: usize, first: i32): i32 {
  const at = tags + 4 * first
  const numbers = i16x8.add(i16x8.splat(i16(first)), i16x8(0, 1, 2, 3, 4, 5, 6, 7))
  const lower = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16))
  const upper = i16x8.sub(i16x8.narrow_i32x4_s(v128.load(at, 32), v128.load(at, 48)), i16x8.splat(8))
  return i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.eq(lower, numbers), i16x8.eq(upper, numbers)))
}

/** Zeros where the mask is clear. */
export function copyWhere<Word>(to: usize, mask: v128, from: usize): void {
  if (sizeof<Word>() === 4) v128.store(to, v128.and(v128.load(from), mask))
  else {
    v128.store(to, v128.and(v128.load(from), v128.shuffle<i32>(mask, mask, 0, 0, 1, 1)))
    v128.store(to, v128.and(v128.load(from, 16), v128.shuffle<i32>(mask, mask, 2, 2, 3, 3)), 16)
  }
}

export function copy<Word>(to: usize, from: usize): void {
  v128.store(to, v128.load(from))
  if (sizeof<Word>() === 8) v128.store(to, v128.load(from, 16), 16)
}

/** Exactly `count` words, or none where that is negative, between banks that do not overlap. */
export function move<Word>(to: usize, from: usize, count: i32): void {
  const bytes = count * i32(sizeof<Word>())
  let at = 0
  if (bytes < 16) {
    for (; at < bytes; at += i32(sizeof<Word>())) store<Word>(to + at, load<Word>(from + at))
    return
  }
  for (; at + 64 <= bytes; at += 64) {
    const source = from + at
    const target = to + at
    v128.store(target, v128.load(source))
    v128.store(target, v128.load(source, 16), 16)
    v128.store(target, v128.load(source, 32), 32)
    v128.store(target, v128.load(source, 48), 48)
  }
  for (; at < bytes; at += 16) v128.store(to + min(at, bytes - 16), v128.load(from + min(at, bytes - 16)))
}

export function choose<Word>(to: usize, mask: v128, high: usize, low: usize): void {
  if (sizeof<Word>() === 4) v128.store(to, v128.bitselect(v128.load(high), v128.load(low), mask))
  else {
    v128.store(to, v128.bitselect(v128.load(high), v128.load(low), v128.shuffle<i32>(mask, mask, 0, 0, 1, 1)))
    const upper = v128.shuffle<i32>(mask, mask, 2, 2, 3, 3)
    v128.store(to, v128.bitselect(v128.load(high, 16), v128.load(low, 16), upper), 16)
  }
}

/** Each element reads its own place in a RAM. The words are stored as vectors, which a sweep can load without waiting. */
export function gather<Word>(to: usize, ram: usize, places: usize, count: i32): void {
  for (const end = places + 4 * count; places < end; places += 16, to += 4 * sizeof<Word>()) {
    const first = wordAt<Word>(ram, load<i32>(places))
    const second = wordAt<Word>(ram, load<i32>(places, 4))
    const third = wordAt<Word>(ram, load<i32>(places, 8))
    const fourth = wordAt<Word>(ram, load<i32>(places, 12))
    if (sizeof<Word>() === 4) {
      const lower = v128.load32_lane(second, v128.load32_zero(first), 1)
      v128.store(to, v128.load32_lane(fourth, v128.load32_lane(third, lower, 2), 3))
    } else {
      v128.store(to, v128.load64_lane(second, v128.load64_zero(first), 1))
      v128.store(to, v128.load64_lane(fourth, v128.load64_zero(third), 1), 16)
    }
  }
}

/** Loads come before stores here and elsewhere: some processors hold back a load until every earlier store has its address. */
export function scatter<Word>(ram: usize, places: usize, from: usize, count: i32): void {
  let first = load<i32>(places)
  let second = load<i32>(places, 4)
  for (const end = places + 4 * count; places < end; places += 16, from += 4 * sizeof<Word>()) {
    const third = load<i32>(places, 8)
    const fourth = load<i32>(places, 12)
    store<Word>(wordAt<Word>(ram, first), load<Word>(from))
    store<Word>(wordAt<Word>(ram, second), load<Word>(from, sizeof<Word>()))
    first = load<i32>(places, 16)
    second = load<i32>(places, 20)
    store<Word>(wordAt<Word>(ram, third), load<Word>(from, 2 * sizeof<Word>()))
    store<Word>(wordAt<Word>(ram, fourth), load<Word>(from, 3 * sizeof<Word>()))
  }
}
