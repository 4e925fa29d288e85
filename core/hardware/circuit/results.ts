/** What stands behind port c: a row of sums is joined with earlier ones, and waits for more or is finished. */
import { bitsOf, counted, laneOf, Logic, type Net } from '../../rtl/logic.ts'
import type { Structure } from '../accelerator.ts'
import { SOURCES } from '../descriptors.ts'
import { bytesOf } from '../rams.ts'
import { FILTERS, INDEXING } from '../walks.ts'
import { ringOf, type Buffers, type Fields, type Outflow } from './buffers.ts'
import type { Chip, Pending } from './dma.ts'
import { FEED_CYCLES } from './feeds.ts'
import { heldOf, type Pass } from './pass.ts'
import { pooled, type Row } from './pooling.ts'
import { SETTLING_CYCLES } from './progress.ts'
import type { Key } from './walker.ts'

/** By name, what goes with a row of sums: as it is so many cycles before the row is written. */
type Tags = (cyclesBefore: number) => Fields

/** A name that ends in a number is of that lane. */
function tagsOf(logic: Logic, { grid, walks }: Structure, pass: Pass): Tags {
  const { along, moments, delay } = grid.rows
  const { and, not, mux, named } = pass.logic
  const isOnce = moments[0].isLast === true
  // Such rows may still be leaving when the next pass has begun.
  const held = isOnce
    ? heldOf(pass.logic, 'row_', pass.held, pass.pulse([{ cycle: 0, isLast: true }]))
    : pass.held
  const ofSums = (dimension: number): boolean => INDEXING.sum.includes(walks[dimension].levels[0].loop)
  const lookUp = (key: Key, lane = 0): Net =>
    pass.lookUp(
      key,
      moments.map((row) => ({ ...row, at: row.at.with(along, lane) })),
      held,
      ofSums,
    )
  const tags: Record<string, (lane: number) => Net> = {
    valid: (lane) => and(pass.pulse(moments), not(lookUp('isPast', lane)), not(lookUp('isSpare', lane))),
    opens: (lane) => not(lookUp('isAmid', lane)),
    closes: (lane) => not(lookUp('goesOn', lane)),
    sum: () => lookUp('sum'),
    result: () => lookUp('result'),
    bias: () => lookUp('bias'),
    source: () => mux(held.opensSums, held.field('source'), SOURCES.indexOf('sums')),
    leaves: () => and(held.closesSums, held.field('leaves')),
    biased: () => and(held.closesSums, held.field('biased')),
  }
  return (cyclesBefore) => (name) => {
    const [, stem, lane] = /^(\D+)(\d*)$/.exec(name) ?? []
    const tag = named(`row_${name}`, tags[stem]?.(Number(lane)) ?? held.field(name))
    return logic.delay(name, tag, delay + FEED_CYCLES - cyclesBefore, { isReset: stem === 'valid' })
  }
}

/** A sum with its bias, rounded and clamped. */
function finished(lanes: Logic, { grid, stage }: Structure, sum: Net, bias: Net, tag: Fields): Net {
  const { named, and, not, mux, add, equal, operate, slice, bit, join, sized, signed, cast } = lanes
  const { accumulator } = grid.mac
  const { bits } = accumulator
  const wordBits = 8 * bytesOf(accumulator)
  const term = (net: Net): ReturnType<typeof cast> => cast(net, accumulator)
  let total: Net = stage.biases
    ? lanes.builder.addSums('total', term(sum), term(mux(tag('biased'), bias, 0)))
    : sum
  if (stage.rounds) {
    const doubled = join([sized(0, 1), sized(total, bits)])
    const halves = operate('shiftRight', doubled, tag('dropped_bits'), accumulator.signed)
    total = named('rounded', slice(add(halves, 1), 1, bits))
  }
  const isNegative = accumulator.signed ? named('is_negative', bit(total, bits - 1)) : 0
  const wide = sized(term(total), wordBits)
  const signs = sized(signed(isNegative, 1), wordBits)
  const ones = sized(signed(-1, wordBits), wordBits)
  const beyond = named('beyond', operate('shiftLeft', ones, tag('kept_bits')))
  const fits = equal(operate('and', operate('xor', wide, signs), beyond), 0)
  const limit = operate('xor', operate('xor', beyond, ones), signs)
  return named(
    'result',
    sized(mux(and(isNegative, tag('floored')), 0, mux(not(fits), limit, wide)), wordBits),
  )
}

/** Words of a size that is known only as the program runs, packed into bytes. */
export function packed(
  logic: Logic,
  { words, valid }: Pick<Row, 'words' | 'valid'>,
  size: Net,
  mostBytes: number,
): Pick<Outflow, 'words' | 'mask'> {
  const { pick, slice, sized, named } = logic
  const sizes = (at: number): number[] =>
    counted(mostBytes, (less) => less + 1).map((bytes) => (at < words.length * bytes ? bytes : 0))
  const byteAt = (at: number): Net =>
    pick(
      size,
      sizes(at)
        .map((own) => own || mostBytes)
        .map((bytes) => slice(words[Math.floor(at / bytes)], 8 * (at % bytes), 8)),
    )
  return {
    words: counted(words.length * mostBytes, (at) => named(`result_byte${at}`, sized(byteAt(at), 8))),
    mask: counted(words.length * mostBytes, (at) =>
      named(
        `result_mask${at}`,
        pick(
          size,
          sizes(at).map((bytes) => bytes && valid[Math.floor(at / bytes)]),
        ),
      ),
    ),
  }
}

export function buildResults(
  { circuit }: Chip,
  structure: Structure,
  pass: Pass,
  buffers: Buffers,
  made: Net[],
): { outflow: Outflow; pending: Pending[] } {
  const { grid, walks, stage, indexBits } = structure
  const { accumulator } = grid.mac
  const wordBytes = bytesOf(accumulator)
  const logic = new Logic(
    circuit,
    'collector',
    'Keeps what goes with each row of sums until that comes, and writes it.',
  )
  const { named, latch, and, not, equal, field, sized } = logic
  const tags = tagsOf(logic, structure, pass)
  const [now, soon] = [0, 1].map(tags)
  const valid = made.map((_, lane) => now(`valid${lane}`))
  const read = (name: 'sums' | 'returned' | 'bias', address: Net, isWanted: Net): ((lane: number) => Net) => {
    const enable = named(`reads_${name}`, and(soon('valid0'), isWanted))
    const [units] = buffers.read(name, { addresses: [sized(address, indexBits)], enables: [enable] })
    return (lane) => named(`${name}${lane}`, field(units, 8 * wordBytes * lane, accumulator.bits))
  }
  const [waiting, returned] = (['sums', 'returned'] as const).map((name) =>
    read(name, soon('sum'), equal(soon('source'), SOURCES.indexOf(name))),
  )
  const biases = stage.biases ? read('bias', soon('bias'), soon('biased')) : undefined
  const hasOwnBiases = FILTERS.includes(walks[grid.rows.along].levels[0].loop)

  const lanes = new Logic(
    circuit,
    'finisher',
    'Joins a sum with the one so far, adds its bias, and rounds and clamps it.',
    { count: made.length },
  )
  const own = (name: string, netOf: (lane: number) => Net): Net => lanes.each(name, accumulator.bits, netOf)
  const sum = lanes.builder.register('last_sum', accumulator)
  // A row that is read in the cycle of its writing is taken from the adders.
  const isFresh =
    grid.leastCycles === 1 ? latch('is_fresh', and(valid[0], equal(now('sum'), soon('sum')))) : 0
  const sources = [0, lanes.mux(isFresh, sum, own('waiting', waiting)), own('returned', returned)]
  const earlier = lanes.cast(lanes.named('earlier', lanes.pick(now('source'), sources)), accumulator)
  const joined = lanes.builder.addSums(
    'sum',
    earlier,
    lanes.each('made', accumulator, (lane) => made[lane]),
  )
  lanes.drive(sum, joined)
  const bias = biases ? own('bias', (lane) => biases(hasOwnBiases ? lane : 0)) : 0
  const result = finished(lanes, structure, joined, bias, now)
  const stored = lanes.named('stored_sum', lanes.sized(joined, 8 * wordBytes))
  buffers.write('sums', {
    address: now('sum'),
    words: made.map((_, lane) => laneOf(stored, lane)),
    mask: valid.map((isValid, lane) => named(`keeps_sum${lane}`, and(isValid, not(now('leaves'))))),
  })

  const row = {
    words: made.map((_, lane) => laneOf(result, lane)),
    valid: valid.map((isValid) => and(isValid, now('leaves'))),
  }
  const leaving = stage.pools ? pooled(logic, structure, row, tags) : row
  return {
    outflow: {
      ...packed(logic, leaving, now('result_size'), bitsOf(result) / 8),
      address: now('result'),
      isKept: now('is_kept'),
      readers: now('readers'),
      ring: ringOf(now, 'result'),
    },
    pending: counted(SETTLING_CYCLES, tags).map((tag) => ({
      isValid: and(tag('valid0'), tag('leaves')),
      address: tag('result'),
    })),
  }
}
