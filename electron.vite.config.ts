import { resolve } from 'node:path'
import vue from '@vitejs/plugin-vue'
import { defineConfig } from 'electron-vite'

const at = (path: string): string => resolve(import.meta.dirname, path)

export default defineConfig({
  main: {
    build: {
      // Every thread of every command loads these, and reading their hundred files takes longer than most estimates.
      externalizeDeps: {
        exclude: ['chardet', 'commander', 'fast-png', 'fflate', 'protobufjs', 'yaml'],
      },
      rolldownOptions: {
        input: {
          desktop: at('main/desktop/index.ts'),
          service: at('main/desktop/service.ts'),
          cli: at('main/cli/index.ts'),
          worker: at('main/service/worker.ts'),
          probe: at('main/api/probe.ts'),
          library: at('main/library.ts'),
        },
        preserveEntrySignatures: 'exports-only',
        // Chunks lie beside the entries, so that a path relative to any built module means the same.
        output: {
          format: 'es',
          entryFileNames: '[name].js',
          chunkFileNames: '[name]-[hash].js',
          // Each thread keeps a module's text, which takes two bytes a character unless all of them are ASCII.
          charset: 'ascii',
          comments: { legal: true, annotation: false, jsdoc: false },
        },
      },
    },
  },
  preload: {
    build: {
      // A sandboxed preload must be one CommonJS file.
      externalizeDeps: false,
      rolldownOptions: {
        input: { index: at('preload/index.ts') },
        output: { format: 'cjs', entryFileNames: '[name].cjs' },
      },
    },
  },
  renderer: {
    root: at('renderer'),
    plugins: [vue()],
    build: {
      outDir: at('out/renderer'),
      emptyOutDir: true,
      minify: true,
      // The web front also serves browsers older than Electron's. This is the first with light-dark() in CSS.
      target: 'chrome123',
      chunkSizeWarningLimit: 5000,
      rolldownOptions: { input: at('renderer/index.html') },
    },
  },
})
