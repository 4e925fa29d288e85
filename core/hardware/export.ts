/** A design as a whole accelerator: its Verilog, and the program, the data and the testbench of its workload. */
import type { Job } from '../mapping/job.ts'
import { verilogFiles, type VerilogExport } from '../netlist/verilog.ts'
import { DEFAULT_SEED } from '../numeric/random.ts'
import type { Circuit } from '../rtl/circuit.ts'
import { circuitLines } from '../rtl/verilog.ts'
import { acceleratorOf, type Accelerator } from './accelerator.ts'
import { circuitOf, CLOCKING } from './circuit/index.ts'
import { formatOf } from './descriptors.ts'
import { headerText } from './header.ts'
import { listingsOf } from './listings.ts'
import { pageText } from './page.ts'
import { compile } from './program/compile.ts'
import { testbenchLines } from './testbench.ts'

const TOP = 'systole_system'

export interface SystemExport extends VerilogExport {
  /** Where the hardware differs from the design as Systole runs it. */
  notes: string[]
}

function designLines({ grid }: Accelerator, circuit: Circuit): string[] {
  return [
    '// Written by Systole. A whole accelerator; the page beside it gives its ports, its registers and how to start it.',
    '// The top module comes last.',
    '/* verilator lint_off DECLFILENAME */',
    ...circuitLines(TOP, circuit, grid.mac, CLOCKING),
  ]
}

/** Throws an InputError, which names the block or the op, for what cannot be exported. */
export function exportSystem(job: Job, seed = DEFAULT_SEED): SystemExport {
  const accelerator = acceleratorOf(job.system)
  const format = formatOf(accelerator)
  const compiled = compile(job, accelerator, format, seed)
  const circuit = circuitOf(accelerator, format)
  const listings = listingsOf(compiled, accelerator.busBytes)
  const notes = [...accelerator.notes, ...compiled.notes]
  const whole = { top: TOP, accelerator, format, circuit, compiled, listings, notes }
  const verilog = verilogFiles(TOP, designLines(accelerator, circuit), testbenchLines(whole))
  const files = [
    ...verilog.files,
    ...Object.entries(listings).flatMap(([name, lines]) =>
      lines.length > 0 ? { name: `${name}.hex`, text: `${lines.join('\n')}\n` } : [],
    ),
    { name: `${TOP}.h`, text: headerText(format, compiled) },
    { name: `${TOP}.md`, text: pageText(whole) },
  ]
  return { ...verilog, files, notes }
}
