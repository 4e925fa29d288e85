// Makes the pictures in docs/images from the built desktop app. It needs an X display with a window manager, xdotool
// and ImageMagick: xvfb-run -s '-screen 0 1700x1000x24' sh -c 'openbox & node scripts/screenshots.ts'
// Given a folder, it writes every view there instead, from the web front, at two sizes and in both themes.
import { execFileSync } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { DesktopStudio, nativeWindow } from '../test/e2e/desktop.ts'
import { launchBrowser, Studio } from '../test/e2e/studio.ts'
import { tour } from '../test/e2e/tour.ts'

const IMAGES = join(import.meta.dirname, '../docs/images')
const IN_THE_MANUAL = ['start', 'compare', 'side-by-side', 'design', 'results', 'sweep', 'unit', 'inside']
const REVIEW_SIZES = [
  { width: 1280, height: 720 },
  { width: 1920, height: 1080 },
]

async function using(studio: Studio, work: () => Promise<void>): Promise<void> {
  try {
    await studio.start()
    await work()
  } finally {
    for (const error of studio.errors) console.error(error)
    await studio.dispose()
  }
}

async function settle({ page }: Studio, colorScheme: 'light' | 'dark'): Promise<void> {
  await page.mouse.move(0, 0)
  await page.emulateMedia({ colorScheme })
  await page.waitForTimeout(600)
}

async function forTheManual(): Promise<void> {
  const studio = new DesktopStudio(undefined, { viewport: { width: 1600, height: 860 } })
  await using(studio, async () => {
    for await (const view of tour(studio)) {
      if (!IN_THE_MANUAL.includes(view)) continue
      await settle(studio, 'light')
      await studio.page.screenshot({ path: join(IMAGES, `${view}.png`) })
      if (view === IN_THE_MANUAL.at(-1)) break
    }
  })
}

/** The whole window, with its frame and its menus. */
async function forTheReadme(): Promise<void> {
  const studio = new DesktopStudio(undefined, { viewport: { width: 1500, height: 820 } })
  await using(studio, async () => {
    await studio.openExample('fashion')
    await studio.simulate(1)
    await studio.tab('Text').click()
    await studio.page.getByLabel('Shade the blocks').selectOption('energy')
    await settle(studio, 'light')
    execFileSync('import', [
      '-frame',
      '-window',
      nativeWindow('· Systole'),
      '-strip',
      join(IMAGES, 'desktop.png'),
    ])
  })
}

async function forReview(folder: string): Promise<void> {
  mkdirSync(folder, { recursive: true })
  const browser = await launchBrowser()
  for (const viewport of REVIEW_SIZES) {
    const studio = new Studio(browser, { viewport })
    await using(studio, async () => {
      for await (const view of tour(studio)) {
        for (const theme of ['light', 'dark'] as const) {
          await settle(studio, theme)
          await studio.page.screenshot({ path: join(folder, `${view}-${viewport.width}-${theme}.png`) })
        }
      }
    })
  }
  await browser.close()
}

const [reviewFolder] = process.argv.slice(2)
if (reviewFolder) await forReview(reviewFolder)
else {
  await forTheManual()
  await forTheReadme()
}
