import { readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { extname, join, resolve } from 'node:path'

/** This module lies two folders down, both as a source (main/service) and built (out/main). */
export const PACKAGE_ROOT = resolve(import.meta.dirname, '..', '..')

export const VERSION: string = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')).version

export const WORKER_FILE = join(import.meta.dirname, `worker${extname(import.meta.filename)}`)

/** SYSTOLE_DB, or else a file in the user's data folder, which every front shares. */
export function defaultDatabase(): string {
  const { SYSTOLE_DB, APPDATA, XDG_DATA_HOME } = process.env
  if (SYSTOLE_DB) return SYSTOLE_DB
  if (process.platform === 'win32')
    return join(APPDATA || join(homedir(), 'AppData', 'Roaming'), 'Systole', 'systole.db')
  if (process.platform === 'darwin')
    return join(homedir(), 'Library', 'Application Support', 'Systole', 'systole.db')
  return join(XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'systole', 'systole.db')
}
