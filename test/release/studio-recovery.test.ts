import { readFileSync } from 'node:fs'
import { defineModel, t } from 'content-directory-sdk'
import { expect, test } from 'vitest'
import {
  closeBrowserAfterAll,
  holdFinality,
  NETWORK_ERRORS,
  openOnRuntime,
  openStudio,
  startStudio,
  studioControlsOf,
} from '../support/browser.js'
import { cdir } from '../support/cli.js'
import { alice, deployed, stranger, valuesOf } from '../support/clients.js'
import { root } from '../support/compile.js'
import { tempFolder, testBackend, testNode } from '../support/nodes.js'
import { SUBMIT } from '../support/proxy.js'
import { fixture } from '../support/recordings.js'

closeBrowserAfterAll()

const model = defineModel({
  Shelf: { properties: { name: t.text(20) } },
  Book: { properties: { title: t.text(20), shelf: t.ref('Shelf'), at: t.timestamp().optional() } },
})
const withShelf = (client) => client.create('Shelf', { name: 'Top' })
const open = () => openOnRuntime(model, withShelf, [], { tolerated: NETWORK_ERRORS })

async function addShelf({ visit, field, add }, name) {
  await visit('new/0')
  await field('name').fill(name)
  await add()
}

/** The node gets the next transaction, and then the page hears nothing more of it. */
function loseReplyToNextSubmit(proxy) {
  proxy.onRequest = ({ method }) => {
    if (method !== SUBMIT) return
    proxy.onRequest = undefined
    proxy.isDown = true
    proxy.onReply = () => {
      setTimeout(proxy.cut)
      return null
    }
  }
  return () => Object.assign(proxy, { isDown: false, onReply: undefined })
}

test('pending changes and forms outlast a reload, and a save that is not final then is settled once', async () => {
  const studio = await open()
  const { client, proxy, page, visit, field, pick, add, press, shows } = studio
  await addShelf(studio, 'New')
  await visit('new/1')
  await field('title').fill('Ebb')
  await pick('shelf', 'New')
  await add()
  await visit('new/0')
  await field('name').fill('Half typed')
  await page.reload()
  await shows('aside', /New[^]*Ebb[^]*shelf\s+New[^]*It costs about 0\.\d+ DIR. Your balance is 999,999/)
  expect(await field('name').inputValue()).toBe('Half typed')

  const finality = holdFinality(proxy)
  await expect.poll(finality.isHolding, { timeout: 10_000 }).toBe(true)
  await press('Sign and save')
  await shows('aside', 'Waiting until that is final')
  await page.reload()
  await shows('aside', /Ebb[^]*Saving…/)
  finality.release()
  await shows('aside', 'Saved 2 changes')
  expect(await valuesOf(client, 'Shelf', 'name')).toEqual(['Top', 'New'])
  expect(await valuesOf(client, 'Book', 'shelf')).toEqual([1n])
})

test('while the node is away there is a notice, and then tables and saves go on', async () => {
  const studio = await open()
  const { client, proxy, press, shows, audit } = studio
  await addShelf(studio, 'Mine')
  const restore = loseReplyToNextSubmit(proxy)
  await press('Sign and save')
  await shows('.notices', 'The node does not answer')
  await audit('offline')
  await client.create('Shelf', { name: 'Theirs' })
  restore()
  await shows('aside', 'Saved 1 change')
  await shows('tbody', /Top[^]*Mine[^]*Theirs/)
  await shows('.notices', /^$/)
  expect(await client.count('Shelf')).toBe(3)
})

test('a deletion whose reply is lost finds out, even after a reload', async () => {
  const { client, proxy, page, visit, press, shows } = await open()
  await visit('entity/0')
  await press('Delete')
  const restore = loseReplyToNextSubmit(proxy)
  await press('Sign and delete')
  await expect.poll(() => client.count('Shelf'), { timeout: 20_000 }).toBe(0)
  await page.reload()
  await shows('#studio', 'The directory cannot be opened')
  restore()
  await shows('aside', 'Deleted Top.')
})

test('a deletion removes only what it showed, even if more is added after its last look', async () => {
  const { client, proxy, page, visit, press, shows } = await open()
  await visit('entity/0')
  await press('Delete')
  await shows('dialog', 'Nothing else goes with it')
  // Holding the page's lock stops it between its second dry run and the removal's own plan.
  const lock = `cdir-studio/${client.backend.genesisHash}-${await client.backend.blockHash(1)}/work/${alice.address}`
  await page.evaluate(
    (name) =>
      new Promise((held) =>
        navigator.locks.request(name, () => new Promise((release) => held((window.release = release)))),
      ),
    lock,
  )
  await press('Sign and delete')
  await expect
    .poll(() => page.evaluate('navigator.locks.query().then(({ pending }) => pending.length)'), {
      timeout: 20_000,
    })
    .toBe(1)
  await client.create('Book', { title: 'Late', shelf: 0 })
  await shows('nav', /Book\s+1/)
  await page.evaluate('release()')
  await shows('dialog', /look at the plan again[^]*Book Late/)
  expect(proxy.sent(SUBMIT)).toEqual([])
})

test('two tabs share the pending changes, and save them once', async () => {
  const studio = await open()
  const other = studioControlsOf(await studio.page.context().newPage())
  await other.page.goto(studio.url)
  await other.shows('h1', 'Overview')
  await addShelf(studio, 'Once')
  await Promise.all([studio, other].map(({ shows }) => shows('aside', /Once[^]*would accept/)))
  await Promise.all(
    [studio, other].map(({ page }) => page.evaluate("document.querySelector('aside .primary')?.click()")),
  )
  await Promise.all([studio, other].map(({ shows }) => shows('aside li', /^$/)))
  expect(await valuesOf(studio.client, 'Shelf', 'name')).toEqual(['Top', 'Once'])
})

test('when cdir studio --data is started again, the page goes on with its work', async () => {
  const cwd = tempFolder()
  await cdir(['deploy', `${root}examples/catalogue/model.ts`], { cwd })
  const { url, child, done, openClass, press, field, add, save, shows } = await openStudio([], {
    cwd,
    tolerated: NETWORK_ERRORS,
  })
  await openClass('Channel')
  await press('New Channel')
  await field('handle').fill('kept')
  await field('title').fill('Kept')
  await add()
  child.kill()
  await done
  await shows('.notices', 'The node does not answer')
  await startStudio(['--port', new URL(url).port], { cwd })
  await shows('aside', /Kept[^]*would accept/)
  await save()
  await shows('tbody', 'Kept')
})

test('work that was begun before the first block outlasts that block', async () => {
  const original = await deployed(model)
  await withShelf(original)
  const node = await testNode({ fork: original.backend })
  const studio = await openStudio(['--url', node.url])
  await addShelf(studio, 'Kept')
  await Promise.all([
    studio.page.waitForEvent('load'),
    original.with({ backend: await testBackend(node.url) }).create('Shelf', { name: 'First' }),
  ])
  await studio.shows('aside', /Kept[^]*would accept/)
})

async function onNode(options) {
  const node = await testNode()
  const client = await deployed(model, await testBackend(node.url))
  await withShelf(client)
  const key = `cdir-studio/${client.backend.genesisHash}-${await client.backend.blockHash(1)}/work/${alice.address}`
  return { node, client, key, ...(await openStudio(['--url', node.url], options)) }
}

test('work is kept for its key alone, and the page follows a change of roles', async () => {
  const studio = await onNode()
  const { client, page, shows } = studio
  await addShelf(studio, 'Of Alice')
  await page.getByLabel('Account').selectOption('Dave')
  await shows('aside', /^$/)
  await page.reload()
  await shows('header select:disabled', 'none')
  const { groupId } = await client.lead.createGroup({ name: 'Editors' })
  await client.lead.addCurator(groupId, 1)
  await shows('header', 'curator 1 of group 0')
  await shows('nav', 'Moderation')
  await client.lead.dismissCurator(1)
  await shows('header select:disabled', 'none')
  await page.getByLabel('Account').selectOption('Alice')
  await shows('aside', 'Of Alice')
})

test('work that version 1 stored is saved whole, and that of a later version is left alone', async () => {
  const { client, key, page, visit, field, save, shows } = await onNode()
  const path = fixture('formats/studio-1/work.json')
  const store = (text) => page.evaluate(([name, value]) => localStorage.setItem(name, value), [key, text])
  await store(readFileSync(path, 'utf8'))
  await visit('new/0')
  await page.reload()
  await save()
  expect(await field('name').inputValue()).toBe('Half typed')
  expect(await valuesOf(client, 'Shelf', 'name')).toEqual(['Edited', 'Drafted'])
  expect((await client.get('Book', 2)).values).toEqual({
    title: 'Ebb',
    shelf: 1n,
    at: new Date('2021-07-01T10:30Z'),
  })

  await store('{"version":2}')
  await page.reload()
  await shows('.notices', 'work from a later release')
  await field('name').fill('Typed')
  expect(await page.evaluate((name) => localStorage.getItem(name), key)).toBe('{"version":2}')
})

test('a wallet that refuses does not keep out another, and an Ethereum account is left out', async () => {
  const accounts = [
    { name: 'Ether', address: `0x${'ab'.repeat(20)}` },
    { name: 'Mine', address: stranger.address },
  ]
  const wallets = `window.injectedWeb3 = {
    first: { enable: () => Promise.reject(new Error('not allowed')) },
    second: { enable: async () => ({ accounts: { get: async () => ${JSON.stringify(accounts)} }, signer: {} }) },
  }`
  const { page, press, shows } = await onNode({ prepare: (opened) => opened.addInitScript(wallets) })
  await press('Use a wallet')
  await shows('header', /Mine \(wallet\)\s+Alice/)
  expect(await page.locator('#studio').innerText()).not.toMatch(/Ether|SS58|not allowed/)
})
