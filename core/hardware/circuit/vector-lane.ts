/**
 *   a ─▶ greatest or sum of a window ─▶ × a_factor ─┬─▶ + ─▶ shift ─▶ round to even ─▶ clamp ─▶ result
 *   b ─▶ × b_factor ─▶ + addend ────────────────────┘
 */
import type { CircuitBuilder } from '../../rtl/builder.ts'
import { counted, laneOf, Logic, type Net } from '../../rtl/logic.ts'
import { ADDEND_SHIFTS } from '../descriptors.ts'
import { PAIR_BYTES } from '../rams.ts'
import type { Fields } from './buffers.ts'

/** Bits below a result's own that say whether it is a tie. */
export const TIE_BITS = 16
const WORD_BITS = 32
const WIDE_BITS = 64
/** Where the lane's registers go, for as many as it has. Any more come last. */
const CUTS = ['products', 'joined', 'rounded', 'total'] as const

interface Operands {
  a(lane: number): Net
  b(lane: number): Net
  isInside(lane: number): Net
  opens: Net
}

/** For each lane: its result, `stages` cycles after its operands. */
export function laneResult(
  circuit: CircuitBuilder,
  { count, wordBytes, stages }: { count: number; wordBytes: number; stages: number },
  field: Fields,
  operands: Operands,
): Net[] {
  const logic = new Logic(circuit, 'vector_lane', 'Pools, scales, rounds and clamps one value in a cycle.', {
    count,
  })
  const { each, register, drive, latch, delay, named, and, not, mux, add, equal, operate, pick, product } =
    logic
  const { slice, bit, join, sized, signed } = logic
  const cut = (at: (typeof CUTS)[number], name: string, net: Net): Net =>
    CUTS.indexOf(at) < stages ? latch(name, net) : named(name, net)
  const extended = (bytes: Net, port: 'a' | 'b', most: number, bits: number): Net => {
    const options = counted(most, (less) => {
      const word = slice(bytes, 0, 8 * (less + 1))
      return sized(signed(join([word, and(field(`${port}_is_signed`), bit(word, 8 * less + 7))])), bits)
    })
    return named(`${port}_word`, pick(field(`${port}_size`), options))
  }
  const isLess = (x: Net, y: Net): Net => operate('less', x, y, true)
  const widened = (net: Net, bits = WIDE_BITS): Net => sized(signed(net), bits)

  const a = extended(each('a_bytes', WORD_BITS, operands.a), 'a', 4, WORD_BITS)
  const value = named('value', mux(each('is_inside', 1, operands.isInside), a, field('padding')))
  const running = register('running', WORD_BITS)
  const together = mux(field('is_maximum'), mux(isLess(running, value), value, running), add(running, value))
  const sofar = named('so_far', mux(operands.opens, value, together))
  drive(running, sofar)
  const joined = CUTS.indexOf('joined') < stages ? running : sofar

  const bytes = cut('joined', 'b_read', mux(field('has_b'), each('b_bytes', 8 * PAIR_BYTES, operands.b), 0))
  const b = extended(bytes, 'b', wordBytes, Math.min(WORD_BITS, 8 * wordBytes + 1))
  const factor = named('factor', mux(field('has_pairs'), slice(bytes, 0, WORD_BITS), field('a_factor')))
  const addend = named('own_addend', mux(field('has_pairs'), slice(bytes, WORD_BITS), field('addend')))
  const raised = ADDEND_SHIFTS.map((places) => widened(join([sized(0, places), addend])))
  const scaled = cut('products', 'scaled', sized(product(joined, factor), WIDE_BITS))
  const offset = cut(
    'products',
    'offset',
    add(widened(product(b, field('b_factor'))), pick(field('addend_shift'), raised)),
  )
  const fine = named(
    'fine',
    operate('shiftRight', cut('total', 'total', add(scaled, offset)), field('shift'), true),
  )
  const isTie = and(field('evens'), equal(slice(fine, 0, TIE_BITS), 0))
  const rounded = cut(
    'rounded',
    'rounded',
    join([and(bit(fine, TIE_BITS), not(isTie)), slice(fine, TIE_BITS + 1)]),
  )
  const [least, greatest] = ['least', 'greatest'].map((name) => widened(field(name), WIDE_BITS - TIE_BITS))
  const clamped = mux(isLess(rounded, least), least, mux(isLess(greatest, rounded), greatest, rounded))
  const result = delay(
    'result',
    named('clamped', sized(clamped, 8 * wordBytes)),
    Math.max(0, stages - CUTS.length),
  )
  return counted(count, (lane) => laneOf(result, lane))
}
