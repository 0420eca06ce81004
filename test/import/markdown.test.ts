import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineModel, t } from 'content-directory-sdk'
import { importContent, loadMapping } from 'content-directory-sdk/import'
import fc from 'fast-check'
import matter from 'gray-matter'
import { expect, test } from 'vitest'
import { splitFrontMatter } from '../../src/formats/front-matter.js'
import { deployed, failure, valuesOf } from '../support/clients.js'
import { fileWith, folderWith, inferredAndImported, problemsOf, stored } from '../support/importing.js'

const SITE = {
  'posts/2024-03-01-ebb.md':
    '---\r\ntitle: Ebb\r\nauthor: Ann\r\ntags: [sea, 2024]\r\ncode: 007\r\nversion: 1.10\r\n---\r\n\r\n# Ebb\r\n\r\n---\r\n  out  \r\n',
  'posts/flow/index.md':
    '+++\ntitle = "Flow"\ndate = 2024-03-02\nauthor = ["Ann", "Bo"]\ntags = "sea, moon"\ncover = "cover.png"\n+++\nIn.',
  'posts/flow/cover.png': 'a picture',
  'posts/plain.markdown': 'No front matter.\n',
  'posts/secret.md': '---\ntitle: Secret\ndraft: true\nauthor: Cy\n---\nNot yet.',
  'posts/README.md': 'How to write.',
}

test('a folder of posts becomes posts, authors and tags, and one edit changes one entity', async () => {
  const folder = folderWith(SITE)
  const { client, stderr } = await inferredAndImported([join(folder, 'posts')], folder)
  expect(await valuesOf(client, 'Author', 'name')).toEqual(['Ann', 'Bo'])
  expect(await valuesOf(client, 'Tag', 'name')).toEqual(['sea', '2024', 'moon'])
  expect(await stored(client, 'Post')).toEqual([
    {
      slug: '2024-03-01-ebb',
      date: '2024-03-01',
      title: 'Ebb',
      author: [0n],
      tags: [2n, 3n],
      code: '007',
      version: '1.10',
      body: '\r\n# Ebb\r\n\r\n---\r\n  out  \r\n',
    },
    {
      slug: 'flow',
      date: '2024-03-02',
      title: 'Flow',
      author: [0n, 1n],
      tags: [2n, 4n],
      cover: expect.objectContaining({ name: 'cover.png', bytes: 9 }),
      body: 'In.',
    },
    { slug: 'plain', body: 'No front matter.\n' },
  ])
  expect(stderr).toContain('secret.md is a draft, and was left out')

  writeFileSync(join(folder, 'posts/plain.markdown'), 'Edited.\n')
  const { classes } = await importContent(client, await loadMapping(join(folder, 'mapping.ts')), {
    onExisting: 'update',
  })
  expect(classes.filter(({ create, update }) => create + update > 0)).toEqual([
    { className: 'Post', create: 0, update: 1, existing: 2, done: 0 },
  ])
})

const model = defineModel({
  Tag: { properties: { name: t.text(20).unique() } },
  Post: {
    properties: {
      slug: t.text(40).unique(),
      at: t.timestamp().optional(),
      draft: t.bool().optional(),
      tags: t.vec(t.ref('Tag'), 5).optional(),
      body: t.longText(),
    },
  },
})

test('a model of its own needs no flag, and a tag that is a number is no id', async () => {
  const client = await deployed(model)
  const post = (tags) => `---\nat: 2024-01-02 03:04\ntags: ${tags}\n---\n`
  const { notes } = await importContent(
    client,
    folderWith({ 'a.md': post('[x, 0]'), 'b/c.md': post('x'), 'd.md': post('') }),
  )
  expect(await valuesOf(client, 'Tag', 'name')).toEqual(['x', '0'])
  expect(await valuesOf(client, 'Post', 'slug')).toEqual(['a', 'b/c', 'd'])
  expect(notes).toEqual([
    expect.stringMatching(/a\.md has 1 time .* read as UTC \(and so for 2 other files\)$/),
  ])
})

test('drafts are taken only on request', async () => {
  const client = await deployed(model)
  const folder = folderWith({ 'a.md': '---\ndraft: true\n---\n', '_drafts/b.md': 'Soon.' })
  expect((await importContent(client, folder)).rows).toBe(0)
  expect((await importContent(client, folder, { drafts: true })).rows).toBe(2)
})

test.each([
  ['draft: yes', 0],
  ['draft: "true"', 0],
  ['Draft: 1', 0],
  ['draft: t', 0],
  ['draft: until Monday', 0],
  ['published: f', 0],
  ['draft: off', 1],
  ['published: no', 0],
  ['published: Off', 0],
  ['status: draft', 0],
  ['status: Private', 0],
  ['draft: no', 1],
  ['draft:', 1],
  ['published: 2024-03-01', 1],
  ['status: published', 1],
])('a post with "%s" gives %i rows', async (field, rows) => {
  const folder = folderWith({ 'a.md': `---\n${field}\n---\n` })
  const result = await importContent(await deployed(model), folder, { ignoreUnknown: true })
  expect(result.rows).toBe(rows)
})

// Hugo 0.111 lists each of these as a draft.
test.each([
  ['after blank lines', '\n\n---\ntitle: A }\ndraft: true\n---\n\nBody\n'],
  ['after spaces', '  +++\ntitle = "A }"\ndraft = true\n+++\n\nBody\n'],
  ['as JSON', '{\r\n\t"title": "A }",\r\n\t"x": {\r\n"y": "\\"{"\r\n},\r\n\t"draft": true\r\n}\r\n\nBody\n'],
  ['as JSON in one line', '{"title": "A }", "draft": true}\n\nBody\n'],
])('front matter %s is read, and is no part of the body', async (_, text) => {
  expect(splitFrontMatter(text)).toMatchObject({ fields: { title: 'A }', draft: true }, body: '\nBody\n' })
  expect((await importContent(await deployed(model), fileWith('a.md', text))).rows).toBe(0)
})

test.each(['{{< figure src="a.png" >}}\n', '{% raw %}\n', '{/* A comment */}\n', '\n\nText\n---\n'])(
  'a post that begins as %j has no front matter',
  (text) => expect(splitFrontMatter(text)).toEqual({ fields: {}, body: text }),
)

test('a link to another folder is not followed, and a note says so', async () => {
  const folder = folderWith({ 'a.md': 'Here.' })
  symlinkSync(folderWith({ 'b.md': 'Elsewhere.' }), join(folder, 'more'))
  const { rows, notes } = await importContent(await deployed(model), folder)
  expect(rows).toBe(1)
  expect(notes).toEqual([expect.stringContaining('more is a link to a folder, and was not followed')])
})

test('a field that was deleted from the front matter keeps its value, with a note', async () => {
  const client = await deployed(model)
  const path = fileWith('a.md', '---\ntags: [x]\n---\nText')
  await importContent(client, path)
  writeFileSync(path, 'Text')
  expect((await importContent(client, path, { onExisting: 'update' })).notes).toEqual([
    expect.stringContaining('"tags: null" in the front matter clears it'),
  ])
})

const BOMB = [
  'a: &a [x, x, x, x, x, x, x, x, x]',
  ...[...'bcdefgh'].map((name, index) => `${name}: &${name} [${Array(9).fill(`*${'abcdefg'[index]}`)}]`),
]
test.each([
  ['---js\n{ title: (globalThis.ran = true) }\n---\n', 1, 'nothing is ever run'],
  ['---\nslug: a\nx: !!js/function "function () { globalThis.ran = true }"\n---\n', 3, 'js/function'],
  [`---\n${BOMB.join('\n')}\n---\n`, 1, 'alias'],
  ['---\nx: &x [*x]\n---\n', 1, 'within itself'],
  ['---\nslug: a\nslug: b\n---\n', 3, 'must be unique'],
  ['\r\n\r\n---\nslug: a\nslug: b\n---\n', 5, 'must be unique'],
  ['{\n"slug": "a",\n"slug": "b"\n}\n', 3, 'must be unique'],
  ['{\n"slug": "a"\nText', 1, 'no } ends it'],
  ['---\nslug: a\nText', 1, 'no line of --- ends it'],
  ['---\n- a\n---\n', 2, 'expected names with values'],
  ['+++\nslug = "a"\nx = = 1\n+++\n', 3, 'cannot be read'],
])('the front matter of %j is refused at its line', async (text, line, why) => {
  const [problem] = await problemsOf(importContent(await deployed(model), fileWith('a.md', text)))
  expect(problem).toContain(why)
  expect(problem).toMatch(new RegExp(`^a.md:${line} `))
  expect(globalThis.ran).toBeUndefined()
})

test('a link to a post outside the folder is refused', async () => {
  const folder = folderWith({ 'a.md': 'A' })
  symlinkSync(fileWith('private.md', 'Private'), join(folder, 'b.md'))
  expect((await failure(importContent(await deployed(model), folder))).message).toContain(
    'leads to no file of the folder',
  )
})

test('a folder that has tables too says that its posts were left out', async () => {
  const { notes } = await importContent(
    await deployed(model),
    folderWith({ 'a.md': 'A', 'Tag.csv': 'name\nx\n' }),
  )
  expect(notes).toEqual([expect.stringContaining('--format markdown reads those')])
})

test('what gray-matter writes is read back as it was', () => {
  const text = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.constantFrom('007', '1e3', 'yes', 'null', '2024-01-02', 'a: b', 'x\n---\ny'),
  )
  const value = fc.oneof(text, fc.integer(), fc.boolean(), fc.constant(null), fc.array(text))
  const fields = fc.dictionary(fc.stringMatching(/^[a-z]{1,8}$/), value, {
    minKeys: 1,
    noNullPrototype: true,
  })
  fc.assert(
    fc.property(fields, text, (data, words) => {
      const body = `Text ${words}\n---\n`
      expect(splitFrontMatter(matter.stringify(body, data))).toEqual({ fields: data, body })
    }),
    { seed: 30, numRuns: 300 },
  )
})
