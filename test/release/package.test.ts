import { spawn } from 'node:child_process'
import { cpSync, existsSync, readFileSync } from 'node:fs'
import { once } from 'node:events'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { closeBrowserAfterAll, openPage } from '../support/browser.js'
import { root } from '../support/compile.js'
import { folderWith } from '../support/importing.js'
import { packed, run } from '../support/installing.js'
import { tempFolder } from '../support/nodes.js'
import { followTutorial } from '../support/tutorial.js'

closeBrowserAfterAll()

const EXAMPLE = /```ts\n([^]*?)```/.exec(readFileSync(`${root}README.md`, 'utf8'))[1]

const BESIDE_API = `
import { ApiPromise, WsProvider } from '@polkadot/api'
import { createClient } from 'content-directory-sdk'
import { connect } from 'content-directory-sdk/chain'
import { wire } from 'content-directory-sdk/codec'
import { generateModel } from 'content-directory-sdk/import'
import { startNode } from 'content-directory-sdk/node'
import { joystreamTypes } from 'content-directory-sdk/types'

const node = await startNode({ port: 0 })
const api = await ApiPromise.create({ provider: new WsProvider(node.url), noInitWarn: true })
const direct = await ApiPromise.create({ provider: node.provider() })
const backend = await connect(api)
const own: ApiPromise = await backend.api()
const client = createClient({ backend })
if (!own.genesisHash.eq(api.genesisHash)) throw new Error('another chain')
console.log(await client.rules(), wire().errors[0], joystreamTypes.Nonce, generateModel([]).length > 0)
await client.backend.close()
await Promise.all([api.disconnect(), direct.disconnect()])
await node.close()
`

// With `declaration`, each inferred type must have a name that the package exports.
const LIBRARY = `
import { createClient, defineModel, t, type Client } from 'content-directory-sdk'
import { localBackend } from 'content-directory-sdk/local'
export const model = defineModel({ A: { properties: { tags: t.vec(t.text(9), 2), peer: t.ref('A').optional() } } })
export const [typed, untyped] = [createClient({ backend: localBackend(), model }), createClient({ backend: localBackend() })]
export const read = async (client: Client) => (await client.entity(1))!
export const parts = async () => { const { values, nonces, rawText, controller } = await read(untyped); return { values, nonces, rawText, controller } }
export const queried = () => typed.query('A', { include: { peer: true, 'A.peer': true } })
export const blog = defineModel({ B: { properties: { body: t.longText(), cover: t.file(), next: t.ref('B').weak().optional() } } })
export const site = (client: Client<typeof blog>) => [client.findFirst('B', { select: ['cover'], include: { 'B.next': { count: true }, next: { select: ['body'] } } }), client.list('B'), client.list('B', { select: ['body'] }), client.update('B', 1, {}), client.removeMany('B', { where: {} }), client.aggregate('B', { by: 'next' }), client.files, client.mirror] as const
export const removal = () => typed.remove('A', 1)
export const deep = () => typed.get('A', 1, { depth: 2 })
export const typedParts = async () => { const { values, nonces, rawText } = (await deep())!; return { values, nonces, rawText } }
export const others = (client: Client) => [client.classes(), client.roles(), client.setUpRoles({}), client.budget('A'), client.deploy(), client.batch().submit(), client.batch().dryRun(), client.list('A'), client.vector('A', 1, 'b'), client.lead, client.council] as const
`

/** The project's files as a new repository, with nothing built or installed. */
async function freshRepository() {
  const folder = tempFolder()
  const { stdout } = await run(root, 'git', 'ls-files', '--cached', '--others', '--exclude-standard', '-z')
  for (const file of stdout.split('\0').filter((name) => name && existsSync(root + name)))
    cpSync(root + file, join(folder, file))
  await run(folder, 'git', 'init')
  await run(folder, 'git', 'add', '.')
  await run(
    folder,
    'git',
    '-c',
    'user.name=Test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-m',
    'Test',
  )
  return `git+file://${folder}`
}

test.each([
  ['npm pack', packed, undefined],
  ['a git URL, with the newest npm', freshRepository, 'git'],
])(
  'installed from %s, the tutorial, the example, cdir and the studio run, and the types resolve',
  { timeout: 900_000 },
  async (_, source, way) => {
    const project = tempFolder()
    await followTutorial(project, await source(), way)
    folderWith({ 'example.ts': EXAMPLE, 'beside.ts': BESIDE_API, 'library.ts': LIBRARY }, project)
    cpSync(`${root}examples/catalogue`, join(project, 'videos'), { recursive: true })
    const cdir = (...args) => run(project, join(project, 'node_modules/.bin/cdir'), ...args)
    expect(await cdir('deploy', 'videos/model.ts')).toEqual({
      stdout: expect.stringContaining('8 steps done'),
      stderr: '',
    })
    expect(await cdir('import', 'videos')).toEqual({
      stdout: expect.stringContaining('1 batch written'),
      stderr: expect.stringMatching(/^note: rows of Playlist have no unique value[^\n]*\n$/),
    })

    await cdir('chain-spec', '--dev', '--with-content', '--out', 'chain.json')
    const { top } = JSON.parse(readFileSync(join(project, 'chain.json'), 'utf8')).genesis.raw
    expect(Object.values(top).join()).toContain(Buffer.from('Finding Polaris').toString('hex'))

    await expect(cdir('mirror')).rejects.toThrow('npm install @electric-sql/pglite')
    const studio = spawn(join(project, 'node_modules/.bin/cdir'), ['studio', '--port', '0', '--json'], {
      cwd: project,
    })
    onTestFinished(() => void studio.kill('SIGKILL'))
    const { page, shows } = await openPage(JSON.parse(await once(studio.stdout, 'data')).url)
    await page.locator('nav').getByText('Video').click()
    await shows('tbody', 'Finding Polaris')

    await run(project, 'npm', 'install', '@polkadot/api@16', '@types/node@20')
    const tsc = (...flags) =>
      run(
        project,
        process.execPath,
        `${root}node_modules/typescript/bin/tsc`,
        '--strict',
        '--skipLibCheck',
        '--target',
        'es2022',
        '--types',
        'node',
        ...flags,
        'example.ts',
        'beside.ts',
        'library.ts',
        'cheap.ts',
        'add.ts',
      ).catch(({ stdout }) => expect.fail(stdout))
    await tsc('--module', 'preserve', '--moduleResolution', 'bundler', '--noEmit')
    await tsc('--module', 'nodenext', '--declaration')
    expect(await run(project, process.execPath, 'example.js')).toEqual({
      stdout: 'Bob\nLondon\n',
      stderr: '',
    })
    expect(await run(project, process.execPath, 'beside.js')).toEqual({
      stdout: 'standard PropertyNameTooShort u64 true\n',
      stderr: '',
    })
  },
)

test('installed with pnpm, the tutorial runs', { timeout: 600_000 }, async () => {
  await followTutorial(tempFolder(), await packed(), 'pnpm')
})

test('publint has nothing to say', async () => {
  expect((await run(root, 'npx', 'publint', '--strict')).stdout).toContain('All good')
})

test('the types resolve under node10, node16 and bundler', async () => {
  const { stdout } = await run(root, 'npx', 'attw', await packed(), '--format', 'json')
  expect(JSON.parse(stdout).analysis.problems).toEqual([])
})
