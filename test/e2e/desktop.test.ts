// The built main and preload scripts, joined by a stand-in for the electron module.
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { registerHooks } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it, vi } from 'vitest'
import type { DesktopBridge, DesktopEvent } from '../../main/api/types.ts'
import * as electron from './electron-stand-in.ts'

const { app, seen, user } = electron
const folder = mkdtempSync(join(tmpdir(), 'systole-desktop-'))
const source = { text: readFileSync('examples/edge-16x16.yaml', 'utf8') }
const events: DesktopEvent[] = []
let bridge: DesktopBridge
let window: electron.BrowserWindow

beforeAll(async () => {
  vi.stubEnv('SYSTOLE_DB', join(folder, 'runs.db'))
  const url = new URL('electron-stand-in.ts', import.meta.url).href
  registerHooks({
    resolve: (name, context, next) =>
      name === 'electron' ? { url, shortCircuit: true } : next(name, context),
  })
  await import(new URL('../../out/main/desktop.js', import.meta.url).href)
  await vi.waitFor(() => expect([seen.errors, seen.windows[0]?.url]).toEqual([[], 'app://systole/']))
  window = seen.windows[0]
  // A sandboxed preload script can require only this.
  const sandboxed = (name: string) =>
    name === 'electron' ? electron : expect.unreachable(`required ${name}`)
  new Function('require', readFileSync(String(window.options.webPreferences.preload), 'utf8'))(sandboxed)
  bridge = seen.exposed.systole as DesktopBridge
  bridge.listen((event) => events.push(event))
})

afterAll(async () => {
  const quit = once(app, 'quit')
  window.emit('closed')
  await quit
  rmSync(folder, { recursive: true })
})

it('opens a sandboxed window that cannot navigate, open others or gain permissions', () => {
  expect(window.options.webPreferences).toMatchObject({
    sandbox: true,
    contextIsolation: true,
    nodeIntegration: false,
  })
  const [preventDefault, grant] = [vi.fn(), vi.fn()]
  window.webContents.emit('will-navigate', { preventDefault })
  Reflect.apply(seen.permissions[0], null, [window.webContents, 'media', grant])
  expect(preventDefault).toHaveBeenCalled()
  expect(grant).toHaveBeenCalledWith(false)
  expect(window.webContents.openWindow?.()).toEqual({ action: 'deny' })
})

it('serves the page and its assets under a content policy, and nothing else', async () => {
  const get = (url: string) => seen.protocols.get('app')!({ url: new URL(url, window.url).href })
  const page = await get('/')
  expect(page.headers.get('content-security-policy')).toContain("default-src 'self'")
  expect((await get(/src="([^"]+)"/.exec(await page.text())![1])).headers.get('content-type')).toContain(
    'javascript',
  )
  for (const url of ['/assets/..%2f..%2fmain%2fcli.js', '/../main/cli.js', 'app://other/'])
    expect((await get(url)).status).toBe(404)
})

it('runs, steps and cancels through the bridge', async () => {
  expect(await bridge.call(1, 'run', { source, mode: 'simulate', seed: 1 })).toMatchObject({
    value: { run: 1, check: { passed: true } },
  })
  const frame = { target: { source, step: 0, seed: 1 }, cycle: 3, radix: 'hex', register: '', elements: [] }
  expect(await bridge.call(2, 'frame', frame)).toMatchObject({ value: { cycle: 3 } })
  const vary = ['rows', 'cols'].map((name) => ({ path: `array.${name}`, values: '1..200' }))
  const sweep = bridge.call(3, 'sweep', { sources: [source], vary, mode: 'estimate', seed: 1 })
  await vi.waitFor(
    () => expect(events).toContainEqual(expect.objectContaining({ kind: 'progress', call: 3 })),
    20_000,
  )
  await bridge.cancel(3)
  expect(await sweep).toMatchObject({ failure: { name: 'Cancelled' } })
})

it('checks the sender and the arguments of each call', async () => {
  const senders = [
    { sender: {}, senderFrame: { url: window.url, parent: null } },
    { sender: window.webContents, senderFrame: { url: 'app://other/', parent: null } },
    { sender: window.webContents, senderFrame: null },
  ]
  for (const handler of seen.channels.values()) {
    for (const sender of senders) expect(() => handler(sender, {})).toThrow('only the studio')
  }
  expect(await bridge.call(4, 'runs', { after: 'all' })).toMatchObject({
    failure: { message: expect.stringContaining('runs.after') },
  })
})

it('passes on menu commands, and the file of a second instance', async () => {
  await bridge.setMenu([{ id: 'save', label: 'Save', menu: 'File' }])
  seen.menu.find(({ label }) => label === 'File')!.submenu[0].click!()
  app.emit('second-instance', {}, [], folder, { design: join(folder, 'a.yaml') })
  await vi.waitFor(() =>
    expect(events.filter(({ kind }) => kind !== 'progress')).toEqual([
      { kind: 'command', id: 'save' },
      { kind: 'open', path: join(folder, 'a.yaml') },
    ]),
  )
})

it('saves a report as PDF, and asks before unsaved work is closed', async () => {
  Object.assign(user, { path: join(folder, 'report.pdf'), button: 1 })
  expect(await bridge.savePdf({ html: '<h1>Run</h1>', name: 'report.pdf' })).toBe(true)
  expect([readFileSync(user.path, 'utf8'), seen.windows.length]).toEqual(['printed <h1>Run</h1>', 1])
  const preventDefault = vi.fn()
  window.emit('close', { preventDefault })
  await bridge.setUnsaved(true)
  window.emit('close', { preventDefault })
  expect(preventDefault).toHaveBeenCalledOnce()
})
