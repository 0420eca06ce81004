import { existsSync } from 'node:fs'
import { get } from 'node:http'
import { TypeRegistry } from '@polkadot/types'
import { createClient, defineModel, member, t } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import { z } from 'zod'
import { closeBrowserAfterAll, openStudio } from '../support/browser.js'
import { cdir } from '../support/cli.js'
import { alice, bob, collect, deployed, stranger, valuesOf } from '../support/clients.js'
import { root } from '../support/compile.js'
import { library } from '../support/models.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'

closeBrowserAfterAll()

async function run(cwd, ...commands) {
  for (const args of commands) expect(await cdir(args, { cwd })).toMatchObject({ code: 0 })
  return cwd
}

async function onCatalogue(options) {
  const cwd = await run(
    tempFolder(),
    ['deploy', `${root}examples/catalogue/model.ts`],
    ['import', `${root}examples/catalogue`, '--signer', '//Bob'],
  )
  const studio = await openStudio(['--signer', '//Bob'], { cwd, ...options })
  return {
    ...studio,
    client: createClient({ backend: await testBackend(studio.nodeUrl), signer: bob, persona: member(1) }),
  }
}

async function onNode(model, nodeOptions, options) {
  const node = await testNode(nodeOptions)
  const client = await deployed(model, await testBackend(node.url))
  return { node, client, open: () => openStudio(['--url', node.url], options) }
}

const column = (n) => `tbody td:nth-of-type(${n})`

test('the catalogue: its diagram, a live table with search, filters and sorting, and an entity with its links', async () => {
  const { page, shows, press, field, openClass, pick, client, audit } = await onCatalogue()
  expect(await page.locator('.arrow').allTextContents()).toEqual(
    expect.arrayContaining(['Video.channel refers to Channel', 'Playlist.videos refers to Video']),
  )
  await audit('diagram')
  await openClass('Video')
  await field('Search').fill('creme')
  await shows(column(1), /^creme-brulee$/)
  await field('Search').fill('')
  await press('Add a filter')
  await field('Property').selectOption('channel')
  await pick('Value', 'Tide Tables')
  await press('seconds')
  await press('seconds')
  await shows(column(1), /^rock-pools,spring-tides$/)
  await client
    .batch()
    .create('Video', {
      slug: 'long',
      title: 'Long',
      channel: { existing: { handle: 'tide-tables' } },
      seconds: 9999,
      isPublic: false,
    })
    .submit()
  await shows(column(1), /^long,rock-pools,spring-tides$/)
  await shows('.pager', '3 matches')
  await audit('filters')
  await page.locator('tbody tr').last().getByRole('link').first().click()
  await shows(
    'main',
    /Why spring tides run high[^]*owned by member 1[^]*Channel, by trailer\s+Tide Tables\s+Playlist, by videos\s+The moon and the sea/,
  )
  await audit('entity')
})

test('creations that refer to each other and an edit are checked, and saved in one block', async () => {
  const { page, shows, press, field, openClass, pick, add, save, client, audit } = await onCatalogue()
  await openClass('Channel')
  await press('New Channel')
  await field('handle').fill('storm-watch')
  await field('title').fill('Storm Watch')
  await add()
  await openClass('Video')
  await press('New Video')
  await field('slug').fill('spring-tides')
  await field('seconds').fill('14.5')
  await press('Add to tags')
  await field('tags 1').fill('a tag that is far too long')
  await press('Add to pending changes')
  await shows(
    'form',
    /“title” is required[^]*Give a whole number[^]*Entry 1 of “tags” is 26 bytes, the limit is 20/,
  )
  await field('title').fill('A storm comes in')
  await field('seconds').fill('198')
  await field('isPublic').selectOption('Yes')
  await field('tags 1').fill('weather')
  await field('channel').click()
  await page.getByRole('option', { name: 'Tide Tables' }).waitFor()
  await audit('form')
  await pick('channel', 'Storm')
  await add()
  await shows('aside', /already taken[^]*would refuse/)
  expect(await page.getByRole('button', { name: 'Sign and save' }).isDisabled()).toBe(true)
  await page.getByRole('link', { name: 'A storm comes in' }).click()
  await field('slug').fill('storm')
  await add()
  await page.getByText('Finding Polaris').click()
  await press('Edit')
  await field('seconds').fill('306')
  await press('Move tags 2 up')
  await add()
  await openClass('Video')
  await shows('aside', /changes seconds, tags[^]*would accept/)
  await audit('pending')
  await save()
  await shows('tbody', /A storm comes in\s+Storm Watch/)
  const [storm, polaris] = await Promise.all(
    ['storm', 'finding-polaris'].map((slug) => client.find('Video', { slug }, { depth: 1 })),
  )
  expect([storm.values, polaris.values]).toMatchObject([
    { seconds: 198, isPublic: true, tags: ['weather'], channel: { values: { handle: 'storm-watch' } } },
    { seconds: 306, tags: ['basics', 'stars'] },
  ])
})

test('deleting shows its plan first, and what another persona may not do is disabled with the reason', async () => {
  const { page, shows, press, openClass, client, audit } = await onCatalogue()
  await openClass('Channel')
  await page.getByText('The Slow Kitchen').click()
  await page.getByLabel('Account').selectOption('Charlie')
  await shows('.actions', 'It belongs to member 1, and you act as member 2.')
  expect(await page.locator('.actions button:disabled').allInnerTexts()).toEqual(['Edit', 'Delete'])
  await page.getByLabel('Account').selectOption('Bob')
  await press('Delete')
  await shows('dialog', /cannot do without it: 2[^]*Crème brûlée[^]*videos of Playlist Start here/)
  await audit('delete')
  await client
    .batch()
    .create('Video', {
      slug: 'late',
      title: 'Late',
      channel: { existing: { handle: 'slow-kitchen' } },
      seconds: 1,
      isPublic: true,
    })
    .submit()
  await press('Sign and delete')
  await shows('dialog', /look at the plan again[^]*cannot do without it: 3/)
  expect(await client.count('Video')).toBe(7)
  await press('Sign and delete')
  await shows('main', 'Deleted The Slow Kitchen and 3 other entities.')
  expect([await client.count('Channel'), await client.count('Video')]).toEqual([2, 4])
})

test("by keyboard alone, at a phone's width", async () => {
  const { page, shows, client, shoot, tabTo } = await onCatalogue({ viewport: { width: 375, height: 700 } })
  const activate = async (name, thenShows) => {
    await tabTo(name)
    await page.keyboard.press('Enter')
    await shows('#studio', thenShows)
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375)
  }
  await activate('Playlist', 'The moon and the sea')
  await activate('New Playlist', 'Add to videos')
  await tabTo('title')
  await page.keyboard.type('Typed')
  await activate('Add to videos', '✕')
  await page.keyboard.type('moon')
  await shows('[role=option]', /^Why spring[^]*The moon in 29 nights/)
  for (const key of ['ArrowDown', 'Enter']) await page.keyboard.press(key)
  await shoot('phone-form')
  await activate('Add to pending changes', 'would accept')
  await shoot('phone')
  await activate('Sign and save', 'Saved 1 change')
  const { items } = await client.query('Playlist', { where: { title: 'Typed' }, include: { videos: true } })
  expect(items[0].values.videos.map(({ values }) => values.slug)).toEqual(['moon-phases'])
})

test('the richer types have inputs of their own, and an edit leaves untouched values exactly as they were', async () => {
  const properties = {
    at: t.timestamp(),
    on: t.date(),
    price: t.decimal(2),
    mood: t.enum(['calm', 'wild']),
    home: t.url(),
    extra: t.json(z.any(), 99),
    big: t.uint64(),
    secret: t.hashedText(),
    notes: t.text(999),
    tags: t.vec(t.text(9), 3),
  }
  const { client, open } = await onNode(defineModel({ Thing: { properties } }))
  const { page, shows, press, field, openClass, add, save } = await open()
  await openClass('Thing')
  await press('New Thing')
  const typed = {
    at: '2021-07-01T12:30:15',
    on: '2021-09-25',
    price: '0.1',
    home: 'javascript:alert(1)',
    extra: '{"a":[1]}',
    big: '18446744073709551615',
    secret: 's',
    notes: 'n',
  }
  for (const [name, text] of Object.entries(typed)) await field(name).fill(text)
  await field('mood').selectOption('wild')
  await press('Add to pending changes')
  await shows('form', '“home” must be an absolute URL')
  await field('home').fill('https://example.com/')
  await add()
  await save()
  const [made] = await collect(client.list('Thing'))
  expect(made.values).toMatchObject({
    at: new Date('2021-07-01T10:30:15Z'),
    on: '2021-09-25',
    price: '0.10',
    mood: 'wild',
    extra: { a: [1] },
    big: 2n ** 64n - 1n,
    tags: [],
  })

  await client
    .batch()
    .update(made, { at: new Date(1_000_000_000_123), notes: 'a\r\nb' })
    .submit()
  const before = (await client.get('Thing', made.id)).values
  await page.getByLabel('Open Thing 0').click()
  await press('Edit')
  await field('price').fill('2')
  await add()
  await save()
  expect((await client.get('Thing', made.id)).values).toEqual({ ...before, price: '2.00' })

  await press('Edit')
  await field('price').fill('3')
  await client.batch().update(made, { price: '9' }).submit()
  await add()
  await shows('aside', /Theirs: 9.00[^]*Yours: 3/)
})

test('content and names are always text', async () => {
  const markup = '<img src=x onerror=alert(1)>'
  const { client, open } = await onNode(
    defineModel({
      '<i>C</i>': {
        description: markup,
        properties: { '<i>p</i>': t.text(99), other: t.ref('<i>C</i>').optional() },
      },
    }),
  )
  await client
    .batch()
    .create('<i>C</i>', { '<i>p</i>': markup, other: { new: { '<i>p</i>': markup } } })
    .submit()
  const { page, shows, press, openClass, field } = await open()
  for (const step of [
    () => {},
    () => openClass('<i>C</i>'),
    () => page.locator('tbody a').first().click(),
    () => press('Edit'),
    () => field('other').click(),
  ]) {
    await step()
    await shows('main', '<i>p</i>')
    expect(await page.locator('img, i').count()).toBe(0)
  }
  await shows('[role=option]', markup)
})

test('a batch that fails half way on a chain with no rollback is finished without doing anything twice', async () => {
  const { node, client, open } = await onNode(library, { rules: 'joystream' })
  let rival
  const { shows, press, field, openClass, add } = await open()
  await openClass('Shelf')
  for (const name of ['first', 'second']) {
    await press('New Shelf')
    await field('name').fill(name)
    await add()
  }
  await node.setSealing('manual')
  await new Promise((resolve) => {
    rival = client
      .with({ signer: bob, persona: member(1) })
      .batch()
      .create('Shelf', { name: 'second' })
      .submit({ onStatus: ({ type }) => type === 'ready' && resolve() })
  })
  await press('Sign and save')
  await shows('aside', 'Waiting for a block')
  await expect.poll(async () => (await node.provider().send('author_pendingExtrinsics', [])).length).toBe(2)
  await node.newBlock()
  await node.setSealing('instant')
  await shows('aside', /Only the first changes were saved[^]*already taken/)
  await client.with({ signer: bob, persona: member(1) }).remove('Shelf', (await rival).created[0])
  await press('Try the rest again')
  await shows('aside', 'Saved')
  expect(await valuesOf(client, 'Shelf', 'name')).toEqual(['first', 'second'])
})

test("a wallet signs; the command's secret reaches no response; and only loopback names are served", async () => {
  const secret = `0x${'5a'.repeat(32)}`
  const bodies = []
  const { client, open } = await onNode(
    library,
    { roles: { lead: alice.address, members: { 9: stranger.address } } },
    {
      env: { CDIR_SURI: secret },
      async prepare(page) {
        page.on('response', (response) => bodies.push(response.text()))
        await page.exposeFunction('signInWallet', (payload) => {
          const registry = new TypeRegistry()
          registry.setSignedExtensions(payload.signedExtensions)
          return registry.createType('ExtrinsicPayload', payload, { version: 4 }).sign(stranger)
        })
        await page.addInitScript(
          `window.injectedWeb3 = { wallet: { enable: async () => ({ accounts: { get: async () => [{ name: 'Mine', address: '${stranger.address}' }] }, signer: { signPayload: (payload) => signInWallet(payload) } }) } }`,
        )
      },
    },
  )
  const { shows, press, field, openClass, add, save, url } = await open()
  await press('Use a wallet')
  await shows('header', 'member 9')
  await openClass('Book')
  await press('New Book')
  await field('title').fill('By wallet')
  await add()
  await save()
  expect(await collect(client.list('Book'))).toMatchObject([
    { controller: member(9), values: { title: 'By wallet' } },
  ])
  const served = (await Promise.all(bodies)).join()
  expect([served.includes('"devKey"'), served.includes(secret.slice(2))]).toEqual([true, false])
  const statusOf = (path, headers) =>
    new Promise((resolve) => get(url, { path, headers }, (response) => resolve(response.resume().statusCode)))
  expect([
    await statusOf('/settings.json', { host: 'example.com' }),
    await statusOf('/../server.js'),
  ]).toEqual([403, 404])
})

const chinook = `${root}../shared/real-files/chinook.json.gz`

test.skipIf(!existsSync(chinook))('Chinook: eleven classes, pages, and what refers to an album', async () => {
  const cwd = await run(
    tempFolder(),
    ['infer', chinook, '--out', '.'],
    ['deploy', 'model.ts'],
    ['import', '--mapping', 'mapping.ts'],
  )
  const { page, shows, press, field, openClass, shoot } = await openStudio([], { cwd })
  expect(await page.locator('.box').count()).toBe(11)
  await shoot('chinook')
  await openClass('Track')
  await shows('.pager', '3,503 entities · page 1')
  await press('Next')
  await shows(column(1), /^26,/)
  await press('Previous')
  await shows('tbody', 'For Those About To Rock We Salute You')
  await shoot('chinook-table')
  await field('Search').fill('balls wall')
  await shows('.pager', '1 match')
  await page.getByRole('link', { name: 'Balls to the Wall' }).click()
  await shows('main', /Album[^]*Accept[^]*Track, by album\s+Balls to the Wall/)
})
