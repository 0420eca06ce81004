import { expect, test } from 'vitest'
import { folderWith } from '../support/importing.js'
import { packed, run } from '../support/installing.js'
import { workbook } from '../support/workbook.js'

const BODY = `
const model = defineModel({ Note: { properties: { text: t.text(9).unique(), at: t.timestamp().optional(), tags: t.vec(t.text(9), 3).optional() } } })

test.each(['standard', 'joystream'])('%s: local and on a node with a data folder', async (name) => {
  const rules = name === 'standard' ? 'standard' : 'joystream'
  const node = await startNode({ port: 0, rules, data: 'data-' + rules + process.pid + Math.random() })
  for (const backend of [localBackend({ rules }), await connect(node.url)]) {
    const client = createClient({ backend, model, signer: await devSigner('//Alice'), persona: lead() })
    await client.deploy()
    await client.batch().create('Note', structuredClone({ text: 'a', at: new Date(5), tags: ['x'] })).submit()
    await importContent(client, ['Note.csv', 'Note.xlsx'], { journal: 'journal-' + Math.random() })
    const { items } = await client.query('Note', { orderBy: { text: 'asc' } })
    expect(items.map(({ values }) => values)).toStrictEqual([
      { text: 'a', at: new Date(5), tags: ['x'] },
      { text: 'b', at: new Date(0), tags: null },
      { text: 'c', at: null, tags: null },
    ])
    await expect(client.batch().create('Note', { text: 'far too long' }).submit()).rejects.toBeInstanceOf(ValidationError)
    await backend.close()
  }
  await node.close()
}, 60000)

test('beside @polkadot/api', () => expect(typeof ApiPromise.create).toBe('function'))
`
const IMPORTS = {
  '@polkadot/api': 'ApiPromise',
  'content-directory-sdk': 'createClient, defineModel, lead, t, ValidationError',
  'content-directory-sdk/chain': 'connect',
  'content-directory-sdk/import': 'importContent',
  'content-directory-sdk/local': 'devSigner, localBackend',
  'content-directory-sdk/node': 'startNode',
}
const headOf = (line) => Object.entries(IMPORTS).map(line).join('\n')

test(
  'Jest 30 and ts-jest run it with no configuration of ours, and polkadot.js is loaded once',
  { timeout: 900_000 },
  async () => {
    const project = folderWith({
      'package.json': '{ "private": true }',
      'tsconfig.json':
        '{ "compilerOptions": { "strict": true, "target": "es2020", "module": "commonjs", "esModuleInterop": true, "skipLibCheck": true } }',
      'Note.csv': 'text,at\nb,1970-01-01T00:00:00Z\n',
      'Note.xlsx': workbook({ Note: [['text'], ['c']] }),
      'plain.test.js': headOf(([from, names]) => `const { ${names} } = require('${from}')`) + BODY,
      'typed.test.ts': headOf(([from, names]) => `import { ${names} } from '${from}'`) + BODY,
    })
    await run(
      project,
      'npm',
      'install',
      await packed(),
      '@polkadot/api@16',
      'jest@30',
      'ts-jest@29',
      'typescript@5',
      '@types/jest@30',
      '@types/node@20',
    )
    for (const args of [['plain'], ['typed', '--preset', 'ts-jest']]) {
      const { stdout, stderr } = await run(project, 'npx', 'jest', ...args)
      expect(stderr).toContain('3 passed, 3 total')
      expect(stdout + stderr).not.toMatch(/multiple versions|console\.|did not exit/)
    }
    const script = `${Object.keys(IMPORTS)
      .map((name) => `require('${name}')`)
      .join(';')}; require('content-directory-sdk/local').devSigner('//Bob')`
    expect(await run(project, process.execPath, '-e', script)).toEqual({ stdout: '', stderr: '' })
  },
)
