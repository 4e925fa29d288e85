import type { Studio } from './studio.ts'

/** Goes through every view as a newcomer would, and stops at each with its name. */
export async function* tour(studio: Studio): AsyncIterable<string> {
  const { page } = studio
  yield 'start'
  await studio.go('Compare')
  await studio.button('Run an example sweep').waitFor()
  yield 'compare-empty'
  await studio.button('Run an example sweep').click()
  await page.getByText('The sweep is done').waitFor({ timeout: 60_000 })
  await studio.button('Dismiss').click()
  const runs = Number((await page.getByText(/saved runs/).innerText()).replace(/\D/g, ''))
  yield 'compare'
  await studio.tab('Parallel coordinates').click()
  await studio.drag(page.locator('[data-axis=latency]'), [0, 140])
  yield 'parallel'
  await studio.button('Clear the brush').click()
  await studio.tab('Trade-off').click()
  for (const index of [0, 1, 4]) await page.getByLabel('Tick run').nth(index).check()
  await studio.button('Side by side').click()
  await page.locator('.line-insert').first().waitFor({ state: 'attached' })
  yield 'side-by-side'

  await studio.openExample('edge-16x16')
  await studio.block('array').click()
  yield 'inspector'
  await studio.simulate(runs + 1)
  await studio.tab('Text').click()
  await page.getByLabel('Shade the blocks').selectOption('energy')
  yield 'design'
  await studio.button('Full results').click()
  await page.getByRole('img', { name: 'Roofline' }).waitFor()
  yield 'results'
  await studio.button('Back').click()
  await studio.button('Sweep…').click()
  await page.getByRole('dialog').waitFor()
  yield 'sweep'
  await studio.tab('Search').click()
  yield 'search'
  await page.keyboard.press('Escape')

  await studio.block('mac').dblclick()
  await page.getByText('Dot diagram').waitFor()
  yield 'unit'
  await studio.button('Schematic').click()
  await studio.block('dram').dblclick()
  await page.getByText('Traffic of dram').waitFor()
  yield 'memory'
  await studio.button('Schematic').click()
  await studio.tab('Inspector').click()
  await studio.block('array').click()
  await studio.set('rows', '4')
  await studio.set('cols', '8')
  await studio.button('Look inside').click()
  await page.getByRole('textbox', { name: 'Cycle' }).fill('10')
  await page.keyboard.press('Enter')
  await page.locator('[data-cycle="10"]').waitFor()
  for (const index of [0, 1])
    await page
      .getByRole('button', { name: /^Waveform of/ })
      .nth(index)
      .click()
  await page.locator('.waves .value').first().waitFor()
  yield 'inside'
  await studio.button('Schematic').click()

  await studio.block('array').click({ position: { x: 80, y: 20 } })
  await page.keyboard.press('Escape')
  await studio.set('clock', '500 furlongs')
  await page.getByRole('list', { name: 'Problems' }).getByText('furlongs').waitFor()
  yield 'problems'
  await page.keyboard.press('ControlOrMeta+k')
  await page.getByRole('dialog').waitFor()
  yield 'commands'
  await page.keyboard.type('save as\n')
  await page.getByText('Nothing here ends in').waitFor()
  yield 'save'
  await page.keyboard.press('Escape')
  await studio.go('Published figures')
  await page.getByRole('table').first().waitFor()
  yield 'published'
}
