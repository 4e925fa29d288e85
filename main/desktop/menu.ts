import { Menu, type MenuItemConstructorOptions } from 'electron'
import type { MenuEntry } from '../api/types.ts'

const SEPARATOR = { type: 'separator' } as const

/** What the system does for any window. On macOS, copy and paste work only through such items. */
const STANDARD: Partial<Record<string, MenuItemConstructorOptions[]>> = {
  File: process.platform === 'darwin' ? [] : [SEPARATOR, { role: 'quit' }],
  Edit: [SEPARATOR, { role: 'cut' }, { role: 'copy' }, { role: 'paste' }, { role: 'selectAll' }],
  View: [
    SEPARATOR,
    { role: 'resetZoom' },
    { role: 'zoomIn' },
    { role: 'zoomOut' },
    { role: 'togglefullscreen' },
  ],
}

/** The native menus hold the window's own commands. */
export function installMenu(entries: MenuEntry[], run: (id: string) => void): void {
  const menus = [...Map.groupBy(entries, ({ menu }) => menu)].map(([title, own]) => ({
    label: title,
    submenu: [
      ...own.flatMap(({ id, label, keys, startsGroup }): MenuItemConstructorOptions[] => [
        ...(startsGroup ? [SEPARATOR] : []),
        // The page handles the keys, so the menu only shows them.
        { label, accelerator: keys, registerAccelerator: false, click: () => run(id) },
      ]),
      ...(STANDARD[title] ?? []),
    ],
  }))
  const onMac: MenuItemConstructorOptions[] = [{ role: 'appMenu' }, ...menus, { role: 'windowMenu' }]
  Menu.setApplicationMenu(Menu.buildFromTemplate(process.platform === 'darwin' ? onMac : menus))
}
