import type { NumberFormat, Scalar } from './format.ts'

/** A typed array whose element type suits a format. Whoever stores a value has already rounded or wrapped it. */
export interface Store {
  [index: number]: Scalar
  readonly length: number
  readonly buffer: ArrayBufferLike
  readonly byteOffset: number
  readonly byteLength: number
  readonly BYTES_PER_ELEMENT: number
  fill(value: Scalar, start?: number, end?: number): unknown
  copyWithin(target: number, start: number, end?: number): unknown
  set(values: ArrayLike<Scalar>, offset?: number): void
  subarray(start?: number, end?: number): Store
}

/** Dense and row-major. */
export interface Tensor {
  kind: 'dense'
  format: NumberFormat
  shape: number[]
  data: Store
}

/** Compressed sparse rows, whose values are already rounded to the format. */
export interface SparseMatrix {
  kind: 'sparse'
  format: NumberFormat
  shape: [rows: number, cols: number]
  rowStarts: Int32Array
  columns: Int32Array
  values: Float64Array
}

interface StoreType {
  new (buffer: ArrayBufferLike): Store
  readonly BYTES_PER_ELEMENT: number
}

function storeType(format: NumberFormat): StoreType {
  if (format.kind === 'float') return format.bits <= 32 ? Float32Array : Float64Array
  if (format.bits <= 8) return format.signed ? Int8Array : Uint8Array
  if (format.bits <= 16) return format.signed ? Int16Array : Uint16Array
  if (format.bits <= 32) return format.signed ? Int32Array : Uint32Array
  if (format.bits <= 53) return Float64Array
  return format.signed ? BigInt64Array : BigUint64Array
}

/** Bytes that one value takes in the simulator's own memory. */
export function storedBytes(format: NumberFormat): number {
  return storeType(format).BYTES_PER_ELEMENT
}

/** `length` zeros, in the smallest typed array that holds the format. */
export function allocate(format: NumberFormat, length: number): Store {
  return storeOver(format, new ArrayBuffer(length * storedBytes(format)))
}

export function storeOver(format: NumberFormat, buffer: ArrayBufferLike): Store {
  return new (storeType(format))(buffer)
}

export function elementCount(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1)
}

/** One axis of a row-major tensor, or several neighbouring ones. */
export interface Along {
  length: number
  stride: number
}

export function lastAxis(shape: readonly number[]): Along {
  return { length: shape.at(-1) ?? 1, stride: 1 }
}

/** Cuts every line of `size` values into runs of up to `most`. A run goes from `first` up to `end` by the stride. */
export function forEachRun(
  size: number,
  { length, stride }: Along,
  most: number,
  visit: (first: number, end: number) => void,
): void {
  for (let outer = 0; outer < size; outer += length * stride) {
    for (let start = 0; start < length; start += most) {
      const first = outer + start * stride
      const span = Math.min(most, length - start) * stride
      for (let inner = 0; inner < stride; inner++) visit(first + inner, first + inner + span)
    }
  }
}

export function tensor(format: NumberFormat, shape: number[], values?: ArrayLike<Scalar>): Tensor {
  const data = allocate(format, elementCount(shape))
  if (values) data.set(values)
  return { kind: 'dense', format, shape, data }
}

/** The store as plain numbers, for code that takes no integers of more than 53 bits. No copy is made. */
export function numbers(store: Store): { [index: number]: number; readonly length: number } {
  if (store instanceof BigInt64Array || store instanceof BigUint64Array) {
    throw new TypeError('this code cannot hold integers of more than 53 bits')
  }
  return store as { [index: number]: number; readonly length: number }
}

/** NaN where a value is. */
export function largestSize(store: Store): number {
  const values = numbers(store)
  let largest = 0
  for (let at = values.length - 1; at >= 0; at--) largest = Math.max(largest, Math.abs(values[at]))
  return largest
}
