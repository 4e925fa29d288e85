import { join } from 'node:path'
import { defineConfig } from 'vitest/config'

// Every process and thread that a test starts then finds the sources stripped of their types, and compiled.
process.env.NODE_COMPILE_CACHE ??= join(import.meta.dirname, 'node_modules/.cache/node')

const INSTALLATIONS = 'test/install/*.test.ts'
const TOOLS = 'test/tools/*.test.ts'
const WINDOW = 'test/e2e/*.test.ts'
const SHELL = 'test/e2e/shell.test.ts'
const ON_BOTH_FRONTS = 'test/e2e/{design,compare,keeping,network}.test.ts'

export default defineConfig({
  test: {
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 240_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Node runs the sources as they are, which is also how the worker threads load them.
    experimental: { viteModuleRunner: false, nodeLoader: false },
    // The files of one worker share their modules, so the core is loaded once.
    isolate: false,
    unstubEnvs: true,
    projects: [
      {
        extends: true,
        test: { name: 'product', include: ['test/**/*.test.ts'], exclude: [INSTALLATIONS, TOOLS, WINDOW] },
      },
      { extends: true, test: { name: 'browser', include: [WINDOW], exclude: [SHELL] } },
      // The window's main tests again, on Electron. One at a time, since they share a keyboard and a clipboard.
      {
        extends: true,
        test: {
          name: 'desktop',
          include: [SHELL, ON_BOTH_FRONTS],
          env: { SYSTOLE_FRONT: 'desktop' },
          maxWorkers: 1,
          // A native dialog drops real keys that come while it is still busy.
          retry: 1,
          sequence: { groupOrder: 1 },
        },
      },
      // What takes long and needs other people's tools: Icarus, Verilator, Yosys, OpenSTA, Slurm.
      { extends: true, test: { name: 'tools', include: [TOOLS], testTimeout: 900_000 } },
      // Apart, because packing builds again, under the feet of any other test.
      { extends: true, test: { name: 'install', include: [INSTALLATIONS], testTimeout: 600_000 } },
    ],
  },
})
