// The built product behind its web front, in a Chromium. The tests, the benchmark and the screenshots share it.
import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { chromium, type Browser, type BrowserContextOptions, type Locator, type Page } from 'playwright-core'
import { findProgram } from '../support/needs.ts'

const CLI = resolve(import.meta.dirname, '../../out/main/cli.js')
const BROWSERS = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'microsoft-edge']
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
]

export async function launchBrowser(): Promise<Browser> {
  const found = process.env.CHROME_PATH ?? BROWSERS.map(findProgram).find(Boolean)
  if (found) return chromium.launch({ executablePath: found, args: QUIET })
  // On macOS and Windows, Playwright knows where Chrome is installed.
  if (process.platform !== 'linux') return chromium.launch({ channel: 'chrome', args: QUIET })
  const { default: packaged } = await import('@sparticuz/chromium')
  return chromium.launch({ executablePath: await packaged.executablePath(), args: QUIET })
}

/** A studio with a folder and a database of its own, and one page on it. */
export class Studio {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'systole-studio-')))
  /** What the page reported as errors. */
  readonly errors: string[] = []
  page!: Page
  protected readonly options: BrowserContextOptions
  private readonly browser: Browser | undefined
  private server?: { child: ChildProcess; exited: Promise<unknown> }

  constructor(browser: Browser | undefined, options: BrowserContextOptions = {}) {
    this.browser = browser
    this.options = { viewport: { width: 1280, height: 720 }, ...options }
  }

  get env(): Record<string, string> {
    return { ...(process.env as Record<string, string>), SYSTOLE_DB: join(this.folder, '.runs.db') }
  }

  /** Each start has a new browser profile. */
  async start(...args: string[]): Promise<Page> {
    const url = await this.startServer(...args)
    return this.watch(await (await this.browser!.newContext(this.options)).newPage(), url)
  }

  /** Gives the address that it prints. */
  startServer(...args: string[]): Promise<string> {
    const child = this.spawn('studio', ...args, '--web', '--no-open')
    this.server = { child, exited: once(child, 'exit') }
    return new Promise((found, fail) => {
      child.stdout.on('data', (text) => /http:\S+/.test(text) && found(/http:\S+/.exec(text)![0]))
      void child.stderr.toArray().then((text) => fail(new Error(`the studio stopped: ${text.join('')}`)))
    })
  }

  async stopServer(): Promise<void> {
    this.server?.child.kill()
    await this.server?.exited
  }

  async stop(): Promise<void> {
    await this.page?.context().close()
    await this.stopServer()
  }

  protected async watch(page: Page, url?: string): Promise<Page> {
    this.page = page
    page.setDefaultTimeout(20_000)
    page.on('console', (message) => message.type() === 'error' && this.errors.push(message.text()))
    page.on('pageerror', (error) => this.errors.push(error.stack || error.message))
    if (url) await page.goto(url)
    await page.getByRole('navigation').waitFor()
    return page
  }

  async dispose(): Promise<void> {
    await this.stop()
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 })
  }

  /** Runs a command on the same database, and gives what it printed. */
  async command(...args: string[]): Promise<string> {
    const child = this.spawn(...args)
    const [output, errors, [status]] = await Promise.all([
      child.stdout.toArray(),
      child.stderr.toArray(),
      once(child, 'exit'),
    ])
    if (status !== 0) throw new Error(errors.join(''))
    return Buffer.concat(output).toString()
  }

  button(name: string | RegExp): Locator {
    return this.page.getByRole('button', { name, exact: true })
  }

  tab(name: string): Locator {
    return this.page.getByRole('tab', { name })
  }

  block(id: string): Locator {
    return this.page.locator(`.vue-flow__node[data-id="${id}"]`)
  }

  go(view: string): Promise<void> {
    return this.page.getByRole('navigation').getByRole('button', { name: view }).click()
  }

  async menu(title: string, item: string): Promise<void> {
    await this.page.getByRole('menuitem', { name: title }).click()
    await this.page.getByRole('menuitem', { name: item }).click()
  }

  /** Answers the file dialog that an action opens, with a path from the studio's folder. */
  async choosing(name: string, action: () => Promise<unknown>): Promise<void> {
    await action()
    await this.page.getByLabel('File name').fill(join(this.folder, name))
    await this.page
      .getByRole('dialog')
      .getByRole('button', { name: /^(Save|Open)$/ })
      .click()
  }

  async fillAxes(axes: Record<string, string>): Promise<void> {
    await this.button('Sweep…').click()
    for (const [index, [path, values]] of Object.entries(axes).entries()) {
      if (index > 0) await this.button('Add a parameter').click()
      await this.page.getByLabel(`Parameter ${index + 1}`, { exact: true }).fill(path)
      await this.page.getByLabel(`Values of parameter ${index + 1}`).fill(values)
    }
  }

  async openExample(name: string): Promise<void> {
    await this.go('Start')
    await this.page.getByLabel('Search the examples').fill(name)
    await this.page.getByRole('region', { name: 'Examples' }).getByText(name, { exact: true }).click()
    await this.page.locator('[data-live]').filter({ hasText: /\d/ }).first().waitFor()
  }

  /** Types into a field of the inspector. */
  async set(parameter: string, value: string): Promise<void> {
    await this.page
      .getByRole('group', { name: 'Inspector' })
      .getByLabel(parameter, { exact: true })
      .fill(value)
    await this.page.keyboard.press('Enter')
  }

  async simulate(expectedRun: number): Promise<void> {
    await this.button('Simulate').click()
    await this.page.getByText(`Run #${expectedRun} is saved`).waitFor({ timeout: 60_000 })
  }

  async drag(
    from: Locator,
    to: Locator | [dx: number, dy: number],
    meanwhile?: () => Promise<unknown>,
  ): Promise<void> {
    const middle = async (of: Locator): Promise<number[]> => {
      const { x, y, width, height } = (await of.boundingBox())!
      return [x + width / 2, y + height / 2]
    }
    const [x, y] = await middle(from)
    const [endX, endY] = Array.isArray(to) ? [x + to[0], y + to[1]] : await middle(to)
    await this.page.mouse.move(x, y)
    await this.page.mouse.down()
    await this.page.mouse.move(endX, endY, { steps: 4 })
    await meanwhile?.()
    await this.page.mouse.up()
  }

  async drop(name: string, text: string): Promise<void> {
    const dataTransfer = await this.page.evaluateHandle(
      (file) => {
        const transfer = new DataTransfer()
        transfer.items.add(new File([file.text], file.name))
        return transfer
      },
      { name, text },
    )
    await this.page.dispatchEvent('main', 'dragover', { dataTransfer })
    await this.page.getByText('Drop a design').dispatchEvent('drop', { dataTransfer })
  }

  /** The file that an action downloads. */
  async downloaded(action: () => Promise<unknown>): Promise<Buffer> {
    const [download] = await Promise.all([this.page.waitForEvent('download'), action()])
    return readFile(await download.path())
  }

  async exported(item: string, menu = 'Export'): Promise<Buffer> {
    await this.button(menu).click()
    return this.downloaded(() => this.page.getByRole('menuitem', { name: item }).click())
  }

  /** The report as a PDF. In a browser the user prints the HTML. */
  async printedReport(): Promise<Buffer> {
    const report = await this.page.context().newPage()
    await report.setContent(String(await this.exported('Report as HTML')))
    return report.pdf({ format: 'A4' })
  }

  private spawn(...args: string[]) {
    return spawn(process.execPath, [CLI, ...args], { cwd: this.folder, env: this.env })
  }
}
