import { expect, test } from 'vitest'
import { exportSystem } from '../../core/hardware/export.ts'
import {
  accelerator,
  PIPE,
  randomAccelerator,
  randomChain,
  randomCustomAccelerator,
  sharing,
} from '../support/accelerators.ts'
import { jobOf } from '../support/run.ts'
import { benchOf, holdToSystole } from '../support/system-bench.ts'
import { lint, run } from '../support/verilog.ts'

type Fields = Record<string, unknown>

const ARRAY = { rows: 3, cols: 2 }
const SIZES = [64, 64, 128]
const PRODUCT = { op: 'gemm', m: 7, n: 5, k: 11 }
const CONVOLUTION = { op: 'conv2d', height: 6, width: 5, channels: 2, filters: 3, kernel: 3, padding: 1 }
const UNIT = { vector: { type: 'vector-unit' } }
const exported = (design: Fields) => exportSystem(jobOf(design))
const small = (workload: Fields[], more = {}) => accelerator(ARRAY, SIZES, PIPE, workload, more)

test.for(['os', 'ws', 'is'])(
  'a convolution with its biases, ReLU and pooling agrees with Systole in %s',
  (dataflow, context) => {
    const op = { ...CONVOLUTION, height: 7, bias: true, activation: 'relu', pool: 2 }
    expect(
      holdToSystole(context, accelerator({ ...ARRAY, dataflow }, SIZES, PIPE, [op], UNIT)).notes,
    ).toEqual([])
  },
)

test('an array of one element agrees with Systole', (context) => {
  expect(
    holdToSystole(context, accelerator({ rows: 1, cols: 1, overlap: true }, SIZES, PIPE, [PRODUCT])).notes,
  ).toEqual([])
})

test('a row-stationary array agrees with Systole', (context) => {
  expect(holdToSystole(context, randomCustomAccelerator(17)).notes).toEqual([])
})

test('results that are fused and kept pass between the array and the vector unit on the chip', (context) => {
  const { result, notes } = holdToSystole(context, randomChain(1))
  expect(result.ops.map(({ mapping }) => [mapping?.fuse, mapping?.keep])).toEqual([
    ['two', 'buffer'],
    [undefined, 'buffer'],
    [undefined, undefined],
  ])
  expect(notes).toEqual([])
})

test('sums that go out and come back stay right when every channel is delayed at random', (context) => {
  const memories = { outputs: { result: { across: [], spare: true } } }
  const mapping = { tile: { m: 3, n: 2, k: 4 }, order: ['k', 'm', 'n'], memories }
  const { notes, bench } = holdToSystole(
    context,
    accelerator(ARRAY, SIZES, { bandwidth: '2 B/cycle' }, [{ ...PRODUCT, mapping }]),
  )
  expect(notes).toEqual([])
  expect(bench('+delays=7')).toMatch(/^PASS: 35 values/)
})

test("an op reads an earlier one's clamped results from memory, and an op may repeat", (context) => {
  const first = { ...CONVOLUTION, name: 'first', output: 'int8' }
  holdToSystole(
    context,
    small([first, { op: 'conv2d', input: 'first.result', filters: 2, kernel: 2, repeat: 2 }]),
  )
})

test('two levels of buffers move the bytes that the outer one does', (context) => {
  const design = small([{ ...PRODUCT, m: 20 }], { outer: { type: 'sram', size: '256 B' } })
  const wires = [
    'dram -> outer',
    'outer -> inputs -> array.a',
    'outer -> weights -> array.b',
    'array.c -> outputs -> dram',
  ]
  expect(holdToSystole(context, { ...design, wires }).notes.join()).toMatch(
    /^inputs and outer are built as one buffer/,
  )
})

test('the testbench finds a wrong sum, a request that changes while it waits, and a burst across a page', (context) => {
  const system = exported(small([PRODUCT]))
  const altered = (from: RegExp, to: string) => {
    expect(system.files[0].text).toMatch(from)
    return benchOf(context, {
      ...system,
      files: system.files.map(({ name, text }) => ({ name, text: text.replace(from, to) })),
    })
  }
  expect(altered(/assign z = x \+ y/, 'assign z = x - y')()).toMatch(/FAIL: \d+ of 35 values/)
  expect(altered(/\.m_axi_arready\(m_axi_arready\)/, ".m_axi_arready(1'b1)")('+delays=7')).toMatch(
    /M_AXI_AR changed while it was valid/,
  )
  expect(altered(/assign m_axi_ar(addr|len) = /g, "$&'hfff | ")()).toMatch(
    /M_AXI_AR has a burst across 4 KiB/,
  )
})

test('a transfer of more than a page is cut into bursts', (context) => {
  const op = { op: 'gemm', m: 1, n: 4, k: 1100 }
  const design = accelerator(
    { rows: 1, cols: 4, dataflow: 'os' },
    [2048, 8192, 64],
    { bandwidth: '32 B/cycle' },
    [{ ...op, mapping: { tile: { m: 1, n: 4, k: 1100 } } }],
  )
  expect(holdToSystole(context, design).notes).toEqual([])
})

test('the hardware does not depend on the workload', () => {
  expect(exported(small([PRODUCT])).files[0]).toEqual(exported(small([CONVOLUTION])).files[0])
})

test.for([randomAccelerator(11), randomCustomAccelerator(6), randomChain(2)])(
  'Verilator finds nothing in design %#, nor a compiler in its header',
  (design, context) => {
    const system = exported(design)
    expect(lint(context, system)).toBe('')
    expect(run(context, system, 'gcc', '-Wall', '-fsyntax-only', 'systole_system.h')).toBe('')
  },
)

test('the export says where it must differ from Systole', () => {
  const narrow = small([PRODUCT], { mac: { type: 'mac', input: 'int4' } })
  expect(exported(narrow).notes).toEqual([
    expect.stringMatching(/^int4 takes 8 bits in memory/),
    expect.stringMatching(/^it moves \d+ bytes to and from the memory, where Systole counts \d+$/),
  ])
  expect(exported(accelerator(ARRAY, SIZES, {}, [PRODUCT])).notes.join()).toMatch(
    /the bus carries 64 B\/cycle/,
  )
})

test.for<[Fields, RegExp]>([
  [
    small([{ ...PRODUCT, on: 'array' }], { other: { type: 'linear-array' } }),
    /other: linear-array cannot be.*systolic-array or custom-array/,
  ],
  [small([{ ...CONVOLUTION, bias: true }]), /vector-unit; add one/],
  [
    small([{ op: 'pool', height: 4, width: 4, channels: 1 }], UNIT),
    /vector, whose ports a and c must be wired/,
  ],
  [sharing(ARRAY, 256, PIPE, [{ op: 'softmax', n: 8 }]), /has no softmax; its lanes requantise/],
  [
    sharing(ARRAY, 256, PIPE, [{ op: 'elementwise', n: 8, combine: 'add' }], { format: 'fp32' }),
    /computes in integers/,
  ],
  [{ ...small([PRODUCT]), mapping: 'none' }, /remove "mapping: none"/],
  [
    { blocks: { array: { type: 'systolic-array' } }, workload: [PRODUCT] },
    /port a needs an sram and then a dram/,
  ],
])('design %# is refused with its cause', ([design, cause]) => {
  expect(() => exported(design)).toThrow(cause)
})
