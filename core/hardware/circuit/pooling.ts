/** A convolution's own pooling. The pixels of a window come one after another, so a running maximum serves. */
import { integerFormat } from '../../numeric/format.ts'
import type { Signal } from '../../rtl/circuit.ts'
import { bitsFor, bitsOf, counted, type Logic, type Net } from '../../rtl/logic.ts'
import type { Structure } from '../accelerator.ts'
import type { Fields } from './buffers.ts'

/** Where pixels lie along the lanes, a window may go on in the next pass, and waits for that in a RAM of this size. */
export const OPEN_WINDOWS = 1024

export interface Row {
  words: Net[]
  valid: Net[]
}

/** `tags` gives what goes with a row, so many cycles before it is written. */
export function pooled(
  logic: Logic,
  { grid, walks }: Structure,
  { words, valid }: Row,
  tags: (cyclesBefore: number) => Fields,
): Row {
  const { builder, register, drive, latch, named, and, or, not, mux, add, equal, operate, slice, sized } =
    logic
  const tag = tags(0)
  const bits = bitsOf(words[0])
  const flag = (name: string, lane: number): Net => or(not(tag('pools')), tag(`${name}${lane}`))
  const greatest = (earlier: Net, lane: number, opens: Net): Net => {
    const takes = or(opens, operate('less', earlier, words[lane], grid.mac.accumulator.signed))
    return named(`greatest${lane}`, sized(mux(takes, words[lane], earlier), bits))
  }
  if (!walks[grid.rows.along].pooledEnd) {
    const running = words.map((_, lane) => {
      const earlier = register(`earlier${lane}`, bits)
      const word = greatest(earlier, lane, flag('opens', 0))
      drive(earlier, word, valid[0])
      return word
    })
    return { words: running, valid: valid.map((isValid) => and(isValid, flag('closes', 0))) }
  }

  // A filter is known by the address of its bias.
  const filter = (cyclesBefore: number): Signal =>
    sized(slice(tags(cyclesBefore)('bias'), Math.floor(Math.log2(bits / 8))), bitsFor(OPEN_WINDOWS - 1))
  const open = Object.assign(builder.ram('open_windows', integerFormat(bits, false), OPEN_WINDOWS), {
    isBlock: true,
  })
  const latest = register('latest', bits)
  const isFresh = latch('window_is_fresh', and(valid[0], equal(filter(0), filter(1))))
  const running: Net[] = []
  let earlier = mux(isFresh, latest, latch('open_window', builder.read('open_cell', open, filter(1))))
  for (const lane of words.keys()) {
    earlier = greatest(earlier, lane, flag('opens', lane))
    running.push(earlier)
  }
  builder.write(open, filter(0), sized(earlier, bits), sized(valid[0], 1))
  drive(latest, earlier)
  const closes = valid.map((isValid, lane) =>
    named(`closes_window${lane}`, and(isValid, flag('closes', lane))),
  )
  const closed: Net[] = [sized(0, bitsFor(words.length))]
  for (const isClosed of closes) closed.push(add(closed[closed.length - 1], isClosed))
  // Without pooling, each lane keeps its place. With it, a window has four pixels at least.
  const takes = (place: number): Net[] =>
    closes.map((isClosed, lane) => (lane >= 4 * place ? and(isClosed, equal(closed[lane], place)) : 0))
  const either = (plain: Net[], of: (lane: number) => Net): Net[] =>
    counted(words.length, (place) =>
      mux(tag('pools'), or(...takes(place).map((isTaken, lane) => mux(isTaken, of(lane), 0))), plain[place]),
    )
  return {
    words: either(words, (lane) => running[lane]).map((word) => sized(word, bits)),
    valid: either(valid, () => 1),
  }
}
