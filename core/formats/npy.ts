import { quote } from '../base/names.ts'
import { InputError } from '../base/problems.ts'
import { toReal, type Scalar } from '../numeric/format.ts'
import { elementCount, type Tensor } from '../numeric/tensor.ts'
import type { DenseData, OperandData } from '../workload/data.ts'
import { refuseTooManyElements, startsWith, viewOf } from './bytes.ts'
import { DenseValues, isWhole } from './dense-values.ts'

// NumPy's NEP 1, "A simple file format for NumPy arrays".

const MAGIC = '\x93NUMPY'

const READERS = new Map<string, (view: DataView, at: number, isLittleEndian: boolean) => Scalar>([
  ['b1', (view, at) => view.getUint8(at)],
  ['i1', (view, at) => view.getInt8(at)],
  ['u1', (view, at) => view.getUint8(at)],
  ['i2', (view, at, little) => view.getInt16(at, little)],
  ['u2', (view, at, little) => view.getUint16(at, little)],
  ['i4', (view, at, little) => view.getInt32(at, little)],
  ['u4', (view, at, little) => view.getUint32(at, little)],
  ['i8', (view, at, little) => view.getBigInt64(at, little)],
  ['u8', (view, at, little) => view.getBigUint64(at, little)],
  ['f2', (view, at, little) => fromHalf(view.getUint16(at, little))],
  ['f4', (view, at, little) => view.getFloat32(at, little)],
  ['f8', (view, at, little) => view.getFloat64(at, little)],
])

export function isNpy(bytes: Uint8Array): boolean {
  return startsWith(bytes, MAGIC)
}

interface Header {
  shape: number[]
  isColumnMajor: boolean
  /** Where the values end. */
  end: number
  valueAt(index: number): Scalar
}

/** It needs only the start of the file. */
export function readNpyHeader(bytes: Uint8Array, file: string): Header {
  function refuse(cause: string): never {
    throw new InputError(cause, { file })
  }
  if (!isNpy(bytes) || bytes.length < 12) refuse('this is not a NumPy array; write it with numpy.save')
  const view = viewOf(bytes)
  const [headerStart, headerBytes] =
    bytes[6] === 1 ? [10, view.getUint16(8, true)] : [12, view.getUint32(8, true)]
  const header = new TextDecoder().decode(
    bytes.subarray(headerStart, headerStart + Math.min(headerBytes, 4096)),
  )
  const type = /['"]descr['"]:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)/.exec(header)
  const order = /['"]fortran_order['"]:\s*(True|False)/.exec(header)
  const sizes = /['"]shape['"]:\s*\(([\d\sL,]*)\)/.exec(header)
  if (!type || !order || !sizes)
    refuse('the header of this NumPy array is damaged; write it again with numpy.save')

  const [, endianness, code = 'records'] = type
  const read = READERS.get(code)
  if (!read) {
    const kind = code.startsWith('c') ? 'complex numbers' : `the type ${quote(code)}`
    refuse(`the array holds ${kind}; expected integers or real numbers, as from array.astype(float)`)
  }
  const shape = (sizes[1].match(/\d+/g) ?? ['1']).map(Number)
  if (shape.includes(0)) refuse(`the array is empty: its shape is (${shape.join(', ')})`)
  const count = elementCount(shape)
  refuseTooManyElements(count, { file })
  const start = headerStart + headerBytes
  const itemBytes = Number(code[1])
  return {
    shape,
    isColumnMajor: order[1] === 'True',
    end: start + count * itemBytes,
    valueAt: (index) => read(view, start + index * itemBytes, endianness !== '>'),
  }
}

export function readNpy(bytes: Uint8Array, file: string): DenseData & OperandData {
  const { shape, isColumnMajor, end, valueAt } = readNpyHeader(bytes, file)
  const count = elementCount(shape)
  if (end > bytes.length)
    throw new InputError(`the file ends before the last of its ${count} values; it is cut short`, { file })
  const values = new DenseValues(count)
  const placeOf = isColumnMajor ? fromColumnMajor(shape) : (i: number): number => i
  for (let i = 0; i < count; i++) values.set(placeOf(i), valueAt(i))
  const rest = startsWith(bytes, MAGIC, end) ? 'the arrays after the first' : 'the bytes after the last value'
  return { ...values.shaped(shape), warnings: end < bytes.length ? [`${file}: skipped ${rest}`] : [] }
}

function fromColumnMajor(shape: number[]): (index: number) => number {
  return (index) => {
    let place = 0
    let rest = index
    for (const size of shape) {
      place = place * size + (rest % size)
      rest = Math.floor(rest / size)
    }
    return place
  }
}

function fromHalf(bits: number): number {
  const sign = bits >> 15 ? -1 : 1
  const exponent = (bits >> 10) & 31
  const mantissa = bits & 1023
  if (exponent === 31) return mantissa === 0 ? sign * Infinity : NaN
  return sign * (exponent === 0 ? mantissa * 2 ** -24 : (1024 + mantissa) * 2 ** (exponent - 25))
}

/** Integers as 64-bit integers and everything else as doubles, so that no value changes. */
export function writeNpy({ format, shape, data }: Tensor): Uint8Array {
  const code = !isWhole(format) ? 'f8' : format.name === 'uint64' ? 'u8' : 'i8'
  const fields = `{'descr': '<${code}', 'fortran_order': False, 'shape': (${shape.join(', ')}${shape.length === 1 ? ',' : ''}), }`
  const start = Math.ceil((fields.length + 11) / 64) * 64
  const bytes = new Uint8Array(start + 8 * data.length)
  bytes.set(
    [...`${MAGIC}\x01\0\0\0${fields.padEnd(start - 11)}\n`].map((character) => character.charCodeAt(0)),
  )
  const view = viewOf(bytes)
  view.setUint16(8, start - 10, true)
  for (let i = 0; i < data.length; i++) {
    if (code === 'f8') view.setFloat64(start + 8 * i, toReal(format, data[i]), true)
    else view.setBigInt64(start + 8 * i, BigInt(data[i]), true)
  }
  return bytes
}
