import { readFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { expect, test, type TestContext } from 'vitest'
import type { OpResult } from '../../../core/base/result.ts'
import { readTopology } from '../../../core/formats/scalesim-topology.ts'
import { Folder } from '../../support/command.ts'
import { corpusPath } from '../../support/needs.ts'
import { alone, simulated } from '../../support/run.ts'

type Row = Record<string, string>

const measured = (context: TestContext, name: string): Row[] =>
  parse(readFileSync(corpusPath(context, 'scalesim', name)), { columns: true })

const theirs = (row: Row) =>
  [row.total_cycles, row.sram_ifmap_reads, row.sram_filter_reads, row.sram_ofmap_writes].map(Number)

/** SCALE-Sim prints the index of the last cycle, and in os it counts R + C writes a fold that do not happen. */
const asTheyCount = ({ cycles, stallCycles, words, stats }: OpResult, extraWritesPerFold = 0) => [
  cycles - stallCycles - 1,
  words.a,
  words.b,
  words.c + Number(stats.folds) * extraWritesPerFold,
]

test('steps every layer that was measured in SCALE-Sim to the same figures', (context) => {
  const rows = measured(context, 'measured-layers.csv')
  expect(rows).toHaveLength(48)
  for (const row of rows) {
    const { dataflow, kind, m, n, k } = row
    const R = Number(row.rows)
    const C = Number(row.cols)
    const sizes = [
      row.ifmap_h,
      row.ifmap_w,
      row.filter_h,
      row.filter_w,
      row.channels,
      row.filters,
      row.stride,
    ]
    const heading = 'Layer,IFMAP Height,IFMAP Width,Filter Height,Filter Width,Channels,Num Filter,Strides'
    const op =
      kind === 'gemm'
        ? { op: 'gemm', m, n, k }
        : readTopology(`${heading}\nlayer,${sizes}`, 'layer.csv').ops[0]
    const result = simulated(alone({ type: 'systolic-array', rows: R, cols: C, dataflow }, op), {
      tuned: false,
    })
    expect(result.check?.passed).toBe(true)
    expect(asTheyCount(result.ops[0], dataflow === 'os' ? R + C : 0), row.case).toEqual(theirs(row))
  }
})

test('imports scale.cfg with ResNet-18, simulates every layer to the measured figures, and saves the run', async (context) => {
  const rows = measured(context, 'measured-resnet18-32x32-ws.csv')
  const folder = new Folder()
  const [config, topology] = ['configs/scale.cfg', 'topologies/Resnet18.csv'].map((name) =>
    corpusPath(context, 'scalesim', name),
  )
  await folder.systole('import', config, '--topology', topology, '--out', 'design.yaml')
  const result = await folder.json('run', 'design.yaml')
  expect(result).toMatchObject({ run: 1, mode: 'simulate', check: { passed: true, maxError: 0 } })
  expect(result.ops.map((op: OpResult) => [op.name, ...asTheyCount(op)])).toEqual(
    rows.map((row) => [row.layer, ...theirs(row)]),
  )
  expect(await folder.json('show', '1')).toEqual(result)
})

test('simulates ResNet-18 from its ONNX file', async (context) => {
  const model = corpusPath(context, 'onnx/resnet18.onnx')
  const folder = new Folder({
    'a.yaml': 'systole: 1\nblocks: { array: { type: systolic-array, rows: 32, cols: 32 } }',
  })
  expect(await folder.json('run', 'a.yaml', '--workload', model)).toMatchObject({
    macs: 1_814_073_344,
    check: { passed: true },
  })
})
