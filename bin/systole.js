#!/usr/bin/env node
// Starts the built command line. On a Node that is too old for better-sqlite3, it starts again under the packaged one.
import { spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import module from 'node:module'
import { constants } from 'node:os'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

const cli = new URL('../out/main/cli.js', import.meta.url)
const [major, minor] = process.versions.node.split('.').map(Number)

function fail(message) {
  console.error(`error: ${message}`)
  process.exit(2)
}

function packagedNode() {
  try {
    const require = module.createRequire(import.meta.url)
    const binary = join(dirname(require.resolve('node/package.json')), require('node/package.json').bin.node)
    return existsSync(binary) && binary !== process.execPath ? binary : undefined
  } catch {
    return undefined
  }
}

if (!existsSync(cli)) fail('Systole is not built yet; run "npm run build" in its folder')

if (major > 22 || (major === 22 && minor >= 12)) {
  module.enableCompileCache()
  await import(cli.href)
} else {
  const node =
    packagedNode() ??
    fail(`Systole needs Node 22.12 or later, and this is ${process.versions.node}; install Node 24`)
  // The channel closes if this process is killed outright, and the child then ends too.
  const child = spawn(node, [fileURLToPath(import.meta.url), ...process.argv.slice(2)], {
    stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
  })
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => child.kill(signal))
  child.on('error', (error) => fail(`cannot start ${node}: ${error.message}`))
  child.on('exit', (status, signal) => process.exit(status ?? 128 + constants.signals[signal]))
}

process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'))
process.channel?.unref()
