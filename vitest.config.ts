import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

/** The files that take the most time. CI runs them, and `npm test` does not. */
const SLOW = [
  'test/chain/other-runtimes.test.ts',
  'test/client/admin/model-changes.test.ts',
  'test/executor/invariants.test.ts',
  'test/exports.test.ts',
  'test/import/{infer-loses-nothing,updates}.test.ts',
  'test/local/fork.test.ts',
  'test/mirror/{following,same-answers}.test.ts',
  'test/node/{data-folder,failing-disk}.test.ts',
  'test/query/{blog-queries,properties}.test.ts',
  'test/runtime/{backup,differential,money,paying,rules,runtime-backend,upgrade,weights}.test.ts',
  'test/simulation/{simulation,transfers}.test.ts',
]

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
    // Loading polkadot.js takes seconds, so the files of one worker share their modules.
    isolate: false,
    // Most of what a test allocates dies young.
    execArgv: ['--min-semi-space-size=32', '--max-semi-space-size=64'],
    maxWorkers: Math.max(availableParallelism() - 1, 2),
    projects: [
      {
        extends: true,
        test: {
          name: 'main',
          include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
          // Many tests wait on a socket or a timer.
          maxWorkers: availableParallelism() + 1,
          exclude: ['test/{live,network,omni-node,release,soak}/**', '**/node_modules/**', ...SLOW],
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'slow',
          include: SLOW,
          maxWorkers: availableParallelism() + 1,
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'soak',
          include: ['test/soak/*.test.ts'],
          testTimeout: 1_200_000,
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'postgres',
          include: ['test/{query,mirror}/*.test.ts', 'test/soak/killed-mirror.test.ts'],
          testTimeout: 600_000,
          globalSetup: ['test/support/build.ts', 'test/support/postgres.ts'],
        },
      },
      {
        extends: true,
        test: {
          name: 's3',
          include: ['test/files/stores.test.ts'],
          globalSetup: ['test/support/build.ts', 'test/support/s3.ts'],
        },
      },
      {
        extends: true,
        // A write is final after about 18 seconds there, and the longest test makes some 25 in turn.
        test: {
          name: 'live',
          include: ['test/live/*.test.ts'],
          testTimeout: 1_800_000,
          hookTimeout: 600_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'chain',
          include: ['test/omni-node/*.test.ts'],
          testTimeout: 900_000,
          hookTimeout: 300_000,
          fileParallelism: false,
          globalSetup: 'test/support/build.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'network',
          include: ['test/network/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
          globalSetup: 'test/support/build.ts',
        },
      },
      // For single files that need no build, as `npm run mutate` runs them.
      { extends: true, test: { name: 'source', include: ['test/**/*.test.ts'] } },
      {
        extends: true,
        test: {
          name: 'release',
          include: ['test/release/*.test.ts'],
          maxWorkers: availableParallelism() + 1,
          globalSetup: 'test/support/build.ts',
        },
      },
    ],
  },
})
