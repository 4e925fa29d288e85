import { toReal, type NumberFormat, type Scalar } from '../numeric/format.ts'
import type { DenseData } from '../workload/data.ts'

/** Collects an operand's numbers as doubles, and as a list only once an integer needs more than a double holds. */
export class DenseValues {
  private values: DenseData['values']

  constructor(capacity: number) {
    this.values = new Float64Array(capacity)
  }

  set(index: number, value: Scalar): void {
    if (this.values instanceof Float64Array && index >= this.values.length) {
      const grown = new Float64Array(2 * index + 16)
      grown.set(this.values)
      this.values = grown
    }
    const isExact = typeof value === 'number' || Number.isSafeInteger(Number(value))
    if (!isExact && this.values instanceof Float64Array) this.values = Array.from(this.values)
    this.values[index] = isExact ? Number(value) : value
  }

  shaped(shape: number[]): DenseData {
    const count = shape.reduce((product, size) => product * size, 1)
    return {
      kind: 'dense',
      shape,
      values: count < this.values.length ? this.values.slice(0, count) : this.values,
    }
  }
}

export function isWhole(format: NumberFormat): boolean {
  return format.kind === 'integer' && format.fractionBits === 0
}

/** The shortest text that reads back as the same value. */
export function numberText(format: NumberFormat, value: Scalar): string {
  if (isWhole(format)) return String(value)
  const real = toReal(format, value)
  return Object.is(real, -0) ? '-0' : String(real)
}
