/** The page that goes with an exported system. */
import { byteSize, count } from '../base/display.ts'
import { commentText } from '../netlist/verilog.ts'
import { REGISTERS } from './circuit/control.ts'
import { KIND_BITS, KINDS } from './descriptors.ts'
import { portsOf, type Whole } from './listings.ts'
import type { RamName } from './rams.ts'

const RAM_HELP: Record<RamName, string> = {
  a: 'Activations that the DMA engine brings',
  b: 'Weights that it brings',
  vector_a: "What it brings for the vector unit's port a",
  vector_b: "What it brings for the vector unit's port b",
  bias: "A convolution's own biases",
  returned: 'Unfinished sums that have been in memory',
  sums: 'Unfinished sums',
  results: 'What is to be stored',
  kept_a: "Results that are kept for the array's port a",
  kept_b: "Results that are kept for the array's port b",
  kept_vector_a: "Results that are kept for the vector unit's port a",
  kept_vector_b: "Results that are kept for the vector unit's port b",
}

/** A note may have a user's names in it. */
function plain(text: string): string {
  return text.replace(/\s/g, ' ').replace(/[\\`*_[\]<>&|]/g, '\\$&')
}

function table(heads: string[], rows: (string | number)[][]): string {
  return [heads, heads.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')
}

export function pageText({ top, accelerator, format, circuit, compiled, notes }: Whole): string {
  const { grid, vector, rams, busBytes, queueDepth } = accelerator
  const { input, weight, accumulator } = grid.mac
  const { inputs, outputs } = portsOf(circuit)
  const ports = Object.entries({ ...inputs, ...outputs })
    .sort(([x], [y]) => x.localeCompare(y, 'en'))
    .map(([name, bits]) => [`\`${name}\``, name in inputs ? 'in' : 'out', bits])
  const built = [...rams.built].map(([name, { owner, bytes, banks, copies }]) => [
    name,
    RAM_HELP[name],
    commentText(owner),
    byteSize(bytes),
    banks,
    copies,
  ])
  const descriptors = Object.entries(format.fields).flatMap(([kind, fields]) => {
    const rows = fields.map(({ name, beat, start, bits, help }) => [
      beat,
      `${start + bits - 1}:${start}`,
      name,
      help,
    ])
    return rows.length > 0 ? `### ${kind}\n\n${table(['beat', 'bits', 'field', 'meaning'], rows)}` : []
  })
  const samples = `For each of ${count(compiled.samples)} samples, the beats of the image that change, each before 32 bits of address`
  return `# ${top}

An accelerator written by Systole: ${grid.title}, from ${input.name} and ${weight.name} to ${accumulator.name}, with its buffers, ${vector ? `a vector unit of ${vector.count} lane(s), ` : ''}a DMA engine and a controller. The hardware follows from the design alone, and the other files from the workload. It has been simulated, and never run on a board.
${notes.map((note) => `\nNote: ${plain(note)}.\n`).join('')}
${table(
  ['file', 'holds'],
  [
    [`\`${top}.v\``, 'The hardware'],
    [`\`${top}_tb.v\``, "A testbench, with a memory of the design's bandwidth and latency"],
    [
      '`program.hex`',
      `${count(compiled.descriptors.length)} beats of descriptors, of ${format.bits} bits, one on each line`,
    ],
    ['`memory.hex`', `The memory image of ${byteSize(compiled.image.size)}, ${busBytes} bytes on each line`],
    ...(compiled.samples > 1 ? [['`samples.hex`', samples]] : []),
    ['`expected.hex`', "Each of Systole's results: 64 bits of value, 4 for its bytes, and 32 of address"],
    [`\`${top}.h\``, "The registers and the places of the tensors' words, for a host in C"],
  ],
)}

The last two digits of a line are its lowest byte.

## Simulating

\`\`\`sh
iverilog -g2012 -o bench *.v && vvp bench
verilator --binary --top-module ${top}_tb *.v && obj_dir/V${top}_tb
\`\`\`

Either prints \`PASS\` and the cycles, for which Systole counts ${count(compiled.samples * compiled.cycles)}. \`+delays=SEED\` delays each AXI channel at random, and \`+samples=N\` runs only so many samples. \`+totals\` also prints the bytes and the stalls, and \`+outputs\` each result.

## Starting it

1. Put the program and the memory image at multiples of 4096. \`systole_copy\` lays other operands into the image.
2. Write PROGRAM_ADDRESS, PROGRAM_LENGTH and DATA_ADDRESS, and then 1 to CONTROL. \`systole_run\` does that.
3. Wait for \`irq\`, or for bit 1 of STATUS. \`systole_copy\` takes the results out of the image.

${table(
  ['offset', 'register', 'meaning'],
  Object.entries(REGISTERS).map(([name, text], at) => [
    `0x${(4 * at).toString(16).padStart(2, '0')}`,
    name,
    text,
  ]),
)}

## Ports

\`aresetn\` is synchronous and active low. \`s_axil\` is the AXI4-Lite slave of the registers. \`m_axi\` is the AXI4 master for data, and \`m_program\` a read-only one for the program. Both use one ID.

The DMA engine asks for up to ${queueDepth} bursts ahead, and holds RREADY low until their RAM is free. So a read that waits must not hold up a write or the other master: give \`m_program\` a memory of its own, or a path that does not pass the same queue.

${table(['port', 'direction', 'bits'], ports)}

## RAMs

${table(['RAM', 'holds', 'for the buffer', 'size', 'banks', 'copies'], built)}

## Descriptors

Bits ${KIND_BITS - 1}:0 of a beat give the kind of the next one: ${KINDS.map((kind, at) => `${at} for ${kind}`).join(', ')}. The first is a load. In a descriptor of several beats, those before the last are of the kind more.

${descriptors.join('\n\n')}
`
}
