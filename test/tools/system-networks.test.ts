import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { exportSystem } from '../../core/hardware/export.ts'
import { Random } from '../../core/numeric/random.ts'
import { loaderFor } from '../../main/service/design-files.ts'
import { npy, onnx, type TestNode } from '../core/formats/samples.ts'
import { PIPE, sharing } from '../support/accelerators.ts'
import { benchOf } from '../support/system-bench.ts'

const INT8 = 3

/** Two padded convolutions and a product, whose activations each have a zero point of their own. */
function quantisedModel() {
  const random = new Random(1, 'zero points')
  const drawn = (length: number) => Array.from({ length }, () => random.integer(-100, 100) / 100)
  const weights = (...shape: number[]) => ({ shape, values: drawn(shape.reduce((x, y) => x * y)) })
  const scalar = (value: number) => ({ shape: [], values: [value] })
  const onGrid = (name: string): TestNode[] => [
    ['QuantizeLinear', `${name} ${name}_scale ${name}_zero`, `${name}_words`, { output_dtype: INT8 }],
    ['DequantizeLinear', `${name}_words ${name}_scale ${name}_zero`, `${name}_real`],
  ]
  const model = onnx(
    { x: [1, 2, 5, 4] },
    [
      ...onGrid('x'),
      ['Conv', 'x_real first', 'y', { pads: [1, 1, 1, 1] }],
      ...onGrid('y'),
      ['Conv', 'y_real second', 'z', { pads: [1, 1, 1, 1], strides: [2, 2] }],
      ...onGrid('z'),
      ['Flatten', 'z_real', 'flat'],
      ['MatMul', 'flat third', 'scores'],
    ],
    {
      ...{ x_scale: scalar(0.01), y_scale: scalar(0.04), z_scale: scalar(0.1) },
      ...{ x_zero: scalar(-21), y_zero: scalar(37), z_zero: scalar(-60) },
      ...{ first: weights(3, 2, 3, 3), second: weights(2, 3, 3, 3), third: weights(12, 4) },
    },
  )
  const folder = mkdtempSync(join(tmpdir(), 'systole-zero-points-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const files = { workload: join(folder, 'model.onnx'), inputs: join(folder, 'inputs.npy') }
  writeFileSync(files.workload, model)
  writeFileSync(files.inputs, npy('<f4', '3, 2, 5, 4', Float32Array.from(drawn(120))))
  return files
}

test.for([
  { rows: 3, cols: 2, dataflow: 'os', overlap: true },
  { rows: 2, cols: 3, dataflow: 'is' },
  { type: 'custom-array', preset: 'row-stationary', tile: { r: 3, ch: 2, y: 3, f: 2, s: 3 } },
])("a model with zero points gives Systole's words on array %#", (array, context) => {
  const design = { systole: 1, ...sharing(array, 512, PIPE, []), ...quantisedModel() }
  const system = exportSystem(loaderFor().job({ text: JSON.stringify(design) }))
  expect(benchOf(context, system)()).toMatch(/^PASS: 12 values/)
})
