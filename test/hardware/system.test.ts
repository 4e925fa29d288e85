import { expect, test } from 'vitest'
import {
  accelerator,
  CONVOLUTION_OP,
  PIPE,
  PRODUCT_OP,
  randomChain,
  sharing,
  small,
  SMALL_ARRAY,
  SMALL_SIZES,
  UNIT,
} from '../support/accelerators.ts'
import { benchOf, exported, holdToSystole } from '../support/system-bench.ts'

type Fields = Record<string, unknown>

test('results that are fused and kept pass between the array and the vector unit on the chip', (context) => {
  const { result, notes } = holdToSystole(context, randomChain(1))
  expect(result.ops.map(({ mapping }) => [mapping?.fuse, mapping?.keep])).toEqual([
    ['two', 'buffer'],
    [undefined, 'buffer'],
    [undefined, undefined],
  ])
  expect(notes).toEqual([])
})

test('the testbench finds a wrong sum, a request that changes while it waits, and a burst across a page', (context) => {
  const system = exported(small([PRODUCT_OP]))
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

test('the hardware does not depend on the workload', () => {
  expect(exported(small([PRODUCT_OP])).files[0]).toEqual(exported(small([CONVOLUTION_OP])).files[0])
})

test('the export says where it must differ from Systole', () => {
  const narrow = small([PRODUCT_OP], { mac: { type: 'mac', input: 'int4' } })
  expect(exported(narrow).notes).toEqual([
    expect.stringMatching(/^int4 takes 8 bits in memory/),
    expect.stringMatching(/^it moves \d+ bytes to and from the memory, where Systole counts \d+$/),
  ])
  expect(exported(accelerator(SMALL_ARRAY, SMALL_SIZES, {}, [PRODUCT_OP])).notes.join()).toMatch(
    /the bus carries 64 B\/cycle/,
  )
})

test.for<[Fields, RegExp]>([
  [
    small([{ ...PRODUCT_OP, on: 'array' }], { other: { type: 'linear-array' } }),
    /other: linear-array cannot be.*systolic-array or custom-array/,
  ],
  [small([{ ...CONVOLUTION_OP, bias: true }]), /vector-unit; add one/],
  [
    small([{ op: 'pool', height: 4, width: 4, channels: 1 }], UNIT),
    /vector, whose ports a and c must be wired/,
  ],
  [sharing(SMALL_ARRAY, 256, PIPE, [{ op: 'softmax', n: 8 }]), /has no softmax; its lanes requantise/],
  [
    sharing(SMALL_ARRAY, 256, PIPE, [{ op: 'elementwise', n: 8, combine: 'add' }], { format: 'fp32' }),
    /computes in integers/,
  ],
  [{ ...small([PRODUCT_OP]), mapping: 'none' }, /remove "mapping: none"/],
  [
    { blocks: { array: { type: 'systolic-array' } }, workload: [PRODUCT_OP] },
    /port a needs an sram and then a dram/,
  ],
])('design %# is refused with its cause', ([design, cause]) => {
  expect(() => exported(design)).toThrow(cause)
})
