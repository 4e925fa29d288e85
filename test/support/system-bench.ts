import { expect, type TestContext } from 'vitest'
import { exportSystem, type SystemExport } from '../../core/hardware/export.ts'
import { jobOf, simulated, type Written } from './run.ts'
import { run } from './verilog.ts'

/** The controller's pipeline, which Systole leaves out, and which only a very short run shows. */
const PIPELINE_CYCLES = 5

export const exported = (design: Written) => exportSystem(jobOf(design))

/** Compiles an exported system for Icarus, and gives what runs it. */
export function benchOf(context: TestContext, system: SystemExport) {
  const sources = system.files.slice(0, 2).map(({ name }) => name)
  expect(run(context, system, 'iverilog', '-Wall', '-o', 'bench', ...sources)).toBe('')
  return (...options: string[]) => run(context, system, 'vvp', 'bench', ...options)
}

/** Holds the Verilog to Systole's values; and to its bytes and its cycles, unless the export warns of them. */
export function holdToSystole(context: TestContext, design: Written) {
  const result = simulated(design)
  const system = exported(design)
  const bench = benchOf(context, system)
  const printed = bench('+totals')
  expect(printed).toMatch(/^PASS/m)
  const [read, written, , , cycles] = [...printed.matchAll(/\d+/g)].map(Number)
  const warnsOf = (what: RegExp) => system.notes.some((note) => what.test(note))
  const { bytesRead, bytesWritten } = result.blocks.dram.stats
  if (!warnsOf(/bytes/)) expect([read, written]).toEqual([bytesRead, bytesWritten])
  if (!warnsOf(/cycles|latency/))
    expect(Math.abs(cycles - result.cycles)).toBeLessThanOrEqual(
      Math.max(PIPELINE_CYCLES, 0.03 * result.cycles),
    )
  return { result, notes: system.notes, bench }
}
