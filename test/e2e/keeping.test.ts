// Nothing that the user has typed or set up is lost, and nothing is changed unasked.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { DESIGN, soon, useStudios } from './fixture.ts'

const open = useStudios()

it('keeps a half-typed value, the last good schematic and a run’s page through a reload', async () => {
  const { studio, page } = await open(DESIGN)
  await studio.block('buffer').click()
  const size = page.getByLabel('size', { exact: true })
  await size.fill('32 Ki')
  await page.reload()
  await soon(() => size.inputValue()).toBe('32 Ki')
  await page.keyboard.press('End')
  await page.keyboard.type('B\n')
  await soon(() => studio.block('buffer').innerText()).toContain('32 KiB')
  await page.keyboard.press('ControlOrMeta+z')
  await soon(() => studio.block('buffer').innerText()).toContain('16 KiB')

  await studio.simulate(1)
  await studio.button('Full results').click()
  await studio.button('Run again').dblclick()
  await page.getByRole('heading', { name: '#2 small' }).waitFor()
  await page.reload()
  await page.getByRole('heading', { name: '#2 small' }).waitFor()
  await page.getByText('2 saved runs').waitFor()

  await studio.go('Design')
  await studio.tab('Text').click()
  await page.locator('.view-line', { hasText: 'dram:' }).click()
  await page.keyboard.press('Home')
  await page.keyboard.insertText(' ')
  await page.reload()
  await page.getByText('last good state').waitFor()
  await studio.block('array').waitFor()
  await soon(() =>
    page.getByRole('list', { name: 'Problems' }).getByRole('listitem').allInnerTexts(),
  ).toEqual([expect.stringMatching(/mend the indent.*line 5/)])
})

it('gives an imported network a design of its own, writes out its ops, and deletes one op for a double click', async () => {
  const { studio, page } = await open(DESIGN)
  writeFileSync(
    join(studio.folder, 'net.csv'),
    'Layer, M, N, K,\nfirst, 8, 8, 8,\nsecond, 4, 4, 4,\nthird, 2, 2, 2,\n',
  )
  await studio.go('Start')
  await studio.choosing('net.csv', () => studio.button('Import a network…').click())
  await studio.button('Close net.csv').waitFor()
  expect(await page.getByRole('img', { name: 'unsaved' }).count()).toBe(1)
  await page.getByRole('combobox', { name: 'Workload' }).selectOption('A list of ops')
  const names = () =>
    page.getByLabel('Name of the op').evaluateAll((all: HTMLInputElement[]) => all.map(({ value }) => value))
  await soon(names).toEqual(['first', 'second', 'third'])
  await studio.button('Remove the op').first().dblclick()
  await soon(names).toEqual(['second', 'third'])
})

it('saves an example with its picture while its text cannot be read', async () => {
  const { studio, page } = await open()
  await studio.openExample('booth-filter')
  await studio.tab('Text').click()
  await page.locator('.view-line', { hasText: 'systole: 1' }).click()
  await page.keyboard.insertText(': ')
  await page.getByText('last good state').waitFor()
  await studio.choosing('mine.yaml', () => studio.button('Save').click())
  await page.getByRole('contentinfo').getByText('mine.yaml').waitFor()
  expect(readFileSync(join(studio.folder, 'test-card.png')).length).toBeGreaterThan(0)
})

it('names, renames and deletes variants, whose runs take their names', async () => {
  const { studio, page } = await open(DESIGN)
  const answer = async (dialog: RegExp, name: string) => {
    await page.getByRole('dialog', { name: dialog }).getByLabel('Name').fill(name)
    await page.keyboard.press('Enter')
  }
  await studio.menu('File', 'Save as variant…')
  await answer(/Save as/, 'wide')
  await studio.button('Close wide').waitFor()
  await studio.menu('File', 'Save as variant…')
  await answer(/Save as/, 'Wide')
  await page.getByText('Another variant is called').waitFor()
  await answer(/Save as/, 'wider')
  await studio.button('Close wider').waitFor()
  await studio.menu('File', 'Open a variant…')
  await studio.button('Rename wider').click()
  await answer(/Rename/, 'widest')
  await studio.button('Delete wide').click()
  await studio.button('Delete').click()
  await soon(() => page.getByRole('dialog').getByRole('listitem').allInnerTexts()).toEqual([
    expect.stringContaining('widest'),
  ])
  await studio.button('Close').click()
  await studio.simulate(1)
  expect(JSON.parse(await studio.command('runs', '--json'))[0].design).toBe('widest')
})

it('has working keys after the editor’s search, a readable menu, and changes that are like for like', async () => {
  const { studio, page } = await open(DESIGN)
  await studio.tab('Text').click()
  const line = page.locator('.view-line', { hasText: 'name: small' })
  await line.click({ button: 'right' })
  const menu = page.locator('.monaco-menu-container .monaco-scrollable-element')
  expect(await menu.evaluate((one) => getComputedStyle(one).backgroundColor)).toBe('rgb(255, 255, 255)')
  await page.keyboard.press('Escape')
  await line.click()
  await page.keyboard.press('ControlOrMeta+f')
  await page.keyboard.press('Escape')
  await page.keyboard.press('ControlOrMeta+Shift+Enter')
  await page.getByText('Run #1 is saved').waitFor()

  const live = page.getByRole('group', { name: 'Live estimate' })
  await studio.tab('Inspector').click()
  await studio.block('buffer').click()
  await page.getByLabel('Type of the block').selectOption('dram')
  await live
    .getByText(/× less/)
    .first()
    .waitFor()
  await studio.tab('Workload').click()
  await page.getByRole('combobox', { name: 'Workload' }).selectOption('resnet18')
  await soon(() => live.innerText()).not.toContain('against')

  await studio.block('array').click()
  await page.evaluate(() => {
    const clipboardData = new DataTransfer()
    clipboardData.setData(
      'text/plain',
      'systole: 1\nblocks: { far: { type: sram } }\nlayout: { far: [2400, 0] }',
    )
    document.dispatchEvent(new ClipboardEvent('paste', { clipboardData }))
  })
  const canvas = (await page.getByRole('region', { name: 'Schematic' }).boundingBox())!
  await soon(async () => (await studio.block('far').boundingBox())!.x).toBeLessThan(canvas.x + canvas.width)
})

it('steps an engine by keys at once, and keeps its zoom, waveforms and cycle', async () => {
  const { studio, page } = await open(`${DESIGN}  - { name: other, op: gemm, m: 4, n: 4, k: 9 }\n`)
  await studio.block('array').dblclick()
  await page.locator('[data-cycle="0"]').waitFor()
  for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight']) await page.keyboard.press(key)
  await page.locator('[data-cycle="3"]').waitFor()
  await studio.button('Zoom in').dblclick()
  const elementAtCorner = async () => {
    await page.getByRole('img', { name: 'elements of the machine' }).hover({ position: { x: 330, y: 40 } })
    return page.locator('.tip b').innerText()
  }
  const zoomed = await elementAtCorner()
  await studio.button('Waveform of sum').click()
  await page.locator('.waves .value').first().waitFor()
  expect(await elementAtCorner()).toBe(zoomed)

  const op = page.getByRole('combobox', { name: /^Op/ })
  await op.selectOption({ index: 1 })
  await page.locator('[data-cycle="0"]').waitFor()
  await page.locator('.waves .value').first().waitFor()
  await op.selectOption({ index: 0 })
  await studio.button('Schematic').click()
  await studio.block('array').dblclick()
  await page.reload()
  await page.locator('[data-cycle="3"]').waitFor()
  await page.locator('.waves .value').first().waitFor()
  expect(await elementAtCorner()).toBe(zoomed)
})

it("finds a solver's next activity and its true end", async () => {
  const { studio, page } = await open()
  await studio.openExample('sparse-solver')
  await studio.simulate(1)
  const [{ ops }] = JSON.parse(await studio.command('runs', '--json'))
  await page.keyboard.press('ControlOrMeta+i')
  await page.locator('[data-cycle="0"]').waitFor()
  const solve = ops.findIndex(({ op }: { op: string }) => op === 'solve')
  await page.getByRole('combobox', { name: /^Op/ }).selectOption({ index: solve })
  const end = String(ops[solve].cycles - ops[solve].stallCycles)
  await soon(() => page.getByLabel('Position in the op').getAttribute('max')).toBe(end)
  await studio.button('Next activity').click()
  await soon(async () =>
    Number(await page.locator('[data-cycle]').getAttribute('data-cycle')),
  ).toBeGreaterThan(100)
  await page.keyboard.press('End')
  await page.locator(`[data-cycle="${end}"]`).waitFor({ timeout: 60_000 })
})
