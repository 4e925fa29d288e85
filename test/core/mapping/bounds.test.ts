import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { BLOCKS } from '../../../core/blocks/registry/index.ts'
import { countsOf } from '../../../core/blocks/schedule.ts'
import { nearestOf, State } from '../../../core/mapping/shortest-path.ts'
import { kindsCut } from '../../../core/mapping/tiles/cut.ts'
import { ALL_NESTINGS, ORDERS } from '../../../core/mapping/tiles/orders.ts'
import { predict } from '../../../core/mapping/tiles/predict.ts'
import { Sharings } from '../../../core/mapping/tiles/share.ts'
import { Tiled } from '../../../core/mapping/tiles/tiled.ts'
import { FIRST, KINDS, M } from '../../../core/mapping/tiles/tiling.ts'
import { conv2d } from '../../../core/workload/ops/conv2d.ts'
import { gemm } from '../../../core/workload/ops/gemm.ts'
import { separate, unified } from '../../support/designs.ts'
import { jobOf } from '../../support/run.ts'

const between = (min: number, max: number) => fc.integer({ min, max })

const engine = fc.record({
  rows: fc.constantFrom(4, 7, 16),
  cols: fc.constantFrom(4, 6, 16),
  dataflow: fc.constantFrom('os', 'ws', 'is'),
  overlap: fc.boolean(),
})
const op = fc.oneof(
  fc.record({ op: fc.constant('gemm'), m: between(1, 200), n: between(1, 90), k: between(1, 90) }),
  fc.record({
    op: fc.constant('conv2d'),
    height: between(6, 15),
    width: between(6, 12),
    channels: fc.constantFrom(4, 12, 20),
    filters: fc.constantFrom(4, 12, 36),
    groups: fc.constantFrom(1, 1, 4),
    kernel: fc.constantFrom(1, 3),
    stride: between(1, 2),
    pool: between(1, 2),
    bias: fc.boolean(),
  }),
)

/** The best score at an op's site, of all the tilings that the mapper tries, with no bound. */
function withoutBounds({ task, mapped }: ReturnType<typeof jobOf>['steps'][number]) {
  const { site } = mapped!
  const { tiler } = task!
  const blocks = tiler.nest.loops.map(({ extent }) => [extent])
  const sharings = new Sharings(site, undefined)
  let best = Infinity
  for (const costs of tiler.packs.map((pack) => tiler.costs(pack))) {
    const [shared, m, n, k] = KINDS.map((kind) => costs.cutsFor(kind, blocks))
    const all = shared.flatMap((w) => m.flatMap((x) => n.flatMap((y) => k.map((z) => [w, x, y, z]))))
    for (const cuts of all) {
      for (const { order } of ALL_NESTINGS[kindsCut(cuts)]) {
        const tiled = new Tiled(costs, cuts, ORDERS[order], site.wordBytes)
        if (tiled.total.cycles === Infinity) continue
        sharings.forEach(tiled, ({ holds }) => (best = Math.min(best, predict(site, tiled, holds).score)))
      }
    }
  }
  return best
}

test('no bound rules out the best of the tilings that the mapper tries', () => {
  const sizes = fc.tuple(between(40, 3000), between(40, 3000), between(100, 4000))
  const dram = fc.constantFrom<object>(
    { bandwidth: '0.5 B/cycle' },
    { bandwidth: '3 B/cycle' },
    { bandwidth: '12 B/cycle' },
    { standard: 'lpddr4-3200' },
  )
  const objective = fc.constantFrom('edp', 'latency', 'energy')
  fc.assert(
    fc.property(
      engine,
      op,
      sizes,
      dram,
      objective,
      fc.boolean(),
      (array, one, room, memory, mapping, isShared) => {
        const { blocks, wires } = isShared ? unified(array, room[1] + room[2]) : separate(array, room)
        const design = {
          blocks: { ...blocks, dram: { type: 'dram', ...memory } },
          wires,
          mapping,
          workload: [one],
        }
        const [step] = jobOf(design).steps
        expect(step.mapped!.solution.prediction.score / withoutBounds(step)).toBeCloseTo(1, 12)
      },
    ),
    { numRuns: 20 },
  )
})

test('no bound rules it out where the narrowest memory is a buffer, which each word passes twice', () => {
  const { steps } = jobOf({
    mapping: 'latency',
    blocks: {
      dram: { type: 'dram', standard: 'lpddr4-3200' },
      outer: { type: 'sram', size: 40960, bandwidth: '8 B/cycle' },
      inputs: { type: 'sram', size: 131072 },
      weights: { type: 'sram', size: 16384 },
      sums: { type: 'sram', size: 131072 },
      engine: { type: 'dot-engine' },
    },
    wires: [
      'dram -> outer -> inputs -> engine.a',
      'outer -> weights -> engine.b',
      'engine.c -> sums -> outer',
    ],
    workload: [
      { name: 'first', op: 'gemm', m: 1, n: 768, k: 256 },
      { op: 'gemm', a: 'first.result', n: 128 },
    ],
  })
  expect(steps[1].mapped!.solution.prediction.score / withoutBounds(steps[1])).toBeCloseTo(1, 12)
})

test('the lazy shortest path is as short as one that looks at every move', () => {
  const move = fc.record({
    length: between(0, 20),
    slack: between(0, 10),
    isBlocked: fc.nat(5).map((draw) => draw === 0),
  })
  const stage = fc.array(fc.array(move, { minLength: 3, maxLength: 3 }), { minLength: 3, maxLength: 3 })
  fc.assert(
    fc.property(fc.array(stage, { minLength: 1, maxLength: 6 }), (stages) => {
      let states = [new State<number>(true)]
      let shortest = [0]
      let nearest: State<number> | undefined
      for (const rows of stages) {
        states = rows.map((moves) => {
          const state = new State<number>()
          for (const [at, from] of states.entries()) {
            const { length, slack, isBlocked } = moves[at]
            const choose = (budget: number) =>
              !isBlocked && length < budget ? { choice: length, length } : undefined
            state.add({ from, least: Math.max(0, length - slack), choose })
          }
          return state
        })
        shortest = rows.map((moves) =>
          Math.min(
            ...shortest.map((before, at) => (moves[at].isBlocked ? Infinity : before + moves[at].length)),
          ),
        )
        nearest = nearestOf(states)
      }
      expect(nearest?.path().reduce((x, y) => x + y) ?? Infinity).toBe(Math.min(...shortest))
    }),
  )
})

test.each(BLOCKS.filter(({ kind, ops }) => kind === 'engine' && ops.includes(conv2d) && ops.includes(gemm)))(
  "$type takes for each tile of a padded convolution what that tile's own schedule says",
  ({ type }) => {
    const layer = {
      op: 'conv2d',
      height: 12,
      width: 8,
      channels: 6,
      filters: 10,
      kernel: 3,
      padding: 2,
      dilation: 2,
    }
    const { task } = jobOf({ blocks: { engine: { type } }, workload: [layer] }).steps[0]
    const { tiler } = task!
    const costs = tiler.costs(1)
    const blocks = tiler.nest.loops.map(({ extent }) => [extent])
    for (const cut of costs.cutsFor(M, blocks)) {
      const cuts = tiler.whole.with(M, cut)
      const own = { cycles: 0, firstBytes: 0 }
      costs.forEachCall(cuts, ({ schedule }, times) => {
        own.cycles += times * countsOf(schedule).cycles
        for (const { port, words, paddingWords = 0, bits } of schedule.phases.flatMap(
          ({ streams }) => streams,
        ))
          if (port === task!.ports[FIRST]) own.firstBytes += (times * (words - paddingWords) * bits) / 8
      })
      expect(costs.total(cuts)).toMatchObject(own)
    }
  },
)
