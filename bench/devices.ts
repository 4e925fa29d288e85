// What the flash and the DES stage cost to run, in both fidelities.
import type { Result } from '../core/base/result.ts'
import { estimate, simulate } from '../core/run/fidelities.ts'
import { Loader } from '../core/run/loader.ts'
import { bestSeconds, type Benchmark, type Measurement } from './harness.ts'

const MIB = 2 ** 20
const GIB = 2 ** 30
const PAGE_BYTES = 2048
const FLASH = { type: 'nand-flash', ecc: 'bch', strength: 4, bitErrors: 4 }

function reading(bytes: number, flash: object = {}): object {
  return {
    blocks: { flash: { ...FLASH, ...flash } },
    workload: [{ op: 'read-pages', pages: bytes / PAGE_BYTES }],
  }
}

/** So many bytes of int8 weights, on their way from the flash through DES to an array. */
function feeding(bytes: number, flash: object = {}): object {
  return {
    blocks: {
      flash: { ...FLASH, ...flash },
      des: { type: 'des', implementation: 'pipelined' },
      weights: { type: 'sram' },
      array: { type: 'systolic-array', rows: 16, cols: 16, dataflow: 'ws' },
    },
    wires: ['flash -> des -> weights -> array.b'],
    workload: [{ op: 'gemm', m: 1, n: 1024, k: bytes / 1024 }],
  }
}

function run(mode: typeof estimate | typeof simulate, design: object): Result {
  const result = mode(new Loader().job({ text: JSON.stringify({ systole: 1, ...design }) }))
  if (result.check?.passed === false) throw new Error(`${result.workload} failed its check`)
  return result
}

export const benchmark: Benchmark = function* () {
  let tries = 0
  for (const [what, design] of [
    ['read', reading],
    ['fed to an array', feeding],
  ] as const) {
    // Each try has a timing of its own, so that none finds another's work remembered.
    const afresh = (): unknown => run(estimate, design(GIB, { pageRead: `${20_000 + tries++} ns` }))
    yield {
      label: `1 GiB of flash ${what}, estimated from the text`,
      value: 1000 * bestSeconds(afresh, 20),
      unit: 'ms',
      atMost: 10,
    }
  }
  const simulated = (label: string, design: object, atMost?: number): Measurement => ({
    label,
    value: bestSeconds(() => run(simulate, design), 2),
    unit: 's',
    atMost,
  })
  yield simulated('1 MiB simulated through BCH (4 errors a sector), DES and an array', feeding(MIB), 5)
  yield simulated('1 MiB of read-pages, stepped event by event through BCH', reading(MIB), 5)
  for (const implementation of ['pipelined', 'modules']) {
    const design = {
      blocks: { des: { type: 'des', implementation } },
      workload: [{ op: 'decrypt', bytes: MIB }],
    }
    yield simulated(`1 MiB of decrypt, stepped clock by clock: ${implementation}`, design)
  }
}
