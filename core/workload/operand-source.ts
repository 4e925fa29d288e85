import { significant } from '../base/display.ts'
import { Refusal } from '../base/problems.ts'
import { rounder } from '../numeric/float.ts'
import {
  FP64,
  greatestFloat,
  integerRange,
  isWide,
  toReal,
  wrapInteger,
  type IntegerFormat,
  type NumberFormat,
  type Pattern,
  type Scalar,
} from '../numeric/format.ts'
import { Random } from '../numeric/random.ts'
import { inBlocks } from '../numeric/scaling.ts'
import { lastAxis, numbers, tensor, type Along, type SparseMatrix, type Tensor } from '../numeric/tensor.ts'
import type { Given, OperandData } from './data.ts'
import { prune, vetPattern } from './pattern.ts'
import { indexText } from './sizes.ts'

/** What an op says of its operands. */
export interface OperandRequest {
  name: string
  given: Partial<Record<string, Given>>
  /** The largest magnitude of random operands. */
  range: number | undefined
  /** Lets an earlier op's output narrow to this op's format: it is divided by 2^rescale, rounded and clamped. */
  rescale: number | undefined
  /** Of its weights. */
  sparsity?: Pattern
}

type Generate = (operand: Tensor, random: Random) => void

/** Where an op's operands come from: what the user gave, earlier outputs, or the seed. */
export class OperandSource {
  private readonly op: OperandRequest
  private readonly seed: number
  private readonly outputOf: (op: string, output: string) => Tensor

  constructor(op: OperandRequest, seed: number, outputOf: (op: string, output: string) => Tensor) {
    this.op = op
    this.seed = seed
    this.outputOf = outputOf
  }

  /** The largest magnitude of random operands, where the op sets one. */
  get range(): number | undefined {
    return this.op.range
  }

  has(name: string): boolean {
    return this.op.given[name] !== undefined
  }

  /** A generator that belongs to one operand of this op. */
  random(name: string): Random {
    return new Random(this.seed, `${this.op.name}/${name}`)
  }

  /**
   * The operand in a format. Where it is not given, `generate` fills it, with values that it has rounded;
   * by default integers span their format, and other numbers lie in [−1, 1].
   */
  dense(name: string, shape: number[], format: NumberFormat, generate?: Generate): Tensor {
    return this.factor(name, shape, format, lastAxis(shape), generate)
  }

  /** A product's operand. `terms` is the axis along which it is summed, and so along which blocks run. */
  factor(name: string, shape: number[], format: NumberFormat, terms: Along, generate?: Generate): Tensor {
    if (format.kind !== 'float' || !format.block) return this.read(name, shape, format, generate)
    return inBlocks(this.read(name, shape, FP64, generate), format, format.block, terms)
  }

  /** A product's second operand, which has the op's sparsity. */
  weights(name: string, shape: number[], format: NumberFormat, terms: Along, generate?: Generate): Tensor {
    const weights = this.factor(name, shape, format, terms, generate)
    const { sparsity } = this.op
    if (sparsity && this.has(name)) vetPattern(name, weights, sparsity, terms)
    else if (sparsity) prune(weights, sparsity, terms)
    return weights
  }

  private read(name: string, shape: number[], format: NumberFormat, generate?: Generate): Tensor {
    const operand = tensor(format, shape)
    const data = this.data(name, format)
    if (!data) {
      if (generate) generate(operand, this.random(name))
      else fillRandom(operand, this.random(name), this.op.range)
      return operand
    }
    const convert = converter(format, name, data.shape)
    if (data.kind === 'dense') {
      for (let i = 0; i < data.values.length; i++) operand.data[i] = convert(data.values[i], i)
      return operand
    }
    for (let row = 0; row < data.shape[0]; row++) {
      for (let at = data.rowStarts[row]; at < data.rowStarts[row + 1]; at++) {
        const index = row * data.shape[1] + data.columns[at]
        operand.data[index] = convert(data.values[at], index)
      }
    }
    return operand
  }

  /** A given operand less a zero point, which is how unsigned pixels come to fit a signed format. */
  centred(name: string, shape: number[], format: NumberFormat, zeroPoint: number): Tensor {
    const stored = numbers(this.dense(name, shape, FP64).data)
    const operand = tensor(format, shape)
    const convert = converter(format, name, this.op.given[name]?.shape ?? shape)
    for (let i = 0; i < stored.length; i++) operand.data[i] = convert(stored[i] - zeroPoint, i)
    return operand
  }

  /** A given matrix as compressed rows. One that was given sparse is never made dense. */
  sparse(name: string, format: NumberFormat): SparseMatrix | undefined {
    const data = this.data(name, format)
    if (!data) return undefined
    const { shape, rowStarts, columns, values } =
      data.kind === 'sparse' ? data : compress(data.shape, data.values)
    const convert = converter(format, name, shape)
    const rounded = new Float64Array(values.length)
    for (let row = 0; row < shape[0]; row++) {
      for (let at = rowStarts[row]; at < rowStarts[row + 1]; at++) {
        rounded[at] = Number(convert(values[at], row * shape[1] + columns[at]))
      }
    }
    return { kind: 'sparse', format, shape, rowStarts, columns, values: rounded }
  }

  private data(name: string, format: NumberFormat): OperandData | undefined {
    const given = this.op.given[name]
    if (given?.kind !== 'output') return given
    const output = this.outputOf(given.op, given.output)
    const { rescale } = this.op
    const isPlainInteger = output.format.kind === 'integer' && output.format.fractionBits === 0
    if (isPlainInteger && isWide(output.format) && rescale === undefined)
      return { kind: 'dense', shape: output.shape, values: Array.from(output.data) }
    // A list of this many numbers could outgrow the heap.
    const values = new Float64Array(output.data.length)
    for (let i = 0; i < values.length; i++) {
      const real = toReal(output.format, output.data[i])
      values[i] = rescale === undefined ? real : nearestIn(format, real / 2 ** rescale)
    }
    return { kind: 'dense', shape: output.shape, values }
  }
}

function compress(shape: number[], all: ArrayLike<Scalar>): Extract<OperandData, { kind: 'sparse' }> {
  const [rows, cols] = shape
  const rowStarts = new Int32Array(rows + 1)
  let nonzeros = 0
  for (let i = 0; i < all.length; i++) if (Number(all[i]) !== 0) nonzeros++
  const columns = new Int32Array(nonzeros)
  const values = new Float64Array(nonzeros)
  for (let row = 0, at = 0; row < rows; row++) {
    for (let col = 0; col < cols; col++) {
      const value = Number(all[row * cols + col])
      if (value === 0) continue
      columns[at] = col
      values[at++] = value
    }
    rowStarts[row + 1] = at
  }
  return { kind: 'sparse', shape: [rows, cols], rowStarts, columns, values }
}

/** The real number nearest to `value` that the format can hold. */
export function nearestIn(format: NumberFormat, value: number): number {
  if (format.kind === 'float') return Math.max(-greatestFloat(format), Math.min(greatestFloat(format), value))
  const [least, greatest] = integerRange(format).map(Number)
  const scale = 2 ** format.fractionBits
  return Math.max(least, Math.min(greatest, Math.round(value * scale))) / scale
}

/** Turns a user's number into a value of the format, or refuses it. */
function converter(
  format: NumberFormat,
  name: string,
  shape: number[],
): (value: Scalar, index: number) => Scalar {
  const refuse = (value: Scalar, index: number, reason: string): never => {
    throw new Refusal(
      `${name}${indexText(shape, index)} is ${value}, which ${format.name} cannot hold: ${reason}`,
      name,
    )
  }
  if (format.kind === 'float') {
    const round = rounder(format)
    return (value, index) => {
      const rounded = round(Number(value))
      const isKept = Number.isFinite(rounded) || Object.is(rounded, value)
      return isKept
        ? rounded
        : refuse(value, index, `its largest number is ${significant(greatestFloat(format), 5)}`)
    }
  }
  const [least, greatest] = integerRange(format)
  const scale = 2 ** format.fractionBits
  const range =
    scale === 1 ? `${least} to ${greatest}` : `${Number(least) / scale} to ${Number(greatest) / scale}`
  const held = isWide(format) ? BigInt : Number
  return (value, index) => {
    const raw = scale === 1 ? value : Math.round(Number(value) * scale)
    if (typeof raw === 'number' && !Number.isInteger(raw))
      return refuse(value, index, 'it takes whole numbers')
    return raw >= least && raw <= greatest ? held(raw) : refuse(value, index, `its range is ${range}`)
  }
}

/** Uniform values: of magnitude up to `range`, or by default over an integer format, or within [−1, 1]. */
export function fillRandom({ format, data }: Tensor, random: Random, range?: number): void {
  if (format.kind === 'float') {
    const round = rounder(format)
    const limit = Math.min(range ?? 1, greatestFloat(format))
    const draw = format.bits > 32 ? () => random.fraction() : () => random.bits() / 2 ** 32
    for (let i = 0; i < data.length; i++) data[i] = round((2 * draw() - 1) * limit)
  } else if (range === undefined && format.fractionBits === 0) fillWholeFormat(format, data, random)
  else {
    const limit = Math.min(2 ** 52, Math.floor((range ?? 1) * 2 ** format.fractionBits))
    const [least, greatest] = integerRange(format).map(Number)
    const held = isWide(format) ? BigInt : Number
    for (let i = 0; i < data.length; i++) {
      data[i] = held(random.integer(Math.max(least, -limit), Math.min(greatest, limit)))
    }
  }
}

function fillWholeFormat(format: IntegerFormat, data: Tensor['data'], random: Random): void {
  let filled = 0
  if (format.bits === 8 || format.bits === 16) {
    // Every bit pattern is a value, so one draw serves several.
    const words = new Int32Array(data.buffer, 0, data.byteLength >>> 2)
    random.fill(words)
    filled = (words.length * 32) / format.bits
  }
  const spare = 32 - format.bits
  for (let i = filled; i < data.length; i++) {
    if (spare >= 0) data[i] = format.signed ? random.bits() >> spare : random.bits() >>> spare
    else data[i] = wrapInteger(format, (BigInt(random.bits()) << 32n) | BigInt(random.bits()))
  }
}
