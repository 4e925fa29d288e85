// The window's speed in Chromium, from an input event to the frame that shows its effect.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Locator, Page } from 'playwright-core'
import { launchBrowser, Studio } from '../test/e2e/studio.ts'
import type { Benchmark, Measurement } from './harness.ts'

const TRIES = 7
const PLAY_SECONDS = 3

const design = (size: number, workload: string): string => `systole: 1
clock: 500 MHz
blocks:
  dram: { type: dram }
  buffer: { type: sram, size: 1 MiB }
  array: { type: systolic-array, rows: ${size}, cols: ${size} }
wires: [dram -> buffer, buffer -> array.a, buffer -> array.b, array.c -> buffer]
workload: ${workload}
`

/** Milliseconds from the event until the frame after `watched` has changed is painted. */
function respondIn(control: Locator, value: string | null, watched: string): Promise<number> {
  return control.evaluate(
    async (element: HTMLInputElement, [value, watched]) => {
      const textOf = (): unknown => watched && document.querySelector(watched)?.textContent
      const before = textOf()
      const start = performance.now()
      if (value === null) element.click()
      else {
        element.value = value
        for (const type of ['input', 'change']) element.dispatchEvent(new Event(type))
      }
      do await new Promise(requestAnimationFrame)
      while (watched && textOf() === before && performance.now() < start + 10_000)
      await new Promise((painted) => setTimeout(painted))
      return performance.now() - start
    },
    [value, watched] as const,
  )
}

async function median(
  page: Page,
  label: string,
  atMost: number,
  once: (index: number) => Promise<number>,
): Promise<Measurement> {
  const times: number[] = []
  for (let index = 0; index < TRIES; index++) {
    await page.waitForTimeout(400)
    times.push(await once(index))
  }
  times.sort((x, y) => x - y)
  return {
    label,
    value: times[TRIES >> 1],
    unit: 'ms',
    atMost,
    detail: `median of ${TRIES}; worst ${Math.round(times[TRIES - 1])} ms`,
  }
}

async function* liveFigures(studio: Studio): AsyncIterable<Measurement> {
  writeFileSync(join(studio.folder, 'live.yaml'), design(32, 'resnet50'))
  const page = await studio.start('live.yaml')
  await page.locator('[data-live=latency]').filter({ hasText: /\d/ }).waitFor()
  await studio.block('array').click()
  const rows = page.getByLabel('rows', { exact: true })
  yield await median(page, 'Live figures after an edit, ResNet-50 with memories', 100, (index) =>
    respondIn(rows, String(40 + 8 * index), '[data-live=area]'),
  )
}

async function* playing(studio: Studio): AsyncIterable<Measurement> {
  writeFileSync(join(studio.folder, 'large.yaml'), design(128, '[{ op: gemm, m: 2048, n: 128, k: 128 }]'))
  const page = await studio.start('large.yaml')
  await studio.block('array').dblclick()
  await page.getByRole('textbox', { name: 'Cycle' }).fill('400')
  await page.keyboard.press('Enter')
  await page.locator('[data-cycle="400"]').waitFor()
  await page.getByLabel('Speed').selectOption('60')
  await studio.button('Play').click()
  const shown = await page.locator('[data-cycle]').evaluate(async (heading, seconds) => {
    const cycles = new Set()
    for (
      const end = performance.now() + 1000 * seconds;
      performance.now() < end;
      cycles.add(heading.textContent)
    ) {
      await new Promise(requestAnimationFrame)
    }
    return cycles.size
  }, PLAY_SECONDS)
  yield {
    label: 'A 128×128 array playing at 60 cycles a second',
    value: shown / PLAY_SECONDS,
    unit: 'new frames/s',
    atLeast: 30,
  }
}

async function* manyRuns(studio: Studio): AsyncIterable<Measurement> {
  writeFileSync(join(studio.folder, 'many.yaml'), design(8, '[{ op: gemm, m: 500, n: 300, k: 700 }]'))
  const axes = ['array.rows=1..100', 'array.cols=1..100', 'array.dataflow=os,ws']
  await studio.command('sweep', 'many.yaml', ...axes.flatMap((axis) => ['--vary', axis]))
  const page = await studio.start()
  await studio.go('Compare')
  await page.getByText('20,000 of 20,000 runs').waitFor()
  const filter = page.getByLabel('Search or filter the runs')
  const axis = page.getByLabel('Y axis')
  yield await median(page, '20,000 runs: sort the table', 200, () =>
    respondIn(studio.button('Energy'), null, '[role=rowgroup]'),
  )
  yield await median(page, '20,000 runs: change an axis of the chart', 200, (index) =>
    respondIn(axis, index % 2 ? 'latency' : 'energy', ''),
  )
  yield await median(page, '20,000 runs: filter the table and the chart', 200, (index) =>
    respondIn(filter, `array.rows < ${99 - index}`, 'b[role=status]'),
  )
}

async function* arrayEditor(studio: Studio): AsyncGenerator<Measurement> {
  const file = join(studio.folder, 'array.yaml')
  writeFileSync(file, 'systole: 1\nblocks:\n  mine: { type: custom-array, preset: hexagonal }\n')
  const page = await studio.start(file)
  await page.getByRole('region', { name: 'Schematic' }).getByText('mine', { exact: true }).click()
  await page.getByRole('button', { name: 'Edit the array' }).click()
  await page.getByRole('button', { name: 'Pause' }).click()
  const space = page.getByRole('dialog').getByLabel('space', { exact: true })
  yield await median(page, "an edit of a custom array's space, until it is redrawn", 100, (index) =>
    respondIn(space, index % 2 === 0 ? '[m - k, n]' : '[m - k, n - k]', '.array-editor .facts'),
  )
}

export const benchmark: Benchmark = async function* () {
  const browser = await launchBrowser()
  try {
    for (const measure of [liveFigures, arrayEditor, playing, manyRuns]) {
      const studio = new Studio(browser)
      try {
        yield* measure(studio)
      } finally {
        await studio.dispose()
      }
    }
  } finally {
    await browser.close()
  }
}
