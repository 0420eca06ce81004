import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineModel, t } from 'content-directory-sdk'
import { folderStore } from 'content-directory-sdk/files'
import { exportContent, importContent } from 'content-directory-sdk/import'
import { describe, expect, test } from 'vitest'
import { pathInFolder } from '../../src/files/folder-store.js'
import { cdir } from '../support/cli.js'
import { collect, deployed, failure } from '../support/clients.js'
import { exportOf, folderWith, problemsOf, stored } from '../support/importing.js'
import { tempFolder } from '../support/nodes.js'

const model = defineModel({
  Photo: { properties: { image: t.file({ accept: ['image/*'] }) } },
  Post: {
    properties: {
      slug: t.text(20).unique(),
      cover: t.file().optional(),
      extras: t.vec(t.file(), 3).optional(),
      photo: t.ref('Photo').optional(),
    },
  },
})
const PICTURES = { 'img/a.png': 'first', 'img/b c.jpg': 'second', 'notes.txt': 'third' }
const TABLE = 'slug,cover,extras,photo.image\none,img/a.png,img\\b c.jpg|/notes.txt,./img/a.png\ntwo,,,\n'

async function directory() {
  const store = folderStore(tempFolder())
  const client = (await deployed(model)).with({ files: store })
  const textOf = async (file) => `${file.name} ${file.type} ${await (await client.files.get(file)).text()}`
  async function files() {
    const [[{ cover, extras }], [{ image }]] = [await stored(client, 'Post'), await stored(client, 'Photo')]
    return Promise.all([cover, ...extras, image].map(textOf))
  }
  return { client, store, files }
}
const ALL = [
  'a.png image/png first',
  'b c.jpg image/jpeg second',
  'notes.txt text/plain third',
  'a.png image/png first',
]

test('a cell of a file is a path beside the input, in a vector and in a nested entity too', async () => {
  const { client, files } = await directory()
  await importContent(client, join(folderWith({ ...PICTURES, 'Post.csv': TABLE }), 'Post.csv'))
  expect(await files()).toEqual(ALL)
})

test('or a path in the folder that `files` names, which rows from code need', async () => {
  const { client, files } = await directory()
  const rows = [
    { slug: 'one', cover: 'img/a.png', extras: ['img/b c.jpg', 'notes.txt'], photo: { image: 'img/a.png' } },
  ]
  expect((await problemsOf(importContent(client, { className: 'Post', rows })))[0]).toContain(
    'name one (--files)',
  )
  await importContent(client, { className: 'Post', rows }, { files: folderWith(PICTURES) })
  expect(await files()).toEqual(ALL)
})

test('an empty text names no file, as an empty cell does', async () => {
  const { client } = await directory()
  const folder = folderWith({ 'Post.json': '[{ "slug": "one", "cover": "" }]' })
  await importContent(client, join(folder, 'Post.json'))
  expect(await stored(client, 'Post')).toEqual([{ slug: 'one' }])
})

test.each([
  ['../secret.png', 'leaves the folder'],
  ['img/../../secret.png', 'leaves the folder'],
  ['link.png', 'leaves the folder'],
  ['out/secret.png', 'leaves the folder'],
  ['ABSOLUTE', 'is not in the folder'],
  ['img/none.png', 'is not in the folder'],
  ['img', 'is not a file'],
  ['https://example.invalid/a.png', 'none is ever fetched'],
  ['notes.txt', 'takes only image/*'],
])('%s is a problem, and neither a row nor a file is written', async (cell, why) => {
  const { client, store } = await directory()
  const outer = folderWith({ 'secret.png': 'secret' })
  const table = `image\nimg/a.png\n${cell.replace('ABSOLUTE', join(outer, 'secret.png'))}\n`
  const site = folderWith({ ...PICTURES, 'Photo.csv': table }, join(outer, 'site'))
  symlinkSync(join(outer, 'secret.png'), join(site, 'link.png'))
  symlinkSync(outer, join(site, 'out'))
  const problems = await problemsOf(importContent(client, join(site, 'Photo.csv')))
  expect(problems).toEqual([expect.stringContaining(why)])
  expect(problems[0]).toMatch(/^Photo.csv:3:image /)
  expect(await client.count('Photo')).toBe(0)
  expect(await collect(store.list())).toEqual([])
})

test('a dry run stores no file', async () => {
  const { client, store } = await directory()
  await importContent(client, join(folderWith({ ...PICTURES, 'Post.csv': TABLE }), 'Post.csv'), {
    dryRun: true,
  })
  expect(await collect(store.list())).toEqual([])
})

test('a row is written only after its file is stored, and the next run finishes both', async () => {
  const { client, store, files } = await directory()
  const path = join(folderWith({ ...PICTURES, 'Post.csv': TABLE }), 'Post.csv')
  const full = client.with({ files: { ...store, put: () => Promise.reject(new Error('the disk is full')) } })
  expect((await failure(importContent(full, path))).message).toBe('the disk is full')
  expect(await client.count('Post')).toBe(0)
  await importContent(client, path)
  expect(await files()).toEqual(ALL)
})

test('a file that changes while the import runs stops it', async () => {
  const { client } = await directory()
  const site = folderWith({ ...PICTURES, 'Post.csv': TABLE })
  const onProgress = ({ phase }) => phase === 'checking' && writeFileSync(join(site, 'img/a.png'), 'other')
  expect(await failure(importContent(client, join(site, 'Post.csv'), { onProgress }))).toMatchObject({
    code: 'ChangedInput',
  })
  expect(await client.count('Post')).toBe(0)
})

describe.each(['csv', 'jsonl'])('an export as %s', (format) => {
  async function exported(hasFiles) {
    const { client } = await directory()
    await importContent(client, join(folderWith({ ...PICTURES, 'Post.csv': TABLE }), 'Post.csv'))
    const out = tempFolder()
    const { files, notes } = await exportOf(client, {
      format,
      filesTo: hasFiles ? folderStore(join(out, 'files')) : undefined,
    })
    const [{ cover }] = await stored(client, 'Post')
    return { out: folderWith(files, out), notes, cover: join(out, 'files', pathInFolder(cover.sha256)) }
  }

  test('imports elsewhere with the files beside it', async () => {
    const [{ out, notes }, { client, files }] = [await exported(true), await directory()]
    await importContent(client, out)
    expect(await files()).toEqual(ALL)
    expect(notes).toEqual([])
  })

  test('without its files says so, and is refused where the store lacks them', async () => {
    const [{ out, notes }, { client }] = [await exported(false), await directory()]
    expect(notes[1]).toContain('Post names 3 files, whose bytes are not exported; --with-files')
    expect((await problemsOf(importContent(client, out)))[0]).toContain(
      'is neither in the store nor beside the input',
    )
  })

  test('with a damaged file is refused', async () => {
    const [{ out, cover }, { client }] = [await exported(true), await directory()]
    writeFileSync(cover, 'fir5t')
    expect((await problemsOf(importContent(client, out)))[0]).toContain('does not match its description')
  })
})

test('an export names a file that the store has lost, and needs a store to copy from', async () => {
  const { client, store } = await directory()
  const image = await client.files.put(new Blob(['x']), { name: 'x.png' })
  await client.create('Photo', { image })
  await store.delete(image.sha256)
  const filesTo = folderStore(tempFolder())
  expect((await exportOf(client, { filesTo })).notes).toEqual([
    expect.stringMatching(/^Photo 0, image: file \w+ is missing/),
  ])
  expect((await failure(exportContent(await deployed(model), { filesTo }))).code).toBe('StoreRequired')
})

test('infer gives the type where every cell names a file that is there, and otherwise says what is missing', async () => {
  const cwd = folderWith({
    ...PICTURES,
    'posts.csv': 'id,cover,more\n1,img/a.png,img/a.png|notes.txt\n2,img/b c.jpg,\n',
  })
  await cdir(['infer', 'posts.csv', '--out', 'all'], { cwd })
  expect(readFileSync(join(cwd, 'all/model.ts'), 'utf8')).toMatch(
    /cover: t.file\(\).*\n *more: t.vec\(t.file\(\)/,
  )
  rmSync(join(cwd, 'img/b c.jpg'))
  const { stderr } = await cdir(['infer', 'posts.csv', '--out', 'some'], { cwd })
  expect(stderr).toContain('seems to name files, but some are not there, such as "img/b c.jpg"')
  expect(readFileSync(join(cwd, 'some/model.ts'), 'utf8')).toContain('cover: t.text(5000)')
})
