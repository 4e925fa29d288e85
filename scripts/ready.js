// Installs the dependencies if they are missing or out of date, and builds if a source is newer than the build.
// It runs before anything is installed, so it uses only what Node 20 has.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const root = join(dirname(fileURLToPath(import.meta.url)), '..')
const SOURCES = ['core', 'db', 'main', 'preload', 'renderer', 'electron.vite.config.ts', 'package.json']
const BUILT = ['out/main/cli.js', 'out/preload/index.cjs', 'out/renderer/index.html']

function npm(doing, ...args) {
  console.error(`${doing}…`)
  // Standard output is kept for the command that follows.
  const options = { cwd: root, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' }
  const { status } = spawnSync('npm', args, options)
  if (status !== 0) process.exit(status ?? 1)
}

function changedAt(path) {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0
  return Math.max(0, ...readdirSync(path).map((name) => changedAt(join(path, name))))
}

/** npm keeps its own copy of the lock file for what it has installed. */
function isInstalled() {
  const packagesIn = (file) =>
    existsSync(join(root, file)) ? JSON.parse(readFileSync(join(root, file), 'utf8')).packages : {}
  const installed = packagesIn('node_modules/.package-lock.json')
  return Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
  )
}

if (!isInstalled()) npm('Installing', 'ci', '--include=dev', '--no-audit', '--no-fund', '--loglevel=error')
const times = (paths) => paths.map((path) => changedAt(join(root, path)))
if (Math.max(...times(SOURCES)) > Math.min(...times(BUILT))) npm('Building', 'run', 'build', '--silent')
