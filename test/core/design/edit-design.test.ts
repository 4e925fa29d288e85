import { describe, expect, it } from 'vitest'
import { parse } from 'yaml'
import { completionsAt, helpAt } from '../../../core/design/assist.ts'
import * as edits from '../../../core/design/edit-design.ts'
import { parseDesign } from '../../../core/design/parse.ts'

const TEXT = `systole: 1
blocks:
  dram: { type: dram }   # off chip
  buffer: { type: sram, Size: 64 KiB }
  array:
    type: systolic-array
    rows: 4
wires:
  - dram -> buffer -> array.a   # a chain
workload:
  - { op: gemm, m: 4, n: 4, k: 4, on: array }
sweep:
  array.rows+array.cols: 4,8
layout:
  array: [480, 0]
`

describe('edits of the schematic', () => {
  it('renames a block wherever it is named, and nothing else', () => {
    expect(edits.renameBlock(TEXT, 'array', 'pe')).toBe(TEXT.replace(/(?<!-)array/g, 'pe'))
  })

  it.each([
    ['Buffer', 'another block is called'],
    ['two words', 'cannot name a block'],
  ])('refuses the name %s', (name, cause) => {
    expect(() => edits.renameBlock(TEXT, 'array', name)).toThrow(cause)
  })

  it('keeps the rest of a chain when a block of it goes', () => {
    const design = parse(edits.removeBlocks(TEXT, ['array']))
    expect(design).toMatchObject({ wires: ['dram -> buffer'], sweep: {}, layout: {} })
    expect(Object.keys(design.blocks)).toEqual(['dram', 'buffer'])
  })

  it('sets a parameter under the name by which it is written', () => {
    expect(edits.setParameter(TEXT, 'buffer', 'size', '1 MiB')).toBe(TEXT.replace('64 KiB', '1 MiB'))
  })

  it('starts the wires under the blocks', () => {
    const text = 'systole: 1\nblocks:\n  a: { type: dram }\n  b: { type: sram }\nlayout:\n  a: [0, 0]\n'
    expect(edits.addWire(text, { block: 'a', port: 'out' }, { block: 'b', port: 'in' })).toBe(
      text.replace('layout', 'wires:\n  - a -> b\nlayout'),
    )
  })

  it('pastes copies under free names, with the wires among them', () => {
    const fragment = edits.copyBlocks(
      parseDesign(TEXT),
      new Map([
        ['buffer', [240, 0]],
        ['array', [480, 0]],
      ]),
    )
    const { text, ids } = edits.pasteBlocks(TEXT, fragment, 32)
    expect(ids).toEqual(['buffer2', 'array2'])
    expect(parse(text).wires.at(-1)).toBe('buffer2 -> array2.a')
    expect(parse(text).layout.array2).toEqual([512, 32])
    expect(parseDesign(text).problems).toEqual([])
  })

  it('keeps remarks on an imported workload as comments', () => {
    const text = edits.withWorkload(TEXT, [{ op: 'gemm' }], ['Not modelled:\nSoftmax'])
    expect(text).toContain('workload:\n  # Not modelled: Softmax\n  - { op: gemm }\nsweep:')
  })
})

describe('completions', () => {
  const labelsAt = (marked: string) =>
    completionsAt(marked.replace('|', ''), marked.indexOf('|')).items.map(({ label }) => label)

  it.each([
    ['the values of a choice', TEXT.replace('rows: 4', 'dataflow: |'), 'ws', 'rows'],
    ['parameters that are not written yet', TEXT.replace('rows: 4\n', 'rows: 4\n    |\n'), 'cols', 'rows'],
    ['parameters inside braces', TEXT.replace('type: dram ', 'type: dram, |'), 'bandwidth', 'rows'],
    ['types', TEXT.replace('type: dram', 'type: s|'), 'sram', 'ws'],
    ['inputs after an arrow', TEXT.replace('array.a ', '|'), 'array.b', 'array.c'],
    ['fields of an op', TEXT.replace('on: array', '|'), 'repeat', 'm'],
    ['entries at the top', `${TEXT}cl|`, 'clock', 'blocks'],
  ])('offer %s', (_, marked, offered, withheld) => {
    expect(labelsAt(marked)).toContain(offered)
    expect(labelsAt(marked)).not.toContain(withheld)
  })

  it('explain the parameter under the pointer', () => {
    expect(helpAt(TEXT, TEXT.indexOf('rows') + 2)?.join(' ')).toMatch(/\*\*rows\*\*.*Takes a whole number/)
  })
})
