import { defineConfig } from 'vite'

export default defineConfig({
  base: './',
  logLevel: 'error',
  oxc: { jsx: { runtime: 'automatic', importSource: 'preact' } },
  build: {
    outDir: '../../../dist/studio/page',
    emptyOutDir: true,
    assetsDir: '',
    assetsInlineLimit: 0,
    license: { fileName: 'licenses.md' },
  },
})
