import { defineConfig } from 'vitest/config'

const INSTALLATIONS = 'test/install/*.test.ts'

export default defineConfig({
  test: {
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Node runs the sources as they are, which is also how the worker threads load them.
    experimental: { viteModuleRunner: false },
    projects: [
      { extends: true, test: { name: 'product', include: ['test/**/*.test.ts'], exclude: [INSTALLATIONS] } },
      // Apart, because packing builds again, under the feet of any other test.
      { extends: true, test: { name: 'install', include: [INSTALLATIONS], testTimeout: 600_000 } },
    ],
  },
})
