import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { defineModel, member, t } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { closeBrowserAfterAll, NETWORK_ERRORS, openOnRuntime } from '../support/browser.js'
import { alice, bob, charlie, dave, stranger, valuesOf } from '../support/clients.js'
import { picture } from '../support/pictures.js'

closeBrowserAfterAll()

// Every dialog here is reached, filled in and confirmed by keyboard.

const permissions = { anyMember: true }
const model = defineModel({
  Author: { properties: { name: t.text(40) }, permissions },
  Post: {
    properties: {
      title: t.text(80),
      cover: t.file({ accept: ['image/*'] }).optional(),
      author: t.ref('Author').sameController(),
      body: t.longText().optional(),
    },
    permissions,
  },
  Comment: { properties: { text: t.text(200), post: t.ref('Post').weak() }, permissions },
  Vote: { properties: { post: t.ref('Post') }, permissions },
})
const POSTS = [
  ['Spring tides', [20, 70, 160], [170, 220, 240]],
  ['Saffron rice', [230, 150, 20], [250, 235, 190]],
  ['A night walk', [15, 20, 60], [130, 90, 170]],
]

/** Bob has author 0 and posts 1 to 3. Charlie has comment 4 and vote 5, both on post 1. */
async function fill(client) {
  const batch = client.with({ signer: bob, persona: member(1) }).batch()
  const author = (
    await client.with({ signer: bob, persona: member(1) }).create('Author', { name: 'Quay Press' })
  ).id
  for (const [title, from, to] of POSTS) {
    const cover = await client.files.put(picture(from, to), { name: `${title.split(' ').at(-1)}.png` })
    batch.create('Post', { title, cover, author, body: `${title} is what this post is about. `.repeat(9) })
  }
  await batch.submit()
  await client
    .with({ signer: charlie, persona: member(2) })
    .batch()
    .create('Comment', { text: 'Lovely.', post: 1 })
    .create('Vote', { post: 1 })
    .submit()
}

const site = (...args) => openOnRuntime(model, fill, args, { tolerated: NETWORK_ERRORS })

test('people: the lead invites, finds, sponsors, suspends and takes down, and says who may join', async () => {
  const { client, page, activate, tabTo, perform, shows, audit } = await site()
  const { token } = client.backend
  await activate('People')
  await perform('Invite a member', { Address: stranger.address, Allowance: '0.5' }, async () => {
    await shows('dialog', /It costs about 0\.\d+ DIR. Your balance is 999,999/)
    await audit('invite')
  })
  await perform('Close joining')
  await perform('Add an inviter', { Address: dave.address })
  await perform('Suspend member 2')
  await shows('main', /Member 2 suspended[^]*0.5 DIR left of 0.5 DIR a day[^]*Only those whom/)
  await audit('people')
  expect(await client.staff()).toMatchObject({ joining: 'invited', inviters: [dave.address] })
  await perform('Reinstate member 2')
  await perform('Remove inviter')
  expect((await client.members.get(2)).suspended).toBe(false)
  expect((await client.staff()).inviters).toEqual([])

  await tabTo('Find a member')
  await page.keyboard.insertText(bob.address.slice(3, 15))
  await shows('main .rows a', /^Member 1$/)
  await activate('Member 1')
  await perform('Set the allowance', { Allowance: '2' })
  await shows('main', /2 DIR left of 2 DIR[^]*Their content\s+A night walk/)
  await audit('member')
  expect((await client.members.get(1)).allowance.limit).toBe(token.parse('2'))
  await perform('Take down everything', { Reason: 'spam' }, () => shows('dialog', /Removed: 5[^]*Vote #5/))
  await shows('main', /took down 5 entities[^]*Suspended[^]*There is nothing here/)
  expect(await client.count('Post')).toBe(0)
})

test('each screen is shown only to a role that can use it, and a member sees the allowance beside a fee', async () => {
  const { client, page, visit, field, add, shows } = await site()
  await client.lead.setInviter(charlie.address, true)
  await client.members.setAllowance(1, client.backend.token.parse('0.5'))
  await shows('nav', /Moderation\s+People\s+Curators\s+Council$/)
  await page.getByLabel('Account').selectOption('Charlie')
  await shows('nav', /Vote\s+1\s+People$/)
  await page.getByLabel('Account').selectOption('Bob')
  await shows('nav', /Vote\s+1$/)
  for (const path of ['people', 'member/1', 'moderation', 'curators', 'council', 'settings/0']) {
    await visit('')
    await shows('h1', 'Overview')
    await visit(path)
    await shows('h1', 'Not for this role')
  }
  await visit('edit/1')
  await field('title').fill('Neap tides')
  await add()
  await shows('aside', 'your allowance for content has 0.5 DIR left today')
})

test("curators and a class's settings, and then a curator takes a post down", async () => {
  const { client, page, activate, perform, shows, audit, visit } = await site()
  await activate('Curators')
  await perform('Hire a curator', { Address: stranger.address })
  await perform('Create a group', { Name: 'Editors' })
  await perform('Add a curator to Editors', { Curator: 'Curator 1' })
  await shows('main', /Curator 4[^]*Editors[^]*Curator 1/)
  await audit('curators')
  await perform('Dismiss curator 4')
  expect(Object.keys((await client.staff()).curators)).toEqual(['0', '1', '2', '3'])

  await activate('Post')
  await activate('Settings')
  await perform('Change the permissions', { 'Members may add': 'No' })
  await perform('Add a maintainer')
  await perform('Change the limits', { 'Entities for each owner': '7' })
  await perform('Set the budget', { Owner: '2', Entities: '3' })
  await shows('main', /Members may add entities\s+No[^]*Editors[^]*Entities for each owner\s+7/)
  await audit('settings')
  expect((await client.budget('Post', { controller: member(2) })).limit).toBe(3n)

  await page.getByLabel('Account').selectOption('Dave')
  await visit('moderation')
  await shows('main', /Vote 5[^]*Lovely[^]*A night walk[^]*Quay Press/)
  expect(await page.getByRole('button', { name: /^Take down/ }).count()).toBe(3)
  await perform('Take down Saffron rice', { Reason: 'off topic' }, () =>
    shows('dialog', 'Nothing else goes with it'),
  )
  expect(await valuesOf(client, 'Post', 'title')).toEqual(['Spring tides', 'A night walk'])
})

test('the lead takes down, freezes and transfers, and a weak reference says that its target is gone', async () => {
  const { client, activate, perform, shows, audit, visit, openClass } = await site()
  await activate('Moderation')
  await shows('main', 'A night walk')
  await audit('moderation')
  await perform('Take down Spring tides', { Reason: 'spam' }, async () => {
    await shows('dialog', /cannot do without it: 1\s+Vote #5/)
    await audit('take-down')
  })
  await openClass('Comment')
  await shows('tbody', 'Post 1 is gone')
  await visit('entity/2')
  await perform('Transfer', { Owner: '2' }, () => shows('dialog', /Also transferred: 2[^]*Quay Press/))
  // What a colleague sets while the dialog is open stays so.
  await perform('Freeze', {}, () => client.lead.setEntityPermissions(2, { referenceable: false }))
  expect(await client.entity(2)).toMatchObject({ frozen: true, referenceable: false })
  await shows('main', 'owned by member 2 · frozen')
  await audit('post')
  expect(await client.entity(3)).toMatchObject({ controller: member(2), frozen: false })
})

test('the council sets limits and collators, and appoints a lead', async () => {
  const { client, page, activate, perform, press, field, shows, audit } = await site()
  await activate('Council')
  await perform('Change the limits', { Classes: '50' })
  await shows('main', /Classes\s+50/)
  await audit('council')
  const { collators } = await client.staff()
  await shows('main', collators[0])
  await press('Add a collator')
  await field('Address').fill('nonsense')
  await shows('dialog', "“Address” takes an account's address.")
  await field('Address').fill(stranger.address)
  await shows('dialog .bad', /session key/i)
  await page.keyboard.press('Escape')
  await perform('Appoint another', { Address: stranger.address })
  await shows('nav', /Vote\s+1\s+Council$/)
  expect(await client.staff()).toMatchObject({ lead: stranger.address, council: alice.address })
})

test('a file is picked or dropped, and pictures show in tables and pickers', async () => {
  const { client, page, visit, field, add, save, shows, audit, openClass, shoot } = await site(
    '--signer',
    '//Bob',
    '--max-upload',
    '1',
  )
  await visit('edit/1')
  await field('cover').setInputFiles({
    name: 'huge.png',
    mimeType: 'image/png',
    buffer: Buffer.alloc(2 ** 20 + 1),
  })
  await shows('[role=alert]', 'the limit is 1 MiB')
  let finishUpload
  await page.route('**/files?*', (route) => void (finishUpload = () => route.continue()), { times: 1 })
  await field('cover').setInputFiles({
    name: 'dawn.png',
    mimeType: 'image/png',
    buffer: picture([240, 120, 90]),
  })
  await page.getByLabel('Storing dawn.png').waitFor()
  await field('body').fill('A long text.\n'.repeat(1000))
  await finishUpload()
  await shows('.drop', 'dawn.png')
  expect((await field('body').boundingBox()).height).toBeGreaterThan(300)
  await audit('post-form')
  await add()

  await visit('edit/2')
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer()
      transfer.items.add(new File([Uint8Array.from(bytes)], 'dropped.png', { type: 'image/png' }))
      return transfer
    },
    [...picture([60, 150, 90])],
  )
  await page.locator('.drop').dispatchEvent('drop', { dataTransfer })
  await shows('.drop a', 'dropped.png')
  await add()
  await save()
  const [first, second] = await valuesOf(client, 'Post', 'cover')
  expect(Buffer.from(await (await client.files.get(first)).arrayBuffer())).toEqual(picture([240, 120, 90]))
  expect(second.name).toBe('dropped.png')
  expect((await client.get('Post', 1)).values.body).toHaveLength(13_000)

  const widths = (selector) =>
    page.locator(selector).evaluateAll((images) => images.map((image) => image.naturalWidth))
  await openClass('Post')
  await expect.poll(() => widths('tbody img')).toEqual([96, 96, 96])
  await visit('new/2')
  await field('post').click()
  await expect.poll(() => widths('[role=option] img')).toEqual([96, 96, 96])
  await shoot('picture-picker')
})

test('the server takes uploads only from its own page and under its limit, and serves no file that can run', async () => {
  const { url, page, field, visit, add, openClass, shows, shoot } = await site('--max-upload', '1')
  const send = (method, path, headers, body) =>
    new Promise((resolve, reject) =>
      request(url + path, { method, headers }, async (response) =>
        resolve({ status: response.statusCode, headers: response.headers, body: await text(response) }),
      )
        .on('error', reject)
        .end(body),
    )
  const script = '<script>alert(1)</script>'
  for (const headers of [{}, { origin: 'http://127.0.0.1:1' }, { origin: 'null' }])
    expect((await send('PUT', '/files?name=a.html', headers, script)).status).toBe(403)
  expect((await send('PUT', '/files', { origin: url, 'content-length': 2 ** 20 + 1 })).status).toBe(413)
  expect((await send('PUT', '/files', { origin: url, 'transfer-encoding': 'chunked' }, script)).status).toBe(
    411,
  )
  const { sha256 } = JSON.parse((await send('PUT', '/files?name=a.html', { origin: url }, script)).body)
  for (const type of ['text/html', 'image/svg%2Bxml'])
    expect((await send('GET', `/files/${sha256}?type=${type}`)).headers).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': 'attachment',
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringContaining('sandbox'),
    })

  // The manual's picture.
  await visit('new/2')
  await field('text').fill('Welcome to the site.')
  await field('post').fill('spring')
  await page.getByRole('option', { name: 'Spring tides' }).click()
  await add()
  await openClass('Post')
  await shows('aside', 'would accept')
  await shoot('studio')
})
