import { readFileSync } from 'node:fs'
import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { PRESET_NAMES } from '../../core/blocks/engines/custom-array/notation/fields.ts'
import { parseDesign } from '../../core/design/parse.ts'
import { dataflowsIn } from '../../core/explore/dataflows.ts'
import { Space } from '../../core/explore/space.ts'
import { simulate } from '../../core/run/fidelities.ts'
import { Loader } from '../../core/run/loader.ts'
import { exportVerilog } from '../../core/run/verilog.ts'
import { convolutions, maps, products, units, withUnit } from '../blocks/engines/custom-maps.ts'
import { alone, estimated, jobOf, problemsOf } from '../support/run.ts'
import { icarus, lint } from '../support/verilog.ts'

const layer = { op: 'conv2d', height: 5, width: 5, channels: 2, filters: 3, kernel: 3, padding: 1 }
const SMALL: Record<string, unknown> = {
  'row-stationary': { r: 3, ch: 2, y: 2, f: 3, s: 3 },
  depthwise: { r: 3, s: 3, ch: 2 },
}
const presets = PRESET_NAMES.map((preset) =>
  alone({ type: 'custom-array', preset, tile: SMALL[preset] ?? 3 }, layer),
)
const drawn = await fc.sample(fc.tuple(maps, units, fc.oneof(products, convolutions)), {
  numRuns: 60,
  seed: 2,
})
const random = drawn
  .map(([{ block }, unit, op]) => ({ ...withUnit(block, unit, op), mapping: 'none' }))
  .filter(
    (design) => !problemsOf(design).some((line) => line.includes('error')) && estimated(design).cycles < 1500,
  )

test.for([...presets, ...random.slice(0, 14)])(
  'design %# passes in Icarus on the same cycles, and lints clean',
  (design, context) => {
    const exported = exportVerilog(jobOf(design), 'block')
    const { schedule } = jobOf(design).steps[0].plan
    expect(icarus(context, exported)).toBe(
      `PASS: ${schedule.phases[0].streams[2].words} values in ${estimated(design).cycles} cycles\n`,
    )
    expect(lint(context, exported)).toBe('')
  },
)

test('the testbench fails a circuit with a wrong link', (context) => {
  const exported = exportVerilog(jobOf(presets[3]), 'block')
  exported.files[0].text = exported.files[0].text.replace(
    'a_enters ? a_port : a_from',
    'a_enters ? a_from : a_port',
  )
  expect(icarus(context, exported)).toContain('FAIL')
})

test('the dataflows of a product have the classic arrays, once each, and all run', () => {
  const text = readFileSync('examples/hexagonal-array.yaml', 'utf8')
  const { dataflows, axis } = dataflowsIn(parseDesign(text))
  const listed = dataflows.map(({ space, time }) => `${space.join(', ')} at ${time}`)
  expect(listed).toEqual(
    expect.arrayContaining([
      'm, n at m + n + k',
      'n, k at m + n + k',
      'm - k, n - k at m + n + k',
      'n, k at m',
      'k at m + k',
    ]),
  )
  expect(listed).not.toContain('n, m at m + n + k')
  // Counted by hand. With three indices, times of one, two and three terms allow 4, 6 and 10 projections; with two, 2 and 3.
  expect(new Set(listed).size).toBe(3 * 4 + 3 * 6 + 10 + 3 * (2 * 2 + 3))
  const space = new Space([axis])
  expect(space.size).toBe(dataflows.length)
  for (const [point, { elements }] of dataflows.entries()) {
    const result = simulate(new Loader().job({ text, settings: space.settings([point]) }))
    expect([result.check?.passed, result.blocks.hex.stats.elements]).toEqual([true, elements])
  }
})

test('a setting changes one entry of a tile', () => {
  const text = readFileSync('examples/hexagonal-array.yaml', 'utf8')
  const job = new Loader().job({ text, settings: [{ path: 'hex.tile.k', value: '1' }] })
  expect(job.system.blocks.get('hex')?.hardware.stats).toMatchObject({ elements: 16 })
})
