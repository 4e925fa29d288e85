/** Copies between stores, a plane of lines at a time. */
import type { Store } from './tensor.ts'

/** `count` lines of `length` words. In each store, the first starts at one place and the next a stride further. */
export interface Lines {
  count: number
  length: number
  from: number
  fromStride: number
  to: number
  toStride: number
}

/** Fewer bytes than these are copied in a loop, since a view of them would take longer to make. */
const LONG_BYTES = 160

export function viewOf({ buffer, byteOffset, byteLength }: Store): DataView {
  return new DataView(buffer, byteOffset, byteLength)
}

/** It moves bytes, because code that has met several kinds of typed array moves their words slowly. */
export class LineCopier {
  private readonly source: Store
  private readonly target: Store
  private readonly sourceBytes: DataView
  private readonly targetBytes: DataView
  private readonly wordBytes: number
  private readonly areAlike: boolean

  constructor(source: Store, target: Store) {
    this.source = source
    this.target = target
    this.sourceBytes = viewOf(source)
    this.targetBytes = viewOf(target)
    this.wordBytes = source.BYTES_PER_ELEMENT
    this.areAlike = source.constructor === target.constructor
  }

  copy({ count, length, from, fromStride, to, toStride }: Lines): void {
    const { source, target, sourceBytes, targetBytes, wordBytes } = this
    const bytes = length * wordBytes
    for (; count > 0; count--, from += fromStride, to += toStride) {
      if (bytes >= LONG_BYTES || !this.areAlike) target.set(source.subarray(from, from + length), to)
      else copyBytes(sourceBytes, from * wordBytes, targetBytes, to * wordBytes, bytes)
    }
  }
}

function copyBytes(source: DataView, from: number, target: DataView, to: number, bytes: number): void {
  const last = bytes - 4
  if (last < 0) {
    for (let at = 0; at < bytes; at++) target.setInt8(to + at, source.getInt8(from + at))
    return
  }
  for (let at = 0; at < last; at += 4) target.setInt32(to + at, source.getInt32(from + at, true), true)
  target.setInt32(to + last, source.getInt32(from + last, true), true)
}
