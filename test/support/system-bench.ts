import { expect, type TestContext } from 'vitest'
import { exportSystem, type SystemExport } from '../../core/hardware/export.ts'
import { jobOf, simulated, type Written } from './run.ts'
import { run } from './verilog.ts'

export const exported = (design: Written) => exportSystem(jobOf(design))

/** Compiles an exported system for Icarus, and gives what runs it. */
export function benchOf(context: TestContext, system: SystemExport) {
  const sources = system.files.slice(0, 2).map(({ name }) => name)
  expect(run(context, system, 'iverilog', '-Wall', '-o', 'bench', ...sources)).toBe('')
  return (...options: string[]) => run(context, system, 'vvp', 'bench', ...options)
}

/** Holds the Verilog to Systole's values and bytes, and gives its cycles. */
export function measured(context: TestContext, design: Written) {
  const result = simulated(design)
  const system = exported(design)
  const bench = benchOf(context, system)
  const printed = bench('+totals')
  expect(printed).toMatch(/^PASS/m)
  const [read, written, , , cycles] = [...printed.matchAll(/\d+/g)].map(Number)
  const { bytesRead, bytesWritten } = result.blocks.dram.stats
  expect([read, written]).toEqual([bytesRead, bytesWritten])
  return { result, cycles, notes: system.notes, bench }
}

/** Holds it to Systole's cycles too, within 3 %. */
export function holdToSystole(context: TestContext, design: Written) {
  const found = measured(context, design)
  expect(Math.abs(found.cycles / found.result.cycles - 1)).toBeLessThanOrEqual(0.03)
  return found
}
