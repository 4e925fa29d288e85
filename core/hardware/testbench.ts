/** A host, and memories of the design's bandwidth and latency that hold the accelerator to AXI's rules. */
import { wholeUp } from '../base/rounding.ts'
import { moduleText } from '../netlist/verilog.ts'
import { declared } from '../rtl/module-text.ts'
import { offsetOf } from './circuit/control.ts'
import { portsOf, type Whole } from './listings.ts'

/** A channel's signals beside `valid` and `ready`. */
const REQUEST = ['addr', 'len', 'size', 'burst']
const CHANNELS = {
  m_axi_ar: REQUEST,
  m_axi_aw: REQUEST,
  m_axi_w: ['data', 'strb', 'last'],
  m_program_ar: REQUEST,
  s_axil_b: ['resp'],
  s_axil_r: ['data', 'resp'],
}

function rules(): string {
  return Object.entries(CHANNELS)
    .map(([channel, signals]) => {
      const payload = `{${['valid', ...signals].map((name) => channel + name).join(', ')}}`
      const name = channel.toUpperCase()
      const page = `
  if (${channel}valid && (${channel}addr[11:0] >> ${channel}size) + ${channel}len >= 4096 >> ${channel}size)
    fail("${name} has a burst across 4 KiB");`
      return `reg ${channel}_waits = 0;
reg [1199:0] ${channel}_before;
always @(posedge aclk) if (aresetn) begin
  if (${channel}valid === 1'bx) fail("${name}VALID is unknown");
  if (${channel}_waits && ${channel}_before !== ${payload})
    fail("${name} changed while it was valid");${signals === REQUEST ? page : ''}
  ${channel}_waits = ${channel}valid && !${channel}ready;
  if (${channel}_waits) ${channel}_before = ${payload};
end`
    })
    .join('\n')
}

/** The bursts that a channel has taken and not yet served. */
function requests(name: string, channel: string, base: string): { state: string; take: string } {
  return {
    state: `reg [31:0] ${name}_address [0:QUEUE-1], ${name}_beats [0:QUEUE-1], ${name}_size [0:QUEUE-1], ${name}_due [0:QUEUE-1];
integer ${name}_in = 0, ${name}_out = 0;`,
    take: `if (${channel}valid && ${channel}ready) begin
    ${name}_address[${name}_in % QUEUE] = ${channel}addr - ${base};
    ${name}_beats[${name}_in % QUEUE] = ${channel}len + 1;
    ${name}_size[${name}_in % QUEUE] = 1 << ${channel}size;
    ${name}_due[${name}_in % QUEUE] = now + 1 + LATENCY;
    ${name}_in = ${name}_in + 1;
  end
  ${channel}ready <= ${name}_in - ${name}_out < QUEUE && is_willing(0);`,
  }
}

function served(name: string): string {
  return `${name}_address[at] = ${name}_address[at] + ${name}_size[at] - ${name}_address[at] % ${name}_size[at];
    ${name}_beats[at] = ${name}_beats[at] - 1;
    if (${name}_beats[at] == 0) ${name}_out = ${name}_out + 1;`
}

function memories(): string {
  const read = requests('read', 'm_axi_ar', 'DATA')
  const write = requests('write', 'm_axi_aw', 'DATA')
  const fetch = requests('fetch', 'm_program_ar', 'PROGRAM')
  return `
// Reads and writes share the bandwidth. The memory earns it only while a beat is wanted, and a beat passes in the cycle
// that pays for its last byte. Under random delays, a beat is offered whether it is wanted or not.
${[read, write, fetch].map(({ state }) => state).join('\n')}
integer answers = 0, bytes_read = 0, bytes_written = 0, at, lane, bytes, offered = 0, strobed, strobe;
real earned = 0, funds;
reg has_data = 0, takes_data = 0, knows_address = 0, is_delayed = 0, was_reading = 0, was_writing = 0;
wire is_reading = has_data && m_axi_rready;
always @* begin
  strobed = 0;
  for (strobe = 0; strobe < BUS; strobe = strobe + 1) if (m_axi_wstrb[strobe]) strobed = strobed + 1;
  funds = BYTES_PER_CYCLE + ((was_reading && is_reading) || (was_writing && m_axi_wvalid) ? earned : 0);
  m_axi_rvalid = has_data && (is_delayed || (m_axi_rready && offered <= funds + 1e-6));
  m_axi_wready = takes_data && (knows_address || (m_axi_awvalid && m_axi_awready))
    && (is_delayed || strobed + (m_axi_rvalid ? offered : 0) <= funds + 1e-6);
end
always @(posedge aclk) if (aresetn) begin
  bytes = 0;
  if (m_axi_bvalid && m_axi_bready) answers = answers + 1;
  ${[read, write, fetch].map(({ take }) => take).join('\n  ')}
  if (m_axi_rvalid && m_axi_rready) begin
    at = read_out % QUEUE;
    bytes = offered;
    bytes_read = bytes_read + bytes;
    if (read_address[at] >= BEATS * BUS) fail("a read lies outside the image");
    ${served('read')}
  end
  if (m_axi_wvalid && m_axi_wready) begin
    at = write_out % QUEUE;
    if (write_address[at] >= BEATS * BUS) fail("a write lies outside the image");
    if (m_axi_wlast !== (write_beats[at] == 1)) fail("WLAST does not mark the last beat");
    for (lane = 0; lane < BUS; lane = lane + 1) if (m_axi_wstrb[lane]) begin
      if (lane < write_address[at] % BUS) fail("WSTRB has a lane below the address");
      memory[write_address[at] / BUS][8 * lane +: 8] = m_axi_wdata[8 * lane +: 8];
      bytes = bytes + 1;
      bytes_written = bytes_written + 1;
    end
    ${served('write')}
  end
  earned <= funds - bytes;
  {was_reading, was_writing} <= {is_reading, m_axi_wvalid};
  now = now + 1;
  is_delayed <= noise != 0;
  takes_data <= is_willing(0);
  if (!m_axi_bvalid || m_axi_bready) m_axi_bvalid <= answers < write_out && is_willing(0);
  knows_address <= write_in > write_out;
  if (!has_data || (m_axi_rvalid && m_axi_rready)) begin
    at = read_out % QUEUE;
    has_data <= read_in > read_out && read_due[at] <= now && is_willing(0);
    if (read_in > read_out) begin
      {m_axi_rdata, m_axi_rlast} <= {memory[read_address[at] / BUS], read_beats[at] == 1};
      offered <= read_size[at] - read_address[at] % read_size[at];
    end
  end

  // The program lies in a memory of its own, which answers at once.
  if (m_program_rvalid && m_program_rready) begin
    at = fetch_out % QUEUE;
    ${served('fetch')}
  end
  if (!m_program_rvalid || m_program_rready) begin
    at = fetch_out % QUEUE;
    m_program_rvalid <= fetch_in > fetch_out && is_willing(0);
    if (fetch_in > fetch_out)
      {m_program_rdata, m_program_rlast} <= {descriptors[fetch_address[at] / fetch_size[at]], fetch_beats[at] == 1};
  end
  if (now - started > PATIENCE) fail("the program has not ended");
end`
}

function host(fileName: string): string {
  return `
reg [8*240-1:0] folder;
reg [31:0] answer, address;
reg [3:0] size;
reg [63:0] wanted, found, cycles = 0, stalls = 0;
integer file, samples, turn, value, part, errors = 0;

task write_register(input [4:0] address, input [31:0] value);
  begin
    @(negedge aclk) {s_axil_awvalid, s_axil_awaddr, s_axil_wvalid, s_axil_wdata, s_axil_wstrb} = {1'b1, address, 1'b1, value, 4'hf};
    while (!s_axil_awready) @(negedge aclk);
    @(negedge aclk) {s_axil_awvalid, s_axil_wvalid} = 0;
    while (!s_axil_bvalid || !is_willing(0)) @(negedge aclk);
    s_axil_bready = 1;
    @(negedge aclk) s_axil_bready = 0;
  end
endtask

task read_register(input [4:0] address, output [31:0] value);
  begin
    @(negedge aclk) {s_axil_arvalid, s_axil_araddr} = {1'b1, address};
    while (!s_axil_arready) @(negedge aclk);
    @(negedge aclk) s_axil_arvalid = 0;
    while (!s_axil_rvalid || !is_willing(0)) @(negedge aclk);
    {s_axil_rready, value} = {1'b1, s_axil_rdata};
    @(negedge aclk) s_axil_rready = 0;
  end
endtask

task compare(input integer sample);
  for (value = sample * VALUES; value < (sample + 1) * VALUES; value = value + 1) begin
    {wanted, size, address} = expected[value];
    found = 0;
    for (part = 0; part < size; part = part + 1)
      found[8 * part +: 8] = memory[(address + part) / BUS][8 * ((address + part) % BUS) +: 8];
    if ($test$plusargs("outputs")) $display("sample %0d: %0d", sample, $signed(found << 64 - 8 * size) >>> 64 - 8 * size);
    if (found !== wanted || size == 0 || ^size === 1'bx) begin
      errors = errors + 1;
      if (errors <= 10) $display("sample %0d, at %h: got %h, expected %h", sample, address, found, wanted);
    end
  end
endtask

initial begin
  if (!$value$plusargs("delays=%d", noise)) noise = 0;
  if (!$value$plusargs("samples=%d", samples) || samples < 1 || samples > SAMPLES) samples = SAMPLES;
  // The data lies in the working folder, or beside this file.
  folder = 0;
  file = $fopen("expected.hex", "r");
  if (file != 0) $fclose(file);
  else begin
    folder = \`__FILE__;
    folder = folder >> ${8 * fileName.length};
  end
  $readmemh({folder, "program.hex"}, descriptors);
  $readmemh({folder, "memory.hex"}, memory);
  $readmemh({folder, "expected.hex"}, expected);
  if (CHANGES > 0) $readmemh({folder, "samples.hex"}, changes);
  repeat (2) @(negedge aclk);
  aresetn = 1;
  write_register(${offsetOf('PROGRAM_ADDRESS')}, PROGRAM);
  write_register(${offsetOf('PROGRAM_LENGTH')}, DESCRIPTORS);
  write_register(${offsetOf('DATA_ADDRESS')}, DATA);
  for (turn = 0; turn < samples; turn = turn + 1) begin
    for (value = turn * CHANGES; value < (turn + 1) * CHANGES; value = value + 1)
      memory[changes[value][31:0] / BUS] = changes[value] >> 32;
    started = now;
    write_register(${offsetOf('CONTROL')}, 1);
    while (irq !== 1'b1) @(negedge aclk);
    read_register(${offsetOf('STATUS')}, answer);
    if (answer !== 2) fail("STATUS does not say done");
    read_register(${offsetOf('CYCLES')}, answer);
    cycles = cycles + answer;
    read_register(${offsetOf('STALLS')}, answer);
    stalls = stalls + answer;
    compare(turn);
  end
  if ($test$plusargs("totals"))
    $display("%0d bytes read, %0d bytes written, %0d stalls", bytes_read, bytes_written, stalls);
  if (errors > 0) $display("FAIL: %0d of %0d values are wrong", errors, samples * VALUES);
  else if (!has_failed) $display("PASS: %0d values in %0d cycles", samples * VALUES, cycles);
  $finish;
end`
}

export function testbenchLines({ top, accelerator, format, circuit, compiled, listings }: Whole): string[] {
  const { busBytes, dram, queueDepth } = accelerator
  const { descriptors, samples, cycles } = compiled
  const { inputs, outputs } = portsOf(circuit)
  const bytesPerCycle = Math.min(2 * busBytes, dram.channel.bytesPerCycle)
  const latency = wholeUp(dram.channel.latencyCycles)
  const beats = listings.memory.length
  const patience = Math.min(2 ** 31 - 1, 1e4 + 100 * (cycles + beats) + (50 + latency) * descriptors.length)
  const connections = Object.keys({ ...inputs, ...outputs }).map((name) => `  .${name}(${name})`)
  const body = `
localparam real BYTES_PER_CYCLE = ${bytesPerCycle.toExponential()};
localparam LATENCY = ${latency}, BUS = ${busBytes}, QUEUE = ${queueDepth}, PATIENCE = ${patience};
localparam BEATS = ${beats}, DESCRIPTORS = ${descriptors.length}, SAMPLES = ${samples};
// Of each sample: its results, and the beats of the image that it changes.
localparam VALUES = ${listings.expected.length / samples}, CHANGES = ${listings.samples.length / samples};
localparam DATA = 32'h1000_3000, PROGRAM = 32'h2000_5000;
reg [8*BUS-1:0] memory [0:BEATS-1];
reg [${format.bits - 1}:0] descriptors [0:DESCRIPTORS-1];
reg [99:0] expected [0:SAMPLES*VALUES-1];
reg [8*BUS+31:0] changes [0:${Math.max(0, listings.samples.length - 1)}];
${Object.entries(inputs)
  .map(([name, bits]) => `${declared('reg', bits, name)} = 0;`)
  .join('\n')}
${Object.entries(outputs)
  .map(([name, bits]) => `${declared('wire', bits, name)};`)
  .join('\n')}
${top} accelerator (
${connections.join(',\n')}
);
always #1 aclk = !aclk;

integer now = 0, started = 0;
reg has_failed = 0;
task fail(input [8*60-1:0] cause);
  begin
    if (!has_failed) $display("FAIL: in cycle %0d, %0s", now, cause);
    has_failed = 1;
    $finish;
  end
endtask

// Without a seed the noise stays 0, and nothing is delayed.
reg [31:0] noise = 0;
function is_willing(input unused);
  begin
    if (noise != 0) begin
      noise = noise ^ (noise << 13);
      noise = noise ^ (noise >> 17);
      noise = noise ^ (noise << 5);
    end
    is_willing = !noise[9];
  end
endfunction

${rules()}
${memories()}
${host(`${top}_tb.v`)}`
  return [
    `// Runs the whole workload, for which Systole counts ${samples * cycles} cycles, and compares every result with Systole's.`,
    "// +delays=SEED delays each AXI channel at random, and +samples=N runs only so many of a network's samples.",
    '// +totals also prints the bytes and the stalls, and +outputs each result.',
    '/* verilator lint_off WIDTH */',
    ...moduleText(`${top}_tb`, [], body.trim().split('\n')),
  ]
}
