/** What the controller that runs a mapping pays, beside the bytes. The exported hardware takes just these cycles. */

/** From the last word of the transfers that it waits for until it goes on. */
export const HANDSHAKE_CYCLES = 1

/** From a store's command to its first word: two cycles of addressing, and the buffer's write and read. */
export const STORE_LEAD_CYCLES = 4
