// As much of Electron as the shell calls. It records what it is told, and runs nothing of Chromium's.
import { EventEmitter } from 'node:events'
import { readFileSync } from 'node:fs'

type Handler = (...args: never[]) => unknown

export const seen = {
  schemes: [] as unknown[],
  protocols: new Map<string, (request: { url: string }) => Promise<Response>>(),
  channels: new Map<string, (event: unknown, value: unknown) => unknown>(),
  permissions: [] as Handler[],
  windows: [] as BrowserWindow[],
  menu: [] as { label: string; submenu: { label?: string; click?(): void }[] }[],
  errors: [] as string[],
  exposed: {} as Record<string, unknown>,
}

/** What the user does in the next dialog. */
export const user = { button: 0, path: '' }

export const app = Object.assign(new EventEmitter(), {
  isPackaged: false,
  requestSingleInstanceLock: () => true,
  whenReady: async () => undefined,
  quit: () => app.emit('quit'),
  exit: () => app.emit('quit'),
})

export class BrowserWindow extends EventEmitter {
  readonly options: { webPreferences: Record<string, unknown> }
  url = ''
  readonly webContents = Object.assign(new EventEmitter(), {
    openWindow: undefined as Handler | undefined,
    setWindowOpenHandler: (handler: Handler) => (this.webContents.openWindow = handler),
    isDestroyed: () => false,
    send: (channel: string, value: unknown) => ipcRenderer.emit(channel, {}, structuredClone(value)),
    printToPDF: async () => Buffer.from(`printed ${this.url}`),
  })

  constructor(options: BrowserWindow['options']) {
    super()
    this.options = options
    seen.windows.push(this)
    app.emit('web-contents-created', {}, this.webContents)
  }

  loadURL = async (url: string) => void (this.url = url)
  loadFile = async (path: string) => void (this.url = readFileSync(path, 'utf8'))
  isDestroyed = () => false
  isMinimized = () => false
  focus = () => undefined
  setDocumentEdited = () => undefined
  destroy = () => seen.windows.splice(seen.windows.indexOf(this), 1)
}

export const protocol = {
  registerSchemesAsPrivileged: (schemes: unknown[]) => seen.schemes.push(...schemes),
  handle: seen.protocols.set.bind(seen.protocols),
}
export const session = {
  defaultSession: {
    setPermissionRequestHandler: (handler: Handler) => seen.permissions.push(handler),
    setPermissionCheckHandler: (handler: Handler) => seen.permissions.push(handler),
  },
}
export const nativeTheme = { shouldUseDarkColors: false }
export const Menu = {
  buildFromTemplate: (template: unknown) => template,
  setApplicationMenu: (menu: typeof seen.menu) => (seen.menu = menu),
}
export const dialog = {
  showErrorBox: (_: string, message: string) => seen.errors.push(message),
  showMessageBoxSync: () => user.button,
  showOpenDialog: async () => ({ canceled: false, filePaths: [user.path] }),
  showSaveDialog: async () => ({ canceled: false, filePath: user.path }),
}
export const ipcMain = { handle: seen.channels.set.bind(seen.channels) }

export const ipcRenderer = Object.assign(new EventEmitter(), {
  async invoke(channel: string, value: unknown) {
    const [{ webContents, url }] = seen.windows
    const event = { sender: webContents, senderFrame: { url, parent: null } }
    return structuredClone(await seen.channels.get(channel)!(event, structuredClone(value)))
  },
})
export const contextBridge = {
  exposeInMainWorld: (name: string, value: unknown) => (seen.exposed[name] = value),
}
export const webUtils = { getPathForFile: () => '' }
