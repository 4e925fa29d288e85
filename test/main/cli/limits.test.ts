import { truncateSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, test, type TestContext } from 'vitest'
import { expectRefused, Folder, SYSTOLE } from '../../support/command.ts'
import { needProgram } from '../../support/needs.ts'

const ARRAY = 'systole: 1\nblocks: { array: { type: systolic-array } }\n'
const running = (op: string) => `${ARRAY}workload: [{ ${op} }]`
const withOperand = (file: string) => running(`op: gemm, a: ${file}, n: 1`)
const lines = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => line(index)).join('\n')
const MARKET = '%%MatrixMarket matrix'

/** Under caps on memory and on processor time, which the kernel enforces. Node reserves 560 MiB before it starts. */
const capped = (context: TestContext, folder: Folder, ...args: string[]) =>
  folder.start([needProgram(context, 'prlimit'), `--data=${2 ** 30}`, '--cpu=8', ...SYSTOLE, ...args]).ended

function npyHeader(shape: string) {
  const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${shape}), }`.padEnd(117) + '\n'
  return Buffer.concat([Buffer.from('\x93NUMPY\x01\x00\x76\x00', 'latin1'), Buffer.from(header)])
}

test.for<[string, () => Record<string, string | Uint8Array>, RegExp]>([
  [
    'a long text',
    () => ({ 'd.yaml': ARRAY + '#'.repeat(9 * 2 ** 20) }),
    /limit of 8 MiB; keep large operands in/,
  ],
  ['deep brackets', () => ({ 'd.yaml': `${ARRAY}name: ${'['.repeat(1e6)}` }), /nested more than 40/],
  [
    'deep indentation',
    () => ({ 'd.yaml': lines(3000, (depth) => `${' '.repeat(depth)}a:`) }),
    /nested more than 40/,
  ],
  [
    'aliases of aliases',
    () => ({
      'd.yaml': `a0: &a0 [x]\n${lines(30, (i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(9)}]`)}`,
    }),
    /aliases expand to too much/,
  ],
  ['many aliases', () => ({ 'd.yaml': `a: &a x\nb: [${'*a,'.repeat(5000)}]` }), /more than 1,?000 aliases/],
  [
    'many blocks',
    () => ({ 'd.yaml': `systole: 1\nblocks:\n${lines(300, (i) => `  s${i}: { type: sram }`)}` }),
    /may have 256 blocks/,
  ],
  [
    'many ops',
    () => ({ 'd.yaml': `${ARRAY}workload:\n${lines(20_001, () => '- op: gemm')}` }),
    /may have 20,000 ops.*"repeat"/,
  ],
  ['a large array', () => ({ 'd.yaml': ARRAY.replace('-array', '-array, rows: 1000000') }), /1 to 4,?096/],
  [
    'large operands',
    () => ({ 'd.yaml': running('op: gemm, m: 40000, n: 40000, k: 1') }),
    /limit is 2 GiB; use --mode estimate, or raise it with --max-memory/,
  ],
  [
    'operands past 32-bit addresses',
    () => ({ 'd.yaml': running('op: gemm, m: 1000000, n: 1000000, k: 1') }),
    /use --mode estimate/,
  ],
  [
    'much work',
    () => ({ 'd.yaml': running('op: gemm, m: 16000, n: 16000, k: 16000') }),
    /element-steps.*--mode estimate, or raise it with --max-work/,
  ],
  [
    'a matrix that claims to be vast',
    () => ({ 'd.yaml': withOperand('a.mtx'), 'a.mtx': `${MARKET} array real general\n99999 99999\n1\n` }),
    /a\.mtx.*limit/,
  ],
  [
    'a sparse matrix that claims to be vast',
    () => ({
      'd.yaml': withOperand('a.mtx'),
      'a.mtx': `${MARKET} coordinate real general\n2000000000 2000000000 1\n1 1 1\n`,
    }),
    /a\.mtx.*(limit|at most)/,
  ],
  [
    'an array that claims to be vast',
    () => ({ 'd.yaml': withOperand('a.npy'), 'a.npy': npyHeader('99999, 99999') }),
    /a\.npy: error: /,
  ],
  [
    'a file that unpacks to 2 GiB',
    () => ({
      'd.yaml': withOperand('a.mtx.gz'),
      'a.mtx.gz': Buffer.concat(Array(256).fill(gzipSync(Buffer.alloc(2 ** 23, '1\n')))),
    }),
    /a\.mtx\.gz.*limit of 511 MiB/,
  ],
])('%s is refused before the memory or the time is taken', async ([, files, message], context) => {
  expectRefused(await capped(context, new Folder(files()), 'run', 'd.yaml'), message)
})

test('a data file past the limit is refused unread', async (context) => {
  const folder = new Folder({ 'd.yaml': withOperand('a.npy'), 'a.npy': '' })
  truncateSync(folder.file('a.npy'), 2 ** 31)
  expectRefused(await capped(context, folder, 'run', 'd.yaml'), /a\.npy: error: .*limit of 1 GiB/)
})

test('a sweep of too many points is refused, and search is offered', async (context) => {
  const axes = ['--vary', 'array.rows=1..4096', '--vary', 'array.cols=1..4096']
  expectRefused(
    await capped(context, new Folder({ 'd.yaml': ARRAY }), 'sweep', 'd.yaml', ...axes),
    /16,777,216 points.*systole search/,
  )
})

test('what is too large to simulate is still estimated, and a flag moves the limit', async (context) => {
  const folder = new Folder({
    'large.yaml': running('op: gemm, m: 1000000, n: 1000000, k: 1000'),
    'small.yaml': running('op: gemm, m: 64, n: 64, k: 64'),
  })
  const { stdout } = await capped(context, folder, 'run', 'large.yaml', '--mode', 'estimate', '--json')
  expect(JSON.parse(stdout).macs).toBe(1e15)
  expectRefused(await folder.attempt('run', 'small.yaml', '--max-memory', '1KiB'), /limit is 1 KiB/)
  expectRefused(await folder.attempt('run', 'small.yaml', '--max-work', '10'), /--max-work/)
})
