import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { BrowserWindow, dialog } from 'electron'
import type { FileChoice } from '../api/types.ts'
import { writeAtomically } from '../service/files.ts'
import { LOCKED_DOWN } from './window.ts'

export async function chooseFiles(
  window: BrowserWindow,
  { title, extensions, saveAs }: FileChoice,
): Promise<string[]> {
  const filters = [{ name: extensions.join(', '), extensions }]
  if (saveAs === undefined) {
    const { filePaths } = await dialog.showOpenDialog(window, {
      title,
      filters,
      properties: ['openFile', 'multiSelections'],
    })
    return filePaths
  }
  const { canceled, filePath } = await dialog.showSaveDialog(window, {
    title,
    filters,
    defaultPath: saveAs,
    properties: ['createDirectory', 'showOverwriteConfirmation'],
  })
  return canceled ? [] : [filePath]
}

/** Prints a report in a hidden window that runs no script. */
export async function savePdf(window: BrowserWindow, html: string, name: string): Promise<boolean> {
  const [path] = await chooseFiles(window, {
    title: 'Save the report',
    extensions: ['pdf'],
    saveAs: basename(name),
  })
  if (!path) return false
  // A data URL is limited to 2 MB, which a report can pass.
  const folder = await mkdtemp(join(tmpdir(), 'systole-'))
  const printer = new BrowserWindow({ show: false, webPreferences: { ...LOCKED_DOWN, javascript: false } })
  try {
    await writeFile(join(folder, 'report.html'), html)
    await printer.loadFile(join(folder, 'report.html'))
    await writeAtomically(
      path,
      await printer.webContents.printToPDF({ pageSize: 'A4', printBackground: true }),
    )
    return true
  } finally {
    printer.destroy()
    await rm(folder, { recursive: true, force: true })
  }
}

export function mayCloseUnsaved(window: BrowserWindow): boolean {
  const answer = dialog.showMessageBoxSync(window, {
    type: 'question',
    message: 'Some designs have changes that are not saved to a file.',
    detail: 'Systole keeps them, and opens them again the next time that it starts.',
    buttons: ['Close', 'Cancel'],
    defaultId: 1,
    cancelId: 1,
  })
  return answer === 0
}
