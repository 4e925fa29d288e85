// What the benchmarks of exported systems share.
import { execFileSync, spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Job } from '../core/mapping/job.ts'
import type { VerilogExport } from '../core/netlist/verilog.ts'
import { sha256 } from '../db/packing.ts'
import { jobOf } from './product.ts'

export function jobFor(design: object): Job {
  return jobOf(JSON.stringify({ systole: 1, ...design }))
}

export function isMissing(program: string): boolean {
  const { error } = spawnSync(program, ['-V'])
  if (error) console.log(`  skipped: ${program} is not installed`)
  return error !== undefined
}

/** A temporary folder with these files. It is named after the Verilog, so what tools made of that is found again. */
export function folderWith({ files }: VerilogExport, purpose: string): string {
  const folder = join(tmpdir(), `systole-${purpose}-${sha256(files[0].text + files[1].text).slice(0, 12)}`)
  mkdirSync(folder, { recursive: true })
  for (const { name, text } of files) writeFileSync(join(folder, name), text)
  return folder
}

export function runIn(cwd: string, program: string, ...args: string[]): string {
  return execFileSync(program, args, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 28 })
}

/** The value below which this share of them lie. */
export function quantile(values: number[], share: number): number {
  const sorted = values.toSorted((x, y) => x - y)
  const at = share * (sorted.length - 1)
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2
}
