import { existsSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient, defineModel, inputSchema, t } from 'content-directory-sdk'
import { folderStore } from 'content-directory-sdk/files'
import { importContent } from 'content-directory-sdk/import'
import { localBackend } from 'content-directory-sdk/local'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { classesToJson } from '../../src/model-files/json-model.js'
import { cdir } from '../support/cli.js'
import { alice, codeOf, collect, deployed, failure, RULES, watched } from '../support/clients.js'
import { exportOf, folderWith } from '../support/importing.js'
import { on } from '../support/mirrors.js'
import { tempFolder } from '../support/nodes.js'

const model = defineModel({
  Post: {
    properties: {
      slug: t.text(20).unique(),
      body: t.longText().optional(),
      cover: t.file({ accept: ['image/*'] }).optional(),
      attachments: t.vec(t.file(), 3).optional(),
    },
  },
})
const LONG = `${'a'.repeat(4999)}😀 ${'é'.repeat(3000)} saffron`
const pathIn = (folder, { sha256 }) => join(folder, sha256.slice(0, 2), sha256)

describe.each(RULES)('under %s rules', (rules) => {
  async function setUp() {
    const folder = tempFolder()
    const client = (await deployed(model, localBackend({ rules }))).with({ files: folderStore(folder) })
    return { client, folder, cover: await client.files.put(new Blob(['picture']), { name: 'cover.jpg' }) }
  }

  test('a long text reads as it was written, with and without a model', async () => {
    const { client } = await setUp()
    const run = fc.tuple(
      fc.constantFrom('a', 'é', '€', '😀', '\ufeff', '\0'),
      fc.constantFrom(1, 2, 1250, 1666, 4998),
    )
    const texts = fc
      .array(run, { maxLength: 5 })
      .map((runs) => runs.map(([each, times]) => each.repeat(times)).join(''))
    const { id } = await client.create('Post', { slug: 'a' })
    for (const body of [
      ...fc.sample(texts, { seed: 29, numRuns: 60 }),
      '😀'.repeat(50_000),
      `a${'€'.repeat(66_666)}`,
    ]) {
      const updated = await client.update('Post', id, { body })
      const untyped = await createClient({ backend: client.backend }).get('Post', id)
      expect([updated.values.body === body, untyped.values.body === body]).toEqual([true, true])
    }
    expect((await failure(client.update('Post', id, { body: 'a'.repeat(200_001) }))).message).toMatch(
      /body.*200,?001 bytes.*200,?000/,
    )
    expect(await codeOf(client.update('Post', id, { body: ['a', 'b'] }))).toBe('PropertyValueDoNotMatchType')
  })

  test('a guard sees a change in the last piece', async () => {
    const { client } = await setUp()
    const post = await client.create('Post', { slug: 'a', body: LONG })
    const edited = await client.update('Post', post, { body: `${LONG}!` }, { ifUnchanged: true })
    expect(await codeOf(client.update('Post', post, { body: 'mine' }, { ifUnchanged: true }))).toBe(
      'EntityChanged',
    )
    expect(await client.findFirst('Post', { where: { body: { search: 'Saffron' } } })).toEqual(edited)
  })

  test('a file of the wrong type, or one that the store lacks, stops a write before it is signed', async () => {
    const { client, cover } = await setUp()
    const signer = watched(alice)
    const create = (file) => failure(client.with({ signer }).create('Post', { slug: 'a', cover: file }))
    const errors = [
      await create(await client.files.put(new Blob(['x'], { type: 'text/html' }))),
      await create({ ...cover, sha256: '0'.repeat(64) }),
      await create({ ...cover, bytes: 1 }),
      await create('cover.jpg'),
    ]
    expect([errors.map(({ code }) => code), signer.count]).toEqual([
      ['FileTypeNotAccepted', 'FileMissing', 'FileMissing', 'PropertyValueDoNotMatchType'],
      0,
    ])
    for (const { message } of errors) expect(message).toContain('cover')

    const attachments = client.vector(
      'Post',
      await client.create('Post', { slug: 'a', attachments: [] }),
      'attachments',
    )
    await attachments.append(cover)
    expect(await codeOf(attachments.append({ ...cover, sha256: '0'.repeat(64) }))).toBe('FileMissing')
  })

  test('wrong bytes never come out whole', async () => {
    const { client, folder, cover } = await setUp()
    writeFileSync(pathIn(folder, cover), 'pictura')
    expect([
      await codeOf(client.files.get(cover)),
      await codeOf((await client.files.stream(cover)).getReader().read()),
    ]).toEqual(['FileDamaged', 'FileDamaged'])
    await client.files.put(new Blob(['picture']))
    expect(await (await client.files.get(cover)).text()).toBe('picture')
  })

  test('the mirror gives both, and finds them', async () => {
    const { client, cover } = await setUp()
    const post = await client.create('Post', { slug: 'a', body: LONG, cover, attachments: [cover] })
    await client.create('Post', { slug: 'b', body: '\0' })
    const mirrored = await on('PGlite', client)
    for (const where of [
      { cover },
      { attachments: { has: cover } },
      { body: LONG },
      { body: { contains: 'a😀' } },
    ])
      expect((await mirrored.query('Post', { where })).items).toEqual([post])
    const chosen = await mirrored.findFirst('Post', { select: ['cover'] })
    expect(chosen.values).toEqual({ cover })
    expect(
      (await failure(client.update('Post', chosen, { slug: 'c' }, { ifUnchanged: true }))).message,
    ).toContain('select')
  })

  test.each(['jsonl', 'csv'])(
    'an export as %s imports to the same values, and again changes nothing',
    async (format) => {
      const { client, cover } = await setUp()
      await client.create('Post', { slug: 'a', body: LONG, cover, attachments: [cover, cover] })
      const { files } = await exportOf(client, { format })
      expect(Object.values(files).join()).toContain(LONG)
      const [folder, copy] = [folderWith(files), await deployed(model, localBackend({ rules }))]
      await importContent(copy, [folder])
      expect(await collect(copy.list('Post'))).toEqual(await collect(client.list('Post')))
      const { block } = await copy.backend.view()
      await importContent(copy, [folder], { onExisting: 'update' })
      expect((await copy.backend.view()).block).toEqual(block)
    },
  )
})

test('codegen gives both types back, and their zod schemas check a form', async () => {
  const cwd = folderWith({ 'model.json': JSON.stringify(classesToJson(model.classes)) })
  await cdir(['deploy', 'model.json'], { cwd })
  const { stdout } = await cdir(['codegen'], { cwd })
  expect(stdout).toMatch(/body: t\.longText\((200_?000)?\)\.optional\(\)/)
  expect(stdout).toMatch(/cover: t\.file\(\{ accept: \[.image\/\*.\] \}\)/)
  const cover = { sha256: 'a'.repeat(64), bytes: 1, type: 'image/png', name: '' }
  const passes = (values) =>
    !inputSchema(model, 'Post')['~standard'].validate({ slug: 'a', ...values }).issues
  expect(
    [{ body: LONG, cover }, { body: LONG.repeat(20) }, { cover: { ...cover, type: 'text/html' } }].map(
      passes,
    ),
  ).toEqual([true, false, false])
})

describe('cdir', () => {
  async function setUp() {
    const cwd = folderWith({
      'model.json': JSON.stringify(classesToJson(model.classes)),
      'a.png': 'picture',
      'b.txt': 'unused',
    })
    const run = (...args) => cdir(args, { cwd })
    await run('deploy', 'model.json')
    expect(await run('create', 'Post', 'slug=a', `body=${LONG}`, 'cover=a.png')).toMatchObject({ code: 0 })
    const { values } = JSON.parse((await run('get', '0', '--json')).stdout)
    return { cwd, run, values, store: join(cwd, '.cdir', 'files') }
  }

  test('create takes a path, and files get gives the bytes only if they are right', async () => {
    const { cwd, run, values, store } = await setUp()
    expect(values).toMatchObject({ body: LONG, cover: { name: 'a.png', type: 'image/png', bytes: 7 } })
    await run('files', 'get', '0', 'cover', '--out', 'copy.png')
    expect([readFileSync(join(cwd, 'copy.png'), 'utf8'), (await run('files', 'check')).code]).toEqual([
      'picture',
      0,
    ])
    writeFileSync(pathIn(store, values.cover), 'pictura')
    expect((await run('files', 'get', '0', 'cover', '--out', 'bad.png')).stderr).toContain('another hash')
    expect(existsSync(join(cwd, 'bad.png'))).toBe(false)
    expect(await run('files', 'check')).toMatchObject({
      code: 4,
      stdout: expect.stringMatching(/Post 0, cover: .* damaged/),
    })
    rmSync(pathIn(store, values.cover))
    expect((await run('files', 'check')).stdout).toContain('is missing')
    expect((await run('create', 'Post', 'slug=b', 'cover=absent.png')).stderr).toContain('absent.png')
  })

  test('prune removes only what no entity names and nobody has put for a day', async () => {
    const { run, values, store } = await setUp()
    const unused = JSON.parse((await run('files', 'put', 'b.txt')).stdout)
    const age = () => [unused, values.cover].forEach((file) => utimesSync(pathIn(store, file), 1, 1))
    const prune = async (...flags) =>
      JSON.parse((await run('files', 'prune', '--json', ...flags)).stdout).removed
    age()
    await run('files', 'put', 'b.txt')
    expect(await prune()).toEqual([])
    age()
    expect((await run('files', 'prune', '--data', 'other', '--store', store)).code).toBe(1)
    expect([await prune('--dry-run'), await prune(), await prune()]).toEqual([
      [unused.sha256],
      [unused.sha256],
      [],
    ])
    expect((await run('files', 'check')).code).toBe(0)
  })

  test('a backup takes the files along, and a damaged one restores nothing', async () => {
    const { cwd, run, values } = await setUp()
    await run('backup', '--out', 'b', '--with-files')
    expect((await run('restore', 'b', '--data', 'copy', '--with-files')).code).toBe(0)
    expect((await run('files', 'check', '--data', 'copy')).stdout).toBe('1 file sound\n')
    writeFileSync(pathIn(join(cwd, 'b.files'), values.cover), 'pictura')
    expect((await run('restore', 'b', '--data', 'third', '--with-files')).stderr).toContain('is damaged')
    expect(existsSync(join(cwd, 'third'))).toBe(false)
  })
})
