// Systole's cycles against those of the exported Verilog in Icarus, on more random systems than the tests take.
import { rmSync } from 'node:fs'
import { exportSystem } from '../core/hardware/export.ts'
import { simulate } from '../core/run/fidelities.ts'
import { randomAccelerator, randomChain, randomCustomAccelerator } from '../test/support/accelerators.ts'
import { folderWith, isMissing, jobFor, runIn } from './exports.ts'
import type { Benchmark } from './harness.ts'

const SAMPLES = [
  { kind: 'systolic arrays', draw: randomAccelerator, count: 120 },
  { kind: 'custom arrays', draw: randomCustomAccelerator, count: 44 },
  { kind: 'chains of layers', draw: randomChain, count: 36 },
]

/** Throws where a value differs, or a byte. */
function compared(design: object): { cycles: number; excess: number } {
  const job = jobFor(design)
  const { cycles, blocks } = simulate(job)
  const exported = exportSystem(job)
  const folder = folderWith(exported, 'stalls')
  runIn(folder, 'iverilog', '-o', 'bench', exported.files[0].name, exported.files[1].name)
  const printed = runIn(folder, 'vvp', 'bench', '+totals')
  rmSync(folder, { recursive: true })
  const { bytesRead, bytesWritten } = blocks.dram.stats
  if (!/^PASS/m.test(printed) || !printed.startsWith(`${bytesRead} bytes read, ${bytesWritten} bytes`))
    throw new Error(`${JSON.stringify(design)}\n${printed}`)
  return { cycles, excess: Number(/in (\d+) cycles/.exec(printed)?.[1]) - cycles }
}

export const benchmark: Benchmark = function* () {
  if (isMissing('iverilog')) return
  for (const { kind, draw, count } of SAMPLES) {
    const all = Array.from({ length: count }, (_, number) => compared(draw(number)))
    const others = all.filter(({ excess }) => excess !== 0)
    const texts = others.map(({ cycles, excess }) => `${excess} in ${cycles}`)
    yield {
      label: `${count} ${kind}: the greatest error of the cycles`,
      value: Math.max(...all.map(({ cycles, excess }) => Math.abs((100 * excess) / cycles))),
      unit: '%',
      atMost: 3,
      detail: `${count - others.length} agree to the cycle; the others are off by ${texts.join(', ') || 'nothing'}`,
    }
  }
}
