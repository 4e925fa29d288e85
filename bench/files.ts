import { spawnSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { byteSize, significant } from '../core/base/display.ts'
import { LIMITS } from '../core/base/limits.ts'
import { readModelOps } from '../core/formats/models.ts'
import { readOperandFile } from '../core/formats/operand-file.ts'
import { EXAMPLES_FOLDER } from '../main/service/examples.ts'
import { PACKAGE_ROOT } from '../main/service/paths.ts'
import { bestSeconds, type Benchmark, type Measurement } from './harness.ts'

function sparseFile(entries: number): Uint8Array {
  const order = entries / 10
  const lines = Array.from(
    { length: entries },
    (_, i) => `${(i % order) + 1} ${((i * 7919 + Math.floor(i / order)) % order) + 1} ${Math.sin(i)}`,
  )
  return Buffer.from(
    `%%MatrixMarket matrix coordinate real general\n${order} ${order} ${entries}\n${lines.join('\n')}\n`,
  )
}

/** Each process prints its peak resident memory and its processor time as it ends. */
const REPORT_PEAK = `import { isMainThread } from 'node:worker_threads'
if (isMainThread) process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS, process.cpuUsage().user + process.cpuUsage().system))`

/** The built command, which may also refuse its input. Its peak is the sum of the launcher's and its own. */
function systole(
  folder: string,
  ...args: string[]
): { seconds: number; processorSeconds: number; peakBytes: number; isRefused: boolean } {
  const node = ['--import', `data:text/javascript,${encodeURIComponent(REPORT_PEAK)}`]
  const started = performance.now()
  const { status, stderr } = spawnSync(
    process.execPath,
    [...node, join(PACKAGE_ROOT, 'bin', 'systole.js'), ...args, '--db', 'runs.db'],
    { cwd: folder, encoding: 'utf8' },
  )
  if (status !== 0 && (status !== 2 || args[0] !== 'check'))
    throw new Error(`systole ${args[0]} failed: ${stderr}`)
  const peaks = [...stderr.matchAll(/peak (\d+)/g)].map(([, kibibytes]) => 1024 * Number(kibibytes))
  return {
    seconds: (performance.now() - started) / 1000,
    peakBytes: peaks.reduce((sum, peak) => sum + peak),
    processorSeconds: [...stderr.matchAll(/peak \d+ (\d+)/g)].reduce(
      (sum, [, time]) => sum + Number(time) / 1e6,
      0,
    ),
    isRefused: status === 2,
  }
}

/** The shapes of text that take the most memory: at the limit on its size, or on its ops. */
function* largeDesigns(folder: string): Iterable<Measurement> {
  const filling = (piece: string): string =>
    piece.repeat(Math.floor((LIMITS.textFileBytes - 200) / piece.length))
  const gemm = '- op: gemm\n  n: 1\n  a:'
  const layer =
    '- { op: conv2d, height: 56, width: 56, channels: 64, filters: 64, kernel: 3, stride: 1, padding: 1 }\n'
  const workloads = {
    'rows of 1,000 numbers in brackets': `${gemm} [${filling(`[${Array(1000).fill(7)}],`)}]`,
    'the same with dashes': `${gemm}\n${filling(`  - - 7\n${'    - 7\n'.repeat(999)}`)}`,
    'rows of one number': `${gemm} [${filling('[7],')}]`,
    'quoted numbers': `${gemm} [${filling('"7",')}]`,
    words: `${gemm} [${filling('x,')}]`,
    '20,000 convolutions': layer.repeat(LIMITS.ops),
  }
  for (const [label, workload] of Object.entries(workloads)) {
    const text = `systole: 1\nblocks: { array: { type: systolic-array } }\nworkload:\n${workload}\n`
    writeFileSync(join(folder, 'large.yaml'), text)
    const { seconds, peakBytes, isRefused } = systole(folder, 'check', 'large.yaml')
    yield {
      label: `a design at a limit: ${label}`,
      value: peakBytes / 1e6,
      unit: 'MB',
      atMost: 500,
      detail: `${byteSize(text.length)} ${isRefused ? 'refused' : 'read'} in ${significant(seconds)} s`,
    }
  }
}

function* largeReports(folder: string): Iterable<Measurement> {
  const axes = ['--vary', 'array.rows=1..100', '--vary', 'array.cols=1..100']
  systole(folder, 'sweep', join(EXAMPLES_FOLDER, 'edge-16x16.yaml'), ...axes)
  for (const file of ['report.html', 'report.md']) {
    const { seconds, processorSeconds } = systole(folder, 'export', '--out', file)
    const detail = `${byteSize(statSync(join(folder, file)).size)}, in ${significant(processorSeconds)} s of processor time`
    yield { label: `10,000 runs written as ${file}`, value: seconds, unit: 's', atMost: 5, detail }
  }
}

export const benchmark: Benchmark = function* () {
  const folder = mkdtempSync(join(tmpdir(), 'systole-bench-'))
  try {
    yield* largeDesigns(folder)
    yield* largeReports(folder)
  } finally {
    rmSync(folder, { recursive: true })
  }

  const sparse = sparseFile(1e6)
  const row = Array.from({ length: 1000 }, (_, i) => Math.sin(i)).join(',')
  const files: [label: string, file: string, bytes: Uint8Array][] = [
    ['Matrix Market, a million nonzeros', 'a.mtx', sparse],
    ['the same, gzipped', 'a.mtx.gz', gzipSync(sparse, { level: 1 })],
    ['CSV, 1000×1000', 'a.csv', Buffer.from(`${row}\n`.repeat(1000))],
  ]
  for (const [label, file, bytes] of files) {
    yield { label, value: bestSeconds(() => readOperandFile(bytes, file), 2), unit: 's' }
  }

  const models = process.env.SYSTOLE_CORPUS && join(process.env.SYSTOLE_CORPUS, 'onnx')
  if (!models) return
  for (const file of readdirSync(models)) {
    const bytes = readFileSync(join(models, file))
    yield {
      label: file,
      value: 1000 * bestSeconds(() => readModelOps(bytes, file), 1),
      unit: 'ms',
      atMost: 1000,
    }
  }
}
