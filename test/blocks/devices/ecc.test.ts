import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { flipBit, flipField } from '../../../core/blocks/memories/nand-flash/codes/code.ts'
import { hamming } from '../../../core/blocks/memories/nand-flash/codes/hamming.ts'
import { sectorFormat, type SectorFormat } from '../../../core/blocks/memories/nand-flash/sectors.ts'
import { Random } from '../../../core/numeric/random.ts'

/** With the bits of a stored sector: 512 B, a CRC of 3 B, and the parity that the theory of each code gives. */
const CODES = [
  ['hamming', 1, 4120 + 14],
  ...[1, 2, 4, 8, 24].map((t) => ['bch', t, 4120 + 13 * t] as const),
  ...[1, 2, 5, 16].map((t) => ['reed-solomon', t, 4120 + 20 * t] as const),
] as const

function programmed(format: SectorFormat, seed: number): Uint8Array {
  const random = new Random(seed)
  // Erased and blank sectors too.
  const sector = Uint8Array.from({ length: format.storedBytes }, (_, at) =>
    at >= 512 ? 0 : ([0, 255][seed] ?? random.bits()),
  )
  format.program(sector)
  return sector
}

const isSame = (x: Uint8Array, y: Uint8Array) => Buffer.compare(x, y) === 0

describe.each(CODES)('%s of strength %i', (ecc, strength, bits) => {
  const format = sectorFormat(ecc, strength)
  const places = (minLength: number, maxLength: number) =>
    fc.uniqueArray(fc.nat(bits - 1), { minLength, maxLength, size: 'max' })

  test('corrects any errors up to its strength, in data, CRC or parity, and counts them', async () => {
    expect(format.storedBytes).toBe(Math.ceil(bits / 8))
    await fc.assert(
      fc.property(fc.nat(), fc.oneof(places(0, strength), places(strength, strength)), (seed, errors) => {
        const written = programmed(format, seed)
        const read = written.slice()
        for (const bit of errors) flipBit(read, bit)
        expect(format.correct(read)).toBe(errors.length)
        expect(isSame(read, written)).toBe(true)
      }),
      { numRuns: 150 },
    )
  })

  test('never passes wrong data as good when there are more', async () => {
    await fc.assert(
      fc.property(fc.nat(), places(strength + 1, 2 * strength + 6), (seed, errors) => {
        const written = programmed(format, seed)
        const read = written.slice()
        for (const bit of errors) flipBit(read, bit)
        if (format.correct(read) !== undefined)
          expect(isSame(read.subarray(0, 512), written.subarray(0, 512))).toBe(true)
      }),
      { numRuns: 150 },
    )
  })
})

test.each(CODES.filter(([, strength]) => strength === 1))(
  '%s corrects a single error in every place',
  (ecc, strength, bits) => {
    const format = sectorFormat(ecc, strength)
    const written = programmed(format, 7)
    const missed = Array.from({ length: bits }, (_, bit) => bit).filter((bit) => {
      const read = written.slice()
      flipBit(read, bit)
      return format.correct(read) !== 1 || !isSame(read, written)
    })
    expect(missed).toEqual([])
  },
)

test('reed-solomon corrects whole symbols, so bursts far longer than its strength', async () => {
  const format = sectorFormat('reed-solomon', 4)
  const symbols = fc.uniqueArray(fc.tuple(fc.nat(419), fc.integer({ min: 1, max: 1023 })), {
    maxLength: 4,
    selector: ([at]) => at,
  })
  await fc.assert(
    fc.property(fc.nat(), symbols, (seed, errors) => {
      const written = programmed(format, seed)
      const read = written.slice()
      const flipped = errors.reduce((sum, [at, mask]) => sum + flipField(read, 10 * at, 10, mask), 0)
      expect(format.correct(read)).toBe(flipped)
      expect(isSame(read, written)).toBe(true)
    }),
  )
})

test("Hamming's code alone detects two errors but is misled by three, which the CRC then catches", () => {
  const [code, format] = [hamming(515), sectorFormat('hamming', 1)]
  const damaged = (...errors: number[]) => {
    const sector = programmed(format, 7)
    for (const bit of errors) flipBit(sector, bit)
    return sector
  }
  expect(code.decode(damaged(10, 2000))).toBeUndefined()
  expect(code.decode(damaged(10, 20, 2000))).toBe(1)
  expect(format.correct(damaged(10, 20, 2000))).toBeUndefined()
})
