import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Keyring } from '@polkadot/keyring'
import { mnemonicGenerate } from '@polkadot/util-crypto'
import { expect, test } from 'vitest'
import { ProgressView } from '../../src/cli/progress.js'
import { cdir } from '../support/cli.js'
import { alice, deployed } from '../support/clients.js'
import { root } from '../support/compile.js'
import { folderWith } from '../support/importing.js'
import { people } from '../support/models.js'
import { testBackend, testNode } from '../support/nodes.js'

const CATALOGUE = `${root}examples/catalogue`

/** `cdir` in a folder of its own. `ok` gives the output of a command that must succeed. */
function inFolder(files = {}, ...shared) {
  const cwd = folderWith(files)
  const run = (line, options) =>
    cdir([...(typeof line === 'string' ? line.split(' ') : line), ...shared], { cwd, ...options })
  const ok = async (line, options) => {
    const { code, stdout, stderr } = await run(line, options)
    expect({ code, stderr }).toMatchObject({ code: 0 })
    return stdout
  }
  return { cwd, run, ok }
}

test('deploy, import, list, get, export and codegen, and back into another directory', async () => {
  const { cwd, ok } = inFolder()
  expect(await ok(['deploy', `${CATALOGUE}/model.ts`, '--dry-run'])).toContain('8 steps to take')
  expect([await ok('classes --json'), existsSync(join(cwd, '.cdir'))]).toEqual(['[]\n', false])
  await ok(['deploy', `${CATALOGUE}/model.ts`, '--rules', 'joystream'])
  expect(JSON.parse(await ok(['import', CATALOGUE, '--signer', '//Bob', '--json']))).toMatchObject({
    rows: 11,
    batches: 1,
  })
  const [media] = JSON.parse(await ok('list Media --json'))
  expect(media).toMatchObject({
    id: expect.stringMatching(/^\d+$/),
    values: { bytes: '88200000' },
    controller: { type: 'Member', value: '1' },
  })
  expect(await ok(`get ${media.id}`)).toContain('controlled by member 1')
  expect(await ok('list Playlist --limit 1')).toMatch(
    /^id +title +videos\n\d+ +The moon and the sea +\[moon-phases, spring-tides, rock-pools\]\n$/,
  )

  await ok('codegen --out model.ts --json-schema schema.json')
  await ok('export --format csv --out tables')
  await ok('deploy model.ts --data copy')
  await ok('import - --data copy', { input: await ok('export') })
  expect([await ok('classes --data copy'), readdirSync(join(cwd, 'tables')).length]).toEqual([
    expect.stringContaining('Video (class 2), 6 stored'),
    4,
  ])
})

test('problems go to stderr, the first few of them, and all to the report', async () => {
  const node = await testNode()
  await deployed(people, await testBackend(node.url))
  const { cwd, run, ok } = inFolder(
    {
      'x.csv': `name,tags\n${Array.from({ length: 30 }, (_, n) => `p${n},far too long\n`).join('')}\x1b[2Jfine,\n`,
    },
    '--url',
    node.url,
  )
  const { code, stdout, stderr } = await run('import x.csv --class Place')
  expect({ code, stdout, lines: stderr.trim().split('\n').length }).toEqual({
    code: 1,
    stdout: '',
    lines: 13,
  })
  expect(stderr).toContain('x.csv, line 2, column tags: element 1 is 12 bytes, the limit is 10')
  expect(readFileSync(join(cwd, '.cdir/problems.csv'), 'utf8').trim().split('\n')).toHaveLength(31)
  expect(await ok('import x.csv --class Place --skip-invalid')).toContain('1 batch written')
  for (const line of ['list Place', 'list Place --json', 'get 0', 'export'])
    expect(await ok(line)).toContain('\\u001b[2Jfine')
})

test('every call of the lead and the council, and a dry run of one', async () => {
  const node = await testNode()
  const client = await deployed(people, await testBackend(node.url))
  await client.batch().create('Place', { name: 'a' }).submit()
  const { ok } = inFolder({}, '--url', node.url)
  expect([await ok('lead create-group Editors --dry-run'), await client.groups()]).toEqual([
    expect.stringContaining('nothing was written'),
    [],
  ])
  const events = []
  for (const line of [
    'lead create-group Editors',
    'lead add-curator 0 1',
    'lead remove-curator 0 1',
    'lead set-group-active 0 false',
    'lead create-class Note --any-member true --max-entities 9',
    'lead add-schema Note --properties {"body":{"type":"text","maxBytes":9}}',
    'lead set-schema-active Note 0 false',
    'lead set-class-permissions Note --values-locked true',
    'lead add-maintainer Note 0',
    'lead remove-maintainer Note 0',
    'lead remove-group 0',
    'lead set-budget Note member:1 3',
    'lead transfer-entity 0 maintainers',
    'lead set-entity-permissions 0 --frozen true',
    'council set-limits --classes 7',
  ])
    events.push(JSON.parse(await ok(`${line} --json`)).events[0].name)
  expect(new Set(events).size).toBe(15)
  expect([
    (await client.classes())[3],
    await client.entity(0),
    JSON.parse(await ok('limits --json')),
  ]).toMatchObject([
    { maxEntities: 9n, permissions: { anyMember: true, valuesLocked: true }, schemas: [{ active: false }] },
    { frozen: true, controller: { type: 'Maintainers' } },
    { rules: 'standard', classes: 7 },
  ])
})

test('decode explains a call, with or without its pallet, and an extrinsic', async () => {
  const { ok, run } = inFolder()
  const { extrinsic, hash } = await (await deployed(people)).batch().create('Place').sign()
  expect(JSON.parse(await ok('decode 0x0e010000000000000002'))).toEqual({
    call: 'create_entity',
    args: { class_id: 1, actor: 'Lead' },
  })
  expect(JSON.parse(await ok('decode 1d00'))).toMatchObject({ pallet: 29, call: 'add_curator_group' })
  expect(JSON.parse(await ok('decode -', { input: extrinsic }))).toMatchObject({
    hash,
    signer: alice.address,
    nonce: 7,
    call: 'transaction',
  })
  expect(await run('decode 0x0e01')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Call.create_entity.class_id: the input ends early'),
  })
})

test("a user's mistake gets a meaningful exit code and no stack trace", async () => {
  const dead = await testNode()
  await dead.close()
  const { run } = inFolder({ file: '' })
  const mistakes = {
    'list Nope': 1,
    'get 7': 1,
    'import missing.csv': 1,
    'deploy missing.ts': 1,
    'get seven': 2,
    frobnicate: 2,
    'classes --as boss': 2,
    'node --port 99999': 3,
    [`classes --url ${dead.url} --timeout 1`]: 3,
    'lead create-group --data file': 4,
  }
  for (const [line, code] of Object.entries(mistakes)) {
    const result = await run(line)
    expect({ line, ...result }).toEqual({ line, code, stdout: '', stderr: expect.stringMatching(/^error: /) })
    expect(result.stderr).not.toMatch(/^\s+at /m)
  }
})

test('secrets come from CDIR_SURI or a keystore, and appear in no output', async () => {
  const phrase = mnemonicGenerate()
  const pair = new Keyring({ type: 'sr25519' }).addFromUri(phrase)
  const node = await testNode({ roles: { lead: pair.address } })
  const { run } = inFolder({ 'key.json': JSON.stringify(pair.toJson('hunter2')) }, '--url', node.url)
  const results = [
    await run('lead create-group', { env: { CDIR_SURI: phrase } }),
    await run('lead create-group --keystore key.json', { env: { CDIR_PASSWORD: 'hunter2' } }),
    await run('lead create-group', { env: { CDIR_SURI: `${phrase} zoo zoo zoo` } }),
    await run('lead create-group --keystore key.json', { env: { CDIR_PASSWORD: 'hunter3' } }),
    await run(['lead', 'create-group', '--signer', phrase]),
    await run(['lead', 'create-group', `--suri=${phrase}`]),
  ]
  expect(results.map(({ code }) => code)).toEqual([0, 0, 1, 1, 2, 2])
  expect(JSON.stringify(results)).not.toMatch(new RegExp(`hunter|${phrase.split(' ').slice(0, 2).join(' ')}`))
})

test('help has examples', async () => {
  const { ok } = inFolder()
  for (const line of ['--help', 'import --help', 'lead --help'])
    expect(await ok(line)).toMatch(/Examples:\n {2}cdir /)
})

test('progress is a bar with rate and time left on a terminal, and plain lines elsewhere', () => {
  const shown = (isTTY) => {
    let [text, now] = ['', 0]
    const view = new ProgressView({ isTTY, columns: 100, write: (piece) => (text += piece) }, () => now)
    view.update({ phase: 'writing', done: 0, total: 8000 })
    now = 2000
    view.update({ phase: 'writing', done: 2000, total: 8000 })
    return text
  }
  expect(shown(true)).toBe(
    `\r\x1b[Kwriting ${'█'.repeat(6)}${'░'.repeat(18)} 2,000 of 8,000 rows, 1,000/s, 6s left`,
  )
  expect(shown(false)).toBe('writing: 2,000 of 8,000 rows, 1,000/s, 6s left\n')
})

test('the time left is not guessed from the wait for the first receipt', () => {
  let [now, line] = [0, '']
  const view = new ProgressView({ isTTY: false, write: (text) => (line = text) }, () => now)
  const at = (seconds, done) => (
    (now = seconds * 1000),
    view.update({ phase: 'writing', done, total: 80_000 }),
    line
  )
  at(0, 0)
  expect([at(33, 250), at(39, 3250)]).toEqual([
    expect.not.stringContaining('left'),
    expect.not.stringContaining('left'),
  ])
  expect(at(63, 15_250)).toContain('2m 10s left')
})
