import { expect, test } from 'vitest'
import { problemsOf } from '../../support/run.ts'

const BLOCKS = `systole: 1
blocks:
  dram: { type: dram }
  flash: { type: nand-flash }
  des: { type: des }
  x: { type: sram }
  y: { type: sram }
  array: { type: systolic-array }
`
const FC1 = '{ name: fc1, op: gemm, m: 4, n: 6, k: 8 }'
const list = (name: string, items: string[]) => `${name}:\n${items.map((item) => `  - ${item}\n`).join('')}`

const wired = (...wires: string[]) => BLOCKS + list('wires', wires) + list('workload', [FC1])
const running = (...ops: string[]) => BLOCKS + list('workload', ops)
const keyed = (key: string) => running(FC1).replace('type: des', `type: des, key: ${key}`)

test.each([
  [
    'a loop of wires',
    wired('x -> des', 'des -> y', 'y -> x'),
    'y -> x',
    'y -> x -> des -> y is a loop that passes through no engine',
  ],
  ['a memory wired to itself', wired('x -> x'), 'x -> x', 'x -> x is a loop that passes through no engine'],
  [
    'a port fed twice',
    wired('x -> array.a', 'y -> array.a'),
    'y -> array.a',
    'array.a is fed twice: by x and by y; keep one',
  ],
  [
    'a buffer fed twice',
    wired('dram -> x', 'flash -> x', 'x -> array.a'),
    'x -> array.a',
    'x is fed twice, by dram and flash',
  ],
  [
    'results sent two ways',
    wired('array.c -> x', 'x -> dram', 'x -> y'),
    'array.c -> x',
    'x passes its results to dram and y; keep one',
  ],
  [
    'results sent to a flash',
    wired('array.c -> des -> flash'),
    'array.c',
    'results cannot be written to flash',
  ],
  ['a short key', keyed('0123'), '0123', 'a key is 16 hex digits, such as 133457799BBCDFF1, and this has 4'],
  [
    'a key that is not hex',
    keyed('opensesame123456'),
    'opensesame',
    'key is in hex, and "o" is no hex digit',
  ],
  [
    "an op's long key",
    running('{ op: encrypt, bytes: 8, key: 0123456789abcdef01 }'),
    '0123',
    'a key is 16 hex digits',
  ],
  [
    'a key from an output of 16 bytes',
    running('{ name: r, op: encrypt, bytes: 16 }', '{ op: encrypt, bytes: 8, key: r.result }'),
    'r.result',
    'a key is 8 bytes, and this has 16',
  ],
  [
    'data that is not whole blocks',
    running('{ op: decrypt, data: abcdef }'),
    'abcdef',
    'data is whole blocks of 16 hex digits, and this has 6',
  ],
  ['a length that is not whole blocks', running('{ op: encrypt, bytes: 100 }'), '100', 'pad to 104'],
  [
    'a length that the data belies',
    running('{ op: encrypt, bytes: 16, data: ffffffffffffffff }'),
    'ffffffffffffffff',
    'bytes is 16, but data makes it 8',
  ],
  [
    'a cycle among ops',
    running(
      '{ name: p, op: gemm, m: 1, n: 1, k: 1, after: q }',
      '{ name: q, op: gemm, m: 1, n: 1, k: 1, after: [p] }',
    ),
    '[p]',
    'the ops wait for each other in a cycle: p after q after p',
  ],
  [
    'an op that waits for itself',
    running('{ name: p, op: gemm, m: 1, n: 1, k: 1, after: [p] }'),
    '[p]',
    'a cycle: p after p',
  ],
  [
    'a cycle that an operand closes',
    running('{ name: p, op: encrypt, bytes: 8, after: q }', '{ name: q, op: decrypt, data: p.result }'),
    '{ name: q',
    'a cycle: p after q after p',
  ],
  [
    'a wait for no op',
    running(FC1, '{ op: gemm, m: 1, n: 1, k: 1, after: fc2 }'),
    'fc2',
    'there is no op "fc2"; did you mean "fc1"?',
  ],
  [
    'an output of no op',
    running(FC1, '{ op: gemm, a: fc2.result, n: 2 }'),
    'fc2',
    'did you mean "fc1.result"?',
  ],
  [
    'an output that the op lacks',
    running(FC1, '{ op: gemm, a: fc1.l, n: 2 }'),
    'fc1.l',
    'fc1 has no output "l"',
  ],
  [
    'shapes that do not match',
    running(FC1, '{ op: gemm, a: fc1.result, b: [[1], [2]], rescale: 8 }'),
    '[[1]',
    'a makes k 6, but b makes it 2',
  ],
  [
    'formats that do not match',
    running(FC1, '{ op: gemm, a: fc1.result, n: 2 }'),
    'fc1.result',
    'fc1.result is int32, and array takes a as int8; add "rescale: N"',
  ],
])('%s is refused with the place and the cause', (_, text, culprit, cause) => {
  const before = text
    .slice(0, text.lastIndexOf(culprit, text.includes('wires') ? text.indexOf('workload') : undefined))
    .split('\n')
  const [problem, ...others] = problemsOf(text)
  expect(problem).toContain(cause)
  expect(problem).toMatch(`design.yaml:${before.length}:${before[before.length - 1].length + 1}: error: `)
  expect(others).toEqual([])
})
