import { expect, test } from 'vitest'
import { runsCsv } from '../../core/formats/runs-csv.ts'
import { figuresOf } from '../../core/explore/summary.ts'
import { price } from '../../core/cost/price.ts'
import type { Part } from '../../core/cost/component.ts'
import { billOf as blockBillOf } from '../../core/design/bill.ts'
import { acceleratorOf } from '../../core/hardware/accelerator.ts'
import { circuitOf } from '../../core/hardware/circuit/index.ts'
import { formatOf } from '../../core/hardware/descriptors.ts'
import { moversFor } from '../../core/hardware/movers.ts'
import { billOf } from '../../core/rtl/bill.ts'
import { deviceFigures } from '../../core/views/device.ts'
import { accelerator, PIPE } from '../support/accelerators.ts'
import { estimated, jobOf, problemsOf } from '../support/run.ts'

const PRODUCT = [{ op: 'gemm', m: 8, n: 8, k: 8 }]
const design = (array: Record<string, unknown>) => accelerator(array, [4096, 4096, 8192], PIPE, PRODUCT)
const onArtix = (more = {}) => ({ ...design({ rows: 4, cols: 4 }), technology: 'artix7', ...more })

test('every engine behind a DRAM pays the same for the DMA engine, the controller and the addresses', () => {
  const extras = ['systolic-array', 'custom-array', 'linear-array'].map((type) => {
    const behind = design({ type })
    const alone = { blocks: { array: behind.blocks.array }, workload: PRODUCT }
    return Number(estimated(behind).blocks.array.area) - Number(estimated(alone).blocks.array.area)
  })
  expect(extras[0]).toBeGreaterThan(0.005)
  for (const extra of extras) expect(extra).toBeCloseTo(extras[0], 9)
})

test('they leak as the cells of the engine do, and no more behind a faster DRAM', () => {
  const billFor = (written: Record<string, unknown>) => {
    const { system } = jobOf(written)
    return blockBillOf(system.blocks.get('array')!, system)
  }
  const behind = (bandwidth: string) => billFor(accelerator({}, [4096, 4096, 8192], { bandwidth }, PRODUCT))
  const alone = billFor({ blocks: { array: { type: 'systolic-array' } }, workload: PRODUCT })
  const slow = behind('1 B/cycle')
  const perArea = (slow.leakageWatts - alone.leakageWatts) / (slow.cellArea - alone.cellArea)
  expect(perArea / (alone.leakageWatts / alone.cellArea)).toBeCloseTo(1, 0)
  expect(behind('64 B/cycle').leakageWatts).toBe(slow.leakageWatts)
})

test.for([
  [256, '1 B/cycle', '0 ns'],
  [4096, '6 B/cycle', '200 ns'],
  [2 ** 20, '40 B/cycle', '900 ns'],
] as const)(
  'with buffers of %i B and %s, they are those of the exported circuit',
  ([size, bandwidth, latency]) => {
    const { system } = jobOf(
      accelerator({ rows: 1, cols: 1, overlap: true }, [size, size, size], { bandwidth, latency }, []),
    )
    const built = acceleratorOf(system)
    const bill = billOf(circuitOf(built, formatOf(built)))
    const areaOf = (parts: Part[]) =>
      parts.reduce((all, { component }) => all + Number(price(component, system.technology).area), 0)
    const modules = [/^(loader|storer)$/, /^(registers|controller|progress)$/, /^(planner|sequencer)$/]
    for (const [at, part] of moversFor(built).entries())
      expect(
        areaOf([part]) / areaOf(bill.filter(({ name }) => modules[at].test(name))),
        part.name,
      ).toBeCloseTo(1, 1)
  },
)

test('a result has what the design takes of the device that it names, and what that has', () => {
  const result = estimated(onArtix({ device: 'xc7a35t' }))
  // A DSP block for each element. Four copies of a, and b, in 8 banks; the sums twice in 4; the results in 16.
  expect(result.device).toMatchObject({
    name: 'XC7A35T',
    used: { dspBlocks: 16, ramBlocks: 4 * 8 + 8 + 2 * 4 + 16 },
    capacity: { area: 20800, flipFlops: 41600, dspBlocks: 90, ramBlocks: 100 },
  })
  expect(result.flags).toEqual([])
  expect(deviceFigures(result)).toContainEqual(['DSP blocks', '16 of 90 (17.8 %)'])
  const run = {
    ...figuresOf(result),
    id: 1,
    createdAt: '',
    name: '',
    tags: [],
    starred: false,
    sweep: null,
    workloadKey: '',
  }
  const [heads, cells] = runsCsv([run])
    .split('\r\n')
    .map((line) => line.split(','))
  const cell = (head: string) => cells[heads.indexOf(head)]
  expect(['device', 'RAM blocks', 'RAM blocks on the device'].map(cell)).toEqual(['XC7A35T', '64', '100'])
})

test('a design that exceeds its device is flagged, and one without DSP blocks multiplies in look-up tables', () => {
  expect(problemsOf(onArtix({ device: 'XC7A12T' })).join()).toMatch(
    /does not fit the XC7A12T: it needs 64 RAM blocks, and there are 40/,
  )
  expect(estimated(onArtix({ device: 'XC7A12T' })).flags).toContain('capacity')
  const [up, hx] = ['UP5K', 'HX8K'].map(
    (device) => estimated(onArtix({ technology: 'ice40', device })).device?.used,
  )
  expect([up?.dspBlocks, hx?.dspBlocks]).toEqual([16, 0])
  expect(hx?.area).toBeGreaterThan(Number(up?.area) + 16 * 64)
})

test.for<[Record<string, unknown>, RegExp]>([
  [{ device: 'XC7A36T' }, /device: artix7 has no device "XC7A36T".*XC7A35T/],
  [
    { technology: 'asic-45nm', device: 'HX8K' },
    /asic-45nm has no devices to choose from; set the technology to ice40/,
  ],
])('the wrong device %# is refused with a remedy', ([more, cause]) => {
  expect(problemsOf(onArtix(more)).join()).toMatch(cause)
})
