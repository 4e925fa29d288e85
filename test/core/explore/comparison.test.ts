import { parse } from 'csv-parse/sync'
import { describe, expect, it } from 'vitest'
import { runFilter } from '../../../core/explore/compare-filter.ts'
import { settledView } from '../../../core/explore/comparison.ts'
import { frontOfComparison, listedRuns } from '../../../core/explore/ranking.ts'
import { caveatsOf, runsText } from '../../../core/explore/standing.ts'
import type { RunSummary } from '../../../core/explore/summary.ts'
import { opsCsv, runsCsv } from '../../../core/formats/runs-csv.ts'
import { chartSvg } from '../../../core/views/charts/chart.ts'
import { tradeoff } from '../../../core/views/charts/tradeoff.ts'
import { htmlReport, markdownReport } from '../../../core/views/report/index.ts'
import { LIGHT } from '../../../core/views/theme.ts'
import { runsTable } from '../../../main/cli/summary.ts'
import { arrayRun } from '../../support/summary.ts'

const { summary: plain } = arrayRun(1, 8)
/** Runs by their area and latency, numbered from 1. */
const runsAt = (...points: [area: number, latency: number, changes?: Partial<RunSummary>][]): RunSummary[] =>
  points.map(([area, latencySeconds, changes], index) => ({
    ...plain,
    id: index + 1,
    area,
    latencySeconds,
    parameters: { 'block.rows': index + 1 },
    ...changes,
  }))
const frontOf = (runs: RunSummary[], view = {}) => [...frontOfComparison({ name: '', runs, view })].sort()
const AXES = { x: 'area', y: 'latency', logX: false, logY: false }

describe('the front', () => {
  it.each(['check-failed', 'overflow', 'clock', 'capacity'] as const)(
    'has no run flagged %s, unless asked',
    (flag) => {
      const runs = runsAt([1, 1, { flags: [flag] }], [2, 3], [3, 2])
      expect(frontOf(runs)).toEqual([2, 3])
      expect(frontOf(runs, { ranksFlagged: true })).toEqual([1])
    },
  )

  it('takes a run whose figures are only in doubt', () => {
    expect(frontOf(runsAt([1, 1, { flags: ['assumed', 'unpriced'] }], [2, 3]))).toEqual([1])
  })

  it('has no estimate of a point whose simulation overflowed', () => {
    const simulated = { mode: 'simulate', parameters: { 'block.rows': 1 } } as const
    expect(frontOf(runsAt([1, 1], [2, 3], [1, 1, { ...simulated, flags: ['overflow'] }]))).toEqual([2])
  })

  it('is of the objectives, under the constraints, and sets the axes', () => {
    const runs = runsAt(
      [1, 9, { energyJoules: 5 }],
      [1.5, 1, { energyJoules: 6 }],
      [3, 1, { energyJoules: 1 }],
    )
    const view = { objectives: ['energy', 'area'], constraints: 'area < 2' }
    expect(frontOf(runs, view)).toEqual([1])
    expect(settledView(runs, [], view).axes).toMatchObject({ x: 'area', y: 'energy' })
  })
})

it('lists rows in the order and under the filter of the view', () => {
  const runs = runsAt([1, 9], [2, 3], [3, 5], [4, 1])
  const view = { filter: 'area > 1', onlyFront: true, sort: { key: 'latency', direction: 1 } } as const
  expect(listedRuns({ name: '', runs, view }).map(({ id }) => id)).toEqual([4, 2])
})

describe('the filter', () => {
  const parameters = (rows: number, size: number) => ({
    'a.rows': rows,
    'b.size': size,
    'b.banks': 32,
    'a.flow': 'ws',
  })
  const runs = runsAt(
    [1, 1, { parameters: parameters(16, 16384), utilization: 0.82 }],
    [1, 1, { parameters: parameters(32, 65536), utilization: 0.4, flags: ['clock'] }],
  )
  it.each([
    ['32', [2]],
    ['16 KiB', [1]],
    ['16kb', [1]],
    ['ws 64KiB', [2]],
    ['8 KiB', []],
    ['utilisation > 80', [1]],
    ['utilisation > 0.8', [1]],
    ['utilisation < 0.5 %', []],
    ['flagged', [2]],
  ])('reads %s', (query, ids) => {
    expect(runs.filter(runFilter(query, runs)).map(({ id }) => id)).toEqual(ids)
  })
})

describe('the chart', () => {
  it('gives each engine of each design a look of its own', () => {
    const types = [
      'systolic-array',
      'linear-array',
      'block-array',
      'cgra',
      'torus-3d',
      'dot-engine',
      'matrix-unit',
    ]
    const runs = [...types, 'cgra', 'torus-3d'].map((type, index) => ({
      ...plain,
      id: index,
      design: index < types.length ? 'seven' : 'other',
      parameters: { 'engine.type': type },
    }))
    const { colour } = settledView(runs, ['engine.type'], {})
    const { series } = tradeoff(runs, { ...AXES, colour, size: '' }, LIGHT).chart
    const looks = [series]
      .flat()
      .flatMap((one) => (one?.type === 'scatter' && one.symbol ? `${one.color} ${one.symbol}` : []))
    expect(new Set(looks).size).toBe(runs.length)
  })

  it('keeps the colour and the shape of each class when a filter drops another', () => {
    const runs = ['int4', 'int6', 'int8'].map((input, id) => ({
      ...plain,
      id,
      parameters: { 'mac.input': input },
    }))
    const looksOf = (shown: typeof runs) => {
      const { series, legend } = tradeoff(
        shown,
        { ...AXES, colour: 'mac.input', size: '', unfiltered: runs },
        LIGHT,
      ).chart
      const looks = [series]
        .flat()
        .flatMap((one) =>
          one?.type === 'scatter' && one.symbol ? `${one.name} ${one.color} ${one.symbol}` : [],
        )
      return { legend: JSON.stringify(legend), looks }
    }
    expect(looksOf(runs.slice(1)).looks).toEqual(looksOf(runs).looks.slice(1))
    expect(looksOf(runs).legend).toContain('int4')
    expect(looksOf(runs.slice(1)).legend).not.toContain('int4')
  })

  it('names its colours and marks its flags', () => {
    const runs = runsAt([1, 1, { flags: ['clock'] }], [2, 3, { model: 0 }])
    const svg = chartSvg(tradeoff(runs, { ...AXES, colour: 'block.rows', size: '' }, LIGHT).chart, 720, 300)
    for (const words of ['block.rows:', 'Flag: clock', 'Another model']) expect(svg).toContain(words)
  })
})

it('gives flags, formats and the front in CSV', () => {
  const runs = runsAt([1, 1, { flags: ['clock', 'assumed'] }], [2, 3])
  const read = (text: string) => parse(text, { bom: true, columns: true })
  expect(read(runsCsv(runs, new Set([2])))).toMatchObject([
    { flags: 'clock assumed', format: 'int8', 'on the front': 'false' },
    { flags: '', 'on the front': 'true' },
  ])
  expect(read(opsCsv([{ ...arrayRun(1, 8).result, flags: ['clock'] }]))).toMatchObject([
    { 'flags of the run': 'clock' },
  ])
})

it("gives the command line's table a column for flags, and one for formats where they differ", () => {
  const [head, first, second] = runsTable(
    runsAt([1, 1, { flags: ['capacity'] }], [2, 3, { formats: ['fp64'] }]),
  ).split('\n')
  expect([head, first, second]).toEqual(
    [/format.*flags$/, /int8.*capacity$/, /fp64.*estimate$/].map((line) => expect.stringMatching(line)),
  )
})

it('says where runs differ in format or in model', () => {
  const caveats = caveatsOf(runsAt([1, 1], [1, 1, { formats: ['fp64'], model: 0 }]))
  expect(caveats).toEqual([expect.stringContaining('int8 and fp64'), expect.stringContaining('run #2')])
  expect(runsText([9, 1, 2, 3, 5, 6])).toBe('runs #1 to #3, #5, #6 and #9')
})

describe('a report of many runs', () => {
  const reported = [2, 4, 6, 8, 12, 16, 32, 64].map((size, index) => {
    const run = arrayRun(index + 1, size)
    for (const name of 'abcdefg') run.summary.parameters[`extra.${name}`] = size * name.charCodeAt(0)
    return run
  })
  Object.assign(reported[7].summary, { passed: false, mode: 'simulate', flags: ['check-failed'] })
  reported[7].result.ops[0].check = { passed: false, maxError: 1, method: 'exact', failure: 'c is 3, not 4' }
  reported[2].result.warnings.push('the buffer is too small')
  const runs = reported.map(({ summary }) => summary)

  it('has every failure, warning and parameter, with the front, the clock, the mode and the date', () => {
    const report = markdownReport(reported)
    expect(report).toMatch(/#8 \|[^\n]*Check failed/)
    expect(report).not.toMatch(/#8 \|[^\n]*● front/)
    expect(report).toMatch(/#1 \|[^\n]*● front/)
    const wanted = [
      'c is 3, not 4',
      '| run #3 | the buffer is too small',
      'block.rows, block.cols',
      'extra.g',
      'Clock',
    ]
    for (const words of [...wanted, '1 simulated', '7 estimated', '2030-01-02'])
      expect(report).toContain(words)
  })

  it('follows the baseline, the axes and the colour of its comparison', () => {
    const view = {
      baseline: 4,
      axes: { ...AXES, x: 'energy' },
      colour: 'extra.a',
      constraints: 'block.rows > 2',
    }
    const report = htmlReport(reported, { name: 'For Friday', runs, view })
    const wanted = [
      '<h1>For Friday',
      'Latency against energy, on gemm1',
      'Energy, relative to #4',
      'extra.a:',
    ]
    for (const words of [...wanted, 'breaks a constraint']) expect(report).toContain(words)
  })
})
