export function greatestDivisor(x: number, y: number): number {
  return y === 0 ? x : greatestDivisor(y, x % y)
}
