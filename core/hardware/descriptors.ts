/** The format of a program, which the compiler, the circuit and the exported page all take from here. */
import { count } from '../base/display.ts'
import { Refusal } from '../base/problems.ts'
import { bitsFor } from '../rtl/logic.ts'
import type { Link, Structure } from './accelerator.ts'
import { bytesOf, powerOfTwo, READERS, TARGETS } from './rams.ts'
import type { Walk } from './walks.ts'

/** By their numbers. Each beat starts with the kind of the next one, and the first is a load. */
export const KINDS = ['load', 'store', 'run', 'vector', 'more', 'end'] as const
export type Kind = 'load' | 'store' | 'run' | 'vector'
export const KIND_BITS = 3
/** The counters that descriptors wait for wrap, so one may look less than half their range ahead or back. */
export const COUNTER_BITS = 12
export const PAGE_BYTES = 4096
/** Where a run finds the sums that it adds to. */
export const SOURCES = ['none', 'sums', 'returned'] as const
/** What the vector unit's lanes count: the addresses of their words, and where the first lies in its image. */
export const LANE_PLACES = ['a', 'b', 'x', 'y'] as const
/** The places by which a lane may shift its addend up. */
export const ADDEND_SHIFTS = [6, 14, 22, 30]
const WIDEST_BUS_BITS = 1024

export type Values = Record<string, number>

export interface Descriptor {
  kind: Kind
  values: Values
}

export interface Field {
  name: string
  /** The beat that it lies in, and its first bit there. */
  beat: number
  start: number
  bits: number
  /** A count must fit its field. Any other value wraps. */
  isCount: boolean
  help: string
}

export interface Format {
  fields: Record<Kind, Field[]>
  /** Of the bus that brings them. */
  bits: number
}

/** A `count` and an `offset` are as wide as an index. */
type Entry = [name: string, width: number | 'count' | 'offset', help: string]

function when(isBuilt: boolean, ...entries: Entry[]): Entry[] {
  return isBuilt ? entries : []
}

const TRANSFER: Entry[] = [
  ['address', 32, 'The first byte in memory, from DATA_ADDRESS.'],
  ['length', 8, 'Beats, less one.'],
  ['place', 'offset', "The byte of the RAM that meets lane 0 of the bus's first beat."],
  [
    'steps',
    COUNTER_BITS,
    'Data moves once the engines have made so many steps: one as a run starts, and one as it ends.',
  ],
  ['opens', 1, 'Whether it is the first of its direction since the controller last waited.'],
]

const STORE: Entry[] = [
  ...TRANSFER,
  ['loads', COUNTER_BITS, 'One that opens also waits until so many loads are done.'],
]

const WAITS: Entry[] = [
  ['loads', COUNTER_BITS, 'It starts once so many loads are done,'],
  ['stores', COUNTER_BITS, 'and so many stores.'],
]

function loadEntries({ busBytes }: Link): Entry[] {
  return [
    ...TRANSFER,
    ['stores', COUNTER_BITS, 'One that opens also waits until so many stores are done.'],
    ['settled', 1, 'It also waits until the last sums of a run that has ended are written.'],
    ['size', 3, "AXI's size of a beat."],
    ['last_lane', Math.log2(busBytes), 'The last byte lane of the first beat.'],
    ['target', 3, `The RAM: ${TARGETS.join(', ')}.`],
    ['asks_at', COUNTER_BITS, 'The request goes out after so many steps,'],
    ['sent', COUNTER_BITS, 'once so many stores have been sent,'],
    ['answered', COUNTER_BITS, 'and so many answered.'],
  ]
}

function ringEntries(name: string): Entry[] {
  return [
    [`${name}_ring_end`, 'offset', `An address of a kept ${name} from here on`],
    [`${name}_ring_span`, 'offset', 'loses so much.'],
  ]
}

function keepingEntries({ rams }: Structure, prefix: '' | 'vector_'): Entry[] {
  return [
    ...(['a', 'b'] as const).flatMap((name) =>
      when(
        rams.built.has(`kept_${prefix}${name}`),
        [`${name}_is_kept`, 1, `Whether ${name} is a kept result.`],
        ...ringEntries(name),
      ),
    ),
    ...when(
      rams.keptBytes > 0,
      ['is_kept', 1, 'Whether the result is kept, and not stored.'],
      ['readers', READERS.length, `A bit for each port that will read it: ${READERS.join(', ')}.`],
      ...ringEntries('result'),
    ),
  ]
}

function walkEntries({ name, end, pooledEnd, levels }: Walk, memberBits: number): Entry[] {
  const gains = new Map<string, Entry>()
  for (const { loop, gains: own } of levels) {
    for (const [address, field] of Object.entries(own))
      gains.set(field, [
        field,
        'offset',
        `What the address of ${address} gains as ${gains.has(field) ? name : loop} counts on.`,
      ])
  }
  return [
    [end, 'count', `The values of ${name}, less one.`],
    ...(pooledEnd
      ? [[pooledEnd, 'count', 'Those that lie in pooling windows, less one.'] satisfies Entry]
      : []),
    ...levels.flatMap(({ loop, step, last }): Entry[] => [
      ...(step
        ? [[step, 'offset', `Pixels of the image from one ${loop} to the next.`] satisfies Entry]
        : []),
      ...(last
        ? [
            [
              last,
              loop.endsWith('Member') ? memberBits : 'count',
              `The count of the last ${loop}.`,
            ] satisfies Entry,
          ]
        : []),
    ]),
    ...gains.values(),
  ]
}

/** No more groups are packed than fit side by side in a pass. */
export function memberBitsOf({ walks }: Structure): number {
  return bitsFor(Math.max(...walks.map(({ size = 1 }) => size)))
}

const IMAGE: Entry[] = [
  ['x', 'offset', 'The column of the first word of a, which is negative on padding,'],
  ['y', 'offset', 'and its row.'],
  ['width', 'count', 'Columns that are not padding,'],
  ['height', 'count', 'and rows.'],
]

function runEntries(structure: Structure): Entry[] {
  const { walks, stage, rams, grid } = structure
  const sumBytes = bytesOf(grid.mac.accumulator)
  return [
    ...WAITS,
    ...when(grid.leastCycles > grid.after.run, [
      'settled',
      1,
      'It also waits for the last rows of the run before, which its own would overtake.',
    ]),
    ...when(rams.keptBytes > 0, ['lingers', 1, 'Whether it ends only once its last results are written.']),
    ...['a', 'b', 'sum', 'result'].map((name): Entry => [name, 'offset', `The first byte of ${name}.`]),
    ...IMAGE,
    ...walks.flatMap((walk) => walkEntries(walk, memberBitsOf(structure))),
    ['source', 2, `The sums that it adds to: ${SOURCES.join(', ')}.`],
    ['leaves', 1, 'Whether its sums go on as results.'],
    ['result_size', bitsFor(sumBytes - 1), "A result's bytes, less one."],
    ['kept_bits', bitsFor(8 * sumBytes), 'Results are clamped to so many bits beside the sign.'],
    ['floored', 1, 'Negative results become 0.'],
    ...when(stage.rounds, ['dropped_bits', 6, 'So many low bits of a sum are rounded off.']),
    ...when(
      stage.biases,
      ['padding', grid.mac.input.bits, 'The word of a on padding, which is its zero point.'],
      ['biased', 1, 'Whether biases are added.'],
      ['bias', 'offset', 'The first byte of those.'],
    ),
    ...when(stage.pools, ['pools', 1, 'Whether only the greatest result of each pooling window goes on.']),
    ...keepingEntries(structure, ''),
  ]
}

function vectorEntries(structure: Structure): Entry[] {
  return [
    ...WAITS,
    ['values', 'count', 'Results. The lanes take neighbouring ones, counted by three loops.'],
    ['inner', 'count', 'The extent of the innermost,'],
    ['middle', 'count', 'and of the next.'],
    ...['a', 'b', 'result'].map((name): Entry => [name, 'offset', `The first byte of ${name}.`]),
    ...IMAGE,
    ...LANE_PLACES.flatMap((name): Entry[] => [
      [`${name}_step`, 'offset', `What ${name} gains from one result to the next,`],
      [`${name}_at_middle`, 'offset', 'beyond that as the middle loop counts on,'],
      [`${name}_at_outer`, 'offset', 'and beyond both as the outer one does.'],
    ]),
    ['tap_col_last', 'count', "The last column of a result's window,"],
    ['tap_row_last', 'count', 'and its last row.'],
    ['a_at_tap_col', 'offset', 'What the address of a gains along a row of it,'],
    ['a_at_tap_row', 'offset', 'and at the end of one.'],
    ['result_step', 'offset', 'The bytes of a result from each lane.'],
    ...['a', 'b', 'result'].map((name): Entry => [
      `${name}_size`,
      2,
      `The bytes of a word of ${name}, less one.`,
    ]),
    ...['a', 'b'].map((name): Entry => [`${name}_is_signed`, 1, `Whether ${name} has a sign.`]),
    ['is_maximum', 1, 'Whether a window gives its greatest word, and not its sum.'],
    ['padding', 32, 'The word beyond the edge of the image.'],
    ['has_b', 1, 'Whether b is read.'],
    ['has_pairs', 1, 'Whether b holds a_factor and addend, four bytes each.'],
    ['a_factor', 32, 'A result is (a × a_factor'],
    ['b_factor', 32, '+ b × b_factor'],
    ['addend', 32, '+ addend, shifted up'],
    ['addend_shift', 2, `by one of ${ADDEND_SHIFTS.join(', ')} places),`],
    ['shift', 6, 'shifted down by 16 places more than these.'],
    ['evens', 1, 'Whether it loses its lowest bit where the 16 below are zeros.'],
    ['least', 32, 'It is clamped between this'],
    ['greatest', 32, 'and this.'],
    ...keepingEntries(structure, 'vector_'),
  ]
}

function laidOut(entries: Entry[], indexBits: number): Field[] {
  let beat = 0
  let end = KIND_BITS
  return entries.map(([name, width, help]) => {
    const bits = typeof width === 'number' ? width : indexBits
    if (end + bits > WIDEST_BUS_BITS) {
      beat++
      end = KIND_BITS
    }
    end += bits
    return {
      name,
      beat,
      start: end - bits,
      bits,
      isCount: width === 'count' || name.endsWith('member_last'),
      help,
    }
  })
}

export function formatOf(structure: Structure): Format {
  const entries = [
    loadEntries(structure),
    STORE,
    runEntries(structure),
    structure.vector ? vectorEntries(structure) : [],
  ]
  const [load, store, run, vector] = entries.map((own) => laidOut(own, structure.indexBits))
  const ends = [...load, ...run, ...vector].map(({ start, bits }) => start + bits)
  return { fields: { load, store, run, vector }, bits: powerOfTwo(Math.max(...ends)) }
}

/** A line of hexadecimal digits for each beat. Those before a descriptor's last are of the kind `more`. */
export function encode(program: Descriptor[], format: Format): string[] {
  const beats = program.flatMap(({ kind, values }) => {
    const words: bigint[] = []
    for (const { name, beat, start, bits, isCount } of format.fields[kind]) {
      const value = values[name]
      if (isCount && value >= 2 ** bits) {
        const cause = `a tile needs ${count(value)} as its ${name}, and the counters of buffers this small end at ${count(2 ** bits - 1)}`
        throw new Refusal(`${cause}; make a buffer larger`)
      }
      words[beat] = (words[beat] ?? 0n) | (BigInt.asUintN(bits, BigInt(value)) << BigInt(start))
    }
    return words.map((word, at) => ({ word, kind: KINDS.indexOf(at < words.length - 1 ? 'more' : kind) }))
  })
  return beats.map(({ word }, at) =>
    (word | BigInt(beats.at(at + 1)?.kind ?? KINDS.indexOf('end')))
      .toString(16)
      .padStart(format.bits / 4, '0'),
  )
}
