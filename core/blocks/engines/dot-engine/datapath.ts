import { FP64 } from '../../../numeric/format.ts'
import type { RegisterBank } from '../../machine.ts'

/** The value at each multiplier and adder, by its number. */
export interface Datapath {
  multiply(node: number, a: number, b: number): void
  add(node: number, x: number, y: number): void
  copy(node: number, from: number): void
  /** The value as a double. */
  finish(node: number): number
  banks(group: string, first: number, end: number): RegisterBank[]
}

/** The baseline: every multiplier and adder ends in a carry-propagate addition, and rounds. */
export class ConventionalDatapath implements Datapath {
  private readonly values: Float64Array

  constructor(nodes: number) {
    this.values = new Float64Array(nodes)
  }

  multiply(node: number, a: number, b: number): void {
    this.values[node] = a * b
  }

  add(node: number, x: number, y: number): void {
    this.values[node] = this.values[x] + this.values[y]
  }

  copy(node: number, from: number): void {
    this.values[node] = this.values[from]
  }

  finish(node: number): number {
    return this.values[node]
  }

  banks(group: string, first: number, end: number): RegisterBank[] {
    return [{ name: 'value', group, format: FP64, values: this.values.subarray(first, end) }]
  }
}
