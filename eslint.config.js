import js from '@eslint/js'
import tseslint from 'typescript-eslint'

// Top to bottom. A folder may import only from the rows below its own.
const layers = [
  ['cli'],
  ['import'],
  ['node'],
  ['chain', 'local'],
  ['client'],
  ['batch'],
  ['executor'],
  ['model'],
  ['codec'],
  ['errors'],
]
const nodeOnly = ['cli', 'import', 'node']

const layerRules = layers.flatMap((row, depth) =>
  row.map((folder) => {
    const closed = [...layers.slice(0, depth).flat(), ...row.filter((other) => other !== folder)]
    const patterns = [
      { regex: '^(\\.\\./index\\.js|content-directory-sdk)', message: 'Import the module itself.' },
    ]
    if (closed.length > 0) {
      patterns.push({
        regex: `^(\\.\\./)+(${closed.join('|')})/`,
        message: 'Imports point down the layers only.',
      })
    }
    if (folder !== 'chain' && folder !== 'node') {
      patterns.push({ regex: '^@polkadot/(api|types)', message: 'Slow to load: only chain and node may.' })
    }
    const portable = !nodeOnly.includes(folder)
    if (portable) patterns.push({ regex: '^node:', message: 'This folder also runs in browsers.' })
    return {
      files: [`src/${folder}/**/*.ts`],
      rules: {
        'no-restricted-imports': ['error', { patterns }],
        'no-restricted-globals': portable ? ['error', 'Buffer', 'process', 'setImmediate'] : 'off',
      },
    }
  }),
)

export default tseslint.config(
  { ignores: ['**/dist/', 'types/', 'test/fixtures/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ['src/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
      '@typescript-eslint/ban-ts-comment': ['error', { 'ts-expect-error': true }],
    },
  },
  {
    files: ['**/*.cjs'],
    languageOptions: { sourceType: 'commonjs', globals: { console: 'readonly', process: 'readonly' } },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  layerRules,
)
