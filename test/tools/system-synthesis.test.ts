import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { expect, test } from 'vitest'
import { exportSystem } from '../../core/hardware/export.ts'
import { simulate } from '../../core/run/fidelities.ts'
import { loaderFor } from '../../main/service/design-files.ts'
import { FPGA_DESIGNS, resourcesIn, SYNTHESIS } from '../support/fpga.ts'
import { needProgram } from '../support/needs.ts'
import { estimated, jobOf } from '../support/run.ts'
import { run } from '../support/verilog.ts'

const MINUTES = 60_000
const CLASSES = 10

// The gallery's array takes Verilator minutes to compile, and the words of a model do not depend on its size.
test(
  "the gallery's model classes its samples in Verilator as it does in Systole",
  { timeout: 6 * MINUTES },
  (context) => {
    const file = resolve('examples/fashion.yaml')
    const smaller = {
      'array.rows': 4,
      'array.cols': 4,
      'array.overlap': true,
      'vector.lanes': 2,
      'dram.bandwidth': '2 B/cycle',
    }
    const settings = Object.entries(smaller).map(([path, value]) => ({ path, value }))
    const job = loaderFor({}).job({ text: readFileSync(file, 'utf8'), file, settings })
    const exported = exportSystem(job)
    const sources = exported.files.slice(0, 2).map(({ name }) => name)
    run(
      context,
      exported,
      'verilator',
      '--binary',
      '-MAKEFLAGS',
      'OPT_FAST=-O1',
      '--top-module',
      exported.testbench,
      ...sources,
    )
    const printed = run(context, exported, 'env', `obj_dir/V${exported.testbench}`, '+outputs')
    expect(printed).toMatch(/^PASS: 3000 values/m)

    const words = [...printed.matchAll(/^sample \d+: (-?\d+)$/gm)].map(([, word]) => Number(word))
    const scores = [Object.values(simulate(job, { outputs: true }).network?.outputs ?? {})]
      .flat(4)
      .map(Number)
    const step = Math.max(...scores) / Math.max(...words)
    expect(words).toHaveLength(300 * CLASSES)
    expect(words).toEqual(scores.map((score) => Math.round(score / step) || 0))
  },
)

test('a small system is placed and routed for an iCE40', { timeout: 6 * MINUTES }, (context) => {
  for (const program of ['yosys', 'nextpnr-ice40']) needProgram(context, program)
  const design = { ...FPGA_DESIGNS[0], technology: 'ice40', device: 'HX8K' }
  const printed = run(
    context,
    exportSystem(jobOf(design)),
    'env',
    process.execPath,
    resolve('scripts/place-and-route.ts'),
  )
  expect(printed).toMatch(/Max frequency .*PASS at 12/)
  expect(estimated(design).flags).not.toContain('capacity')
})

// `npm run bench -- fpga` does the same for all ten.
test("Systole's counts for an Artix-7 are those of Yosys", { timeout: 4 * MINUTES }, (context) => {
  const design = FPGA_DESIGNS[5]
  const exported = exportSystem(jobOf(design))
  run(context, exported, 'yosys', ...SYNTHESIS)
  const theirs = resourcesIn(run(context, exported, 'cat', 'stat'))
  const { area = 0, flipFlops = 0, dspBlocks, ramBlocks } = estimated(design).device?.used ?? {}
  expect([dspBlocks, ramBlocks]).toEqual([theirs.dspBlocks, theirs.ramBlocks])
  expect(Math.abs(area / theirs.area - 1)).toBeLessThan(0.25)
  expect(Math.abs(flipFlops / theirs.flipFlops - 1)).toBeLessThan(0.25)
})
