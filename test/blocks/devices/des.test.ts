import { createCipheriv } from 'node:crypto'
import { readFileSync } from 'node:fs'
import * as fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { desEcb } from '../../../core/numeric/des.ts'
import { alone, estimated, simulated } from '../../support/run.ts'

const IMPLEMENTATIONS = ['software', 'modules', 'pipelined']
const hex = (bytes: Uint8Array) => Buffer.from(bytes).toString('hex')
const bytes = (length: number) => fc.uint8Array({ minLength: length, maxLength: length })
const blocks = (most: number) => fc.integer({ min: 1, max: most }).chain((count) => bytes(8 * count))

/** Triple DES with three equal keys is DES. */
function nodeEncrypts(key: Uint8Array, data: Uint8Array): Buffer {
  return createCipheriv('des-ede3', Buffer.concat([key, key, key]), null)
    .setAutoPadding(false)
    .update(data)
}

const outputsOf = (des: object, ...ops: Record<string, unknown>[]) => {
  const result = simulated(alone({ type: 'des', ...des }, ...ops))
  expect(result.check?.passed).toBe(true)
  return result.ops.map((op) => op.outputs?.result)
}

describe.each(IMPLEMENTATIONS)('%s', (implementation) => {
  const circuits = fc.record({
    implementation: fc.constant(implementation),
    keySchedule: fc.constantFrom('stepwise', 'parallel'),
    busWidth: fc.constantFrom(8, 16, 32, 64),
  })

  test("equals Node's DES on random keys and blocks", async () => {
    await fc.assert(
      fc.property(circuits, bytes(8), blocks(20), (circuit, key, data) => {
        const secret = hex(nodeEncrypts(key, data))
        expect(
          outputsOf(
            circuit,
            { op: 'encrypt', key: hex(key), data: hex(data) },
            { op: 'decrypt', key: hex(key), data: secret },
          ),
        ).toEqual([secret, hex(data)])
      }),
      { numRuns: 50 },
    )
  })

  test('is another cipher with swapSelect, which decryption still undoes', async () => {
    await fc.assert(
      fc.property(circuits, bytes(8), blocks(3), (circuit, key, data) => {
        const [secret, plain] = outputsOf(
          { ...circuit, key: hex(key), swapSelect: true },
          { name: 'sent', op: 'encrypt', data: hex(data) },
          { op: 'decrypt', data: 'sent.result' },
        )
        expect(secret).not.toBe(hex(nodeEncrypts(key, data)))
        expect(plain).toBe(hex(data))
      }),
      { numRuns: 15 },
    )
  })
})

test("the table-driven DES of the wires and the checks equals Node's", async () => {
  await fc.assert(
    fc.property(bytes(8), blocks(40), (key, data) => {
      const secret = nodeEncrypts(key, data)
      expect(hex(desEcb(data, { key, swapSelect: false }, 'encrypt'))).toBe(hex(secret))
      expect(hex(desEcb(secret, { key, swapSelect: false }, 'decrypt'))).toBe(hex(data))
    }),
  )
})

test('hex that YAML would take for a number is read as it was typed', () => {
  for (const digits of [
    '0000000000000000',
    '0123456789012345',
    '1234567890123e45',
    '0x0123456789abcdef',
    '123456789012e456',
  ]) {
    const [op] = simulated(
      `{ systole: 1, blocks: { des: { type: des } }, workload: [{ op: encrypt, key: ${digits}, data: ${digits} }] }`,
    ).ops
    const given = Buffer.from(digits.slice(-16), 'hex')
    expect(op.outputs?.result).toBe(hex(nodeEncrypts(given, given)))
  }
})

describe('costs', () => {
  const costOf = (des: object) =>
    estimated({ ...alone({ type: 'des', ...des }, { op: 'encrypt', bytes: 64 }), clock: '10 MHz' })

  test('each step from software to a pipeline takes more area, and fewer cycles and less energy', () => {
    const [software, modules, pipelined] = IMPLEMENTATIONS.map((implementation) => costOf({ implementation }))
    for (const [slower, faster] of [
      [software, modules],
      [modules, pipelined],
    ]) {
      expect(faster.area.value).toBeGreaterThan(slower.area.value!)
      expect(faster.cycles).toBeLessThan(slower.cycles / 2)
      expect(faster.energyJoules).toBeLessThan(slower.energyJoules!)
    }
    // The key, 16 round keys, 8 blocks in and 16 rounds to drain.
    expect(pipelined.cycles).toBe(1 + 16 + 8 + 16)
  })

  test('a parallel key schedule saves 15 writes of C and D and 30 selections, for a larger output buffer', () => {
    const [stepwise, parallel] = ['stepwise', 'parallel'].map((keySchedule) => costOf({ keySchedule }))
    expect(stepwise.cycles - parallel.cycles).toBe(2 * (15 * 7 + 30))
    expect(parallel.area.value).toBeGreaterThan(stepwise.area.value!)
  })
})

test('the car hears UNLOCK from a fob that has the common key, and not from one that lacks it', () => {
  const text = readFileSync(new URL('../../../examples/keyless-entry.yaml', import.meta.url), 'utf8')
  const heard = (design: string) =>
    Buffer.from(String(simulated(design).ops.at(-1)?.outputs?.result), 'hex').toString()
  expect(heard(text)).toBe('UNLOCK!!')
  expect(heard(text.replace(/(fob: .*key: )1/, '$12'))).not.toBe('UNLOCK!!')
})
