/**
 * A vector op's real factors as the whole numbers that the lanes multiply by. A rounded line has steps, and the
 * numbers are nudged until each step stands where Systole's does, so that the two agree on every sum.
 */
import { Refusal } from '../../base/problems.ts'
import { roundToEven } from '../../workload/ops/vector/functions.ts'
import { TIE_BITS } from '../circuit/vector-lane.ts'
import { ADDEND_SHIFTS } from '../descriptors.ts'

const FACTOR_BITS = 30
const MOST_SHIFT = 61
/** Steps are compared one by one for results of up to so many values. */
const MOST_STEPS = 1024
const NUDGES = [0, -1, 1, -2, 2, -4, 4, -8, 8, -16, 16]

/** The word, before it is rounded, is a × `slope` + `intercept`. */
export interface Line {
  slope: number
  intercept: number
  /** Where Systole's word is known for any a: that word, and the values of a that the workload has. */
  model?: { wordOf(a: number): number; seen: number[] }
}

export interface Limits {
  least: number
  greatest: number
  /** Of a. */
  range: [least: number, greatest: number]
}

export interface Scaling {
  /** For each line. */
  pairs: { factor: number; addend: number }[]
  bFactor: number
  shift: number
  addendShift: number
  evens: boolean
  /** Whether the lanes give Systole's word for every value that was seen. */
  isExact: boolean
}

type Form = Pick<Scaling, 'shift' | 'addendShift' | 'evens'>

function formOf(lines: Line[], bSlope: number): Omit<Form, 'evens'> {
  const steepest = lines.reduce((most, { slope }) => Math.max(most, Math.abs(slope)), Math.abs(bSlope))
  const highest = lines.reduce((most, { intercept }) => Math.max(most, Math.abs(intercept) + 1), 0)
  const widest = ADDEND_SHIFTS[ADDEND_SHIFTS.length - 1]
  const room = (value: number): number => FACTOR_BITS - Math.ceil(Math.log2(value))
  const shift = Math.min(MOST_SHIFT, room(steepest), room(highest) + widest)
  if (!(shift >= TIE_BITS)) throw new Refusal("its factors are too large for an exported system's lanes")
  return { shift, addendShift: ADDEND_SHIFTS.findIndex((places) => room(highest) + places >= shift) }
}

/** What a lane gives. */
function wordOf(a: number, factor: number, addend: number, form: Form, { least, greatest }: Limits): number {
  const total = BigInt(a) * BigInt(factor) + (BigInt(addend) << BigInt(ADDEND_SHIFTS[form.addendShift]))
  const fine = total >> BigInt(form.shift - TIE_BITS)
  const isTie = form.evens && BigInt.asUintN(TIE_BITS, fine) === 0n
  const word = fine >> BigInt(TIE_BITS)
  return Math.max(least, Math.min(greatest, Number(isTie ? word & ~1n : word)))
}

/** The values of a on either side of each step. */
function edgesOf({ slope, intercept }: Line, { least, greatest, range }: Limits): number[] {
  const edges: number[] = []
  for (let word = least; word < greatest && greatest - least <= MOST_STEPS; word++) {
    const edge = Math.floor((word + 0.5 - intercept) / slope)
    edges.push(...[-1, 0, 1, 2].map((beside) => edge + beside).filter((a) => a >= range[0] && a <= range[1]))
  }
  return edges
}

function pairOf(line: Line, form: Form, limits: Limits): Scaling['pairs'][number] & { faults: number } {
  const half = 0.5 + (form.evens ? 2 ** -(TIE_BITS + 1) : 0)
  const factor = roundToEven(line.slope * 2 ** form.shift)
  const addend = roundToEven((line.intercept + half) * 2 ** (form.shift - ADDEND_SHIFTS[form.addendShift]))
  if (!line.model) return { factor, addend, faults: 0 }
  const { seen } = line.model
  for (const [faults, points] of [[...edgesOf(line, limits), ...seen], seen].entries()) {
    const words = points.map(line.model.wordOf)
    for (const steeper of NUDGES) {
      for (const higher of NUDGES) {
        if (points.every((a, at) => wordOf(a, factor + steeper, addend + higher, form, limits) === words[at]))
          return { factor: factor + steeper, addend: addend + higher, faults }
      }
    }
  }
  return { factor, addend, faults: Infinity }
}

export function scalingOf(lines: Line[], bSlope: number, limits: Limits): Scaling {
  const form = formOf(lines, bSlope)
  const attempt = (evens: boolean): Scaling & { faults: number } => {
    const pairs = lines.map((line) => pairOf(line, { ...form, evens }, limits))
    const faults = pairs.reduce((all, pair) => all + pair.faults, 0)
    return {
      ...form,
      evens,
      pairs,
      bFactor: roundToEven(bSlope * 2 ** form.shift),
      faults,
      isExact: faults < Infinity,
    }
  }
  const even = attempt(true)
  const other = even.faults > 0 ? attempt(false) : even
  return other.faults < even.faults ? other : even
}
