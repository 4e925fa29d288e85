/** Sweeps can ask for endless sizes of a cheap thing; past this many, the oldest are forgotten. */
const KEPT = 4096

/** Remembers a function's results, by a key made from its arguments. */
export function memoise<Args extends unknown[], Value>(
  make: (...args: Args) => Value,
  keyOf: (...args: NoInfer<Args>) => string | number,
  kept = KEPT,
): (...args: Args) => Value {
  const known = new Map<string | number, Value>()
  return (...args) => {
    const key = keyOf(...args)
    let value = known.get(key)
    if (value === undefined) {
      value = make(...args)
      if (known.size >= kept) known.delete(known.keys().next().value ?? key)
      known.set(key, value)
    }
    return value
  }
}

/** Remembers a function's result for as long as its argument lives. */
export function memoiseByObject<Key extends object, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>()
  return (key) => {
    let value = known.get(key)
    if (value === undefined) known.set(key, (value = make(key)))
    return value
  }
}

let named = 0

/** A short key for a long one that is compared often. Different texts never share one. */
export const shortKey = memoise<[text: string], string>(
  () => `#${named++}`,
  (text) => text,
)
