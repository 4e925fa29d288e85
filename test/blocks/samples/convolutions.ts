import * as fc from 'fast-check'

const upTo = (max: number, min = 1) => fc.integer({ min, max })
const pair = (max: number) => fc.tuple(upTo(max), upTo(max))

/** Small layers with every option of conv2d, whose kernels span at most five pixels. */
export const convolutions = fc
  .record({
    height: upTo(11, 4),
    width: upTo(11, 4),
    groups: upTo(2),
    channels: upTo(3),
    filters: upTo(5),
    batch: upTo(2),
    kernel: pair(3),
    stride: fc.oneof(fc.constant(1), pair(3)),
    dilation: fc.oneof(fc.constant(1), pair(2)),
    padding: fc.array(upTo(3, 0), { minLength: 4, maxLength: 4 }),
    activation: fc.constantFrom('none', 'relu'),
    pool: upTo(2),
    bias: fc.boolean(),
  })
  .map((layer) => ({
    op: 'conv2d',
    ...layer,
    channels: layer.channels * layer.groups,
    filters: layer.filters * layer.groups,
  }))
