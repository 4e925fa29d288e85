const RECENT = 8

/** Whether `x` is nowhere above `y`, and somewhere below it. */
function dominates(x: readonly number[], y: readonly number[]): boolean {
  let isBelow = false
  for (let i = 0; i < x.length; i++) {
    if (x[i] > y[i]) return false
    isBelow ||= x[i] < y[i]
  }
  return isBelow
}

/** The items that no other beats on every objective, least first. Objectives are minimised. */
export function paretoFront<Item>(
  items: readonly Item[],
  objectivesOf: (item: Item) => readonly number[],
): Item[] {
  const points: { item: Item; at: readonly number[] }[] = []
  // Most points lose to one of the last few that were not beaten, and then need no sorting.
  let recent: (readonly number[])[] = []
  for (const item of items) {
    const at = objectivesOf(item)
    if (at.some(Number.isNaN) || recent.some((other) => dominates(other, at))) continue
    points.push({ item, at })
    recent = [at, ...recent.filter((other) => !dominates(at, other))].slice(0, RECENT)
  }
  points.sort((x, y) => x.at.reduce((order, value, i) => order || value - y.at[i], 0))
  // In this order nothing dominates what stands before it; with two objectives only the last kept one can.
  const front: typeof points = []
  for (const point of points) {
    const rivals = point.at.length <= 2 ? front.slice(-1) : front
    if (!rivals.some(({ at }) => dominates(at, point.at))) front.push(point)
  }
  return front.map(({ item }) => item)
}

/** The volume between the points and a reference that is worse on every objective. */
export function hypervolume(points: readonly (readonly number[])[], reference: readonly number[]): number {
  const last = reference.length - 1
  const inside = points.filter((point) => reference.every((limit, i) => point[i] < limit))
  if (last === 0) return inside.reduce((most, point) => Math.max(most, reference[0] - point[0]), 0)
  const sorted = inside.toSorted((x, y) => x[last] - y[last])
  let slice: (readonly number[])[] = []
  return sorted.reduce((volume, point, index) => {
    slice = paretoFront([...slice, point.slice(0, last)], (at) => at)
    const depth = (sorted[index + 1]?.[last] ?? reference[last]) - point[last]
    return depth === 0 ? volume : volume + depth * hypervolume(slice, reference.slice(0, last))
  }, 0)
}
