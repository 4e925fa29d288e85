// Compiles each core/**/assembly/<name>.ts to WebAssembly, and writes it beside that folder as <name>.generated.ts.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import asc from 'assemblyscript/asc'

const root = join(import.meta.dirname, '..')
const sources = readdirSync(join(root, 'core'), { recursive: true, encoding: 'utf8' })
  .filter((path) => basename(dirname(path)) === 'assembly' && path.endsWith('.ts'))
  .map((path) => join('core', path))

for (const source of sources) {
  let binary = new Uint8Array()
  // Not every browser has relaxed SIMD, so the optimiser may use it only in a kernel that asks for it.
  const isRelaxed = readFileSync(join(root, source), 'utf8').includes('.relaxed_')
  const features = ['--enable', isRelaxed ? 'simd,relaxed-simd' : 'simd', '--importMemory']
  const options = ['-O3', '--runtime', 'stub', '--noAssert', ...features, '--use', 'abort=']
  const { error, stderr } = await asc.main(
    [source, '--baseDir', root, '--outFile', 'kernel.wasm', ...options],
    {
      writeFile: (_, contents) => void (binary = contents),
    },
  )
  if (error) throw new Error(`${source} does not compile:\n${stderr}`)
  writeFileSync(
    join(root, dirname(dirname(source)), basename(source).replace(/ts$/, 'generated.ts')),
    `// Made from assembly/${basename(source)} by scripts/build-kernels.js.
const BINARY = '${Buffer.from(binary).toString('base64')}'

let compiled: WebAssembly.Module | undefined

function decoded(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length)
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at)
  return bytes
}

export function instantiate<Exports>(
  imports: WebAssembly.Imports = { env: { memory: new WebAssembly.Memory({ initial: 0 }) } },
): Exports {
  compiled ??= new WebAssembly.Module(decoded(atob(BINARY)))
  return new WebAssembly.Instance(compiled, imports).exports as Exports
}
`,
  )
}
