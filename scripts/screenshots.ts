// Makes the pictures in docs/images from the built studio: node scripts/screenshots.ts
// Given a folder, it writes every view there instead, at both sizes and in both themes.
import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { launchBrowser, Studio } from '../test/e2e/studio.ts'
import { tour } from '../test/e2e/tour.ts'

const IN_THE_GUIDE = ['start', 'design', 'inside', 'unit', 'results', 'compare', 'side-by-side', 'sweep']
const [reviewFolder] = process.argv.slice(2)
const folder = reviewFolder ?? join(import.meta.dirname, '../docs/images')
const sizes = reviewFolder
  ? [
      [1280, 720],
      [1920, 1080],
    ]
  : [[1600, 860]]
const themes = reviewFolder ? (['light', 'dark'] as const) : (['light'] as const)

mkdirSync(folder, { recursive: true })
const browser = await launchBrowser()
for (const [width, height] of sizes) {
  const studio = new Studio(browser, { viewport: { width, height } })
  try {
    const page = await studio.start()
    for await (const view of tour(studio)) {
      if (!reviewFolder && !IN_THE_GUIDE.includes(view)) continue
      await page.mouse.move(0, 0)
      for (const colorScheme of themes) {
        await page.emulateMedia({ colorScheme })
        await page.waitForTimeout(400)
        await page.screenshot({
          path: join(folder, reviewFolder ? `${view}-${width}-${colorScheme}.png` : `${view}.png`),
        })
      }
    }
  } finally {
    for (const error of studio.errors) console.error(error)
    await studio.dispose()
  }
}
await browser.close()
