// Places and routes an exported system for an iCE40 HX8K: node scripts/place-and-route.ts FOLDER
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

/** No package has pins for every bus. This loads the inputs through a shift register, and folds the outputs into one. */
function harnessOf(design: string): string {
  const start = design.indexOf('module systole_system (')
  const head = design.slice(start, design.indexOf(');', start))
  const widths = { input: 0, output: 0 }
  const ports = [...head.matchAll(/(input|output) +wire (?:\[(\d+):0\] )?(\w+)/g)].map(
    ([, way, top, name]) => {
      if (name === 'aclk') return '.aclk(clk)'
      const side = way === 'input' ? 'input' : 'output'
      const bits = Number(top ?? 0) + 1
      widths[side] += bits
      return `.${name}(${side}s[${widths[side] - bits} +: ${bits}])`
    },
  )
  return `module harness(input wire clk, input wire in, output reg out);
  reg [${widths.input - 1}:0] inputs;
  wire [${widths.output - 1}:0] outputs;
  always @(posedge clk) {out, inputs} <= {^outputs, inputs[${widths.input - 2}:0], in};
  systole_system accelerator(${ports.join(', ')});
endmodule
`
}

const [cwd = '.'] = process.argv.slice(2)
const design = 'systole_system.v'
const run = (program: string, ...args: string[]): unknown =>
  execFileSync(program, args, { cwd, stdio: 'inherit' })
writeFileSync(join(cwd, 'harness.sv'), harnessOf(readFileSync(join(cwd, design), 'utf8')))
run('yosys', '-q', '-p', 'synth_ice40 -top harness -json harness.json', design, 'harness.sv')
run(
  'nextpnr-ice40',
  '--hx8k',
  '--package',
  'ct256',
  '--json',
  'harness.json',
  '--asc',
  'harness.asc',
  '--freq',
  '12',
)
