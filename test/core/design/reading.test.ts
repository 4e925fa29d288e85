import { readFileSync } from 'node:fs'
import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { formatProblem } from '../../../core/base/problems.ts'
import { parseQuantity, parseRate } from '../../../core/base/quantity.ts'
import { setIn } from '../../../core/design/edit.ts'
import { parseSetting } from '../../../core/design/settings.ts'
import { decodeText } from '../../../core/formats/decode.ts'
import { estimate } from '../../../core/run/fidelities.ts'
import { Loader } from '../../../core/run/loader.ts'
import { listExamples } from '../../../main/service/examples.ts'
import { EDGE } from '../../support/command.ts'
import { alone, estimated, problemsOf, simulated } from '../../support/run.ts'

const CLEAN = readFileSync(EDGE, 'utf8')

function changed(from: string | RegExp, to: string) {
  const text = CLEAN.replace(from, to)
  expect(text).not.toBe(CLEAN)
  return text
}

const withSettings = (...settings: string[]) =>
  new Loader().load({ text: CLEAN, settings: settings.map(parseSetting) })

describe('a quantity', () => {
  test.for<[string, 'size' | 'frequency' | 'time', number]>([
    ['64 KiB', 'size', 65536],
    ['64kB', 'size', 65536],
    ['1,5 MB', 'size', 1.5 * 2 ** 20],
    ['512 Kb', 'size', 65536],
    ['1,200', 'size', 1200],
    ['250mhz', 'frequency', 250e6],
    ['1.2 GHz', 'frequency', 1.2e9],
    ['20 us', 'time', 2e-5],
    ['20 µs', 'time', 2e-5],
  ])('%s is read in base units', ([text, dimension, value]) => {
    expect(parseQuantity(text, dimension)).toBe(value)
  })

  test('counts a rate in powers of 1000, and tells bits from bytes', () => {
    expect(['12.8 GB/s', '8 Gb/s', '80 Mbps', '16 B/cycle'].map(parseRate)).toEqual([
      { bytes: 12.8e9, per: 'second' },
      { bytes: 1e9, per: 'second' },
      { bytes: 1e7, per: 'second' },
      { bytes: 16, per: 'cycle' },
    ])
  })
})

describe('a design as people save it', () => {
  const named = CLEAN.replace('name: edge-16x16', 'name: Réseau à côté # größer')
  const utf16 = Buffer.from(`\ufeff${named}`, 'utf16le')
  test.for<[string, Uint8Array]>([
    ['a byte-order mark', Buffer.from(`\ufeff${named}`)],
    ['UTF-16', utf16],
    ['UTF-16, big-endian', Buffer.from(utf16).swap16()],
    ['UTF-16 without a mark', utf16.subarray(2)],
    ['Windows-1252', Buffer.from(named, 'latin1')],
    ['a Markdown fence', Buffer.from(`\`\`\`yaml\n${named}\`\`\`\n`)],
    ['CRLF', Buffer.from(named.replaceAll('\n', '\r\n'))],
    ['CR', Buffer.from(named.replaceAll('\n', '\r'))],
    [
      'empty lines and no-break spaces',
      Buffer.from(named.replaceAll('\n', '\n\n').replaceAll(': ', ':\u00a0')),
    ],
  ])('reads the same with %s', ([, bytes]) => {
    expect(estimated(decodeText(bytes, 'design.yaml'))).toEqual(estimated(named))
  })

  test.for([
    ['systolic-array', 'Systolic-Array'],
    ['dataflow: ws', 'DataFlow: WS'],
    ['500 MHz', '500mhz'],
    ['500 MHz', '0,5 GHz'],
    ['asic-45nm', 'ASIC-45nm'],
    ['blocks:', 'Blocks:'],
    ['rows: 16', 'Rows: 16.0'],
    ['64 KiB', '65,536'],
    ['12.8 GB/s', '12,8 GB/s'],
    ['m: 128, n: 256', 'm: 128,0,n: 256'],
    ['op: gemm, m:', 'OP: GEMM, M:'],
    ['int8', 'INT8'],
    ['inputs -> array.a', 'Inputs→Array.A'],
  ])('reads the same with %s as %s', ([from, to]) => {
    expect(estimated(changed(from, to))).toEqual(estimated(CLEAN))
  })

  test('is edited whole where a comma stands in a number', () => {
    expect(setIn('a: { n: 1,200,000, k: 2 }', ['a', 'n'], 8)).toBe('a: { n: 8, k: 2 }')
  })

  test('is never changed by its layout', () => {
    expect(estimated(`${CLEAN}layout:\n  array: [480, 200]\n`)).toEqual(estimated(CLEAN))
  })
})

describe('a faulty design', () => {
  test.for<[string | RegExp, string, RegExp]>([
    ['dataflow', 'datafow', /:12:56: error: unknown parameter .*did you mean "dataflow"\?/],
    ['dataflow: ws', 'dataflow: rs', /:12:66: .*os, ws or is/],
    ['rows: 16', 'rows: 0', /:12:42: .*1 to 4,?096/],
    ['rows: 16', 'rows: 2.5', /:12:42: .*whole/],
    ['type: dram', 'type: drum', /:7:20: .*did you mean "dram"\?/],
    ['12.8 GB/s', '12.8 gb/s', /:7:37: .*could be bits or bytes/],
    ['64 KiB', '64 MHz', /:8:32: .*expected a size/],
    ['500 MHz', 'fast', /:5:8: .*expected a frequency/],
    ['asic-45nm', 'asic-46nm', /:4:13: .*did you mean "asic-45nm"\?/],
    ['systole: 1', 'systole: 2', /:1:10: .*install a newer Systole/],
    ['systole: 1', '', /:1:1: .*format version is missing/],
    ['  inputs: ', '\tinputs: ', /:8:1: .*tabs/],
    ['  weights:', '  inputs:', /:9:3: .*given twice/],
    ['array.a', 'array.x', /:16:5: .*no port "x"/],
    ['array.a', 'array', /:16:5: .*say which port/],
    ['dram -> inputs', 'dram -> input', /:14:5: .*did you mean "inputs"\?/],
    ['dram -> inputs', 'dram inputs', /:14:5: .*expected "from -> to"/],
    ['mac -> array.pe', 'dram -> array.pe', /:20:5: .*takes an arithmetic unit/],
    ['accumulator: int32', 'accumulator: int4', /:11:\d+: .*narrower/],
    ['op: gemm', 'op: gem', /:22:22: .*did you mean "gemm"\?/],
    [', k: 512', '', /:22:5: .*\bk\b/],
    ['k: 512', 'k: 512, on: dram', /:22:\d+: .*dram/],
    [/workload:.*/s, 'workload: resnet19', /:21:11: .*did you mean "resnet18"\?/],
    [/.*/s, '', /:1:1: .*this file is empty/],
  ])('names the place and the cause where %s is %s', ([from, to, message]) => {
    expect(problemsOf(changed(from, to)).join('\n')).toMatch(message)
  })

  test('runs with a clock that is too fast, and names the block and its limit', () => {
    expect(estimated(changed('500 MHz', '9 GHz')).warnings.join()).toMatch(
      /9(\.0+)? GHz, but array allows at most \d/,
    )
  })

  test('gives the value and the format of an operand that does not fit', () => {
    const design = (value: number) =>
      alone({ type: 'systolic-array' }, { op: 'gemm', a: [[1, value]], b: [[1], [1]] })
    expect(() => simulated(design(128))).toThrow(
      /a\[0\]\[1\] is 128, which int8 cannot hold: its range is -128 to 127/,
    )
    expect(() => simulated(design(0.5))).toThrow(/is 0.5, which int8 cannot hold/)
  })

  test('ends in a result or a named error, however an example is mangled', async () => {
    const pieces = [
      '0',
      '-1',
      '1e999',
      '4294967297',
      '[]',
      '{}',
      'null',
      '[[1]]',
      '""',
      '*a',
      '&a ',
      ': ',
      '\n',
      '->',
      '__proto__',
      'constructor',
      '.',
      'fp64',
      'true',
    ]
    const edit = fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 3 })))
    const examples = listExamples().map(({ text }) => text.split(/([\s,:{}[\]]+)/))
    await fc.assert(
      fc.property(
        fc.constantFrom(...examples),
        fc.array(edit, { minLength: 1, maxLength: 2 }),
        (tokens, edits) => {
          const mangled = edits.reduce((so, [at, piece]) => so.with(at % so.length, piece), tokens)
          const text = mangled.join('')
          // Listed ops go through the mapper. Mapping the same few networks again would take most of the time.
          const settings = /^workload: \w/m.test(text) ? [{ path: 'mapping', value: 'none' }] : []
          const { job, problems } = new Loader().load({ text, file: 'design.yaml', settings })
          if (job) expect(Number.isFinite(estimate(job).cycles)).toBe(true)
          else expect(problems.map(formatProblem).join('\n')).toMatch(/^design\.yaml.*: error: \S/m)
        },
      ),
      { numRuns: 1000 },
    )
  })
})

describe('a setting', () => {
  test('gives what the same change to the text gives', () => {
    const text = changed('rows: 16, cols: 16', 'rows: 8, cols: 8')
      .replace('500 MHz', '250 MHz')
      .replace('m: 128', 'm: 3')
    expect(
      estimate(withSettings('array.rows+array.cols=8', 'clock=250MHz', 'workload.fc1.m=3').job!),
    ).toEqual({
      ...estimated(text),
      parameters: { ...estimated(text).parameters, 'workload.fc1.m': 3 },
    })
  })

  test.for<[string, RegExp]>([
    ['aray.rows=8', /did you mean "array"\?/],
    ['array.row=8', /did you mean "rows"\?/],
    ['array.rows=many', /^array.rows=many: error: .*whole number/],
  ])('%s is refused with what would be accepted', ([setting, message]) => {
    expect(withSettings(setting).problems.map(formatProblem).join()).toMatch(message)
  })
})
