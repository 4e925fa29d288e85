import * as fc from 'fast-check'

export { convolutions as ops } from './convolutions.ts'

export const params = fc.record({
  width: fc.integer({ min: 4, max: 12 }),
  height: fc.integer({ min: 4, max: 12 }),
  planes: fc.integer({ min: 1, max: 4 }),
})

/** With padding, sums pass through the corner element. */
export const typical = {
  params: {},
  op: { op: 'conv2d', height: 16, width: 16, channels: 3, filters: 8, kernel: 3, padding: 1 },
}
