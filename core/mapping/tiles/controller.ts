/** What the controller that runs a mapping pays, beside the bytes. The exported hardware takes just these cycles. */
import type { Plan } from '../../blocks/block.ts'
import { givesSums } from './engine-costs.ts'

/** From the last word of the transfers that it waits for until it goes on. */
export const HANDSHAKE_CYCLES = 1

/** From a store's command to its first word: two cycles of addressing, and the buffer's write and read. */
export const STORE_LEAD_CYCLES = 4

/** From the end of a block until its last results can be read where they are kept, after the stage behind an array. */
export const KEEPING_CYCLES = 2

export function keepingCycles(plan: Plan, keptIn: number | undefined): number {
  return keptIn !== undefined && givesSums(plan) ? KEEPING_CYCLES : 0
}
