import { describe, expect, test } from 'vitest'
import type { Plan } from '../../../core/blocks/block.ts'
import { estimate, simulate } from '../../../core/run/fidelities.ts'
import { Recorder } from '../../../core/sim/recorder.ts'
import { Simulation } from '../../../core/sim/simulation.ts'
import { stepPlan } from '../../../core/sim/stepping.ts'
import { Execution } from '../../../core/sim/tiles/execution.ts'
import { programOf, type Command } from '../../../core/sim/tiles/program.ts'
import { Timeline } from '../../../core/sim/timeline.ts'
import type { Tensors } from '../../../core/workload/op.ts'
import { dramBytes, separate } from '../../support/designs.ts'
import { estimated, jobOf, simulated } from '../../support/run.ts'

const SMALL = { rows: 4, cols: 4, dataflow: 'os' }

test('stalls fall out of the transfers', () => {
  const mapping = { tile: { m: 4, n: 4, k: 8 }, memories: { inputs: { a: { across: [], spare: true } } } }
  const design = (bandwidth: string) => ({
    ...separate(SMALL, [64, 32, 128], bandwidth),
    workload: [{ op: 'gemm', m: 12, n: 4, k: 8, mapping }],
  })
  // Three tiles of 14 cycles. Each takes 32 B of a and gives 64 B; the first also waits for 32 B of b.
  // Each wait for the memory ends with a handshake, and a store's first word takes four cycles.
  expect(simulated(design('16 B/cycle')).cycles).toBe(3 + 3 + 3 * 14 + (4 + 4 + 1))
  expect(simulated(design('1 B/cycle')).cycles).toBe(33 + 33 + 33 + (32 + 64 + 1) + 2 * (4 + 64 + 1))
  const dram = simulated(design('16 B/cycle')).ops[0].activity?.lanes.find(({ block }) => block === 'dram')
  expect(dram?.bars.map(({ label, start }) => `${label} ${start}`)).toEqual([
    'a 0',
    'b 3',
    'a 6',
    'result 20',
    'a 24',
    'result 34',
    'result 48',
  ])
})

describe('a simulation is a second opinion', () => {
  /** Sizes that no other test has, since the geometry of a shape is remembered. */
  const convolution = (channels: number) => ({
    ...separate(SMALL, [330, 400, 400], '1 B/cycle'),
    workload: [{ op: 'conv2d', height: 13, width: 11, channels, filters: 4, kernel: 3, padding: 1 }],
  })

  /** Makes the estimate forget the halo: a tile of rows then reads as many rows as it writes. */
  function withoutHalos(channels: number) {
    const { geometry } = jobOf(convolution(1)).steps[0].task!.tiler
    const prototype = Object.getPrototypeOf(geometry.loops[0])
    const { wordsIn } = prototype
    prototype.wordsIn = function (range: { start: number; end: number }) {
      const words = wordsIn.call(this, range)
      return words.with(0, Math.min(words[0], range.end - range.start))
    }
    try {
      return jobOf(convolution(channels))
    } finally {
      prototype.wordsIn = wordsIn
    }
  }

  test('that catches a wrong footprint in the estimate', () => {
    expect(dramBytes(simulated(convolution(6)))).toBe(dramBytes(estimated(convolution(6))))
    const job = withoutHalos(5)
    let verdict: string
    try {
      verdict = dramBytes(simulate(job)) > dramBytes(estimate(job)) ? 'moves more' : 'agrees'
    } catch (error) {
      verdict = String(error)
    }
    expect(verdict).toMatch(/moves more|the mapping puts .* in inputs, which has 330 B/)
  })

  test('that holds a buffer to its size', () => {
    const job = jobOf(convolution(7))
    const { levels, roomBytes } = job.steps[0].hierarchy
    const inputs = levels.findIndex(({ block }) => block.id === 'inputs')
    roomBytes[inputs] = job.steps[0].mapped!.solution.usedBytes[inputs] / 2
    expect(() => simulate(job)).toThrow(/the mapping puts .* in inputs/)
  })

  function runChanged(change: (commands: Command[]) => Command[]) {
    const job = jobOf(convolution(7))
    const [step] = job.steps
    const recorder = new Recorder(step.hierarchy.levels.length)
    const bench = {
      timeline: new Timeline(step.hierarchy, recorder),
      recorder,
      clockHz: job.system.clockHz,
      bases: [0, 0, 0, 0],
      step: (plan: Plan, operands: Tensors) => stepPlan(plan, operands, {}),
    }
    const commands = [...programOf(step.task!.tiler.nest, step.mapped!.solution.tiling)]
    return new Execution(step, step.task!, step.mapped!, new Simulation(job).operands(0), bench).run(
      change(commands),
    )
  }

  test('that catches a tile which is read before it has arrived, or never comes', () => {
    expect(() => runChanged((commands) => commands)).not.toThrow()
    expect(() => runChanged((commands) => commands.filter(({ kind }) => kind !== 'wait'))).toThrow(
      /in cycle 0 the engine reads a tile of input that arrives in cycle \d+/,
    )
    expect(() => runChanged((commands) => commands.slice(1))).toThrow(
      'a tile of input that was never fetched',
    )
  })
})

describe('results that leave through des', () => {
  const design = (back: string, ...more: object[]) => ({
    blocks: {
      array: { type: 'systolic-array', rows: 2, cols: 2 },
      des: { type: 'des', implementation: 'pipelined', key: '133457799BBCDFF1' },
      undo: { type: 'des', implementation: 'pipelined', key: '133457799BBCDFF1' },
      dram: { type: 'dram' },
    },
    wires: ['array.c -> des -> dram', back],
    // As bytes, 01 23 45 67 89 AB CD EF.
    workload: [
      { name: 'first', op: 'gemm', a: [[1]], b: [[1, 35, 69, 103, -119, -85, -51, -17]], output: 'int8' },
      ...more,
    ],
  })
  const second = { op: 'gemm', a: 'first.result', n: 2 }

  test('lie in the memory as the cipher text of the well-known example', () => {
    expect(simulated(design('dram -> undo -> array.a')).ops[0].stored).toEqual({ result: '85e813540f0ab405' })
  })

  test('are right again for an op that reads them through the cipher, and wrong for one that does not', () => {
    expect(simulated(design('dram -> undo -> array.a', second))).toMatchObject({
      check: { passed: true },
      warnings: [],
    })
    expect(simulated(design('dram -> array.a', second))).toMatchObject({
      check: { passed: false },
      warnings: [
        expect.stringContaining('first.result is stored through des, and a is read through no stage'),
      ],
    })
  })
})

describe('the bottleneck is what helps most when it is doubled', () => {
  const op = { op: 'gemm', m: 256, n: 256, k: 256, output: 'int8' }

  test.each([
    ['array', 'speed', separate({ rows: 128, cols: 2 }, undefined, '2 GB/s'), { clock: '1 GHz' }],
    [
      'dram',
      'bandwidth',
      separate({ rows: 64, cols: 64 }, ['1 MiB', '1 MiB', '1 MiB'], '1 B/cycle'),
      separate({ rows: 64, cols: 64 }, ['1 MiB', '1 MiB', '1 MiB'], '2 B/cycle'),
    ],
  ])('%s, by its %s', (block, kind, design, doubled) => {
    const { bottleneck, ops, latencySeconds } = estimated({ ...design, workload: [op] })
    expect(bottleneck).toMatchObject({ block, kind })
    expect(ops[0].bottleneck).toMatchObject({ block, kind, gain: bottleneck?.gain })
    expect(
      1 - estimated({ ...design, ...doubled, workload: [op] }).latencySeconds / latencySeconds,
    ).toBeCloseTo(bottleneck!.gain!, 1)
  })

  test('a buffer, by its room, where sums spill', () => {
    const design = {
      ...separate({ rows: 16, cols: 16 }, ['1 MiB', '1 MiB', '16 KiB'], '1 B/cycle'),
      mapping: 'none',
      workload: [op],
    }
    expect(estimated(design).bottleneck).toMatchObject({ block: 'outputs', kind: 'room' })
  })
})
