/** The counters of the address generators, which the circuit builds and the compiler sets. */
import type { Dimension, Grid, GridLoop } from '../blocks/grid.ts'

/** Packed groups are the members of a pack, along n and along k. The pixels of a pooling window come together. */
export type Loop = GridLoop | 'filterMember' | 'channelMember' | 'poolRow' | 'poolCol'

/** The byte addresses that a walk adds to. */
export const ADDRESSES = ['a', 'b', 'sum', 'result', 'bias'] as const
export type Address = (typeof ADDRESSES)[number]

export const FILTERS: Loop[] = ['group', 'filterMember', 'filter']
export const PIXELS: Loop[] = ['batch', 'row', 'col', 'poolRow', 'poolCol']
const TERMS: Loop[] = ['channelMember', 'channel', 'tapRow', 'tapCol']

export const INDEXING: Record<Address, Loop[]> = {
  a: ['group', ...PIXELS, ...TERMS],
  b: [...FILTERS, ...TERMS],
  sum: [...FILTERS, ...PIXELS],
  result: [...FILTERS, ...PIXELS],
  bias: FILTERS,
}

/** The loops whose counters also say where a word lies in its image, or in which member of its pack. */
export const PLACING: Partial<Record<Loop, 'x' | 'y' | 'filterMember' | 'channelMember'>> = {
  col: 'x',
  poolCol: 'x',
  tapCol: 'x',
  row: 'y',
  poolRow: 'y',
  tapRow: 'y',
  filterMember: 'filterMember',
  channelMember: 'channelMember',
}

export interface Level {
  loop: Loop
  /** The fields of its counter's step, and of its last value. The outermost level never starts again. */
  step: string | undefined
  last: string | undefined
  /** For each address: the field that it gains when this level counts on. Levels may share one. */
  gains: Partial<Record<Address, string>>
}

export interface Walk extends Omit<Dimension, 'loops'> {
  name: string
  /** The outermost first. */
  levels: Level[]
  /** The fields of its last value's number, and of the last that lies in a pooling window. */
  end: string
  pooledEnd: string | undefined
  /** Whether a sum runs over it. */
  isTerm: boolean
}

function snake(loop: Loop): string {
  return loop.replace(/[A-Z]/, (letter) => `_${letter.toLowerCase()}`)
}

export function walksOf(grid: Grid, has: { biases: boolean; pools: boolean; keeps: boolean }): Walk[] {
  return grid.dimensions.map(({ loops: own, ...dimension }): Walk => {
    const name = own.length === 1 ? snake(own[0]) : TERMS.includes(own[0]) ? 'term' : 'pixel'
    const isPooled = has.pools && own.includes('col')
    const loops = own.flatMap((loop): Loop[] =>
      loop === 'filter' || loop === 'channel' ? [`${loop}Member`, loop] : [loop],
    )
    if (isPooled) loops.push('poolRow', 'poolCol')
    // What the compiler lays out as it likes advances evenly, whichever level counts on.
    const isEven = (address: Address, at: number): boolean => {
      if (address === 'b') return own.join() === 'channel,tapRow,tapCol' && at > 0
      return address === 'result' ? !has.keeps && !has.pools : address !== 'a'
    }
    const levels = loops.map((loop, at): Level => {
      const gains = ADDRESSES.filter(
        (address) => INDEXING[address].includes(loop) && (has.biases || address !== 'bias'),
      ).map((address) => [
        address,
        `${address}_${isEven(address, at) ? `along_${name}` : `at_${snake(loop)}`}`,
      ])
      const isWindow = PLACING[loop] === 'x' || PLACING[loop] === 'y'
      return {
        loop,
        step: isWindow ? `${snake(loop)}_step` : undefined,
        last: at > 0 ? `${snake(loop)}_last` : undefined,
        gains: Object.fromEntries(gains),
      }
    })
    const pooledEnd = isPooled ? `${name}_pooled_end` : undefined
    return { ...dimension, name, levels, end: `${name}_end`, pooledEnd, isTerm: TERMS.includes(own[0]) }
  })
}
