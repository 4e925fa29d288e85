import * as fc from 'fast-check'
import { expect, test } from 'vitest'
import { parse, stringify } from 'yaml'
import { refuseStrayBulk } from '../../core/base/bulk.ts'
import { parseSource } from '../../core/base/source.ts'
import { numberListOf, parseYaml } from '../../core/base/yaml.ts'
import { removeIn, setIn } from '../../core/design/edit.ts'

/** Lists are read apart from the library only in a long text. */
const LONG = `# ${'-'.repeat(2 ** 15)}\n`
const ROW = Array.from({ length: 80 }, (_, index) => index - 3)

const row = fc.array(
  fc.oneof(fc.integer(), fc.integer().map(String), fc.double({ min: -1e9, max: 1e9, noNaN: true })),
  {
    minLength: 20,
    maxLength: 30,
  },
)
const odd = fc.constantFrom<unknown>('x', null, { k: 1 }, [], `[${ROW}]`, `a\n- ${ROW.join('\n- ')}\n`)
const rows = fc.array(fc.oneof({ arbitrary: row, weight: 5 }, odd), { maxLength: 4 })
const spelling = fc.constantFrom<(value: unknown) => string>(
  (value) => JSON.stringify(value),
  (value) => JSON.stringify(value, null, 1),
  (value) => stringify(value),
  (value) => stringify(value, { indentSeq: false }).replaceAll('\n', '\r\n'),
  (value) => stringify(value, { collectionStyle: 'flow' }),
  (value) => stringify(value).replace(/\d$/gm, `$& # [${ROW}]`),
)

test('long lists of numbers read as the YAML library reads them, in every style', async () => {
  await fc.assert(
    fc.property(rows, fc.array(rows, { maxLength: 2 }), spelling, (a, b, spell) => {
      const text = spell({ a, ops: [{ b, z: 1 }] })
      expect(parseSource(LONG + text).value).toEqual(parse(text))
    }),
    { numRuns: 150 },
  )
})

test.each([
  [`a: &m [[${ROW}],\n  [7, 8]]\nz: 1\n`, { line: 3, column: 7 }],
  [`a:\n- [${ROW}]\n- - 7\n  - 8\nz: 1\n`, { line: 5, column: 5 }],
])('such a list has no nodes, yet its entries have places, and edits step over it', (body, place) => {
  const text = LONG + body
  expect(numberListOf(parseYaml(text).get('a'))?.value).toEqual([ROW, [7, 8]])
  expect(parseSource(text).placeOf(['a', 1, 1])).toMatchObject(place)
  expect(setIn(text, ['z'], 2)).toBe(text.replace('z: 1', 'z: 2'))
  expect(removeIn(text, ['a'])).toBe(`${LONG}z: 1\n`)
})

test('an alias gives such a list again, and long integers keep every digit', () => {
  const list = [...ROW, 2n ** 62n + 1n]
  expect(parseSource(`${LONG}a: &m [${list}]\nb: *m`).value).toEqual({ a: list, b: list })
})

const OP =
  '{ name: x, op: conv2d, height: 5, width: 5, channels: 1, filters: 1, kernel: [3, 3], padding: [1, 1, 1, 1] }'

// Release 0.1.0 opens each of these.
test.each([
  ['20,000 ops with many fields', () => JSON.stringify(Array(20_000).fill(parse(OP)))],
  ['numbers with leading zeros', () => `- { op: gemm, a: [${'[07],'.repeat(2.5e5)}] }`],
  ['hex numbers with dashes', () => `- op: gemm\n  a:\n${'  - - 0x1F\n'.repeat(2.5e5)}`],
  ['hex data', () => `- { op: encrypt, data: [${'ABCDEF0123456789,'.repeat(2.5e5)}] }`],
  ['ops that wait for many others', () => `- { op: gemm, after: [${'x,'.repeat(2.5e5)}] }`],
])('%s pass the limit on entries', (_, workload) => {
  expect(() => refuseStrayBulk(`workload:\n${workload()}`, 'd.yaml')).not.toThrow()
})

test('a design of more lines than that limit opens', () => {
  expect(parseSource(`a: 1\n${'\n'.repeat(2.5e5)}b: 2`).value).toEqual({ a: 1, b: 2 })
})

test.each([
  [`a: [${'x,'.repeat(2.5e5)}]`, /d\.yaml.*240,000 entries that are neither ops nor numbers/],
  ['['.padEnd(2.5e5, ','), /240,000 entries/],
  ['- op: gemm\n'.repeat(2.5e5), /may have 20,000 ops.*"repeat"/],
])('a long text that can be no design is refused unparsed (%#)', (text, message) => {
  expect(() => parseSource(text, 'd.yaml')).toThrow(message)
})
