import { defineModel, member, t } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { closeBrowserAfterAll, openStudio } from '../support/browser.js'
import { bob, deployed } from '../support/clients.js'
import { testBackend, testNode } from '../support/nodes.js'

closeBrowserAfterAll()

const permissions = { anyMember: true }
const model = defineModel({
  Artist: { properties: { name: t.text(20), born: t.uint16() }, permissions },
  Track: {
    properties: {
      title: t.text(20),
      notes: t.text(500).optional(),
      extra: t.json(null, 99).optional(),
      artist: t.ref('Artist').sameController().optional(),
    },
    permissions,
  },
  Playlist: { properties: { name: t.text(20), tracks: t.vec(t.ref('Track'), 5) }, permissions },
})

/** The lead has one track, entity 0. */
async function setUp(values) {
  const node = await testNode()
  const client = await deployed(model, await testBackend(node.url))
  await client
    .batch()
    .create('Track', { title: 'Crème', ...values })
    .submit()
  const studio = await openStudio(['--url', node.url])
  const stored = () => client.get('Track', 0)
  return { ...studio, node, client, stored, asBob: client.with({ signer: bob, persona: member(1) }) }
}

test('long numbers in JSON stay exact', async () => {
  const { visit, field, add, save, stored, shows } = await setUp()
  for (const name of ['a', 'b']) {
    await visit('edit/0')
    const before = (await field('extra').inputValue()) || '{"a": 9007199254740993}'
    await field('extra').fill(before.replace('"a"', `"${name}"`))
    await add()
    await save()
    await shows('main', `{"${name}":9007199254740993}`)
  }
  expect((await stored()).rawJson).toEqual({ extra: '{"b":9007199254740993}' })
})

test('an edit keeps the line breaks that a text has', async () => {
  const { visit, field, add, save, stored } = await setUp({ notes: 'one\r\ntwo\nthree' })
  await visit('edit/0')
  await field('notes').press('ControlOrMeta+End')
  await field('notes').pressSequentially('!\nfour')
  await add()
  await save()
  expect((await stored()).values.notes).toBe('one\r\ntwo\nthree!\r\nfour')
})

test('a half-filled form is kept until it is cancelled', async () => {
  const { page, press, field, openClass } = await setUp()
  const reopen = async () => (
    await openClass('Artist'),
    await press('New Artist'),
    field('name').inputValue()
  )
  await reopen()
  await field('name').fill('Ann')
  await openClass('Track')
  expect(await reopen()).toBe('Ann')
  await page.getByRole('link', { name: 'Cancel' }).click()
  expect(await reopen()).toBe('')
})

test('a change shows old and new values, and outlasts an edit of another field, but not of its own', async () => {
  const { client, visit, field, add, save, stored, shows } = await setUp()
  const rival = (values) => client.batch().update('Track', 0, values).submit()
  await visit('edit/0')
  await field('title').fill('Mine')
  await rival({ notes: 'theirs' })
  await add()
  await shows('aside', /title\s+Crème → Mine[^]*would accept/)
  await rival({ extra: [1] })
  await shows('main', /\[\s*1\s*\]/)
  await save()
  expect((await stored()).values).toMatchObject({ title: 'Mine', notes: 'theirs', extra: [1] })
  await visit('edit/0')
  await field('title').fill('Again')
  await add()
  await rival({ title: 'Theirs' })
  await shows('aside', /Someone else has changed this too[^]*Choose which values to keep/)
})

test('a picker tells equal names apart, and offers only what the reference allows', async () => {
  const { client, asBob, visit, field, shows, shoot } = await setUp()
  const batch = client.batch()
  for (const born of [1950, 1980, 1990]) batch.create('Artist', { name: 'Élise', born })
  await client.lead.setEntityPermissions((await batch.submit()).created[2], { referenceable: false })
  await asBob.batch().create('Artist', { name: 'Élise', born: 2000 }).submit()
  await visit('edit/0')
  await field('artist').fill('eli')
  await shows('[role=option]', /^Élise\s+born 1950 · #1,Élise\s+born 1980 · #2$/)
  await shoot('picker')
})

test("a deletion that a stranger's list blocks names that list", async () => {
  const { asBob, visit, press, shows } = await setUp()
  await asBob
    .batch()
    .create('Playlist', { name: 'Best', tracks: [0] })
    .submit()
  await visit('entity/0')
  await press('Delete')
  await shows('dialog', /Playlist “Best” refers to it. It belongs to member 1/)
})

test('a revert shows at once', async () => {
  const { node, client, openClass, shows } = await setUp()
  const snapshot = await node.snapshot()
  await client.batch().create('Track', { title: 'Later' }).submit()
  await openClass('Track')
  await shows('.pager', /^2 /)
  await node.revert(snapshot)
  await shows('.pager', /^1 /)
})

test('when two people change one field, both values are shown, and either can be kept', async () => {
  const { client, visit, field, add, save, stored, shows, activate, audit } = await setUp()
  await visit('edit/0')
  await field('title').fill('Mine')
  await field('notes').fill('my notes')
  await add()
  await client.update('Track', 0, { title: 'Theirs', notes: 'their notes' })
  await shows('aside', /Theirs: Theirs[^]*Yours: Mine[^]*Theirs: their notes[^]*Yours: my notes/)
  await audit('conflict')
  await activate('Keep mine for title')
  await activate('Keep theirs for notes')
  await save()
  expect((await stored()).values).toMatchObject({ title: 'Mine', notes: 'their notes' })
})

test('what is typed in an open form outlasts a save, and a draft that it names becomes its entity', async () => {
  const { client, visit, field, add, save, pick, shows, page } = await setUp()
  await visit('new/0')
  await field('name').fill('Ann')
  await field('born').fill('1950')
  await add()
  await visit('new/1')
  await field('title').fill('Typed')
  await pick('artist', 'Ann')
  await save()
  expect(await field('title').inputValue()).toBe('Typed')
  await add()

  // More typing in the form of a pending change would be lost with that change, so it holds the save back.
  await page.locator('aside').getByRole('link', { name: 'Typed' }).click()
  await field('notes').fill('More')
  await shows('aside', 'You have typed more in the form of “Typed”')
  await add()
  await save()
  expect((await client.get('Track', 2)).values).toMatchObject({ title: 'Typed', notes: 'More', artist: 1n })
})

test('a draft in an open form becomes its own entity, also if ids do not follow the order of the changes', async () => {
  const { client, visit, field, add, save, pick, page } = await setUp()
  await visit('new/1')
  await field('title').fill('First')
  await add()
  for (const name of ['Ann', 'Zoe']) {
    await visit('new/0')
    await field('name').fill(name)
    await field('born').fill('1950')
    await add()
  }
  // Zoe is needed by the first change, and so is created before Ann.
  await page.locator('aside').getByRole('link', { name: 'First' }).click()
  await pick('artist', 'Zoe')
  await add()
  await visit('new/1')
  await field('title').fill('Second')
  await pick('artist', 'Ann')
  await save()
  await add()
  await save()
  const second = await client.findFirst('Track', { where: { title: 'Second' }, include: { artist: true } })
  expect(second.values.artist.values.name).toBe('Ann')
})

test('a discarded change is gone from its form too', async () => {
  const { visit, field, add, press, shows } = await setUp()
  await visit('edit/0')
  await field('title').fill('Mine')
  await add()
  await visit('edit/0')
  await field('title').fill('Mine too')
  await press('Discard Crème')
  await expect.poll(() => field('title').inputValue()).toBe('Crème')
  await visit('')
  await shows('h1', 'Overview')
  await visit('edit/0')
  expect(await field('title').inputValue()).toBe('Crème')
})

test('deleting what a pending change uses is warned of', async () => {
  const { visit, field, add, press, pick, shows } = await setUp()
  await visit('new/2')
  await field('name').fill('Best')
  await press('Add to tracks')
  await pick('tracks 1', 'Crème')
  await add()
  await visit('entity/0')
  await press('Delete')
  await shows('dialog', 'Your pending changes use what this removes, and could not be saved: “Best”')
})
