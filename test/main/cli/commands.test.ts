import { existsSync, readFileSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import type { Result } from '../../../core/base/result.ts'
import { BLOCKS } from '../../../core/blocks/registry/index.ts'
import { EDGE, expectRefused, Folder, SYSTOLE, until } from '../../support/command.ts'

const design = (...lines: string[]) =>
  ['systole: 1', 'blocks: { array: { type: systolic-array, rows: 2, cols: 2 } }', ...lines].join('\n')
const unnumbered = (result: Result) => ({ ...result, run: null })

test("run prints the contract's result, and saves it unless told not to", async () => {
  const folder = new Folder()
  const result = await folder.json('run', EDGE)
  const number = expect.any(Number)
  const m = 128
  const n = 256
  const k = 512
  expect(result).toMatchObject({
    run: 1,
    design: 'edge-16x16',
    mode: 'simulate',
    technology: 'asic-45nm',
    clockHz: 5e8,
    cycles: 32 * 16 * (3 * 16 + m - 2) + result.stallCycles,
    latencySeconds: result.cycles / 5e8,
    area: { value: number, unit: 'mm2' },
    energyJoules: number,
    powerWatts: number,
    opsPerSecond: (2 * m * n * k) / result.latencySeconds,
    opsPerJoule: number,
    utilization: (m * n * k) / 256 / result.cycles,
    check: { passed: true, maxError: 0 },
    warnings: [],
    ops: [
      {
        name: 'fc1',
        op: 'gemm',
        block: 'array',
        macs: m * n * k,
        words: { a: m * k * 16, b: k * n, c: m * n * 32 },
        stats: {},
      },
    ],
    blocks: {
      dram: { area: 0, energyJoules: number, stats: { bytesRead: m * k + k * n, bytesWritten: 4 * m * n } },
    },
  })
  expect(await folder.json('run', EDGE, '--mode', 'ESTIMATE', '--no-save')).toMatchObject({
    run: null,
    check: null,
    cycles: result.cycles,
  })
  expect(await folder.json('runs')).toEqual([result])
  expect(await folder.systole('show', '1')).toContain(result.cycles.toLocaleString('en'))
})

test('run reads operands from files, writes outputs and waveforms, and a saved run notices a changed file', async () => {
  const folder = new Folder({
    'dé sign/d.yaml': design('workload: [{ name: p, op: gemm, a: a.csv, b: [[1], [10]] }]'),
    'dé sign/a.csv': '1;2\r\n3;4\r\n',
  })
  const result = await folder.json(
    'run',
    'dé sign/d.yaml',
    '--outputs',
    '--save-outputs',
    'out',
    '--output-format',
    'csv',
    '--vcd',
    'w.vcd',
  )
  expect(result.ops[0].outputs).toEqual({ result: [[21], [43]] })
  expect(folder.read('out/p.result.csv').trim().split(/\s+/)).toEqual(['21', '43'])
  expect(folder.read('w.vcd')).toContain('$enddefinitions')
  folder.write('dé sign/a.csv', '1;2\n3;5\n')
  expect((await folder.attempt('show', '1')).stderr).toMatch(/a\.csv has changed since this run read it/)
  expectRefused(await folder.attempt('rerun', '1'), /a\.csv: error: this file has changed/)
})

test('a saved run repeats after its design, its workload and its technology have gone', async () => {
  const folder = new Folder({
    'd.yaml': design('technology: own.yaml', 'workload: ops.yaml'),
    'own.yaml': 'name: own\nextends: asic-7nm\n',
    'ops.yaml': '- { op: gemm, m: 3, n: 4, k: 5 }',
  })
  const first = await folder.json('run', 'd.yaml', '--seed', '7', '--set', 'array.rows=3')
  folder.write('again.yaml', await folder.systole('show', '1', '--design'))
  expect((await folder.json('run', 'again.yaml', '--no-save')).ops).toEqual(first.ops)
  for (const name of ['d.yaml', 'own.yaml', 'ops.yaml']) folder.write(name, '')
  expect(await folder.json('rerun', '1', '--no-save')).toEqual(unnumbered(first))
})

test('sweep runs every combination, records an invalid point, and the exports hold the stored figures', async () => {
  const folder = new Folder()
  const { stdout, stderr } = await folder.attempt(
    'sweep',
    EDGE,
    '--set',
    'name==1+1',
    '--vary',
    'array.rows=0,4,8',
    '--vary',
    'array.dataflow=os,ws',
    '--json',
  )
  const results: Result[] = JSON.parse(stdout)
  expect(
    results.map(({ parameters }) => `${parameters['array.rows']} ${parameters['array.dataflow']}`),
  ).toEqual(['4 os', '4 ws', '8 os', '8 ws'])
  expect(stderr).toMatch(/array.rows=0 array.dataflow=os: array.rows: .*4 runs saved; 2 could not run/s)

  const stored: Result[] = await folder.json('runs')
  expect(stored).toEqual(results.toSorted((x, y) => x.run! - y.run!))
  await folder.systole('export', '--format', 'csv', '--out', 'runs.csv')
  const rows: Record<string, string>[] = parse(folder.read('runs.csv'), { columns: true, bom: true })
  expect(rows.map((row) => [row.design, Number(row.cycles), Number(row['energy (J)'])])).toEqual(
    stored.map(({ cycles, energyJoules }) => ["'=1+1", cycles, energyJoules]),
  )
  expect(JSON.parse(await folder.systole('export', '2', '3', '--format', 'json'))).toEqual(stored.slice(1, 3))
  expect(await folder.json('runs', '--where', 'array.rows>4')).toEqual(
    stored.filter(({ parameters }) => parameters['array.rows'] === 8),
  )
  expect((await folder.attempt('export', '--out', 'report.html')).stderr).toMatch(
    /^(exporting.*\n)*Wrote 4 runs to report\.html\.\n$/,
  )
  for (const report of [
    folder.read('report.html'),
    await folder.systole('export', '--format', 'md'),
    await folder.systole('compare', '1', '4'),
  ])
    expect(report).toContain(stored[3].cycles.toLocaleString('en'))
})

test('search finds the front of a sweep, within its constraint, and confirms it by simulation', async () => {
  const folder = new Folder()
  const space = [
    EDGE,
    '--set',
    'workload.fc1.k=40',
    '--vary',
    'array.rows=4..32:x2',
    '--vary',
    'array.cols=4..32:x2',
  ]
  const all: Result[] = (await folder.json('sweep', ...space)).filter(({ area }: Result) => area.value! < 1)
  const front = all.filter((y) => !all.some((x) => x.area.value! <= y.area.value! && x.cycles < y.cycles))
  const found: Result[] = await folder.json(
    'search',
    ...space,
    '--minimize',
    'latency,area',
    '--where',
    'area<1',
    '--confirm',
  )
  expect(found.map(({ cycles, check }) => [cycles, check?.passed])).toEqual(
    front.toSorted((x, y) => x.cycles - y.cycles).map(({ cycles }) => [cycles, true]),
  )
  expect(found.length).toBeGreaterThan(2)
})

test('search shows what it varied, even for a front of one point', async () => {
  const goal = ['--vary', 'array.rows=4,8', '--minimize', 'area']
  expect(await new Folder().systole('search', EDGE, ...goal)).toMatch(/array\.rows.*\n.* fc1 +4 /)
})

test('check, blocks, reproduce and verilog answer without a database', async () => {
  const folder = new Folder()
  expect(await folder.systole('check', EDGE)).toContain('is valid: 6 blocks, 7 wires, 1 op')
  expect((await folder.json('blocks')).map(({ type }: { type: string }) => type)).toEqual(
    BLOCKS.map(({ type }) => type),
  )
  expect(await folder.systole('reproduce', 'linear-array')).toMatch(/^linear-array .* agrees/m)
  expect(await folder.systole('verilog', EDGE, '--block', 'mac', '--out', 'rtl')).toMatch(/\.v\n.*\.v\n/)
  expect(existsSync(folder.database)).toBe(false)
})

test.for<[string[], RegExp]>([
  [['run', 'absent.yaml'], /absent\.yaml: error: cannot read it: there is no such file/],
  [['run', EDGE, '--set', 'array.datafow=os'], /did you mean "dataflow"\?/],
  [['run', EDGE, '--mode', 'guess'], /simulate or estimate/],
  [['run', EDGE, '--workload', 'resnet19'], /did you mean "resnet18"\?/],
  [['rnu'], /did you mean "run"\?/],
  [['sweep', EDGE, '--vary', 'array.row=1,2'], /did you mean "rows"\?/],
  [['sweep', EDGE, '--vary', 'array.rows=1,2', '--shard', '3/2'], /expected i\/N/],
  [
    ['search', EDGE, '--vary', 'array.rows=1,2', '--where', 'process.exit(0)'],
    /--where: error: expected a comparison/,
  ],
  [
    ['search', EDGE, '--vary', 'technology=asic-7nm,unit-gate', '--minimize', 'area'],
    /mm2 and gates cannot be compared/,
  ],
  [['run', 'scale.cfg'], /this is a configuration, not a design; .*systole import scale.cfg/],
  [['import', 'layers.csv'], /this is a workload, not a configuration; .*--workload layers.csv/],
  [['runs', '--db', '/proc/absent/runs.db'], /the database/],
  [['show', '9'], /there is no run 9/],
  [['verilog', EDGE, '--block', 'dram', '--out', 'rtl'], /no Verilog/],
])('%j is bad input', async ([args, message]) => {
  expectRefused(await new Folder().attempt(...args), message)
})

test('with no display, the studio says why it serves a browser, and prints its address', async () => {
  const { child, seen, ended } = new Folder().start([
    ...SYSTOLE,
    ...(process.platform === 'linux' ? [] : ['--web', '--no-open']),
  ])
  await until(() => seen.stdout.endsWith('\n'))
  expect(seen.stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\S*\n$/)
  expect((await fetch(seen.stdout.trim(), { redirect: 'manual' })).headers.get('set-cookie')).toContain(
    'HttpOnly',
  )
  child.kill('SIGINT')
  const { status, stderr } = await ended
  expect(status).toBe(0)
  if (process.platform === 'linux') expect(stderr).toContain('There is no display')
})

test('export writes neither over the database nor CSV under the name of a PDF', async () => {
  const folder = new Folder()
  await folder.systole('run', EDGE, '--mode', 'estimate')
  expectRefused(
    await folder.attempt('export', '--format', 'csv', '--out', 'runs.db'),
    /names the database itself/,
  )
  expectRefused(await folder.attempt('export', '--out', 'report.pdf'), /print the HTML report/)
})

test('a name with control characters cannot steer the terminal', async () => {
  const folder = new Folder({ 'd.yaml': readFileSync(EDGE, 'utf8').replace('edge-16x16', '"a\\e[2Jb"') })
  expect(await folder.systole('run', 'd.yaml', '--mode', 'estimate')).toContain('a\ufffd[2Jb')
})
