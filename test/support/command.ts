import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { PACKAGE_ROOT } from '../../main/service/paths.ts'

export const SYSTOLE = [process.execPath, join(PACKAGE_ROOT, 'bin', 'systole.js')]
export const EDGE = join(PACKAGE_ROOT, 'examples', 'edge-16x16.yaml')

/** A user's folder, with a space and an accent in its path, and a database of its own. It ends with the test. */
export class Folder {
  readonly path = mkdtempSync(join(tmpdir(), 'systole tést '))
  readonly database = this.file('runs.db')
  env: NodeJS.ProcessEnv = { ...process.env, SYSTOLE_DB: this.database, DISPLAY: '', WAYLAND_DISPLAY: '' }

  constructor(files: Record<string, string | Uint8Array> = {}) {
    onTestFinished(() => rmSync(this.path, { recursive: true, force: true }))
    for (const [name, contents] of Object.entries(files)) this.write(name, contents)
  }

  file(name: string) {
    return join(this.path, name)
  }

  write(name: string, contents: string | Uint8Array) {
    mkdirSync(dirname(this.file(name)), { recursive: true })
    writeFileSync(this.file(name), contents)
  }

  read(name: string) {
    return readFileSync(this.file(name), 'utf8')
  }

  /** Starts any program here. `seen` grows as it prints. */
  start([program, ...args]: string[]) {
    const child = spawn(program, args, { cwd: this.path, env: this.env, stdio: ['ignore', 'pipe', 'pipe'] })
    const seen = { stdout: '', stderr: '' }
    child.stdout.setEncoding('utf8').on('data', (text) => (seen.stdout += text))
    child.stderr.setEncoding('utf8').on('data', (text) => (seen.stderr += text))
    onTestFinished(() => void child.kill())
    const ended = once(child, 'close').then(([status, signal]) => ({ status: status ?? signal, ...seen }))
    return { child, seen, ended }
  }

  /** Any program, which must succeed. */
  async succeed(command: string[]) {
    const { status, stdout, stderr } = await this.start(command).ended
    expect(status, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0)
    return stdout
  }

  /** The built command, whatever its status. */
  attempt(...args: string[]) {
    return this.start([...SYSTOLE, ...args]).ended
  }

  systole(...args: string[]) {
    return this.succeed([...SYSTOLE, ...args])
  }

  async json(...args: string[]) {
    return JSON.parse(await this.systole(...args, '--json'))
  }
}

/** Exit status 2, the message on standard error, no result and no stack trace. */
export function expectRefused(ended: { status: unknown; stdout: string; stderr: string }, message: RegExp) {
  expect(ended.stderr).toMatch(message)
  expect(ended.stderr).not.toMatch(/^\s+at /m)
  expect(ended).toMatchObject({ status: 2, stdout: '' })
}

/** Waits for a state, however long a busy machine takes to reach it. */
export async function until(isReached: () => unknown) {
  await expect.poll(async () => Boolean(await isReached()), { timeout: 100_000, interval: 20 }).toBe(true)
}
