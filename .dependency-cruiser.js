// Top to bottom. A folder may import only from the rows below its own.
const LAYERS = [
  ['cli'],
  ['studio', 'chain-spec', 'upgrade'],
  ['backup'],
  ['import'],
  ['export', 'model-files'],
  ['mirror'],
  ['client'],
  ['node'],
  ['chain', 'local', 'wasm'],
  ['backend'],
  ['batch', 'query', 'files'],
  ['executor'],
  ['model'],
  ['codec'],
  ['formats', 'storage'],
  ['errors'],
]
const CLIENT_LAYERS = [['client/(admin|people|take-down)'], ['client/write'], ['client/read']]
const PORTABLE =
  '^src/(index\\.ts|(client|chain|local|backend|batch|query|executor|model|codec|errors)/|files/(store|serving|content|chunks)\\.ts)'

const within = (folders) => `^src/(${folders.join('|')})/`
const forbid = (name, from, to) => ({ name, severity: 'error', from, to })

const inOrder = (layers) =>
  layers.flatMap((row, depth) =>
    row.flatMap((folder) => {
      const closed = [...layers.slice(0, depth).flat(), ...row.filter((other) => other !== folder)]
      return closed.length > 0
        ? forbid('imports-point-down', { path: within([folder]) }, { path: within(closed) })
        : []
    }),
  )

export default {
  forbidden: [
    forbid('no-circles', {}, { circular: true }),
    forbid('resolves', {}, { couldNotResolve: true }),
    ...inOrder(LAYERS),
    ...inOrder(CLIENT_LAYERS),
    forbid('imports-point-down', { path: within(['client/compat']) }, { path: within(['client/admin']) }),
    forbid(
      'compat-has-one-door',
      { pathNot: within(['client/compat']) },
      { path: within(['client/compat']), pathNot: '^src/client/compat/index\\.ts' },
    ),
    forbid('import-the-module-itself', { pathNot: within(['studio/page']) }, { path: '^src/index\\.ts' }),
    forbid(
      'the-page-uses-the-public-api',
      { path: within(['studio/page']) },
      { path: '^src/', pathNot: '^src/(studio/(page/|settings|encoding)|((chain|local)/)?index\\.ts)' },
    ),
    forbid(
      'the-client-works-on-any-backend',
      { path: within(['client']) },
      { path: within(['node', 'chain', 'local']) },
    ),
    forbid(
      'bulk-access-only',
      { path: within(['import', 'export', 'model-files']) },
      { path: within(['client']), pathNot: '^src/client/(bulk|client)\\.ts' },
    ),
    forbid('also-runs-in-browsers', { path: PORTABLE }, { dependencyTypes: ['core'] }),
    forbid('also-runs-in-browsers', { path: PORTABLE }, { path: within(['formats', 'storage']) }),
    forbid('also-runs-in-browsers', { path: PORTABLE }, { path: '^src/files/(folder|s3)-' }),
    forbid('slow-to-load', { pathNot: within(['chain', 'node']) }, { path: '@polkadot/(api|types)' }),
  ],
  options: {
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
    doNotFollow: { path: 'node_modules' },
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
}
