import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { createClient, defineModel, t } from 'content-directory-sdk'
import { openMirror } from 'content-directory-sdk/mirror'
import pg from 'pg'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { alice, codeOf, collect, deployed, failure } from '../support/clients.js'
import { root } from '../support/compile.js'
import { newSchema, serverUrl, testMirror, testMirrorWithoutNode } from '../support/mirrors.js'
import { testBackend, testNode } from '../support/nodes.js'
import { startPostgres } from '../support/postgres.js'
import { faultProxy } from '../support/proxy.js'
import { model } from '../support/site.js'

const until = (check) => vi.waitFor(check, { timeout: 20_000, interval: 20 })
const titlesIn = ({ items }) => items.map(({ values }) => values.title)

async function published(backend, open = testMirror) {
  const [plain, schema] = [await deployed(model, backend), newSchema()]
  const author = await plain.create('Author', { handle: 'ann' })
  const post = await plain.create('Post', { title: 'Soup', author })
  return { plain, schema, author, post, mirror: await open(plain.backend, { schema }) }
}

test('a client with only a mirror reads what one with a node does, and refuses to write', async () => {
  const { plain, schema, mirror, author, post } = await published()
  const site = createClient({ model, mirror: await testMirrorWithoutNode(schema) })
  const reads = (client) =>
    Promise.all([
      client.get('Post', post.id, { depth: 1 }),
      client.get('Post', 99),
      client.find('Author', { handle: 'ann' }),
      client.query('Author', { include: { 'Post.author': true } }),
      client.count('Post'),
      client.classes(),
      collect(client.list('Post')),
    ])
  expect(await reads(site)).toEqual(await reads(plain))
  expect(await site.mirror.status()).toEqual({ block: await mirror.sync(), time: null })

  const writer = site.with({ signer: alice })
  for (const write of [site.create('Author', { handle: 'b' }), writer.deploy(), site.remove(post)].map(
    codeOf,
  ))
    expect(await write).toBe('BackendRequired')

  let titles
  onTestFinished(await site.watch('Post', {}, (page) => (titles = titlesIn(page))))
  await plain.create('Post', { title: 'Rice', author })
  await until(() => expect(titles).toEqual(['Soup', 'Rice']))
})

test('a database with no mirror says what to run', async () => {
  expect((await failure(testMirrorWithoutNode(newSchema()))).message).toContain('cdir mirror')
})

test('while the node is down, a mirror that has its last block answers', async () => {
  const proxy = await faultProxy((await testNode()).url)
  const { plain, mirror, author } = await published(await testBackend(proxy.url))
  const client = plain.with({ mirror })
  await client.create('Post', { title: 'Rice', author })
  await mirror.sync()
  const status = await mirror.status()
  expect(Math.abs(Date.now() - status.time)).toBeLessThan(60_000)
  proxy.isDown = true
  proxy.cut()
  for (const pause of [0, 300]) {
    await new Promise((resolve) => setTimeout(resolve, pause))
    expect(titlesIn(await client.query('Post', { timeout: 5000 }))).toEqual(['Soup', 'Rice'])
  }
  expect(await mirror.status()).toEqual(status)
  proxy.isDown = false
  await client.create('Post', { title: 'Tea', author })
  expect(await client.count('Post')).toBe(3)
})

describe.skipIf(!serverUrl)('on a server', () => {
  test('a site reads from a replica, and follows the writer', async () => {
    const primary = await startPostgres()
    onTestFinished(primary.stop)
    const { plain, schema, mirror, author } = await published(undefined, (backend, options) =>
      openMirror(backend, { ...options, database: primary.url }),
    )
    const replica = await startPostgres(primary.url)
    onTestFinished(replica.stop)
    const site = createClient({ model, mirror: await openMirror({ database: replica.url, schema }) })
    await plain.create('Post', { title: 'Rice', author })
    await until(async () => expect(titlesIn(await site.query('Post'))).toEqual(['Soup', 'Rice']))
    await Promise.all([site.mirror.close(), mirror.close()])
  })

  test('a long text that `select` leaves out does not leave the server', async () => {
    const plain = await deployed(
      defineModel({ Post: { properties: { title: t.text(9), body: t.longText() } } }),
    )
    await plain.create('Post', { title: 'Soup', body: 'a '.repeat(50_000) })
    const client = plain.with({ mirror: await testMirror(plain.backend) })
    const received = async (select) => {
      const spy = vi.spyOn(pg.Client.prototype, 'query')
      await client.query('Post', { select })
      const results = await Promise.all(spy.mock.results.map(({ value }) => value))
      spy.mockRestore()
      return JSON.stringify(results.map(({ rows }) => rows)).length
    }
    expect(await received(['title'])).toBeLessThan(1000)
    expect(await received(['body'])).toBeGreaterThan(100_000)
  })

  test('it loads no chain code', async () => {
    const { schema } = await published()
    const hook = `export function load(url, context, next) { process._rawDebug(url); return next(url, context) }`
    const program = `
      import { register } from 'node:module'
      register(${JSON.stringify(`data:text/javascript,${hook}`)})
      const { createClient } = await import('content-directory-sdk')
      const { openMirror } = await import('content-directory-sdk/mirror')
      const site = createClient({ mirror: await openMirror(${JSON.stringify({ database: serverUrl, schema })}) })
      console.log((await site.findFirst('Post', { include: { author: true } })).values.author.values.handle)
      await site.mirror.close()`
    const { stdout, stderr } = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', program],
      { cwd: root },
    )
    expect([stdout, stderr]).toEqual(['ann\n', expect.stringContaining('node_modules/kysely')])
    expect(stderr.match(/.*(@polkadot|node_modules\/ws\/|dist\/(chain|node)\/|local-backend).*/g)).toBeNull()
  })
})
