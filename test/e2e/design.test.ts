import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'csv-parse/sync'
import { unzipSync } from 'fflate'
import type { Page } from 'playwright-core'
import { expect, it } from 'vitest'
import { accelerator } from '../support/accelerators.ts'
import { DESIGN, soon, useStudios } from './fixture.ts'

const open = useStudios()

/** Double-clicks a word in the editor, and types over it. */
async function retype(page: Page, line: string, word: string, text: string) {
  await page.locator('.view-line', { hasText: line }).getByText(word, { exact: true }).first().dblclick()
  await page.keyboard.type(text)
}

it('follows an edit of an example, and has both runs on the chart after a restart', async () => {
  const { studio, page } = await open()
  await studio.openExample('edge-16x16')
  await studio.simulate(1)
  await studio.tab('Text').click()
  await retype(page, 'systolic-array', '16', '32')
  await soon(() => studio.block('array').innerText()).toMatch(/rows\s+32/)
  await page.getByText('against run #1').waitFor()
  await studio.simulate(2)

  await studio.stop()
  await studio.start()
  await studio.go('Compare')
  await studio.page.getByText('2 of 2 runs').waitFor()
  // The larger array is the faster, so each is on the front: a point, and a ring round it.
  const chart = String(await studio.exported('Chart as SVG', 'Export chart'))
  expect(chart.match(/ecmeta_ssr_type="chart"/g)?.length).toBeGreaterThanOrEqual(4)
  expect(await studio.page.getByRole('img', { name: 'on the Pareto front' }).count()).toBe(2)
  const rows: Record<string, string>[] = parse(await studio.exported('Runs as CSV'), {
    bom: true,
    columns: true,
  })
  expect(rows.map((row) => [row['array.rows'], row['check passed']])).toEqual([
    ['16', 'true'],
    ['32', 'true'],
  ])
})

it('builds a design with memories by mouse alone, and runs it', async () => {
  const { studio, page } = await open()
  await studio.button('New design').click()
  const places = { 'systolic-array': [520, 140], sram: [300, 140], dram: [100, 260] }
  for (const [type, [x, y]] of Object.entries(places)) {
    await page.locator(`[data-type=${type}]`).dragTo(page.locator('.vue-flow'), { targetPosition: { x, y } })
  }
  const port = (name: string) => page.locator(`[data-port="${name}"]`)
  await studio.drag(port('dram.out'), port('sram.in'))
  await studio.drag(port('sram.out'), port('systolic-array.pe'), async () => {
    const lit = await page
      .locator('.fits')
      .evaluateAll((ports) => ports.map((one) => one.getAttribute('data-port')))
    expect(lit).toEqual(['systolic-array.a', 'systolic-array.b'])
    await page.getByText('takes an arithmetic unit').waitFor()
  })
  await studio.drag(port('sram.out'), port('systolic-array.a'))
  await studio.drag(port('systolic-array.b'), port('sram.out'))
  await studio.drag(port('systolic-array.c'), port('dram.in'))
  expect(await page.locator('.vue-flow__edge').count()).toBe(4)
  await studio.simulate(1)
  await page.getByText('The check passed').waitFor()
  const [run] = JSON.parse(await studio.command('runs', '--json'))
  expect(run.wires[0]).toMatchObject({ from: 'dram', to: 'sram', bytes: 2 * 64 * 64 })
})

it('undoes edits from the schematic, the inspector and the text, back to the same bytes', async () => {
  const { studio, page, file } = await open(DESIGN)
  const saved = async () => {
    await studio.button('Save').click()
    await page.getByRole('img', { name: 'unsaved' }).waitFor({ state: 'detached' })
    return readFileSync(file, 'utf8')
  }
  await studio.drag(studio.block('dram'), [0, 90])
  await studio.block('array').click()
  await studio.set('rows', '8')
  await studio.set('Name of the block', 'grid')
  await studio.block('buffer').click()
  await page.keyboard.press('ControlOrMeta+c')
  await page.keyboard.press('ControlOrMeta+v')
  await studio.block('buffer2').waitFor()
  await studio.tab('Text').click()
  await retype(page, 'cols', '4', '2')
  await soon(() => studio.block('grid').getAttribute('class')).toContain('selected')
  const edited = await saved()
  for (const part of ['rows: 8', 'cols: 2', '-> grid.a', 'layout:', 'buffer2:', '# off chip', '# the engine'])
    expect(edited).toContain(part)

  await page.keyboard.press('ControlOrMeta+z')
  while (await studio.button('Undo').isEnabled()) await studio.button('Undo').click()
  expect(await saved()).toBe(DESIGN)
})

it('steps a 4×4 array forwards and back, and shows the right partial sums', async () => {
  const { studio, page } = await open(DESIGN)
  await studio.block('array').dblclick()
  const sumAfter = async (cycle: number) => {
    await page.locator(`[data-cycle="${cycle}"]`).waitFor()
    return Number(await page.locator('[data-register=sum]').innerText())
  }
  await sumAfter(0)
  await page.getByRole('img', { name: 'elements of the machine' }).focus()
  for (const key of ['ArrowDown', 'ArrowRight', 'ArrowRight']) await page.keyboard.press(`Shift+${key}`)
  // Element [1, 2] gets its first pair in cycle 4, and sums row 1 of a against column 2 of b.
  for (let cycle = 1; cycle <= 6; cycle++) await studio.button('Step').click()
  expect(await sumAfter(6)).toBe(5 * 5 + 6 * 17 + 7 * 31)
  await studio.button('Step back').click()
  expect(await sumAfter(5)).toBe(5 * 5 + 6 * 17)
  await page.getByLabel('Radix').selectOption('hex')
  await soon(() => page.locator('[data-register=sum]').innerText()).toBe('0x0000007F')
  await studio.button('Waveform of sum').click()
  await page.getByRole('region', { name: 'Waveforms' }).getByText('0x00000158').waitFor()
  await studio.button('Go to the end').click()
  expect(await sumAfter(10)).toBe(5 * 5 + 6 * 17 + 7 * 31 + 8 * 47)
  expect(String(await studio.downloaded(() => studio.button('VCD').click()))).toContain(
    `b${(720).toString(2)} `,
  )
  const archive = unzipSync(await studio.downloaded(() => studio.button('Export Verilog').click()))
  expect(
    Object.values(archive)
      .map((bytes) => Buffer.from(bytes).toString())
      .join(),
  ).toContain('endmodule')
})

it('shows what a system takes of its FPGA, and exports it with its warnings', async () => {
  const system = accelerator({ rows: 2, cols: 2 }, [256, 256, 256], {}, [{ op: 'gemm', m: 8, n: 8, k: 8 }])
  const { studio, page } = await open(
    JSON.stringify({ systole: 1, technology: 'artix7', device: 'XC7A35T', ...system }),
  )
  await studio.simulate(1)
  await page.getByText('4 of 90').first().waitFor()
  const archive = await studio.downloaded(async () => {
    await studio.menu('Run', 'Export the system as Verilog')
    await page.getByRole('dialog').getByText('the bus carries 16 B/cycle').waitFor()
    await page.keyboard.press('Escape')
  })
  expect(Object.keys(unzipSync(archive))).toEqual(expect.arrayContaining(['systole_system.v', 'program.hex']))
})

it('loses nothing to a reload in the middle of an edit, or to a restart', async () => {
  const { studio, page, file } = await open(DESIGN)
  await studio.tab('Text').click()
  await retype(page, 'cols', '4', '8 # half-typed')
  await page.keyboard.insertText('\n  oops: [')
  await page.getByText('last good state').waitFor()
  expect(await studio.block('array').count()).toBe(1)
  await page.getByRole('list', { name: 'Problems' }).getByText('not valid YAML').first().waitFor()
  await page.keyboard.type('xyz')
  await page.reload()
  await page.locator('.view-line', { hasText: 'oops: [xyz' }).waitFor()
  await page.getByRole('img', { name: 'unsaved' }).waitFor()

  // Once the database has it, the browser's own copy goes.
  await page.waitForFunction(() => localStorage.length === 0)
  await studio.stop()
  await (await studio.start()).locator('.view-line', { hasText: 'oops: [xyz' }).waitFor()
  expect(readFileSync(file, 'utf8')).toBe(DESIGN)
})

it('asks before it overwrites a file that has changed, and keeps variants', async () => {
  const { studio, page, file } = await open(DESIGN)
  await studio.set('clock', '250 MHz')
  writeFileSync(file, `${DESIGN}# theirs\n`)
  await studio.button('Save').click()
  await page.getByText('small.yaml has changed on disk').waitFor()
  await studio.button('Cancel').click()
  expect(readFileSync(file, 'utf8')).toContain('# theirs')
  await studio.button('Save').click()
  await studio.button('Overwrite').click()
  await soon(() => readFileSync(file, 'utf8')).toBe(`${DESIGN}clock: 250 MHz\n`)

  await studio.menu('File', 'Save as variant…')
  await page.getByRole('dialog').getByLabel('Name').fill('<b>slow</b>')
  await page.keyboard.press('Enter')
  await page.getByText('Saved the variant').waitFor()
  await studio.go('Start')
  await studio.button('Variants…').click()
  await page.getByRole('dialog').getByText('<b>slow</b>').click()
  await studio.button('Close <b>slow</b>').waitFor()
})

it('takes a dropped topology as the workload, and an operand from a file', async () => {
  const { studio, page } = await open(DESIGN)
  writeFileSync(join(studio.folder, 'a.csv'), '1,2,3,4\n5,6,7,8\n')
  await studio.button('Add a size, an option or an operand').click()
  await studio.choosing('a.csv', () => page.getByRole('menuitem', { name: 'a from a file' }).click())
  await soon(() => page.getByLabel('a', { exact: true }).inputValue()).toBe('a.csv')
  await studio.simulate(1)
  expect(JSON.parse(await studio.command('runs', '--json'))[0].macs).toBe(2 * 4 * 4)
  await studio.button('Full results').click()
  const outputs = Object.values(unzipSync(await studio.exported('Outputs as .csv')))
  expect(Buffer.from(outputs[0]).toString()).toMatch(new RegExp(`^${1 * 2 + 2 * 11 + 3 * 23 + 4 * 41},`))

  await studio.drop('net.csv', 'Layer, M, N, K,\nfirst, 8, 8, 8,\nsecond, 4, 4, 4,\n')
  await studio.tab('Workload').click()
  await soon(() =>
    page
      .getByLabel('Name of the op')
      .evaluateAll((inputs: HTMLInputElement[]) => inputs.map(({ value }) => value)),
  ).toEqual(['first', 'second'])
})
