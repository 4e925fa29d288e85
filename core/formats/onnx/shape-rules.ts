import { elementCount } from '../../numeric/tensor.ts'
import type { Value } from './model.ts'
import { axisOf, broadcast, type NodeView } from './node-view.ts'
import { REARRANGING, type ShapeRule } from './rearranging.ts'
import { windowAxes } from './windows.ts'

const SAME_SHAPE = `Abs BatchNormalization BiasGelu Celu Clip Cos CumSum DequantizeLinear Elu Erf Exp FastGelu Gelu
  GroupNormalization HardSigmoid HardSwish Hardmax InstanceNormalization IsInf IsNaN LRN LayerNormalization LeakyRelu
  Log LogSoftmax LpNormalization MeanVarianceNormalization Mish PRelu QLinearLeakyRelu QLinearSigmoid QLinearSoftmax
  QuantizeLinear QuickGelu RMSNormalization Reciprocal Relu RotaryEmbedding Round ScatterElements ScatterND Selu Sigmoid
  Sign SimplifiedLayerNormalization Sin SkipLayerNormalization Softmax Softplus Softsign Swish Tan Tanh ThresholdedRelu Trilu`

const REDUCTIONS = `ReduceL1 ReduceL2 ReduceLogSum ReduceLogSumExp ReduceMax ReduceMean ReduceMin ReduceSum
  ReduceSumSquare`

const INTEGER_TYPES = [2, 3, 4, 5, 6, 7, 12, 13]

/** Shapes are computed in integers, whose division truncates; scales for Resize in floats. */
const ARITHMETIC: Record<string, (...terms: number[]) => number> = {
  Add: (x, y) => x + y,
  Sub: (x, y) => x - y,
  Mul: (x, y) => x * y,
  Div: (x, y) => (Number.isInteger(x) && Number.isInteger(y) ? Math.trunc(x / y) : x / y),
  Mod: (x, y) => ((x % y) + y) % y,
  Pow: (x, y) => x ** y,
  Neg: (x) => -x,
  Sqrt: Math.sqrt,
  Floor: Math.floor,
  Ceil: Math.ceil,
  Min: Math.min,
  Max: Math.max,
  Sum: (...terms) => terms.reduce((x, y) => x + y),
  Mean: (...terms) => terms.reduce((x, y) => x + y) / terms.length,
  Equal: (x, y) => Number(x === y),
  Less: (x, y) => Number(x < y),
  LessOrEqual: (x, y) => Number(x <= y),
  Greater: (x, y) => Number(x > y),
  GreaterOrEqual: (x, y) => Number(x >= y),
  Not: (x) => Number(!x),
  And: (x, y) => x && y,
  Or: (x, y) => x || y,
  Xor: (x, y) => x ^ y,
  Where: (condition, x, y) => (condition ? x : y),
}

/** The output shape of each operator that is not modelled. */
export const SHAPE_RULES = new Map<string, ShapeRule>([
  ...Object.entries(REARRANGING),
  ...Object.entries(ARITHMETIC).map(([type, apply]): [string, ShapeRule] => [
    type,
    (view) => elementwise(view, apply),
  ]),
  ...each(SAME_SHAPE, (view) => ({ shape: view.shape() })),
  ...each('Identity Dropout CastLike', (view) => view.input(0)),
  ...each('QLinearAdd QLinearMul', (view) => ({ shape: broadcast(view.shape(0), view.shape(3)) })),
  ...each('MaxPool AveragePool LpPool QLinearAveragePool', (view) => {
    const axes = windowAxes(view, view.list('kernel_shape') ?? [])
    return { shape: [...view.shape().slice(0, 2), ...axes.map((axis) => axis.outputs)] }
  }),
  ...each('GlobalAveragePool GlobalMaxPool GlobalLpPool QLinearGlobalAveragePool', (view) => ({
    shape: view.shape().map((size, axis) => (axis < 2 ? size : 1)),
  })),
  ...each(REDUCTIONS, (view) => reduced(view, view.list('axes', 1))),
  ...each('ArgMax ArgMin', (view) => reduced(view, [view.number('axis', 0)])),
  ...each('ReduceProd', (view) => {
    const { shape, contents } = view.input(0)
    const total = contents && shape.length === 1 ? [elementCount(contents)] : undefined
    return { ...reduced(view, view.list('axes', 1)), contents: total }
  }),
  ...each('Cast', (view) => {
    const { shape, contents } = view.input(0)
    return {
      shape,
      contents: INTEGER_TYPES.includes(view.number('to', 0)) ? contents?.map(Math.trunc) : contents,
    }
  }),
  ...each('DynamicQuantizeLinear', (view) => [{ shape: view.shape() }, { shape: [] }, { shape: [] }]),
])

function each(types: string, rule: ShapeRule): [string, ShapeRule][] {
  return types.split(/\s+/).map((type) => [type, rule])
}

function elementwise(view: NodeView, apply: (...terms: number[]) => number): Value {
  const inputs = view.inputs()
  // Before operator set 7, the second operand was stretched to the first.
  const shape = view.number('broadcast', 0) ? view.shape() : broadcast(...inputs.map((input) => input.shape))
  const lists = inputs.flatMap(({ contents }) => (contents ? [contents] : []))
  if (shape.length > 1 || lists.length < inputs.length || lists.length > 16) return { shape }
  const longest = lists.find((list) => list.length !== 1) ?? view.contents(0)
  return { shape, contents: longest.map((_, i) => apply(...lists.map((list) => list[i % list.length]))) }
}

function reduced(view: NodeView, listed: number[] | undefined): Value {
  const shape = view.shape()
  const axes = listed?.map((axis) => axisOf(axis, shape.length)) ?? []
  if (axes.length === 0 && view.number('noop_with_empty_axes', 0)) return { shape }
  const kept = view.number('keepdims', 1) ? [1] : []
  return { shape: shape.flatMap((size, axis) => (axes.length === 0 || axes.includes(axis) ? kept : [size])) }
}
