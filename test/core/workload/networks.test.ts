import { expect, test } from 'vitest'
import { networkOps } from '../../../core/workload/networks/index.ts'
import { multiplyAdds } from '../formats/samples.ts'

const layer = (tokens: number): number => 12 * tokens * 768 ** 2 + 2 * tokens ** 2 * 768

// The ResNets as the onnx package counts them; the transformers by their usual formula.
test.each([
  ['resnet18', 1_814_073_344],
  ['resnet50', 4_089_184_256],
  ['bert-base', 12 * layer(128) + 768 ** 2],
  ['gpt2', 12 * layer(1024) + 768 * 50257],
])('%s has its exact count of multiply-adds', (name, macs) =>
  expect(multiplyAdds(networkOps(name))).toBe(macs),
)

test.each([
  ['alexnet', 724],
  ['mobilenet-v1', 569],
])('%s has the usual %d million multiply-adds', (name, millions) => {
  expect(Math.round(multiplyAdds(networkOps(name)) / 1e6)).toBe(millions)
})

test('an unknown network is answered with the nearest one', () => {
  expect(() => networkOps('resnet-81')).toThrow(/did you mean "resnet18"/)
})
