import { count } from '../../base/display.ts'
import { LIMITS } from '../../base/limits.ts'
import { integer, optional, type Param } from '../../base/params.ts'
import { integerFormat } from '../../numeric/format.ts'
import { Random } from '../../numeric/random.ts'
import { tensor } from '../../numeric/tensor.ts'
import { dense, defineOp, type OpDefinition, type Tensors } from '../op.ts'

export const SECTOR_BYTES = 512
/** For the limit on a simulation's size, which is applied before the block and its page size are asked. */
const USUAL_PAGE_BYTES = 2048

interface ReadPagesSpec {
  pages: number
  start: number
  bitErrors: number | undefined
}

export function bitErrorsField(help: string): Param<number> {
  return integer({ help, min: 0, max: 2 * SECTOR_BYTES })
}

/** The one operand: all that the flash holds follows from it. */
export function seedOf(operands: Tensors): number {
  return Number(dense(operands, 'seed').data[0])
}

/** What was written to a sector. */
export function fillSector(sector: Uint8Array, seed: number, address: number): void {
  const random = new Random(seed, `sector ${address}`)
  for (let at = 0; at < SECTOR_BYTES; at++) sector[at] = random.bits()
}

/** What the host keeps of a sector that it has received: its FNV-1a hash. */
export function digestOf(sector: Uint8Array): number {
  let hash = 0x811c9dc5
  for (let at = 0; at < SECTOR_BYTES; at++) hash = Math.imul(hash ^ sector[at], 0x01000193)
  return hash >>> 0
}

export const readPages: OpDefinition<ReadPagesSpec> = defineOp({
  op: 'read-pages',
  summary: 'Reads consecutive pages of a flash, which holds random data.',
  fields: {
    pages: integer({ help: 'How many.', min: 1, max: LIMITS.opSize }),
    start: integer({ help: 'The first page.', min: 0, max: LIMITS.opSize, default: 0 }),
    bitErrors: optional(
      bitErrorsField('The bits that are flipped in each sector.'),
      "the flash's own bitErrors",
    ),
  },
  operands: {},
  example: { pages: 8 },

  resolve: ({ pages, start, bitErrors }): ReadPagesSpec => ({ pages, start, bitErrors }),
  outputShapes: () => ({}),
  operandElements: ({ pages }) => pages * USUAL_PAGE_BYTES,
  makeOperands: (_, source) => ({
    seed: tensor(integerFormat(32, false), [1], [source.random('seed').bits()]),
  }),

  check({ pages, start }, operands, { evidence = {} }) {
    const digests = dense(evidence, 'digests').data
    const flagged = dense(evidence, 'flagged').data
    const sectors = digests.length
    const perPage = digests.length / pages
    const written = new Uint8Array(SECTOR_BYTES)
    let lost = 0
    let unnoticed = 0
    let first = 0
    for (let index = 0; index < sectors; index++) {
      fillSector(written, seedOf(operands), start * perPage + index)
      if (!flagged[index] && digests[index] === digestOf(written)) continue
      if (lost++ === 0) first = index
      if (!flagged[index]) unnoticed++
    }
    const check = {
      passed: lost === 0,
      maxError: lost / sectors,
      method: 'each sector against what was written',
      stats: { uncorrectableSectors: lost },
    }
    if (lost === 0) return check
    const place = `sector ${first % perPage} of page ${count(start + Math.floor(first / perPage))}`
    const silent = unnoticed > 0 ? `; ${count(unnoticed)} left the flash wrong with no ECC to flag them` : ''
    return {
      ...check,
      failure: `${count(lost)} of ${count(sectors)} sectors are uncorrectable, the first being ${place}${silent}`,
    }
  },
})
