import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

export default defineConfig({
  resolve: {
    alias: [
      { find: /^content-directory-sdk$/, replacement: here('src/index.ts') },
      { find: /^content-directory-sdk\/types$/, replacement: here('types/index.js') },
      { find: /^content-directory-sdk\/(\w+)$/, replacement: here('src/$1/index.ts') },
    ],
  },
  test: {
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'main',
          include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
          exclude: ['test/release/**', '**/node_modules/**'],
          globalSetup: 'test/support/build.ts',
        },
      },
      { extends: true, test: { name: 'release', include: ['test/release/*.test.ts'] } },
    ],
  },
})
