import { expect, test } from 'vitest'
import { Random } from '../../../core/numeric/random.ts'

test('filling an array takes the same draws as asking for them one by one, and leaves the same to come', () => {
  const single = new Random(5, 'words')
  const bulk = new Random(5, 'words')
  const words = new Int32Array(1000)
  bulk.fill(words)
  expect([...words, bulk.bits()]).toEqual([...Array.from(words, () => single.bits() | 0), single.bits()])
})
