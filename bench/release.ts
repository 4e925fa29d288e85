// Every engine of release 0.1.0 against that release, by turns in one process. SYSTOLE_BENCH_RELEASE may name a built
// checkout of it; otherwise one is made from the git history, and kept in the temporary folder.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, renameSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { onlyShare, type Plan } from '../core/blocks/block.ts'
import { tensor } from '../core/numeric/tensor.ts'
import { Loader } from '../core/run/loader.ts'
import { Simulation } from '../core/sim/simulation.ts'
import type { Tensors } from '../core/workload/op.ts'
import { PACKAGE_ROOT } from '../main/service/paths.ts'
import { gainOf, measureApart, processorSeconds, type Benchmark } from './harness.ts'

const COMMIT = '9deebe8'
const STRETCH_SECONDS = 0.002
/** Two copies of one machine differ by up to this much, as the compiler happens to lay them out. */
const AS_FAST = 0.97

type Fields = Record<string, unknown>

interface Case {
  engine: Fields
  unit?: Fields
  op: Fields
  /** How many times as fast a simulation should step it. */
  gain?: number
}

const gemm = (m: number, n = m, k = m): Fields => ({ op: 'gemm', m, n, k })
const LAYER = { op: 'conv2d', height: 56, width: 56, channels: 3, filters: 64, kernel: 3, padding: 1 }
const IMAGE = { op: 'conv2d', height: 128, width: 128, channels: 1, filters: 1, kernel: 7 }
const FLOAT = { type: 'float-mac', input: 'fp32' }
const LINEAR = { engine: { type: 'linear-array', pes: 64 }, op: gemm(192), gain: 4 }
const CGRA = { engine: { type: 'cgra', units: 64 }, op: gemm(128, 256, 128), gain: 4 }

const CASES: Record<string, Case> = {
  'systolic-array': { engine: { type: 'systolic-array', rows: 32, cols: 32 }, op: gemm(256) },
  'linear-array': LINEAR,
  'linear-array in fp32': { ...LINEAR, unit: FLOAT },
  'block-array': {
    engine: { type: 'block-array', pes: 128, blockRows: 128, blockCols: 128 },
    op: gemm(128, 128, 512),
    gain: 4,
  },
  cgra: CGRA,
  'cgra in fp32': { ...CGRA, unit: FLOAT },
  'matrix-unit in bf16': { engine: { type: 'matrix-unit', size: 32 }, op: gemm(256, 192, 192), gain: 4 },
  'matrix-unit in int8': { engine: { type: 'matrix-unit', size: 32, format: 'int8' }, op: gemm(256) },
  'dot-engine': { engine: { type: 'dot-engine', multipliers: 64, terms: 512 }, op: gemm(64, 64, 512) },
  'wavefront-array': { engine: { type: 'wavefront-array', rows: 16, cols: 16 }, op: gemm(64) },
  'lu-array': { engine: { type: 'lu-array' }, op: { op: 'lu', n: 500 }, gain: 3 },
  'factor-array': { engine: { type: 'factor-array' }, op: { op: 'lu', n: 300 } },
  inverter: { engine: { type: 'inverter' }, op: { op: 'invert', n: 300 } },
  'sparse-solver': { engine: { type: 'sparse-solver' }, op: { op: 'spmv', n: 20_000, nonzeros: 400_000 } },
  'merged-convolver': { engine: { type: 'merged-convolver' }, op: LAYER },
  'booth-filter': { engine: { type: 'booth-filter', kernel: 7 }, op: IMAGE },
  'tensor-array': { engine: { type: 'tensor-array' }, op: LAYER },
  'torus-3d': { engine: { type: 'torus-3d' }, op: { op: 'transform3d', n: 64 } },
  'plane-interpolator': {
    engine: { type: 'plane-interpolator' },
    op: { op: 'interpolate', width: 640, height: 480 },
  },
  rbm: { engine: { type: 'rbm' }, op: { op: 'rbm-train', epochs: 100 } },
}

/** Undefined where there is neither a checkout nor the history. */
function releaseFolder(): string | undefined {
  const folder = process.env.SYSTOLE_BENCH_RELEASE ?? join(tmpdir(), `systole-release-${COMMIT}`)
  if (process.env.SYSTOLE_BENCH_RELEASE || existsSync(folder)) return folder
  const files = ['core', 'package.json', 'scripts/build-kernels.js']
  const archive = spawnSync('git', ['archive', COMMIT, ...files], { cwd: PACKAGE_ROOT, maxBuffer: 2 ** 28 })
  if (archive.status !== 0) return undefined
  const unbuilt = mkdtempSync(`${folder}-`)
  execFileSync('tar', ['-x'], { cwd: unbuilt, input: archive.stdout })
  symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(unbuilt, 'node_modules'), 'junction')
  execFileSync(process.execPath, [join(unbuilt, 'scripts', 'build-kernels.js')])
  renameSync(unbuilt, folder)
  return folder
}

interface Loaded {
  plan: Plan
  operands: Tensors
}

type Core = { Loader: typeof Loader; Simulation: typeof Simulation }

function load(core: Core, { engine, unit, op }: Case): Loaded {
  const wires = unit ? ['unit -> engine.pe'] : []
  const text = JSON.stringify({ systole: 1, blocks: { engine, unit }, wires, workload: [op] })
  const job = new core.Loader().job({ text })
  return { plan: job.steps[0].plan, operands: new core.Simulation(job).operands(0) }
}

/** Each side needs code of its own, or what the compiler inlines for one would slow the other. */
function stepperOf({ plan, operands }: Loaded, side: string): (cycles: number) => void {
  const source = `// ${side}
    let machine = plan.machine(operands)
    return (cycles) => {
      if (machine.done) machine = plan.machine(operands)
      for (; cycles > 0 && !machine.done; cycles--) machine.step()
    }`
  return new Function('plan', 'operands', source)(plan, operands)
}

/** The whole op, as a simulation steps it. */
function wholeOp(loaded: Loaded, side: string): () => void {
  const { tuned, numerics } = loaded.plan
  const step = stepperOf(loaded, side)
  if (!tuned) return () => step(Infinity)
  const sums = tensor(numerics.accumulator, tuned.sumsShape)
  return () => tuned.step(loaded.operands, sums, onlyShare(), () => undefined)
}

/** Each in a process of its own: a controller that has met both kinds of elements is slower. */
type Way = 'readable' | 'simulated'

async function measure(name: string, way: Way, folder: string): Promise<number> {
  const modules = ['job', 'simulate'].map(
    (file) => import(pathToFileURL(join(folder, 'core', 'sim', `${file}.ts`)).href),
  )
  const then = load(Object.assign({}, ...(await Promise.all(modules))), CASES[name])
  const now = load({ Loader, Simulation }, CASES[name])
  if (way === 'simulated') return gainOf(wholeOp(then, 'then'), wholeOp(now, 'now'))
  const earlier = stepperOf(then, 'then')
  const later = stepperOf(now, 'now')
  let cycles = 16
  for (let turn = 0; turn < 100; turn++) {
    later(cycles)
    if (processorSeconds(() => earlier(cycles)) < STRETCH_SECONDS) cycles = Math.ceil(1.2 * cycles)
  }
  return gainOf(
    () => earlier(cycles),
    () => later(cycles),
  )
}

export const benchmark: Benchmark = function* () {
  const folder = releaseFolder()
  if (!folder) return console.log(`  skipped: there is no commit ${COMMIT}, and no SYSTOLE_BENCH_RELEASE`)
  for (const [name, one] of Object.entries(CASES)) {
    const gain = (way: Way): number => measureApart(import.meta.filename, JSON.stringify([name, way, folder]))
    const label = `${name}, against 0.1.0`
    yield { label: `${label}: the TypeScript machine`, value: gain('readable'), unit: '×', atLeast: AS_FAST }
    if (load({ Loader, Simulation }, one).plan.tuned)
      yield {
        label: `${label}: the kernel`,
        value: gain('simulated'),
        unit: '×',
        atLeast: one.gain ?? AS_FAST,
      }
  }
}

if (import.meta.main) {
  const [name, way, folder]: [string, Way, string] = JSON.parse(process.argv[2])
  console.log(await measure(name, way, folder))
}
