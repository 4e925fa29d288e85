/**
 * How many keys attention takes at once. Where there are more, it goes through them block by block with a running
 * softmax, as in "FlashAttention: Fast and Memory-Efficient Exact Attention with IO-Awareness".
 */

/** For a product of this many rows of queries with this many keys. */
export type KeysAtOnce = (rows: number, keys: number) => number

const FEWEST_KEYS = 128
/** A block's keys and values then take a quarter of the buffer at a byte each, and half of it at two. */
const BYTES_FOR_EACH_VALUE = 8
/** The scores of this many rows fit beside them. Fewer rows may be longer. */
const ROWS_BESIDE = 64

/** `roomBytes` is that of the largest buffer in which scores can stay; without one, blocks would gain nothing. */
export function keysThatFit(roomBytes: number | undefined, headWidth: number): KeysAtOnce {
  if (roomBytes === undefined) return () => Infinity
  const keys = Math.max(
    FEWEST_KEYS,
    2 ** Math.floor(Math.log2(roomBytes / (BYTES_FOR_EACH_VALUE * headWidth))),
  )
  return (rows, all) => {
    const block = keys * Math.max(1, Math.floor(ROWS_BESIDE / rows))
    // Up to two blocks' worth still fit, in lower strips, and need no rescaling.
    return all <= 2 * block ? all : block
  }
}
