// AssemblyScript. The Passage of ports.ts that is at hand, and the length of the window.

export let lanes = 0
export let words = 0
export let start = 0
export let length = 0

/** Gives the number of its words that fall in the window. */
export function setPassage(laneCount: i32, wordCount: i32, firstCycle: i32, cycles: i32): i32 {
  lanes = laneCount
  words = wordCount
  start = firstCycle
  length = cycles
  let moved = 0
  for (let own = start; own < start + lanes; own++) moved += max(0, min(length, own + words) - max(0, own))
  return moved
}
