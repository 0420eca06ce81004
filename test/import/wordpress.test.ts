import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { defineModel, t } from 'content-directory-sdk'
import { importContent, loadMapping } from 'content-directory-sdk/import'
import { XMLParser } from 'fast-xml-parser'
import { expect, test } from 'vitest'
import { deployed, valuesOf } from '../support/clients.js'
import {
  exportedText,
  fileWith,
  folderWith,
  inferredAndImported,
  problemsOf,
  stored,
} from '../support/importing.js'
import { fixture } from '../support/recordings.js'

const XML = readFileSync(fixture('wordpress.xml'), 'utf8')

async function site(xml = XML) {
  const folder = folderWith({ 'site.xml': xml, 'uploads/2024/03/tide.png': 'a picture' })
  const imported = await inferredAndImported(
    [join(folder, 'site.xml'), '--files', join(folder, 'uploads')],
    folder,
  )
  return { folder, ...imported }
}

test('an export becomes classes that refer to each other', async () => {
  const { client } = await site()
  const [post] = (await client.query('Post', { include: { author: true, categories: true, tags: true } }))
    .items
  expect(post.values).toMatchObject({
    id: 10,
    slug: 'ebb',
    title: 'Ebb & flow',
    date: new Date('2024-03-01T09:30:00Z'),
    author: { values: { login: 'quay', name: 'Quay Press' } },
    categories: [{ values: { slug: 'tides', name: 'Tides' } }],
    tags: [{ values: { slug: 'moon' } }, { values: { slug: 'undeclared', name: 'Undeclared' } }],
    cover: { name: 'tide.png', type: 'image/png' },
    fields: { mood: 'calm' },
  })
  const [sea, tides] = (await client.query('Category')).items
  expect(tides.values.parent).toBe(sea.id)
  const [first, reply] = (await client.query('Comment')).items
  expect(reply.values).toMatchObject({ post: post.id, parent: first.id, body: 'So it is.' })
  const [team, about] = (await client.query('Page')).items
  expect(team.values.parent).toBe(about.id)
})

test('a custom field that a post has twice keeps both values, and its first picture is its cover', async () => {
  const meta = (key, value) =>
    `<wp:postmeta><wp:meta_key>${key}</wp:meta_key><wp:meta_value>${value}</wp:meta_value></wp:postmeta>`
  const more = meta('mood', 'tired') + meta('_thumbnail_id', 99)
  const { client } = await site(XML.replace('<wp:comment>', `${more}<wp:comment>`))
  const [post] = (await client.query('Post')).items
  expect(post.values.fields).toEqual({ mood: ['calm', 'tired'] })
  expect(post.values.cover?.name).toBe('tide.png')
})

test('bodies are what another XML parser reads', async () => {
  const { client } = await site()
  const { item } = new XMLParser({ trimValues: false, parseTagValue: false }).parse(XML).rss.channel
  const bodies = item
    .filter((each) => ['10', '11'].includes(each['wp:post_id']))
    .map((each) => each['content:encoded'])
  expect(bodies[0]).toContain(']]>')
  expect(await valuesOf(client, 'Post', 'body')).toEqual(bodies)
})

test('nothing private reaches the chain, and notes count what was left out', async () => {
  const { client, stderr } = await site()
  expect(await exportedText(client)).not.toMatch(/example\.invalid"|@|192\.0\.2|hidden/i)
  expect(stderr).toContain('has 2 unpublished items, such as "Hidden draft"')
  expect(stderr).toContain('has 1 unapproved comment')
  expect(stderr).toContain('has other types of post, which were left out: "nav_menu_item"')
})

test('a second import after one edit changes one entity', async () => {
  const { client, folder } = await site()
  writeFileSync(join(folder, 'site.xml'), XML.replace('The tide is in.', 'The tide is high.'))
  const { classes } = await importContent(client, await loadMapping(join(folder, 'mapping.ts')), {
    onExisting: 'update',
  })
  expect(classes.filter(({ create, update }) => create + update > 0)).toEqual([
    { className: 'Post', create: 0, update: 1, existing: 1, done: 0 },
  ])
})

const model = defineModel({
  Author: { properties: { login: t.text(20).unique() } },
  Post: { properties: { id: t.uint32().unique(), author: t.ref('Author'), body: t.longText() } },
})
const run = async (text, options) => {
  const client = await deployed(model)
  return {
    client,
    ...(await importContent(client, fileWith('site.xml', text), { ignoreUnknown: true, ...options })),
  }
}

test('a model of its own takes the lists that it has classes for, and drafts on request', async () => {
  const { client, notes } = await run(XML, { drafts: true })
  expect(await valuesOf(client, 'Post', 'id')).toEqual([10, 11, 12])
  expect(notes.join()).toContain('has pages, which were left out, since there is no class Page')
})

test('a blank first line and a control character do no harm', async () => {
  const { client } = await run(`\n${XML.replace('is in.', 'is\x03 in.')}`)
  expect((await stored(client, 'Post'))[1].body).toBe('The tide is\x03 in.')
})

test.each([
  ['from outside', () => `SYSTEM "${pathToFileURL(fileWith('secret.txt', 'secret'))}"`],
  ['that the file declares', () => '"text"'],
])('an entity %s is not expanded', async (_, definition) => {
  const text = XML.replace('<rss', `<!DOCTYPE rss [<!ENTITY x ${definition()}>]><rss`).replace(
    'Ebb &amp; flow',
    '&x;',
  )
  expect(await problemsOf(run(text))).toEqual([expect.stringMatching(/^site.xml:\d+ .*undefined entity/)])
})

test('an export that is cut short is refused', async () =>
  expect(await problemsOf(run(XML.slice(0, XML.lastIndexOf('<item>'))))).toEqual([
    expect.stringContaining('it is cut short'),
  ]))
