import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { parseFormat } from '../../../core/numeric/format.ts'
import { Random } from '../../../core/numeric/random.ts'
import { tensor, type SparseMatrix } from '../../../core/numeric/tensor.ts'
import { packed, unpacked } from '../../../core/sim/packing.ts'
import { fillRandom } from '../../../core/workload/operand-source.ts'

describe('an operand in memory', () => {
  test.each([
    'int2',
    'int4',
    'uint5',
    'int8',
    'q4.8',
    'int24',
    'uint32',
    'int33',
    'uint53',
    'int60',
    'int64',
    'fp8-e4m3',
    'fp8-e5m2',
    'bf16',
    'fp16',
    'fp32',
    'fp64',
  ])('takes the bits of %s, and comes back the same', async (name) => {
    const format = parseFormat(name)!
    await fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 40 }),
        fc.nat(),
        fc.constantFrom(1e-6, 0.01, 1, 400),
        (length, seed, range) => {
          const operand = tensor(format, [length])
          fillRandom(operand, new Random(seed), format.kind === 'float' ? range : undefined)
          if (format.kind === 'float')
            operand.data[0] = [-0, NaN, format.hasInfinity ? -Infinity : 448][seed % 3]
          const bytes = packed(operand)
          expect(bytes.length).toBe(Math.ceil((length * format.bits) / 8))
          expect(unpacked(bytes, tensor(format, [length]))).toEqual(operand)
        },
      ),
      { numRuns: 20 },
    )
  })

  test('brings its indices along where it is sparse', () => {
    const matrix: SparseMatrix = {
      kind: 'sparse',
      format: parseFormat('fp16')!,
      shape: [2, 3],
      rowStarts: Int32Array.of(0, 1, 3),
      columns: Int32Array.of(2, 0, 1),
      values: Float64Array.of(0.5, -3, 7),
    }
    expect(packed(matrix).length).toBe(3 * 2 + 6 * 4)
    expect(
      unpacked(packed(matrix), { ...matrix, rowStarts: new Int32Array(3), columns: new Int32Array(3) }),
    ).toEqual(matrix)
  })
})
