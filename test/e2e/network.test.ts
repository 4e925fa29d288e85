import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { EXAMPLES_FOLDER } from '../../main/service/examples.ts'
import { useStudios } from './fixture.ts'

const open = useStudios()

const DESIGN = `systole: 1
blocks:
  mac: { type: mac, input: int4 }
  array: { type: systolic-array, rows: 16, cols: 16 }
  vector: { type: vector-unit }
wires: [mac -> array.pe]
`

test('a model is dropped with its inputs and labels, and its run shows what int4 does to it', async () => {
  const { page, studio } = await open(DESIGN)
  const files = ['fashion.onnx', 'fashion-pictures.npy', 'fashion-labels.npy'].map((name) => ({
    name,
    base64: readFileSync(join(EXAMPLES_FOLDER, name), 'base64'),
  }))
  const dataTransfer = await page.evaluateHandle((dropped) => {
    const transfer = new DataTransfer()
    for (const { name, base64 } of dropped)
      transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name))
    return transfer
  }, files)
  await page.dispatchEvent('main', 'dragover', { dataTransfer })
  await page.getByText('Drop a design').dispatchEvent('drop', { dataTransfer })
  for (const { name } of files.slice(1)) {
    await page.getByText(`Use ${name} in`).waitFor()
    await studio.button('Use').click()
  }
  await studio.tab('Workload').click()
  await studio.button('Change its labels…').waitFor()

  await studio.simulate(1)
  await studio.button('Full results').click()
  await page.getByRole('heading', { name: 'The network, by energy' }).waitFor()
  expect(await page.getByRole('region', { name: 'Totals' }).textContent()).toMatch(/Accuracy\s*\d+/)
  expect(await page.getByRole('group', { name: 'Samples that changed class' }).textContent()).toContain(
    'now wrong',
  )
})
