import { readFileSync } from 'node:fs'
import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { InputError } from '../../../core/base/problems.ts'
import { locatorOf } from '../../../core/blocks/memories/dram/addresses.ts'
import type { Issued } from '../../../core/blocks/memories/dram/controller.ts'
import { KernelChannels } from '../../../core/blocks/memories/dram/kernel.ts'
import { ReplayMachine, scheduleOf } from '../../../core/blocks/memories/dram/replay.ts'
import { DRAM_STANDARDS, type DramStandard } from '../../../core/cost/dram/standards.ts'
import { dramTraceLine, readDramTrace } from '../../../core/formats/dram-trace.ts'
import { readOperandFile } from '../../../core/formats/operand-file.ts'
import { dramRequests } from '../../../core/run/dram-requests.ts'
import { dense } from '../../../core/workload/op.ts'
import { dramBytes, separate, unified } from '../../support/designs.ts'
import { corpusPath } from '../../support/needs.ts'
import { alone, estimated, jobOf, problemsOf, simulated } from '../../support/run.ts'

const standardOf = (name: string) => DRAM_STANDARDS.find((one) => one.name === name)!

/** The JEDEC rules as distances between pairs of commands. It shares nothing with the controller. */
function brokenRules(log: Issued[], { timing: t, burstCycles: burst, banksInGroup }: DramStandard) {
  const broken: string[] = []
  const open = new Map<number, number>()
  const activations = log.filter(({ kind }) => kind === 'activate')
  for (const [at, { cycle }] of activations.entries())
    if (at >= 4 && cycle - activations[at - 4].cycle < t.tFAW) broken.push('tFAW')
  for (const [at, later] of log.entries()) {
    const { kind, bank, row } = later
    const isLegal =
      { activate: !open.has(bank), precharge: open.has(bank), refresh: open.size === 0 }[kind as string] ??
      open.get(bank) === row
    if (!isLegal) broken.push(`${kind} in the wrong state`)
    if (kind === 'activate') open.set(bank, row)
    if (kind === 'precharge') open.delete(bank)
    for (let before = at - 1; before >= 0 && later.cycle - log[before].cycle <= t.tRFC; before--) {
      const earlier = log[before]
      const isBank = earlier.bank === bank
      const isGroup = Math.floor(earlier.bank / banksInGroup) === Math.floor(bank / banksInGroup)
      const spacing = Math.max(burst, isGroup ? t.tCCD_L : t.tCCD_S)
      const least: Record<string, number | false> = {
        'activate activate': isBank ? t.tRAS + t.tRP : isGroup ? t.tRRD_L : t.tRRD_S,
        'activate read': isBank && t.tRCD,
        'activate write': isBank && t.tRCD,
        'activate precharge': isBank && t.tRAS,
        'precharge activate': isBank && t.tRP,
        'precharge refresh': t.tRP,
        'refresh activate': t.tRFC,
        'refresh refresh': t.tRFC,
        'read read': spacing,
        'write write': spacing,
        'read write': t.CL + burst - t.CWL + 1,
        'write read': t.CWL + burst + (isGroup ? t.tWTR_L : t.tWTR_S),
        'read precharge': isBank && t.tRTP,
        'write precharge': isBank && t.CWL + burst + t.tWR,
      }
      const pair = `${earlier.kind} ${kind}`
      if (later.cycle - earlier.cycle < (least[pair] || 1)) broken.push(pair)
    }
  }
  const refreshes = log.filter(({ kind }) => kind === 'refresh').length
  if (refreshes < Math.floor(log.at(-1)!.cycle / t.tREFI) - 1) broken.push('tREFI')
  return [...new Set(broken)]
}

function commandsOf(standard: DramStandard, rows: number[][], order: 'linear' | 'interleaved' = 'linear') {
  const machine = new ReplayMachine({ standard, channels: 1, order }, rows.flat(), 1e9)
  const log: Issued[] = (machine.controllers[0].log = [])
  machine.controllers[0].advance(Infinity)
  return log
}

describe("the controller's commands", () => {
  const traces = fc
    .array(
      fc.record({
        start: fc.nat(2 ** 14),
        stride: fc.constantFrom(1, 1, 32, 128, 2048),
        length: fc.integer({ min: 1, max: 60 }),
        isWrite: fc.nat(1),
        pause: fc.constantFrom(0, 0, 30, 2500),
      }),
      { minLength: 4, maxLength: 14 },
    )
    .map((runs) => {
      let cycle = 0
      return runs.flatMap(({ start, stride, length, isWrite, pause }) => {
        cycle += pause
        return Array.from({ length }, (_, at) => [64 * (start + at * stride), isWrite, cycle])
      })
    })

  test.each(DRAM_STANDARDS)('break no timing rule of $name, and serve every request', async (standard) => {
    await fc.assert(
      fc.property(traces, fc.constantFrom('linear', 'interleaved'), (rows, order) => {
        const log = commandsOf(standard, rows, order)
        expect(brokenRules(log, standard)).toEqual([])
        expect(log.filter(({ kind }) => kind === 'write').length).toBe(
          rows.filter(([, isWrite]) => isWrite).length,
        )
        expect(log.filter(({ kind }) => kind === 'read' || kind === 'write').length).toBe(rows.length)
      }),
      { numRuns: 8 },
    )
  })

  test.each(DRAM_STANDARDS)(
    'are those of the kernel, to the cycle of every request, on $name',
    async (standard) => {
      const drams = fc.record({
        standard: fc.constant(standard),
        channels: fc.integer({ min: 1, max: 3 }),
        order: fc.constantFrom('linear', 'interleaved'),
      })
      const transfers = fc.array(
        fc.record({ rows: traces, isScattered: fc.boolean(), gap: fc.constantFrom(0, 90, 123_456) }),
        { minLength: 1, maxLength: 3 },
      )
      await fc.assert(
        fc.property(drams, transfers, (dram, drawn) => {
          const kernel = new KernelChannels(dram)
          const all: number[] = []
          const served = drawn.flatMap(({ rows, isScattered, gap }) => {
            const start = kernel.end + gap
            const trace = {
              count: rows.length,
              burstOf: (at: number) =>
                isScattered ? ((rows[at][0] / 64) ** 2 * 31) % 40_009 : rows[at][0] / 64,
              isWrite: (at: number) => rows[at][1] === 1,
              arrivalOf: (at: number) => start + rows[at][2],
            }
            for (const at of rows.keys()) all.push(64 * trace.burstOf(at), rows[at][1], trace.arrivalOf(at))
            // Between two transfers, the kernel may serve another memory.
            new KernelChannels({ ...dram, standard: standardOf('hbm3') }).serve(trace)
            const cycles: number[] = []
            kernel.serve(trace, cycles)
            return cycles
          })
          const machine = new ReplayMachine(dram, all, 1e9)
          for (const controller of machine.controllers) controller.advance(Infinity)
          expect(served).toEqual(Array.from(dense(machine.outcome().evidence!, 'served').data))
          expect(kernel.activations).toBe(machine.counts().activity.activation)
        }),
        { numRuns: 20 },
      )
    },
  )

  test.each(['tRCD', 'tRP', 'tRAS', 'tCCD_L', 'tRRD_S', 'tWTR_L', 'tFAW', 'tWR', 'tRTP', 'tRFC'] as const)(
    'are caught where %s is cut short',
    (rule) => {
      const standard = standardOf('ddr4-3200')
      const hasty = { ...standard, timing: { ...standard.timing, [rule]: standard.timing[rule] - 1 } }
      const rows = Array.from({ length: 2500 }, (_, at) => [
        64 * (at % 200 < 100 ? at : (at * at * 7919) % 2 ** 20),
        Number(at % 97 < 30),
        6 * at,
      ])
      expect(brokenRules(commandsOf(hasty, rows), standard)).not.toEqual([])
    },
  )
})

test('no two bursts share a place, in either order', () => {
  for (const order of ['linear', 'interleaved'] as const) {
    const perRow = new Map<string, number>()
    const locate = locatorOf({ standard: standardOf('hbm2'), channels: 3, order })
    const location = { channel: 0, bank: 0, row: 0 }
    for (let burst = 0; burst < 3 * 16 * 32 * 4; burst++) {
      locate(burst, location)
      const key = Object.values(location).join()
      perRow.set(key, 1 + (perRow.get(key) ?? 0))
    }
    expect(new Set(perRow.values())).toEqual(new Set([2048 / 64]))
  }
})

test('one read waits for its row and its column, and costs its bits, an activation and the background', () => {
  const design = {
    ...alone({ type: 'dram', standard: 'hbm2' }, { op: 'replay', trace: [[0, 0, 0]] }),
    clock: '1 GHz',
  }
  const { cycles, energyJoules } = simulated(design)
  // Two cycles through the queues, then tRCD, CL and the burst.
  expect(cycles).toBe(2 + 14 + 14 + 2)
  expect(1e12 * energyJoules!).toBeCloseTo(512 * 6.25 + 828 + 82 * 32, 6)
})

test('energyPerBit prices a plain pipe too, and a plain pipe has no trace to replay', () => {
  const design = separate({})
  const result = estimated({
    ...design,
    blocks: { ...design.blocks, dram: { type: 'dram', energyPerBit: '4 pJ' } },
    workload: [{ op: 'gemm', m: 8, n: 8, k: 8 }],
  })
  expect(1e12 * result.blocks.dram.energyJoules!).toBeCloseTo(8 * 4 * (64 + 64 + 256), 6)
  expect(problemsOf(alone({ type: 'dram' }, { op: 'replay', requests: 1 })).join()).toContain(
    'give it a standard',
  )
})

test("replay is within 10 % of DRAMsim3's bandwidth on nearly every pattern, and 25 % on all", (context) => {
  const rows = readFileSync(corpusPath(context, 'dram', 'measured.csv'), 'utf8')
    .trim()
    .split('\n')
    .slice(1)
  const errors = rows.map((row) => {
    const [name, ...figures] = row.split(',')
    const [run, stride, streams, writers, share] = figures.map(Number)
    const standard = standardOf(name)
    // The streams take turns, a run each, over 64 MiB. A stride of 0 is at random.
    const span = 2 ** 26
    const requests: number[] = []
    for (let turn = 0, seed = 1; requests.length < (3 * 200_000 * share) / standard.burstCycles; turn++) {
      const along = stride * Math.floor(turn / streams)
      seed = (seed * 48271) % (2 ** 31 - 1)
      const offset =
        stride === 0 ? run * (seed % (span / run)) : (along % span) + run * Math.floor(along / span)
      const stream = turn % streams
      for (let byte = 0; byte < run; byte += 64)
        requests.push(
          stream * (100 * 2 ** 20 + 20480) + offset + byte,
          Number(stream >= streams - writers),
          0,
        )
    }
    const { stats } = scheduleOf({ standard, channels: 1, order: 'linear' }, requests, 1e9)
    return Math.abs(Number(stats?.shareOfPeak) / share - 1)
  })
  expect(errors.filter((error) => error <= 0.1).length).toBeGreaterThanOrEqual(21)
  expect(Math.max(...errors)).toBeLessThan(0.25)
})

describe('behind an engine', () => {
  const withDram = <Design extends { blocks: object }>(design: Design, dram: object) => ({
    ...design,
    clock: '2 GHz',
    blocks: { ...design.blocks, dram: { type: 'dram', ...dram } },
  })
  const array = { rows: 64, cols: 32, overlap: true }

  test.each([
    ['resnet18', withDram(separate(array), { standard: 'lpddr4-3200' })],
    ['mobilenet-v2', withDram(unified(array, '64 KiB'), { standard: 'ddr4-3200' })],
  ])(
    "the estimate of %s is within 10 % of the simulation's cycles, where the DRAM is the limit",
    (workload, design) => {
      const estimate = estimated({ ...design, workload })
      const simulation = simulated({ ...design, workload }, { outputs: false })
      expect(simulation.stallCycles / simulation.cycles).toBeGreaterThan(0.2)
      expect(Math.abs(estimate.cycles / simulation.cycles - 1)).toBeLessThan(0.1)
      expect(dramBytes(estimate)).toBe(dramBytes(simulation))
      expect(estimate.blocks.dram.stats.rowHitRate).toBeCloseTo(
        Number(simulation.blocks.dram.stats.rowHitRate),
        1,
      )
    },
  )

  test('a tensor has one layout for the op that makes it and the op that reads it', () => {
    const { ops } = estimated({
      ...withDram(separate(array), { standard: 'hbm2' }),
      workload: 'mobilenet-v1',
    })
    for (const [at, op] of ops.slice(1, -1).entries())
      expect(op.tensors![0].layout).toBe(ops[at].tensors![2].layout)
    expect(new Set(ops.map(({ tensors }) => tensors![2].layout)).size).toBeGreaterThan(1)
  })

  test.each([
    ['edp', { standard: 'ddr4-3200' }],
    ['edp', {}],
    ['none', { standard: 'hbm2' }],
  ])("a run's requests cover its traffic once, with mapping: %s and %j", (mapping, dram) => {
    const workload = [{ op: 'gemm', m: 64, n: 64, k: 128 }]
    const requests = [
      ...dramRequests(jobOf({ ...withDram(separate(array), dram), mapping, workload }), 1),
    ].flat()
    expect(requests.filter(({ isWrite }) => !isWrite).length).toBe((2 * 64 * 128) / 64)
    expect(new Set(requests.map(({ address }) => address)).size).toBe((2 * 64 * 128 + 4 * 64 * 64) / 64)
    const text = requests
      .map(({ address, isWrite, cycle }) => dramTraceLine(address, isWrite, cycle))
      .join('')
    expect(readDramTrace(text, 'run.trace').shape).toEqual([requests.length, 3])
  })
})

describe('a trace file', () => {
  const read = (text: string, file = 'x.trace') => readOperandFile(new TextEncoder().encode(text), file)

  test('reads the same however it was saved', () => {
    const clean = { shape: [2, 3], values: Float64Array.of(0x2000, 0, 30, 0xabc0, 1, 31) }
    expect(read('0x2000 READ 30\n0xABC0 WRITE 31\n', 'x.txt')).toMatchObject(clean)
    const untidy = read('\uFEFFaddress,kind,cycle\r\n\r\n2000\tread\t30 # first\r\n0Xabc0,P_MEM_WR,31')
    expect(untidy).toMatchObject({ ...clean, warnings: ['x.trace: line 1 is skipped as a heading'] })
  })

  test.each([
    ['0x0 READ 0\n0x40 FETCH 1', 'x.trace:2: error: expected READ or WRITE, got "FETCH"'],
    ['0x0 READ 0\n\n0x40 READ', 'x.trace:3: error: expected an address, READ or WRITE, and a cycle'],
    ['0xZZ READ 0', 'x.trace:1: error: expected an address in hexadecimal'],
    ['0xFFFFFFFFFFFFFFFF READ 0', 'more than 53 bits'],
    ['0x0 READ -1', 'expected a cycle'],
    ['# nothing', 'the trace has no requests'],
  ])('%j is refused', (text, message) => expect(() => read(text)).toThrow(message))

  test('is read or refused, whatever is done to it', async () => {
    const sample = '0x2000 READ 30\n0xABC0 WRITE 31\n'
    await fc.assert(
      fc.property(fc.nat(sample.length), fc.nat(6), fc.string({ maxLength: 6 }), (at, cut, inserted) => {
        try {
          expect(
            [...readDramTrace(sample.slice(0, at) + inserted + sample.slice(at + cut), 'x').values].every(
              Number.isSafeInteger,
            ),
          ).toBe(true)
        } catch (error) {
          expect(error).toBeInstanceOf(InputError)
        }
      }),
      { numRuns: 400 },
    )
  })
})
