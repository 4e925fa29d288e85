import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { parse } from 'yaml'
import { difference, removeIn, renameIn, setIn } from '../../../core/design/edit.ts'
import { typedValue } from '../../../core/design/edit-text.ts'

const TEXT = `# An edge design
systole: 1   # version
blocks:
  dram:  { type: dram }   # off chip
  # the engine
  array:
    type: systolic-array
    rows:   16  # tall

wires:
  - dram -> array.a  # inputs
workload:
  - name: fc
    op: gemm
# the end
`

describe('setIn', () => {
  it.each([
    [['blocks', 'array', 'rows'], 32, 'rows:   16', 'rows:   32'],
    [['blocks', 'array', 'cols'], 8, '# tall\n', '# tall\n    cols: 8\n'],
    [['blocks', 'dram', 'bandwidth'], '1 GB/s', 'type: dram }', 'type: dram, bandwidth: 1 GB/s }'],
    [['blocks', 'm'], { type: 'sram' }, '# tall\n', '# tall\n  m: { type: sram }\n'],
    [['wires', 1], 'a -> b', '# inputs\n', '# inputs\n  - a -> b\n'],
    [['workload', 0, 'm'], 4, 'op: gemm\n', 'op: gemm\n    m: 4\n'],
    [['layout', 'dram'], [0, 16], 'op: gemm\n', 'op: gemm\nlayout:\n  dram: [0, 16]\n'],
    [['workload'], 'gpt2', 'workload:\n  - name: fc\n    op: gemm', 'workload: gpt2'],
  ])('changes only what %j names', (path, value, before, after) => {
    expect(setIn(TEXT, path, value)).toBe(TEXT.replace(before, after))
  })

  it.each(['blocks: {}  # none\n', 'blocks:  # none\n'])('opens %j into lines, under its comment', (text) => {
    expect(setIn(text, ['blocks', 'a'], { type: 'sram' })).toBe('blocks:  # none\n  a: { type: sram }\n')
  })

  it('starts a design in text that holds only a comment', () => {
    expect(setIn('# new\n', ['blocks', 'a', 'type'], 'sram')).toBe('# new\nblocks:\n  a: { type: sram }\n')
  })

  it('keeps JSON as JSON, and CRLF as CRLF', () => {
    const json = setIn('{\n  "systole": 1\n}', ['blocks', 'a', 'type'], 'sram')
    expect(JSON.parse(json)).toEqual({ systole: 1, blocks: { a: { type: 'sram' } } })
    expect(setIn('a: 1\r\n', ['b', 0], 2)).toBe('a: 1\r\nb:\r\n  - 2\r\n')
  })

  it('changes an alias without changing its anchor', () => {
    const text = setIn('a: &m { size: 1 }\nb: *m\n', ['b', 'size'], 2)
    expect(parse(text)).toEqual({ a: { size: 1 }, b: { size: 2 } })
  })

  it('writes any text so that it reads back', async () => {
    await fc.assert(
      fc.property(fc.string(), (name) => {
        expect(parse(setIn(TEXT, ['blocks', 'dram', 'x'], name)).blocks.dram.x).toBe(name)
      }),
    )
  })

  it('refuses text that is not YAML', () => {
    expect(() => setIn('a: [', ['a'], 1)).toThrow('not valid YAML')
  })
})

describe('removeIn', () => {
  it.each([
    [['blocks', 'dram'], '  dram:  { type: dram }   # off chip\n', ''],
    [['blocks', 'array', 'rows'], '    rows:   16  # tall\n', ''],
    [['workload', 0, 'name'], 'name: fc\n    ', ''],
    [['wires', 0], 'wires:\n  - dram -> array.a  # inputs', 'wires: []'],
    [['blocks', 'absent'], '', ''],
  ])('takes out only what %j names', (path, before, after) => {
    expect(removeIn(TEXT, path)).toBe(TEXT.replace(before, after))
  })

  it('takes an entry and its comma out of braces', () => {
    expect(removeIn('a: { x: 1, y: 2 }', ['a', 'x'])).toBe('a: { y: 2 }')
    expect(removeIn('a: { x: 1, y: 2 }', ['a', 'y'])).toBe('a: { x: 1 }')
    expect(removeIn('a: [1]', ['a', 0])).toBe('a: []')
  })
})

it('renames a key in place', () => {
  expect(renameIn(TEXT, ['blocks', 'dram'], 'ddr')).toBe(TEXT.replace('dram:', 'ddr:'))
})

it('finds a difference that turns one text into the other', async () => {
  const texts = fc.string({ unit: fc.constantFrom('a', 'b', '\r\n', '😀', '😁') })
  await fc.assert(
    fc.property(texts, texts, (before, after) => {
      const { start, end, text } = difference(before, after)
      expect(before.slice(0, start) + text + before.slice(end)).toBe(after)
      expect(text.isWellFormed()).toBe(true)
    }),
  )
})

it('reads what was typed in a form without losing digits', () => {
  expect(['16', '0123', '64 KiB', '[3, 3]', 'true'].map(typedValue)).toEqual([
    16,
    '0123',
    '64 KiB',
    [3, 3],
    true,
  ])
})
