import protobuf from 'protobufjs/minimal.js'
import type { OperandData, OpEntry } from '../../../core/workload/data.ts'
import { readOperandFile } from '../../../core/formats/operand-file.ts'

export const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text)

export const TOPOLOGY = `Layer name, IFMAP Height, IFMAP Width, Filter Height, Filter Width, Channels, Num Filter, Strides,
Entrée, 30, 20, 3, 5, 3, 1200, 1,
Second, 9, 9, 3, 3, 16, 8, 2,
`

export const CONFIG = `[general]
run_name = small
[architecture_presets]
ArrayHeight: 12
ArrayWidth: 14
IfmapSramSzkB: 108
FilterSramSzkB: 64
OfmapSramSzkB: 32
Dataflow: ws
Bandwidth: 10
[run_presets]
InterfaceBandwidth: USER
`

export const MATRIX_MARKET = `%%MatrixMarket matrix coordinate real symmetric
% a comment
3 3 3
3 1 -2.5
1 1 4
2 2 1e3
`

/** A matrix file's rows, whether it was read dense or sparse. */
export function rowsOf(content: string | Uint8Array, file: string): (number | bigint)[][] {
  const data: OperandData = readOperandFile(typeof content === 'string' ? utf8(content) : content, file)
  const cols = data.shape.at(-1)!
  const flat = data.kind === 'dense' ? [...data.values] : new Array<number>(data.shape[0] * cols).fill(0)
  for (let row = 0; data.kind === 'sparse' && row < data.shape[0]; row++) {
    for (let at = data.rowStarts[row]; at < data.rowStarts[row + 1]; at++)
      flat[row * cols + data.columns[at]] = data.values[at]
  }
  return Array.from({ length: flat.length / cols }, (_, row) => flat.slice(row * cols, (row + 1) * cols))
}

export function npy(type: string, shape: string, data: ArrayBufferView, order = 'False'): Uint8Array {
  const header = `{'descr': '${type}', 'fortran_order': ${order}, 'shape': (${shape}), }\n`
  const start = Buffer.from(`\x93NUMPY\x01\0${String.fromCharCode(header.length)}\0${header}`, 'latin1')
  return Buffer.concat([start, new Uint8Array(data.buffer)])
}

/** Multiply-adds of ops as they are written, by the textbook formulas. */
export function multiplyAdds(ops: OpEntry[]): number {
  const along = (value: unknown, index: number, fallback: number): number => {
    const list = [value ?? fallback].flat() as number[]
    return list[index % list.length]
  }
  return ops.reduce((total, op) => {
    const size = (name: string): number => along(op[name], 0, 1)
    if (op.op === 'gemm') return total + size('m') * size('n') * size('k') * size('repeat')
    const taps = ['height', 'width'].map((name, axis) => {
      const kernel = along(op.kernel, axis, 1)
      const padded = size(name) + along(op.padding, axis, 0) + along(op.padding, axis + 2, 0)
      return (
        kernel *
        (Math.floor((padded - (kernel - 1) * along(op.dilation, axis, 1) - 1) / along(op.stride, axis, 1)) +
          1)
      )
    })
    return total + (size('batch') * size('filters') * size('channels') * taps[0] * taps[1]) / size('groups')
  }, 0)
}

type Field = [number: number, value: number | string | Uint8Array | Field[]]
export type TestNode = [type: string, inputs: string, output: string, attributes?: Record<string, Attribute>]
type Attribute = number | number[] | string | { nodes: TestNode[] }
/** Integers, floats of a shape, or floats in another file. */
type Constant = number | number[] | { shape: number[]; values?: number[]; location?: string }

function encode(fields: Field[]): Uint8Array {
  const writer = new protobuf.Writer()
  for (const [number, value] of fields) {
    if (typeof value === 'number') writer.uint32(number << 3).int64(value)
    else
      writer
        .uint32((number << 3) | 2)
        .bytes(typeof value === 'string' ? utf8(value) : Array.isArray(value) ? encode(value) : value)
  }
  return writer.finish()
}

const each = (number: number, values: Field[1][]): Field[] => values.map((value) => [number, value])

function attribute([name, value]: [string, Attribute]): Field[] {
  if (typeof value === 'object' && 'nodes' in value)
    return [
      [1, name],
      [6, graphOf(value.nodes)],
    ]
  return [
    [1, name],
    ...each(typeof value === 'string' ? 4 : typeof value === 'number' ? 3 : 8, [value].flat()),
  ]
}

/** A type may start with its domain, as in "com.microsoft.QGemm". */
function node([type, from, output, attributes = {}]: TestNode): Field[] {
  const dot = type.lastIndexOf('.')
  return [
    ...each(1, from.split(' ')),
    ...each(2, output.split(' ')),
    [4, type.slice(dot + 1)],
    ...each(5, Object.entries(attributes).map(attribute)),
    ...each(7, dot < 0 ? [] : [type.slice(0, dot)]),
  ]
}

/** Its output is the last node's. */
function graphOf(nodes: TestNode[]): Field[] {
  return [...each(1, nodes.map(node)), [12, [[1, nodes[nodes.length - 1][2].split(' ')[0]]]]]
}

function constant([name, value]: [string, Constant]): Field[] {
  if (typeof value === 'number' || Array.isArray(value))
    return [
      ...each(1, Array.isArray(value) ? [value.length] : []),
      [2, 7],
      ...each(7, [value].flat()),
      [8, name],
    ]
  const { shape, values = [], location } = value
  const data: Field = location
    ? [
        13,
        [
          [1, 'location'],
          [2, location],
        ],
      ]
    : [9, new Uint8Array(Float32Array.from(values).buffer)]
  return [...each(1, shape), [2, 1], [8, name], data]
}

/** An ONNX file: inputs by their shapes, nodes, constants by their values, and functions from "a b" to "c". */
export function onnx(
  inputs: Record<string, (number | string)[]>,
  nodes: TestNode[],
  constants: Record<string, Constant> = {},
  functions: Record<string, TestNode[]> = {},
): Uint8Array {
  const input = ([name, shape]: [string, (number | string)[]]): Field[] => {
    const sizes = each(
      1,
      shape.map((size) => each(typeof size === 'number' ? 1 : 2, [size])),
    )
    return [
      [1, name],
      [2, [[1, [[2, sizes]]]]],
    ]
  }
  const local = ([name, body]: [string, TestNode[]]): Field[] => [
    [1, name],
    ...each(4, ['a', 'b']),
    [5, 'c'],
    ...each(7, body.map(node)),
  ]
  const graph = [
    ...graphOf(nodes),
    ...each(5, Object.entries(constants).map(constant)),
    ...each(11, Object.entries(inputs).map(input)),
  ]
  return encode([[1, 8], [7, graph], ...each(25, Object.entries(functions).map(local))])
}
