/** Where a burst lies: its channel, its bank and its row. */
import { BURST_BYTES, type DramStandard } from '../../../cost/dram/standards.ts'

export const ADDRESS_ORDERS = ['linear', 'interleaved'] as const

export interface Dram {
  standard: DramStandard
  channels: number
  order: (typeof ADDRESS_ORDERS)[number]
}

/** A bank is numbered within its channel, group by group. */
export interface Location {
  channel: number
  bank: number
  row: number
}

/** A number that changes with every digit of another, so that no stride keeps to one channel or bank group. */
function stirred(value: number): number {
  return (value + (value >>> 2) + (value >>> 5) + (value >>> 8) + (value >>> 12) + (value >>> 17)) & 0xffffff
}

/** Sets `into` to the place of a burst. */
export type Locator = (burst: number, into: Location) => void

export function locatorOf({ standard, channels, order }: Dram): Locator {
  const { groups, banksInGroup, rowBytes, linearOrder } = standard
  const columns = rowBytes / BURST_BYTES
  if (order === 'interleaved') {
    // Consecutive bursts go to the channels in turn, and then to the bank groups in turn.
    return (burst, into) => {
      const inChannel = Math.floor(burst / channels)
      const inGroup = Math.floor(burst / (channels * groups))
      const stripe = Math.floor(burst / (channels * groups * columns))
      const row = Math.floor(burst / (channels * groups * columns * banksInGroup))
      const group = (((inChannel - inGroup * groups) | 0) + stirred(inGroup)) % groups
      const bank = (((stripe - row * banksInGroup) | 0) + stirred(row)) % banksInGroup
      into.channel = (((burst - inChannel * channels) | 0) + stirred(inChannel)) % channels
      into.bank = group * banksInGroup + bank
      into.row = row & 0x7fffffff
    }
  }
  const sizes = linearOrder.map((field) =>
    field === 'channel' ? channels : field === 'group' ? groups : banksInGroup,
  )
  // The digits between the column and the row, taken together, pick one bank of one channel.
  const places = Array.from({ length: channels * groups * banksInGroup }, (_, digits) => {
    const digit = (field: string): number => {
      const at = linearOrder.indexOf(field)
      return Math.floor(digits / sizes.slice(0, at).reduce((all, size) => all * size, 1)) % sizes[at]
    }
    return { channel: digit('channel'), bank: digit('group') * banksInGroup + digit('bank') }
  })
  return (burst, into) => {
    const row = Math.floor(burst / (columns * places.length))
    const { channel, bank } = places[(Math.floor(burst / columns) - row * places.length) | 0]
    into.channel = channel
    into.bank = bank
    into.row = row & 0x7fffffff
  }
}
