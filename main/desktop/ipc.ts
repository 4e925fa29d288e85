import { ipcMain, type BrowserWindow } from 'electron'
import { z } from 'zod'
import { dispatch } from '../api/dispatch.ts'
import type { DesktopEvent, StudioApi } from '../api/types.ts'
import { chooseFiles, mayCloseUnsaved, savePdf } from './dialogs.ts'
import { installMenu } from './menu.ts'
import { isOwnPage } from './window.ts'

const word = z.string().max(200)
const CALL = z.object({ call: z.int(), method: word, args: z.unknown() })
const MENU = z
  .array(
    z.object({
      id: word,
      label: word,
      menu: word,
      keys: word.optional(),
      startsGroup: z.boolean().optional(),
    }),
  )
  .max(200)
const CHOICE = z.object({
  title: word,
  extensions: z.array(word).max(20),
  saveAs: z.string().max(4096).optional(),
})

/** Answers the preload script's calls, and gives back the way to tell the page of an event. */
export function connect(window: BrowserWindow, api: StudioApi): (event: DesktopEvent) => void {
  const contents = window.webContents
  const send = (event: DesktopEvent): void => {
    if (!contents.isDestroyed()) contents.send('event', event)
  }
  function handle<Value>(channel: string, schema: z.ZodType<Value>, act: (value: Value) => unknown): void {
    ipcMain.handle(channel, ({ sender, senderFrame }, value: unknown) => {
      const isTrusted = sender === contents && senderFrame?.parent === null && isOwnPage(senderFrame.url)
      if (!isTrusted) throw new Error('only the studio may call this')
      return act(schema.parse(value))
    })
  }

  const running = new Map<number, AbortController>()
  handle('call', CALL, async ({ call, method, args }) => {
    const stop = new AbortController()
    running.set(call, stop)
    const reply = await dispatch(api, method, args, {
      signal: stop.signal,
      onProgress: (progress) => stop.signal.aborted || send({ kind: 'progress', call, progress }),
    })
    if (running.get(call) === stop) running.delete(call)
    return reply
  })
  handle('cancel', z.int(), (call) => running.get(call)?.abort())
  // Nobody is left to take the results of a page that has been reloaded.
  contents.on('did-navigate', () => running.forEach((stop) => stop.abort()))

  handle('menu', MENU, (entries) => installMenu(entries, (id) => send({ kind: 'command', id })))
  handle('choose', CHOICE, (choice) => chooseFiles(window, choice))
  handle('pdf', z.object({ html: z.string(), name: word }), ({ html, name }) => savePdf(window, html, name))

  let isUnsaved = false
  handle('unsaved', z.boolean(), (value) => {
    isUnsaved = value
    if (process.platform === 'darwin') window.setDocumentEdited(value)
  })
  window.on('close', (event) => {
    if (isUnsaved && !mayCloseUnsaved(window)) event.preventDefault()
  })
  return send
}
