// Sweeps, and prints the number of each run that the sweep reports as saved. The design is one that takes next to no
// time to estimate, so that most of the time goes to the database.
import { writeSync } from 'node:fs'
import { createDesign, sweep } from '../../out/main/library.js'

const [database, sizes] = process.argv.slice(2)
const design = createDesign({
  systole: 1,
  blocks: { array: { type: 'systolic-array' }, mac: { type: 'mac', input: 'int2', accumulator: 'int8' } },
  wires: ['mac -> array.pe'],
  workload: [{ op: 'gemm', m: 8, n: 8, k: 8 }],
})
await sweep(
  design,
  { 'array.rows': sizes, 'array.cols': sizes },
  {
    database,
    threads: 1,
    seed: process.pid,
    onProgress: ({ saved = [] }) => writeSync(1, `${saved.join(' ')}\n`),
  },
)
