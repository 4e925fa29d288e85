import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { readOnnx } from '../core/formats/onnx/index.ts'
import { readOperandFile } from '../core/formats/operand-file.ts'
import { bestSeconds, type Benchmark } from './harness.ts'

function sparseFile(entries: number): Uint8Array {
  const order = entries / 10
  const lines = Array.from(
    { length: entries },
    (_, i) => `${(i % order) + 1} ${((i * 7919 + Math.floor(i / order)) % order) + 1} ${Math.sin(i)}`,
  )
  return Buffer.from(
    `%%MatrixMarket matrix coordinate real general\n${order} ${order} ${entries}\n${lines.join('\n')}\n`,
  )
}

export const benchmark: Benchmark = function* () {
  const sparse = sparseFile(1e6)
  const row = Array.from({ length: 1000 }, (_, i) => Math.sin(i)).join(',')
  const files: [label: string, file: string, bytes: Uint8Array][] = [
    ['Matrix Market, a million nonzeros', 'a.mtx', sparse],
    ['the same, gzipped', 'a.mtx.gz', gzipSync(sparse, { level: 1 })],
    ['CSV, 1000×1000', 'a.csv', Buffer.from(`${row}\n`.repeat(1000))],
  ]
  for (const [label, file, bytes] of files) {
    yield { label, value: bestSeconds(() => readOperandFile(bytes, file), 2), unit: 's' }
  }

  const models = process.env.SYSTOLE_CORPUS && join(process.env.SYSTOLE_CORPUS, 'onnx')
  if (!models) return
  for (const file of readdirSync(models)) {
    const bytes = readFileSync(join(models, file))
    yield { label: file, value: 1000 * bestSeconds(() => readOnnx(bytes, file), 1), unit: 'ms', atMost: 1000 }
  }
}
