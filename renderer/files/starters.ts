// The designs that take an imported network when no design is in sight.
import { isOfKind, MODELS } from './kinds.ts'

/** A topology lists only its products, and is usually studied on the array alone. */
const FOR_TOPOLOGY = 'systole: 1\nblocks:\n  array: { type: systolic-array, rows: 32, cols: 32 }\n'

const WIRES = `wires:
  - dram -> buffer -> array.a
  - buffer -> array.b
  - array.c -> buffer
  - mac -> array.pe
  - buffer -> vector.a
  - buffer -> vector.b
  - vector.c -> buffer
`

/** A small whole accelerator, which prices every layer and can be exported. The tutorial starts from it. */
const FOR_MODEL = `systole: 1
name: untitled
clock: 400 MHz
blocks:
  dram: { type: dram, bandwidth: 6.4 GB/s }
  buffer: { type: sram, size: 64 KiB }
  mac: { type: mac, input: int8 }
  array: { type: systolic-array, rows: 16, cols: 16 }
  vector: { type: vector-unit, lanes: 8, format: int16 }
${WIRES}`

const FOR_LANGUAGE_MODEL = `systole: 1
name: untitled
technology: asic-7nm
clock: 1 GHz
blocks:
  dram: { type: dram, standard: lpddr5-6400, channels: 4 }
  buffer: { type: sram, size: 4 MiB }
  mac: { type: mac, input: int8 }
  array: { type: systolic-array, rows: 64, cols: 128, overlap: true }
  vector: { type: vector-unit, lanes: 128 }
${WIRES}`

export function starterFor(file: string): string {
  if (/\.json$/i.test(file)) return FOR_LANGUAGE_MODEL
  return isOfKind(file, MODELS) ? FOR_MODEL : FOR_TOPOLOGY
}
