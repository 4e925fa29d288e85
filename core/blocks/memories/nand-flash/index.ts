import { byteSize } from '../../../base/display.ts'
import { listOf } from '../../../base/names.ts'
import {
  choice,
  flag,
  frequency,
  integer,
  optional,
  size,
  time,
  type ValuesOf,
} from '../../../base/params.ts'
import { Refusal } from '../../../base/problems.ts'
import { integerFormat } from '../../../numeric/format.ts'
import { specOf } from '../../../workload/op.ts'
import { BYTES } from '../../../workload/ops/bytes.ts'
import { bitErrorsField, readPages, SECTOR_BYTES, seedOf } from '../../../workload/ops/read-pages.ts'
import { operandOn } from '../../binding.ts'
import { defineCarrier, type CarrierDefinition } from '../../block.ts'
import { layoutOf } from './layout.ts'
import { FlashMachine } from './machine.ts'
import { partsOf } from './parts.ts'
import { published } from './published.ts'
import { activityOf, scheduleOf, spansOf, type Flash } from './schedule.ts'
import { codecOf, ECC_KINDS, excessText, sectorFormat, type SectorFormat } from './sectors.ts'
import { paceOf, PICOSECONDS, type Timing } from './timing.ts'

const PARAMS = {
  readMode: choice({
    help: 'How one page follows another. cache has no ECC.',
    options: ['page', 'cache', 'cache-ecc', 'continuous'],
    default: 'continuous',
  }),
  pageSize: size({
    help: 'The main area of a page, in sectors of 512 B.',
    min: SECTOR_BYTES,
    max: 2 ** 16,
    default: '2 KiB',
  }),
  spareSize: optional(
    size({ help: 'The spare area of a page, which holds the parity.', min: 0, max: 2 ** 14 }),
    '16 B a sector',
  ),
  portions: integer({
    help: 'The parts of the data and cache registers, which take turns.',
    min: 1,
    max: 8,
    default: 2,
  }),
  pageRead: time({ help: 'From the array into the data register.', min: 1e-9, max: 1, default: '20 us' }),
  transfer: time({
    help: 'From the data register into the cache register.',
    min: 0,
    max: 1,
    default: '2 us',
  }),
  eccTime: time({ help: 'Correcting one portion.', min: 0, max: 1, default: '12 us' }),
  ecc: choice({ help: 'The code.', options: ECC_KINDS, default: 'bch' }),
  strength: optional(
    integer({
      help: 'The bits that the code corrects in a sector; for reed-solomon, the symbols.',
      min: 1,
      max: 40,
    }),
    '4, or 1 for hamming',
  ),
  sharedEcc: flag({
    help: 'One ECC circuit serves all the portions, in place of one for each.',
    default: false,
  }),
  bitErrors: { ...bitErrorsField('The bits that each reading of a sector gets wrong.'), default: 0 },
  busWidth: choice({ help: 'The data lines.', options: ['1', '2', '4'], default: 4 }),
  dtr: flag({ help: 'Data on both edges of the bus clock.', default: false }),
  busClock: frequency({ help: "The clock of the bus, whatever the design's.", default: '104 MHz' }),
  spareOnBus: flag({ help: 'The spare area follows the data over the bus.', default: false }),
  commandClocks: integer({
    help: 'The bus clocks of the command that cache-ecc needs for each page.',
    min: 0,
    max: 1e6,
    default: 32,
  }),
}
type Values = ValuesOf<typeof PARAMS>

export const nandFlash: CarrierDefinition = defineCarrier({
  kind: 'memory',
  type: 'nand-flash',
  title: 'NAND flash',
  summary:
    'Serial NAND with on-chip ECC, whose two cache portions take turns so that data leaves without a gap.',
  description: `A page is read from the array into the data register, copied to the cache register, corrected there, and sent over the bus. The flash and its bus keep their own time, whatever the design's clock.

| \`readMode\` | what overlaps | the gap between pages |
| --- | --- | --- |
| \`page\` | nothing | \`pageRead\`, and \`eccTime\` for each portion |
| \`cache\` | the next page is read while this one leaves; there is no ECC, whatever \`ecc\` says | \`transfer\` |
| \`cache-ecc\` | as \`continuous\`, but each page needs a command | \`commandClocks\` |
| \`continuous\` | one portion leaves while the next is copied and corrected, and the next page is read | none |

With two portions, \`continuous\` has no gap while \`transfer\` + \`eccTime\` fit in the time that a portion takes to leave, and \`pageRead\` + 2·\`transfer\` + \`eccTime\` in the time of a page.

\`simulate\` encodes every sector, flips \`bitErrors\` of its bits at random, and decodes it. A sector that cannot be corrected fails the run. \`read-pages\` times the flash alone, whatever is wired to it. On a wire, the flash holds an engine's operands and is read only; an op waits out the initial latency once, and then gets pages at the pace of the mode.

These details are ours, and not the source's: sectors of 512 B; the codes (Hamming with an overall parity bit, BCH over GF(2¹³), Reed-Solomon over GF(2¹⁰)) and their \`strength\`; a CRC-24 beside the parity, which catches a decoder that settles on the wrong word; and the length of a command. The source's waits for \`page\` and \`cache\` are taken to include their commands, and that of \`page\` its transfer. The area is that of the read path (registers, ECC and serial interface), without the array; on an FPGA, of the interface alone. Programming, erasing and wear are not modelled.

Stats of \`read-pages\`: \`initialLatencySeconds\`, \`gapSeconds\` (all the gaps together), \`gapPerPageSeconds\`, \`correctedBits\`, \`uncorrectableSectors\`, \`bytesRead\`. An op that is fed by the flash gets \`correctedBits\` and \`uncorrectableSectors\`. Of the block: \`initialLatencySeconds\`, \`gapPerPageSeconds\`, \`portionSeconds\` (on the bus), \`strength\`, \`spareBytesUsed\`.`,
  source: 'Method and apparatus for reading NAND flash memory (JP 2013-235642 A)',
  glyph: 'chip',
  isOffChip: true,
  params: PARAMS,
  keyParams: ['readMode', 'ecc', 'busWidth'],
  ops: [readPages],
  published,

  build(values, { technology }) {
    const flash = flashOf(values)
    const { pageBytes, format, timing } = flash
    const { initialLatency, period } = paceOf(timing)
    const sending = timing.portions * timing.output
    return {
      parts: partsOf(flash, technology),
      stats: {
        initialLatencySeconds: initialLatency / PICOSECONDS,
        gapPerPageSeconds: (period - sending) / PICOSECONDS,
        portionSeconds: sending / values.portions / PICOSECONDS,
        strength: format.strength,
        spareBytesUsed: spareUsed(format, pageBytes),
      },
      capacityBytes: Infinity,
      readOnly: 'only the reading of a flash is modelled; give them an sram or a dram',
      faster: fasterThan(values, (period - sending) / period),
      warning:
        values.bitErrors > format.strength
          ? new Refusal(`its data will be lost: ${excessText(format, values.bitErrors)}`, 'bitErrors')
          : undefined,
      codec: codecOf(format, values.bitErrors),
      channel: (clockHz) => ({
        bytesPerCycle: (pageBytes * PICOSECONDS) / period / clockHz,
        latencyCycles: (initialLatency / PICOSECONDS) * clockHz,
        burstBytes: pageBytes,
        activity: (bytesRead) => activityOf(flash, Math.ceil(bytesRead / pageBytes)),
        spans: (bytesRead) => spansOf(timing, Math.ceil(bytesRead / pageBytes)),
      }),
      plan(op, clockHz) {
        const { start, pages, bitErrors = values.bitErrors } = specOf(op, readPages)
        const reading = { start, pages, bitErrors }
        const schedule = scheduleOf(flash, reading, clockHz)
        if (values.readMode === 'cache' && values.ecc !== 'none')
          schedule.notes?.push(
            `the cache read mode has no ECC, so ${values.ecc} is not used; cache-ecc would use it`,
          )
        return {
          numerics: BYTES,
          tensors: [operandOn('a', 'seed', integerFormat(32, false))],
          schedule,
          layout: layoutOf(flash),
          machine: (operands) => new FlashMachine(flash, reading, clockHz, seedOf(operands)),
        }
      },
    }
  },
})

function spareUsed({ storedBytes }: SectorFormat, pageBytes: number): number {
  return (pageBytes / SECTOR_BYTES) * (storedBytes - SECTOR_BYTES)
}

function flashOf(values: Values): Flash {
  const { pageSize: pageBytes, portions, readMode } = values
  const sectors = pageBytes / SECTOR_BYTES
  if (!Number.isInteger(sectors))
    throw new Refusal(
      `a page is whole sectors of 512 B, and ${pageBytes} B is not; the spare area goes in spareSize`,
      'pageSize',
    )
  if (sectors % portions !== 0) {
    const cause = `a portion is whole sectors, and a page of ${sectors} cannot be cut into ${portions}`
    const divisors = ['1', '2', '3', '4', '5', '6', '7', '8'].filter((parts) => sectors % Number(parts) === 0)
    throw new Refusal(
      `${cause}; set portions to ${listOf(divisors, 'or')}, or pageSize to ${byteSize(portions * 1024)}`,
      'portions',
    )
  }
  const ecc = readMode === 'cache' ? 'none' : values.ecc
  const { strength = ecc === 'hamming' ? 1 : 4, spareSize: spareBytes = 16 * sectors } = values
  if (ecc === 'hamming' && strength > 1)
    throw new Refusal(`hamming corrects 1 bit a sector, not ${strength}; use bch or reed-solomon`, 'strength')
  const format = sectorFormat(ecc, strength)
  const used = spareUsed(format, pageBytes)
  if (used > spareBytes) {
    const cause = `${ecc} of strength ${strength} takes ${used} B of the spare area, which has ${spareBytes} B`
    throw new Refusal(
      `${cause}; set spareSize to ${used} B, or use a weaker code`,
      values.strength ? 'strength' : 'spareSize',
    )
  }
  return {
    pageBytes,
    spareBytes,
    format,
    timing: timingOf({ ...values, ecc }, pageBytes + (values.spareOnBus ? spareBytes : 0)),
  }
}

function timingOf(values: Values, bytesOnBus: number): Timing {
  const { readMode, portions, busClock, sharedEcc } = values
  const whole = (seconds: number): number => Math.round(seconds * PICOSECONDS)
  const bitsPerSecond = busClock * Number(values.busWidth) * (values.dtr ? 2 : 1)
  const split: Timing = {
    portions,
    pageRead: whole(values.pageRead),
    transfer: whole(values.transfer),
    ecc: values.ecc === 'none' ? 0 : whole(values.eccTime),
    output: whole((8 * bytesOnBus) / portions / bitsPerSecond),
    command: readMode === 'cache-ecc' ? whole(values.commandClocks / busClock) : undefined,
    readsAhead: true,
    sharedEcc,
  }
  if (readMode === 'continuous' || readMode === 'cache-ecc') return split
  const unsplit = { ...split, portions: 1, ecc: portions * split.ecc, output: portions * split.output }
  return readMode === 'cache' ? unsplit : { ...unsplit, transfer: 0, readsAhead: false }
}

function fasterThan({ readMode, busWidth, dtr }: Values, gapShare: number): string {
  if (gapShare > 0.02 && readMode !== 'continuous') return 'the continuous readMode'
  if (gapShare > 0.02) return 'more portions or a shorter pageRead or eccTime'
  return busWidth !== '4' ? 'a busWidth of 4' : dtr ? 'a faster busClock' : 'a faster bus (dtr, busClock)'
}
