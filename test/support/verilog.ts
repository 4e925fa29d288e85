import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, type TestContext } from 'vitest'
import type { VerilogExport } from '../../core/netlist/verilog.ts'
import { needProgram } from './needs.ts'

const folders = new WeakMap<TestContext, string>()

/** One for each test, which ends with it. */
function folderOf(context: TestContext): string {
  const known = folders.get(context)
  if (known) return known
  const folder = mkdtempSync(join(tmpdir(), 'systole-verilog-'))
  context.onTestFinished(() => rmSync(folder, { recursive: true }))
  folders.set(context, folder)
  return folder
}

/** What the program printed. It must succeed. */
export function run(
  context: TestContext,
  { files }: VerilogExport,
  program: string,
  ...args: string[]
): string {
  const folder = folderOf(context)
  for (const { name, text } of files) writeFileSync(join(folder, name), text)
  const { status, stdout, stderr } = spawnSync(needProgram(context, program), args, {
    cwd: folder,
    encoding: 'utf8',
  })
  expect(status, stdout + stderr).toBe(0)
  return stdout + stderr
}

export function icarus(context: TestContext, exported: VerilogExport, ...options: string[]): string {
  expect(
    run(
      context,
      exported,
      'iverilog',
      '-Wall',
      '-o',
      'bench',
      ...options,
      ...exported.files.map(({ name }) => name),
    ),
  ).toBe('')
  return run(context, exported, 'vvp', 'bench')
}

/** Verilator's warnings on the design. Its modules share one file, so they cannot all have its name. */
export function lint(context: TestContext, exported: VerilogExport): string {
  return run(
    context,
    exported,
    'verilator',
    '--lint-only',
    '-Wall',
    '-Wno-DECLFILENAME',
    exported.files[0].name,
  )
}
