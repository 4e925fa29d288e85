/** What the lanes are set to for a vector op, and the words of its b as they take them. */
import { listOf } from '../../base/names.ts'
import { Refusal } from '../../base/problems.ts'
import { integerFormat, type IntegerFormat } from '../../numeric/format.ts'
import { tensor, type Tensor } from '../../numeric/tensor.ts'
import { bindingOf } from '../../blocks/binding.ts'
import { encoder, wordRange } from '../../workload/ops/vector/coding.ts'
import { BROADCASTS, codingOf, type MapSpec, type VectorSpec } from '../../workload/ops/vector/spec.ts'
import type { VectorUnit } from '../accelerator.ts'
import { TIE_BITS } from '../circuit/vector-lane.ts'
import type { Values } from '../descriptors.ts'
import { bytesOf, PAIR_BYTES } from '../rams.ts'
import { scalingOf, type Line } from './scaling.ts'
import type { OperandWords, OpTrace } from './trace.ts'

/** The signs with which a and b are added. */
const SIGNS: Partial<Record<string, [number, number]>> = {
  scale: [1, 0],
  add: [1, 1],
  subtract: [1, -1],
  'subtract-from': [-1, 1],
}
const ACTIVATIONS = ['none', 'relu', 'relu6', 'clip', 'negate']
const REDUCTIONS = ['sum', 'mean', 'max']
const LANE_BITS = 32

export interface LaneSetting {
  values: Values
  b: OperandWords | undefined
  isExact: boolean
}

function refuse(what: string): never {
  const able = `requantise, add, subtract and pool, find a row's ${listOf(REDUCTIONS, 'or')}, and apply ${listOf(ACTIVATIONS.slice(1), 'or')}`
  throw new Refusal(`an exported system has no ${what}; its lanes ${able}`)
}

/** Throws a Refusal for an op that the lanes cannot run. */
export function vetVectorOp(spec: VectorSpec): void {
  if (spec.kind === 'row' && !REDUCTIONS.includes(spec.function))
    refuse(spec.function.replace(/^(layer|rms)$/, 'norm'))
  if (spec.kind === 'map' && spec.combine && !SIGNS[spec.combine]) refuse(spec.combine)
  if (spec.kind === 'map' && !ACTIVATIONS.includes(spec.activation)) refuse(spec.activation)
  if (spec.kind !== 'pool' || spec.function === 'max' || spec.countsPadding) return
  if ([spec.rows, spec.cols].some(({ before, after }) => before + after > 0))
    refuse('average that leaves out the padding')
}

function wordsOf({ format }: Tensor, name: string, mostBytes: number): IntegerFormat {
  if (
    format.kind === 'integer' &&
    bytesOf(format) <= mostBytes &&
    format.bits + Number(!format.signed) <= LANE_BITS
  )
    return format
  const cause = `the lanes of an exported system take signed integers of up to ${8 * mostBytes} bits, and its ${name} is ${format.name}`
  throw new Refusal(`${cause}; give the op, or the unit, an integer "format"`)
}

/** For each entry of b: the different words of a that meet it. */
function seenBy({ m, n, broadcast }: MapSpec, { data }: Tensor, entries: number): number[][] {
  const [byChannel, byRow, byColumn] = BROADCASTS[broadcast]
  const seen = Array.from({ length: entries }, () => new Set<number>())
  for (let index = 0; index < data.length; index++) {
    let at = byChannel ? Math.floor(index / (m * n)) : 0
    if (byRow) at = at * m + (Math.floor(index / n) % m)
    if (byColumn) at = at * n + (index % n)
    seen[at].add(Number(data[index]))
  }
  return seen.map((words) => [...words])
}

/** The least and the greatest real number that an activation lets through. */
function boundsOf(spec: VectorSpec): number[] {
  if (spec.kind !== 'map') return [-Infinity, Infinity]
  if (spec.activation === 'clip') return [Math.min(spec.alpha, spec.beta), spec.beta]
  return [spec.activation.startsWith('relu') ? 0 : -Infinity, spec.activation === 'relu6' ? 6 : Infinity]
}

export function laneSettingOf(
  unit: VectorUnit,
  { step, operands, result, droppedBits, surpluses = [0] }: OpTrace,
  spec: VectorSpec,
): LaneSetting {
  const hasPairs = spec.kind === 'map' && spec.combine === 'scale'
  const b = Object.hasOwn(operands, 'b') ? operands.b : undefined
  const aFormat = wordsOf(operands.a, 'a', hasPairs ? 4 : unit.wordBytes)
  const bFormat = b && !hasPairs ? wordsOf(b, 'b', unit.wordBytes) : aFormat
  const stored = wordsOf(result, 'result', unit.wordBytes)
  const made = bindingOf(step.plan.tensors, 'output', 'result').format
  if (droppedBits !== 0 || (hasPairs && (b?.origins ?? b?.samples)))
    throw new Refusal(
      'an exported system rounds a vector op once, by constants; give it a "resultScale" instead',
    )
  const codings = {
    a: codingOf(spec, 'a', aFormat),
    b: codingOf(spec, 'b', bFormat),
    result: codingOf(spec, 'result', made),
  }
  const encode = encoder(made, codings.result)
  const [least, greatest] = boundsOf(spec).map((real) =>
    Math.max(wordRange(stored)[0], Math.min(wordRange(stored)[1], encode(real))),
  )
  const taps = spec.kind === 'map' ? 1 : spec.kind === 'row' ? spec.n : spec.rows.kernel * spec.cols.kernel
  const joining = spec.kind === 'map' ? 'max' : spec.function
  if (joining !== 'max' && aFormat.bits + Math.log2(taps) >= LANE_BITS)
    throw new Refusal(`its sums need more than a lane's ${LANE_BITS} bits`)

  const sign = spec.kind === 'map' && spec.activation === 'negate' ? -1 : 1
  const [aSign, bSign] = (spec.kind === 'map' && SIGNS[spec.combine ?? '']) || [1, 0]
  const perStep = sign / codings.result.scale
  const bSlope = bSign * codings.b.scale * perStep
  const lineOf = (factor: number, bias: number): Line => {
    const slope =
      (aSign * factor * codings.a.scale * perStep) / (joining === 'average' || joining === 'mean' ? taps : 1)
    const zeros = slope * codings.a.zero * (joining === 'max' ? 1 : taps) + bSlope * codings.b.zero
    return { slope, intercept: bias * perStep + codings.result.zero - zeros }
  }
  let lines = [lineOf(1, 0)]
  if (spec.kind === 'map' && bSign === 0) {
    const lane = unit.functionOf(spec)
    const pairs = Array.from(b?.data ?? [1, 0], Number)
    lines = seenBy(b ? spec : { ...spec, broadcast: 'scalar' }, operands.a, pairs.length / 2).map(
      (seen, entry) => {
        const [factor, bias] = pairs.slice(2 * entry, 2 * entry + 2)
        const surplus = surpluses[entry % surpluses.length]
        const { slope, intercept } = lineOf(factor, bias)
        const wordOf = (a: number): number =>
          Math.max(
            least,
            Math.min(greatest, encode(lane((a - surplus - codings.a.zero) * codings.a.scale, factor, bias))),
          )
        return {
          slope,
          intercept: intercept - slope * surplus,
          model: { wordOf, seen: seen.map((a) => a + surplus) },
        }
      },
    )
  }
  const { pairs, bFactor, shift, addendShift, evens, isExact } = scalingOf(lines, bSlope, {
    least,
    greatest,
    range: wordRange(aFormat),
  })
  const packed = tensor(integerFormat(8 * PAIR_BYTES), [pairs.length])
  for (const [at, { factor, addend }] of pairs.entries())
    packed.data[at] = (BigInt(addend) << 32n) | BigInt.asUintN(32, BigInt(factor))
  const values = {
    a_size: bytesOf(aFormat) - 1,
    b_size: Math.min(unit.wordBytes, bytesOf(bFormat)) - 1,
    result_size: bytesOf(stored) - 1,
    result_step: unit.count * bytesOf(stored),
    a_is_signed: Number(aFormat.signed),
    b_is_signed: Number(bFormat.signed),
    is_maximum: Number(joining === 'max'),
    padding: joining === 'max' ? wordRange(aFormat)[0] : codings.a.zero,
    has_b: Number(b !== undefined),
    has_pairs: Number(hasPairs),
    a_factor: pairs[0].factor,
    b_factor: bFactor,
    addend: pairs[0].addend,
    addend_shift: addendShift,
    shift: shift - TIE_BITS,
    evens: Number(evens),
    least,
    greatest,
  }
  return { values, b: hasPairs ? packed : b, isExact }
}
